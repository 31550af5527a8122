"""`Evaluator`: from lists to objective values, fast enough for the inner loop of a metaheuristic."""

from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from changeover.core.arrays import NEVER, SETUP_COST, Arrays, Ints
from changeover.experiments.dominance.algorithms import Given, one_algorithm
from changeover.experiments.evaluator_kernel import ListProblem, Scratch, evaluate
from changeover.models import listing
from changeover.models.listing import method, own
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance, Job
from changeover.problem.result import Result
from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.execution import DEFAULT_TIME_LIMIT
from changeover.runtime.jit import load_kernels
from changeover.runtime.run import Options, Run
from changeover.solver import registry
from changeover.solver.solving import require_instance, solve

_DEFAULT_RULE = "earliest-start"
# Written out, so that a new rule or objective takes the general path until the kernel knows it.
_COMPILED_RULES = CLASSIC_RULES | {"deadline"}
_COMPILED_TERMS = 6


class Evaluator:
    """Values lists as `solve(instance, "list", order=...)` does. Threads may share one.

    Args:
        rule: A rule's name, or your own.
        decoder: In place of a rule.

    Attributes:
        infeasible: The value of a list without a schedule. It is above all others.
        compiled: True for the paper's three rules on an instance whose only plant rule is `deadline`.
            Otherwise lists go through the method `list`, which honours every rule and is far slower.
    """

    infeasible: int = NEVER

    def __init__(
        self, instance: Instance, rule: Given = _DEFAULT_RULE, *, decoder: Given | None = None
    ) -> None:
        require_instance(instance)
        self.instance = instance
        self._algorithm = one_algorithm(
            None if decoder is not None and rule == _DEFAULT_RULE else rule, decoder
        )
        self._run = run = Run(instance, Options())
        registry.require_honoured(listing.METHOD, instance, run.rules)
        if self._algorithm.own is not None:
            own.require_honoured(self._algorithm.own, instance, run.rules)
        is_known = run.rules <= _COMPILED_RULES and not run.plant.levels[0, _COMPILED_TERMS:].any()
        self.compiled = is_known and self._algorithm.own is None
        self._problem = _list_problem(run, str(rule)) if self.compiled else None
        if self.compiled:
            load_kernel()

    def __repr__(self) -> str:
        size = f"{len(self.instance.jobs)} jobs, {len(self.instance.machine_names)} machines"
        return f"<Evaluator: {self._algorithm.name}, {size}, {'' if self.compiled else 'not '}compiled>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.instance, self._algorithm.option)

    def __call__(self, orders: ArrayLike) -> Any:
        """The first level's value, in ticks, for each row of positions in `instance.jobs`; or for one row.

        A row is a priority: the next job is its first one whose predecessors are placed.
        """
        given = self._integers(orders)
        rows = np.require(np.atleast_2d(given), np.int64, ["C", "W", "A"])
        values = np.empty(len(rows), np.int64)
        if self._problem is None:
            for number, row in enumerate(rows):
                values[number] = self._value_by_method(self._list_of(row, number))
        elif (bad := evaluate(self._problem, _scratch(self._run.arrays), rows, values)) >= 0:
            self._list_of(rows[bad], bad)
        return values if given.ndim == 2 else int(values[0])

    def result(self, order: ArrayLike | Sequence[str]) -> Result:
        """The checked result of one row, which may also hold job ids. Its `details["list"]` is the list."""
        given = np.asarray(order)
        if given.dtype.kind == "U":
            index = {job.id: position for position, job in enumerate(self.instance.jobs)}
            given = np.array([index.get(job, -1) for job in given.ravel().tolist()]).reshape(given.shape)
        if (row := self._integers(given)).ndim != 1:
            raise InputError("result takes one list, such as orders[values.argmin()]")
        return solve(self.instance, "list", order=self._list_of(row, 0), threads=1, **self._algorithm.option)

    def _integers(self, orders: ArrayLike) -> np.ndarray:
        count = len(self.instance.jobs)
        try:
            given = np.asarray(orders)
        except ValueError:
            raise InputError(f"every list must have {count} positions, one for each job") from None
        if given.dtype.kind not in "iu" and given.size:
            raise InputError(
                f"lists are whole numbers, the positions in instance.jobs, and not {given.dtype.name}; "
                "numpy.argsort turns random keys into lists"
            )
        if given.ndim not in (1, 2) or given.shape[-1] != count:
            raise InputError(
                f"expected a row of {count} positions for each list, not the shape {given.shape}"
            )
        return given

    def _list_of(self, row: np.ndarray, number: int) -> list[str]:
        jobs = self.instance.jobs
        if len(missing := np.setdiff1d(np.arange(len(jobs)), row)):
            raise InputError(
                f"row {number} must hold each of 0 to {len(jobs) - 1} once, "
                f"and lacks {missing[0]} (job '{jobs[missing[0]].id}')"
            )
        return [jobs[job].id for job in own.list_by_keys(self._run.arrays, np.argsort(row).tolist())]

    def _value_by_method(self, order: list[str]) -> int:
        # The copy shares the arrays, which take longer to make than the schedule does.
        run = copy(self._run)
        run.options = Options(order=order, time_limit=DEFAULT_TIME_LIMIT, **self._algorithm.option)
        run.progress, run.notes, run.details = [], [], {}
        method.make_schedule(run)
        return NEVER if run.best is None else run.best.objective


