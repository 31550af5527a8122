"""Two plans side by side, for the terminal."""

from collections import Counter
from collections.abc import Callable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from changeover.problem import objectives
from changeover.problem.replanning import Change
from changeover.problem.timescale import TimeScale
from changeover.solver.differences import Difference, Use

_MOST_ORDERS = 30
# The orders that a planner must see come first.
_KINDS = {
    "late": "now late",
    "on_time": "now on time",
    "added": "added",
    "removed": "removed",
    "moved": "moved",
    "shifted": "shifted",
    "done": "done",
}


def print_difference(difference: Difference, names: tuple[str, str]) -> None:
    console = Console(highlight=False)
    console.print(_figures(difference, names))
    console.print(_machines(difference, names))
    counts = Counter(change.kind for change in difference.changes)
    summary = ", ".join(f"{counts[kind]:,} {words}" for kind, words in _KINDS.items() if counts[kind])  # type: ignore[index]
    console.print(Text(f"Orders that differ: {summary or 'none'}."))
    orders: dict[str, list[Change]] = {}
    for change in sorted(difference.changes, key=lambda change: list(_KINDS).index(change.kind)):
        if change.kind != "done":
            orders.setdefault(change.job, []).append(change)
    if orders:
        console.print(_orders(list(orders.values())[:_MOST_ORDERS], difference.time_scale, names))
    if len(orders) > _MOST_ORDERS:
        console.print(Text(f"And {len(orders) - _MOST_ORDERS:,} more; --json lists them all."))
    for note in difference.notes:
        console.print(Text(note))


def _figures(difference: Difference, names: tuple[str, str]) -> Table:
    scale, first, second = difference.time_scale, difference.first, difference.second
    unit = f" ({scale.unit})" if scale.unit else ""
    table = _table(["", *names, "Change"], numbers=3)

    def add(label: str, old: int, new: int, is_time: bool = False) -> None:
        show = (scale if is_time else TimeScale()).text
        change = "" if old == new else f"{'+' * (new > old)}{show(new - old)}"
        table.add_row(*map(Text, (label + unit * is_time, show(old), show(new), change)))

    levels = objectives.levels_of(difference.objective_name)
    for rank, (level, old, new) in enumerate(zip(levels, first.levels, second.levels, strict=True), 1):
        words = objectives.text_of(level).replace("_", " ")
        add(f"Objective{f' {rank}' * (len(levels) > 1)}: {words}", old, new, objectives.counts_ticks(level))
    for label, name, is_time, always in (
        ("Broken rules", "violations", False, False),
        ("Orders", "jobs", False, True),
        ("Late orders", "late_jobs", False, True),
        ("Total lateness", "total_lateness", True, False),
        ("Setups", "setups", False, True),
        ("Setup time", "setup_time", True, False),
        ("Setup cost", "setup_cost", False, False),
        ("Makespan", "makespan", True, True),
    ):
        old, new = getattr(first, name), getattr(second, name)
        if always or old or new:
            add(label, old, new, is_time)
    return table


def _machines(difference: Difference, names: tuple[str, str]) -> Table:
    def busy(use: Use | None) -> str:
        if use is None:
            return "-"
        share = f", {(use.work + use.setup) / use.open:4.0%} busy" if use.open else ""
        return f"{use.jobs:,} order{'s' * (use.jobs != 1)}{share}"

    table, sides = (
        _table(["Line", *names], numbers=2),
        (difference.first.machines, difference.second.machines),
    )
    for machine in sides[0] | sides[1]:
        table.add_row(*map(Text, (machine, *(busy(side.get(machine)) for side in sides))))
    return table


def _orders(orders: list[list[Change]], scale: TimeScale, names: tuple[str, str]) -> Table:
    table = _table(["Order", "Change", *(f"Ends in {name}" for name in names)])
    for own in orders:
        change, kinds = own[0], ", ".join(_KINDS[change.kind] for change in own)
        old = _place(change.old_machine, change.old_end, scale.moment)
        table.add_row(*map(Text, (change.job, kinds, old, _place(change.machine, change.end, scale.moment))))
    return table


def _place(machine: str | None, end: int | None, at: Callable[[int], str]) -> str:
    return "-" if end is None else f"{machine}, {at(end)}"


def _table(headings: list[str], numbers: int = 0) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(
            Text(heading), justify="right" if place >= len(headings) - numbers else "left", overflow="fold"
        )
    return table
