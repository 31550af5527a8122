"""The engine for the floor's rules: simulated annealing over a list of jobs, in a rolling horizon if long."""

import math

import numpy as np

from changeover.core.floor import Floor
from changeover.core.timing import Timing
from changeover.models.search.floor.plans import (
    MOST_LATE,
    JobList,
    by_urgency,
    from_timing,
    to_picks,
    with_late_jobs_on_time,
)
from changeover.models.search.floor.rules import Rules, to_rules
from changeover.models.search.floor.tactics import window_size
from changeover.models.search.floor.walker import Walker
from changeover.models.search.plant.cooling import TIE_SHARE, Annealer
from changeover.models.search.plant.tactics import Aim
from changeover.problem.instance import Instance, Job
from changeover.runtime.driver import HARD_LEVELS, Driver, Value, Work, Worker
from changeover.runtime.run import Options, Run

# This share of a window is fixed before the next one begins.
_STRIDE = 1 / 3
# The rest of a cooling polishes the whole plan, nearly without heat.
_ROLLING_SHARE, _SHARE_BEFORE_REPAIRS = 0.9, 0.5
_POLISH_HEAT, _POLISH_STRESS = 0.06, 4.0
# A window is cooled for this part of its share of the time. The rest is saved for further tries, which may
# also take time from later windows, as long as those keep the second number of their share.
_FIRST_TRY, _LEAST_SHARE = 0.7, 0.6
_MOST_TRIES = 4
# Further tries differ in heat, by up to this factor either way, since the same heat tends to the same end.
_HEAT_SPREAD = 5.0
# With fewer steps a job than this, a window could not rebuild what full heat melts.
_STEPS_FOR_FULL_HEAT = 300


def prepare(run: Run | None = None) -> None:
    jobs, cleanings = [Job(id="toy", duration=1)], [{"every": 1, "length": 1}]
    Search(Run(Instance(machines=1, jobs=jobs, cleanings=cleanings), Options())).advance(1, in_steps=True)


class Search(Driver):
    tie_share = TIE_SHARE

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        assert run.plant.floor is not None
        self.floor = run.plant.floor
        self.rules = to_rules(run.arrays, run.plant, self.floor)

    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        return FloorAnnealer(self.run, self.floor, self.rules, seed)

    def new_tie_breaker(self, seed: np.random.SeedSequence) -> Worker:
        return FloorAnnealer(self.run, self.floor, self.rules, seed, breaks_ties=True)


