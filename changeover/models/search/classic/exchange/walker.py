"""One thread of the exchange search. The numbers were tuned on generated instances."""

from functools import partial
from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Ints, Sequences
from changeover.models.search.classic.exchange.annealing import anneal
from changeover.models.search.classic.exchange.state import Choices, new_choices, new_state
from changeover.models.search.classic.state import Floats, Indices, Problem
from changeover.runtime.driver import HARD_LEVELS, Value, Work, Worker
from changeover.runtime.run import Run

# A round can use this many steps times the jobs squared.
_PATIENCE = 15
# With fewer steps a job than this, a round could not rebuild what full heat melts.
_STEPS_FOR_FULL_HEAT = 100
# A round cools slowly for this share of its time, and then fast to the nearest minimum.
_SLOW_SHARE, _QUENCH = 0.9, 30.0
# An ample round spends these shares on kicks and on a last, mild cooling.
_KICK_SHARE, _POLISH_SHARE = 0.6, 0.1
_KICK_STEPS_A_JOB = 6
# Grace on the due dates is withdrawn in so many rungs, by this share of a cooling.
_RUNGS, _GRACE_SHARE = 40, 0.8


class Setting(NamedTuple):
    """What the threads share."""

    problem: Problem
    choices: Choices
    hot: float  # the temperature at which the sequences melt
    cold: float  # and that at which they have set
    grace: Floats  # [job]: what its due date is put off by at full heat


def new_setting(run: Run, problem: Problem) -> Setting:
    arrays, rng = run.arrays, np.random.default_rng(0)
    machines, (jobs, next_jobs) = rng.choice(arrays.table, 2000), rng.choice(arrays.family, (2, 2000))
    setups = arrays.setup[machines, jobs, next_jobs]
    # A quartile, since users write huge setups for transitions that they do not want.
    setup = 2 * float(np.quantile(setups[setups > 0], 0.25)) if (setups > 0).any() else 0.0
    weight, duration = float(arrays.weight.mean()), float(arrays.shortest.mean())
    hot, cold = weight * (3.5 * setup + 0.4 * duration), weight * (0.4 * setup + 0.01 * duration)
    horizon = max(1.0, arrays.shortest.sum() / len(arrays.table), arrays.release.max())
    grace = 8 * setup * np.minimum(problem.due / horizon, 1.0) + 1.2 * duration
    return Setting(problem, new_choices(problem, setup), hot, cold, grace * (problem.due < NEVER))


