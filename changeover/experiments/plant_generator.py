"""The plant rules that `generate` can lay over a random instance. Times are minutes from a Monday, 00:00."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from changeover.core.arrays import FORBIDDEN, Arrays, Sequences
from changeover.core.timing import Timing
from changeover.problem import limits
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.runtime.run import Options, Run

Data = dict[str, Any]

MORNING, SHIFT, DAY, _WORKDAYS = 360, 480, 1440, 5
_WEEK = 7 * DAY
_FITTERS_DAY = 720
_STOPS = (120, 240, 480)
_MONDAY = "2027-01-04T00:00:00"


@dataclass(frozen=True)
class PlantRules:
    """The arguments of `generate` by the same names."""

    shifts: int
    downtime: int
    fitters: int
    moulds: int
    max_cost: int
    eligible: float
    unequal: bool
    releases: float
    unpausable: float
    deadlines: float
    pins: float

    def validate(self, machines: int, families: int | None) -> None:
        shares = ("eligible", "releases", "unpausable", "deadlines", "pins")
        most_stops = limits.MAX_SPANS // machines
        for valid, demand in (
            *((0 <= getattr(self, name) <= 1, f"{name} must be a share from 0 to 1") for name in shares),
            (0 <= self.shifts <= 3, "shifts must be 0 to 3"),
            (0 <= self.downtime <= most_stops, f"downtime must be 0 to {most_stops:,} stops a machine"),
            (self.fitters >= 0, "fitters must be 0 or more"),
            (0 <= self.moulds <= (families or 0), "moulds must be from 0 to the number of families"),
            (0 <= self.max_cost <= limits.MAX_SETUP, f"the highest cost must be 0 to {limits.MAX_SETUP:,}"),
            (not self.unpausable or self.shifts or self.downtime, "unpausable needs shifts or downtime"),
        ):
            if not valid:
                raise InputError(demand)

    def on_the_clock(self, worked: Any) -> Any:
        """The time at which so much working time has passed."""
        if not self.shifts:
            return worked
        days, rest = np.divmod(worked, self.shifts * SHIFT)
        return MORNING + days // _WORKDAYS * _WEEK + days % _WORKDAYS * DAY + rest

    def add_to(self, data: Data, names: list[str], span: int, rng: np.random.Generator) -> None:
        """All rules but deadlines and pins. `span` is about the working time that a machine needs."""
        if self.unequal or self.eligible < 1:
            self._add_lines(data["jobs"], names, rng)
        for job in some(data["jobs"], self.releases, rng):
            job["release"] = int(rng.integers(0, job.get("due", self.on_the_clock(span)) // 2 + 1))
        if self.max_cost:
            size = len(data.get("families") or data["jobs"])
            costs = rng.integers(0, self.max_cost + 1, (size, size)) * (1 - np.eye(size, dtype=np.int64))
            data["setup_costs"] = costs.tolist()
        self._add_resources(data, names)
        self._add_calendars(data, names, span, rng)

    def with_promises(self, instance: Instance, rng: np.random.Generator, planted: Timing | None) -> Instance:
        """Deadlines and pins are taken from one schedule, so that the instance stays feasible."""
        if not self.deadlines and not self.pins:
            return instance
        timing = planted
        if timing is None:
            run = Run(instance, Options())
            timing = run.offer(_balanced(run.arrays))
        assert timing is not None, "sequences in a topological order can be timed"
        jobs, indices = [job.model_dump(exclude_unset=True) for job in instance.jobs], range(len(timing.end))
        for index in some(indices, self.deadlines, rng):
            jobs[index]["deadline"] = timing.end[index]
        pinned = set(some(indices, self.pins, rng))
        for name, sequence in zip(instance.machine_names, timing.sequences, strict=True):
            for index in pinned.intersection(sequence):
                duration = {name: instance.jobs[index].duration_on(name)}
                jobs[index] |= {"fixed_start": timing.start[index], "duration": duration}
        return instance.replace(jobs=jobs)

    def _add_lines(self, jobs: list[Data], names: list[str], rng: np.random.Generator) -> None:
        paces = rng.uniform(0.8, 1.25, len(names)).tolist() if self.unequal else [1.0] * len(names)
        count = max(1, round(self.eligible * len(names)))
        lines: dict[str, list[int]] = {}
        for job in jobs:
            if (kind := job.get("family") or job["id"]) not in lines:
                lines[kind] = sorted(rng.permutation(len(names))[:count].tolist())
            given = job["duration"]
            job["duration"] = {
                names[k]: round(paces[k] * (given[names[k]] if isinstance(given, dict) else given))
                for k in lines[kind]
            }

    def _add_resources(self, data: Data, names: list[str]) -> None:
        moulds = {family: f"mould {family}" for family in data.get("families", [])[: self.moulds]}
        crews = [{"id": "fitter", "capacity": self.fitters, "sets_up": names}] if self.fitters else []
        data["resources"] = [*crews, *({"id": mould} for mould in moulds.values())]
        for job in data["jobs"]:
            if job.get("family") in moulds:
                job["needs"] = {moulds[job["family"]]: 1}

    def _add_calendars(self, data: Data, names: list[str], span: int, rng: np.random.Generator) -> None:
        calendars = data["calendars"] = []
        if self.shifts:
            data["time_scale"] = {"unit": "minutes", "start": _MONDAY}
            calendars.append(weekly(self.shifts * SHIFT))
        if self.fitters and self.shifts > 1:
            calendars.append({"of": ["fitter"], **weekly(_FITTERS_DAY)})
        for name in names if self.downtime else []:
            starts = np.sort(self.on_the_clock(rng.integers(0, span + 1, self.downtime)))
            stops = np.column_stack([starts, starts + rng.choice(_STOPS, self.downtime)])
            calendars.append({"of": [name], "closed": stops.tolist()})
        for job in some(data["jobs"], self.unpausable, rng):
            longest = max(job["duration"].values()) if isinstance(job["duration"], dict) else job["duration"]
            if not self.shifts or longest <= self.shifts * SHIFT:
                job["pausable"] = False


def weekly(minutes_a_day: int, first: int = MORNING) -> Data:
    starts = range(first, _WORKDAYS * DAY, DAY)
    return {"period": _WEEK, "open": [[start, start + minutes_a_day] for start in starts]}


def some(items: Any, share: float, rng: np.random.Generator) -> list[Any]:
    chosen = rng.choice(len(items), int(np.ceil(round(share * len(items), 9))), replace=False)
    return [items[index] for index in np.sort(chosen).tolist()]


def _balanced(arrays: Arrays) -> Sequences:
    """Each job in a topological order goes to the least loaded machine that can run it."""
    sequences: Sequences = [[] for _ in arrays.table]
    loads = np.zeros(len(sequences), np.int64)
    for job in arrays.topological.tolist():
        allowed = np.flatnonzero(arrays.duration[job] != FORBIDDEN)
        machine = allowed[loads[allowed].argmin()]
        sequences[machine].append(job)
        loads[machine] += arrays.duration[job, machine]
    return sequences
