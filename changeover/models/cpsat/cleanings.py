"""Periodic cleaning, as the load of a vehicle along its route (the constraints of Miller, Tucker and Zemlin).

`run[j] >= run[i] + duration[j]` where j follows i without a cleaning, and `run[j] <= every`.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from changeover.core.arrays import MAKESPAN, NEVER
from changeover.core.floor import Floor
from changeover.core.timing import Timing
from changeover.modelling.pools import DEPOT, Pool
from changeover.models.cpsat.variables import Hint

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


class Cleanings(NamedTuple):
    """Those of one pool."""

    lengths: dict[int, list[tuple[int, Any]]]  # by job: each length that its setup can have, with a literal
    lengthened: dict[int, IntVar]  # by job: its setup is lengthened to be a cleaning
    added: Any  # the time that this adds to the setups


def add_cleanings(parts: "Formulation", floor: Floor) -> dict[int, Cleanings]:
    """By pool."""
    pools = enumerate(parts.network.pools)
    return {n: _add_pool(parts, floor, n) for n, pool in pools if floor.every[pool.machines[0]] < NEVER}


def _add_pool(parts: "Formulation", floor: Floor, index: int) -> Cleanings:
    pool, variables = parts.network.pools[index], parts.variables
    cleaning = floor.cleaning.item(pool.machines[0])
    entering: dict[int, dict[int, list[Any]]] = {job: {} for job in pool.duration}
    for arc, setup in parts.setups[index].items():
        if arc[1] != DEPOT:
            entering[arc[1]].setdefault(setup, []).append(parts.arcs[index][arc])
    lengths: dict[int, list[tuple[int, Any]]] = {job: [] for job in pool.duration}
    lengthened, added = {}, []
    for job, by_length in entering.items():
        longer = []
        for setup, arcs in by_length.items():
            chosen = variables.any_of(arcs)
            if setup < cleaning:
                chosen, is_longer = _split(parts, job, setup, chosen)
                longer.append(is_longer)
                added.append((cleaning - setup) * is_longer)
            lengths[job].append((setup, chosen))
        lengthened[job] = variables.any_of(longer)
        lengths[job].append((cleaning, lengthened[job]))
    found = Cleanings(lengths, lengthened, LinearExpr.sum(added))
    _add_runs(parts, floor, index, found)
    _add_count(parts, floor, index, found)
    return found


def _split(parts: "Formulation", job: int, setup: int, chosen: IntVar) -> tuple[IntVar, IntVar]:
    """A short setup stays as it is, or is lengthened."""
    is_longer = parts.variables.boolean(lambda hint: hint.of(chosen) and hint.timing.setup[job] > setup)
    is_plain = parts.variables.boolean(lambda hint: hint.of(chosen) - hint.of(is_longer))
    parts.model.add(is_plain + is_longer == chosen)
    return is_plain, is_longer


def _add_runs(parts: "Formulation", floor: Floor, index: int, cleanings: Cleanings) -> None:
    pool = parts.network.pools[index]
    every, cleaning, since = (
        own.item(pool.machines[0]) for own in (floor.every, floor.cleaning, floor.since)
    )

    def run_to(job: int) -> IntVar:
        def value(hint: Hint) -> int:
            if index not in hint.notes:
                hint.notes[index] = _runs(hint.timing, pool, cleaning, since)
            return hint.notes[index].get(job, every)

        return parts.variables.integer(pool.duration[job], every, value)

    run: dict[int, Any] = {job: run_to(job) for job in pool.duration} | {DEPOT: since}
    for (before, job), setup in parts.setups[index].items():
        if job != DEPOT and setup < cleaning:
            parts.variables.checkpoint()
            goes_on = [parts.arcs[index][before, job], ~cleanings.lengthened[job]]
            parts.model.add(run[job] >= run[before] + pool.duration[job]).only_enforce_if(goes_on)


def _runs(timing: Timing, pool: Pool, cleaning: int, since: int) -> dict[int, int]:
    """By job, the work since the last cleaning, its own included."""
    runs = {}
    for machine in pool.machines:
        done = since
        for job in timing.sequences[machine]:
            runs[job] = done = pool.duration[job] + (done if timing.setup[job] < cleaning else 0)
    return runs


def _add_count(parts: "Formulation", floor: Floor, index: int, cleanings: Cleanings) -> None:
    """Redundant: there are enough cleanings for the work, and the work with them fits the makespan."""
    pool, machines = parts.network.pools[index], len(parts.network.pools[index].machines)
    every, cleaning, since = (
        own.item(pool.machines[0]) for own in (floor.every, floor.cleaning, floor.since)
    )
    work = LinearExpr.weighted_sum(list(parts.on[index].values()), list(pool.duration.values()))
    setups = [pair for own in cleanings.lengths.values() for pair in own]
    count = LinearExpr.sum([chosen for length, chosen in setups if length >= cleaning])
    parts.model.add(every * count >= work - machines * max(0, every - since))
    if MAKESPAN in parts.network.terms:
        paid = LinearExpr.sum([length * chosen for length, chosen in setups])
        parts.model.add(work + paid <= machines * parts.makespan)
