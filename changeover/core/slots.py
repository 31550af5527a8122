"""The records of placing: where a job is, where it is wished, and how early it may be."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from changeover.core.floor import Needs
from changeover.core.plant import NONE
from changeover.core.profiles import Hold

# By choice, the member.
Uses = Mapping[int, int]
NOTHING: Mapping[int, int] = MappingProxyType({})


class Activity(NamedTuple):
    """A job or a setup in time. A setup of no length has no needs."""

    start: int
    end: int
    needs: Needs = ()
    uses: Uses = NOTHING


class Slot(NamedTuple):
    """A job on a machine, with its setup and all that they hold."""

    setup_start: int  # both are its start where the setup has no length
    setup_end: int
    start: int
    end: int
    setup: int  # the working time of the setup
    holds: tuple[Hold, ...] = ()
    uses: Uses = NOTHING
    setup_uses: Uses = NOTHING
    tools: tuple[int, ...] = ()  # the mounted ones
    cleaned: bool = False  # whether the setup was lengthened
    worked: int = 0  # on the machine since its last cleaning, this job included

    @property
    def wish(self) -> "Wish":
        return Wish(self.start, self.setup_start, self.uses, self.setup_uses, self.cleaned)


class Wish(NamedTuple):
    """Neither activity starts before its time here, and these members and this cleaning are taken."""

    start: int = NONE
    setup_start: int = NONE
    uses: Uses = NOTHING
    setup_uses: Uses = NOTHING
    cleaned: bool = False


class Earliest(NamedTuple):
    """What a job's release and its neighbours in the precedence graph allow."""

    setup_start: int
    start: int
    end: int


def raised(earliest: Earliest, time: int, is_end: bool) -> Earliest:
    setup_start, start, end = earliest
    return (
        Earliest(setup_start, start, max(end, time))
        if is_end
        else Earliest(setup_start, max(start, time), end)
    )


NO_WISH, ANY_TIME = Wish(), Earliest(0, 0, 0)
