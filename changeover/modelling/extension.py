"""What `cpsat.build` and `milp.build` return: a model that a user extends by name, and then solves."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Integral
from typing import Any, ClassVar

from changeover import bounds
from changeover.core.arrays import Sequences
from changeover.core.floor import Picks
from changeover.core.timing import Timing, measure, to_schedule
from changeover.modelling.network import Network, Scope
from changeover.modelling.pools import MOST_JOBS, count_arcs, model_size
from changeover.modelling.replaced import Objective, ReplacedResult
from changeover.problem import limits
from changeover.problem.checker import check
from changeover.problem.errors import InputError, suggest
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.runtime import execution
from changeover.runtime.declaration import Method
from changeover.runtime.run import Options, Run

# Some gigabytes, in either modelling library.
_MOST_ARCS = 2_000_000


class ExtendedRun(Run):
    """A run that keeps the solver's own times, since an added constraint may make a job or a setup wait."""

    # Where the user has replaced the objective, its value in `best` and the solver's bound, as minimised.
    replaced: Objective | None = None
    value, bound = math.inf, -math.inf

    def accept(
        self,
        values: Any,
        sequences: Sequences,
        starts: list[int],
        setup_starts: list[int] | None = None,
        picks: Picks | None = None,
    ) -> bool:
        """Keep a solution, with all its variables' `values`, if it is the best. False if it breaks a rule."""
        timing = measure(self.arrays, self.plant, sequences, starts, setup_starts, picks)
        if timing is not None and setup_starts is not None:
            timing = _with_setups_at(timing, setup_starts)
        if timing is None or not check(self.instance, to_schedule(self.instance, timing)):
            return False
        with self._lock:
            if self.replaced is not None:
                self.best, self.value = timing, self.replaced.value(values)
            elif self.best is None or timing.levels <= self.best.levels:
                self.best = timing
                self._announce()
        return True


def _with_setups_at(timing: Timing, starts: list[int]) -> Timing:
    """`measure` has moved the setups that nothing in the instance holds back to right before their jobs."""
    ends = [
        end + start - moved
        for start, moved, end in zip(starts, timing.setup_start, timing.setup_end, strict=True)
    ]
    return timing._replace(setup_start=starts, setup_end=ends)


