"""A result laid out for reading: what every report shows, worked out once."""

from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice, pairwise

from changeover.problem.checker import check
from changeover.problem.conversion import aligned
from changeover.problem.hours import Calendars, Hours, Span
from changeover.problem.instance import Instance
from changeover.problem.objectives import TERMS, levels_of
from changeover.problem.result import Change, Result
from changeover.problem.rules import CLASSIC_RULES, rules_of
from changeover.problem.schedule import Schedule
from changeover.reports.plan.lanes import Bar, Lane, group_of, to_lanes
from changeover.reports.plan.resources import ResourceLane, to_resource_lanes
from changeover.reports.plan.values import standings
from changeover.reports.plan.wording import count

# Ten years of daily shifts. More closed spans than these would only tint a lane.
_MOST_CLOSED_SPANS = 4000


class Timeline:
    """The lanes of a result or of its nearest miss, with its critical path and clock. Times are in ticks."""

    def __init__(self, instance: Instance, result: Result, margin: int = 0) -> None:
        """`margin` is the time after the plan that a chart is to show too."""
        instance, result = aligned(instance, result.for_instance())
        past = result.replanning
        self.instance, self.result, self.scale = instance, result, instance.time_scale
        self.is_miss = result.schedule is None and result.nearest_miss is not None
        self.breaking = {job for broken in result.violations for job in broken.jobs[-1:]}
        self._margin = margin
        calendars = Calendars(instance)
        self.lanes = to_lanes(instance, self._schedule(), calendars, past)
        self.bars = [bar for lane in self.lanes for bar in lane.bars]
        self.resources = to_resource_lanes(instance, self.lanes, calendars)
        self.late = [bar for bar in self.bars if bar.is_late]
        self.end = max(lane.end for lane in self.lanes)
        self.makespan = max((bar.end + bar.job.tail for bar in self.bars), default=0)
        self.levels = levels_of(result.objective_name)
        self.standings = standings(self.levels, result)
        # The levels whose value is that of one objective and nothing else.
        plain = {
            rank: TERMS[next(iter(level))]
            for rank, level in enumerate(self.levels)
            if list(level.values()) == [1] and (rank or past is None or not past.stability)
        }
        self.plain_terms = list(plain.values())
        self.bound = result.lower_bound if 0 in plain and plain[0].is_moment and not self.is_miss else None
        self.frozen = set(() if past is None else past.frozen)
        self.changes: dict[str, list[Change]] = {}
        for change in result.changes:
            self.changes.setdefault(change.job, []).append(change)
        used = dict.fromkeys(group_of(instance, job) for job in instance.jobs)
        named = dict.fromkeys([*(instance.families or []), *used])
        self.groups = [name for name in named if name is not None and name in used]
        self._closed: dict[Hours, list[Span]] = {}

    def _schedule(self) -> Schedule:
        result, miss = self.result, self.result.nearest_miss
        schedule = result.schedule or (Schedule([]) if miss is None else miss.schedule)
        if self.instance.format_version > 1 and any(entry.setup_start is None for entry in schedule):
            return check(self.instance, schedule, replanning=result.replanning).schedule
        return schedule

    @property
    def warning(self) -> str | None:
        """What stands on every output of a plan that breaks a rule."""
        if self.is_miss and (miss := self.result.nearest_miss):
            return f"NOT FEASIBLE: this nearest miss breaks {count(len(miss.overruns), 'deadline')}"
        broken = len(self.result.violations)
        return f"NOT FEASIBLE: this plan breaks {count(broken, 'rule')}" if broken else None

    @cached_property
    def horizon(self) -> int:
        """The end of what a chart shows."""
        past = self.result.replanning
        return self._margin + max(
            self.makespan, 0 if past is None else past.now, *(old.old_end or 0 for old in self.moves), 1
        )

    @cached_property
    def moves(self) -> list[Change]:
        """The jobs that left a machine that is still there."""
        machines = {lane.machine for lane in self.lanes}
        return [own for own in self.result.changes if own.kind == "moved" and own.old_machine in machines]

    def open_time(self, lane: Lane) -> int:
        """The working time of a machine until the last job of the plan ends."""
        return lane.hours.worked_before(self.end)

    def shares(self, lane: Lane) -> tuple[float, float]:
        """Processing and setups, as parts of the open time."""
        opened = self.open_time(lane)
        return (lane.busy / opened, lane.setup / opened) if opened else (0.0, 0.0)

    def closed(self, hours: Hours) -> list[Span]:
        """The closed spans in a chart, with its margin; none if they are too many to draw."""
        if hours not in self._closed:
            until = self.horizon + self.horizon // 50 + 1
            is_fine = next(islice(hours.spans(0, until), _MOST_CLOSED_SPANS, None), None) is not None
            self._closed[hours] = [] if is_fine else hours.closed_spans(0, until)
        return self._closed[hours]

    @property
    def has_closed_time(self) -> bool:
        hours = {*(lane.hours for lane in self.lanes), *(lane.hours for lane in self.resources)}
        return any(own.worked_before(self.horizon) < self.horizon for own in hours)

    def busiest(self, most: int) -> list[ResourceLane]:
        """The resources to show, in the instance's order: crews before tools, and the busiest of each."""
        ranked = sorted(self.resources, key=lambda own: (not own.is_crew, -own.utilisation(self.end)))
        names = {lane.resource.id for lane in ranked[:most]}
        return [lane for lane in self.resources if lane.resource.id in names]

    @cached_property
    def has_clock(self) -> bool:
        """False without a start, and for times beyond the calendar."""
        latest = max(
            self.horizon, *(max(job.due or 0, job.deadline or 0, job.release) for job in self.instance.jobs)
        )
        past = self.result.replanning
        latest = max(
            latest,
            0 if past is None else past.frozen_until,
            *(own.old_end or 0 for own in self.result.changes),
        )
        try:
            return self.scale.to_clock(2 * latest + 1) is not None
        except OverflowError:
            return False

    def clock(self, ticks: int) -> datetime:
        """The time on the wall, in the zone of the start. It needs `has_clock`."""
        moment = self.scale.to_clock(ticks)
        assert moment is not None
        return moment.replace(tzinfo=None)

    @cached_property
    def clock_precision(self) -> str:
        """The coarsest of `isoformat`'s minutes, seconds and milliseconds that shows every time."""
        origin, tick = self.clock(0), self.clock(1) - self.clock(0)
        if not tick % timedelta(minutes=1) and not origin.second:
            return "minutes"
        return "milliseconds" if tick % timedelta(seconds=1) else "seconds"

    def moment(self, ticks: int) -> str:
        """A point in time: on the clock if there is one, and else in the user's unit."""
        if self.has_clock:
            return self.clock(ticks).isoformat(" ", self.clock_precision)
        return self.scale.text(ticks)

    @cached_property
    def critical_path(self) -> list[Bar]:
        """A chain of jobs up to the makespan, in which each starts as soon as the one before allows.

        It is empty where a job may be held up by something other than a job: closed time, a crew, a pin.
        """
        if self.result.replanning is not None or not rules_of(self.instance) <= CLASSIC_RULES | {"deadline"}:
            return []
        by_id = {bar.job.id: bar for bar in self.bars}
        holds_up: dict[Bar, Bar] = {}
        for first, second in pairwise(by_id[job] for job in self.instance.start_order or [] if job in by_id):
            if first.start == second.start:
                holds_up[second] = first
        for lane in self.lanes:
            holds_up |= {b: a for a, b in pairwise(lane.bars) if a.end + b.setup == b.start}
        for arc in self.instance.precedences:
            before, after = by_id.get(arc.before), by_id.get(arc.after)
            if before and after and before.end + arc.lag == after.start:
                holds_up[after] = before
        path, bar = [], max(self.bars, key=lambda bar: bar.end + bar.job.tail, default=None)
        while bar is not None:
            path.append(bar)
            bar = holds_up.pop(bar, None)
        return path[::-1]
