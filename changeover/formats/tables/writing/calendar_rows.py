"""An instance's calendars as sheets: shifts and downtime where those say the same, and else span by span."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from changeover.formats.options import Options
from changeover.formats.tables import reader
from changeover.formats.tables.cells import weeks
from changeover.formats.tables.cells.grid import Findings, Sheet
from changeover.formats.tables.cells.names import quoted
from changeover.formats.tables.cells.weeks import DAY, WEEK, WEEKDAYS
from changeover.problem.errors import InputError
from changeover.problem.instance import Calendar, Instance
from changeover.problem.timescale import SECONDS_PER_UNIT, TimeScale

_Sheets = dict[str, list[list[Any]]]


def calendar_sheets(
    instance: Instance, listing: Callable[[list[str]], str], moment: Callable[[int], Any]
) -> _Sheets:
    """`listing` gives the cell for some names, and `moment` that for a time."""
    if not instance.calendars:
        return {}
    owners = [own.of and listing(own.of) for own in instance.calendars]
    shifts: list[list[Any]] = [["for", "days", "from", "to"]]
    downtime: list[list[Any]] = [["for", "from", "to"]]
    exact: list[list[Any]] = [["calendar", "for", "period", "state", "from", "to"]]
    for number, (owner, own) in enumerate(zip(owners, instance.calendars, strict=True), 1):
        shifts += [[owner or "all", *row] for row in _shifts(own, instance.time_scale)]
        downtime += [[owner or "all", moment(begin), moment(end)] for begin, end in own.closed]
        shown = instance.time_scale.to_units if own.period else moment
        rows = [["open", shown(begin), shown(end)] for begin, end in own.open or []] or [
            ["open", None, None]
        ] * (own.open == [])
        rows += [["closed", moment(begin), moment(end)] for begin, end in own.closed]
        period = own.period and instance.time_scale.to_units(own.period)
        exact += [[number, owner, period, *row] for row in rows or [[None] * 3]]
    plain = {name: rows for name, rows in (("Shifts", shifts), ("Downtime", downtime)) if len(rows) > 1}
    return plain if _say_the_same(plain, instance) else {"Calendars": exact}


def _shifts(calendar: Calendar, scale: TimeScale) -> Iterator[list[str]]:
    if scale.start is None or scale.unit is None:
        return
    unit, days = SECONDS_PER_UNIT[scale.unit], dict[tuple[int, int], list[int]]()
    if (calendar.period or 0) * unit != WEEK * scale.ticks:
        return
    zero = int(weeks.since_monday(scale.start))
    for first, last in calendar.open or []:
        begin, end = zero + first * unit // scale.ticks, zero + last * unit // scale.ticks
        while begin < end:
            stop = end if end - begin < DAY else begin - begin % DAY + DAY
            days.setdefault((begin % DAY, stop % DAY or DAY), []).append(begin // DAY % 7)
            begin = stop
    for ends, numbers in days.items():
        names = [WEEKDAYS[number] for number in sorted(numbers)]
        is_range = len(names) > 2 and max(numbers) - min(numbers) == len(names) - 1
        yield [
            f"{names[0]}-{names[-1]}" if is_range else ", ".join(names),
            *(f"{at // 3600:02}:{at // 60 % 60:02}" for at in ends),
        ]


def _say_the_same(sheets: _Sheets, instance: Instance) -> bool:
    """Read them back, beside as little else as will do."""
    scale = instance.time_scale
    others: _Sheets = {
        "Jobs": [["job", "duration"], ["A", 0]],
        "Tools": [["resource", "sets up"], *([quoted(own.id)] for own in instance.resources)]
        if instance.resources
        else [],
        "Settings": [["unit", scale.unit], ["ticks", scale.ticks]],
    }
    book = [
        Sheet("", name, [["" if value is None else value for value in row] for row in rows])
        for name, rows in (sheets | others).items()
    ]
    with suppress(InputError):
        options = Options(machines=instance.machine_names, start=scale.start)
        return reader.read(book, None, options, Findings(is_quiet=True)).calendars == instance.calendars
    return False
