"""What a replan's frozen work leaves to the other jobs."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from changeover.core.arrays import Ints
from changeover.problem.rules import FROZEN_WORK

# In place of a job, a machine or a time: there is none.
NONE = -1
_EMPTY: Mapping = MappingProxyType({})


class Past(NamedTuple):
    """Only the other jobs are in the instance. Its releases and initial setups follow from that work."""

    free: Ints  # [machine]: no job and no setup starts earlier ...
    # ... but for machine: (job, time). If that job is first there, its setup may begin at exactly that
    # time, whether or not setups wait for their jobs.
    under_way: dict[int, tuple[int, int]]
    held: list[tuple[int, int, int, int]]  # (resource, from, to, amount), within the capacity together
    makespan: int  # no schedule has a lower one
    # [job]: where the earlier plan had it, or NONE for a new job. A job that it had counts in
    # CHANGED_JOBS unless it keeps both.
    machine: Ints
    start: Ints
    stability: int = 0  # the weight of CHANGED_JOBS in the first level
    change_weight: Ints | None = None  # [job]: what it counts there, at least 1; `Plant` has the default
    move_weight: Ints | None = None  # [job]: what it counts on top if it is on another machine

    # Methods read the rest from `Floor`, where it is merged with the instance's own.
    # (machine, tool, time): a first job there that takes the tool holds it from then. It replaces
    # `mounted_on`, unless it is None.
    mounted: Sequence[tuple[int, int, int]] | None = None
    # (machine, job, UNTIL_START or UNTIL_END): the machine begins nothing until then.
    blocked: Sequence[tuple[int, int, int]] = ()
    since_cleaning: Mapping[int, int] = _EMPTY  # by machine; it replaces `since`, and may exceed `every`
    latest_start: Mapping[int, int] = _EMPTY  # by job, from the longest wait after a frozen job
    earliest_end: Mapping[int, int] = _EMPTY  # by job, from an end_end precedence after a frozen job

    @property
    def rules(self) -> set[str]:
        """The rules that it brings along, whether or not the remaining instance shows them."""
        brought = {
            "precedences.blocks": self.blocked,
            "precedences.max_lag": self.latest_start,
            "precedences.kind": self.earliest_end,
        }
        return {FROZEN_WORK, *(rule for rule, entries in brought.items() if entries)}
