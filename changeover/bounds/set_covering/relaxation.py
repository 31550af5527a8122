"""The master problem over the machines' walks. A row asks for entries into a family on some machines."""

from collections.abc import Generator
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from changeover.bounds.branch_and_price.relaxation import Column, MasterSolution, Relaxation
from changeover.bounds.changeovers import Changeovers, take_short_cuts
from changeover.bounds.set_covering.subproblem import AssignmentWalks, HeldKarp
from changeover.bounds.subgradient import Floats
from changeover.core.arrays import FORBIDDEN, Ints, identical_machines
from changeover.runtime.run import Run

MOST_EXACT_FAMILIES, _MOST_EXACT_SETS = 18, 2_000_000
_MOST_ROWS, _MOST_CHOICES = 250, 30
_MOST_HITTING_STEPS = 300
_LEAST_SHARE = 0.01


class CoverRelaxation(Relaxation):
    def __init__(self, run: Run, changeovers: Changeovers) -> None:
        arrays, costs, self.changeovers = run.arrays, run.plant.costs, changeovers
        allowed = arrays.duration != FORBIDDEN
        traits = [trait for of in (arrays, costs) if of is not None for trait in (of.table, of.initial)]
        self._machines, self.group, self.sizes = np.unique(
            identical_machines(allowed.T, *traits), return_inverse=True, return_counts=True
        )
        allowed, groups = allowed[:, self._machines], len(self.sizes)
        # [group, family]: how many of the family's jobs it may run.
        self._runs = np.array([np.bincount(changeovers.family, may, changeovers.count) for may in allowed.T])
        self.families = [np.flatnonzero(runs) for runs in self._runs]
        self._banned = np.zeros((groups, changeovers.count), bool)
        self._walks: list[HeldKarp | AssignmentWalks] = []
        self._set_rows(*_rows(changeovers.family, allowed))
        # Every job pays the least way into its family, unless it is a machine's first. Arcs cost the rest.
        self._least, least = np.zeros(changeovers.count), np.full(changeovers.count, np.inf)
        for group, families in enumerate(self.families):
            entries = self.arc_costs(group)[:-1].min(axis=0, initial=np.inf)
            least[families] = np.minimum(least[families], entries)
        self._least = np.where(np.isinf(least), 0.0, least)
        self.fixed = float(self._least[changeovers.family].sum())

    def arc_costs(self, group: int) -> Floats:
        """[from, to] among the group's families, with a last row for an empty machine."""
        families = self.families[group]
        _, arc_cost = self.changeovers.between(self._machines[group], families, families[:0])
        return arc_cost - self._least[families]

    def prepare_walks(self) -> Generator[float, None, float]:
        """Prepare each group's walks, with a pause after each. Gives the usual cost of entering a family."""
        sets = sum(2 ** len(families) for families in self.families if len(families) <= MOST_EXACT_FAMILIES)
        entries = []
        for group, runs in enumerate(self._runs):
            # To come back to a family takes a second job of it.
            take_short_cuts(arc_cost := self.arc_costs(group), np.flatnonzero(runs[runs > 0] > 1))
            is_exact = arc_cost.shape[1] <= MOST_EXACT_FAMILIES and sets <= _MOST_EXACT_SETS
            self._walks.append(HeldKarp(arc_cost) if is_exact else AssignmentWalks(arc_cost))
            entries += np.where(arc_cost > 0, arc_cost, np.inf).min(axis=0).tolist()
            yield 0.0
        return float(np.median([entry for entry in entries if entry < np.inf] or [1.0]))

    def _set_rows(self, family: Ints, groups: NDArray[np.bool_], demand: Floats) -> None:
        self.row_family, self.row_groups, self.demand = family, groups, demand  # the groups are [group, row]
        self.lowest, self.highest = np.zeros(len(demand)), np.full(len(demand), np.inf)

    def prizes(self, group: int, multipliers: Floats) -> Floats:
        prizes = np.bincount(self.row_family, multipliers * self.row_groups[group], self.changeovers.count)
        return np.where(self._banned[group], -np.inf, prizes)

    def solve_subproblems(self, multipliers: Floats) -> tuple[Floats, list[Column]]:
        values, columns = np.empty(len(self.sizes)), []
        for group, (walks, families) in enumerate(zip(self._walks, self.families, strict=True)):
            values[group], cost, entered = walks.best(self.prizes(group, multipliers)[families])
            columns.append(Column(group, cost, families[entered], entered[:0]))
        return values, columns

    def uses(self, column: Column) -> Floats:
        entered = np.zeros(self.changeovers.count)
        entered[column.items] = 1.0
        return entered[self.row_family] * self.row_groups[column.group]

    def admits(self, column: Column) -> bool:
        return not self._banned[column.group, column.items].any()

    def branch(self, solution: MasterSolution) -> list[Self]:
        """A group enters a family, or never does."""
        shares = np.zeros(self._banned.shape)
        for column, share in solution:
            shares[column.group, column.items] += share
        doubt = np.minimum(shares, 1 - shares)
        if doubt.max() < _LEAST_SHARE:
            return []
        group, family = np.unravel_index(doubt.argmax(), shares.shape)
        enters, never = copy(self), copy(self)
        groups = np.column_stack([self.row_groups, np.arange(len(self.sizes)) == group])
        enters._set_rows(np.append(self.row_family, family), groups, np.append(self.demand, 1.0))
        never._banned = self._banned.copy()
        never._banned[group, family] = True
        return [enters, never]


def _rows(family: Ints, allowed: NDArray[np.bool_]) -> tuple[Ints, NDArray[np.bool_], Floats]:
    """Each family is entered on as many machines as its jobs need, and on one that each job may use."""
    choices: list[set[int]] = [set() for _ in range(family.max() + 1)]  # masks of groups
    for own, may in zip(family.tolist(), np.packbits(allowed, axis=1, bitorder="little"), strict=True):
        choices[own].add(int.from_bytes(may.tobytes(), "little"))
    rows, narrow, groups = [], [], allowed.shape[1]
    for own, masks in enumerate(choices):
        least: list[int] = []
        for mask in sorted(masks, key=int.bit_count)[:_MOST_CHOICES]:
            if not any(mask & other == other for other in least):
                least.append(mask)
        if len(least) == 1:
            rows.append((own, least[0], 1))
        else:
            rows.append((own, (1 << groups) - 1, fewest_hitting(least)))
            narrow += [(own, mask, 1) for mask in least]
    rows += sorted(narrow, key=lambda row: row[1].bit_count())[: max(0, _MOST_ROWS - len(rows))]
    owners, places, demand = zip(*rows, strict=True)
    on = np.array([[mask >> group & 1 for mask in places] for group in range(groups)], bool)
    return np.array(owners), on, np.array(demand, np.float64)


def fewest_hitting(masks: list[int]) -> int:
    """No fewer bits meet every mask. It is the least such number, unless the search is cut short."""
    size, lists = 0, {tuple(masks)}  # what each choice of so many bits leaves unmet
    while () not in lists:
        size += 1
        if sum(left[0].bit_count() for left in lists) > _MOST_HITTING_STEPS:
            break
        lists = {
            tuple(mask for mask in left if not mask >> bit & 1)
            for left in lists
            for bit in range(left[0].bit_length())
            if left[0] >> bit & 1
        }
    return size
