"""Moves and weights, from an instance's structure and the plan at hand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import (
    CHANGED_JOBS,
    LATE_JOBS,
    MAKESPAN,
    SETUP_COST,
    TOTAL_SETUP,
    WEIGHTED_COMPLETION,
    WEIGHTED_TARDINESS,
    Ints,
)
from changeover.core.plant import NONE
from changeover.models.search.plant.costs import Weights
from changeover.models.search.plant.moves import Style
from changeover.models.search.plant.problem import Problem
from changeover.runtime.driver import HARD_LEVELS

# Up to this size, exact times cost no more than an estimate.
_FEW_JOBS = 12
# A usual move on an earlier level weighs this much against one on the level that is aimed at, per rank.
_EARLIER_LEVEL = 10.0
# Only a part of the delay that a window passes on will last, since the later jobs are planned again.
_LASTING_DELAY = 0.3


class Aim(NamedTuple):
    """What one cooling works on."""

    level: int  # of the plant's; the one after them is the makespan, for ties
    heat: float = 1.0  # a factor on the first temperature
    stays: bool = True  # it begins with the unchanged jobs of a replan held at their starts
    stress: float = 1.0  # a factor on that level and on those before it
    later: float = 0.05  # what a usual move on the next level weighs against one on this
    # The weight of the jobs after a window, which any work in it delays: of the late ones, and of all.
    late_behind: float = 0.0
    all_behind: float = 0.0


def choose_style(problem: Problem) -> Style:
    count, machines = problem.duration.shape
    has_setups = problem.usual_setup + problem.usual_cost > 0
    has_campaigns = has_setups and 1 < len(np.unique(problem.jobs["family"])) < count
    is_coupled = len(problem.needs) + len(problem.arcs) > 0 and machines > 1
    return Style(
        setup=0.1,
        stay=0.2 if (problem.jobs["old_machine"] != NONE).any() else 0.0,
        chain=0.15 if machines > 1 else 0.0,
        mate=0.4 if has_campaigns else 0.0,
        swap=0.5 if has_campaigns else 0.3,
        greedy=0.5 if has_setups else 0.0,
        campaign=0.65 if has_campaigns else 0.0,
        string=0.25,
        own_machine=0.2,
        unpriced=0.5 if count <= _FEW_JOBS else 0.01 * min(1.0, 300 / count) ** 2 * is_coupled,
        near=3.0 * machines,
        far=float(max(count, 3 * machines)),
    )


def choose_weights(problem: Problem, machine: Ints, start: Ints, makespan: int, aim: Aim) -> Weights:
    """Weights under which a plan with these machines and starts freezes at a temperature of about 1."""
    count, machines = problem.duration.shape
    durations = problem.duration[np.arange(count), machine]
    step = max(1.0, float(durations.mean()) + 0.5 * problem.usual_setup)
    passed_on = np.zeros(CHANGED_JOBS + 1)
    passed_on[WEIGHTED_TARDINESS], passed_on[WEIGHTED_COMPLETION] = aim.late_behind, aim.all_behind
    passed_on *= _LASTING_DELAY / machines
    delay = np.maximum(0, start + durations - problem.jobs["due"])
    units = _units(problem, step, delay) + passed_on * (0.1 * problem.usual_setup + 0.01 * step)
    levels = problem.levels[HARD_LEVELS:, : CHANGED_JOBS + 1]
    ranks = np.arange(len(levels)) - aim.level
    shares = np.where(ranks > 0, aim.later ** abs(ranks), aim.stress * _EARLIER_LEVEL ** abs(ranks))
    shares[-1] *= ranks[-1] == 0
    terms = shares / np.maximum(levels @ units, 0.2) @ levels
    # A count of late jobs does not show which of them are nearly on time.
    terms[WEIGHTED_TARDINESS] += 0.02 * terms[LATE_JOBS] / step
    guides = {
        "penalty": 1.5 * shares[0] / step,
        "busy": terms @ passed_on + 0.5 * terms[MAKESPAN] / machines,
        "overshoot": 0.3 * terms[MAKESPAN] * (machines > 1),
        "target": makespan - step,
        "noise": 1.5,
    }
    return Weights(*terms.tolist(), **{name: float(value) for name, value in guides.items()})


def _units(problem: Problem, step: float, delay: NDArray) -> NDArray[np.float64]:
    """For each objective, the rise that is worth risking. A `step` is the time that a usual job takes."""
    (count, machines), weights = problem.duration.shape, problem.jobs["weight"]
    weight, units = max(1.0, float(weights.mean())), np.zeros(CHANGED_JOBS + 1)
    # Late jobs make moves dear; but no dearer than pushing all of them back, however late they are.
    lateness = min(1.5 * (weights @ delay) / count, step * weights[delay > 0].sum() / machines)
    units[MAKESPAN] = 0.11 * step
    units[WEIGHTED_TARDINESS] = 0.1 * step * weight + lateness
    units[WEIGHTED_COMPLETION] = step * weight * (0.06 + 0.004 * count / machines)
    units[TOTAL_SETUP], units[SETUP_COST] = 0.1 * problem.usual_setup, 0.1 * problem.usual_cost
    units[LATE_JOBS], units[CHANGED_JOBS] = 0.2 * weight, 0.2 * problem.jobs["change_weight"].mean()
    return units
