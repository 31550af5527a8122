"""The working time that machines and resources supply."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from changeover.core.arrays import NEVER, Ints
from changeover.problem.errors import InputError
from changeover.problem.hours import Calendars, Hours
from changeover.problem.limits import MAX_STRETCHED_TIME
from changeover.runtime.run import Run

# So many units that work in these hours, from some time on: (hours, since, units).
Part = tuple[Hours, int, int]

_ALWAYS = Hours([(0, NEVER)])
_PROBES = 32


def time_after(hours: Hours, ticks: Ints) -> Ints:
    """The first time by which so many ticks have been worked."""
    return np.where(ticks > 0, hours.time_of_each(np.maximum(ticks - 1, 0)) + 1, 0)


class Supply:
    """The working time of several parts together."""

    def __init__(self, parts: Iterable[Part]) -> None:
        alike: Counter[tuple[Hours, int]] = Counter()
        for hours, since, units in parts:
            alike[hours, hours.worked_before(since)] += units
        self._parts = [(hours, lost, units) for (hours, lost), units in alike.items()]
        self.units, self.is_uniform = alike.total(), len(alike) == 1

    def before(self, times: Ints) -> Ints:
        most = 2**62 // self.units
        total = np.zeros_like(times)
        for hours, lost, units in self._parts:
            total += units * (hours.worked_before_each(times) - lost).clip(0, most)
        return total

    def done(self, work: Ints) -> Ints:
        """The first time by which there has been room for so much work, which is above 0."""
        if self.is_uniform:
            hours, lost, units = self._parts[0]
            return time_after(hours, lost - (-work // units))
        early, step = np.zeros_like(work), _PROBES**9
        while step := step // _PROBES:
            probes = early[:, None] + step * np.arange(1, _PROBES)
            early += step * (self.before(probes) < work[:, None]).sum(axis=1)
        return np.minimum(early + 1, MAX_STRETCHED_TIME)

    def time_for(self, work: int) -> int:
        return self.done(np.array([work])).item() if work else 0


class OpenHours:
    """When machines and resources are open on their own, whatever the work that they do."""

    def __init__(self, run: Run) -> None:
        self._calendars, self._machines = Calendars(run.instance), run.instance.machine_names
        self._resources = [resource.id for resource in run.instance.resources]
        past = run.plant.past
        # [machine]: neither a job nor a setup starts earlier.
        self.since = [0] * len(self._machines) if past is None else past.free.tolist()
        for machine, (_, began) in {} if past is None else past.under_way.items():
            self.since[machine] = min(self.since[machine], began)

    def of_machine(self, machine: int) -> Hours:
        return self._combined(self._calendars.held_by([self._machines[machine]]))

    def of_machines(self, machines: Iterable[int] | None = None) -> Supply:
        chosen = range(len(self.since)) if machines is None else machines
        return Supply((self.of_machine(machine), self.since[machine], 1) for machine in chosen)

    def of_resources(self, resources: Iterable[int], units: int) -> Supply:
        return Supply([self.part(resources, units)])

    def part(self, resources: Iterable[int], units: int) -> Part:
        """These resources work only in their own hours, and in those that all machines share."""
        shared = frozenset.intersection(*(self._calendars.held_by([name]) for name in self._machines))
        own = self._calendars.held_by(self._resources[resource] for resource in resources)
        return self._combined(shared | own), min(self.since), units

    def _combined(self, held: frozenset[int]) -> Hours:
        try:
            return self._calendars.hours[self._calendars.index_of(held)]
        except InputError:
            # Too many spans, in a mix that no activity has.
            return _ALWAYS
