"""A time by which some optimal schedule has ended, if there is any schedule."""

import math
from collections.abc import Iterator

import numpy as np

from changeover.core import paths
from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints
from changeover.core.floor import Floor
from changeover.core.plant import Plant
from changeover.problem.hours import Hours

_MOST_MIXES = 1000


def horizon(arrays: Arrays, plant: Plant) -> int:
    """After the last dated event, each activity and each lag in turn, at its slowest."""
    times = [arrays.release.max(), plant.fixed_start.max(), *(hours.settled for hours in plant.hours)]
    if (past := plant.past) is not None:
        times += [past.free.max(), past.start.max(), *(end for _, _, end, _ in past.held)]
    lags = np.zeros(len(arrays.release), np.int64)
    np.maximum.at(lags, arrays.after.job, arrays.after.lag)
    durations, setups = arrays.duration.max(axis=1), paths.longest_setups(arrays)
    if plant.floor is None:
        return int(max(times) + lags.sum()) + _elapsed(plant.hours, np.concatenate([durations, setups]))
    return int(lags.sum()) + _with_floor(arrays, plant, plant.floor, int(max(times)), durations, setups)


def _with_floor(arrays: Arrays, plant: Plant, floor: Floor, dated: int, durations: Ints, setups: Ints) -> int:
    """Here an activity may have to wait for another's shift, however early it could start itself.

    But idle time as long as the common period of all calendars can be cut out: what follows it meets
    the same calendars, and no wait grows. So less than one such period lies before each activity.
    """
    cuts = [cut.during for own in floor.reduced for cut in own]
    period = math.lcm(*(hours.period for hours in (*plant.hours, *cuts) if hours.period))
    dated = max(dated, int(floor.earliest_end.max()), *(hours.settled for hours in cuts))
    setups = np.maximum(setups, floor.cleaning[floor.cleaning < NEVER].max(initial=0))
    lengths = np.concatenate([durations, setups[setups > 0]])
    lags = sum(max(0, link.lag) for link in floor.links)
    mixes = _mixes(arrays, plant, floor) if any(hours.period for hours in plant.hours) else []
    # Without knowing the mixes, all that is sure is one working tick a period.
    elapsed = int(lengths.sum()) * period if mixes is None else _elapsed([*plant.hours, *mixes], lengths)
    return min(dated + lags + elapsed + (len(lengths) + 1) * (period - 1), NEVER // 2)


def _elapsed(all_hours: list[Hours], lengths: Ints) -> int:
    cycles = {(hours.period, hours.cycle_work, hours.longest_cyclic): hours for hours in all_hours}.values()
    values, counts = np.unique(lengths, return_counts=True)
    return sum(
        count * max(hours.most_elapsed(length) for hours in cycles)
        for length, count in zip(values.tolist(), counts.tolist(), strict=True)
    )


def _mixes(arrays: Arrays, plant: Plant, floor: Floor) -> list[Hours] | None:
    """Every working time that members and mounted tools can give an activity; None if there are many."""
    found: set[frozenset[int]] = set()
    for hours, options in set(_activities(arrays, plant, floor)):
        mixes = {plant.calendars.sources[hours]}
        for resources in options:
            mixes = {mix | held for mix in mixes for held in resources}
            if len(mixes) > _MOST_MIXES:
                return None
        found |= mixes
    return None if len(found) > _MOST_MIXES else [plant.calendars.mix(held) for held in found]


def _activities(arrays: Arrays, plant: Plant, floor: Floor) -> Iterator[tuple[int, tuple[frozenset, ...]]]:
    """The hours that an activity has anyway, and for each further resource the calendars it may bring."""
    brings = [
        frozenset(plant.calendars_of[member] for member in members or [resource])
        for resource, members in enumerate(floor.members)
    ]
    nothing = {frozenset[int]()}
    crews = [tuple(brings[crew] | nothing for crew, _ in own) for own in floor.crews]
    for job, row in enumerate(arrays.duration):
        choices = tuple(brings[choice] for choice, _ in floor.choices[job])
        tools = (*(brings[tool] for tool in floor.tools[job]), *(own | nothing for own in choices))
        for machine in np.flatnonzero(row != FORBIDDEN).tolist():
            yield plant.job_hours.item(plant.kind[job], machine), choices
            yield plant.setup_hours.item(machine), (*tools, *crews[machine])
