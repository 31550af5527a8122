"""What all formulations share. With start S[j], end C[j] and the least time q[j] from there to the makespan:

    C[j] <= deadline[j]
    Cmax >= C[j] + q[j]
    S[j] >= C[i] + lag        for each precedence; S[j] >= S[i] for neighbours in a start order
    T[j] >= C[j] - due[j]     for the tardiness

Variables are named by the positions of jobs and pools, from 1. Job 0 is the depot, where sequences begin.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import pulp

from changeover.core.arrays import WEIGHTED_TARDINESS, Arrays, Sequences
from changeover.core.plant import Plant
from changeover.modelling.budget import Checkpoint
from changeover.modelling.network import Network, Scope
from changeover.modelling.pools import Arc
from changeover.models.milp.costs import Costs

Values = Mapping[str, float]  # by the variable's name


class RoutedNetwork(Network):
    """A linear model has no `no_overlap`, so machines without setups get routes too."""

    def __init__(self, arrays: Arrays, plant: Plant, scope: Scope, indexed: bool = False) -> None:
        super().__init__(arrays, plant, scope, indexed)
        self.pools = [replace(pool, routed=True) for pool in self.pools]


class TimedNetwork(RoutedNetwork):
    """For a formulation that has times whatever the objective."""

    @property
    def needs_times(self) -> bool:
        return True


class Formulation(ABC):
    """With `whole`, every variable is an integer. It has no objective until `add_level` gives it one."""

    NAME: ClassVar[str]
    NETWORK: ClassVar[type[Network]]
    LACKS: ClassVar[frozenset[str]] = frozenset()  # of the rules and objectives of the method
    POSITIVE_DURATIONS: ClassVar[bool] = False  # it takes no duration of 0, and so no rounding down

    def __init__(self, network: Network, whole: bool = False, checkpoint: Checkpoint = lambda: None) -> None:
        self.network, self.arrays = network, network.arrays
        self.model = pulp.LpProblem("changeover", pulp.LpMinimize)
        self._checkpoint, self._category = checkpoint, pulp.LpInteger if whole else pulp.LpContinuous
        self.start: list[Any] = []
        self.end: list[Any] = []
        self.levels: list[Any] = []
        self.arcs: list[dict[Arc, Any]] = []  # [pool]: 1 if the setup from one job to the other is made
        self.setups: list[dict[Arc, int]] = []  # [pool]: its length
        self._excesses: dict[str, Any] = {}
        self.makespan = self.number("makespan", 0, network.longest)
        self._add_sequencing()
        if self.start:
            self._add_job_rules()
        if network.is_empty:
            self.require(self.makespan <= -1)

    @staticmethod
    @abstractmethod
    def size(network: Network) -> int:
        """About the number of variables."""

    @abstractmethod
    def _add_sequencing(self) -> None:
        """Put each job on a machine, apart from the others. It fills `arcs`, `setups`, `start` and `end`."""

    @abstractmethod
    def decisions(self) -> Iterable[Any]:
        """The binaries that decide the sequences."""

    @abstractmethod
    def encode(self, sequences: Sequences, start: list[int]) -> Values:
        """The binaries' values for a schedule. A solver completes them to a first solution."""

    @abstractmethod
    def sequences(self, values: Values) -> Sequences: ...

    def require(self, constraint: Any) -> None:
        self._checkpoint()
        self.model.addConstraint(constraint)

    def binary(self, name: str) -> Any:
        self._checkpoint()
        return self.model.add_variable(name, 0, 1, pulp.LpInteger)

    def number(self, name: str, least: int, most: int) -> Any:
        self._checkpoint()
        return self.model.add_variable(name, least, most, self._category)

    def start_variable(self, job: int) -> Any:
        return self.number(f"start_{job + 1}", self.network.earliest.item(job), self.network.latest.item(job))

    def _add_job_rules(self) -> None:
        network = self.network
        for job, end in enumerate(self.end):
            self.require(end <= network.deadline.item(job))
            self.require(self.makespan >= end + network.rest.item(job))
        for before, after, lag, from_end in network.precedences:
            self.require(self.start[after] >= (self.end if from_end else self.start)[before] + lag)

    def add_level(self, costs: Costs) -> Any:
        """A level's value, which becomes the objective. It has no constant: LP and MPS files lose one."""
        network, due = self.network, self.arrays.due.tolist()
        made = (chosen for arcs in self.arcs for chosen in arcs.values())
        terms = [(self.makespan, costs.makespan[0]), *zip(made, costs.arcs, strict=True)]
        for job in network.may_be_late():
            if cost := costs.tardiness[job]:
                terms.append((self._excess("late", job, due[job]), cost))
            if cost := costs.late[job]:
                terms.append((self._excess("misses", job, due[job], is_binary=True), cost))
        name = "end" if WEIGHTED_TARDINESS in network.terms else "late"
        terms += [(self._excess(name, job, 0), cost) for job, cost in enumerate(costs.completion) if cost]
        value = weighted(terms)
        # Solvers and file formats want at least one variable in the objective.
        if not any(factor for _, factor in value.items()):
            value = weighted([(self.number(f"zero_{len(self.levels) + 1}", 0, 0), 1)])
        self.levels.append(value)
        self.model.setObjective(value)
        return value

    def _excess(self, kind: str, job: int, date: int, is_binary: bool = False) -> Any:
        """At least by how much a job ends after a date, or whether it does."""
        name, most = f"{kind}_{job + 1}", self.network.deadline.item(job) - date
        if name not in self._excesses:
            variable = self.binary(name) if is_binary else self.number(name, 0, most)
            self.require((most if is_binary else 1) * variable >= self.end[job] - date)
            self._excesses[name] = variable
        return self._excesses[name]

    def exclude(self, values: Values) -> None:
        """A no-good cut against one solution."""
        used = [chosen for chosen in self.decisions() if values[chosen.name] > 0.5]
        self.require(pulp.lpSum(used) <= len(used) - 1)


def weighted(terms: Iterable[tuple[Any, int]]) -> Any:
    return pulp.lpSum(factor * variable for variable, factor in terms if factor)