class Exchanger(Worker):
    def __init__(self, run: Run, setting: Setting, seed: np.random.SeedSequence) -> None:
        super().__init__(run, seed)
        self.setting, self.state = setting, new_state(setting.problem, seed)
        self.state.totals["best_cost"] = NEVER
        self._grace = 0.0  # the share of it that the due dates in the state now have

    def load(self, sequences: Sequences) -> None:
        state = self.state
        state.machines["length"] = [len(sequence) for sequence in sequences]
        for machine, sequence in enumerate(sequences):
            state.sequence[machine, : len(sequence)] = sequence
        self._set_grace(0.0)

    def sequences(self) -> Sequences:
        return _as_lists(self.state.sequence, self.state.machines["length"])

    def cycle(self, length: float) -> Work:
        count = len(self.state.jobs)
        ample = _PATIENCE * count**2
        for turn, (span, steps) in enumerate(self.rounds(length, ample)):
            self.remember()
            self.load(self.best)
            hot = self.setting.hot * min(1.0, steps / (_STEPS_FOR_FULL_HEAT * count))
            # Where there is time for several rounds, they differ, since the best heat is only roughly known.
            hot *= 4.0 ** self.rng.uniform(-1.0, 0.5) if turn else 1.0
            # With few late jobs, the last differences are small ones.
            cold = min(self.setting.cold, hot / 4, max(hot / 200, 0.3 * self.objective / count))
            grace = (self.rng.uniform(0.0, 1.5) if turn else 0.7) * hot / (self.setting.hot or 1.0)
            grace *= steps >= _STEPS_FOR_FULL_HEAT * count
            if steps < ample:
                yield from self._cool(span, hot, cold, grace)
            else:
                yield from self._cool((1 - _KICK_SHARE - _POLISH_SHARE) * span, hot, cold, grace)
                yield from self._hop(_KICK_SHARE * span, cold)
                yield from self._cool(_POLISH_SHARE * span, 2 * cold, cold / 4, 0.0)

    def _cool(self, length: float, hot: float, cold: float, grace: float) -> Work:
        """A warm plan wastes time, so without grace it would give up jobs that a cold one has room for."""
        levels = np.log(np.maximum([hot, cold, cold / _QUENCH], 1e-9))
        for share in self.shares(length):
            rung = np.ceil(_RUNGS * min(1.0, share / _GRACE_SHARE)) / _RUNGS
            fall = np.exp((levels[1] - levels[0]) * np.array([rung, 1.0]))
            if (wanted := grace * (fall[0] - fall[1])) != self._grace:
                self._set_grace(wanted)
            self.slice(partial(self._anneal, np.exp(np.interp(share, (0, _SLOW_SHARE, 1), levels))))
            yield
        if self._grace:
            self._set_grace(0.0)

    def _set_grace(self, share: float) -> None:
        self._grace = share
        self.state.jobs["due"] = self.setting.problem.due + (share * self.setting.grace).astype(np.int64)
        self._start_over()

    def _hop(self, length: float, cold: float) -> Work:
        """Go from minimum to minimum by kicks, and end in the best. Which jobs are late is settled while the
        temperature is too high to tell good choices from bad ones, and this revises it.
        """
        self.remember()
        current = best = self.state.totals["cost"].item(), self.sequences()
        for _ in self.shares(length):
            self.slice(partial(self._kick, current[1], cold), _KICK_STEPS_A_JOB * len(self.state.jobs))
            self.remember()
            if (cost := self.kernel_value()[HARD_LEVELS]) <= current[0] + 4 * cold * self.rng.exponential():
                current = cost, self.kernel_best()
                best = min(best, current)
            yield
        self.load(best[1])

    def _kick(self, sequences: Sequences, cold: float, steps: int) -> None:
        """Anneal briefly as if a late job mattered much or a punctual one not at all, then as things are."""
        self.load(sequences)
        jobs, weight = self.state.jobs, self.setting.problem.weight
        is_late, worth = jobs["end"] > jobs["due"], weight / (1 + jobs["paid"] + jobs["span"])
        for drawn in self.rng.integers(len(jobs), size=(self.rng.integers(1, 3), 3)):
            alike = drawn[is_late[drawn] == is_late[drawn[0]]]
            if is_late[drawn[0]]:
                job = alike[worth[alike].argmax()]
                jobs["weight"][job] = 6 * weight[job]
            else:
                jobs["weight"][alike[worth[alike].argmin()]] = 0
        self._start_over()
        self._anneal(2 * cold, steps // 3)
        jobs["weight"] = weight
        self._start_over()
        for temperature in (cold, 0.4 * cold, 0.1 * cold):
            self._anneal(temperature, steps * 2 // 9)

    def _start_over(self) -> None:
        """Time the sequences in the state anew, and take them as the kernel's best."""
        self.state.jobs["machine"], self.state.jobs["end"] = len(self.state.machines), 0
        self._anneal(0.0, 0)

    def _anneal(self, temperature: float, steps: int) -> None:
        anneal(self.setting.problem, self.setting.choices, self.state, temperature, steps)

    def kernel_value(self) -> Value:
        return 0, 0, NEVER if self._grace else self.state.totals["best_cost"].item(), NEVER

    def kernel_best(self) -> Sequences:
        return _as_lists(self.state.best, self.state.machines["best_length"])


def _as_lists(rows: Indices, lengths: Ints) -> Sequences:
    return [row[:length].tolist() for row, length in zip(rows, lengths, strict=True)]
