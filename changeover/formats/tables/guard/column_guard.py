"""Nothing is dropped in silence: an unread column that looks like a rule stops the run."""

import re
from collections.abc import Container
from typing import NamedTuple

from changeover.formats.tables.cells import contents, dates
from changeover.formats.tables.cells.columns import Table, fields_of, split_unit
from changeover.formats.tables.cells.grid import NO, YES, Cell, Findings, some
from changeover.formats.tables.cells.measures import measure_in, pace_in
from changeover.formats.tables.cells.names import items
from changeover.formats.tables.cells.numbers import SECONDS
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import declared, headings, judging, statuses
from changeover.formats.tables.declarations import vocabulary as words
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.guard import neighbours, offering
from changeover.formats.tables.guard.clues import Clues, is_days, is_hours, is_number
from changeover.formats.tables.orders.routes import lists_steps, steps_in

_MOST_CELLS = 200
# Beside a better column for one of these fields, a second one adds nothing.
_SAID_BETTER = frozenset(
    {"job", "family", "product", "quantity", "duration", "due", "status", "shift", "resource"}
)
# These headings are read only where their cells fit, and else may be anything.
_UNSURE = frozenset(
    {"operation", "done", "order line", "alias", "length", "current product", "route", "kind", "lots"}
    | {"percent complete"}
)
_OF_EQUIPMENT = [
    kind.fields for kind in (declared.MACHINES, declared.SHIFTS, declared.RATES, declared.RESOURCES)
]
_SECOND_NAME = re.compile(r"(?:machine|line|resource|work cent..) (?:name|id|code|no|description)")
_OWN_NAME = re.compile(
    r"(?:maintenance|downtime|holiday|break|change ?over|set ?up|cleaning|wash|rule|rate) "
    r"(?:id|no|code|name|type)"
)
_NEUTRAL_AT_ONE = re.compile(
    "capacit|efficien|oee|utili|yield|factor|speed|count|machines|activ|\\bnum\\b|copies|avail|enabled"
)
_COUNT = re.compile(
    r"\b(?:count|num|number|copies|quantity|qty|anzahl|units|machines|lines|parallel|hours)\b"
)
_WORKING_WEEK = re.compile(r"24 ?[/x] ?[5-7]|[1-5] ?x ?(?:8|12) ?h?")
_ROW_NUMBER = re.compile(r"(?:.* )?(?:id|no|nr|row|index)?")
_PERMITTING = ("machines", "machine", "products", "for")
_BETWEEN = "it lies between two steps, and there are no steps or predecessors"
_ONLY_WITH_OTHERS = {
    **dict.fromkeys(("max lag", "max wait", "blocks", "transfer batch"), _BETWEEN),
    **dict.fromkeys(("cleaning time", "since cleaning"), "no column says after how long a cleaning is due"),
    "hours per day": "the shifts say when the machines work",
    "headcount": "no row is for a crew that the orders need",
    "route": "the orders have their steps already",
    "change time": "no column of the orders names these tools",
}
# The field to offer for a heading that has this word.
_LIKELY = {
    "latest start|start by|planned|scheduled": "FIELD",
    "scrap|loss|waste|reject": "scrap",
    "(?:no|number) of (?:machines|lines)|split": "lots",
    "^sets$": "capacity",
    "efficien|performance|oee|availability|utili|factor": "efficiency",
    "(?:shift|daily|day|working) hours|horas|heures|stunden": "hours per day",
    "capacit|count|\\bnum\\b|maximum$": "copies",
    "cool|cur(?:e|ing)|dry|ag(?:e)?ing": "tail",
    "produced|completed|done|finished|made|gutmenge": "completed quantity",
    "prev|prior |preceding|requires": "predecessors",
    "next|following": "successors",
    "fix|frozen|lock|pin|exact|must (?:start|begin)": "fixed start",
    "deadline|must|not after|later|latest|hard": "deadline",
    r"start|release|earliest|avail|arriv|\beta\b": "release",
    "finish|end|due": "due",
    "rank": "weight (1 = highest)",
    "prio|urgen|rush": "weight",
    "set ?up|change ?over": "setup",
    "seq": "start order",
    "pre[cd]|depend|after": "predecessors",
    "tool|mou?ld|werkzeug": "needs",
    "machine|lin[eijk]|cent": "machines",
    "rate|speed|veloc|caden": "rate (units/h)",
}


