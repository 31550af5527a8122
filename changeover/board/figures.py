"""The few figures by which a planner judges a plan. For each of them, less is better."""

from typing import Any, Literal, NamedTuple

from changeover.board.amendments import seconds_per_tick
from changeover.reports.plan.timeline import Timeline


class Figure(NamedTuple):
    """Lengths are in seconds, so that two plans with different ticks compare."""

    label: str
    kind: Literal["number", "seconds"]
    value: float
    text: str | None = None  # shown in place of the value


def figures_of(timeline: Timeline) -> list[Figure]:
    instance, bars, scale = timeline.instance, timeline.bars, timeline.scale

    def length(label: str, ticks: int, text: str | None = None) -> Figure:
        return Figure(label, "seconds" if scale.unit else "number", ticks * seconds_per_tick(scale), text)

    found = []
    if any(job.due is not None for job in instance.jobs):
        is_weighted = any(job.weight != 1 for job in instance.jobs if job.due is not None)
        late = sum(bar.job.weight * (bar.lateness or 0) for bar in timeline.late)
        found += [
            Figure("Late orders", "number", len(timeline.late)),
            length("Weighted lateness" if is_weighted else "Lateness", late),
        ]
    if instance.setups or instance.initial_setups or instance.cleanings:
        found.append(length("Changeover time", sum(bar.setup for bar in bars)))
    if instance.setup_costs or instance.initial_setup_costs:
        found.append(Figure("Changeover cost", "number", sum(bar.cost for bar in bars)))
    end = f"{timeline.clock(timeline.end):%a %d %b %H:%M}" if timeline.has_clock else None
    return [*found, length("Last order ends", timeline.end, end)]


def data_of(timeline: Timeline) -> list[dict[str, Any]]:
    return [own._asdict() for own in figures_of(timeline)]


def values_of(timeline: Timeline) -> dict[str, float]:
    return {own.label: own.value for own in figures_of(timeline)}
