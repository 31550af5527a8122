"""One schedule laid out beside its instance, for the checker's rules to read."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from changeover.problem.checker.working_time import WorkingTime
from changeover.problem.clock import elapsed_calendars
from changeover.problem.instance import Instance
from changeover.problem.origin import Reported
from changeover.problem.replanning import FloorState, Replanning, links_from_done
from changeover.problem.result import Violation as Violation
from changeover.problem.schedule import Schedule, ScheduledJob


class Transition(NamedTuple):
    """A job, the one before it on its machine, and the setup between them."""

    first: ScheduledJob | None
    second: ScheduledJob
    setup: int | None  # None where it is forbidden; that of a cleaning where the plan lengthens it
    cost: int


class Hold(NamedTuple):
    """Resources that a job or its setup holds in `[start, end)`. A choice stands as the member taken."""

    start: int
    end: int
    job: str
    what: str
    needs: dict[str, int]
    is_setup: bool = False


class Blocking(NamedTuple):
    """A job keeps its machine `until` its successor `after` has reached its start or its end."""

    until: int
    after: str
    moment: str


class Audit:
    def __init__(self, instance: Instance, schedule: Schedule, replanning: Replanning | None) -> None:
        self.instance, self.schedule, self.replanning = instance, schedule, replanning
        self.show, self.at = instance.time_scale.text, instance.time_scale.moment
        self.now = 0 if replanning is None else replanning.now
        self.jobs = {job.id: job for job in instance.jobs}
        self.lanes: dict[str, list[ScheduledJob]] = {name: [] for name in instance.machine_names}
        self.placed: dict[str, ScheduledJob] = {}
        for entry in schedule:
            if entry.job in self.jobs and entry.machine in self.lanes and entry.job not in self.placed:
                self.placed[entry.job] = entry
                self.lanes[entry.machine].append(entry)
        self.history = begun(instance, {job: entry.start for job, entry in self.placed.items()}, replanning)
        self.state = (replanning and replanning.state) or FloorState()
        self.precedences = [*instance.precedences, *links_from_done(instance, self.state)]
        # In a replan, each machine's first job that has not begun. It meets the state that history has left.
        firsts = (next((e for e in lane if e.job not in self.history), None) for lane in self.lanes.values())
        self.coming = {entry.job for entry in firsts if entry is not None and replanning is not None}
        self.resources = {resource.id: resource for resource in instance.resources}
        self.crews = {name: [r for r in instance.resources if name in r.sets_up] for name in self.lanes}
        self.needs = {
            name: self.taken(self.jobs[name].needs, entry.uses) for name, entry in self.placed.items()
        }
        self.blocked = self._blocked()
        self.transitions = self._transitions()
        self.setup_times: dict[str, tuple[int, int]] = {}  # by job, as stated or found
        self.setup_uses: dict[str, dict[str, str]] = {}  # by job, where they were found
        self.holds: list[Hold] = []
        self.run = dict(
            self.state.run
        )  # by machine, the work since its last cleaning, as far as it is checked
        self._calendars_of: dict[str | None, set[int]] = {}
        self._calendars = elapsed_calendars(instance)
        for position, calendar in enumerate(instance.calendars):
            for name in [None] if calendar.of is None else calendar.of:
                self._calendars_of.setdefault(name, set()).add(position)
        self._working_times: dict[tuple[str, ...], WorkingTime] = {}
        self._by_calendars: dict[tuple[int, ...], WorkingTime] = {}

    def taken(self, needs: dict[str, int], uses: dict[str, str]) -> dict[str, int]:
        """The units of each resource. A choice whose member the plan does not name is left out."""
        taken: dict[str, int] = {}
        for name, amount in needs.items():
            if amount and (member := self.member(name, uses)) is not None:
                taken[member] = taken.get(member, 0) + amount
        return taken

    def member(self, name: str, uses: dict[str, str]) -> str | None:
        members = self.resources[name].any_of
        if members is None:
            return name
        chosen = uses.get(name, members[0] if len(members) == 1 else None)
        return chosen if chosen in members else None

    def crew_of(self, transition: Transition) -> dict[str, int]:
        """What its setup needs, before any choice is made."""
        crews = self.crews[transition.second.machine]
        return {crew.id: 1 for crew in crews if (transition.setup or 0) > crew.sets_up_above}

    def tools_of(self, job: str) -> list[str]:
        return [name for name in self.needs[job] if self.resources[name].mounted]

    def working_time(self, machine: str, resources: Iterable[str]) -> WorkingTime:
        names, calendars = (machine, *resources), self._calendars
        if names not in self._working_times:
            held = tuple(sorted({n for name in (None, *names) for n in self._calendars_of.get(name, ())}))
            if held not in self._by_calendars:
                self._by_calendars[held] = WorkingTime([calendars[n] for n in held])
            self._working_times[names] = self._by_calendars[held]
        return self._working_times[names]

    def too_early(self, rule: str, entry: ScheduledJob, reason: str, *others: ScheduledJob) -> Violation:
        jobs = (*(other.job for other in others), entry.job)
        return Violation(rule, jobs, f"job '{entry.job}' starts at {self.at(entry.start)}, but {reason}")

    def completed(self) -> Schedule:
        entries = []
        for entry in self.schedule:
            begin, end = self.setup_times.get(entry.job, (entry.start, entry.start))
            if (entry.setup_start, entry.setup_end) != (begin, end):
                entry = entry.model_copy(update={"setup_start": begin, "setup_end": end})
            if entry.job in self.setup_uses:
                entry = entry.model_copy(update={"setup_uses": self.setup_uses[entry.job]})
            entries.append(entry)
        return Schedule.model_construct(entries)

    def blocking_before(self, transition: Transition) -> tuple[str, Blocking] | None:
        """The job that keeps the machine from this one, and until when."""
        first, second, *_ = transition
        found = [] if first is None or first.job not in self.blocked else [first.job]
        for name, done in self.state.done.items() if second.job in self.coming else ():
            if name in self.blocked and done.machine == second.machine:
                found += [name] * (first is None or first.start < done.end)
        return max(((name, self.blocked[name]) for name in found), key=itemgetter(1), default=None)

    def _blocked(self) -> dict[str, Blocking]:
        blocked: dict[str, Blocking] = {}
        for arc in self.precedences:
            if arc.blocks is None or (after := self.placed.get(arc.after)) is None:
                continue
            # A step that began ahead of its predecessor empties nothing.
            is_ahead = arc.after in self.history and arc.before not in self.history
            if (arc.before in self.placed and not is_ahead) or arc.before in self.state.done:
                blocking = Blocking(
                    after.start if arc.blocks == "start" else after.end, after.job, arc.blocks
                )
                blocked[arc.before] = max(blocked.get(arc.before, blocking), blocking)
        return blocked

    def _left_behind(self, entry: ScheduledJob) -> str:
        """The family of the order before this job, if that order is no longer listed."""
        if self.replanning is None or (entry.job not in self.coming and entry.job not in self.history):
            return ""
        set_up_for = self.replanning.set_up_for.get(entry.machine) if entry.job in self.coming else None
        return set_up_for or self.replanning.follows.get(entry.job, "")

    def _transitions(self) -> list[Transition]:
        instance, transitions = self.instance, []
        families = {name: position for position, name in enumerate(instance.families or [])}
        index = {job.id: families[job.family or ""] if families else n for n, job in enumerate(instance.jobs)}
        for machine, lane in self.lanes.items():
            times = _on(machine, instance.setups), _on(machine, instance.initial_setups)
            costs = _on(machine, instance.setup_costs), _on(machine, instance.initial_setup_costs)
            cleaning = instance.cleaning_of(machine)
            for first, second in pairwise([None, *lane]):
                assert second is not None
                row = families.get(self._left_behind(second), None if first is None else index[first.job])
                column = index[second.job]
                setup = _entry(times, row, column)
                if second.cleaning and cleaning is not None and setup is not None:
                    setup = max(setup, cleaning.length)
                transitions.append(Transition(first, second, setup, _entry(costs, row, column) or 0))
        return transitions


def begun(instance: Instance, starts: Mapping[str, int], replanning: Replanning | None) -> set[str]:
    """The jobs that are history: those with actual times, and the frozen ones that start before now."""
    frozen, history = set(() if replanning is None else replanning.frozen), set()
    for job in instance.jobs:
        has_times = job.actual_start is not None or job.actual_end is not None
        if replanning is None or (start := starts.get(job.id)) is None or not (has_times or job.id in frozen):
            history.update([job.id] * has_times)
            continue
        report = instance.origin.reported.get(job.id, Reported())
        is_past = job.id in frozen and (start < replanning.now or start == job.actual_start)
        if has_times:
            # What is left of an interrupted job is planned like any other.
            history.update([job.id] * (is_past or not report.is_rest or job.actual_end is not None))
        elif is_past and report.begun is not False:
            history.add(job.id)
    return history


def _on(machine: str, tables: Any) -> Any:
    return tables.get(machine) if isinstance(tables, dict) else tables


def _entry(tables: tuple[Any, Any], row: int | None, column: int) -> int | None:
    matrix, vector = tables
    if row is None:
        return 0 if vector is None else vector[column]
    return 0 if matrix is None else matrix[row][column]
