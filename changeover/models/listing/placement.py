"""What a user's rule or priority sees of a list schedule under way."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from changeover.problem.immutable import frozen
from changeover.problem.instance import Instance, Job
from changeover.runtime.user_code import list_text


class Step:
    """The moment at which a job's turn comes. Most rules read none of this, so it is made when asked for.

    `sequences` may grow afterwards, and `order` is the whole list as far as it is known.
    """

    def __init__(
        self,
        instance: Instance,
        sequences: Sequence[Sequence[int]],
        order: Sequence[int],
        job: int,
        on_look_ahead: Callable[[], None] = lambda: None,
    ) -> None:
        self._instance, self._growing, self._order, self._job = instance, sequences, order, job
        self._on_look_ahead = on_look_ahead
        self._lengths = [len(sequence) for sequence in sequences]

    @cached_property
    def sequences(self) -> Mapping[str, Sequence[str]]:
        jobs, rows = self._instance.jobs, zip(self._growing, self._lengths, strict=True)
        named = ([jobs[job].id for job in sequence[:length]] for sequence, length in rows)
        return frozen(dict(zip(self._instance.machine_names, named, strict=True)))

    @cached_property
    def remaining(self) -> Sequence[str]:
        self._on_look_ahead()
        taken = {self._job}.union(*(row[:n] for row, n in zip(self._growing, self._lengths, strict=True)))
        return frozen([self._instance.jobs[job].id for job in self._order if job not in taken])

    def where(self) -> str:
        jobs = self._instance.jobs
        return f"job '{jobs[self._job].id}' of {list_text([jobs[job].id for job in self._order])}"


class _Place(NamedTuple):
    job: Job
    machine: str
    free: int  # when the machine's last job ends
    setup: int
    start: int
    end: int


class Placement(_Place):
    """One way to append the next job. A user's rule ranks these, and the least key wins.

    As a tuple it is `(job, machine, free, setup, start, end)`.
    """

    previous: Job | None = None  # the job ahead of it on the machine
    step: Step

    @property
    def sequences(self) -> Mapping[str, Sequence[str]]:
        """The ids of the jobs placed so far, for every machine."""
        return self.step.sequences

    @property
    def remaining(self) -> Sequence[str]:
        """The ids of the jobs that follow in the list."""
        return self.step.remaining


class PartialSchedule(NamedTuple):
    """The second argument of a priority that takes two."""

    sequences: Mapping[str, Sequence[str]]  # the job ids on every machine
    free: Mapping[str, int]  # when each machine's last job ends
    placements: Callable[[Job], list[Placement]]  # the ways to append a job whose predecessors are placed
