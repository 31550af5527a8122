"""Lexicographic optimisation: each level in turn with the earlier ones capped, then ties on the makespan."""

from collections.abc import Callable

from changeover.core.timing import Timing
from changeover.modelling.network import Scope
from changeover.runtime.run import Run

_LEAST_SECONDS = 1.0
# What a level that is not proved leaves of the time, so that its ties are broken all the same.
_SHARE_OF_LATER_LEVELS = 0.2


def open_level(run: Run) -> int:
    """The first level that is not proved, or the number of levels."""
    if (best := run.best) is None:
        return 0
    return next((k for k, value in enumerate(best.levels) if value > run.bounds[k]), len(run.bounds))


def scope_for(best: Timing | None, level: int) -> Scope:
    """The schedules that are no worse than this one, up to a level."""
    return Scope(level + 1, () if best is None else best.levels[: level + 1])


def in_turn(run: Run, minimise: Callable[[int, float], None]) -> None:
    """Call `minimise(level, seconds)` for each level. Time that is left goes back to the unproved ones."""
    last = len(run.bounds) - 1
    for spared in (_SHARE_OF_LATER_LEVELS, 0) if last else (0,):
        for level in range(last + 1):
            if not run.done and level >= open_level(run) and not (level and run.best is None):
                minimise(level, run.remaining * (1 if level == last else 1 - spared))


def is_decisive(run: Run, scope: Scope) -> bool:
    """Whether the caps before the scope's last level are proved optima, so that its optimum is the run's."""
    return scope.levels[: scope.depth - 1] == tuple(run.bounds[: scope.depth - 1])


def report_bound(run: Run, scope: Scope, bound: int) -> None:
    """A solver's bound on the scope's last level, among the schedules that beat the run's best."""
    level, best = scope.depth - 1, run.best
    if is_decisive(run, scope):
        run.raise_bound(bound if best is None else min(bound, best.levels[level]), level)


def seconds_for_ties(run: Run) -> float:
    """As long as the proof took, but at least a second, and never past the time limit."""
    return min(run.remaining, max(_LEAST_SECONDS, run.elapsed))


def has_tie_to_break(run: Run) -> bool:
    return run.breaks_ties and run.proved and run.best is not None and run.remaining > 0
