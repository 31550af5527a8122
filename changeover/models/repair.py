"""Mend an edited or outdated plan, so that a solve can start from it."""

from changeover.models.listing import Builder, follow_keys
from changeover.models.run import Run
from changeover.problem.arrays import NEVER, Ints, Sequences
from changeover.problem.schedule import Schedule


def repair(run: Run, plan: Schedule) -> Sequences:
    """List-schedule by the plan's start times, keeping each job on its machine where that is allowed.

    Jobs that the plan lacks come last, or just before the first job that waits for them.
    """
    arrays, instance = run.arrays, run.instance
    entries = {entry.job: entry for entry in plan}
    machine_index = {name: index for index, name in enumerate(instance.machine_names)}
    planned = [entries.get(job.id) for job in instance.jobs]
    keys = [NEVER if entry is None else entry.start for entry in planned]
    for job in arrays.topological[::-1].tolist():
        successors = arrays.after.job[arrays.after.first[job] : arrays.after.first[job + 1]]
        keys[job] = min([keys[job], *(keys[later] for later in successors)])

    def rank(job: int, machines: Ints, _: Ints, starts: Ints) -> int:
        entry = planned[job]
        kept = machines == (-1 if entry is None else machine_index.get(entry.machine, -1))
        return int(kept.argmax() if kept.any() else starts.argmin())

    builder = Builder(arrays, rank, strict=False)
    follow_keys(builder, keys)
    return builder.sequences
