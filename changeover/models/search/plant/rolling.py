"""A rolling horizon for a large instance: each window of the plan is annealed as a problem of its own.

A move then costs the length of the window, not of the plan. The first half of each window is fixed, and
the second goes into the next one.
"""

import numpy as np

from changeover.core.arrays import Ints
from changeover.core.plant import NONE
from changeover.models.search.plant.cooling import Annealer
from changeover.models.search.plant.plans import ActivityList
from changeover.models.search.plant.problem import Problem, Transitions, ranges, to_choices
from changeover.models.search.plant.state import Held
from changeover.models.search.plant.tactics import Aim
from changeover.models.search.plant.walker import Walker
from changeover.runtime.driver import Work

_LEAST_WINDOW, _JOBS_A_MACHINE = 300, 20
_SHARE_WITHOUT_CREWS = 0.8


def is_large(problem: Problem) -> bool:
    return len(problem.jobs) > 2 * _window_size(problem)


def _window_size(problem: Problem) -> int:
    return max(_LEAST_WINDOW, _JOBS_A_MACHINE * len(problem.machines))


class RollingHorizon:
    """The first `fixed` jobs of the plan's order are settled. The others still have their earlier times."""

    def __init__(self, problem: Problem, held: Held, plan: ActivityList, aim: Aim) -> None:
        self.problem, self.aim = problem, aim
        self.plan = ActivityList(plan.value, *(column.copy() for column in plan[1:]))
        self.fixed, self.held = 0, held
        self.machines = self.problem.machines.copy()
        self.release = self.problem.jobs["release"].copy()
        self.last = np.full(len(self.machines), NONE)

    def whole_plan(self) -> ActivityList:
        """The plan as it stands, to be timed as a whole."""
        return _in_order(self.plan)

    def roll(self, annealer: Annealer, length: float, seed: np.random.SeedSequence) -> Work:
        size, count, until = _window_size(self.problem), len(self.release), annealer.spent + length
        while self.fixed < count and annealer.spent < until:
            stop = count if count - self.fixed < 1.25 * size else self.fixed + size
            jobs, later = self.plan.order[self.fixed : stop].copy(), self.plan.order[stop:]
            allowance = (until - annealer.spent) * len(jobs) / (len(jobs) + 2 * len(later))
            columns = (column[jobs] for column in self.plan[2:])
            plan, aim = _in_order(ActivityList(self.plan.value, np.arange(len(jobs)), *columns)), self.aim
            began = annealer.spent
            for problem, part in self._phases(jobs):
                walker = Walker(problem, self.held, seed.spawn(1)[0])
                walker.begin(plan, aim)
                walker.aim = aim = self._aim_before(
                    later, walker.best.start.max() - self.plan.start[jobs[-1]]
                )
                yield from annealer.cool(walker, began + part[1] * allowance - annealer.spent, part=part)
                plan = walker.current()
            self._fix(walker, jobs, len(jobs) // 2 if len(later) else len(jobs))

    def _phases(self, jobs: Ints) -> list[tuple[Problem, tuple[float, float]]]:
        """Crews carry every change to every machine, so the hot part of the cooling does without them."""
        exact = self._window(jobs)
        loose = exact._replace(machines=exact.machines.copy())
        loose.machines["crews_end"] = loose.machines["crews"]
        return [(loose, (0.0, _SHARE_WITHOUT_CREWS)), (exact, (_SHARE_WITHOUT_CREWS, 1.0))]

    def _aim_before(self, later: Ints, shift: int) -> Aim:
        """The later jobs are taken to shift by as much as the window's last one has."""
        weight, due = self.problem.jobs["weight"][later], self.problem.jobs["due"][later]
        late = weight[self.plan.start[later] + shift > due]
        return self.aim._replace(late_behind=float(late.sum()), all_behind=float(weight.sum()))

    def _window(self, jobs: Ints) -> Problem:
        problem, own = self.problem, self.problem.jobs[jobs]
        index = np.full(len(self.release) + 1, NONE)
        index[jobs] = np.arange(len(jobs))
        arcs, columns = problem.arcs[:0], {"release": self.release[jobs]}
        for side in "before", "after":
            owners, rows = _rows(own[side], own[f"{side}_end"])
            found = problem.arcs[rows]
            found["job"] = index[found["job"]]
            inside = found["job"] != NONE
            columns |= ranges(side, len(arcs) + np.searchsorted(owners[inside], np.arange(len(jobs) + 1)))
            arcs = np.concatenate([arcs, found[inside]], dtype=arcs.dtype)
        duration, machines = problem.duration[jobs], self.machines.copy()
        choices, choice_ranges = to_choices(duration, own["family"])
        for name, values in (columns | choice_ranges).items():
            own[name] = values
        machines["under_way"] = np.where(self.last == NONE, index[machines["under_way"]], NONE)
        setups = self._following(problem.setups, "table", "family", jobs)
        costs = (
            self._following(problem.costs, "cost_table", "cost_family", jobs) if problem.has_costs else setups
        )
        return problem._replace(
            jobs=own,
            machines=machines,
            arcs=arcs,
            choices=choices,
            duration=duration,
            setups=setups,
            costs=costs,
        )

    def _following(self, transitions: Transitions, table: str, family: str, jobs: Ints) -> Transitions:
        """The same tables, with each machine's last fixed job as its initial state."""
        families, last = self.problem.jobs[family], self.last[:, None]
        after = transitions.between[self.machines[table][:, None], families[last], families[jobs]]
        initial = np.where(last == NONE, transitions.initial[:, jobs], after)
        return transitions._replace(initial=np.ascontiguousarray(initial))

    def _fix(self, walker: Walker, jobs: Ints, count: int) -> None:
        """Take the window's plan as the cooling left it, and settle its first jobs."""
        state, plan, found = walker.state, self.plan, walker.current()
        slots, order = state.slots[: len(jobs)], found.order
        plan.order[self.fixed : self.fixed + len(jobs)], plan.machine[jobs] = jobs[order], found.machine
        plan.start[jobs], plan.setup_start[jobs] = found.start, found.setup_start
        self.fixed += count
        settled, slots = jobs[order[:count]], slots[order[:count]]
        self.last[slots["machine"]], self.machines["free"][slots["machine"]] = settled, slots["end"]
        owners, rows = _rows(self.problem.jobs["after"][settled], self.problem.jobs["after_end"][settled])
        arcs = self.problem.arcs[rows]
        ready = np.where(arcs["from_end"], slots["end"][owners], slots["start"][owners]) + arcs["lag"]
        np.maximum.at(self.release, arcs["job"], ready)
        holds = state.holds[1 : state.tally["holds"][0]]
        nodes = state.order[holds["position"]]
        owners = np.where(nodes < len(jobs), nodes, nodes - len(state.slots))
        is_kept = (holds["position"] < 0) | np.isin(owners, order[:count])
        is_kept &= holds["end"] > max(self.machines["free"].min(), slots["start"][0])
        self.held = holds[is_kept][["resource", "start", "end", "amount"]].tolist()


def _in_order(plan: ActivityList) -> ActivityList:
    """The plan with starts that never fall along its order."""
    start = np.empty_like(plan.start)
    start[plan.order] = np.maximum.accumulate(plan.start[plan.order])
    return plan._replace(start=start, setup_start=plan.setup_start + start - plan.start)


def _rows(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """For each index in any of these ranges: the number of its range, and the index."""
    owners = np.repeat(np.arange(len(first)), stop - first)
    return owners, stop[owners] - np.cumsum(stop - first)[owners] + np.arange(len(owners))
