"""The columns of a plan, which the CSV file, the workbook and a data frame share."""

import json
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from changeover.formats.plans.columns import is_plan_heading
from changeover.formats.plans.links import to_texts
from changeover.formats.tables.cells.grid import key
from changeover.reports.plan import findings
from changeover.reports.plan.lanes import Bar
from changeover.reports.plan.timeline import Timeline
from changeover.reports.plan.wording import units_text


class Column(NamedTuple):
    """Points and lengths are in ticks. A `clock` is a point, to be shown as a date."""

    name: str
    kind: Literal["text", "number", "point", "length", "clock"]
    value: Callable[[Bar], Any]


BASIC = (
    Column("machine", "text", lambda bar: bar.machine),
    Column("position", "number", lambda bar: bar.position),
    Column("job", "text", lambda bar: bar.job.id),
    Column("family", "text", lambda bar: bar.job.family),
    Column("setup_start", "point", lambda bar: bar.setup_start),
    Column("setup", "length", lambda bar: bar.setup),
    Column("start", "point", lambda bar: bar.start),
    Column("end", "point", lambda bar: bar.end),
    Column("due", "point", lambda bar: bar.job.due),
    Column("lateness", "length", lambda bar: bar.lateness),
)


def of_rules(timeline: Timeline) -> list[Column]:
    """The columns that only some plans have."""
    instance, past = timeline.instance, timeline.result.replanning
    follows = {} if past is None else past.follows
    links = to_texts(timeline.result.links, instance.time_scale)

    def changes(bar: Bar) -> str:
        return ", ".join(findings.KINDS[change.kind] for change in timeline.changes.get(bar.job.id, ()))

    optional = (
        Column("setup_cost", "number", lambda bar: bar.cost or None),
        Column("deadline", "point", lambda bar: bar.job.deadline),
        Column("overrun", "length", lambda bar: bar.overrun or None),
        Column("pinned", "text", lambda bar: None if bar.job.fixed_start is None else "yes"),
        Column("needs", "text", lambda bar: units_text(bar.job.needs) or None),
        Column("uses", "text", lambda bar: _members(bar.row.uses)),
        Column("setup_uses", "text", lambda bar: _members(bar.row.setup_uses)),
        Column("cleaning", "text", lambda bar: "yes" if bar.row.cleaning else None),
        Column("blocked_until", "point", lambda bar: bar.blocking and bar.blocking.until),
        Column("waits_after", "text", lambda bar: _members(links.get(bar.job.id, {}))),
        Column("frozen", "text", lambda bar: "yes" if bar.job.id in timeline.frozen else None),
        Column("change", "text", lambda bar: changes(bar) or None),
        Column("follows", "text", lambda bar: follows.get(bar.job.id)),
    )
    timed = [Column("setup_end", "point", lambda bar: bar.changeover.end)]
    used = [column for column in optional if any(column.value(bar) is not None for bar in timeline.bars)]
    return (timed if instance.format_version > 1 or past is not None else []) + used


def flat(timeline: Timeline) -> list[Column]:
    """The columns of a table that has no other sheet: points also on the clock, and any warning."""
    columns: list[Column] = []
    for group in (BASIC, of_rules(timeline)):
        points = [column for column in group if column.kind == "point" and timeline.has_clock]
        columns += [*group, *(Column(f"{name}_clock", "clock", value) for name, _, value in points)]
    if warning := timeline.warning:
        columns.append(Column("status", "text", lambda _: warning))
    return columns


def of_orders(timeline: Timeline, own: list[Column]) -> list[Column]:
    """The orders' other columns. One that could be taken for a part of the plan is marked as the order's."""
    cells, numbers = timeline.instance.origin.columns, timeline.instance.origin.numbers
    taken, columns = {key(column.name) for column in own}, []
    # A column of figures with a word among them stays text, so that it has one type.
    figures = {
        heading
        for heading, known in numbers.items()
        if all(row[heading] in known for row in cells.values() if row.get(heading))
    }

    def reader(heading: str) -> Callable[[Bar], str | float | None]:
        def value(bar: Bar) -> str | float | None:
            text = cells.get(bar.job.id, {}).get(heading, "")
            return numbers[heading].get(text) if heading in figures else text or None

        return value

    for heading in dict.fromkeys(heading for row in cells.values() for heading in row):
        name = heading
        while key(name) in taken or is_plan_heading(name):
            name += " (order data)"
        taken.add(key(name))
        columns.append(Column(name, "number" if heading in figures else "text", reader(heading)))
    return columns


def _members(uses: dict[str, str]) -> str | None:
    if any(mark in name for pair in uses.items() for name in pair for mark in ":;{"):
        return json.dumps(uses, ensure_ascii=False)
    return "; ".join(map(": ".join, uses.items())) or None
