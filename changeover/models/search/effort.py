"""How much a search may still do."""

import time
from collections.abc import Callable


class Effort:
    """An allowance in seconds, or in steps. Counted in steps, no decision depends on the clock."""

    def __init__(self, allowance: float, in_steps: bool, cancelled: Callable[[], bool]) -> None:
        self.allowance, self.in_steps, self.cancelled = allowance, in_steps, cancelled
        self.steps = 0
        self._began = time.perf_counter()

    @property
    def spent(self) -> float:
        return self.steps if self.in_steps else time.perf_counter() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.cancelled() else max(0.0, self.allowance - self.spent)
