"""The floor's rules that `generate` can lay over a random plant. One planted schedule keeps them all."""

from dataclasses import astuple, dataclass

import numpy as np

from changeover.core.arrays import Sequences
from changeover.core.sequence_timing import time_plan
from changeover.core.timing import Timing
from changeover.experiments.plant_generator import DAY, MORNING, SHIFT, Data, some, weekly
from changeover.problem import limits
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.runtime.run import Options, Run


@dataclass(frozen=True)
class FloorRules:
    """The arguments of `generate` by the same names."""

    overlaps: float
    waits: float
    blocking: float
    mounted: bool
    setters: int
    packers: int
    clean_every: int

    @property
    def are_used(self) -> bool:
        return any(astuple(self))

    def validate(self, chain_length: int | None, moulds: int, longest: int) -> None:
        shares, most = ("overlaps", "waits", "blocking"), limits.MAX_RESOURCES // 2
        for valid, demand in (
            *((0 <= getattr(self, name) <= 1, f"{name} must be a share from 0 to 1") for name in shares),
            (
                (chain_length or 0) > 1 or not (self.waits or self.blocking),
                "waits and blocking need a chain length of 2 or more",
            ),
            (moulds or not self.mounted, "mounted needs moulds"),
            (0 <= self.setters <= most, f"setters must be 0 to {most:,}"),
            (0 <= self.packers <= limits.MAX_CAPACITY, f"packers must be 0 to {limits.MAX_CAPACITY:,}"),
            (
                not self.clean_every or self.clean_every >= longest,
                f"clean_every must be at least the longest duration, {longest}",
            ),
        ):
            if not valid:
                raise InputError(demand)

    def add_to(
        self,
        data: Data,
        names: list[str],
        order: list[int],
        max_setup: int,
        shifts: int,
        rng: np.random.Generator,
    ) -> Sequences:
        """Gives the planted sequences. `order` is a topological one in which each chain stands together."""
        jobs = data["jobs"]
        sequences, home = _planted(jobs, names, order, self.mounted)
        for mould in data["resources"]:
            if self.mounted and mould["id"] in home:
                mould["mounted"] = True
                if mould["id"] in jobs[sequences[home[mould["id"]]][0]].get("needs", {}):
                    mould["mounted_on"] = [names[home[mould["id"]]]]
        self._add_people(data, names, max_setup, shifts, rng)
        if self.clean_every:
            data["cleanings"] = [{"every": self.clean_every, "length": max(1, max_setup)}]
        machine_of = {jobs[job]["id"]: machine for machine, own in enumerate(sequences) for job in own}
        self._add_links(data, machine_of, max_setup, rng)
        return sequences

    def with_planted(self, instance: Instance, sequences: Sequences) -> tuple[Instance, Timing]:
        """The planted schedule, and the instance with any wait lengthened that it cannot keep."""
        run = Run(instance, Options())
        timing = time_plan(run.arrays, run.plant, sequences)
        if not timing.slip:
            return instance, timing
        index, arcs = {job.id: position for position, job in enumerate(instance.jobs)}, []
        for arc in instance.precedences:
            since = timing.start if arc.kind == "start_start" else timing.end
            wait = timing.start[index[arc.after]] - since[index[arc.before]]
            arcs.append(
                arc
                if arc.max_lag is None or wait <= arc.max_lag
                else arc.model_copy(update={"max_lag": wait})
            )
        return instance.replace(precedences=arcs), timing

    def _add_people(
        self, data: Data, names: list[str], max_setup: int, shifts: int, rng: np.random.Generator
    ) -> None:
        if self.setters:
            people = [f"setter {number}" for number in range(1, self.setters + 1)]
            choice = {"id": "setter", "any_of": people, "sets_up": names, "sets_up_above": max_setup // 2}
            data["resources"] += [*({"id": name} for name in people), choice]
            # They take turns, but none works at night where the fitters do not.
            turns = min(shifts, self.setters, 2 if any(r["id"] == "fitter" for r in data["resources"]) else 3)
            for turn in range(turns if turns > 1 else 0):
                data["calendars"].append({"of": people[turn::turns], **weekly(SHIFT, MORNING + turn * SHIFT)})
        if self.packers:
            evening = {
                "capacity": (2 * self.packers + 2) // 3,
                "period": DAY,
                "during": [[MORNING + SHIFT, DAY]],
            }
            data["resources"].append({"id": "packer", "capacity": self.packers, "reduced": [evening]})
            for job in some(data["jobs"], 0.5, rng):
                job["needs"] = job.get("needs", {}) | {"packer": 1}

    def _add_links(
        self, data: Data, machine_of: dict[str, int], max_setup: int, rng: np.random.Generator
    ) -> None:
        arcs, durations = data["precedences"].copy(), {job["id"]: _durations(job) for job in data["jobs"]}
        for arc in some(arcs, self.overlaps, rng):
            first, second = (max(durations[arc[end]]) // 4 for end in ("before", "after"))
            if rng.random() < 0.5:
                arc["lag"] = -first
            else:  # a transfer batch of a quarter
                data["precedences"].append(arc | {"kind": "end_end", "lag": second})
                arc |= {"kind": "start_start", "lag": first}
        usual = max(map(max, durations.values())) + max_setup
        for arc in some(arcs, self.waits, rng):
            arc["max_lag"] = max(0, int(arc.get("lag", 0))) + int(rng.integers(usual, 3 * usual + 1))
        for arc in some(arcs, self.blocking, rng):
            until = "start" if rng.random() < 0.5 else "end"
            if machine_of[arc["before"]] != machine_of[arc["after"]]:
                arc["blocks"] = until


def _durations(job: Data) -> list[int]:
    return list(job["duration"].values()) if isinstance(job["duration"], dict) else [job["duration"]]


def _planted(
    jobs: list[Data], names: list[str], order: list[int], is_mounted: bool
) -> tuple[Sequences, dict[str, int]]:
    """Each job goes to the least loaded machine, but a mounted mould stays on its first, its home."""
    sequences: Sequences = [[] for _ in names]
    loads, home, position = [0] * len(names), dict[str, int](), {name: k for k, name in enumerate(names)}
    for job in order:
        given = jobs[job]["duration"]
        by_name: Data = given if isinstance(given, dict) else dict.fromkeys(names, given)
        durations = {position[name]: time for name, time in by_name.items()}
        machine = min(durations, key=loads.__getitem__)
        for mould in jobs[job].get("needs", ()) if is_mounted else ():
            machine = home.setdefault(mould, machine)
        sequences[machine].append(job)
        loads[machine] += durations[machine]
    return sequences, home
