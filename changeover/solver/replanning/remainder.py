"""What is left to plan after the fixed work: an instance of the other jobs, and its `Past`."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from changeover.core.floor import UNTIL_END, UNTIL_START
from changeover.core.past import NONE, Past
from changeover.problem.checker import footprint
from changeover.problem.errors import explain
from changeover.problem.instance import Instance, Job, Precedence
from changeover.problem.replanning import Done, FloorState, Place, Replanning, links_from_done
from changeover.problem.schedule import Schedule, ScheduledJob
from changeover.problem.schema import on_machine
from changeover.solver.replanning.floor_state import state_after
from changeover.solver.replanning.held import held_from_now
from changeover.solver.replanning.history import History
from changeover.solver.replanning.stability import earlier_places
from changeover.solver.replanning.under_way import setups_under_way

_MOST_FAMILIES = 40


class Remainder:
    """`rows` is the fixed part of the new schedule: the history, and behind it the `frozen` rows.

    With `only`, just those of the other jobs are planned. With `state`, that is what the history has left.
    """

    def __init__(
        self,
        history: History,
        frozen: Sequence[ScheduledJob] = (),
        *,
        until: int = 0,
        stability: int = 0,
        only: Collection[str] | None = None,
        state: FloorState | None = None,
    ) -> None:
        self.history, self.whole, self.now = history, history.instance, history.now
        self.frozen, self.until, self.stability = frozen, max(until, history.now), stability
        self.state, rows = state or state_after(history), [*history.to_rows(), *frozen]
        self._links = links_from_done(self.whole, self.state)
        self.fixed = {row.job: row for row in rows}
        self.jobs = [
            job for job in self.whole.jobs if job.id not in self.fixed and (only is None or job.id in only)
        ]
        self._index = {job.id: position for position, job in enumerate(self.jobs)}
        self._last_frozen = {row.machine: row for row in frozen}
        self.places: dict[str, Place] = {}
        self.footprint = footprint(self.whole, Schedule(rows), self.replanning({}))
        self.rows = list(self.footprint.schedule)
        self.places = earlier_places(history, self.jobs, stability)
        # By job, the field and the reason behind a deadline that is not the user's.
        self.bounded: dict[str, tuple[str, str]] = {}
        self.overdue: list[Precedence] = []  # the longest waits that were over before now
        self._release = {job.id: max(job.release, self.now) for job in self.jobs}
        self._deadline = {job.id: job.deadline for job in self.jobs}
        self._latest_start: dict[int, int] = {}
        self._earliest_end: dict[int, int] = {}
        self._follow_precedences()

    def replanning(self, sequences: dict[str, list[str]]) -> Replanning:
        """The record of this replan, once the other jobs have these sequences."""
        history, follows, set_up_for = self.history, {}, {}
        firsts = {row.machine: row.job for row in reversed(self.frozen)}
        for machine, lane in history.lanes.items():
            coming = firsts.get(machine) or next(iter(sequences.get(machine, ())), "")
            for work, name in zip(
                lane, [*(work.job and work.name for work in lane[1:]), coming], strict=False
            ):
                if work.job is None and work.family and name:
                    follows[name] = work.family
            if lane and lane[-1].job is None and lane[-1].family:
                set_up_for[machine] = lane[-1].family
        before = history.earlier.replanning
        known = (before and before.families) or sorted({row.family or "" for row in history.rows.values()})
        families = dict.fromkeys([*known, *sorted({job.family or "" for job in self.whole.jobs})])
        return Replanning(
            now=self.now,
            frozen_until=self.until,
            frozen=list(self.fixed),
            stability=self.stability,
            earlier=self.places,
            follows=follows,
            set_up_for=set_up_for,
            families=list(filter(None, families))[:_MOST_FAMILIES],
            state=self.state,
        )

    def instance(self) -> Instance:
        whole, history, index = self.whole, self.history, self._index
        kept = None if whole.families is not None else [n for n, j in enumerate(whole.jobs) if j.id in index]
        by_id = {job.id: job for job in whole.jobs}
        lasts = {
            name: history.row(lane[-1].job, lane[-1].family) for name, lane in history.lanes.items() if lane
        }
        lasts |= {name: history.row(by_id[row.job], row.family) for name, row in self._last_frozen.items()}
        tables = {}
        for matrices, vectors in (("setups", "initial_setups"), ("setup_costs", "initial_setup_costs")):
            given = getattr(whole, matrices), getattr(whole, vectors)
            rows = {name: _row_after(*given, name, lasts.get(name)) for name in history.lanes}
            tables[vectors] = {name: _only(row, kept) for name, row in rows.items() if row} or None
            tables[matrices] = given[0] if kept is None else _submatrices(given[0], kept)
        try:
            return whole.replace(
                jobs=list(map(self._from_now, self.jobs)),
                precedences=[arc for arc in whole.precedences if arc.before in index and arc.after in index],
                start_order=whole.start_order and [job for job in whole.start_order if job in index],
                **tables,
            ).with_origin(replace(whole.origin, reported={}, links=()))
        except ValidationError as error:
            raise explain(error) from None

    def past(self) -> Past:
        history, state = self.history, self.state or FloorState()
        machines = {name: position for position, name in enumerate(history.lanes)}
        planned = [history.rows.get(job.id) for job in self.jobs]
        # A job whose machine is gone has changed whatever it does, which a start of -1 says.
        places = [
            (NONE, NONE)
            if row is None
            else (machines[row.machine], row.start)
            if row.machine in machines
            else (0, NONE)
            for row in planned
        ]
        machine, start = np.array(places, np.int64).T.copy()
        ends = {name: max([0, *(work.end for work in lane)]) for name, lane in history.lanes.items()}
        ends |= {name: row.end for name, row in self._last_frozen.items()}
        free, blocked = dict(ends), []
        for name, arc in self.blocking():
            if (after := self.fixed.get(arc.after)) is not None:
                free[name] = max(free[name], after.start if arc.blocks == "start" else after.end)
            elif arc.after in self._index:
                until = UNTIL_START if arc.blocks == "start" else UNTIL_END
                blocked.append((machines[name], self._index[arc.after], until))
        taken = {*self._last_frozen, *(list(machines)[machine] for machine, _, _ in blocked)}
        idle = {name: time for name, time in free.items() if name not in taken}
        resources = {resource.id: position for position, resource in enumerate(self.whole.resources)}
        tools = state.tools | {name: self.footprint.tools[row.job] for name, row in self._last_frozen.items()}
        weights = [self.places.get(job.id, Place(machine="", start=0)) for job in self.jobs]
        return Past(
            free=np.array([max(self.now, time) for time in free.values()], np.int64),
            under_way={
                machines[name]: (self._index[job], began)
                for name, job, began in setups_under_way(history, {job.id: job for job in self.jobs}, idle)
            },
            held=held_from_now(self.whole, self.footprint.holds, self.now),
            makespan=self.footprint.makespan,
            machine=machine,
            start=start,
            stability=self.stability,
            change_weight=np.array([place.weight for place in weights], np.int64),
            move_weight=np.array([place.move_weight for place in weights], np.int64),
            mounted=[
                (machines[name], resources[tool], max(self.now, ends[name]))
                for name, own in tools.items()
                for tool in own
                if name in machines and tool in resources
            ],
            blocked=blocked,
            since_cleaning={
                machines[name]: run for name, run in self.footprint.run.items() if name in machines
            },
            latest_start=self._latest_start,
            earliest_end=self._earliest_end,
        )

    def blocking(self) -> Iterator[tuple[str, Precedence]]:
        """Each machine with the precedences by which its last fixed work keeps it."""
        lasts = {row.machine: row.job for row in self.rows}
        for arc in self.whole.precedences:
            if arc.blocks and (row := self.fixed.get(arc.before)) and lasts[row.machine] == arc.before:
                yield row.machine, arc
        for arc in self._links:
            if arc.blocks and (done := self._done(arc.before)) and done.machine in self.history.lanes:
                last = self.fixed.get(lasts.get(done.machine, ""))
                if last is None or (last.job in self.history.listed and last.start < done.end):
                    yield done.machine, arc

    def _done(self, name: str) -> Done | None:
        return None if self.state is None else self.state.done.get(name)

    def _follow_precedences(self) -> None:
        """Those that join a fixed job to another become limits on the other's times."""
        for arc in (*self.whole.precedences, *self._links):
            before, after = self.fixed.get(arc.before) or self._done(arc.before), self.fixed.get(arc.after)
            if before is not None and arc.after in self._index:
                self._follow(before, arc)
            elif after is not None and arc.before in self._index and arc.after not in self.history.listed:
                waits = not self.whole.anticipatory_setups and (after.setup_start or 0) >= self.now
                latest = ((after.setup_start or 0) if waits else after.start) - arc.lag
                self._end_by(
                    arc.before, max(0, latest), "precedences", f"its successor '{arc.after}' is frozen"
                )
                # No job meets a deadline of 0 with this release.
                self._release[arc.before] = max(self._release[arc.before], int(latest < 0))
        floor = 0
        for name in self.whole.start_order or []:
            if name in self._index:
                self._release[name] = max(self._release[name], floor)
            elif name in self.fixed:
                floor = max(floor, self.fixed[name].start)

    def _follow(self, before: ScheduledJob | Done, arc: Precedence) -> None:
        name, job = arc.after, self._index[arc.after]
        since = before.start if arc.kind == "start_start" else before.end
        self._release[name] = max(
            self._release[name], before.start, (since + arc.lag) * (arc.kind != "end_end")
        )
        if arc.kind == "end_end":
            self._earliest_end[job] = max(self._earliest_end.get(job, 0), since + arc.lag)
        if arc.max_lag is None:
            return
        latest = since + arc.max_lag
        if latest < self.now:
            self.overdue.append(arc)
        elif arc.kind == "end_end":
            self._end_by(name, latest, "max_lag", f"it has a longest wait after '{arc.before}'")
        else:
            self._latest_start[job] = min(self._latest_start.get(job, latest), latest)

    def _end_by(self, name: str, time: int, rule: str, reason: str) -> None:
        if (deadline := self._deadline[name]) is None or time < deadline:
            self._deadline[name], self.bounded[name] = time, (rule, reason)

    def _from_now(self, job: Job) -> Job:
        changes: dict[str, Any] = {"release": self._release[job.id], "deadline": self._deadline[job.id]}
        changes |= {"actual_start": None, "actual_machine": None}
        if job.actual_machine is not None and (duration := job.duration_on(job.actual_machine)) is not None:
            changes["duration"] = {job.actual_machine: duration}
        if job.fixed_start is not None and job.fixed_start < self.now:
            changes["fixed_start"] = None
        return job.model_copy(update=changes)


def _row_after(matrices: Any, vectors: Any, machine: str, last: int | None) -> list | None:
    """The times or costs that hold for the job after the one in row `last`; None if all are 0."""
    if last is None:
        return on_machine(vectors, machine)
    matrix = on_machine(matrices, machine)
    return None if matrix is None else matrix[last]


def _only(row: list, kept: list[int] | None) -> list:
    return row if kept is None else [row[column] for column in kept]


def _submatrices(matrices: Any, kept: list[int]) -> Any:
    if isinstance(matrices, dict):
        return {machine: _submatrices(matrix, kept) for machine, matrix in matrices.items()}
    return matrices and [_only(matrices[row], kept) for row in kept]