def likely_field(heading: str) -> str:
    return next((own for word, own in _LIKELY.items() if re.search(word, spaced(heading))), "FIELD")


class _Suspicion(NamedTuple):
    reason: str
    # None where no field could say it, and "view" where only a view could.
    field: str | None = "FIELD"


class ColumnGuard:
    """`left_out` has the rows of orders that are done, whose cells no longer matter."""

    def __init__(
        self, table: Table, left_out: Container[int], clues: Clues, has_computed_durations: bool
    ) -> None:
        self._table, self._left_out, self._clues, self._has_computed = (
            table,
            left_out,
            clues,
            has_computed_durations,
        )
        self._is_of_machines = table.fields is declared.MACHINES.fields

    def judge(self, findings: Findings) -> None:
        table, sheet = self._table, self._table.sheet
        width = max(map(len, sheet.rows[table.header :]))
        tops = (sheet.cell(table.header, at) for at in range(width) if at not in table.columns.values())
        for top in table.unused() + [cell for cell in tops if not cell.text]:
            cells = table.below(top, self._left_out)[:_MOST_CELLS]
            if cells and (suspicion := self._suspicion(top.text, cells) or self._beside(top, cells)):
                findings.problem(top, self._message(top.text, cells, suspicion))

    def _message(self, heading: str, cells: list[Cell], suspicion: _Suspicion) -> str:
        leave = f"leave it out with {ignore_option(heading)}"
        if suspicion.field is None:
            return f"'{heading}' asks for {suspicion.reason}, which is not supported; {leave}"
        stop = f"looks like a rule ({suspicion.reason}) and would be dropped"
        if not heading:
            return f"a column {stop}. Give it a heading, for --column or --ignore"
        if suspicion.field == "view":
            return f"'{heading}' {stop}. Work it in with a view (docs/views.md), or {leave}"
        fits = offering.fitting(offering.kind_of_table(self._table), heading, cells, self._clues)
        is_negated = words.NEGATION.search(spaced(heading))
        fits = [own for own in fits if not (is_negated and own.name in _PERMITTING)]
        unit = f" ({own})" if (own := split_unit(heading)[1]) and not heading.endswith(")") else ""
        name = suspicion.field.partition(" (")[0]
        # A field that was matched and then left unread would be left unread again.
        is_known = name in fields_of(heading, self._table.fields)
        is_spurned = is_known and name in _ONLY_WITH_OTHERS and "%" not in heading
        is_taken = name in self._table.columns and not is_known
        if (likely := next((own for own in fits if own.name == name), None)) and not (is_spurned or is_taken):
            meaning = likely.meaning.partition(". ")[0].rstrip(".")
            option = column_option(suspicion.field + unit * (name == suspicion.field), heading)
            return (
                f"'{heading}' {stop}. Read it with {option} ({meaning[0].lower()}{meaning[1:]}), or {leave}"
            )
        free = [own.name for own in fits if own.name not in self._table.columns and own.name != name]
        if is_spurned:
            return (
                f"'{heading}' {stop}: {_ONLY_WITH_OTHERS[name]}. Name any such column with --column, or "
                f"{leave}"
            )
        if not free:
            return (
                f"'{heading}' {stop}. No field of --column fits its cells; reshape it with a view, or {leave}"
            )
        return (
            f"'{heading}' {stop}. If it is one of these, give {column_option('FIELD', heading)}: "
            f"{some(free, 10)}. Or reshape it with a view, or {leave}"
        )

    def _unsupported(self, name: str, heading: str, cells: list[Cell]) -> str | None:
        found = next((rule for rule, pattern in words.UNSUPPORTED.items() if pattern.search(name)), None)
        if found == "shelf life":
            # A month or more is no concern of a schedule.
            days = (
                SECONDS.get(split_unit(heading)[1] or "days", 0)
                / SECONDS["days"]
                * (30 if "month" in name else 1)
            )
            return found if any(0 < (contents.figure(cell) or 1) * days < 30 for cell in cells) else None
        is_size = (
            "capacity" in name and not pace_in(heading) and measure_in(heading)[0] not in (None, "units")
        )
        if self._is_of_machines and is_size:
            return found or "a limit on what a machine holds"
        if self._clues.has_capacities and "job" in self._table.columns and words.LOAD.search(name):
            return "running jobs together in a batch" if all(map(is_number, cells)) else None
        return found

    def _suspicion(self, heading: str, cells: list[Cell]) -> _Suspicion | None:
        name, table = spaced(heading), self._table
        field = next(iter(fields_of(heading, table.fields)), None)
        if _SECOND_NAME.fullmatch(name) and table.columns.keys() & {"machine", "machines", "for"}:
            return None
        if "route" in table.fields and any(map(self._is_route, cells)):
            return _Suspicion("it lists steps", "route")
        # A lot may well be called L1.
        if not (self._is_of_machines or field == "job") and contents.mostly(
            cells, self._clues.names_machines
        ):
            return _Suspicion(
                "it names machines",
                "for" if "for" in table.fields else "machine" if "machine" in table.fields else "machines",
            )
        is_of_events = table.fields.keys().isdisjoint(("job", "family", "alias"))
        if is_of_events and _OWN_NAME.fullmatch(name):
            return None
        if not _is_neutral("", cells) and (rule := self._unsupported(name, heading, cells)):
            return _Suspicion(rule, None)
        if words.PROSE.search(name) or _is_neutral(name, cells) or self._is_settled(field, name):
            return None
        if field == "route" and any(lists_steps(cell, self._clues.machines) for cell in cells):
            return _Suspicion("it lists steps", "route")
        if field == "lag after" and re.fullmatch("age?ing(?: days)?", name):
            return None  # The age of the order, unless it stands between steps.
        if field == "efficiency" and judging.may_be_hours(heading, cells):
            return _Suspicion("it may be hours or a percentage", "hours per day")
        if _is_changeover_cost(name, field):
            return _Suspicion("the objective counts costs", "cost") if self._clues.counts_costs else None
        by_heading = _Suspicion(
            "by its heading",
            "tail"
            if field == "lag after"
            else field
            if field and field != "shifts"
            else likely_field(heading),
        )
        if (field and field not in _UNSURE) or words.RULE.search(name):
            return by_heading
        if words.HARMLESS.search(name):
            return None
        if words.MAYBE_RULE.search(name) or (self._is_of_machines and _COUNT.search(name)):
            return by_heading
        if table.fields in _OF_EQUIPMENT and words.OF_EQUIPMENT.search(name):
            return by_heading
        if self._has_computed and words.BATCHING.search(name):
            return by_heading
        if words.MACHINE.search(name) and not self._is_of_machines:
            return _Suspicion("by its heading", "machines")
        if "progress" in name and any(re.fullmatch("100 ?%?|1", cell.text) for cell in cells):
            return _Suspicion("some orders seem to be done; a column Status would be read")
        if self._is_progress(name) and all(map(is_number, cells)):
            return _Suspicion("some seems to be made already", "completed quantity")
        if table.fields in _OF_EQUIPMENT and _are_shares(heading, cells):
            return _Suspicion("it holds percentages", "efficiency")
        # A width in m is no time.
        if pace_in(heading) or (
            split_unit(heading)[1]
            and not re.search(r"(?i)\bm\W*$", heading)
            and contents.mostly(cells, is_number)
        ):
            return _Suspicion("it holds times or rates")
        return self._by_content(name, cells)

    def _beside(self, top: Cell, cells: list[Cell]) -> _Suspicion | None:
        """What a column that looks harmless says together with the others."""
        name, table = spaced(top.text), self._table
        if table.fields is declared.DOWNTIME.fields and any(
            words.OPEN_TIME.fullmatch(spaced(cell.text)) for cell in cells
        ):
            return _Suspicion("a row says overtime, which belongs on a sheet Overtime", "view")
        if neighbours.changes_recurrence(table, cells):
            return _Suspicion("it says when a row repeats", "view")
        if self._is_of_machines and (size := neighbours.limited_size(top.text, cells, self._clues.sizes)):
            return _Suspicion(f"a limit on the orders' '{size.text}'", None)
        if self._is_of_machines and self._is_working_time(top, cells):
            return _Suspicion("it gives working time, which a sheet Shifts can say", "view")
        if neighbours.tells_steps_apart(table, top):
            return _Suspicion("it tells steps apart", "view" if "job" in table.columns else "operation")
        if _is_neutral(name, cells):
            return None
        is_untimed = table.columns.keys().isdisjoint(("duration", "rate", "cycle time"))
        if table.fields is declared.RATES.fields and is_untimed and name in ("hours", "minutes", "time"):
            return _Suspicion("it holds times", "duration")
        if neighbours.changes_duration(table, top, cells, self._has_computed):
            return _Suspicion("it seems to change the time beside it", "view")
        if neighbours.lies_between_steps(table, name, cells):
            field = "lag after" if "lag after" in table.fields else "lag"
            return _Suspicion("it seems to be a time between steps", field)
        return None

    def _is_working_time(self, top: Cell, cells: list[Cell]) -> bool:
        is_weekday = is_days(top) and sum(map(is_days, self._table.unread())) > 1
        return is_weekday or any(_WORKING_WEEK.fullmatch(cell.text) for cell in cells)

    def _is_route(self, cell: Cell) -> bool:
        steps = [cell._replace(value=step) for step in steps_in(cell)]
        return len(steps) > len(items(cell)) and all(map(self._clues.names_machines, steps))

    def _is_settled(self, field: str | None, name: str) -> bool:
        if field in ("rate", "cycle time"):
            is_said_twice = self._table.columns.keys() & {"rate", "cycle time"} - {field}
            return bool(is_said_twice) or not (self._has_computed or self._is_of_machines)
        if field == "current product":
            return not (name == "state" or name.replace(" ", "") in headings.FAMILY)
        return field in (*_SAID_BETTER, "per cycle") and "latest" not in name

    def _follows_due(self, cell: Cell) -> bool:
        return is_hours(cell) and self._table.columns.get("due") == cell.column - 1

    def _is_progress(self, name: str) -> bool:
        is_remainder = headings.REMAINDER.search(self._table.says("quantity"))
        return self._has_computed and not is_remainder and words.PROGRESS.search(name) is not None

    def _by_content(self, name: str, cells: list[Cell]) -> _Suspicion | None:
        table, clues = self._table, self._clues
        if contents.mostly(cells, dates.is_date) and any(map(clues.is_future, cells)):
            is_release = "due" in table.columns or likely_field(name) == "release"
            return _Suspicion("it holds dates", "release" if is_release else "due")
        if contents.mostly(cells, is_hours) or contents.mostly(cells, is_days):
            return _Suspicion(
                "it holds days or times", "due time" if self._follows_due(cells[0]) else "FIELD"
            )
        if "job" in table.columns and all(
            clues.names_jobs(own) and own.text != table.cell(own.row, "job").text for own in cells
        ):
            return _Suspicion("it names other orders", "predecessors")
        if contents.mostly(cells, clues.names_resource):
            return _Suspicion("it names resources", "needs")
        if table.fields.keys().isdisjoint(("job", "product")) and contents.mostly(cells, clues.names_labels):
            return _Suspicion(
                "it names products" + "; what runs now is the field 'current product'" * self._is_of_machines,
                "products",
            )
        for field in (table.fields.keys() & {"for", "machine"}) - table.columns.keys():
            if not _ROW_NUMBER.fullmatch(name) and all(map(clues.machines.find_in, cells)):
                return _Suspicion("it may number machines", field)
        ended = (statuses.meaning_of(cell.text, {}) in ("done", "cancelled") for cell in cells)
        if "status" not in table.columns and len(cells) < 12 and any(ended):
            return _Suspicion("it says that something is done or cancelled", "status")
        if table.fields in _OF_EQUIPMENT and any(
            words.OUT_OF_USE.fullmatch(spaced(cell.text)) for cell in cells
        ):
            return _Suspicion("it takes something out of use", "allowed")
        return None


def _are_shares(heading: str, cells: list[Cell]) -> bool:
    values = [contents.figure(cell) or 0 for cell in cells]
    if "%" in heading or any("%" in cell.text for cell in cells):
        return all(map(contents.is_share, cells)) and not set(values) <= {1, 100}
    return (
        all(0.3 <= value <= 1 for value in values) and set(values) != {1} and not re.search(r"[(\[]", heading)
    )


def _is_changeover_cost(name: str, field: str | None) -> bool:
    return field == "cost" or bool(
        re.fullmatch(r"(?:set ?up|change ?over) (?:costs?|price|fee)(?: \w{3})?", name)
    )


def _is_neutral(name: str, cells: list[Cell]) -> bool:
    """Whether the column holds nothing but what would be so without it."""
    texts = {cell.text.casefold() for cell in cells}
    if _NEUTRAL_AT_ONE.search(name):
        return texts <= YES | {"1.0", "100", "100%", "100 %", "x"}
    is_limit = re.search(r"\b(?:max|maximum|allowed|can|may|working|open)\b", name)
    return not is_limit and texts <= NO | {"0.0", "0.00", "0,0", "0,00", "0%", "0:00"}
