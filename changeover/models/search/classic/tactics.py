"""Which moves and which costs suit an instance. The numbers were tuned on generated instances."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, MAKESPAN, TOTAL_SETUP, Arrays
from changeover.models.search.classic.state import Style, Weights


class Heat(NamedTuple):
    """With a share x of the steps it could use, a round starts at `full * x ** haste` times the scale."""

    full: float
    haste: float


# A mild round keeps most of what the beam has built, and a fierce one rebuilds it.
_MILD, _WARM, _FIERCE = Heat(0.4, 0.45), Heat(0.7, 0.3), Heat(1.2, 0.25)


class Tactics(NamedTuple):
    """Over a round of cooling the weights go from `opening` to `closing`."""

    style: Style
    opening: Weights
    closing: Weights
    heats: tuple[Heat, ...] = (_FIERCE, _WARM)  # the threads take them in turn
    construction: float = 0.03  # the share of the effort that goes to beam search
    patience: float = 100.0  # a round can use this many steps times the jobs squared
    cooling: float = 5.0  # it ends this many times colder


_STYLE = Style(
    strings=4,
    string_length=4,
    keep_together=0.3,
    linked=0.5,
    suitors=16,
    near_in_time=0.7,
    long_block=0.0,
    tail_swap=0.2,
    critical=0.2,
    blink=0.02,
    timed=True,
    margin=10.0,
)
_NOTHING = Weights(setup=0.0, busy=0.0, excess=0.0, peak=0.0, late=0.0, path=0.0)


def choose_tactics(arrays: Arrays) -> Tactics:
    style, machines = _style(arrays), len(arrays.table)
    if arrays.objective == TOTAL_SETUP or (arrays.objective == MAKESPAN and _never_waits(arrays)):
        weights = _NOTHING._replace(setup=1.0)
        style = style._replace(timed=False, margin=0.0, critical=0.0, strings=2, keep_together=0.7)
        return Tactics(style, weights, weights, (_MILD, _FIERCE), construction=0.2)
    if arrays.objective != MAKESPAN:
        thrift = 0.1 * float(arrays.weight.mean())
        opening = _NOTHING._replace(late=1.0, setup=thrift, busy=thrift)
        closing = opening._replace(setup=0.1 * thrift, busy=0.1 * thrift)
        return Tactics(style._replace(critical=0.0, linked=0.0), opening, closing)
    if _durations_differ(arrays) and not len(arrays.before.job):
        # With many jobs a machine, loads are easy to even out late.
        excess = float(np.clip(30 * machines / len(arrays.release), 2.0, 8.0))
        closing = Weights(setup=1.0, busy=1.0, excess=excess, peak=0.0, late=0.0, path=excess)
        opening = closing._replace(excess=excess / 4, path=excess / 4)
        style = style._replace(critical=0.5, blink=0.1, keep_together=0.4)
        return Tactics(style, opening, closing, (Heat(0.7, 0.15),), construction=0.01, cooling=4.0)
    closing = Weights(setup=1.0, busy=1.0, excess=1.5, peak=0.5 * machines, late=0.0, path=4.0)
    if _has_batches(arrays):
        # Batches regroup only while an uneven load costs little.
        return Tactics(style, closing._replace(excess=0.3, peak=0.05 * machines, path=0.7), closing)
    return Tactics(style, closing, closing, (_MILD, _WARM), construction=0.25)


def tie_tactics(arrays: Arrays) -> Tactics:
    """Shorten the makespan, while any rise in the objective outweighs all that could be gained."""
    steep = 1e3 * float(max(1, arrays.shortest.max()))
    weights = Weights(setup=1.0, busy=1.0, excess=1.5, peak=0.5 * len(arrays.table), late=steep, path=2.0)
    if arrays.objective == TOTAL_SETUP:
        weights = weights._replace(setup=steep, late=0.0)
    return Tactics(_style(arrays)._replace(critical=0.5), weights, weights)


def _style(arrays: Arrays) -> Style:
    machines = len(arrays.table)
    return _STYLE._replace(
        long_block=0.7 if machines == 1 else 0.1,
        tail_swap=_STYLE.tail_swap if len(np.unique(arrays.group)) < machines else 0.0,
        # Without arcs between machines the estimates are exact.
        margin=_STYLE.margin if len(arrays.before.job) and machines > 1 else 0.0,
    )


def _has_batches(arrays: Arrays) -> bool:
    return 1 < arrays.setup.shape[1] < 0.7 * len(arrays.release)


def _never_waits(arrays: Arrays) -> bool:
    """Whether the makespan is just the sum of durations and setups."""
    return len(arrays.table) == 1 and not (
        arrays.release.any() or arrays.tail.any() or arrays.before.lag.any()
    )


def _durations_differ(arrays: Arrays) -> bool:
    """Whether the choice of machine changes a job's duration by half or more, on average."""
    allowed = arrays.duration != FORBIDDEN
    typical = (arrays.duration * allowed).sum(axis=1) / allowed.sum(axis=1)
    return bool(typical.sum() > 1.5 * arrays.shortest.sum())
