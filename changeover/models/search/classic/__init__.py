"""Search over machine sequences, for any instance of format 1."""

from changeover.runtime.run import Run


def suits(run: Run) -> bool:
    return run.is_classic
