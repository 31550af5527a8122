"""The random instances of a study."""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from changeover.batches.task import content_hash
from changeover.experiments.generators import generate
from changeover.experiments.triangle import KINDS, closed
from changeover.formats import instance_json
from changeover.problem.errors import InputError, require_choice

_MOST_INSTANCES = 1_000_000


class Cell(NamedTuple):
    """One level of each factor."""

    jobs: int
    machines: int
    density: float
    max_setup: int

    @property
    def precedences(self) -> int:
        """`density` is the share of all pairs of jobs that an arc joins."""
        return math.floor(self.density * math.comb(self.jobs, 2) + 0.5)


class Sample(NamedTuple):
    """An instance depends on these alone, so a wider grid or more instances reuse all saved runs."""

    cell: Cell
    study_seed: int
    number: int
    triangle: str | None = None  # the same draw, with its setups cut to obey this inequality

    @property
    def name(self) -> str:
        return f"{self._draw}{'' if self.triangle is None else f'-{self.triangle}'}.json"

    @property
    def _draw(self) -> str:
        jobs, machines, density, max_setup = self.cell
        return f"j{jobs}-m{machines}-d{density:.12g}-s{max_setup}-seed{self.study_seed}-{self.number}"

    @property
    def seed(self) -> int:
        return int(content_hash(f"{self._draw}.json".encode())[:12], 16)

    def content(self) -> bytes:
        cell = self.cell
        instance = generate(
            cell.jobs, cell.machines, precedences=cell.precedences, max_setup=cell.max_setup, seed=self.seed
        )
        return instance_json.dumps(
            instance if self.triangle is None else closed(instance, self.triangle)
        ).encode()


def samples(
    jobs: Iterable[int],
    machines: Iterable[int],
    densities: Iterable[float],
    max_setups: Iterable[int],
    instances: int,
    seed: int,
    triangle: str | None = None,
) -> list[Sample]:
    """A round over all cells at a time, so that a study cut short is balanced."""
    levels = (
        _levels("jobs", jobs, int, 1),
        _levels("machines", machines, int, 1),
        _levels("density", densities, float, 0, 1),
        _levels("max setup", max_setups, int, 0),
    )
    if triangle is not None:
        require_choice("triangle inequality", triangle, KINDS)
    if instances < 1:
        raise InputError(f"instances must be 1 or more, not {instances}")
    if (count := math.prod(map(len, levels)) * instances) > _MOST_INSTANCES:
        raise InputError(f"the study has {count:,} instances; the limit is {_MOST_INSTANCES:,}")
    cells = [Cell(*values) for values in product(*levels)]
    return [Sample(cell, seed, number, triangle) for number in range(1, instances + 1) for cell in cells]


def _levels(what: str, values: Iterable[float], kind: type, least: int, most: float = math.inf) -> list:
    given = list(values) if isinstance(values, Iterable) else [values]
    if not given:
        raise InputError(f"{what} needs at least one value")
    for value in given:
        if not (math.isfinite(value) and least <= value <= most and kind(value) == value):
            demand = f"a whole number from {least}" if kind is int else f"{least} to {most}"
            raise InputError(f"{what} must be {demand}, not {value:g}")
    return sorted(set(map(kind, given)))
