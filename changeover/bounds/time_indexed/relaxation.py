"""The master problem over the machines' paths: a row for each job, and cuts for precedences."""

from collections.abc import Iterator
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from changeover.bounds.branch_and_price.relaxation import Column, MasterSolution, Relaxation
from changeover.bounds.subgradient import Floats
from changeover.bounds.time_indexed import shortest_path
from changeover.bounds.time_indexed.grid import Grid
from changeover.bounds.time_indexed.network import HUB, Network
from changeover.bounds.time_indexed.rounding import round_off, starts
from changeover.core.arrays import NEVER, Ints, Sequences

_LEAST_SHARE = 0.01
_LEAST_VIOLATION = 0.1


class PathRelaxation(Relaxation):
    """A precedence's row for a moment says: if the later job has started, the earlier one has ended."""

    def __init__(self, grid: Grid, networks: list[Network]) -> None:
        self.grid, self.networks, self.sizes, self.fixed = grid, networks, grid.sizes, grid.fixed
        self.count = len(grid.planned)
        self.earliest = np.zeros((len(networks), self.count), np.int64)
        self.latest = np.full((len(networks), self.count), NEVER)
        self.highest = np.where(grid.planned, grid.unplanned_cost, 0.0)
        self._rest = np.empty(max(len(network.job) for network in networks))
        self._path = np.empty(max(map(grid.slots, range(len(networks)))), np.int64)
        self._set_moments(np.zeros((0, 2), np.int64))

    @property
    def memory(self) -> int:
        return sum(array.nbytes for network in self.networks for array in network)

    def usable(self, group: int) -> NDArray[np.bool_]:
        """[slot, job]: whether the group's network has that start."""
        network, table = self.networks[group], np.zeros((self.grid.slots(group), self.count), bool)
        is_start = network.job != HUB
        table[network.slot[is_start], network.job[is_start]] = True
        return table

    def with_moments(self, moments: Ints) -> Self:
        """With a row for each pair of an index into `grid.arcs` and a time before the horizon."""
        relaxation = copy(self)
        relaxation._set_moments(moments)
        return relaxation

    def _set_moments(self, moments: Ints) -> None:
        grid, rows, self.moments = self.grid, len(moments), moments
        (before, after, lag), time = grid.arcs[moments[:, 0]].T, moments[:, 1]
        self.demand = np.append(grid.planned, np.zeros(rows))
        self.lowest = np.append(np.where(grid.planned, -np.inf, 0.0), np.zeros(rows))
        self.highest = np.append(self.highest[: self.count], np.full(rows, np.inf))
        self._step_job = np.append(before, after)
        self._step_slot = np.hstack([grid.ended_by(before, time - lag), grid.started_by(time)])
        self._step_order = np.argsort(self._step_slot, axis=1)

    def solve_subproblems(self, multipliers: Floats) -> tuple[Floats, list[Column]]:
        values, columns = np.empty(len(self.networks)), []
        for group in range(len(self.networks)):
            columns.append(self._best_column(group, multipliers))
            values[group] = self._rest[0]
        return values, columns

    def _best_column(self, group: int, multipliers: Floats) -> Column:
        network, order, rows = self.networks[group], self._step_order[group], multipliers[self.count :]
        steps = self._step_slot[group][order], self._step_job[order], np.concatenate((rows, -rows))[order]
        earned = shortest_path.Multipliers(
            multipliers[: self.count].copy(), self.earliest[group], self.latest[group], *steps
        )
        count, cost = shortest_path.shortest_path(network, earned, self._rest, self._path)
        nodes = self._path[:count]
        return Column(group, cost, network.job[nodes], network.slot[nodes])

    def uses(self, column: Column) -> Floats:
        uses = np.bincount(column.items, minlength=len(self.demand)).astype(np.float64)
        if rows := len(self.moments):
            met = (column.items[:, None] == self._step_job) & (
                column.slots[:, None] <= self._step_slot[column.group]
            )
            counts = met.sum(axis=0)
            uses[self.count :] = counts[:rows] - counts[rows:]
        return uses

    def admits(self, column: Column) -> bool:
        earliest, latest = self.earliest[column.group][column.items], self.latest[column.group][column.items]
        return bool(((earliest <= column.slots) & (column.slots <= latest)).all())

    def reduced(self, multipliers: Floats, room: float) -> Self:
        relaxation = copy(self)
        relaxation.networks = []
        for group, network in enumerate(self.networks):
            self._best_column(group, multipliers)
            relaxation.networks.append(shortest_path.pruned(network, self._rest, room))
        return relaxation

    def with_cuts(self, solution: MasterSolution) -> Self | None:
        if not len(self.grid.arcs) or not solution:
            return None
        grid, (job, group, slot, share) = self.grid, starts(solution)
        found = []
        for arc, (before, after, lag) in enumerate(grid.arcs.tolist()):
            first, second = np.flatnonzero(job == before), np.flatnonzero(job == after)
            times = np.array([grid.times(group[i], slot[i] + 1) - 1 for i in second], np.int64)
            if not len(times := times[times < grid.horizon]):
                continue
            started = slot[second, None] <= grid.started_by(times)[group[second]]
            ended = slot[first, None] <= grid.ended_by(np.full(len(times), before), times - lag)[group[first]]
            violation = share[second] @ started - share[first] @ ended
            if violation.max() > _LEAST_VIOLATION:
                found.append((arc, times[violation.argmax()]))
        known = set(map(tuple, self.moments.tolist()))
        found = [moment for moment in found if moment not in known]
        return self.with_moments(np.vstack([self.moments, found])) if found else None

    def branch(self, solution: MasterSolution) -> list[Self]:
        best = max(self._choices(solution), default=None) if solution else None
        return [] if best is None else self._parted(*best[1:])

    def _choices(self, solution: MasterSolution) -> Iterator[tuple[float, int, int, int]]:
        """(score, job, group, time): it runs on this group or not; or, for group -1, by then or later."""
        grid, (job, group, slot, share) = self.grid, starts(solution)
        time, shortest = np.empty(len(job), np.int64), grid.base.run.arrays.shortest
        for index in range(len(self.networks)):
            time[group == index] = grid.times(index, slot[group == index] + 1) - 1
        cost = grid.cost(job, time + shortest[job]) + 0.01 * time
        order = np.lexsort((time, job))
        for rows in np.split(order, np.flatnonzero(np.diff(job[order])) + 1):
            this, early = job.item(rows[0]), np.cumsum(share[rows])
            paid = np.cumsum(share[rows] * cost[rows])
            missing = max(0.0, 1 - early[-1]) * (self.highest[this] < np.inf)
            total = paid[-1] + (missing and missing * (self.highest[this] + 0.01 * grid.horizon))
            late = early[-1] + missing - early
            valid = (np.diff(time[rows], append=NEVER) > 0) & (early > _LEAST_SHARE) & (late > _LEAST_SHARE)
            if valid.any():
                score = np.where(valid, (total - paid) * early - paid * late, -1.0)
                at = score.argmax()
                following = time[rows[at + 1]] if at + 1 < len(rows) else time[rows[at]] + 1
                yield score[at], this, -1, int(time[rows[at]] + following - 1) // 2
            shares = np.bincount(group[rows], share[rows])
            if shares.sum() - shares.max() > _LEAST_SHARE:
                yield (1 - shares.max()) * 0.01 * shortest[this], this, int(shares.argmax()), 0

    def _parted(self, job: int, group: int, time: int) -> list[Self]:
        one, other = copy(self), copy(self)
        one.latest, one.highest = self.latest.copy(), self.highest.copy()
        one.highest[job] = np.inf
        other.earliest = self.earliest.copy()
        if group < 0:
            slots = self.grid.started_by(np.array([time]))[:, 0]
            one.latest[:, job] = np.minimum(self.latest[:, job], slots)
            other.earliest[:, job] = np.maximum(self.earliest[:, job], slots + 1)
        else:
            one.latest[np.arange(len(self.networks)) != group, job] = -1
            other.earliest[group, job] = NEVER
        return [one, other]

    def sequences(self, solution: MasterSolution) -> Sequences | None:
        return round_off(self.grid, solution)
