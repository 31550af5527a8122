"""The method `list`, and the first schedule of every other method."""

import heapq
from collections.abc import Callable

import numpy as np

from changeover import bounds
from changeover.core.arrays import FORBIDDEN
from changeover.models.listing.builder import EARLIEST_END, RULES, Builder
from changeover.models.listing.priorities import DYNAMIC, PRIORITIES, STATIC, Scores, suited, urgency
from changeover.problem.errors import require_choice
from changeover.problem.instance import Job
from changeover.runtime.run import Run

# The dynamic priorities take quadratic time: some hundredths of a second at this size.
_MOST_JOBS_TO_RESCORE = 1000
_LEAST_SECONDS_TO_RESCORE = 0.25


def improve(run: Run) -> None:
    options = run.options
    if isinstance(options.rule, str):
        require_choice("rule", options.rule, RULES)
    builder = Builder(run, options.rule or "earliest-start")
    if options.order is not None:
        index = {job.id: position for position, job in enumerate(run.instance.jobs)}
        for name in options.order:
            if not builder.append(index[name]):
                break
    elif options.priority is None and _has_hard_times(run):
        follow_keys(builder, urgency(run.arrays, run.plant))
    else:
        _apply_priority(builder, options.priority or suited(run.plant).default)
    run.details["list"] = [run.instance.jobs[job].id for job in builder.placed]
    if not builder.offer():
        is_whole = len(builder.placed) == len(run.instance.jobs)
        cause = "misses a deadline" if is_whole else "reached a job that no machine may take next"
        run.notes.append(f"The list {cause}. Method 'auto' can look further.")
    bounds.quick(run)


def first_schedule(run: Run) -> None:
    """Offer a list schedule or two, in time nearly linear in the input."""
    priorities = suited(run.plant)
    is_small = len(run.instance.jobs) <= _MOST_JOBS_TO_RESCORE
    lists: list[str | list] = [urgency(run.arrays, run.plant)] if _has_hard_times(run) else []
    lists += [priorities.quick] if is_small or not lists else []
    lists += [priorities.thorough] if is_small and run.remaining > _LEAST_SECONDS_TO_RESCORE else []
    for given in lists:
        builder = Builder(run, EARLIEST_END)
        if isinstance(given, str):
            _apply_priority(builder, given)
        else:
            follow_keys(builder, given)
        builder.offer()


def _has_hard_times(run: Run) -> bool:
    return not run.rules.isdisjoint({"deadline", "fixed_start"})


def _apply_priority(builder: Builder, priority: str | Callable[[Job], object]) -> None:
    run = builder.run
    if callable(priority):
        follow_keys(builder, [priority(job) for job in run.instance.jobs])
        return
    require_choice("priority", priority, PRIORITIES)
    if priority in STATIC:
        follow_keys(builder, STATIC[priority](run.arrays, run.options.seed).tolist())
    else:
        _follow_scores(builder, DYNAMIC[priority](run.arrays))


def follow_keys(builder: Builder, keys: list) -> None:
    """Always take the unlocked job of least key that some machine may take."""
    heap: list = []
    pins = builder.run.plant.fixed_start
    while True:
        for job in builder.unlocked:
            heapq.heappush(heap, (keys[job], job))
        builder.unlocked.clear()
        blocked = []
        while heap and not builder.append(heap[0][1]):
            blocked.append(heapq.heappop(heap)[1])
            if (
                0
                <= pins[blocked[-1]]
                < builder.generation.free[builder.arrays.duration[blocked[-1]] >= 0].min()
            ):
                return
        if not heap:
            return
        heapq.heappop(heap)
        builder.unlocked += blocked


def _follow_scores(builder: Builder, scores: Scores) -> None:
    """Score the unlocked jobs anew at each step, for the first free machine that may take one."""
    run, arrays, board = builder.run, builder.arrays, builder.generation
    jobs = np.zeros(0, np.int64)
    while run.remaining > 0:
        jobs = np.append(jobs, np.array(builder.unlocked, np.int64))
        builder.unlocked.clear()
        for machine in np.argsort(board.free, kind="stable").tolist():
            setups, durations = builder.setups(machine, jobs), arrays.duration[jobs, machine]
            allowed = np.flatnonzero((setups != FORBIDDEN) & (durations != FORBIDDEN))
            if len(allowed):
                break
        else:
            return
        now = int(board.free[machine])
        delays = np.maximum(setups, board.ready[jobs] - now)[allowed]
        choice = allowed[scores(jobs[allowed], now, delays, durations[allowed]).argmin()]
        if not builder.append(int(jobs[choice])):
            return
        jobs = np.delete(jobs, choice)
    run.notes.append("Time ran out, so the rest of the list follows the critical path.")
    builder.unlocked += jobs.tolist()
    _apply_priority(builder, "critical-path")
