"""Whether a run had the budget that it was meant to have, so that it may be set beside others."""

from changeover.runtime.run import working_limit

OVERRAN, CUT_SHORT = "overran time limit", "cut short of iterations"
# A run may take its limit times this factor, and these seconds on top, to wind down.
_FACTOR, _SECONDS = 1.05, 0.5


def budget_flag(
    runtime: float | None, time_limit: float | None, iterations: int | None, jobs: int, proved: bool
) -> str | None:
    if runtime is None or time_limit is None:
        return None
    if runtime > _FACTOR * time_limit + _SECONDS:
        return OVERRAN
    # A result states its runtime to four decimals.
    met_the_limit = runtime >= working_limit(time_limit, jobs) - 1e-4
    return CUT_SHORT if iterations is not None and met_the_limit and not proved else None
