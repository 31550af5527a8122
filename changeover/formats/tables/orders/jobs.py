"""The jobs' own fields: their times, weights and what really happened."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, key
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.orders.durations import Duration
from changeover.formats.tables.orders.machines import Machines
from changeover.formats.tables.orders.records import Entry, Record
from changeover.formats.tables.orders.settling import MOMENTS
from changeover.problem.limits import MAX_WEIGHT
from changeover.problem.origin import Finished

_PRIORITIES = {
    word: weight
    for weight, words in enumerate(
        ("low lo", "normal medium med mid standard std", "high hi", "urgent critical rush veryhigh"), 1
    )
    for word in words.split()
}
_TOP = r"(?:high|first|top|most|urgent|best|h[öo]ch|alta|haute|more)"
_ONE_IS_FIRST = re.compile(
    rf"(?i)(?<![\d-])[01] ?(?:[=:-]|is)? ?(?:the )?{_TOP}|(?:low|small)(?:er|est)\b.{{0,15}}?{_TOP}(?!.*\d)"
)
_ONE_IS_LAST = re.compile(
    r"(?i)(?<![\d-])[01] ?(?:[=:-]|is)? ?(?:the )?(?:low|last|least)|(?:high|larg)(?:er|est)\b|[2-9] ?= ?high"
)
_MOST_LOTS = 200
_ACTUALS = ("actual start", "actual end")
# What an order states once holds for one of its operations.
_OF_THE_FIRST, _OF_THE_LAST = ("fixed start",), ("due", "deadline", "tail")


@dataclass
class Row:
    """A job whose times are not settled yet."""

    id: str
    duration: Duration
    times: dict[str, Amount] = field(default_factory=dict)
    fields: dict[str, Any] = field(default_factory=dict)
    # The duration is that of one lot.
    lots: int = 1

    @property
    def machines(self) -> tuple[str, ...] | None:
        """Those that it is limited to."""
        return tuple(self.duration) if isinstance(self.duration, dict) else None

    def keep_off(self, closed: set[str], machines: Iterable[str]) -> bool:
        """Rule these machines out. False if no other is left."""
        own = self.duration if isinstance(self.duration, dict) else dict.fromkeys(machines, self.duration)
        self.duration = {name: time for name, time in own.items() if name not in closed}
        return bool(self.duration) or not own

    def to_job(self) -> dict[str, Any]:
        given = self.duration
        duration = (
            {name: time.ticks for name, time in given.items()} if isinstance(given, dict) else given.ticks
        )
        times = {name.replace(" ", "_"): amount.ticks for name, amount in self.times.items()}
        return {"id": self.id, "duration": duration, **self.fields, **times}


class JobFields:
    def __init__(
        self,
        tables: list[Table],
        machines: Machines | None,
        times: Times,
        decimal: str | None,
        findings: Findings,
    ) -> None:
        self._machines, self._times, self._decimal, self._findings = machines, times, decimal, findings
        self._has = {name for table in tables for name in table.columns}
        self._time_fields = [name for name in (*MOMENTS, "tail", *_ACTUALS) if name in self._has]
        self._one_is_first = {
            table: self._counts_down(table) for table in tables if "weight" in table.columns
        }

    def fill(self, job: Row, record: Record) -> None:
        job.times = self.times_of(record, self._time_fields)
        if "actual machine" in self._has and (
            machine := self._machine(record, "actual machine", self._findings)
        ):
            job.fields["actual_machine"] = machine
        for name, says_no in (("pausable", False), ("no pause", True)):
            if (entry := name in self._has and record.get(name)) and self._findings.attempt(
                entry.cell, Cell.flag
            ) is says_no:
                job.fields["pausable"] = False

    def times_of(self, record: Record, names: Iterable[str] = _ACTUALS) -> dict[str, Amount]:
        times = {}
        for name in filter(self._has.__contains__, names):
            table = next(table for table in record.rows if name in table.columns)
            if not (cell := table.with_time_of_day(record.rows[table], name, self._findings)).is_nothing:
                series = self._times.column(table, name, takes_dates=name != "tail")
                series.past = (
                    "refused" if name == "fixed start" and not record.get("actual start") else "noted"
                )
                times[name] = series.add(cell)
        return times

    def lots(self, record: Record) -> int:
        entry = record.get("lots") if "lots" in self._has else None
        return (entry and self._findings.attempt(entry.cell, _lots)) or 1

    def finished(self, record: Record, family: str | None, times: dict[str, Amount]) -> Finished:
        """An order that was left out. Nothing in its cells is an error."""
        machines = (
            self._machine(record, name, Findings())
            for name in ("actual machine", "fixed machine", "machines")
        )
        start, end = (times[name].ticks if name in times else None for name in _ACTUALS)
        return Finished(record.status == "cancelled", family, next(filter(None, machines), None), start, end)

    def _machine(self, record: Record, name: str, findings: Findings) -> str | None:
        entry = record.get(name)
        return findings.attempt(entry.cell, self._machines.names.one) if entry and self._machines else None

    def weigh(self, jobs: list[Row], records: list[Record]) -> None:
        entries = [record.get("weight") for record in records] if self._one_is_first else []
        given = [
            (job, entry, self._findings.attempt(entry.cell, self._weight) or 0)
            for job, entry in zip(jobs, entries, strict=False)
            if entry
        ]

        def is_rank(entry: Entry) -> bool:
            return self._one_is_first[entry.table] and key(entry.cell.text) not in _PRIORITIES

        largest = max((value for _, entry, value in given if is_rank(entry)), default=0)
        for job, entry, value in given:
            job.fields["weight"] = largest + 1 - value if is_rank(entry) else value

    def _counts_down(self, table: Table) -> bool:
        title = table.title("weight")
        remarks = [cell.text for cell in table.remarks() if "prio" in cell.text.casefold()]
        if any(
            _ONE_IS_FIRST.search(text) and not re.search(r"(?i)1 ?= ?low", text) for text in [title, *remarks]
        ):
            self._findings.note(table.sheet, "a smaller priority counts as more important")
            return True
        has_numbers = any(key(cell.text) not in _PRIORITIES for cell in table.values("weight"))
        if has_numbers and key(title).startswith("prio") and not _ONE_IS_LAST.search(title):
            option = table.option("priority (1 = highest)", "weight")
            self._findings.note(
                table.sheet, f"a larger priority counts as more important; if 1 comes first, give {option}"
            )
        return False

    def _weight(self, cell: Cell) -> int:
        # In `1 - High`, the word says which way the numbers run.
        if (word := key(cell.text).strip("0123456789")) in _PRIORITIES:
            self._findings.note(cell.sheet, "weights: low is 1, normal and medium 2, high 3, urgent 4")
            return _PRIORITIES[word]
        if cell.text.isalpha():
            raise ValueError(f"expected a number or low, normal, high or urgent, not '{cell.text[:40]}'")
        weight = numbers.number(cell, self._decimal)
        if weight.denominator != 1:
            raise ValueError(
                f"the weight {cell.text} is not whole; multiply all weights by the same number, "
                "or, if it is a mass, leave its column out"
            )
        if not 0 <= weight <= MAX_WEIGHT:
            raise ValueError(f"the weight {cell.text} is not between 0 and {MAX_WEIGHT:,}")
        return int(weight)


def _lots(cell: Cell) -> int:
    count = numbers.number(cell)
    if count.denominator != 1 or not 0 <= count <= _MOST_LOTS:
        raise ValueError(f"expected a number of lots up to {_MOST_LOTS}, not '{cell.text}'")
    return int(count)


def share_out(steps: list[Row], weighs_completion: bool) -> None:
    """An order is late once, with its last operation, however many of its rows repeat the date."""
    for names, holder in ((_OF_THE_FIRST, steps[0]), (_OF_THE_LAST, steps[-1])):
        for name in names:
            amounts = [step.times[name] for step in steps if name in step.times]
            is_the_orders = len(amounts) == len(steps) or name in steps[0].times
            if len(set(amounts)) == 1 and is_the_orders:
                for step in steps:
                    step.times.pop(name, None)
                holder.times[name] = amounts[0]
    weights = {step.fields["weight"] for step in steps if "weight" in step.fields}
    if len(weights) > 1:
        return
    steps[-1].fields["weight"] = min(weights, default=1)
    for step in steps[:-1] if weighs_completion else []:
        if "due" not in step.times:
            step.fields["weight"] = 0


def start_order(records: list[Record], findings: Findings) -> list[str] | None:
    if not any(record.get("start order") for record in records):
        return None
    by_rank: dict[numbers.Exact, str] = {}
    for record in records:
        cell = record.cell("start order")
        rank = findings.attempt(cell, numbers.number)
        if rank is not None and by_rank.setdefault(rank, record.id) != record.id:
            findings.problem(cell, f"job '{by_rank[rank]}' has this place in the start order too")
    return [by_rank[rank] for rank in sorted(by_rank)]
