"""The mixed-integer model: a binary per arc of a route, and start times linked by a big-M per pair.

Variables are named by the positions of jobs and pools, from 1; 0 is where routes begin and end.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pulp

from changeover.core.arrays import MAKESPAN, WEIGHTED_TARDINESS, Arrays, Sequences
from changeover.core.plant import Plant
from changeover.modelling.budget import Checkpoint
from changeover.modelling.network import Network, Scope
from changeover.modelling.pools import DEPOT, Arc, Pool, arcs_used, follow_routes
from changeover.models.milp.prices import Prices

Values = Mapping[str, float]  # by the variable's name


class RoutedNetwork(Network):
    """A linear model has no `no_overlap`, so machines without setups get routes too."""

    def __init__(self, arrays: Arrays, plant: Plant, scope: Scope, indexed: bool = False) -> None:
        super().__init__(arrays, plant, scope, indexed)
        self.pools = [replace(pool, routed=True) for pool in self.pools]


class Formulation:
    """Without `timed` it has no start times. With `whole`, they are integer variables.

    It has no objective until `add_level` gives it one.
    """

    def __init__(
        self, network: Network, timed: bool, whole: bool = False, checkpoint: Checkpoint = lambda: None
    ) -> None:
        self.network, self.arrays, self.timed = network, network.arrays, timed
        self.model = pulp.LpProblem("changeover", pulp.LpMinimize)
        self._checkpoint, self._time = checkpoint, pulp.LpInteger if whole else pulp.LpContinuous
        self.start: list[Any] = []
        self.end: list[Any] = []
        self.levels: list[Any] = []
        self.on: list[dict[int, Any]] = []
        self._excesses: dict[str, Any] = {}
        self.arcs: list[dict[Arc, Any]] = []
        self.setups: list[dict[Arc, int]] = []
        self._links: dict[Arc, list[tuple[int, Any]]] = defaultdict(list)  # each arc's pools and binaries
        self.makespan = self.model.add_variable("makespan", 0, network.longest, self._time)

        for index, pool in enumerate(network.pools):
            self._add_routes(index, pool)
        self._assign_jobs()
        self._forbid_round_trips()
        if timed:
            self._add_times()
            self._add_route_times()
        if timed and not network.plant.anticipatory:
            self._add_waiting_setups()
        for index, pool in enumerate(network.pools):
            if timed or MAKESPAN in network.terms:
                self._add_load(index, pool)
        self._add_ranks()
        if network.is_empty:
            self.require(self.makespan <= -1)

    def require(self, constraint: Any) -> None:
        self._checkpoint()
        self.model.addConstraint(constraint)

    def binary(self, name: str) -> Any:
        self._checkpoint()
        return self.model.add_variable(name, 0, 1, pulp.LpInteger)

    def _add_routes(self, index: int, pool: Pool) -> None:
        on = {job: self.binary(f"on_{index + 1}_{job + 1}") for job in pool.duration}
        setups = self.network.arcs(pool)
        arcs = {(i, j): self.binary(f"arc_{index + 1}_{i + 1}_{j + 1}") for i, j in setups}
        leaving, entering = defaultdict(list), defaultdict(list)
        for (before, after), chosen in arcs.items():
            leaving[before].append(chosen)
            entering[after].append(chosen)
            self._links[before, after].append((index, chosen))
        for job, present in on.items():
            self.require(pulp.lpSum(entering[job]) - present == 0)
            self.require(pulp.lpSum(leaving[job]) - present == 0)
        if leaving[DEPOT]:
            self.require(pulp.lpSum(leaving[DEPOT]) <= len(pool.machines))
        self.on.append(on)
        self.arcs.append(arcs)
        self.setups.append(setups)

    def _assign_jobs(self) -> None:
        for job, homes in enumerate(self.network.homes):
            self.require(pulp.lpSum(self.on[index][job] for index in homes) == 1)

    def _forbid_round_trips(self) -> None:
        """Redundant, but a big-M alone lets the relaxation go from i to j and straight back."""
        for (before, after), links in self._links.items():
            if DEPOT < before < after and (after, before) in self._links:
                self.require(pulp.lpSum(chosen for _, chosen in links + self._links[after, before]) <= 1)

    def _add_times(self) -> None:
        network = self.network
        for job, homes in enumerate(network.homes):
            earliest, deadline = network.earliest.item(job), network.deadline.item(job)
            start = self.model.add_variable(
                f"start_{job + 1}", earliest, network.latest.item(job), self._time
            )
            durations = {index: network.pools[index].duration[job] for index in homes}
            end = start + durations[homes[0]]
            if len(set(durations.values())) > 1:
                end = start + _weighted((self.on[index][job], time) for index, time in durations.items())
            self.require(end <= deadline)
            self.require(self.makespan >= end + network.rest.item(job))
            self.start.append(start)
            self.end.append(end)
        for before, after, lag, from_end in network.precedences:
            self.require(self.start[after] >= (self.end if from_end else self.start)[before] + lag)

    def _add_route_times(self) -> None:
        earliest, deadline = self.network.earliest.tolist(), self.network.deadline.tolist()
        # One arc enters each job, so what each arc implies for its start adds up without a big-M.
        ready: dict[int, list[tuple[Any, int]]] = defaultdict(list)
        for (before, after), links in self._links.items():
            if after == DEPOT:
                continue
            setups = [(chosen, self.setups[index][before, after]) for index, chosen in links]
            for (index, chosen), (_, setup) in zip(links, setups, strict=True):
                free = 0 if before == DEPOT else earliest[before] + self.network.pools[index].duration[before]
                ready[after].append((chosen, max(earliest[after], free + setup)))
            if before != DEPOT:
                big = max(0, deadline[before] - earliest[after])
                slack = _weighted((chosen, setup + big) for chosen, setup in setups) - big
                self.require(self.start[after] >= self.end[before] + slack)
        for job, terms in ready.items():
            self.require(self.start[job] >= _weighted(terms))

    def _add_waiting_setups(self) -> None:
        paid: dict[int, list[tuple[Any, int]]] = defaultdict(list)
        for arcs, setups in zip(self.arcs, self.setups, strict=True):
            for arc, setup in setups.items():
                paid[arc[1]].append((arcs[arc], setup))
        for job, predecessors in enumerate(self.network.predecessors):
            begin = self.start[job] - _weighted(paid[job])
            self.require(begin >= self.arrays.release.item(job))
            for before, lag, from_end in predecessors:
                if from_end:
                    self.require(begin >= self.end[before] + lag)

    def _add_load(self, index: int, pool: Pool) -> None:
        """Each machine's work, with the wait before its first job and after its last, fits the makespan."""
        binaries = [*self.on[index].values(), *self.arcs[index].values()]
        lengths = [*pool.duration.values(), *self.network.waits(self.setups[index])]
        self.require(_weighted(zip(binaries, lengths, strict=True)) <= len(pool.machines) * self.makespan)

    def _add_ranks(self) -> None:
        """Rule out cycles, after Miller, Tucker and Zemlin, wherever no passing time does so."""
        network = self.network
        if self.arrays.has_start_order:
            return
        jobs = [job for job in range(network.count) if not self.timed or not self.arrays.shortest[job]]
        ranges = {job: network.rank_range(job) for job in jobs}
        rank = {job: self.model.add_variable(f"rank_{job + 1}", *ranges[job]) for job in jobs}
        for before, after in network.precedences_to_rank(self.timed):
            self.require(rank[after] >= rank[before] + 1)
        for (before, after), links in self._links.items():
            if before in rank and after in rank:
                instant = [
                    chosen
                    for index, chosen in links
                    if not (
                        self.timed
                        and network.pools[index].duration[before] + self.setups[index][before, after]
                    )
                ]
                big = ranges[before][1] + 1 - ranges[after][0]
                if instant and big > 0:
                    self.require(rank[after] >= rank[before] + 1 - big * (1 - pulp.lpSum(instant)))

    def add_level(self, prices: Prices) -> Any:
        """A level's value, which becomes the objective. It has no constant: LP and MPS files lose one."""
        network, due = self.network, self.arrays.due.tolist()
        binaries = (chosen for arcs in self.arcs for chosen in arcs.values())
        terms = [(self.makespan, prices.makespan[0]), *zip(binaries, prices.arcs, strict=True)]
        for job in network.may_be_late():
            if price := prices.tardiness[job]:
                terms.append((self._excess("late", job, due[job]), price))
            if price := prices.late[job]:
                terms.append((self._excess("misses", job, due[job], is_binary=True), price))
        name = "end" if WEIGHTED_TARDINESS in network.terms else "late"
        terms += [(self._excess(name, job, 0), price) for job, price in enumerate(prices.completion) if price]
        # Solvers and file formats want at least one variable in the objective.
        if not any(price for _, price in terms):
            terms = [(self.model.add_variable(f"zero_{len(self.levels) + 1}", 0, 0), 1)]
        self.levels.append(_weighted(terms))
        self.model.setObjective(self.levels[-1])
        return self.levels[-1]

    def _excess(self, kind: str, job: int, date: int, is_binary: bool = False) -> Any:
        """At least by how much a job ends after a date, or whether it does."""
        name, most = f"{kind}_{job + 1}", self.network.deadline.item(job) - date
        if name not in self._excesses:
            variable = self.binary(name) if is_binary else self.model.add_variable(name, 0, most)
            self.require((most if is_binary else 1) * variable >= self.end[job] - date)
            self._excesses[name] = variable
        return self._excesses[name]

    def binaries(self, sequences: Sequences) -> dict[str, float]:
        """The routes' variables for a schedule. A solver completes them to a first solution."""
        values: dict[str, float] = {}
        for pool, on, arcs in zip(self.network.pools, self.on, self.arcs, strict=True):
            used = arcs_used(pool, sequences)
            present = {job for _, job in used}
            values |= {variable.name: job in present for job, variable in on.items()}
            values |= {variable.name: arc in used for arc, variable in arcs.items()}
        return values

    def sequences(self, values: Values) -> Sequences:
        sequences: Sequences = [[] for _ in self.arrays.table]
        for pool, arcs in zip(self.network.pools, self.arcs, strict=True):
            follow_routes(pool, (arc for arc, chosen in arcs.items() if values[chosen.name] > 0.5), sequences)
        return sequences

    def exclude(self, values: Values) -> None:
        """Cut off the routes of one solution."""
        used = [chosen for arcs in self.arcs for chosen in arcs.values() if values[chosen.name] > 0.5]
        self.require(pulp.lpSum(used) <= len(used) - 1)


def _weighted(terms: Iterable[tuple[Any, int]]) -> Any:
    return pulp.lpSum(factor * variable for variable, factor in terms if factor)
