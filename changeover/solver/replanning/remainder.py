"""What is left to plan after the frozen work: an instance of the other jobs, and its `Past`."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from changeover.core.arrays import NEVER
from changeover.core.plant import NONE, Past
from changeover.problem import objectives
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance, Job
from changeover.problem.replanning import Place, Replanning
from changeover.problem.schedule import ScheduledJob
from changeover.solver.replanning import setups
from changeover.solver.replanning.frozen import Frozen, Work


class Remainder:
    """`rows` is the frozen part of the new schedule. `conflict` says why it cannot stay, if it cannot."""

    def __init__(self, frozen: Frozen, stability: int) -> None:
        self.frozen, self.whole, self.stability = frozen, frozen.instance, stability
        self.jobs = [job for job in self.whole.jobs if job.id not in frozen.listed]
        self._last = frozen.lasts()
        self._pairs = frozen.pairs()
        self.rows: list[ScheduledJob] = []
        self.conflict = frozen.conflict
        if not self.conflict:
            self.rows, self.conflict = setups.frozen_rows(frozen, self.replanning({}))
        # By job, the frozen successor that sets it a deadline.
        self.awaited: dict[str, str] = {}

    def replanning(self, sequences: dict[str, list[str]], changed: int = 0) -> Replanning:
        """The record of this replan, once the other jobs have these sequences."""
        frozen, set_up_for = self.frozen, {}
        follows = {job.id: family for last, _, job in self._pairs if (family := _left_behind(last))}
        for machine, last in self._last.items():
            if (family := _left_behind(last)) and sequences.get(machine):
                follows[sequences[machine][0]] = family
            elif family:
                set_up_for[machine] = family
        return Replanning(
            now=frozen.now,
            frozen_until=frozen.until,
            frozen=list(frozen.listed),
            stability=self.stability,
            changed=changed,
            earlier={
                job.id: Place(machine=row.machine, start=row.start)
                for job in self.jobs
                if self.stability and (row := frozen.rows.get(job.id))
            },
            follows=follows,
            set_up_for=set_up_for,
        )

    def frozen_values(self) -> tuple[list[int], int]:
        """What the frozen jobs add to each level, and the makespan that they alone have."""
        whole, frozen, pairs = self.whole, self.frozen, self._pairs
        if not pairs:
            return [0] * len(whole.levels), 0
        costs = [
            frozen.transition(whole.setup_costs, whole.initial_setup_costs, w.machine, last)
            for last, w, _ in pairs
        ]
        outcome = objectives.Outcome(
            end=[work.end for _, work, _ in pairs],
            tail=[job.tail for _, _, job in pairs],
            due=[NEVER if job.due is None else job.due for _, _, job in pairs],
            weight=[job.weight for _, _, job in pairs],
            setup=[frozen.setup(last, work) for last, work, _ in pairs],
            cost=[
                (row[frozen.row(work)] or 0) if row else 0
                for row, (_, work, _) in zip(costs, pairs, strict=True)
            ],
        )
        values = {name: term.value(outcome) for name, term in objectives.TERMS.items()}
        makespan = values.pop("makespan")
        levels = (objectives.in_ticks(level, whole.time_scale.ticks) for level in whole.levels)
        return [sum(w * values.get(name, 0) for name, w in level.items()) for level in levels], makespan

    def instance(self) -> Instance:
        whole, listed = self.whole, self.frozen.listed
        kept = (
            None
            if whole.families is not None
            else [n for n, j in enumerate(whole.jobs) if j.id not in listed]
        )
        tables = {}
        for matrices, vectors in (("setups", "initial_setups"), ("setup_costs", "initial_setup_costs")):
            given = getattr(whole, matrices), getattr(whole, vectors)
            rows = {name: self.frozen.transition(*given, name, last) for name, last in self._last.items()}
            tables[vectors] = {
                name: _only(row, kept) for name, row in rows.items() if row is not None
            } or None
            tables[matrices] = given[0] if kept is None else _submatrices(given[0], kept)
        return whole.replace(
            jobs=self._jobs_from_now(),
            precedences=[
                arc for arc in whole.precedences if arc.before not in listed and arc.after not in listed
            ],
            start_order=whole.start_order and [job for job in whole.start_order if job not in listed],
            **tables,
        )

    def past(self) -> Past:
        frozen, machines = self.frozen, {name: position for position, name in enumerate(self._last)}
        planned = [frozen.rows.get(job.id) for job in self.jobs]
        # A job whose machine is gone has changed whatever it does, which a start of -1 says.
        places = [
            (NONE, NONE)
            if row is None
            else (machines[row.machine], row.start)
            if row.machine in machines
            else (0, NONE)
            for row in planned
        ]
        free = [max([frozen.now, *(work.end for work in lane)]) for lane in frozen.lanes.values()]
        machine, start = np.array(places, np.int64).T.copy()
        return Past(
            np.array(free, np.int64),
            setups.under_way(frozen, self.jobs),
            self._held(),
            self.frozen_values()[1],
            machine,
            start,
            self.stability,
        )

    def _held(self) -> list[tuple[int, int, int, int]]:
        """History may hold more than there is; then it holds all."""
        now, held = self.frozen.now, []
        changes = {resource.id: Counter[int]() for resource in self.whole.resources}
        for row in self.rows:
            job = self.frozen.listed[row.job].job
            holds = [
                (name, row.start, row.end, amount) for name, amount in (job.needs if job else {}).items()
            ]
            holds += [
                (r.id, row.setup_start or 0, row.setup_end or 0, 1)
                for r in self.whole.resources
                if row.machine in r.sets_up
            ]
            for name, start, end, amount in holds:
                if end > max(start, now):
                    changes[name].update({max(start, now): amount, end: -amount})
        for number, resource in enumerate(self.whole.resources):
            amount = 0
            for start, end in pairwise(sorted(changes[resource.id])):
                amount += changes[resource.id][start]
                held += [(number, start, end, min(amount, resource.capacity))] * (amount > 0)
        return held

    def _jobs_from_now(self) -> list[Job]:
        frozen, whole = self.frozen, self.whole
        release = {job.id: max(job.release, frozen.now) for job in self.jobs}
        deadline = {job.id: job.deadline for job in self.jobs}
        for arc in whole.precedences:
            before, after = frozen.listed.get(arc.before), frozen.listed.get(arc.after)
            if before and not after:
                release[arc.after] = max(release[arc.after], before.end + arc.lag)
            elif after and not before and not after.is_fact and after.start >= frozen.now:
                if deadline[arc.before] is None or after.start - arc.lag < (deadline[arc.before] or 0):
                    deadline[arc.before], self.awaited[arc.before] = max(0, after.start - arc.lag), arc.after
                if after.start < arc.lag:
                    release[arc.before] = max(release[arc.before], 1)  # so that no job meets that deadline
        self._follow_start_order(release)
        jobs = []
        for job in self.jobs:
            changes: dict[str, Any] = {
                "release": release[job.id],
                "deadline": deadline[job.id],
                "actual_machine": None,
            }
            if (
                job.actual_machine is not None
                and (duration := job.duration_on(job.actual_machine)) is not None
            ):
                changes["duration"] = {job.actual_machine: duration}
            if frozen.has_missed_pin(job):
                changes["fixed_start"] = None
            jobs.append(job.model_copy(update=changes))
        return jobs

    def _follow_start_order(self, release: dict[str, int]) -> None:
        frozen, floor, waiting = self.frozen, 0, None
        for name in self.whole.start_order or []:
            if (work := frozen.listed.get(name)) is None:
                waiting = waiting or name
                # A release would hold back the setup too, which a start order does not.
                if floor > release[name] and not self.whole.anticipatory_setups:
                    raise InputError("a freeze cannot honour a start_order together with setups that wait")
                release[name] = max(release[name], floor)
            elif waiting is not None and work.start >= frozen.now and not work.is_fact:
                raise InputError(
                    f"the start_order puts '{waiting}' ahead of the frozen job '{name}'; shorten the freeze"
                )
            else:
                floor = max(floor, work.start)


def _left_behind(work: Work | None) -> str | None:
    """The family of an order that is no longer listed."""
    return work.family if work is not None and work.job is None else None


def _only(row: list, kept: list[int] | None) -> list:
    return row if kept is None else [row[column] for column in kept]


def _submatrices(matrices: Any, kept: list[int]) -> Any:
    if isinstance(matrices, dict):
        return {machine: _submatrices(matrix, kept) for machine, matrix in matrices.items()}
    return matrices and [_only(matrices[row], kept) for row in kept]
