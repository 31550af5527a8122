"""The position formulation (Wagner, 1959), with the flows of Picard and Queyranne (1978) for the setups.

x[j, k, r] = 1 if job j is the r-th on machine k, y[i, j, k, r] = 1 if it follows i there, and F[k, r] is the
end of that position:

    sum over k, r of x[j, k, r] = 1
    sum over j of x[j, k, 1] <= 1
    sum over i of y[i, j, k, r] = x[j, k, r]
    sum over j of y[i, j, k, r + 1] <= x[i, k, r]
    F[k, r] >= F[k, r - 1] + sum of s[i, j, k] y[i, j, k, r] + sum of p[j, k] x[j, k, r]
    |C[j] - F[k, r]| <= M (1 - x[j, k, r])
    Cmax >= F[k, n]

Jobs of no duration can close a cycle with the precedences here. The method then cuts that solution off.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pulp

from changeover.core.arrays import Arrays, Sequences
from changeover.core.plant import Plant
from changeover.modelling.network import Network, Scope
from changeover.modelling.pools import DEPOT, Arc, Pool
from changeover.models.milp.formulation import Formulation, TimedNetwork, Values, weighted


class _EachMachine(TimedNetwork):
    def __init__(self, arrays: Arrays, plant: Plant, scope: Scope) -> None:
        super().__init__(arrays, plant, scope, indexed=True)


class PositionFormulation(Formulation):
    NAME, NETWORK, LACKS = "position", _EachMachine, frozenset({"anticipatory_setups"})

    @staticmethod
    def size(network: Network) -> int:
        return sum(len(pool.duration) ** 3 for pool in network.pools)

    def _add_sequencing(self) -> None:
        network = self.network
        self.x = {
            (j, k, r): self.binary(f"at_{k + 1}_{r + 1}_{j + 1}")
            for pool in network.pools
            for k in pool.machines
            for r in range(len(pool.duration))
            for j in pool.duration
        }
        for j, homes in enumerate(network.homes):
            pools = [network.pools[index] for index in homes]
            places = [
                (self.x[j, pool.machines[0], r], pool.duration[j])
                for pool in pools
                for r in range(len(pool.duration))
            ]
            self.require(pulp.lpSum(x for x, _ in places) == 1)
            self.start.append(self.start_variable(j))
            self.end.append(self.start[j] + weighted(places))
        for pool in network.pools:
            self._add_machine(pool)

    def _add_machine(self, pool: Pool) -> None:
        network, x, (k,) = self.network, self.x, pool.machines
        setups, horizon = network.arcs(pool), int(network.deadline.max())
        flows: dict[Arc, list[Any]] = defaultdict(list)
        self.require(pulp.lpSum(x[j, k, 0] for j in pool.duration) <= 1)
        previous = 0
        for r in range(len(pool.duration)):
            arcs = [(i, j) for i, j in setups if j != DEPOT and (i == DEPOT) == (r == 0)]
            y = {(i, j): self.number(f"arc_{k + 1}_{r + 1}_{i + 1}_{j + 1}", 0, 1) for i, j in arcs}
            finish = self.number(f"finish_{k + 1}_{r + 1}", 0, horizon)
            work = weighted((x[j, k, r], duration) for j, duration in pool.duration.items())
            self.require(finish >= previous + weighted((y[arc], setups[arc]) for arc in y) + work)
            for j in pool.duration:
                self.require(pulp.lpSum(y.get((i, j), 0) for i in [DEPOT, *pool.duration]) == x[j, k, r])
                if r:
                    self.require(pulp.lpSum(y.get((j, i), 0) for i in pool.duration) <= x[j, k, r - 1])
                elsewhere = 1 - x[j, k, r]
                self.require(self.end[j] >= finish - (horizon - network.earliest_end.item(j)) * elsewhere)
                self.require(finish >= self.end[j] - network.deadline.item(j) * elsewhere)
            for arc, flow in y.items():
                flows[arc].append(flow)
            previous = finish
        self.require(self.makespan >= previous)
        self.arcs.append({arc: pulp.lpSum(own) for arc, own in flows.items()})
        self.setups.append({arc: setups[arc] for arc in flows})

    def decisions(self) -> Iterable[Any]:
        return self.x.values()

    def encode(self, sequences: Sequences, start: list[int]) -> Values:
        return {x.name: sequences[k][r : r + 1] == [j] for (j, k, r), x in self.x.items()}

    def sequences(self, values: Values) -> Sequences:
        sequences: Sequences = [[] for _ in self.arrays.table]
        for (j, k, _), x in self.x.items():
            if values[x.name] > 0.5:
                sequences[k].append(j)
        return sequences
