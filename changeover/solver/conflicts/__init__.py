"""Why an instance has no schedule, and the schedule that comes nearest. OR-Tools loads only when needed."""

from changeover.solver.conflicts.nearest import nearest_miss
from changeover.solver.conflicts.shrinking import Finding, obvious, shrink

__all__ = ["Finding", "nearest_miss", "obvious", "shrink"]
