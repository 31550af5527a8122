"""The work that has begun. What the floor reports counts first, and the earlier plan fills the gaps."""

from collections.abc import Collection
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from changeover.problem.errors import InputError
from changeover.problem.hours import NEVER, Calendars, Hours
from changeover.problem.instance import Instance, Job, Precedence
from changeover.problem.origin import Finished, Reported
from changeover.problem.result import Conflict
from changeover.problem.schedule import ScheduledJob
from changeover.problem.schema import on_machine
from changeover.solver.replanning.earlier import Earlier


@dataclass
class Work:
    """A job that has begun. `job` is None for an order that is done and no longer listed."""

    name: str  # empty where only the order's family is remembered
    job: Job | None
    family: str | None
    machine: str
    start: int
    end: int
    position: float  # in the earlier plan; it orders equal starts
    is_fact: bool = False  # it was reported, and not just planned
    is_delayed: bool = False  # it ends later than planned, in a way that others must have felt
    uses: dict[str, str] = field(default_factory=dict)

    @property
    def needs(self) -> dict[str, int]:
        """With the member in place of each choice."""
        needs = {} if self.job is None else self.job.needs
        return {self.uses.get(name, name): amount for name, amount in needs.items() if amount}


class History:
    """`works` is in the order of time, and `lanes` has those of them that set a machine up for something.

    With `settled`, just those jobs have begun, exactly as the earlier plan has them.
    """

    def __init__(
        self, instance: Instance, earlier: Earlier, now: int, settled: Collection[str] | None = None
    ) -> None:
        self.instance, self.earlier, self.now = instance, earlier, now
        self.rows, self.calendars = earlier.rows(instance), Calendars(instance)
        self.works: list[Work] = []
        self.lanes: dict[str, list[Work]] = {name: [] for name in instance.machine_names}
        self.listed: dict[str, Work] = {}
        # These were planned to have begun and have not: by the floor's word, or because they cannot have.
        self.unstarted: list[str] = []
        self.held_up: list[str] = []
        self.interrupted: list[str] = []  # these have begun, and their machine has gone on to other work
        self.slipped: list[str] = []  # these are taken to have begun later than planned
        self.unknown_state: set[str] = set()  # machines whose last order has no known changeovers
        self._positions = {job: position for position, job in enumerate(self.rows)}
        self._resources = {resource.id: resource for resource in instance.resources}
        self._arcs: dict[str, list[Precedence]] = {}
        self._blocking: dict[str, list[Precedence]] = {}
        for arc in instance.precedences:
            self._arcs.setdefault(arc.after, []).append(arc)
            if arc.blocks:
                self._blocking.setdefault(arc.before, []).append(arc)
        self._delayed: list[Work] = []  # the holders of resources that may keep others waiting
        finished = instance.origin.finished.values()
        self._tracks_starts = any(job.actual_start is not None for job in instance.jobs) or any(
            order.start is not None for order in finished
        )
        self._tracks_ends = any(job.actual_end is not None for job in instance.jobs) or any(
            order.end is not None for order in finished
        )
        self._families = {name: position for position, name in enumerate(instance.families or [])}
        self._index = {job.id: position for position, job in enumerate(instance.jobs)}
        if settled is None:
            works = self._one_at_a_time([*filter(None, map(self._begun, instance.jobs)), *self._done()])
        else:
            works = [self._as_planned(job) for job in instance.jobs if job.id in settled]
        self._settle(sorted([*works, *self._remembered(works)], key=attrgetter("start", "position")))

    def report_on(self, name: str) -> Reported:
        return self.instance.origin.reported.get(name, Reported())

    def was_known(self, work: Work) -> bool:
        """Whether the earlier plan was a replan that had this work in its past already."""
        before, row = self.earlier.replanning, self.rows.get(work.name)
        return before is not None and (work.end <= before.now if row is None else row.start < before.now)

    def hours(self, work: Work) -> Hours:
        return self.calendars.of(work.machine, *work.needs)

    def row(self, job: Job | None, family: str | None) -> int | None:
        """The row and column of a job, or of an unlisted order's family, in the setup matrices."""
        if self.instance.families is not None:
            return self._families.get(family or "")
        return None if job is None else self._index[job.id]

    def setup(self, previous: Work | None, machine: str, job: Job | None, family: str | None) -> int:
        row = None if previous is None else self.row(previous.job, previous.family)
        column, matrix = self.row(job, family), self.instance.setups_on(machine)
        times = on_machine(self.instance.initial_setups, machine) if row is None else matrix and matrix[row]
        return (times[column] if times and column is not None else 0) or 0

    def to_rows(self) -> list[ScheduledJob]:
        """A setup keeps its planned time, unless what was reported leaves it no room there."""
        rows = []
        for machine, lane in self.lanes.items():
            rule = self.instance.cleaning_of(machine)
            for last, work in zip([None, *lane], lane, strict=False):
                old, free = self.rows.get(work.name), 0 if last is None else min(last.end, work.start)
                row: dict[str, Any] = {"job": work.name, "family": work.family, "uses": work.uses}
                row |= {"machine": machine, "start": work.start, "end": work.end}
                if old is not None and old.machine == machine and old.setup_start is not None:
                    row["cleaning"] = old.cleaning and rule is not None and work.start - free >= rule.length
                    if free <= old.setup_start < (old.setup_end or old.start) <= work.start:
                        row |= {
                            name: getattr(old, name) for name in ("setup_start", "setup_end", "setup_uses")
                        }
                rows += [] if work.job is None else [ScheduledJob.model_validate(row)]
        return rows

    def conflict(self) -> list[Conflict]:
        """The running jobs that can never end."""
        return [
            Conflict(
                rule="calendars",
                job=name,
                message=f"job '{name}' has been running on {work.machine} since "
                f"{self.instance.time_scale.moment(work.start)}, and no working time is left for it",
            )
            for name, work in self.listed.items()
            if work.end >= NEVER
        ]

    def _as_planned(self, job: Job) -> Work:
        row, position = self.rows[job.id], self._positions[job.id]
        return Work(job.id, job, job.family, row.machine, row.start, row.end, position, True, uses=row.uses)

    def _begun(self, job: Job) -> Work | None:
        row, has_begun = self.rows.get(job.id), self.report_on(job.id).begun
        is_fact = _has_times(job) or (has_begun is True and self.now > 0)
        if job.actual_machine is not None and not is_fact and job.duration_on(job.actual_machine) is None:
            raise InputError(
                f"job '{job.id}' has the actual_machine {job.actual_machine}, and may not run there"
            )
        if not is_fact:
            if row is None or row.start >= self.now:
                return None
            if has_begun is False or self._tracks_starts:
                self.unstarted.append(job.id)
                return None
            if job.actual_machine not in (None, row.machine):
                self.held_up.append(job.id)
                return None
        for name, time in (("actual_start", job.actual_start), ("actual_end", job.actual_end)):
            if time is not None and time > self.now:
                at = self.instance.time_scale.moment
                raise InputError(f"job '{job.id}' has an {name} of {at(time)}, but it is only {at(self.now)}")
        if (machine := self._machine(job, row)) is None:
            self.interrupted.append(job.id)
            return None
        if job.actual_start is not None:
            start = job.actual_start
        elif row is not None and (job.actual_end is None or row.start < job.actual_end):
            start = row.start
        else:
            start = (
                self.now if job.actual_end is None else max(0, job.actual_end - self._duration(job, machine))
            )
        work = Work(job.id, job, job.family, machine, start, start, self._positions.get(job.id, -1), is_fact)
        for name in job.needs:
            if job.needs[name] and (members := self._resources[name].any_of):
                work.uses[name] = row.uses[name] if row and row.uses.get(name) in members else members[0]
        work.end = self._end(work, job)
        return work

    def _machine(self, job: Job, row: ScheduledJob | None) -> str | None:
        allowed = [name for name in self.lanes if job.duration_on(name) is not None]
        machine = job.actual_machine or (row.machine if row else allowed[0] if len(allowed) == 1 else None)
        if machine is None and _has_times(job):
            raise InputError(
                f"job '{job.id}' has begun and is not in the earlier plan; give its actual_machine"
            )
        if machine is not None and machine not in self.lanes:
            raise InputError(
                f"job '{job.id}' is frozen on '{machine}', which today's data lacks; "
                "keep the machine, and give it downtime"
            )
        return machine

    def _duration(self, job: Job, machine: str) -> int:
        row, given = self.rows.get(job.id), job.duration_on(machine)
        return given if given is not None else 0 if row is None else row.end - row.start

    def _end(self, work: Work, job: Job) -> int:
        """Work that has begun goes on after any stop, also where it may not pause."""
        report, duration, row = (
            self.report_on(job.id),
            self._duration(job, work.machine),
            self.rows.get(job.id),
        )
        if job.actual_end is not None:
            return job.actual_end
        if report.expected_end is not None and report.expected_end > self.now:
            return report.expected_end
        if report.is_rest and not duration:
            return max(work.start, self.now if row is None else min(row.end, self.now))
        return self.hours(work).place(self.now if report.is_rest else work.start, duration)[1]

    def _done(self) -> list[Work]:
        """The orders that are no longer listed, and that leave a machine set up for their product."""
        finished, done = self.instance.origin.finished, []
        for name in dict.fromkeys([*self.rows, *finished]):
            row, order = self.rows.get(name), finished.get(name, Finished())
            reported = [time for time in (order.start, order.end) if time is not None]
            planned = [row.start, row.end] if row and row.start < self.now and not order.cancelled else []
            machine = order.machine or (row.machine if row else "")
            if name in self._index or machine not in self.lanes or not (times := reported or planned):
                continue
            family, position = order.family or (row.family if row else None), self._positions.get(name, -1)
            start, end = min(times[0], self.now), min(times[-1], self.now)
            if row is not None and order.start is None:
                start = min(row.start, end)
            elif row is not None and order.end is None:
                end = min(start + row.end - row.start, self.now)
            done.append(Work(name, None, family, machine, start, end, position, bool(reported)))
        return done

    def _remembered(self, works: list[Work]) -> list[Work]:
        """The same for the orders that the earlier plan had lost already."""
        if (before := self.earlier.replanning) is None:
            return []
        done = []
        for job, family in before.follows.items():
            if (row := self.rows.get(job)) and row.machine in self.lanes:
                time = min(before.now, row.setup_start or 0, row.start)
                done.append(Work("", None, family, row.machine, time, time, self._positions[job] - 0.5))
        coming = dict.fromkeys(self.lanes, before.now)
        for row in self.rows.values():
            if row.start >= before.now and row.machine in coming and row.setup_start is not None:
                coming[row.machine] = min(coming[row.machine], row.setup_start)
        for machine, family in before.set_up_for.items():
            if machine in coming:
                done.append(Work("", None, family, machine, coming[machine], coming[machine], -2))
        # A report may come late, and put new work before the earlier plan's now.
        news = [work for work in works if work.start < before.now and not self.was_known(work)]
        for own in done:
            own.start = own.end = min([own.start, *(new.start for new in news if new.machine == own.machine)])
        return done

    def _one_at_a_time(self, works: list[Work]) -> list[Work]:
        """A machine runs one of the jobs that are reported as open. What is left of the others is planned."""
        facts: dict[str, list[Work]] = {}
        for work in filter(attrgetter("is_fact"), works):
            facts.setdefault(work.machine, []).append(work)
        for lane in facts.values():
            timed = [work for work in lane if work.job is None or _has_times(work.job)]
            timed.sort(key=attrgetter("start", "end", "position"))
            untimed = [work for work in lane if work.job is not None and not _has_times(work.job)]
            # By its status alone, the running job is the one that the plan has last begun, or begins next.
            untimed.sort(key=lambda work: (work.start < self.now, -abs(work.start - self.now)))
            running = timed.pop() if timed and _is_open(timed[-1]) else untimed.pop() if untimed else None
            if running is not None and running.job is not None:
                if not _has_times(running.job):
                    running.start = min(self.now, max([running.start, *(work.end for work in timed)]))
                    running.end = self._end(running, running.job)
                    running.start, running.position = min(running.start, self.now - 1), len(self.rows)
                report = self.report_on(running.name)
                if self._tracks_ends or report.begun or report.expected_end is not None:
                    running.end = max(running.end, self.now)
            left = [work for work in timed if _is_open(work) and self.report_on(work.name).is_rest]
            self.interrupted += [work.name for work in (*left, *untimed)]
        interrupted = set(self.interrupted)
        return [work for work in works if work.name not in interrupted]

    def _settle(self, works: list[Work]) -> None:
        """Take the work in the order of time. Once a job has not begun, neither has what waits for it."""
        facts: dict[str, list[int]] = {name: [] for name in self.lanes}
        for work in filter(attrgetter("is_fact"), works):
            facts[work.machine].append(work.start)
        self._delayed = [work for work in works if work.is_fact and work.needs]
        stalled, waiting = set[str](), {*self.held_up, *self.unstarted, *self.interrupted}
        for work in works:
            job, lane = work.job, self.lanes[work.machine]
            if job is not None and not work.is_fact:
                if (
                    work.machine in stalled
                    or any(arc.before in waiting for arc in self._arcs.get(job.id, []))
                    or not self._stays(work, job)
                    or any(self.rows[job.id].start <= start < work.end for start in facts[work.machine])
                ):
                    stalled.add(work.machine)
                    waiting.add(job.id)
                    self.held_up.append(job.id)
                    continue
                self._keep_history_apart(work)
            self.works.append(work)
            if job is not None:
                self.listed[job.id] = work
            elif lane and lane[-1].is_fact and lane[-1].end > self.now and not work.is_fact:
                continue
            elif self.row(None, work.family) is None:
                self.unknown_state.add(work.machine)
                continue
            self.unknown_state.discard(work.machine)
            lane.append(work)

    def _stays(self, work: Work, job: Job) -> bool:
        """False if the job was held up until now. Held up for less, it is taken to have begun late."""
        planned, duration = self.rows[job.id], job.duration_on(work.machine)
        start = self._held_until(work, job)
        start = self.hours(work).place(start, 1)[0] if duration else start
        if start >= self.now:
            return False
        if start > work.start:
            work.start = start
            work.end = self._end(work, job)
            self.slipped.append(job.id)
        # A new quantity alone does not move a past that is over, but downtime does.
        has_stopped = work.end - work.start > (duration or 0)
        work.is_delayed = work.end > planned.end and (
            work.end > self.now or has_stopped or start > planned.start
        )
        self._delayed += [work] * (work.is_delayed and bool(job.needs))
        return True

    def _held_until(self, work: Work, job: Job) -> int:
        """When the delays of other work let it start."""

        def counts(other: Work) -> bool:
            row = self.rows.get(other.name)
            is_as_planned = row and (row.machine, row.start, row.end) == (
                other.machine,
                other.start,
                other.end,
            )
            return not is_as_planned if other.is_fact else other.is_delayed

        times = [
            last.end + self.setup(last, work.machine, job, job.family)
            for last in self.lanes[work.machine][-1:]
            if counts(last)
        ]
        for arc in self._arcs.get(job.id, []):
            if (before := self.listed.get(arc.before)) and counts(before):
                since = {"end_start": before.end + arc.lag, "start_start": before.start + arc.lag}
                times += [before.start, since.get(arc.kind, 0)]
        # A tank that a late successor has not emptied holds up the next batch.
        for last in self.lanes[work.machine][-1:]:
            for arc in self._blocking.get(last.name, ()):
                if (after := self.listed.get(arc.after)) is not None and counts(after):
                    times.append(after.start if arc.blocks == "start" else after.end)
                elif arc.after in self.unstarted or arc.after in self.held_up:
                    times.append(self.now)
        start = max([work.start, *times])
        for name, amount in work.needs.items():
            holders = [
                (other.end, other.needs[name])
                for other in self._delayed
                if name in other.needs and other.start < work.end and other.end > start and counts(other)
            ]
            excess = amount + sum(held for _, held in holders) - self._resources[name].capacity
            for end, held in sorted(holders):
                start, excess = (end if excess > 0 else start), excess - held
        return start

    def _keep_history_apart(self, work: Work) -> None:
        """Work that is over ran as planned, where today's data would make it run into the next job."""
        for last in self.lanes[work.machine][-1:]:
            if (
                last.job is not None
                and not (last.is_fact or last.is_delayed)
                and work.start < last.end <= self.now
            ):
                last.end = min(last.end, self.rows[last.job.id].end)


def _has_times(job: Job) -> bool:
    return job.actual_start is not None or job.actual_end is not None


def _is_open(work: Work) -> bool:
    return work.job is not None and work.job.actual_end is None
