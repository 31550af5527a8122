"""The engine for plant rules: cycles of annealing that grow, each from the best plan so far."""

import math
import time
from functools import partial

import numpy as np

from changeover.models.search.effort import Effort
from changeover.models.search.plant.plans import Plan, any_plan, from_timing, value_of
from changeover.models.search.plant.problem import HARD_LEVELS, to_problem
from changeover.models.search.plant.rolling import Roller, is_large
from changeover.models.search.plant.tactics import Aim
from changeover.models.search.plant.walker import Walker
from changeover.problem.instance import Instance, Job
from changeover.runtime.run import Options, Run

_TIE_SHARE = 0.04
_MOST_TIE_SECONDS = 1.0
# Cycles are planned in steps. In seconds, this many count as one.
_STEPS_A_SECOND = 1e6
_FIRST_STEPS_A_JOB = 100
_GROWTH = 3.0
# A cycle of more steps than this times the jobs squared is no better than two short ones. Those begin
# hotter, by a factor of up to the second number, to get away from the best plan.
_AMPLE_STEPS, _MOST_HEAT = 100, 16.0
# The heat of the first cycle on a later level, which should mend the plan and not melt it.
_GENTLE = 0.1
# Offering plans takes no more than about this share of a thread's time.
_OFFER_SHARE = 0.03
# The last one must be made before the run ends.
_OFFER_SECONDS_A_JOB = 2e-5


def prepare(run: Run | None = None) -> None:
    toy = Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())
    Search(toy).advance(1, in_steps=True)