def _restored(instance: Instance, option: dict[str, Any]) -> Evaluator:
    return Evaluator(instance, **option)


@cache
def load_kernel() -> None:
    run = Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())
    problem, orders = _list_problem(run, _DEFAULT_RULE), np.zeros((1, 1), np.int64)

    def prepare() -> None:
        evaluate(problem, _scratch(run.arrays), orders, np.zeros(1, np.int64))

    load_kernels(prepare)


def _scratch(arrays: Arrays) -> Scratch:
    count, machines = arrays.duration.shape
    sizes = (count, count, count, count // 64 + 1, machines, machines)
    return Scratch(*(np.empty(size, np.int64) for size in sizes))


def _list_problem(run: Run, rule: str) -> ListProblem:
    """Setups and costs become two tables of one layout. Jobs that no entry tells apart share a column."""
    arrays, plant = run.arrays, run.plant
    terms = plant.levels[0, :_COMPILED_TERMS].copy()
    terms[SETUP_COST] *= plant.costs is not None
    views = [arrays, plant.costs] if plant.costs is not None and terms[SETUP_COST] else [arrays]
    machines, table = _distinct([view.table for view in views])
    families, family = _distinct([view.family for view in views])
    kinds, column = _distinct([family, *(row for view in views for row in view.initial)])

    def flat(view: Arrays) -> np.ndarray:
        following = view.setup[np.ix_(view.table[machines], view.family[families], view.family[kinds])]
        return np.concatenate([following.ravel(), view.initial[:, kinds].ravel()]).astype(np.int32)

    return ListProblem(
        duration=arrays.duration.copy(),
        release=arrays.release.copy(),
        tail=arrays.tail.copy(),
        due=arrays.due.copy(),
        deadline=plant.deadline.copy(),
        weight=arrays.weight.copy(),
        after=arrays.after,
        predecessors=np.diff(arrays.before.first),
        setup=flat(arrays),
        cost=flat(views[1]) if len(views) > 1 else np.zeros(0, np.int32),
        first_row=(len(machines) * len(families) + np.arange(len(table))) * len(kinds),
        table_row=table * len(families) * len(kinds),
        family_row=family * len(kinds),
        column=column,
        terms=terms,
        by_free_time=rule == "first-available",
        strict=rule == "strict",
    )


def _distinct(traits: list[Any]) -> tuple[Ints, Ints]:
    """One item of each class of items with equal traits, and each item's class."""
    _, firsts, classes = np.unique(np.array(traits), return_index=True, return_inverse=True, axis=1)
    return firsts, classes.ravel().astype(np.int64)
