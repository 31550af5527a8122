"""The arc formulation: the machines' sequences are routes from a depot, as in vehicle routing.

x[i, j, g] = 1 if job j directly follows i on a machine of pool g, and y[j, g] = 1 if j runs there. A pool is
m[g] identical machines, which share their variables and so have no symmetry:

    sum over g of y[j, g] = 1
    sum over i of x[i, j, g] = y[j, g] = sum over i of x[j, i, g]
    sum over j of x[0, j, g] <= m[g]
    S[j] >= C[i] + s[i, j, g] - M (1 - x[i, j, g])

The start times rule out subtours, as the ranks of Miller, Tucker and Zemlin (1960) do. The other constraints
only tighten the relaxation. Where the objective needs no times, the model has ranks in their place.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pulp

from changeover.core.arrays import MAKESPAN, Sequences
from changeover.modelling.network import Network
from changeover.modelling.pools import DEPOT, Arc, Pool, arcs_used, count_arcs, follow_routes
from changeover.models.milp.formulation import Formulation, RoutedNetwork, Values, weighted


class ArcFormulation(Formulation):
    NAME, NETWORK = "arc", RoutedNetwork

    @staticmethod
    def size(network: Network) -> int:
        return count_arcs(network.arrays, network.pools)

    def _add_sequencing(self) -> None:
        network, self.timed = self.network, self.network.needs_times
        self.on: list[dict[int, Any]] = []
        self._links: dict[Arc, list[tuple[int, Any]]] = defaultdict(list)  # each arc's pools and binaries
        for index, pool in enumerate(network.pools):
            self._add_routes(index, pool)
        for job, homes in enumerate(network.homes):
            self.require(pulp.lpSum(self.on[index][job] for index in homes) == 1)
        self._forbid_round_trips()
        if self.timed:
            self._add_times()
            self._add_route_times()
        if self.timed and not network.plant.anticipatory:
            self._add_waiting_setups()
        for index, pool in enumerate(network.pools):
            if self.timed or MAKESPAN in network.terms:
                self._add_load(index, pool)
        self._add_ranks()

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

    def _forbid_round_trips(self) -> None:
        """Redundant, but a big-M alone lets the relaxation go from i to j and straight back."""
        for (before, after), links in self._links.items():
            if DEPOT < before < after and (after, before) in self._links:
                self.require(pulp.lpSum(chosen for _, chosen in links + self._links[after, before]) <= 1)

    def _add_times(self) -> None:
        for job, homes in enumerate(self.network.homes):
            start = self.start_variable(job)
            durations = {index: self.network.pools[index].duration[job] for index in homes}
            end = start + durations[homes[0]]
            if len(set(durations.values())) > 1:
                end = start + weighted((self.on[index][job], time) for index, time in durations.items())
            self.start.append(start)
            self.end.append(end)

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
                slack = weighted((chosen, setup + big) for chosen, setup in setups) - big
                self.require(self.start[after] >= self.end[before] + slack)
        for job, terms in ready.items():
            self.require(self.start[job] >= weighted(terms))

    def _add_waiting_setups(self) -> None:
        paid: dict[int, list[tuple[Any, int]]] = defaultdict(list)
        for arcs, setups in zip(self.arcs, self.setups, strict=True):
            for arc, setup in setups.items():
                paid[arc[1]].append((arcs[arc], setup))
        for job, predecessors in enumerate(self.network.predecessors):
            begin = self.start[job] - weighted(paid[job])
            self.require(begin >= self.arrays.release.item(job))
            for before, lag, from_end in predecessors:
                if from_end:
                    self.require(begin >= self.end[before] + lag)

    def _add_load(self, index: int, pool: Pool) -> None:
        """Each machine's work, with the wait before its first job and after its last, fits the makespan."""
        binaries = [*self.on[index].values(), *self.arcs[index].values()]
        lengths = [*pool.duration.values(), *self.network.waits(self.setups[index])]
        self.require(weighted(zip(binaries, lengths, strict=True)) <= len(pool.machines) * self.makespan)

    def _add_ranks(self) -> None:
        """Ranks rule out cycles wherever no passing time does so."""
        network = self.network
        if self.arrays.has_start_order:
            return
        jobs = [job for job in range(network.count) if not self.timed or not self.arrays.shortest[job]]
        ranges = {job: network.rank_range(job) for job in jobs}
        rank = {job: self.number(f"rank_{job + 1}", *ranges[job]) for job in jobs}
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

    def decisions(self) -> Iterable[Any]:
        return (chosen for arcs in self.arcs for chosen in arcs.values())

    def encode(self, sequences: Sequences, start: list[int]) -> Values:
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
