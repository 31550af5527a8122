"""Mend an edited or outdated plan, so that a solve can start from it."""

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
    keys = [(latest, len(plan)) for latest, _ in urgency(arrays, run.plant)]
    for position, entry in enumerate(plan):
        if (job := index.get(entry.job)) is not None:
            keys[job] = entry.start, position
            if entry.machine in machines:
                builder.preferred[job] = machines[entry.machine]
            if keep_starts:
                builder.kept[job] = entry.start, entry.setup_start or 0
    for job in arrays.topological[::-1].tolist():
        successors = arrays.after.job[arrays.after.first[job] : arrays.after.first[job + 1]]
        keys[job] = min([keys[job], *(keys[later] for later in successors)])
    follow_keys(builder, keys)
    return builder.offer()
