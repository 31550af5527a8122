"""A job that cannot keep its rules even with the plant to itself."""

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER
from changeover.core.plant import NONE
from changeover.core.windows import Earliest
from changeover.runtime.run import Run
from changeover.solver.conflicts.suspects import Cause, Suspect, other_rules
from changeover.solver.conflicts.wording import length, named


def hopeless_job(run: Run, times: Earliest) -> Cause | None:
    pins, deadlines = run.plant.fixed_start.tolist(), run.plant.deadline.tolist()
    for job in run.arrays.topological.tolist():
        if times.end[job] >= NEVER:
            return _fits_nowhere(run, times, job) if pins[job] == NONE else _misses_pin(run, times, job)
        if times.end[job] > deadlines[job]:
            chain = [job] if pins[job] != NONE else _chain(run, times, job)
            reason = (
                f", but even with the plant to itself it cannot end before "
                f"{run.instance.time_scale.moment(times.end[job])}: {_history(run, times, chain)}"
            )
            return Cause([Suspect("deadline", job), *_pin_of(run, chain[-1])], reason)
    return None


def unreachable_job(run: Run, _: Earliest) -> Cause | None:
    """A job that may neither be first on any of its machines, nor follow any other job."""
    arrays = run.arrays
    counts = np.bincount(arrays.family, minlength=arrays.setup.shape[1])
    allowed = arrays.setup != FORBIDDEN
    # [table, family]: how many other jobs may come right before one of it.
    entries = (counts[:, None] * allowed).sum(axis=1) - allowed.diagonal(axis1=1, axis2=2)
    may_enter = (entries[arrays.table][:, arrays.family] > 0) | (arrays.initial != FORBIDDEN)
    shut_out = np.flatnonzero(~(may_enter & (arrays.duration.T != FORBIDDEN)).any(axis=0))
    if not len(shut_out):
        return None
    suspects = [
        suspect for suspect in other_rules(run.instance) if suspect.rule in ("setups", "initial_setups")
    ]
    job = run.instance.jobs[shut_out[0]].id
    return Cause(suspects, f": job '{job}' may neither be first nor follow any other job")


def _chain(run: Run, times: Earliest, job: int) -> list[int]:
    """The job, the one that it waits for, and so on, back to a release or a pin."""
    chain = [job]
    while (before := times.waits_for[chain[-1]]) != NONE:
        chain.append(before)
        if run.plant.fixed_start[before] != NONE:
            break
    return chain


def _pin_of(run: Run, job: int) -> list[Suspect]:
    return [] if run.plant.fixed_start[job] == NONE else [Suspect("fixed_start", job)]


def _history(run: Run, times: Earliest, chain: list[int]) -> str:
    instance, job = run.instance, chain[0]
    start, work = instance.time_scale.moment(times.start[job]), run.arrays.shortest.item(job)
    wait = f"waits for {named(instance.jobs[other].id for other in chain[1:])}, " if chain[1:] else ""
    pause = (
        ", with closed time in between"
        if times.end[job] - times.start[job] > work and instance.calendars
        else ""
    )
    return f"it {wait}can start at {start} and takes {length(instance, work)}{pause}"


def _misses_pin(run: Run, times: Earliest, job: int) -> Cause:
    instance, plant, pin = run.instance, run.plant, run.plant.fixed_start.item(job)
    at, own = instance.time_scale.moment, [Suspect("fixed_start", job)]
    if (release := run.arrays.release.item(job)) > pin:
        return Cause(
            own, f", before it {'is released' if plant.past is None else 'can start'} at {at(release)}"
        )
    if times.ready[job] > pin:
        chain = _chain(run, times, job)
        others = named(instance.jobs[other].id for other in chain[1:])
        return Cause(
            own + _pin_of(run, chain[-1]), f", but must wait for {others} until {at(times.ready[job])}"
        )
    machines = np.flatnonzero(run.arrays.duration[job] != FORBIDDEN).tolist()
    where = named((instance.machine_names[machine] for machine in machines), "")
    if plant.past is not None and not (machines := [k for k in machines if plant.past.free[k] <= pin]):
        return Cause(own, f", when frozen work still holds {where}")
    hours = [plant.hours_of(job, machine) for machine in machines]
    if all(own_hours.place(pin, 1)[0] != pin for own_hours in hours):
        tools = f" with {named(instance.jobs[job].needs)}" if plant.needs[job] else ""
        return Cause(own, f", which is closed time on {where}{tools}")
    if plant.pausable[job]:
        return Cause(own, ", and too little working time is left from then on")
    return Cause(own, ", but it may not pause, and would meet closed time")


def _fits_nowhere(run: Run, times: Earliest, job: int) -> Cause:
    instance, arrays, plant = run.instance, run.arrays, run.plant
    machines = np.flatnonzero(arrays.duration[job] != FORBIDDEN).tolist()
    is_late = any(
        plant.hours_of(job, k).place(0, arrays.duration.item(job, k), plant.pausable[job])[1] < NEVER
        for k in machines
    )
    chain = _chain(run, times, job) if is_late else [job]
    kind = "working time" if plant.pausable[job] else "unbroken working time"
    since = f" from {instance.time_scale.moment(times.ready[job])} on" if is_late and times.ready[job] else ""
    work = length(instance, arrays.shortest.item(job))
    reason = f": job '{instance.jobs[job].id}' takes {work}, and there is not that much {kind} for it{since}"
    if pinned := _pin_of(run, chain[-1]):
        return Cause(pinned, reason)
    on_machines = (arrays.duration[chain] != FORBIDDEN).any(axis=0)
    used = {name for name, is_used in zip(instance.machine_names, on_machines, strict=True) if is_used}
    used.update(tool for member in chain for tool in instance.jobs[member].needs)
    places = {
        "calendars": {n for n, own in enumerate(instance.calendars) if own.of is None or used & {*own.of}},
        "pausable": set(chain),
        "needs": set(chain),
        "release": {chain[-1]} if is_late else set(),
        "precedences": set(chain[:-1]),
        "start_order": {NONE} if chain[1:] else set(),
    }
    return Cause([s for s in reversed(other_rules(instance)) if s.place in places.get(s.rule, ())], reason)
