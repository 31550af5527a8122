"""List scheduling: a list or a priority picks the next job, and a rule picks its machine."""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from changeover.models import bounds
from changeover.models.priorities import (
    DEFAULT_PRIORITY,
    DYNAMIC,
    PRIORITIES,
    QUICK_PRIORITY,
    STATIC,
    THOROUGH_PRIORITY,
    Scores,
)
from changeover.models.run import Run
from changeover.problem.arrays import FORBIDDEN, Arrays, Ints, Sequences, arc_lists
from changeover.problem.errors import require_choice
from changeover.problem.instance import Job

__all__ = ["RULES", "Placement"]

RULES = ("first-available", "earliest-start", "strict")

# The dynamic priorities take quadratic time: some hundredths of a second at this size.
_MOST_JOBS_TO_RESCORE = 1000
_LEAST_SECONDS_TO_RESCORE = 0.25


class Placement(NamedTuple):
    """One way to append the next job. A user's rule ranks these, and the least key wins."""

    job: Job
    machine: str
    free: int  # when the machine's last job ends
    setup: int
    start: int
    end: int


def improve(run: Run) -> None:
    options = run.options
    if isinstance(options.rule, str):
        require_choice("rule", options.rule, RULES)
    builder = _builder(run, options.rule or "earliest-start")
    if options.order is None:
        _apply_priority(run, builder, options.priority or DEFAULT_PRIORITY[run.arrays.objective])
    else:
        index = {job.id: position for position, job in enumerate(run.instance.jobs)}
        for name in options.order:
            if not builder.append(index[name]):
                break
    run.details["list"] = [run.instance.jobs[job].id for job in builder.placed]
    if run.offer(builder.sequences, not_before=builder.ready) is None:
        run.notes.append(
            "The list reached a job that no machine may take next. Method 'auto' can look further."
        )
    bounds.quick(run)


def first_schedule(run: Run) -> None:
    """Offer a list schedule or two, in time nearly linear in the input: the start of every other method."""
    priorities = [QUICK_PRIORITY[run.arrays.objective]]
    if len(run.instance.jobs) <= _MOST_JOBS_TO_RESCORE and run.remaining > _LEAST_SECONDS_TO_RESCORE:
        priorities.append(THOROUGH_PRIORITY[run.arrays.objective])
    for priority in priorities:
        builder = _builder(run, "earliest-end")
        _apply_priority(run, builder, priority)
        run.offer(builder.sequences)


class Builder:
    """A partial schedule that grows by one job at a time, at the end of a machine."""

    def __init__(self, arrays: Arrays, rank: Callable[[int, Ints, Ints, Ints], int], strict: bool) -> None:
        count, machines = arrays.duration.shape
        self.arrays, self._rank, self._strict = arrays, rank, strict
        self.sequences: Sequences = [[] for _ in range(machines)]
        self.placed: list[int] = []
        self.free = np.zeros(machines, np.int64)
        self.next_setups = arrays.initial.astype(np.int64)  # [machine, family]
        self.ready = arrays.release.copy()  # of a placed job, its start
        self._arcs = arc_lists(arrays.after)
        self._waiting = np.diff(arrays.before.first).tolist()
        self._floor = 0
        self.unlocked = [job for job in range(count) if not self._waiting[job]]

    def append(self, job: int) -> bool:
        """Place a job whose predecessors are placed, and add the jobs it frees to `unlocked`."""
        arrays = self.arrays
        setups = self.next_setups[:, arrays.family[job]]
        machines = np.flatnonzero((arrays.duration[job] != FORBIDDEN) & (setups != FORBIDDEN))
        if not len(machines):
            return False
        starts = np.maximum(self.free + setups, max(self.ready[job], self._floor))[machines]
        choice = self._rank(job, machines, self.free[machines], starts)
        machine, start = int(machines[choice]), int(starts[choice])
        duration = arrays.duration.item(job, machine)
        self.sequences[machine].append(job)
        self.placed.append(job)
        self.ready[job], self.free[machine] = start, start + duration
        self.next_setups[machine] = arrays.setup[arrays.table[machine], arrays.family[job]]
        self._floor = start if self._strict else 0
        for later, lag, from_end in self._arcs[job]:
            self.ready[later] = max(self.ready[later], start + from_end * duration + lag)
            self._waiting[later] -= 1
            if not self._waiting[later]:
                self.unlocked.append(later)
        return True


def _builder(run: Run, rule: str | Callable[[Placement], object]) -> Builder:
    arrays, names = run.arrays, run.instance.machine_names

    def rank(job: int, machines: Ints, free: Ints, starts: Ints) -> int:
        if rule == "first-available":
            return int(free.argmin())
        if rule == "earliest-end":
            return int((starts + arrays.duration[job, machines]).argmin())
        if isinstance(rule, str):
            return int(starts.argmin())
        setups, ends = (
            builder.next_setups[machines, arrays.family[job]],
            starts + arrays.duration[job, machines],
        )
        rows = np.column_stack([machines, free, setups, starts, ends]).tolist()
        keys: list = [rule(Placement(run.instance.jobs[job], names[k], *times)) for k, *times in rows]
        return keys.index(min(keys))

    builder = Builder(arrays, rank, strict=rule == "strict")
    return builder


def _apply_priority(run: Run, builder: Builder, priority: str | Callable[[Job], object]) -> None:
    if callable(priority):
        follow_keys(builder, [priority(job) for job in run.instance.jobs])
        return
    require_choice("priority", priority, PRIORITIES)
    if priority in STATIC:
        follow_keys(builder, STATIC[priority](run.arrays, run.options.seed).tolist())
    else:
        _follow_scores(run, builder, DYNAMIC[priority](run.arrays))


def follow_keys(builder: Builder, keys: list) -> None:
    """Always take the unlocked job of least key that some machine may take."""
    heap: list = []
    while True:
        for job in builder.unlocked:
            heapq.heappush(heap, (keys[job], job))
        builder.unlocked.clear()
        blocked = []
        while heap and not builder.append(heap[0][1]):
            blocked.append(heapq.heappop(heap)[1])
        if not heap:
            return
        heapq.heappop(heap)
        builder.unlocked += blocked


def _follow_scores(run: Run, builder: Builder, scores: Scores) -> None:
    """Score the unlocked jobs anew at each step, for the first free machine that may take one."""
    arrays = builder.arrays
    jobs = np.zeros(0, np.int64)
    while run.remaining > 0:
        jobs = np.append(jobs, np.array(builder.unlocked, np.int64))
        builder.unlocked.clear()
        for machine in np.argsort(builder.free, kind="stable"):
            setups, durations = (
                builder.next_setups[machine, arrays.family[jobs]],
                arrays.duration[jobs, machine],
            )
            allowed = np.flatnonzero((setups != FORBIDDEN) & (durations != FORBIDDEN))
            if len(allowed):
                break
        else:
            return
        now = int(builder.free[machine])
        delays = np.maximum(setups, builder.ready[jobs] - now)[allowed]
        choice = allowed[scores(jobs[allowed], now, delays, durations[allowed]).argmin()]
        builder.append(int(jobs[choice]))
        jobs = np.delete(jobs, choice)
    run.notes.append("Time ran out, so the rest of the list follows the critical path.")
    builder.unlocked += jobs.tolist()
    _apply_priority(run, builder, "critical-path")