class ExtensibleModel(ABC):
    """Times are in the instance's ticks.

    Attributes:
        start, end: An expression per job id.
        makespan: The largest end plus tail.
        objective: The instance's objective, which the model minimises; of ranked levels, the first.
        horizon: Every job ends by this time.
    """

    _METHODS: ClassVar[tuple[Method, ...]]  # its own, and then those that a refusal may suggest
    _own_objective: Objective
    _NETWORK: ClassVar[type[Network]] = Network

    def __init__(self, instance: Instance, indexed: bool, horizon: int | None) -> None:
        if horizon is not None:
            if not (isinstance(horizon, Integral) and 0 <= horizon <= limits.MAX_TIME):
                raise InputError(
                    f"the horizon must be a whole number from 0 to {limits.MAX_TIME:,}, not {horizon!r}"
                )
            horizon = int(horizon)
        run = Run(instance, Options())
        self._METHODS[0].require_honoured(instance, run.rules, self._METHODS)
        network = self._NETWORK(run.arrays, run.plant, Scope(len(run.bounds), horizon=horizon), indexed)
        arcs = max(count_arcs(run.arrays, network.pools), model_size(run, indexed))
        if arcs > _MOST_ARCS or network.count > MOST_JOBS:
            raise InputError(
                f"the model would have {network.count:,} jobs and about {arcs:,} arcs; "
                f"the limits are {MOST_JOBS:,} and {_MOST_ARCS:,}"
            )
        self._instance, self._network, self._has_own_horizon = instance, network, horizon is not None
        self._index = {job.id: position for position, job in enumerate(instance.jobs)}
        self._choices: list[Any] = []  # those that were made for the user
        self._parts = parts = self._formulate(network)
        self.start: dict[str, Any] = dict(zip(self._index, parts.start, strict=True))
        self.end: dict[str, Any] = dict(zip(self._index, parts.end, strict=True))
        self.makespan, self.objective, self.horizon = parts.makespan, parts.levels[0], network.horizon

    def assigned(self, job: str, machine: str) -> Any:
        """A 0-1 variable: the job runs on the machine."""
        index, names = self._job(job), self._instance.machine_names
        if machine not in names:
            raise InputError(f"unknown machine '{machine}'{suggest(machine, names)}")
        for pool, on in zip(self._network.pools, self._parts.on, strict=True):
            if names.index(machine) in pool.machines and index in on:
                if len(pool.machines) > 1:
                    raise InputError(
                        f"'{machine}' shares its variables with identical machines; build with indexed=True"
                    )
                return on[index]
        return self._choice([])

    def follows(self, job: str, previous: str) -> Any:
        """A 0-1 variable: `job` comes directly after `previous` on some machine."""
        arc = self._job(previous), self._job(job)
        if any(not pool.routed and pool.duration.keys() >= set(arc) for pool in self._network.pools):
            raise InputError("a machine without setups has no sequence variables; build with indexed=True")
        return self._choice([arcs[arc] for arcs in self._parts.arcs if arc in arcs])

    @abstractmethod
    def _formulate(self, network: Network) -> Any:
        """The solver's own formulation, with start times."""

    @abstractmethod
    def _any_of(self, choices: list[Any]) -> Any:
        """The sum of 0-1 variables that exclude each other, as one variable."""

    @abstractmethod
    def _objective(self) -> Objective:
        """The model's objective as it stands."""

    @abstractmethod
    def _key(self, variable: Any) -> Any:
        """What indexes a variable in a solution's values; None for any other expression."""

    def _choice(self, choices: list[Any]) -> Any:
        self._choices.append(self._any_of(choices))
        return self._choices[-1]

    def _may_gain_from_waiting(self, objective: Objective) -> bool:
        """False if it only grows with the times, and else reads nothing but assignments and sequences."""
        parts = self._parts
        times = {self._key(time) for time in (*parts.start, *parts.end, parts.makespan)}
        choices = {self._key(chosen) for own in (*parts.on, *parts.arcs) for chosen in own.values()}
        choices.update(map(self._key, self._choices))
        rising = times | {key for key, factor in self._own_objective.factors.items() if factor > 0}
        return any(
            key not in choices and (factor < 0 or key not in rising)
            for key, factor in objective.factors.items()
        )

    def _job(self, job: str) -> int:
        if str(job) not in self._index:
            raise InputError(f"unknown job '{job}'{suggest(str(job), self._index)}")
        return self._index[str(job)]

    def _timing(self, initial: Schedule | Result) -> Timing:
        schedule = initial.schedule if isinstance(initial, Result) else Schedule.model_validate(initial)
        if schedule is None:
            raise InputError("the initial result holds no schedule")
        if not (verdict := check(self._instance, schedule)):
            raise InputError(f"the initial schedule breaks a rule: {verdict.violations[0]}")
        timing = Run(self._instance, Options()).offer_schedule(verdict.schedule)
        assert timing is not None
        return timing

    def _solve(
        self,
        work: Callable[[ExtendedRun], None],
        time_limit: float | None,
        threads: int | None,
        seed: int,
        **given: Any,
    ) -> Result:
        threads = execution.default_threads() if threads is None else threads
        time_limit = execution.DEFAULT_TIME_LIMIT if time_limit is None else time_limit
        options = Options(time_limit=time_limit, threads=threads, seed=seed, **given)
        execution.require_in_range(options)
        run = ExtendedRun(self._instance, options)
        run.notes.append(
            "The status and the bound hold for the model as it was extended, in which every job ends by "
            f"{self._instance.time_scale.text(self.horizon)}."
        )
        if (objective := self._objective()) != self._own_objective:
            run.replaced = objective
            self._note_replacement(run, objective)
        interrupted = execution.supervise(run, lambda: work(run))
        if run.infeasible:
            run.notes.append("If added constraints make jobs wait, build with a later `horizon`.")
        with run._lock:  # A solver that is slow to stop may still report.
            # Only now, or a schedule that meets it would end the search for a replaced objective.
            bounds.quick(run)
            result = execution.to_result(run, self._METHODS[0].name, interrupted, given)
            if run.replaced is None or run.infeasible:
                return result
            if run.best is None:
                return result.model_copy(update={"lower_bound": None})
            return ReplacedResult.of(result, run.replaced, run.value, run.bound)

    def _note_replacement(self, run: Run, objective: Objective) -> None:
        run.notes.append(
            "The model's objective was replaced; `levels`, files and charts show the instance's own."
        )
        if not self._has_own_horizon and self._may_gain_from_waiting(objective):
            run.notes.append(
                f"The default horizon of {self.horizon:,} ticks leaves no room for waiting on purpose. "
                "It can cut off the optimum of this objective, as it does for earliness: "
                "build with a `horizon` that holds it."
            )
            warnings.warn(run.notes[-1], stacklevel=4)
