"""`solve` and `start`, `replan`, `retime`, `diff` and `explain`."""

from changeover.solver.solving import solve, start

__all__ = ["solve", "start"]
