"""A dense primal simplex method that takes new columns between solves. No proof rests on its numbers.

It minimises with equal sides. The first variables are slacks, one for each row, which may turn round:
each adds to its row at one cost, or takes from it at another.
"""

from typing import NamedTuple

import numpy as np

from changeover.bounds.subgradient import Floats
from changeover.core.arrays import Ints
from changeover.runtime.jit import kernel, subkernel

_LEAST_PIVOT, _OVERSHOOT = 1e-7, 1e-9
_VACANT = 1e100  # the cost of a variable that stands for no column yet


class Tableau(NamedTuple):
    """Only the variables outside the basis have a column, which keeps it within the processor's cache."""

    cells: Floats  # [row, column]
    values: Floats  # [row]
    basis: Ints  # [row]: its variable
    outside: Ints  # [column]: its variable
    reduced: Floats  # [column]: its reduced cost
    length: Floats  # [column]: the squared length of its edge
    cost: Floats  # [variable]
    sign: Floats  # [variable]: which way a slack is turned
    spread: Floats  # [variable]: a slack's two costs together, and infinite for what cannot turn


def new_tableau(sides: Floats, columns: int) -> Tableau:
    rows, total = len(sides), len(sides) + columns
    return Tableau(
        cells=np.zeros((rows, columns)),
        values=sides.copy(),
        basis=np.arange(rows),
        outside=np.arange(rows, total),
        reduced=np.full(columns, _VACANT),
        length=np.ones(columns),
        cost=np.append(np.zeros(rows), np.full(columns, _VACANT)),
        sign=np.ones(total),
        spread=np.full(total, np.inf),
    )


def duals(tableau: Tableau) -> Floats:
    paid = tableau.cost.copy()
    paid[tableau.outside] -= tableau.reduced
    return (tableau.sign * paid)[: len(tableau.basis)]


def prepare() -> None:
    tableau = new_tableau(np.ones(1), 2)
    add_column(tableau, np.ones(1), 0.0)
    optimise(tableau, 0.0, 1)


@kernel
def add_column(tableau: Tableau, entries: Floats, cost: float) -> int:
    """It takes the place of the least promising column that is no slack. Gives its variable."""
    cells, rows, place = tableau.cells, len(tableau.basis), -1
    for column, variable in enumerate(tableau.outside):
        if variable >= rows and (place < 0 or tableau.reduced[column] > tableau.reduced[place]):
            place = column
    for row, variable in enumerate(tableau.basis):
        cells[row, place] = entries[variable] * tableau.sign[variable] if variable < rows else 0.0
    for column, variable in enumerate(tableau.outside):
        if variable < rows and entries[variable] != 0.0:
            for row in range(rows):
                cells[row, place] += entries[variable] * tableau.sign[variable] * cells[row, column]
    tableau.reduced[place], tableau.cost[tableau.outside[place]] = -np.inf, cost
    return tableau.outside[place]


@kernel
def optimise(tableau: Tableau, tolerance: float, most_pivots: int) -> bool:
    """Pivot along the steepest edge. False if it did not get to the end."""
    cells, reduced, length = tableau.cells, tableau.reduced, tableau.length
    for column, variable in enumerate(tableau.outside):
        reduced[column], length[column] = tableau.cost[variable], 1.0
    for row, variable in enumerate(tableau.basis):
        cost = tableau.cost[variable]
        for column in range(np.uint64(len(reduced))):
            reduced[column] -= cost * cells[row, column]
            length[column] += cells[row, column] * cells[row, column]
    for _ in range(most_pivots):
        entering, steepest = -1, 0.0
        for column, variable in enumerate(tableau.outside):
            gain = max(-reduced[column], reduced[column] - tableau.spread[variable])
            if gain > tolerance and gain * gain > steepest * length[column]:
                entering, steepest = column, gain * gain / length[column]
        if entering < 0:
            return True
        if reduced[entering] > 0:
            _turn(tableau, entering)
        leaving = _leaving_row(tableau, entering)
        if leaving < 0:
            return False
        _pivot(tableau, leaving, entering)
    return False


@subkernel
def _turn(tableau: Tableau, column: int) -> None:
    slack = tableau.outside[column]
    tableau.sign[slack] = -tableau.sign[slack]
    tableau.cost[slack] = tableau.spread[slack] - tableau.cost[slack]
    tableau.reduced[column] = tableau.spread[slack] - tableau.reduced[column]
    for row in range(len(tableau.cells)):
        tableau.cells[row, column] = -tableau.cells[row, column]


@subkernel
def _leaving_row(tableau: Tableau, entering: int) -> int:
    """Harris' test: of the rows that block at about the same point, the one with the largest pivot."""
    cells, reach, leaving, largest = tableau.cells, np.inf, -1, _LEAST_PIVOT
    for row in range(len(cells)):
        if cells[row, entering] > _LEAST_PIVOT:
            reach = min(reach, (tableau.values[row] + _OVERSHOOT) / cells[row, entering])
    for row in range(len(cells)):
        if cells[row, entering] > largest and tableau.values[row] <= reach * cells[row, entering]:
            leaving, largest = row, cells[row, entering]
    return leaving


@subkernel
def _pivot(tableau: Tableau, leaving: int, entering: int) -> None:
    """The variable that leaves takes over the column of the one that enters."""
    cells, values, length, lead = tableau.cells, tableau.values, tableau.length, tableau.cells[leaving]
    scale, gain, columns = 1.0 / lead[entering], tableau.reduced[entering], np.uint64(len(lead))
    lead[entering], tableau.reduced[entering] = 1.0, 0.0
    for column in range(columns):
        lead[column] *= scale
        tableau.reduced[column] -= gain * lead[column]
        length[column] = 1.0 + lead[column] * lead[column]
    values[leaving] *= scale
    tableau.basis[leaving], tableau.outside[entering] = tableau.outside[entering], tableau.basis[leaving]
    for row in range(len(cells)):
        if row != leaving:
            line = cells[row]
            factor, line[entering] = line[entering], 0.0
            values[row] = max(0.0, values[row] - factor * values[leaving])
            for column in range(columns):
                cell = line[column] - factor * lead[column]
                line[column] = cell
                length[column] += cell * cell
