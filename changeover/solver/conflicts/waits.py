"""A longest wait that the durations, lags and dates around it do not allow.

Starts and ends form a simple temporal network, in which an arc (a, b, gap) says time[b] >= time[a] + gap.
It has no solution if some cycle has a positive sum. A few passes of Bellman and Ford's algorithm look for
one: any cycle among the arcs that last raised each time is such a cycle.
"""

from collections.abc import Iterator
from typing import NamedTuple

from changeover.core.arrays import NEVER, arc_lists
from changeover.core.floor import Floor
from changeover.core.plant import NONE
from changeover.core.windows import Earliest
from changeover.runtime.run import Run
from changeover.solver.conflicts.suspects import Cause, Suspect
from changeover.solver.conflicts.wording import length, named

_PASSES = 8
# Job j starts at time 2 * j and ends at time 2 * j + 1. The last time is 0.
_ZERO = -1


class _Arc(NamedTuple):
    source: int
    target: int
    gap: int
    limit: Suspect | None = None


def broken_wait(run: Run, _: Earliest) -> Cause | None:
    if (floor := run.plant.floor) is None or "precedences.max_lag" not in run.rules:
        return None
    arcs = [*_least_gaps(run, floor), *_limits(run, floor)]
    time, raised_by = [0] * (2 * len(floor.into) + 1), dict[int, _Arc]()
    for _pass in range(_PASSES):
        before = time.copy()
        for arc in arcs:
            if time[arc.source] + arc.gap > time[arc.target]:
                time[arc.target], raised_by[arc.target] = time[arc.source] + arc.gap, arc
        if time == before:
            break
        if cycle := _cycle(raised_by):
            return _explained(run, cycle)
    return None


def _least_gaps(run: Run, floor: Floor) -> Iterator[_Arc]:
    """Forward in time."""
    arrays, pins, into = run.arrays, run.plant.fixed_start.tolist(), arc_lists(run.arrays.before)
    for job in arrays.topological.tolist():
        start, end = 2 * job, 2 * job + 1
        yield _Arc(_ZERO, start, arrays.release.item(job))
        yield _Arc(_ZERO, end, floor.earliest_end.item(job))
        if pins[job] != NONE:
            yield _Arc(_ZERO, start, pins[job], Suspect("fixed_start", job))
        yield from (_Arc(2 * before + from_end, start, lag) for before, lag, from_end in into[job])
        yield from (_Arc(2 * k.before + k.from_end, start + k.to_end, k.lag) for k in floor.into[job])
        yield _Arc(start, end, arrays.shortest.item(job))


def _limits(run: Run, floor: Floor) -> Iterator[_Arc]:
    """Backward in time."""
    plant, longest = run.plant, run.arrays.duration.max(axis=1).tolist()
    for job in run.arrays.topological[::-1].tolist():
        start, end = 2 * job, 2 * job + 1
        if not (run.instance.calendars and plant.pausable[job]):
            yield _Arc(end, start, -longest[job])
        for source, date, rule in (
            (end, plant.deadline.item(job), "deadline"),
            (start, plant.fixed_start.item(job), "fixed_start"),
            (start, floor.latest_start.item(job), "latest_start"),
        ):
            if date < NEVER and (date != NONE or rule != "fixed_start"):
                yield _Arc(source, _ZERO, -date, Suspect(rule, job))
        for link in floor.into[job]:
            if link.max_lag < NEVER:
                earlier = 2 * link.before + link.from_end
                yield _Arc(start + link.to_end, earlier, -link.max_lag, Suspect("max_lag", job))


def _cycle(raised_by: dict[int, _Arc]) -> list[_Arc]:
    reached_from: dict[int, int] = {}
    for first in raised_by:
        time, path = first, []
        while time in raised_by and time not in reached_from:
            reached_from[time] = first
            path.append(raised_by[time])
            time = path[-1].source
        if reached_from.get(time) == first:
            return path[[arc.target for arc in path].index(time) :][::-1]
    return []


def _explained(run: Run, cycle: list[_Arc]) -> Cause:
    limits = sorted(
        {arc.limit for arc in cycle if arc.limit}, key=lambda limit: (limit.rule != "max_lag", limit)
    )
    involved = {arc.target // 2 for arc in cycle if arc.target != _ZERO}
    jobs = named(run.instance.jobs[job].id for job in run.arrays.topological.tolist() if job in involved)
    excess = length(run.instance, sum(arc.gap for arc in cycle))
    return Cause(limits, f", but the durations, lags and dates of {jobs} miss that by {excess}")
