"""The one function that turns machine sequences into times."""

from typing import NamedTuple

from changeover.problem.arrays import FORBIDDEN, Arrays, Sequences, arc_lists, setup_between
from changeover.problem.instance import Instance
from changeover.problem.schedule import Schedule, ScheduledJob


class Timing(NamedTuple):
    """Sequences with every job at its earliest start, which is best for all four objectives."""

    sequences: Sequences
    start: list[int]
    end: list[int]
    setup: list[int]  # paid before each job
    objective: int
    makespan: int


def time_sequences(arrays: Arrays, sequences: Sequences) -> Timing | None:
    """The earliest times, or None if the sequences miss or repeat a job, or break a rule."""
    count = len(arrays.release)
    if sorted(job for sequence in sequences for job in sequence) != list(range(count)):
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
    weighted = list(zip(arrays.weight.tolist(), end, arrays.due.tolist(), strict=True))
    values = (
        int((arrays.tail + end).max()),
        sum(weight * (time - due) for weight, time, due in weighted if time > due),
        sum(weight * time for weight, time, _ in weighted),
        sum(setup),
    )
    return Timing(sequences, start, end, setup, values[arrays.objective], values[0])


def to_schedule(instance: Instance, timing: Timing) -> Schedule:
    return Schedule(
        [
            ScheduledJob(
                job=instance.jobs[job].id, machine=name, start=timing.start[job], end=timing.end[job]
            )
            for name, sequence in zip(instance.machine_names, timing.sequences, strict=True)
            for job in sequence
        ]
    )


def to_sequences(instance: Instance, schedule: Schedule) -> Sequences:
    """A schedule's sequences as indices. Jobs and machines that the instance lacks are left out."""
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    named = schedule.sequences
    return [[index[job] for job in named.get(name, []) if job in index] for name in instance.machine_names]