class FloorAnnealer(Annealer):
    later_levels_share = 0.1

    def __init__(
        self, run: Run, floor: Floor, rules: Rules, seed: np.random.SeedSequence, breaks_ties: bool = False
    ) -> None:
        super().__init__(run, seed, breaks_ties)
        self.floor, self.rules, self.walker = floor, rules, Walker(rules, run.plant.past, seed)
        self._size, self._is_new = window_size(rules), not breaks_ties

    def improve(self, aim: Aim, length: float, most_steps: float = math.inf) -> Work:
        walker, until = self.walker, self.spent + length
        if self._is_new:
            self._is_new = False
            walker.begin(by_urgency(self.run.arrays, self.run.plant, self.rules), aim)
        self.remember()
        if walker.count > 1.5 * self._size and not self.breaks_ties:
            walker.begin(with_late_jobs_on_time(self.run.arrays, self.rules, self.best), aim)
            rolling = (_SHARE_BEFORE_REPAIRS if self._has_few_late_jobs() else _ROLLING_SHARE) * length
            yield from self._roll(rolling)
            self.pause()
            while self._has_few_late_jobs() and self.spent < until - (1 - _ROLLING_SHARE) * length:
                walker.begin(self.best, aim)
                yield from self._repair(rolling * _STRIDE * self._size / walker.count, until)
                self.pause()
                yield
            walker.begin(self.best, aim._replace(heat=_POLISH_HEAT, stress=_POLISH_STRESS))
        else:
            walker.begin(self.best, aim)
            if self.best.is_adopted:
                walker.loosen()
        for _ in self.cool(walker, until - self.spent, most_steps):
            yield
            if not self.breaks_ties and self._has_reached_bound(aim.level):
                break

    def _has_reached_bound(self, level: int) -> bool:
        bounds = (*[0] * HARD_LEVELS, *self.run.bounds[: level + 1])
        return level + 1 < len(self.run.bounds) and self.kernel_value()[: len(bounds)] <= bounds

    def _roll(self, length: float) -> Work:
        """Anneal a window, fix its first jobs, and move on. What comes after the window is not timed."""
        walker, until, stride = self.walker, self.spent + length, int(_STRIDE * self._size)
        self.remember()
        walker.sort_window()
        first, least = 0, _LEAST_SHARE * length * stride / walker.count
        while self.spent < until and first < walker.count:
            stop = walker.cut_from(first + self._size)
            stop = walker.count if walker.count - stop < stride else stop
            later = math.ceil((walker.count - stop) / stride)
            walker.look_at(first, stop)
            yield from self._cool_window(
                _FIRST_TRY * (until - self.spent) / (1 + later), until - later * least
            )
            if not later:
                break
            walker.sort_window()
            first = walker.cut_from(first + stride)

    def _has_few_late_jobs(self) -> bool:
        return 0 < np.mean(self.best.slots["end"] > self.run.arrays.due) <= MOST_LATE

    def _repair(self, length: float, until: float) -> Work:
        """The same for the windows with a late job alone, each for so long. The others keep their order."""
        walker, first = self.walker, 0
        while self.spent < until and first < walker.count:
            walker.look_at(first, walker.cut_from(first + self._size))
            if walker.has_late_job():
                yield from self._cool_window(min(length, until - self.spent), until)
                walker.sort_window()
            first = walker.cut_from(first + int(_STRIDE * self._size))

    def _cool_window(self, length: float, until: float) -> Work:
        """A window with a few late jobs is tried again. It keeps its best try, or stays as it was."""
        walker = self.walker
        value, best = walker.window_plan()
        steps = next(self.rounds(length, math.inf), (0, 0))[1]
        heat = min(1.0, (1 + steps) / (_STEPS_FOR_FULL_HEAT * len(best.order)))
        for turn in range(_MOST_TRIES):
            walker.aim = walker.aim._replace(
                heat=heat * _HEAT_SPREAD ** (self.rng.uniform(-1, 1) * (turn > 0))
            )
            walker.loosen()
            yield from self.cool(walker, length)
            found, late = walker.window_plan(), walker.late_share()
            # Among many late jobs, the window's own value says too little.
            if found[0] <= value or (late > MOST_LATE and found[0][:HARD_LEVELS] <= value[:HARD_LEVELS]):
                value, best = found
            else:
                walker.restore_window(best)
            if not (0 < late <= MOST_LATE and any(value)) or self.spent + length > until:
                break

    def pause(self) -> None:
        """A plan that is under way in windows is timed as a whole, so that it counts."""
        walker, window = self.walker, self.walker.window
        if window not in ((0, 0), (0, walker.count)):
            walker.look_at(0, walker.count)
            walker.look_at(*window)
        self.remember()

    def kernel_value(self) -> Value:
        return tuple(self.walker.state.best_value.tolist())

    def kernel_best(self) -> JobList:
        return self.walker.best

    def from_timing(self, timing: Timing) -> JobList:
        return from_timing(self.run.arrays, self.rules, self.floor, timing)

    def hand_in(self, solution: JobList) -> None:
        sequences, slots = solution.sequences(len(self.rules.machines)), solution.slots
        picks = to_picks(self.rules, self.floor, solution)
        self.run.offer_times(sequences, slots["start"].tolist(), slots["setup_start"].tolist(), picks)
