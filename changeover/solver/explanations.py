"""`explain`: what a job waited for, and for how long."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from changeover.bounds.simple import least_spans
from changeover.core.arrays import NEVER, to_arrays
from changeover.core.placing import Placer
from changeover.core.plant import NONE, to_plant
from changeover.core.timing import timing_of
from changeover.core.waits import Outset, Reason, Waits
from changeover.core.windows import earliest_times
from changeover.problem.checker import begun, check
from changeover.problem.conversion import aligned
from changeover.problem.errors import InputError, listing, unknown
from changeover.problem.explanation import Explanation, Wait
from changeover.problem.instance import Instance, Job
from changeover.problem.replanning import FloorState, Replanning, links_from_done
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule, ScheduledJob

_MOST_NAMED, _PIECES_SEARCHED = 4, 40
_WORDING = {
    "now": "the time up to the replan",
    "jobs_ahead": "the jobs ahead of it on {machine}",
    "changeover": "changeovers on {machine}",
    "closed": "closed time on {machine}",
    "resource": "{resource}, busy with other work",
    "pausable": "work on {machine} that may not pause, and did not fit before closed time",
    "blocked": "jobs ahead of it on {machine} that were not yet released or lacked a predecessor",
    "fixed_start": "a fixed start on {machine}",
    "start_order": "the start order",
    "idle": "time in which the plan leaves {machine} idle",
    "mounted": "{resource}, mounted in another machine",
    "machine_blocked": "{machine}, blocked by work that could not yet move on",
    "max_lag": "work on {machine} that was held back, so as not to pass its longest wait",
    "cleaning": "cleanings on {machine}",
    "headcount": "the hours in which {resource} has less capacity",
    "choice": "{resource}, whose chosen member was busy with other work",
}
_NAMING_JOBS = {
    "jobs_ahead",
    "resource",
    "blocked",
    "start_order",
    "mounted",
    "machine_blocked",
    "max_lag",
    "choice",
}


def explain(instance: Instance, plan: Schedule | Result, job: str | None = None) -> list[Explanation]:
    """What each late job waited for, the latest first; or the one job that is named.

    A result without a schedule is explained by its nearest miss. Raises InputError for a plan that
    breaks any rule but a deadline.
    """
    return Explainer(instance, plan).explain_all(job)


class Explainer:
    """Explains any number of the jobs of one plan."""

    def __init__(
        self, instance: Instance, plan: Schedule | Result, replanning: Replanning | None = None
    ) -> None:
        if isinstance(plan, Result):
            instance, plan = aligned(instance, plan)
            replanning, schedule = plan.replanning, plan.schedule
            if schedule is None and plan.nearest_miss is None:
                raise InputError("the result holds no schedule to explain")
            plan = plan.nearest_miss.schedule if plan.nearest_miss is not None else schedule or Schedule([])
        verdict = check(instance, plan, replanning=replanning)
        if faults := [str(fault) for fault in verdict.violations if fault.rule != "deadline"]:
            raise InputError(f"the plan cannot be explained, since it breaks a rule:\n{listing(faults)}")
        self.instance, self._entries = instance, {entry.job: entry for entry in verdict.schedule}
        self._index = {job.id: position for position, job in enumerate(instance.jobs)}
        self._machines = {name: position for position, name in enumerate(instance.machine_names)}
        past = replanning or Replanning(now=0, frozen_until=0, frozen=[])
        self._state = past.state or FloorState()
        self._links = [arc for arc in links_from_done(instance, past.state) if arc.before in self._state.done]
        self._after_done = self._arrivals_after_done()
        self._arrays = to_arrays(instance)
        release = self._arrays.release.copy()
        for job, (time, _) in self._after_done.items():
            release[job] = max(release[job], time)
        self._arrays = self._arrays._replace(release=release)
        self._plant = to_plant(instance, self._arrays)
        self._timing = timing_of(instance, self._arrays, self._plant, verdict.schedule)
        self._frozen = {self._index[name] for name in past.frozen if name in self._index}
        self._waits = Waits(Placer(self._arrays, self._plant), self._timing, self._outset(past))

    def _arrivals_after_done(self) -> dict[int, tuple[int, str]]:
        """By job: the finished order that lets it start last, and when."""
        arrivals: dict[int, tuple[int, str]] = {}
        for arc in self._links:
            if arc.kind != "end_end" and (job := self._index.get(arc.after)) is not None:
                done = self._state.done[arc.before]
                time = (done.end if arc.kind == "end_start" else done.start) + arc.lag
                arrival = min(time, self._entries[arc.after].start), arc.before
                arrivals[job] = max(arrivals.get(job, arrival), arrival)
        return arrivals

    def _outset(self, past: Replanning) -> Outset:
        """Each machine's first job that has not begun meets the state that the replan recorded."""
        history = begun(self.instance, {name: row.start for name, row in self._entries.items()}, past)
        resources = {resource.id: position for position, resource in enumerate(self.instance.resources)}
        in_place = {self._index[name]: dict[int, int]() for name in past.follows if name in self._index}
        coming: dict[str, int] = {}
        free: dict[str, int] = {}
        for name, row in self._entries.items() if past.state else ():
            if name in history:
                free[row.machine] = row.end
            elif coming.setdefault(row.machine, job := self._index[name]) == job:
                since = min(max(past.now, free.get(row.machine, 0)), row.start)
                tools = resources.keys() & self._state.tools.get(row.machine, ())
                in_place[job] = {resources[tool]: since for tool in tools}
        unblocked: dict[int, int] = {}
        for arc in self._links:
            first, after = coming.get(self._state.done[arc.before].machine), self._entries.get(arc.after)
            if arc.blocks and first is not None and after is not None:
                unblocked[first] = max(unblocked.get(first, 0), getattr(after, arc.blocks))
        return Outset(past.now, self._frozen, in_place, unblocked)

    def explain_all(self, name: str | None = None) -> list[Explanation]:
        """The late jobs, or the one that is named."""
        if name is not None and str(name) not in self._index:
            raise InputError(unknown("job", str(name), self._index))
        late = (job.id for job in self.instance.jobs if _lateness(job, self._entries[job.id]))
        return sorted(map(self.explain, late if name is None else [str(name)]), key=lambda one: -one.lateness)

    def explain(self, name: str) -> Explanation:
        entry, index, waits = self._entries[name], self._index[name], self._waits
        job, machine = self.instance.jobs[index], self._machines[entry.machine]
        ready = min(waits.ready(index, machine), entry.start)
        lane = waits.lane(machine, self._plant.calendars.of(entry.machine))
        # What went on before a replan is no longer to be helped, and a new order was not even there.
        since = ready if index in self._frozen else max(ready, waits.now)
        spent = lane.spent(since, entry.start) + Counter[Reason]({("now", ()): since - ready})
        paused = Counter(
            {key: time for key, time in lane.spent(entry.start, entry.end).items() if key[0] == "closed"}
        )
        named: dict[Reason, dict[str, None]] = {}
        for piece in lane.latest(since, entry.start, _PIECES_SEARCHED):
            if piece.job != NONE and piece.reason[0] in _NAMING_JOBS:
                named.setdefault(piece.reason, {})[self.instance.jobs[piece.job].id] = None
        parts = self._until_ready(index, machine, ready) + [
            self._wait(reason, length, entry.machine, list(named.get(reason, ())))
            for reason, length in (spent + paused).most_common()
        ]
        wait = entry.start + paused.total()
        return Explanation(
            job=name,
            machine=entry.machine,
            start=entry.start,
            end=entry.end,
            due=_due(job),
            lateness=_lateness(job, entry),
            work=entry.end - wait,
            wait=wait,
            parts=[part for part in parts if part.length],
            earliest_end=min(entry.end, self._earliest_ends[index]),
        )

    def _until_ready(self, index: int, machine: int, ready: int) -> list[Wait]:
        at, job = self.instance.time_scale.moment, self.instance.jobs[index]
        release = min(job.release, ready)
        parts = [Wait(cause="release", length=release, message=f"its release at {at(job.release)}")]
        aged, order = self._after_done.get(index, (0, ""))
        if aged >= ready > release:
            message = f"the finished step '{order}' and the lag after it"
            parts.append(Wait(cause="lag", length=ready - release, jobs=[order], message=message))
        elif ready > release and (arrival := self._waits.arrival(index, machine)):
            before = self._entries[self.instance.jobs[arrival.before].id]
            verb, time = ("ends", before.end) if arrival.from_end else ("starts", before.start)
            reached = ready if arrival.to_end else min(max(time, release), ready)
            message = f"its predecessor '{before.job}', which {verb} on {before.machine} at {at(time)}"
            message += " and must end first" * arrival.to_end
            parts.append(
                Wait(cause="predecessor", length=reached - release, jobs=[before.job], message=message)
            )
            message = f"the lag after '{before.job}'"
            parts.append(Wait(cause="lag", length=ready - reached, jobs=[before.job], message=message))
        return parts

    def _wait(self, reason: Reason, length: int, machine: str, jobs: list[str]) -> Wait:
        cause, resource = reason[0], " or ".join(self.instance.resources[own].id for own in reason[1]) or None
        wording = (
            "the hours in which {resource} is off" if cause == "closed" and resource else _WORDING[cause]
        )
        names = ", ".join(["..."] * (len(jobs) > _MOST_NAMED) + jobs[-_MOST_NAMED:])
        message = wording.format(machine=machine, resource=resource) + (f" ({names})" if jobs else "")
        return Wait(cause=cause, length=length, resource=resource, jobs=jobs[-_MOST_NAMED:], message=message)

    @cached_property
    def _earliest_ends(self) -> list[int]:
        """Each job on its best machine with its least setup, after its predecessors have had the same."""
        arrays, plant, arcs, now = self._arrays, self._plant, self._arrays.after, self._waits.now
        start, end = np.array(self._timing.start), np.array(self._timing.end)
        is_frozen = np.isin(np.arange(len(start)), list(self._frozen))
        least_setup = least_spans(arrays) - arrays.shortest
        heads = np.maximum.reduce([arrays.release, plant.fixed_start, least_setup, now * ~is_frozen])
        # For a job that is still to come, what has happened to its predecessors is a fact, and no arc.
        before = np.repeat(np.arange(len(start)), np.diff(arcs.first))
        is_fact = is_frozen[before] & (start[before] < now) & ~is_frozen[arcs.job]
        np.maximum.at(
            heads, arcs.job, is_fact * (np.where(arcs.from_end, end[before], start[before]) + arcs.lag)
        )
        others = arcs._replace(lag=np.where(is_fact, -NEVER, arcs.lag))
        unpinned = replace(plant, fixed_start=np.full(len(start), NONE))
        return earliest_times(arrays._replace(release=heads, after=others), unpinned).end


def _due(job: Job) -> int | None:
    return min((time for time in (job.due, job.deadline) if time is not None), default=None)


def _lateness(job: Job, entry: ScheduledJob) -> int:
    due = _due(job)
    return 0 if due is None else max(0, entry.end - due)
