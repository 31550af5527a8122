"""Taking the idle time out of a schedule."""

from contextlib import suppress

from changeover.core.arrays import NEVER, Arrays
from changeover.core.floor import no_picks
from changeover.core.placing import Placer
from changeover.core.plant import NONE, Plant
from changeover.core.pushing import neighbours_in
from changeover.core.sequence_timing import Untimeable, Wishes, time_plan
from changeover.core.slots import Wish
from changeover.core.timing import Timing

# A job that moves makes room for those before it only through shared resources, so few passes gain.
_MOST_PASSES = 3


def compact(arrays: Arrays, plant: Plant, timing: Timing) -> Timing:
    """The same sequences, members and cleanings, with no job ending later and no level worse.

    Each job in turn gets a local left shift, with all others where they are. Jobs that hold each other by
    longest waits can move only together, so there the sequences are first timed afresh. Pinned jobs stay,
    as do a replan's unchanged jobs.
    """
    floor, stays = plant.floor, _stays(plant, timing)
    if floor is not None and any(link.max_lag < NEVER or link.blocks for link in floor.links):
        wishes = Wishes(stays, [NONE] * len(stays), timing.picks or no_picks())
        with suppress(Untimeable):
            timing = _no_worse(time_plan(arrays, plant, timing.sequences, wishes, timing.start), timing)
    placer = Placer(arrays, plant)
    placer.load(timing)
    _, machine, previous, later = neighbours_in(timing.sequences)
    turns = sorted((timing.start[job], rank, job) for own in timing.sequences for rank, job in enumerate(own))
    for _ in range(_MOST_PASSES):
        if not sum(_shift_left(placer, j, machine[j], previous[j], later[j], stays[j]) for _, _, j in turns):
            break
    return _no_worse(placer.timing(timing.sequences), timing)


def _stays(plant: Plant, timing: Timing) -> list[int]:
    """[job]: its start if it is unchanged in a replan, or NONE."""
    stays, past = [NONE] * len(timing.start), plant.past
    for machine, sequence in enumerate(timing.sequences):
        for job in sequence:
            if past is not None and (past.machine[job], past.start[job]) == (machine, timing.start[job]):
                stays[job] = timing.start[job]
    return stays


def _shift_left(placer: Placer, job: int, machine: int, previous: int, later: int, start: int) -> bool:
    old = placer[job]
    placer.set(job, old._replace(holds=()))
    earliest = placer.within_waits(job, placer.earliest(job))
    new = placer.slot(
        job, machine, previous, earliest, Wish(start, NONE, old.uses, old.setup_uses, old.cleaned)
    )
    # A tool that the next job keeps is held from this one's end on.
    kept = [] if later == NONE else [tool for tool in old.tools if tool in placer[later].tools]
    if (
        new is None
        or new.start > old.start
        or (new.start == old.start and new.setup_start >= old.setup_start)
        or placer.profiles.clash_end(tuple((tool, 1) for tool in kept), new.end, old.end)
    ):
        placer.set(job, old)
        return False
    placer.set(job, new)
    if kept:
        slot = placer[later]
        placer.set(later, slot._replace(holds=(*slot.holds, *((tool, new.end, old.end, 1) for tool in kept))))
    return True


def _no_worse(new: Timing | None, old: Timing) -> Timing:
    if new is None or new.slip > old.slip or new.levels > old.levels:
        return old
    return new if all(first <= second for first, second in zip(new.end, old.end, strict=True)) else old
