"""Search over an order of all activities, for any instance and any replan."""

from changeover.runtime.run import Run


def suits(run: Run) -> bool:
    return not run.is_classic
