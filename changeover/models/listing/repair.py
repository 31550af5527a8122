"""Mend an edited or outdated plan, so that a solve can start from it."""

from changeover.core.sequence_timing import Untimeable, Wishes, time_plan, wishes_of
from changeover.core.timing import covers_all
from changeover.models.listing.builder import Builder
from changeover.models.listing.method import follow_keys
from changeover.models.listing.priorities import urgency
from changeover.problem.schedule import Schedule
from changeover.runtime.run import Run


def repair(run: Run, plan: Schedule, *, keep_starts: bool = False) -> bool:
    """Offer a list schedule by the plan's starts, with each job on its machine where that is allowed.

    A job that the plan lacks comes when it is due, or just before the first job that waits for it. With
    `keep_starts`, no job starts earlier than it did. False if the list finds no schedule.
    """
    arrays, instance, builder = run.arrays, run.instance, Builder(run, "earliest-start")
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    machines = {name: position for position, name in enumerate(instance.machine_names)}
    wishes = wishes_of(instance, plan)
    keys = [(latest, len(plan)) for latest, _ in urgency(arrays, run.plant)]
    for position, entry in enumerate(plan):
        if (job := index.get(entry.job)) is not None:
            keys[job] = entry.start, position
            if entry.machine in machines:
                builder.preferred[job] = machines[entry.machine]
            if keep_starts:
                builder.kept[job] = wishes.of(job)
    for job in arrays.topological[::-1].tolist():
        successors = arrays.after.job[arrays.after.first[job] : arrays.after.first[job + 1]]
        keys[job] = min([keys[job], *(keys[later] for later in successors)])
    follow_keys(builder, keys)
    is_offered = builder.offer()
    if builder.chains:
        is_offered |= _offer_as_sequenced(builder, keys, wishes if keep_starts else None)
    return is_offered


def _offer_as_sequenced(builder: Builder, keys: list[tuple[int, int]], wishes: Wishes | None) -> bool:
    """A list takes chains apart that the plan interleaves. So its sequences are timed too, new jobs last."""
    run, sequences = builder.run, [list[int]() for _ in builder.arrays.table]
    for job in sorted(builder.preferred, key=keys.__getitem__):
        sequences[builder.preferred[job]].append(job)
    for job in builder.placed:
        if job not in builder.preferred:
            sequences[builder.generation.machine_of[job]].append(job)
    if not covers_all(run.arrays, sequences):
        return False
    try:
        return run.offer_timing(time_plan(run.arrays, run.plant, sequences, wishes)) is not None
    except Untimeable:
        return False
