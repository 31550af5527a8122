"""One list of jobs under annealing, as a whole or a window at a time."""

import numpy as np

from changeover.core.arrays import MAKESPAN, NEVER, Ints
from changeover.core.plant import Past
from changeover.models.search.floor.annealing import anneal
from changeover.models.search.floor.plans import JobList, in_time_order
from changeover.models.search.floor.rules import Rules
from changeover.models.search.floor.state import new_state
from changeover.models.search.floor.tactics import choose_style
from changeover.models.search.plant.costs import NO_WEIGHTS, Weights
from changeover.models.search.plant.problem import FAULTS, OVERRUN
from changeover.models.search.plant.tactics import Aim, choose_weights
from changeover.runtime.driver import HARD_LEVELS, Value, between

# Only a part of the delay that a window passes on will last, since the later jobs are planned again.
_LASTING_DELAY = 0.3
# Over a cooling the level that is aimed at gains weight, until no other gain pays for a loss on it.
_FIRST_STRESS, _LAST_STRESS = 3.0, 60.0
_LATER_LEVEL = 0.15
_LEAST_MARGIN = 0.05
# With a smaller share of late jobs behind a window, their own windows are expected to save them.
_OVERLOADED = 0.4


class Walker:
    """A `Walk` through the lists of a problem's jobs. The jobs before the window have their final times."""

    def __init__(self, rules: Rules, past: Past | None, seed: np.random.SeedSequence) -> None:
        self.rules, self.state, self.style = rules, new_state(rules, past, seed), choose_style(rules)
        self.count, self.aim, self._passed_on = len(rules.plant.jobs), Aim(0), 0.0
        self._fresh = [part.copy() for part in (self.state.nodes, self.state.lanes, self.state.profiles)]

    def begin(self, plan: JobList, aim: Aim) -> None:
        """Make a plan the current one and the best. With `aim.stays`, a replan's unchanged jobs are held."""
        state, jobs, self.aim = self.state, self.rules.plant.jobs, aim
        state.nodes[:], state.lanes[:], state.profiles[:] = self._fresh
        state.tally["cursor"], state.best_value[:] = 0, NEVER
        slots = state.slots[: self.count]
        slots[:], self._was_late = plan.slots, plan.slots["end"] > jobs["due"]
        is_unchanged = (slots["start"] == jobs["old_start"]) & (slots["machine"] == jobs["old_machine"])
        stays = is_unchanged & aim.stays
        slots["not_before"] = np.where(is_unchanged, slots["start"] * stays, slots["not_before"])
        slots["setup_not_before"] = np.where(
            is_unchanged, slots["setup_start"] * stays, slots["setup_not_before"]
        )
        self._reorder(0, plan.order)
        self.look_at(0, self.count)

    def look_at(self, first: int, stop: int) -> None:
        """Make these positions the window, and time it. Both are cuts."""
        self.state.tally["first"], self.state.tally["stop"] = first, stop
        self.anneal(NO_WEIGHTS, 0.0, 0)

    def cut_from(self, position: int) -> int:
        """The first cut from a position on."""
        tied = self.state.tied[0] + np.cumsum(self.rules.jobs["opens"][self.state.order])
        return position + int(np.argmax(tied[position - 1 :] == 0)) if position < self.count else self.count

    def sort_window(self) -> None:
        """Bring the window's part of the list back to the order of time, from which moves lead it away.

        The followers keep their machines, which they might not choose again in the new order.
        """
        order = in_time_order(self.rules, self.state.order[slice(*self.window)], self.state.slots)
        self.state.slots["roams"][order] = 0
        self.restore_window(JobList(order, self.state.slots[order]))

    def window_plan(self) -> tuple[Value, JobList]:
        """The window's jobs as they are, and their value up to the level that is aimed at."""
        jobs, levels = self.state.order[slice(*self.window)].copy(), self.rules.plant.levels
        value = levels[: HARD_LEVELS + self.aim.level + 1] @ self.state.totals
        return tuple(value.tolist()), JobList(jobs, self.state.slots[jobs])

    def restore_window(self, part: JobList) -> None:
        first, stop = self.window
        # An empty window takes the placed jobs back, while the list is still as they know it.
        self.look_at(first, first)
        self.state.slots[part.order] = part.slots
        self._reorder(first, part.order)
        self.look_at(first, stop)

    def has_late_job(self) -> bool:
        jobs = self.state.order[slice(*self.window)]
        return bool((self.state.slots["end"][jobs] > self.rules.plant.jobs["due"][jobs]).any())

    def late_share(self) -> float:
        """The share of the window's jobs whose times cost something."""
        return float(np.mean(self.state.slots["time_cost"][self.state.order[slice(*self.window)]] > 0))

    def loosen(self) -> None:
        """Leave times, members and followers' machines to the decoder, unless a replan holds the job."""
        jobs, slots = self.state.order[slice(*self.window)], self.state.slots
        own = self.rules.plant.jobs[jobs]
        jobs = jobs[
            (slots["not_before"][jobs] != own["old_start"]) | (slots["machine"][jobs] != own["old_machine"])
        ]
        slots["roams"][jobs] = self.rules.jobs["follows"][jobs]
        for decision in ("not_before", "setup_not_before", "members", "setup_members"):
            slots[decision][jobs] = 0

    @property
    def window(self) -> tuple[int, int]:
        return self.state.tally["first"].item(), self.state.tally["stop"].item()

    @property
    def best(self) -> JobList:
        state = self.state
        return JobList(
            state.best_order.copy(), state.best_slots[: self.count].copy(), state.best_holds.copy()
        )

    @property
    def is_broken(self) -> bool:
        return self.state.totals[FAULTS] + self.state.totals[OVERRUN] > 0

    def weigh(self, share: float) -> Weights:
        state, plant, (first, stop) = self.state, self.rules.plant, self.window
        is_whole, jobs = stop - first == self.count, state.order[first:stop]
        slots = (state.best_slots if is_whole else state.slots)[jobs]
        window = plant._replace(jobs=plant.jobs[jobs], duration=plant.duration[jobs])
        makespan = state.best_value[-1] if is_whole or stop < self.count else state.totals[MAKESPAN]
        stress = self.aim.stress * between(_FIRST_STRESS, _LAST_STRESS, share)
        late, every = self._weights_behind()
        aim = self.aim._replace(stress=stress, later=_LATER_LEVEL, late_behind=late, all_behind=every)
        weights = choose_weights(window, slots["machine"], slots["start"], int(makespan), aim)
        self._passed_on = (
            _LASTING_DELAY * (weights.tardiness * late + weights.completion * every) / max(1, len(jobs))
        )
        return weights

    def _weights_behind(self) -> tuple[float, float]:
        """The weight of the jobs that any waste in the window delays: of the late ones, and of all."""
        jobs, plant = self.state.order[self.window[1] :], self.rules.plant
        weight = plant.jobs["weight"][jobs]
        is_late = self._was_late[jobs]
        return float(weight[is_late].sum()) * (is_late.sum() > _OVERLOADED * len(jobs)), float(weight.sum())

    def anneal(self, weights: Weights, temperature: float, steps: int) -> None:
        style = self.style._replace(
            margin=self.style.margin * (temperature + _LEAST_MARGIN), pull=self.style.pull + self._passed_on
        )
        anneal(self.rules, self.state, style, weights, temperature, steps)

    def _reorder(self, first: int, jobs: Ints) -> None:
        state, positions = self.state, first + np.arange(len(jobs))
        state.order[positions] = state.kept_order[positions] = jobs
        state.nodes["position"][jobs] = positions
