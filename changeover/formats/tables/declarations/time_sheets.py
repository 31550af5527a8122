"""The sheets that say when machines and people work."""

from dataclasses import replace

from changeover.formats.tables.declarations import common, judging
from changeover.formats.tables.declarations import headings as known
from changeover.formats.tables.declarations.headings import headings
from changeover.formats.tables.declarations.kinds import (
    MOMENT,
    NAME,
    TIME,
    WHOLE,
    Column,
    Kind,
)

_BEGINS = "from, start, begin, opens, von, beginn, desde, inicio, début"
_ENDS = "to, end, until, finish, closes, bis, ende, hasta, fin"
_STOPS = "downtime, maintenance, down, break"
_FROM = Column(
    "from",
    "a time of day or a date",
    "When it begins.",
    "start",
    known.edge(_BEGINS, ", shift, overtime"),
)
_TO = Column(
    "to",
    "a time of day or a date",
    "When it ends. A date without a time counts whole.",
    "end, until",
    known.edge(_ENDS, ", shift, overtime"),
)
_DAYS = Column(
    "days",
    "weekdays",
    "The days on which it begins, as in Mon-Fri or Sat, Sun. Every day if there is no such column.",
    "day, weekday",
    headings(
        "days, day, weekdays, weekday, day of week, days of week, working days, tage, tag, wochentag, días, "
        "jours"
    ),
)
_DATE = Column(
    "date",
    "a date",
    "The day, where it does not repeat each week.",
    "",
    headings("date, holiday date, dates, datum, fecha, holiday, holidays"),
)
_LENGTH = Column(
    "length",
    TIME,
    "How long it lasts, in place of to.",
    "duration",
    headings("length, duration, hours, dauer"),
)
_FROM_TIME = Column("from time", "a time of day", "Beside a date under from.", "start time")
_TO_TIME = Column("to time", "a time of day", "Beside a date under to.", "end time")
_SPAN = (common.FOR, _DAYS, _DATE, _FROM, _TO, _FROM_TIME, _TO_TIME, _LENGTH)

_SHIFT = Column("shift", NAME, "Its name.", "shift name, shift id, pattern, name, schicht")

SHIFTS = Kind(
    "shifts",
    "working hours, calendar",
    "When machines and crews work. Without it they always do. It may be a grid of hours, by date "
    "and machine.",
    (
        *_SPAN,
        _SHIFT,
        common.HOURS_PER_DAY,
        Column(
            "stop from",
            "a time of day or a date",
            "When a stop within the shift begins.",
            "maintenance start, break start",
            known.edge(_BEGINS, f"stop, {_STOPS}"),
        ),
        Column(
            "stop to",
            "a time of day or a date",
            "When that stop ends.",
            "maintenance end, break end",
            known.edge(_ENDS, f"stop, {_STOPS}"),
        ),
        Column(
            "headcount",
            WHOLE,
            "How many of the crew under for work that shift. Shifts that overlap add up.",
            "people, staff, count, capacity, number of people, crew size",
            test=judging.holds_counts,
        ),
    ),
    "opening hours, working time, working times, work hours, schichten, schichtplan, arbeitszeiten, turnos",
    r"\bshifts?\b|^(?:(?:machine|line|press|resource)s? )?"
    r"(?:availability|(?:available|daily) hours|hours per day)\b",
)
DOWNTIME = Kind(
    "downtime",
    "maintenance, holidays, breaks",
    "When they do not. A date alone closes the whole day.",
    (
        *_SPAN[:3],
        replace(_FROM, more=known.edge(_BEGINS, f", {_STOPS}, shift")),
        replace(_TO, more=known.edge(_ENDS, f", {_STOPS}, shift")),
        *_SPAN[5:],
    ),
    "stops, planned stops, line stops, machine stops, stoppages, closed, "
    "feiertage, wartung, stillstand, stillstände, pausen, mantenimiento, festivos",
    r"down ?times?|maintenance|holidays?|shutdowns?|outages?|closures?|unavailab|breakdowns?|non ?working",
)
OVERTIME = Kind(
    "overtime",
    "extra shifts",
    "Open time besides the shifts. Downtime still closes it.",
    (*_SPAN, _SHIFT),
    "extra hours, additional shifts, überstunden, sonderschichten, horas extra",
    r"\bover ?time\b",
)
CALENDARS = Kind(
    "calendars",
    "",
    "Any calendar of instance JSON, span by span. convert writes it where shifts cannot say the same.",
    (
        Column("calendar", NAME, "Rows with the same name are one calendar."),
        common.FOR,
        Column("period", TIME, "Open spans repeat after this time."),
        Column("state", "open or closed", "What the span is."),
        Column("from", MOMENT, "When it begins."),
        Column("to", MOMENT, "When it ends."),
    ),
)


REDUCTIONS = Kind(
    "reductions",
    "",
    "Spans in which a crew is smaller, as in instance JSON. convert writes it.",
    (
        Column("reduction", NAME, "Rows with the same name are one reduction."),
        Column("resource", NAME, "The crew or the tool.", "for"),
        Column("capacity", WHOLE, "How many there are within the spans.", "headcount"),
        Column("period", TIME, "The spans repeat after this time."),
        Column("from", MOMENT, "When a span begins."),
        Column("to", MOMENT, "When it ends."),
    ),
)
