"""The CP-SAT model. Jobs and pools are indices here; a short function adds each family of constraints.

The sequences of a pool of identical machines are vehicle routes through a depot, with a literal per arc:
x[i, j] implies start[j] >= end[i] + setup[i, j]. A pool whose sequences do not matter is one cumulative.
"""

from collections.abc import Sequence
from typing import Any

from ortools.sat.python.cp_model import IntVar

from changeover.core.arrays import MAKESPAN, Sequences
from changeover.core.floor import Picks
from changeover.core.timing import Timing
from changeover.modelling.budget import Checkpoint
from changeover.modelling.network import Network
from changeover.modelling.pools import DEPOT, Arc, Pool, arcs_used, follow_routes
from changeover.models.cpsat import choices, cleanings, links, machines, objectives, resources, setups
from changeover.models.cpsat.activities import Activity, Mode, Window, add_activity
from changeover.models.cpsat.mixed_clock import Shift
from changeover.models.cpsat.variables import Hint, Variables


class Formulation:
    """It minimises the last of the network's levels, within the caps. Without `timed` it has no start times.

    `checkpoint` is called often, and may raise to give up.
    """

    def __init__(self, network: Network, timed: bool, checkpoint: Checkpoint = lambda: None) -> None:
        self.network, self.arrays, self.timed = network, network.arrays, timed
        self.variables = Variables(checkpoint)
        self.model, self._checkpoint = self.variables.model, checkpoint
        self.rank: dict[int, IntVar] = {}
        self.on: list[dict[int, IntVar]] = [{} for _ in network.pools]
        self.arcs: list[dict[Arc, IntVar]] = [{} for _ in network.pools]
        self.setups: list[dict[Arc, int]] = [{} for _ in network.pools]
        self.idle: dict[int, IntVar] = {}  # by pool: its one machine stays empty
        self.makespan: IntVar = self.variables.integer(
            0, network.longest, lambda hint: hint.timing.makespan, "makespan"
        )

        self._assign_jobs()
        floor = network.plant.floor  # with one, the model is timed
        self.uses = [choices.add_uses(self.variables, network.plant, job) for job in range(network.count)]
        self.jobs = [self._add_job(job) for job in range(network.count) if timed]
        self.start, self.end = [job.start for job in self.jobs], [job.end for job in self.jobs]
        if timed:
            self._add_precedences()
        self.freed = {} if floor is None else links.add_freeing_times(self, floor)
        for index, pool in enumerate(network.pools):
            if pool.routed:
                self._add_routes(index, pool)
            if timed:
                self._add_route_times(index, pool)
                machines.add_capacity(self, index, pool)
            if timed or MAKESPAN in network.terms:
                machines.add_load(self, index, pool)
        self.cleanings = {} if floor is None else cleanings.add_cleanings(self, floor)
        self.timed_setups = setups.add_setups(self) if timed and setups.have_own_times(network) else {}
        if floor is not None:
            links.add_distances(self, floor)
            links.add_blocking(self, floor)
        if timed:
            resources.add_resources(self)
        self._add_ranks()
        if network.is_empty:
            self.model.add_bool_or([])
        self.levels = objectives.add_levels(self)
        for level, cap in zip(self.levels, network.scope.levels, strict=False):
            self.model.add(level <= cap)
        if self.levels:
            self.model.minimize(self.levels[-1])

    def _assign_jobs(self) -> None:
        for job, homes in enumerate(self.network.homes):
            self._checkpoint()
            for index in homes:
                self.on[index][job] = self.model.new_bool_var("")
            self.model.add_exactly_one(self.on[index][job] for index in homes)

    def _add_job(self, job: int) -> Activity:
        network, plant = self.network, self.network.plant
        window = Window(network.earliest.item(job), network.latest.item(job), network.deadline.item(job))
        start = self.variables.integer(*window[:2], lambda hint: hint.timing.start[job], f"start {job}")
        modes = []
        for index in network.homes[job]:
            pool, on = network.pools[index], self.on[index][job]
            modes.append(Mode(on, plant.hours_of(job, pool.machines[0]), pool.duration[job]))
            if plant.past is not None and (free := plant.past.free.item(pool.machines[0])) > window.earliest:
                self.model.add(start >= free).only_enforce_if(on)
        return add_activity(
            self.variables,
            start,
            lambda hint: hint.timing.end[job],
            window,
            modes,
            self._shifts(job),
            pausable=plant.pausable.item(job),
            optional=False,
            sized=bool(plant.needs[job] or self.uses[job]),
        )

    def _shifts(self, job: int) -> list[Shift]:
        return choices.shifts_of(self.network.plant, choices.members_of(self.uses[job]))

    def may_meet_closed_time(self, job: int, machine: int) -> bool:
        return not self.network.plant.hours_of(job, machine).always_open or bool(self._shifts(job))

    def begin(self, job: int) -> IntVar:
        """When a job's setup starts, where that has a time of its own; or else when the job does."""
        return self.timed_setups[job].activity.start if job in self.timed_setups else self.start[job]

    def _add_precedences(self) -> None:
        model, network = self.model, self.network
        for before, after, lag, from_end in network.precedences:
            self._checkpoint()
            model.add(self.start[after] >= (self.end if from_end else self.start)[before] + lag)
        ends = [end + tail for end, tail in zip(self.end, self.arrays.tail.tolist(), strict=True)]
        model.add_max_equality(
            self.makespan, [*ends, network.least_makespan] if network.least_makespan else ends
        )

    def _add_routes(self, index: int, pool: Pool) -> None:
        model, on, arcs = self.model, self.on[index], self.arcs[index]
        self.setups[index] = self.network.arcs(pool)
        node = {job: number for number, job in enumerate([DEPOT, *pool.duration])}
        graph: list[Any] = [(node[job], node[job], ~present) for job, present in on.items()]
        for before, after in self.setups[index]:
            self._checkpoint()
            arcs[before, after] = chosen = model.new_bool_var("")
            graph.append((node[before], node[after], chosen))
        firsts = [arcs[DEPOT, job] for job in on if (DEPOT, job) in arcs]
        if not firsts:
            model.add_bool_and([~literal for literal in (*on.values(), *arcs.values())])
        elif len(pool.machines) > 1:
            if all(len(self.network.homes[job]) > 1 for job in on):
                # The presolve calls a depot without routes infeasible, so it gets a spare one.
                graph += [(0, len(node), True), (len(node), 0, True)]
            model.add_multiple_circuit(graph)
            model.add(sum(firsts) <= len(pool.machines))
        else:
            self.idle[index] = idle = model.new_bool_var("")
            model.add_bool_and([~present for present in on.values()]).only_enforce_if(idle)
            model.add_circuit([*graph, (0, 0, idle)])

    def _add_route_times(self, index: int, pool: Pool) -> None:
        plant, machine = self.network.plant, pool.machines[0]
        ends: dict[int, Any] = {
            job: self.end[job] if self.may_meet_closed_time(job, machine) else self.start[job] + duration
            for job, duration in pool.duration.items()
        }
        # A setup that may be under way is timed apart.
        ends[DEPOT] = (
            0 if plant.past is None or machine in plant.past.under_way else plant.past.free.item(machine)
        )
        for (before, after), setup in self.setups[index].items():
            self._checkpoint()
            if after != DEPOT:
                chosen = self.arcs[index][before, after]
                self.model.add(self.start[after] >= ends[before] + setup).only_enforce_if(chosen)

    def _add_ranks(self) -> None:
        """Rule out cycles of routes and precedences, wherever no passing time does so."""
        model, network = self.model, self.network
        precedences = network.precedences_to_rank(self.timed)
        if not precedences or not any(self.arcs):
            return
        for job in range(network.count):
            if not self.timed or network.has_overlaps or not self.arrays.shortest[job]:
                self.rank[job] = model.new_int_var(*network.rank_range(job), f"rank {job}")
        for before, after in precedences:
            model.add(self.rank[after] > self.rank[before])
        for pool, arcs, lengths in zip(network.pools, self.arcs, self.setups, strict=True):
            for (before, after), chosen in arcs.items():
                self._checkpoint()
                ranked = before in self.rank and after in self.rank
                if ranked and not (self.timed and pool.duration[before] + lengths[before, after]):
                    model.add(self.rank[after] > self.rank[before]).only_enforce_if(chosen)

    def hint(self, timing: Timing) -> None:
        ranks = self.network.ranks_of(timing.sequences)
        values = {rank.index: ranks[job] for job, rank in self.rank.items()}
        for index, pool in enumerate(self.network.pools):
            used = arcs_used(pool, timing.sequences)
            present = {job for _, job in used}
            values |= {on.index: int(job in present) for job, on in self.on[index].items()}
            values |= {chosen.index: int(arc in used) for arc, chosen in self.arcs[index].items()}
            if index in self.idle:
                values[self.idle[index].index] = int(not used)
        self.variables.hint(Hint(timing, values, {}))

    def times(self, values: Sequence[int]) -> tuple[list[int], list[int] | None, Picks]:
        """A solution's starts of jobs, those of setups if they have times of their own, and its picks."""
        start = [values[variable.index] for variable in self.start]
        setup_start = (
            [values[self.begin(job).index] for job in range(len(start))] if self.timed_setups else None
        )
        picks = Picks(
            choices.picked(dict(enumerate(self.uses)), values),
            choices.picked({job: setup.uses for job, setup in self.timed_setups.items()}, values),
            {
                j
                for own in self.cleanings.values()
                for j, is_so in own.lengthened.items()
                if values[is_so.index]
            },
        )
        return start, setup_start, picks

    def sequences(self, values: Sequence[int]) -> Sequences:
        """The machine sequences of a solution, which is given as the values of all variables."""
        sequences: Sequences = [[] for _ in self.arrays.table]
        for index, pool in enumerate(self.network.pools):
            if pool.routed:
                chosen = (arc for arc, literal in self.arcs[index].items() if values[literal.index])
                follow_routes(pool, chosen, sequences)
            else:
                self._deal_out(
                    pool, [j for j, on in self.on[index].items() if values[on.index]], values, sequences
                )
        return sequences

    def _deal_out(self, pool: Pool, jobs: list[int], values: Sequence[int], sequences: Sequences) -> None:
        """Give the jobs, in the order of their starts, each to the machine that is free first."""

        def start(job: int) -> int:
            return values[self.start[job].index] if self.timed else 0

        def turn(job: int) -> tuple[int, ...]:
            takes_time = self.timed and not self.arrays.has_start_order and pool.duration[job] > 0
            rank = values[self.rank[job].index] if job in self.rank else self.network.position.item(job)
            return start(job), takes_time, rank

        plant, free = self.network.plant, dict.fromkeys(pool.machines, 0)
        for job in sorted(jobs, key=turn):
            machine = min(free, key=free.__getitem__)
            sequences[machine].append(job)
            begin = max(free[machine], start(job))
            members = [member for member, taken in choices.members_of(self.uses[job]) if values[taken.index]]
            end = plant.hours_of(job, machine, members).place(begin, pool.duration[job])[1]
            free[machine] = values[self.freed[job].index] if job in self.freed else end
