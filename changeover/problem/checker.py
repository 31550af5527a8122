"""The independent checker.

It reads the instance as the user wrote it and shares no code with the array view or the timing
function, so that a fault in those cannot hide itself.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule, ScheduledJob


@dataclass(frozen=True)
class Violation:
    """One broken rule, with the jobs and times involved."""

    rule: str
    jobs: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """The checker's findings. `objective` is None unless every job is scheduled once."""

    violations: tuple[Violation, ...]
    objective: int | None

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def check(instance: Instance, schedule: Schedule | Result, *, claimed: int | None = None) -> Verdict:
    """Verify a schedule against every rule, and against a `claimed` objective (a result's own by default)."""
    if isinstance(schedule, Result):
        if schedule.schedule is None:
            return Verdict((Violation("schedule", (), "the result holds no schedule"),), None)
        claimed = schedule.objective if claimed is None else claimed
        schedule = schedule.schedule
    audit = _Audit(instance, Schedule.model_validate(schedule))
    incomplete = list(audit.coverage())
    violations = [
        *incomplete,
        *audit.own_times(),
        *audit.machine_sequences(),
        *audit.precedences(),
        *audit.start_order(),
        *audit.cycle(),
    ]
    objective = None if incomplete else audit.objective()
    if claimed is not None and objective is not None and claimed != objective:
        message = (
            f"the stated value is {audit.show(claimed)}, but {instance.objective} is {audit.show(objective)}"
        )
        violations.append(Violation("objective", (), message))
    return Verdict(tuple(violations), objective)


class _Audit:
    """One schedule beside its instance. Each rule is a method that yields its violations."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance, self.schedule = instance, schedule
        self.show = instance.time_scale.text
        self.jobs = {job.id: job for job in instance.jobs}
        self.lanes: dict[str, list[ScheduledJob]] = {name: [] for name in instance.machine_names}
        self.placed: dict[str, ScheduledJob] = {}
        for entry in schedule:
            if entry.job in self.jobs and entry.machine in self.lanes and entry.job not in self.placed:
                self.placed[entry.job] = entry
                self.lanes[entry.machine].append(entry)
        if instance.families is None:
            self.index = {job.id: index for index, job in enumerate(instance.jobs)}
        else:
            families = {name: index for index, name in enumerate(instance.families)}
            self.index = {job.id: families[job.family or ""] for job in instance.jobs}

    def coverage(self) -> Iterator[Violation]:
        counts = Counter(entry.job for entry in self.schedule)
        for job in self.jobs:
            if counts[job] != 1:
                fault = f"is scheduled {counts[job]} times" if counts[job] else "is missing from the schedule"
                yield Violation("coverage", (job,), f"job '{job}' {fault}")
        for entry in self.schedule:
            if entry.job not in self.jobs:
                yield Violation("coverage", (entry.job,), f"job '{entry.job}' is not in the instance")
            elif entry.machine not in self.lanes:
                message = f"job '{entry.job}' is on the unknown machine '{entry.machine}'"
                yield Violation("machine", (entry.job,), message)

    def own_times(self) -> Iterator[Violation]:
        for name, entry in self.placed.items():
            job = self.jobs[name]
            duration = job.duration_on(entry.machine)
            if duration is None:
                yield Violation("machine", (name,), f"job '{name}' may not run on {entry.machine}")
            elif entry.end - entry.start != duration:
                span = f"from {self.show(entry.start)} to {self.show(entry.end)}"
                message = f"job '{name}' runs {span}, but takes {self.show(duration)} on {entry.machine}"
                yield Violation("duration", (name,), message)
            if entry.start < job.release:
                yield self._too_early("release", entry, f"it is released at {self.show(job.release)}")

    def transitions(self) -> Iterator[tuple[ScheduledJob | None, ScheduledJob, int | None]]:
        """Each job with the one before it on its machine, and the setup between them."""
        for machine, lane in self.lanes.items():
            if not lane:
                continue
            vector, matrix = self.instance.initial_setups_on(machine), self.instance.setups_on(machine)
            yield None, lane[0], 0 if vector is None else vector[self.index[lane[0].job]]
            for first, second in pairwise(lane):
                yield (
                    first,
                    second,
                    0 if matrix is None else matrix[self.index[first.job]][self.index[second.job]],
                )

    def machine_sequences(self) -> Iterator[Violation]:
        for first, second, setup in self.transitions():
            on = f"on {second.machine}"
            if first is None:
                if setup is None:
                    yield Violation("forbidden", (second.job,), f"job '{second.job}' may not be first {on}")
                elif setup and second.start < setup:
                    yield self._too_early("initial setup", second, f"its setup {on} takes {self.show(setup)}")
                continue
            if setup is None:
                message = f"job '{second.job}' may not directly follow '{first.job}' {on}"
                yield Violation("forbidden", (first.job, second.job), message)
            if second.start < first.end + (setup or 0):
                reason = f"'{first.job}' ahead of it {on} ends at {self.show(first.end)}"
                reason += f" and the setup takes {self.show(setup)}" if setup else ""
                yield self._too_early(
                    "overlap" if second.start < first.end else "setup", second, reason, first
                )

    def precedences(self) -> Iterator[Violation]:
        for arc in self.instance.precedences:
            before, after = self.placed.get(arc.before), self.placed.get(arc.after)
            if before and after and after.start < before.end + arc.lag:
                reason = f"its predecessor '{before.job}' ends at {self.show(before.end)}"
                reason += f" and the lag is {self.show(arc.lag)}" if arc.lag else ""
                yield self._too_early("precedence", after, reason, before)

    def start_order(self) -> Iterator[Violation]:
        ordered = [self.placed[job] for job in self.instance.start_order or [] if job in self.placed]
        for first, second in pairwise(ordered):
            if second.start < first.start:
                reason = f"'{first.job}', ahead of it in the start order, starts at {self.show(first.start)}"
                yield self._too_early("start order", second, reason, first)

    def cycle(self) -> Iterator[Violation]:
        graph: TopologicalSorter[str] = TopologicalSorter()
        chains = [[entry.job for entry in lane] for lane in self.lanes.values()]
        chains += [[arc.before, arc.after] for arc in self.instance.precedences]
        for chain in [*chains, self.instance.start_order or []]:
            for before, after in pairwise(chain):
                graph.add(after, before)
        try:
            graph.prepare()
        except CycleError as error:
            jobs = error.args[1]
            message = "sequences, precedences and start order form a cycle: " + " -> ".join(jobs)
            yield Violation("cycle", tuple(jobs[:-1]), message)

    def objective(self) -> int:
        ends = [(self.jobs[name], entry.end) for name, entry in self.placed.items()]
        match self.instance.objective:
            case "makespan":
                return max(end + job.tail for job, end in ends)
            case "weighted_tardiness":
                return sum(job.weight * max(0, end - job.due) for job, end in ends if job.due is not None)
            case "weighted_completion":
                return sum(job.weight * end for job, end in ends)
            case "total_setup":
                return sum(setup or 0 for _, _, setup in self.transitions())

    def _too_early(self, rule: str, entry: ScheduledJob, reason: str, *others: ScheduledJob) -> Violation:
        jobs = (*(other.job for other in others), entry.job)
        return Violation(rule, jobs, f"job '{entry.job}' starts at {self.show(entry.start)}, but {reason}")