class Search:
    """A cycle goes on across spells. The last one is fitted to end with the run."""

    def __init__(self, run: Run) -> None:
        self.run, self.problem = run, to_problem(run.arrays, run.plant)
        self.tie_seconds = min(_TIE_SHARE * run.remaining, _MOST_TIE_SECONDS) if run.breaks_ties else 0.0
        self._held = [] if run.plant.past is None else run.plant.past.held
        self._seeds = np.random.SeedSequence(run.options.seed)
        self._rng = np.random.default_rng(self._seeds.spawn(1)[0])
        self._walkers: list[Walker] = []
        self._best: Plan | None = None
        self._rounds = 0
        self._queue: list[tuple[Aim, float]] = []  # the round's other cycles, with their lengths
        self._quiet_until = 0.0
        self._pace = 1.0  # the steps that were made lately, per step planned
        # The cycle under way.
        self._cooling: list[Walker | Roller] = []
        self._aim, self._length, self._done = Aim(0), 0.0, 0.0
        self._rolls_from: Plan | None = None

    @property
    def seconds_left(self) -> float:
        """What remains of the run before ties have to be broken."""
        reserved = self.tie_seconds + _OFFER_SECONDS_A_JOB * len(self.problem.jobs)
        return 0.0 if self.run.done else max(0.0, self.run.remaining - reserved)

    def advance(self, allowance: float, *, threads: int | None = None, in_steps: bool = False) -> None:
        run, rate = self.run, 1.0 if in_steps else _STEPS_A_SECOND
        effort = Effort(allowance, in_steps, lambda: run.done)
        while (left := effort.left) > 0:
            available = rate * (left if in_steps else max(left, self.seconds_left))
            if self._done >= self._length:
                self._queue = self._queue or self._next_round(available)
                self._begin(*self._queue.pop(0))
            self._length = min(self._length, self._done + available)
            rest = (self._length - self._done) / rate
            self._cool(Effort(min(left, rest), in_steps, lambda: run.done), threads or run.options.threads)
            effort.steps += math.ceil(min(left, rest))
            self._done = self._length if rest <= left else self._done + left * rate

    def break_ties(self, steps: int | None = None) -> None:
        """Look for a shorter makespan at the same objective, even if that objective is proved."""
        run = self.run
        if not run.breaks_ties or run.best is None or run.remaining <= 0 or steps == 0:
            return
        seconds = min(self.tie_seconds, run.remaining, self._ample / _STEPS_A_SECOND)
        self._begin(Aim(len(run.bounds), _GENTLE), steps or seconds * _STEPS_A_SECOND)
        self._cool(
            Effort(steps or seconds, steps is not None, lambda: run.remaining <= 0), run.options.threads
        )

    @property
    def _ample(self) -> float:
        return (2000 + _AMPLE_STEPS * len(self.problem.jobs) ** 2) / self._pace

    def _next_round(self, available: float) -> list[tuple[Aim, float]]:
        """A long cycle on the first level that is not proved, then short ones on each later level."""
        run, best = self.run, self.run.best
        length = _FIRST_STEPS_A_JOB * len(self.problem.jobs) * _GROWTH ** min(self._rounds, 50)
        length *= _GROWTH if is_large(self.problem) else 1
        heat = 1.0
        if length > self._ample:
            length, heat = self._ample, _MOST_HEAT ** self._rng.random()
        length = available if available < (1 + _GROWTH / 2) * length else length
        self._rounds += 1
        levels = [
            level for level, bound in enumerate(run.bounds) if best is None or best.levels[level] > bound
        ]
        first, *later = levels or [0]
        # Every other round of a replan keeps close to the earlier plan.
        is_bold = self._rounds % 2 == 0 and first < len(run.bounds) - 1
        share = 0.3 if later else 0.0
        cycles = [(Aim(first, heat, stays=not is_bold), (1 - share) * length)]
        heat = _GENTLE if self._rounds % 2 else heat
        return cycles + [(Aim(level, heat), share * length / len(later)) for level in later]

    def _begin(self, aim: Aim, length: float) -> None:
        """A large plan is cooled in windows, unless that has just failed to improve it."""
        self._aim, self._length, self._done, self._cooling = aim, length, 0.0, []
        plan = self._best_plan()
        rolls = is_large(self.problem) and plan is not self._rolls_from
        self._rolls_from = plan if rolls else None

    def _cool(self, spell: Effort, threads: int) -> None:
        run, rate = self.run, 1.0 if spell.in_steps else _STEPS_A_SECOND
        while len(self._walkers) < threads:
            self._walkers.append(Walker(self.problem, self._held, self._seeds.spawn(1)[0]))
        # A thread that rests for a spell would come back too hot, so it then begins afresh.
        del self._cooling[threads:]
        for walker in self._walkers[len(self._cooling) : threads]:
            if self._rolls_from is None:
                walker.begin(self._best_plan(), self._aim)
                self._cooling.append(walker)
            else:
                self._cooling.append(Roller(walker, self._held, self._best_plan(), self._aim))
        # Counted in steps, a run must not depend on which thread offers first.
        report = (lambda _: None) if spell.in_steps else self._report
        done, length = self._done / rate + spell.spent, self._length / rate
        efforts = [Effort(spell.left, spell.in_steps, spell.cancelled) for _ in self._cooling]
        pairs = zip(self._cooling, efforts, strict=True)
        run.in_parallel([partial(one.cool, effort, done, length, report) for one, effort in pairs])
        self._pace = min(1.0, max(0.02, efforts[0].steps / (rate * spell.allowance + 1)))
        self._offer(min((one.best for one in self._cooling), key=lambda plan: plan.value))
        run.details["search_steps"] = run.details.get("search_steps", 0) + sum(e.steps for e in efforts)

    def _best_plan(self) -> Plan:
        """The best so far, whoever found it. Only this search keeps one that breaks more than deadlines."""
        run, timing = self.run, self.run.best or self.run.nearest
        if timing is not None and (self._best is None or value_of(timing) < self._best.value):
            self._best = from_timing(run.arrays, timing)
        self._best = self._best or any_plan(run.arrays, run.plant.deadline, run.plant.fixed_start)
        return self._best

    def _offer(self, plan: Plan) -> None:
        if self._best is None or plan.value < self._best.value:
            self._best = plan
            if not plan.value[0]:
                sequences = plan.sequences(len(self.problem.machines))
                self.run.offer_times(sequences, plan.start.tolist(), plan.setup_start.tolist())

    def _report(self, walker: Walker) -> None:
        """Offer a better plan at once, unless another was a moment ago and this one does not end the run."""
        began, value = time.perf_counter(), tuple(walker.state.best_value.tolist())
        if self._best is not None and value >= self._best.value:
            return
        if began >= self._quiet_until or value[:-1] <= (0,) * HARD_LEVELS + tuple(self.run.bounds):
            self._offer(walker.best)
            self._quiet_until = began + (time.perf_counter() - began) / _OFFER_SHARE
