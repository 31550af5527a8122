"""`explain`: what a job waited for, and for how long."""

from collections import Counter
from functools import cached_property

import numpy as np

from changeover.bounds.simple import least_spans
from changeover.core.arrays import FORBIDDEN, arc_lists
from changeover.problem.checker import check
from changeover.problem.errors import InputError, listing, unknown
from changeover.problem.explanation import Explanation, Wait
from changeover.problem.instance import Instance, Job
from changeover.problem.result import Replanning, Result
from changeover.problem.schedule import Schedule, ScheduledJob
from changeover.solver.machine_time import MachineTime, Reason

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
            replanning, schedule = plan.replanning, plan.schedule
            if schedule is None and plan.nearest_miss is None:
                raise InputError("the result holds no schedule to explain")
            plan = plan.nearest_miss.schedule if plan.nearest_miss is not None else schedule or Schedule([])
        verdict = check(instance, plan, replanning=replanning)
        if faults := [str(fault) for fault in verdict.violations if fault.rule != "deadline"]:
            raise InputError(
                listing([f"the plan cannot be explained, since it breaks a rule: {f}" for f in faults])
            )
        self.instance, self.time = instance, MachineTime(instance, verdict.schedule, replanning)

    def explain_all(self, name: str | None = None) -> list[Explanation]:
        """The late jobs, or the one that is named."""
        if name is not None and str(name) not in self.time.index:
            raise InputError(unknown("job", str(name), self.time.index))
        late = (job.id for job in self.instance.jobs if _lateness(job, self.time.entries[job.id]))
        return sorted(map(self.explain, late if name is None else [str(name)]), key=lambda one: -one.lateness)

    def explain(self, name: str) -> Explanation:
        entry, job = self.time.entries[name], self.instance.jobs[self.time.index[name]]
        ready, lane = min(self.time.ready(name), entry.start), self.time.lane(entry.machine)
        # What went on before a replan is no longer to be helped, and a new order was not even there.
        since = ready if name in self.time.frozen else max(ready, self.time.now)
        spent = lane.spent(since, entry.start) + Counter[Reason]({("now", None): since - ready})
        paused = Counter(
            {key: time for key, time in lane.spent(entry.start, entry.end).items() if key[0] == "closed"}
        )
        named: dict[Reason, dict[str, None]] = {}
        for piece in lane.latest(since, entry.start, _PIECES_SEARCHED):
            if piece.job is not None and piece.reason[0] in (
                "jobs_ahead",
                "resource",
                "blocked",
                "start_order",
            ):
                named.setdefault(piece.reason, {})[piece.job] = None
        parts = self._until_ready(job, ready) + [
            _wait(reason, length, entry.machine, list(named.get(reason, ())))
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
            earliest_end=min(entry.end, self._earliest_ends[self.time.index[name]]),
        )

    def _until_ready(self, job: Job, ready: int) -> list[Wait]:
        at, release = self.instance.time_scale.moment, min(job.release, ready)
        parts = [Wait(cause="release", length=release, message=f"its release at {at(job.release)}")]
        if ready > release:
            before = self.time.entries[self.time.arrivals[job.id][1]]
            ended = min(max(before.end, release), ready)
            message = f"its predecessor '{before.job}', which ends on {before.machine} at {at(before.end)}"
            parts.append(
                Wait(cause="predecessor", length=ended - release, jobs=[before.job], message=message)
            )
            message = f"the lag after '{before.job}'"
            parts.append(Wait(cause="lag", length=ready - ended, jobs=[before.job], message=message))
        return parts

    @cached_property
    def _earliest_ends(self) -> list[int]:
        """Each job on its best machine with its least setup, after its predecessors have had the same."""
        time, arrays, plant = self.time, self.time.arrays, self.time.plant
        heads = np.maximum.reduce(
            [arrays.release, plant.fixed_start, least_spans(arrays) - arrays.shortest]
        ).tolist()
        ends, arcs = [0] * len(heads), arc_lists(arrays.after)
        for job in arrays.topological.tolist():
            name = self.instance.jobs[job].id
            head = heads[job] if name in time.frozen else max(heads[job], time.now)
            ways = zip(plant.job_hours[plant.kind[job]].tolist(), arrays.duration[job].tolist(), strict=True)
            ends[job] = min(
                plant.hours[hours].place(head, duration, plant.pausable[job])[1]
                for hours, duration in set(ways)
                if duration != FORBIDDEN
            )
            has_begun = name in time.frozen and time.entries[name].start < time.now
            for later, lag, from_end in arcs[job]:
                # For a job that is still to come, what has happened to its predecessors is a fact.
                is_fact = has_begun and self.instance.jobs[later].id not in time.frozen
                heads[later] = max(
                    heads[later], from_end * (time.entries[name].end if is_fact else ends[job]) + lag
                )
        return ends


def _due(job: Job) -> int | None:
    return min((time for time in (job.due, job.deadline) if time is not None), default=None)


def _lateness(job: Job, entry: ScheduledJob) -> int:
    due = _due(job)
    return 0 if due is None else max(0, entry.end - due)


def _wait(reason: Reason, length: int, machine: str, jobs: list[str]) -> Wait:
    cause, resource = reason
    wording = "the hours in which {resource} is off" if cause == "closed" and resource else _WORDING[cause]
    names = ", ".join(["..."] * (len(jobs) > _MOST_NAMED) + jobs[-_MOST_NAMED:])
    message = wording.format(machine=machine, resource=resource) + (f" ({names})" if jobs else "")
    return Wait(cause=cause, length=length, resource=resource, jobs=jobs[-_MOST_NAMED:], message=message)
