"""The time-indexed formulation, as a flow of machines through time (after Pessoa and others, 2010).

x[f, j, g, t] = 1 if job j starts at t on a machine of pool g whose last job was of family f, and w[f, g, t]
machines of that pool wait with that family at t. The depot is family 0, and m[g] is the pool's size:

    sum over f, g, t of x[f, j, g, t] = 1
    sum over j, t of x[0, j, g, t] <= m[g]
    w[f, g, t] = w[f, g, t - 1] + (the x of family f that end at t) - (the x[f, ...] whose setup begins at t)
    sum of (s[f, j, g] + p[j, g]) x[f, j, g, t] <= m[g] Cmax
    S[j] = sum of t x[f, j, g, t]

A job's tardiness is a coefficient of its x, so no big M occurs. Setups need not obey the triangle inequality.
Without setups there is one family, and this is the usual model with a binary for each job and start.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import pulp

from changeover.core.arrays import FORBIDDEN, Sequences, setup_between
from changeover.modelling.network import Network
from changeover.modelling.pools import DEPOT, Arc, Pool
from changeover.models.milp.formulation import Formulation, TimedNetwork, Values, weighted


class _Start(NamedTuple):
    setup_start: int
    start: int
    end: int
    after: int  # the family before it, or DEPOT
    job: int
    pool: int


class TimeIndexedFormulation(Formulation):
    NAME, NETWORK, LACKS = "time-indexed", TimedNetwork, frozenset({"anticipatory_setups", "setup_cost"})
    POSITIVE_DURATIONS = True

    @staticmethod
    def size(network: Network) -> int:
        starts, family = network.latest - network.earliest + 1, network.arrays.family
        jobs = [list(pool.duration) for pool in network.pools]
        return sum(int(starts[own].sum()) * (1 + len(set(family[own]))) for own in jobs)

    def _add_sequencing(self) -> None:
        self.x: dict[_Start, Any] = {}
        self._of_job: list[list[_Start]] = [[] for _ in self.network.homes]
        for g, pool in enumerate(self.network.pools):
            self._add_flow(g, pool, self._add_starts(g, pool))
        for own in self._of_job:
            self.require(pulp.lpSum(self.x[at] for at in own) == 1 if own else self.makespan <= -1)
            self.start.append(weighted((self.x[at], at.start) for at in own))
            self.end.append(weighted((self.x[at], at.end) for at in own))

    def _add_starts(self, g: int, pool: Pool) -> list[_Start]:
        network, family, starts = self.network, self.arrays.family.tolist(), []
        members: dict[int, list[int]] = defaultdict(list, {DEPOT: [DEPOT]})
        for j in pool.duration:
            members[family[j]].append(j)
        arcs: dict[Arc, Any] = {}
        setups: dict[Arc, int] = {}
        for f, jobs in members.items():
            free = 0 if f == DEPOT else int(network.earliest_end[jobs].min())
            for j, p in pool.duration.items():
                if (
                    jobs == [j]
                    or (s := setup_between(self.arrays, pool.machines[0], jobs[0], j)) == FORBIDDEN
                ):
                    continue
                first, last = max(network.earliest.item(j), free + s), network.deadline.item(j) - p
                own = [
                    _Start(t - s, t, t + p, f, j, g) for t in range(first, min(last, network.latest[j]) + 1)
                ]
                self.x |= {at: self.binary(f"starts_{g + 1}_{f + 1}_{j + 1}_{at.start}") for at in own}
                arcs[jobs[0], j], setups[jobs[0], j] = pulp.lpSum(self.x[at] for at in own), s
                self._of_job[j] += own
                starts += own
        self.arcs.append(arcs)
        self.setups.append(setups)
        return starts

    def _add_flow(self, g: int, pool: Pool, starts: list[_Start]) -> None:
        x, machines = self.x, len(pool.machines)
        changes: dict[tuple[int, int], list[tuple[Any, int]]] = defaultdict(list)
        for at in starts:
            changes[self.arrays.family.item(at.job), at.end].append((x[at], 1))
            if at.after != DEPOT:
                changes[at.after, at.setup_start].append((x[at], -1))
        waiting: dict[int, Any] = {}
        for f, t in sorted(changes):
            before, waiting[f] = waiting.get(f, 0), self.number(f"wait_{g + 1}_{f + 1}_{t}", 0, machines)
            self.require(waiting[f] == before + weighted(changes[f, t]))
        if firsts := [x[at] for at in starts if at.after == DEPOT]:
            self.require(pulp.lpSum(firsts) <= machines)
        self.require(machines * self.makespan >= weighted((x[at], at.end - at.setup_start) for at in starts))

    def _excess(self, kind: str, job: int, date: int, is_binary: bool = False) -> Any:
        late = (at for at in self._of_job[job] if at.end > date)
        return weighted((self.x[at], 1 if is_binary else at.end - date) for at in late)

    def decisions(self) -> Iterable[Any]:
        return self.x.values()

    def encode(self, sequences: Sequences, start: list[int]) -> Values:
        used = {
            (start[j], DEPOT if i == DEPOT else self.arrays.family.item(i), j, g)
            for g, pool in enumerate(self.network.pools)
            for k in pool.machines
            for i, j in pairwise([DEPOT, *sequences[k]])
        }
        return {x.name: (at.start, at.after, at.job, at.pool) in used for at, x in self.x.items()}

    def sequences(self, values: Values) -> Sequences:
        """In the order of their setups, each job takes any machine that waits with the right family."""
        sequences: Sequences = [[] for _ in self.arrays.table]
        family, free = [DEPOT] * len(sequences), [0] * len(sequences)
        for at in sorted(at for at, x in self.x.items() if values[x.name] > 0.5):
            k = min(self.network.pools[at.pool].machines, key=lambda k: (family[k] != at.after, free[k]))
            sequences[k].append(at.job)
            family[k], free[k] = self.arrays.family.item(at.job), at.end
        return sequences
