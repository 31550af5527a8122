"""From a method's answer to a timed schedule and its value."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from changeover.core.arrays import (
    FORBIDDEN,
    MAKESPAN,
    NEVER,
    Arrays,
    Sequences,
    arc_lists,
    setup_between,
)
from changeover.core.floor import Picks, no_picks
from changeover.core.plant import NONE, Plant
from changeover.problem.instance import Instance
from changeover.problem.objectives import TERMS, Outcome
from changeover.problem.schedule import Schedule, ScheduledJob


class Timing(NamedTuple):
    """Sequences with their times. The lists have an entry per job."""

    sequences: Sequences
    start: list[int]
    end: list[int]
    setup: list[int]  # the working time of the setup before it
    setup_start: list[int]  # both are its start where the setup has no length
    setup_end: list[int]
    levels: tuple[int, ...]
    makespan: int
    overrun: int = 0  # by how much the jobs miss their deadlines, in all
    picks: Picks | None = None  # only under the floor's rules
    slip: int = 0  # by how much they miss their pins and longest waits, in all

    @property
    def objective(self) -> int:
        return self.levels[0]


def covers_all(arrays: Arrays, sequences: Sequences) -> bool:
    return sorted(job for sequence in sequences for job in sequence) == list(range(len(arrays.release)))


def time_sequences(arrays: Arrays, sequences: Sequences) -> Timing | None:
    """The earliest times in `Arrays` alone. None if the sequences miss or repeat a job, or break a rule."""
    count = len(arrays.release)
    if not covers_all(arrays, sequences):
        return None
    start, duration, setup = arrays.release.tolist(), [0] * count, [0] * count
    arcs = arc_lists(arrays.after)
    waiting = (arrays.before.first[1:] - arrays.before.first[:-1]).tolist()
    for machine, sequence in enumerate(sequences):
        previous = -1
        for job in sequence:
            duration[job] = arrays.duration.item(job, machine)
            setup[job] = setup_between(arrays, machine, previous, job)
            if FORBIDDEN in (duration[job], setup[job]):
                return None
            if previous < 0:
                start[job] = max(start[job], setup[job])
            else:
                arcs[previous].append((job, setup[job], 1))
                waiting[job] += 1
            previous = job

    timed = [job for job in range(count) if not waiting[job]]
    for job in timed:
        for later, lag, from_end in arcs[job]:
            start[later] = max(start[later], start[job] + from_end * duration[job] + lag)
            waiting[later] -= 1
            if not waiting[later]:
                timed.append(later)
    if len(timed) < count:
        return None

    end = [time + length for time, length in zip(start, duration, strict=True)]
    outcome = Outcome(end, arrays.tail.tolist(), arrays.due.tolist(), arrays.weight.tolist(), setup, ())
    terms = list(TERMS.values())
    setup_start = [time - length for time, length in zip(start, setup, strict=True)]
    value, makespan = terms[arrays.objective].value(outcome), terms[MAKESPAN].value(outcome)
    return Timing(sequences, start, end, setup, setup_start, start, (value,), makespan)


def measure(
    arrays: Arrays,
    plant: Plant,
    sequences: Sequences,
    start: Sequence[int],
    setup_start: Sequence[int] | None,
    picks: Picks | None = None,
) -> Timing | None:
    """The ends and the value that follow from given starts and picks, which are taken on trust.

    A setup that needs no crew and meets no closed time is put right before its job, as is every setup
    without `setup_start`. None if a job is missing, or stands where it may not run.
    """
    if not covers_all(arrays, sequences):
        return None
    start, past, floor = [int(time) for time in start], plant.past, plant.floor
    end, setup_from, setup_to = start.copy(), start.copy(), start.copy()
    setup, cost, changed, pausable = [0] * len(start), [0] * len(start), 0, plant.pausable.tolist()
    uses, setup_uses, cleaned = picks = picks or no_picks()
    for machine, sequence in enumerate(sequences):
        for previous, job in pairwise([-1, *sequence]):
            duration = arrays.duration.item(job, machine)
            setup[job] = setup_between(arrays, machine, previous, job)
            if FORBIDDEN in (duration, setup[job]):
                return None
            members = uses[job].values() if job in uses else ()
            end[job] = plant.hours_of(job, machine, members).place(start[job], duration, pausable[job])[1]
            crews, tools = list[int](), tuple[int, ...]()
            if floor is not None:
                if job in cleaned and setup[job] < floor.cleaning[machine] < NEVER:
                    setup[job] = floor.cleaning.item(machine)
                taken = setup_uses.get(job, {})
                crews = [taken.get(crew, crew) for crew in floor.crews_of(machine, setup[job])]
                tools = floor.tools_of(job, members)
            if setup[job]:
                hours, begin = plant.setup_hours_of(machine, (*crews, *tools)), start[job] - setup[job]
                is_free = hours.always_open and not crews and not plant.crews[machine]
                if setup_start is not None and (
                    not is_free or (past is not None and setup_start[job] < past.free[machine])
                ):
                    begin = int(setup_start[job])
                setup_from[job], setup_to[job] = hours.place(begin, setup[job], plant.pausable_setups)
            if plant.costs is not None:
                cost[job] = setup_between(plant.costs, machine, previous, job)
            if past is not None and past.machine[job] != NONE:
                if past.machine[job] != machine:
                    changed += plant.change_weight.item(job) + plant.move_weight.item(job)
                elif past.start[job] != start[job]:
                    changed += plant.change_weight.item(job)
    if max(end) >= NEVER:
        return None
    outcome = Outcome(end, arrays.tail.tolist(), arrays.due.tolist(), arrays.weight.tolist(), setup, cost)
    values = [*(term.value(outcome) for term in TERMS.values()), changed]
    values[MAKESPAN] = max(values[MAKESPAN], 0 if past is None else past.makespan)
    levels = tuple(
        sum(w * value for w, value in zip(row, values, strict=True)) for row in plant.levels.tolist()
    )
    overrun = int(np.maximum(np.array(end) - plant.deadline, 0).sum())
    timing = Timing(sequences, start, end, setup, setup_from, setup_to, levels, values[MAKESPAN], overrun)
    return timing._replace(picks=None if floor is None else picks, slip=_slip(plant, start, end))


def _slip(plant: Plant, start: list[int], end: list[int]) -> int:
    starts, pins = np.array(start), plant.fixed_start
    slip = abs(starts - pins)[pins != NONE].sum()
    if (floor := plant.floor) is not None:
        slip += np.maximum(starts - floor.latest_start, 0).sum()
        slip += sum(max(0, link.distance(start, end) - link.max_lag) for link in floor.links)
    return int(slip)


def to_schedule(instance: Instance, timing: Timing) -> Schedule:
    uses, setup_uses, cleaned = timing.picks or no_picks()
    names = [resource.id for resource in instance.resources]

    def picked(job: int) -> dict[str, Any]:
        taken = {"uses": uses.get(job), "setup_uses": setup_uses.get(job)}
        named = {key: {names[c]: names[m] for c, m in own.items()} for key, own in taken.items() if own}
        return named | ({"cleaning": True} if job in cleaned else {})

    return Schedule(
        [
            ScheduledJob(
                job=instance.jobs[job].id,
                machine=name,
                start=timing.start[job],
                end=timing.end[job],
                setup_start=timing.setup_start[job],
                setup_end=timing.setup_end[job],
                family=instance.jobs[job].family,
                **(picked(job) if timing.picks else {}),
            )
            for name, sequence in zip(instance.machine_names, timing.sequences, strict=True)
            for job in sequence
        ]
    )


def timing_of(instance: Instance, arrays: Arrays, plant: Plant, schedule: Schedule) -> Timing:
    """The times of a checked schedule as they stand, a replan's history too. It has no value."""
    by_id, sequences = {row.job: row for row in schedule}, to_sequences(instance, schedule)
    rows, picks = [by_id[job.id] for job in instance.jobs], to_picks(instance, schedule)
    setup_start, setup_end = [row.setup_start or 0 for row in rows], [row.setup_end or 0 for row in rows]
    setup = [end - start for start, end in zip(setup_start, setup_end, strict=True)]
    for machine, sequence in enumerate(sequences):
        for previous, job in pairwise([NONE, *sequence]):
            length = setup_between(arrays, machine, previous, job)
            if job in picks.cleaned and plant.floor is not None:
                length = max(length, plant.floor.cleaning.item(machine))
            # After an order that is no longer listed, the tables do not tell the length.
            setup[job] = min(setup[job], length) if length > 0 else setup[job]
    start, end = [row.start for row in rows], [row.end for row in rows]
    return Timing(sequences, start, end, setup, setup_start, setup_end, (), max(end), picks=picks)


def to_picks(instance: Instance, rows: Iterable[ScheduledJob]) -> Picks:
    """The members and cleanings that rows name. Jobs and resources that the instance lacks are left out."""
    jobs = {job.id: position for position, job in enumerate(instance.jobs)}
    index = {resource.id: position for position, resource in enumerate(instance.resources)}
    picks = no_picks()
    for row in (row for row in rows if row.job in jobs):
        for taken, named in ((picks.uses, row.uses), (picks.setup_uses, row.setup_uses)):
            if named:
                taken[jobs[row.job]] = {
                    index[c]: index[m] for c, m in named.items() if {c, m} <= index.keys()
                }
        if row.cleaning:
            picks.cleaned.add(jobs[row.job])
    return picks


def to_sequences(instance: Instance, schedule: Schedule) -> Sequences:
    """A schedule's sequences as indices. Jobs and machines that the instance lacks are left out."""
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    named = schedule.sequences
    return [[index[job] for job in named.get(name, []) if job in index] for name in instance.machine_names]
