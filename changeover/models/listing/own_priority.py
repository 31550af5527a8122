"""Making the list by a user's priority."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from changeover.models.listing.builder import Builder
from changeover.models.listing.own import least, placements
from changeover.models.listing.placement import PartialSchedule, Placement, Step
from changeover.problem.immutable import frozen
from changeover.problem.instance import Job
from changeover.runtime.user_code import UserFunction, Watchdog, list_text


def static_keys(jobs: Sequence[Job], priority: UserFunction, watchdog: Watchdog) -> list[Any]:
    """A priority of one argument is asked once for each job, beforehand."""
    keys = [watchdog.call(priority, partial("job '{}'".format, job.id), job) for job in jobs]
    least(priority, lambda: "the jobs", keys)
    return keys


def follow_partial_schedule(builder: Builder, priority: UserFunction, watchdog: Watchdog) -> None:
    """Ask a priority of two arguments anew at each step, for each job whose predecessors are placed."""
    instance, generation = builder.run.instance, builder.generation
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    known, candidates = builder.arrays.topological.tolist(), list[int]()

    def placements_of(job: Job) -> list[Placement]:
        position = index[job.id]
        if position not in candidates:
            raise ValueError(f"job '{job.id}' is placed already, or waits for a predecessor")
        step = Step(instance, generation.sequences, known, position)
        offers = [offer for offer, _ in builder.offers(position)]
        return placements(instance, step, generation.sequences, position, offers)

    def where(job: int | None = None) -> str:
        ids = [instance.jobs[placed].id for placed in builder.placed]
        what = "the jobs" if job is None else f"job '{instance.jobs[job].id}'"
        return f"{what} after {list_text(ids)}" if ids else f"{what} at the start of the list"

    while True:
        placed = set(builder.placed)
        candidates[:] = sorted(job for job in {*candidates, *builder.unlocked} if job not in placed)
        builder.unlocked.clear()
        sequences = Step(instance, generation.sequences, known, -1).sequences
        free = frozen(dict(zip(instance.machine_names, generation.free.tolist(), strict=True)))
        view = PartialSchedule(sequences, free, placements_of)
        jobs = [job for job in candidates if builder.offers(job)]
        keys = [watchdog.call(priority, partial(where, job), instance.jobs[job], view) for job in jobs]
        if not jobs or not builder.append(jobs[least(priority, where, keys)]):
            return
