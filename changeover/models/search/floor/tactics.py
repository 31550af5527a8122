"""Moves, windows and guidance, from an instance's structure. The numbers were tuned on made-up plants."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER
from changeover.core.plant import NONE
from changeover.models.search.floor.rules import Rules

# Up to this size every trial is timed in full, and every kind of decision is tried often.
_FEW_JOBS = 12
_LEAST_WINDOW, _BUNDLES_A_MACHINE = 50, 3.5


class Style(NamedTuple):
    """The chances of the kinds of move, how far they go, and when a trial is given up."""

    tweak: float
    dear: float  # the move is made near a late job
    stay: float  # jobs of a replan go back to their old places, or are let go
    alone: float  # a job moves without its bundle
    mate: float  # a block goes next to a job of its campaign
    swap: float  # it changes places with the block that is there
    campaign: float  # a block is a campaign, or part of one
    string: float  # it grows by one more job
    own_machine: float
    near: float  # the positions that a short move passes
    far: float  # and a long one
    wait: float  # the longest that a tweak lets a job wait without need
    bundle: int  # the size of the largest one
    is_coupled: bool  # the order of jobs on different machines matters
    look_ahead: int  # a trial must show its gain within so many positions after the move
    optimism: float  # the share of their cost that the jobs on the way are hoped to save
    margin: float  # by how much the cost may pass its limit on the way, in temperatures
    # The price of a tick of start + end at a load of 1. The sum over the jobs of load * (start + end) is the
    # mean busy time, which does not favour short jobs, and falls only as less capacity is wasted.
    pull: float


def choose_style(rules: Rules) -> Style:
    plant, (count, _) = rules.plant, rules.plant.duration.shape
    has_campaigns, is_tiny = plant.usual_setup + plant.usual_cost > 0, count <= _FEW_JOBS
    width, step = _width(rules), _usual_step(rules)
    return Style(
        tweak=0.3 if is_tiny else 0.1 if (rules.machines["every"] < NEVER).any() else 0.02,
        dear=0.1,
        stay=0.2 if (plant.jobs["old_machine"] != NONE).any() else 0.0,
        alone=0.5 if is_tiny else min(0.3, 3 / count),
        mate=0.45 * has_campaigns,
        swap=0.5,
        campaign=0.75 * has_campaigns,
        string=0.2,
        own_machine=0.25,
        near=1.5 * width,
        far=float(min(count, window_size(rules))),
        wait=3 * step if is_tiny else step if len(rules.resources) else 0.0,
        bundle=int(rules.jobs["bundle_size"].max()),
        is_coupled=len(rules.demands) + len(plant.arcs) > 0,
        look_ahead=max(_FEW_JOBS, int(1.5 * width)),
        optimism=0.05,
        margin=np.inf if is_tiny else 0.3,
        pull=0.0 if is_tiny else 0.3 / step,
    )


def window_size(rules: Rules) -> int:
    count = len(rules.plant.jobs)
    return int(max(_LEAST_WINDOW * count / len(_leads(rules)), _BUNDLES_A_MACHINE * _width(rules)))


def _leads(rules: Rules) -> np.ndarray:
    return np.unique(rules.jobs["lead"][: len(rules.plant.jobs)])


def _width(rules: Rules) -> float:
    """About how many positions lie between two neighbours on a machine."""
    leads = _leads(rules)
    return float(
        (rules.plant.duration[leads] != FORBIDDEN).any(axis=0).sum() * len(rules.plant.jobs) / len(leads)
    )


def _usual_step(rules: Rules) -> float:
    durations = rules.plant.duration[_leads(rules)]
    return max(1.0, float(durations[durations != FORBIDDEN].mean()) + 0.5 * rules.plant.usual_setup)
