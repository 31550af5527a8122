"""Seeded random instances."""

import numpy as np
from pydantic import ValidationError

from changeover.experiments.floor_generator import FloorRules
from changeover.experiments.plant_generator import PlantRules
from changeover.problem import limits
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.objectives import TERMS, Stated, names_in

_MOST_MATRIX_ENTRIES = 50_000_000
_USUAL_MAX_COST = 100


def generate(
    jobs: int,
    machines: int,
    *,
    precedences: int | None = None,
    chain_length: int | None = None,
    families: int | None = None,
    max_duration: int = 99,
    max_setup: int = 50,
    unrelated: bool = False,
    objective: Stated = "makespan",
    seed: int = 0,
    eligible: float = 1.0,
    unequal: bool = False,
    releases: float = 0.0,
    shifts: int = 0,
    downtime: int = 0,
    unpausable: float = 0.0,
    fitters: int = 0,
    moulds: int = 0,
    deadlines: float = 0.0,
    pins: float = 0.0,
    max_cost: int | None = None,
    overlaps: float = 0.0,
    waits: float = 0.0,
    blocking: float = 0.0,
    mounted: bool = False,
    setters: int = 0,
    packers: int = 0,
    clean_every: int = 0,
) -> Instance:
    """A random instance. Durations are uniform from 1, and setups from 0.

    Args:
        precedences: This many random arcs that form no cycle. The default is one per job, where they fit.
        chain_length: Link the jobs into chains of this length instead.
        families: Index setups by this many families, with no setup inside a family.
        unrelated: Draw durations and setups for each machine separately.
        objective: In any form. Weights, due dates and costs are added where it needs them.
        eligible: The share of the machines that each family, or else each job, may use.
        unequal: Give each machine a pace, from 0.8 to 1.25 times the duration.
        releases: The share of jobs with a release.
        shifts: Shifts of 8 hours from 06:00, Monday to Friday. Times are then minutes.
        downtime: Stops of each machine, of 120 to 480.
        unpausable: The share of jobs that may not pause, unless they are longer than a working day.
        fitters: The size of the crew that does all setups. With several shifts it works until 18:00.
        moulds: So many families each have one mould, which all their jobs need.
        deadlines: The share of jobs with a deadline. Some schedule keeps them all, and the pins too.
        pins: The share of jobs with a fixed start and machine.
        max_cost: Setup costs are uniform from 0 to this; 100 by default where the objective counts them.
        overlaps: The share of precedences whose jobs may overlap.
        waits: The share of precedences with a longest wait. It needs `chain_length`, and so does `blocking`.
        blocking: The share of precedences that block their machine, less those that could not.
        mounted: The moulds sit in the machines.
        setters: Named people, any one of whom does a setup above half of `max_setup`. They share the shifts.
        packers: The headcount, of which half the jobs need one. From 14:00 to 24:00 a third are away.
        clean_every: The most work between two cleanings, which take `max_setup`.
    """
    needs = {field for name in names_in(objective) for field in TERMS[name].needs}
    if max_cost is None:
        max_cost = _USUAL_MAX_COST if "setup_costs" in needs else 0
    size, tables = jobs if families is None else families, machines if unrelated else 1
    matrices = tables * bool(max_setup) + bool(max_cost)
    _validate(jobs, machines, size, matrices, precedences, chain_length, max_duration, max_setup, seed)
    plant = PlantRules(
        shifts, downtime, fitters, moulds, max_cost, eligible, unequal, releases, unpausable, deadlines, pins
    )
    plant.validate(machines, families)
    floor = FloorRules(overlaps, waits, blocking, mounted, setters, packers, clean_every)
    floor.validate(chain_length, moulds, round(1.25 * max_duration) if unequal else max_duration)
    # A seed gives the same instance in every release, so new draws come after the old ones.
    rng = np.random.default_rng(seed)
    names = [f"M{number}" for number in range(1, machines + 1)]
    durations = rng.integers(1, max_duration + 1, (jobs, tables))
    rows: list[dict] = [
        {"id": f"j{index + 1}", "duration": dict(zip(names, row, strict=True)) if unrelated else row[0]}
        for index, row in enumerate(durations.tolist())
    ]
    data: dict = {"name": f"random-{jobs}x{machines}-{seed}", "machines": machines, "jobs": rows}
    if families is not None:
        data["families"] = [f"F{number}" for number in range(1, families + 1)]
        _add(rows, "family", rng.choice(data["families"], jobs))
    if max_setup:
        setups = rng.integers(0, max_setup + 1, (tables, size, size)) * (1 - np.eye(size, dtype=np.int64))
        data["setups"] = dict(zip(names, setups.tolist(), strict=True)) if unrelated else setups[0].tolist()
    order = rng.permutation(jobs).tolist()
    ids = [rows[index]["id"] for index in order]
    data["precedences"] = [
        {"before": ids[a], "after": ids[b]} for a, b in _arcs(rng, jobs, precedences, chain_length)
    ]
    span = int(durations.min(axis=1).sum() + jobs * max_setup / 5) // machines
    if "weight" in needs:
        _add(rows, "weight", rng.integers(1, 11, jobs))
    if "due" in needs:
        _add(rows, "due", plant.on_the_clock(rng.integers(span // 10, 3 * span // 4 + 1, jobs)))
    plant.add_to(data, names, span, rng)
    sequences = floor.add_to(data, names, order, max_setup, shifts, rng) if floor.are_used else None
    try:
        instance, planted = Instance.model_validate(data | {"objective": objective}), None
        if sequences is not None and (waits or deadlines or pins):
            instance, planted = floor.with_planted(instance, sequences)
        return plant.with_promises(instance, rng, planted)
    except ValidationError as error:
        raise explain(error) from None


def _add(rows: list[dict], field: str, values: np.ndarray) -> None:
    for row, value in zip(rows, values.tolist(), strict=True):
        row[field] = value


def _arcs(
    rng: np.random.Generator, jobs: int, count: int | None, chain_length: int | None
) -> list[tuple[int, int]]:
    if chain_length is not None:
        return [(job - 1, job) for job in range(jobs) if job % chain_length]
    pairs = jobs * (jobs - 1) // 2
    drawn = np.sort(rng.choice(pairs, min(jobs, pairs) if count is None else count, replace=False))
    # Pair number t is (t - b(b-1)/2, b) for the largest b with b(b-1)/2 <= t.
    later = ((1 + np.sqrt(1 + 8 * drawn)) // 2).astype(np.int64)
    return list(zip((drawn - later * (later - 1) // 2).tolist(), later.tolist(), strict=True))


def _validate(
    jobs: int,
    machines: int,
    size: int,
    matrices: int,
    precedences: int | None,
    chain_length: int | None,
    max_duration: int,
    max_setup: int,
    seed: int,
) -> None:
    most_arcs = min(jobs * (jobs - 1) // 2, limits.MAX_PRECEDENCES)
    too_large = limits.size_problem(jobs, machines)
    for valid, demand in (
        (min(jobs, machines, size) >= 1, "jobs, machines and families must each be 1 or more"),
        (too_large is None, too_large),
        (size <= limits.MAX_JOBS, f"families must be {limits.MAX_JOBS:,} or fewer"),
        (
            matrices * size**2 <= _MOST_MATRIX_ENTRIES,
            "the setup matrices are too large; use (fewer) families",
        ),
        (
            precedences is None or chain_length is None,
            "give a number of precedences or a chain length, not both",
        ),
        (0 <= (precedences or 0) <= most_arcs, f"precedences must be 0 to {most_arcs:,} for {jobs} jobs"),
        (chain_length is None or chain_length >= 1, "the chain length must be 1 or more"),
        (1 <= max_duration <= limits.MAX_TIME, f"the longest duration must be 1 to {limits.MAX_TIME:,}"),
        (0 <= max_setup <= limits.MAX_SETUP, f"the longest setup must be 0 to {limits.MAX_SETUP:,}"),
        (seed >= 0, "the seed must be 0 or more"),
    ):
        if not valid:
            raise InputError(demand)
