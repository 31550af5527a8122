"""Shared by all tests: data, strategies for tiny instances, brute force, and the command line."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import strategies as st

from changeover import Instance, Schedule
from changeover.problem.objectives import CLASSIC_OBJECTIVES as OBJECTIVES
from tests.drawing import (
    FEATURES,
    FLOOR_FEATURES,
    PLANT_FEATURES,
    random_floor,
    random_instance,
    random_past,
    random_plant,
)
from tests.enumeration import all_lists, best_levels, brute_force, is_feasible, least_overrun, optimum

__all__ = [
    "FEATURES",
    "FLOOR_FEATURES",
    "OBJECTIVES",
    "PLANT_FEATURES",
    "all_lists",
    "best_levels",
    "brute_force",
    "is_feasible",
    "least_overrun",
    "optimum",
]

ROOT = Path(__file__).parent.parent
PAPER_EXAMPLE = ROOT / "instances" / "paper-example.json"
SHARED = ROOT.parent / "shared"
BENCHMARKS = SHARED / "benchmarks"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark data is not beside the checkout")


def _cases(name):
    packed = (ROOT / "tests" / "fixtures" / "cases" / f"{name}.jsonl.gz").read_bytes()
    rows = map(json.loads, gzip.decompress(packed).splitlines())
    return [(Instance.model_validate(row["instance"]), row) for row in rows]


def small_cases():
    """Pairs of an instance and its optimum, which is None where there is no schedule."""
    return [(instance, row["optimum"]) for instance, row in _cases("small-cases")]


def small_plant_cases():
    """Pairs of an instance and its least `levels`, which is None where there is no schedule."""
    return [(instance, row["levels"]) for instance, row in _cases("small-plant-cases")]


def small_floor_cases():
    """The same for format 3. All their durations are positive."""
    return [(instance, row["levels"]) for instance, row in _cases("small-floor-cases")]


def small_floor_schedules():
    """The instance, the least `levels` and an optimal schedule of each of those cases that has one."""
    cases = _cases("small-floor-cases")
    return [(case, row["levels"], Schedule(row["schedule"])) for case, row in cases if row["schedule"]]


def run_cli(*arguments, **options):
    command = [sys.executable, "-m", "changeover", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


@st.composite
def instances(draw, *arguments, **options):
    """Tiny format-1 instances; the options are those of `random_instance`."""
    return random_instance(draw(st.randoms(use_true_random=True)), *arguments, **options)


@st.composite
def plants(draw, *arguments, **options):
    """Tiny instances with all rules mixed; the options are those of `random_plant`."""
    return random_plant(draw(st.randoms(use_true_random=True)), *arguments, **options)


@st.composite
def floors(draw, *arguments, **options):
    """The same with the rules of format 3 too; the options are those of `random_floor`."""
    return random_floor(draw(st.randoms(use_true_random=True)), *arguments, **options)


@st.composite
def replans(draw, drawer=random_plant, **options):
    """Pairs of an instance, from `random_plant` or `random_floor`, and a `Past`."""
    rng = draw(st.randoms(use_true_random=True))
    instance = drawer(rng, **options)
    return instance, random_past(rng, instance)


def assert_proves(result, expected):
    """The result proves the optimum `expected`, or infeasibility where that is None."""
    status = "infeasible" if expected is None else "optimal"
    assert (result.status, result.objective, result.lower_bound) == (status, expected, expected)


def assert_claims_hold(result, expected):
    """Whatever the result claims agrees with the optimum `expected`."""
    if expected is None:
        assert result.status in ("infeasible", "unknown")
    else:
        assert result.status != "infeasible"
        assert result.lower_bound <= expected
        assert result.objective is None or result.objective >= expected
