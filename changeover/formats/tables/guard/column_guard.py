"""Nothing is dropped in silence: an unread column that looks like a rule stops the run."""

import re
from collections.abc import Callable, Container
from typing import NamedTuple

from changeover.formats.tables.cells import dates
from changeover.formats.tables.cells.columns import Table, keys_of, split_unit
from changeover.formats.tables.cells.grid import NO, YES, Cell, Findings
from changeover.formats.tables.cells.measures import MONEY, pace_in
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import declared, headings, statuses
from changeover.formats.tables.declarations import vocabulary as words
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.guard.clues import Clues, is_days, is_hours, is_number

_MOST_CELLS = 200
# Beside a better column for one of these fields, a second one adds nothing.
_SAID_BETTER = frozenset(
    {"job", "family", "product", "quantity", "duration", "due", "status", "shift", "resource"}
)
# These headings are read only where their cells fit, and else may be anything.
_UNSURE = frozenset({"operation", "done", "order line", "alias", "length", "current product"})
_OF_EQUIPMENT = [
    kind.fields for kind in (declared.MACHINES, declared.SHIFTS, declared.RATES, declared.RESOURCES)
]
_SECOND_NAME = re.compile(r"(?:machine|line|resource|work cent..) (?:name|id|code|no|description)")
_OWN_NAME = re.compile(
    r"(?:maintenance|downtime|holiday|break|change ?over|set ?up|cleaning|wash|rule|rate) "
    r"(?:id|no|code|name|type)"
)
_NEUTRAL_AT_ONE = re.compile(
    "capacit|efficien|oee|utili|yield|factor|speed|count|machines|activ|avail|enabled"
)
_COUNT = re.compile(r"\b(?:count|number|quantity|qty|anzahl|units|machines|lines|parallel|hours)\b")
_ROW_NUMBER = re.compile(r"(?:.* )?(?:id|no|nr|row|index)?")
_PERMITTING = ("machines", "machine", "products", "for")
# The field to offer for a heading that has this word.
_LIKELY = {
    "latest start|start by|factor": "FIELD",
    "fix|frozen|lock|pin|exact|must (?:start|begin)": "fixed start",
    "deadline|must|not after|later|latest|hard": "deadline",
    "start|release|earliest|avail": "release",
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


class _Suspicion(NamedTuple):
    reason: str
    field: str = "FIELD"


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
            if cells and (suspicion := self._suspicion(top.text, cells)):
                field = suspicion.field if suspicion.field.partition(" (")[0] in table.fields else "FIELD"
                # Read as that field, these would say the opposite, or make minutes of money.
                is_negated = words.NEGATION.search(spaced(top.text)) and field in _PERMITTING
                field = "FIELD" if is_negated or (MONEY.search(top.text) and field != "cost") else field
                read, leave = column_option(field, top.text), ignore_option(top.text)
                what, advice = f"'{top.text}'", f"Read it with {read}, or leave it out with {leave}"
                if not top.text:
                    what, advice = "a column", "Give it a heading, for --column or --ignore"
                findings.problem(
                    top, f"{what} looks like a rule ({suspicion.reason}) and would be dropped. {advice}"
                )

    def _suspicion(self, heading: str, cells: list[Cell]) -> _Suspicion | None:
        name, table = spaced(heading), self._table
        field = next(
            (own for own, known in table.fields.items() if not keys_of(heading).isdisjoint(known)), None
        )
        if _SECOND_NAME.fullmatch(name) and table.columns.keys() & {"machine", "machines", "for"}:
            return None
        # A lot may well be called L1.
        if not (self._is_of_machines or field == "job") and _mostly(cells, self._clues.names_machines):
            return _Suspicion(
                "it names machines",
                "for" if "for" in table.fields else "machine" if "machine" in table.fields else "machines",
            )
        is_of_events = table.fields.keys().isdisjoint(("job", "family", "alias"))
        if is_of_events and _OWN_NAME.fullmatch(name):
            return None
        if words.PROSE.search(name) or _is_neutral(name, cells) or self._is_settled(field, name):
            return None
        if _is_changeover_cost(name, field):
            return _Suspicion("the objective counts costs", "cost") if self._clues.counts_costs else None
        by_heading = _Suspicion(
            "by its heading",
            field or next((own for word, own in _LIKELY.items() if re.search(word, name)), "FIELD"),
        )
        if (field and field not in _UNSURE) or words.RULE.search(name):
            return by_heading
        if words.HARMLESS.search(name):
            return None
        if words.MAYBE_RULE.search(name) or (self._is_of_machines and _COUNT.search(name)):
            return by_heading
        if self._has_computed and words.BATCHING.search(name):
            return by_heading
        if words.MACHINE.search(name) and not self._is_of_machines:
            return _Suspicion("by its heading", "machines")
        if "progress" in name and any(re.fullmatch("100 ?%?|1", cell.text) for cell in cells):
            return _Suspicion("some orders seem to be done; a column Status would be read")
        if self._is_progress(name) and all(map(is_number, cells)):
            return _Suspicion("some seems to be made already; a column Remaining quantity would be read")
        # A width in m is no time.
        if pace_in(heading) or (
            split_unit(heading)[1] and not re.search(r"(?i)\bm\W*$", heading) and _mostly(cells, is_number)
        ):
            return _Suspicion("it holds times or rates")
        return self._by_content(name, cells)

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
        is_remainder = re.search("remain|open|outstanding|rem ", spaced(self._table.heading("quantity")))
        return self._has_computed and not is_remainder and words.PROGRESS.search(name) is not None

    def _by_content(self, name: str, cells: list[Cell]) -> _Suspicion | None:
        table, clues = self._table, self._clues
        if _mostly(cells, dates.is_date) and any(map(clues.is_future, cells)):
            return _Suspicion("it holds dates", "release" if "due" in table.columns else "due")
        if _mostly(cells, is_hours) or _mostly(cells, is_days):
            return _Suspicion(
                "it holds days or times", "due time" if self._follows_due(cells[0]) else "FIELD"
            )
        if "job" in table.columns and all(
            clues.names_jobs(own) and own.text != table.cell(own.row, "job").text for own in cells
        ):
            return _Suspicion("it names other orders", "predecessors")
        if _mostly(cells, clues.names_resource):
            return _Suspicion("it names resources", "needs")
        if table.fields.keys().isdisjoint(("job", "product")) and _mostly(cells, clues.names_labels):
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


def _mostly(cells: list[Cell], test: Callable[[Cell], bool]) -> bool:
    return sum(map(test, cells)) * 3 >= len(cells) * 2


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
