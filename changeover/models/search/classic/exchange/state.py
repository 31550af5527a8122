"""What the kernels of the exchange search read and write."""

from typing import Any, NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, Ints
from changeover.models.search.classic.state import Indices, Problem
from changeover.models.search.draws import Random, new_random
from changeover.runtime.jit import subkernel

# The duration on a machine that may not run the job: no sum of real ones comes near it.
BARRED = 2**50
# A piece is tried at this many neighbouring places, against up to so many jobs at each.
WINDOW, LONGEST_PARTNER = 16, 3

_JOB = np.dtype(
    [
        ("family", np.uint32),
        ("machine", np.uint32),
        ("position", np.uint32),
        ("has_successors", np.uint32),
        ("due", np.int64),
        ("weight", np.int64),
        ("span", np.int64),  # its duration where it runs
        ("paid", np.int64),  # the setup before it
        ("end", np.int64),
        ("cost", np.int64),  # of its machine's jobs up to and with it
        ("idle", np.int64),  # of its machine before it, in all
        ("pressure", np.int64),  # the weight of the late jobs behind it, up to the next idle time
        ("ready", np.int64),  # the earliest start that its release and arcs allow
        ("ready_outside", np.int64),  # the same without arcs from its own machine, which move with it
    ]
)
_MACHINE = np.dtype(
    [
        ("length", np.int64),
        ("cost", np.int64),
        ("stale_from", np.int64),  # the first position that must be timed again, or -1
        ("best_length", np.int64),
        ("differs_from_best", np.int64),
    ]
)
_TOTALS = np.dtype([(name, np.int64) for name in ("cost", "best_cost", "queued", "served")])
# One of the records above, or an array of them.
Record = Any


class Choices(NamedTuple):
    """Where a job may go. All threads share this."""

    duration: Ints  # [machine, job], with BARRED
    machines: Indices  # [job, index]: those that may run it come first
    machine_count: Ints
    kin: Indices  # the jobs, family after family
    kin_first: Ints  # [family], with one more for the end
    kin_chance: float  # of looking for a place beside a job of the same family
    no_setups: np.ndarray  # a row of zeros that stands for the two ends of a machine
    tolerance: float  # half of all draws may add this much work


class State(NamedTuple):
    """A plan with its times. They are exact whenever no machine is stale."""

    sequence: Indices  # [machine, position]
    best: Indices
    jobs: Record
    machines: Record
    totals: Record  # one record
    queue: Indices  # a ring of the stale machines
    spare: Indices
    partners: Ints  # [index, (first, stop)]: the pieces that the drawn one might be exchanged with
    random: Random


class Piece(NamedTuple):
    """The positions `first` to `stop - 1` of a machine."""

    machine: int
    first: int
    stop: int


def new_choices(problem: Problem, setup: float) -> Choices:
    """`setup` is the length of a typical one."""
    allowed, families = problem.duration != FORBIDDEN, problem.setup.shape[1]
    shortest = problem.duration.min(axis=1, where=allowed, initial=BARRED).mean()
    typical = problem.duration.mean(axis=1, where=allowed).mean()
    kin = np.argsort(problem.family, kind="stable")
    return Choices(
        duration=np.ascontiguousarray(np.where(allowed, problem.duration, BARRED).T),
        machines=np.argsort(~allowed, axis=1, kind="stable").astype(np.uint32),
        machine_count=allowed.sum(axis=1, dtype=np.int64),
        kin=kin.astype(np.uint32),
        kin_first=np.searchsorted(problem.family[kin], np.arange(families + 1)).astype(np.int64),
        kin_chance=0.35 if 1 < len(np.unique(problem.family)) < 0.7 * len(kin) else 0.0,
        no_setups=np.zeros(families, np.int32),
        tolerance=float(0.4 * setup + 0.1 * (typical - shortest) + 0.02 * shortest),
    )


def new_state(problem: Problem, seed: np.random.SeedSequence) -> State:
    count, machine_count = problem.duration.shape
    jobs, machines = np.zeros(count, _JOB), np.zeros(machine_count, _MACHINE)
    jobs["family"], jobs["due"], jobs["weight"] = problem.family, problem.due, problem.weight
    jobs["has_successors"] = np.diff(problem.after.first) > 0
    machines["stale_from"] = -1
    return State(
        sequence=np.zeros((machine_count, count), np.uint32),
        best=np.zeros((machine_count, count), np.uint32),
        jobs=jobs,
        machines=machines,
        totals=np.zeros(1, _TOTALS),
        queue=np.zeros(2 ** machine_count.bit_length(), np.uint32),
        spare=np.zeros(count, np.uint32),
        partners=np.zeros(((WINDOW + 2) * (LONGEST_PARTNER + 1), 2), np.int64),
        random=new_random(seed),
    )


@subkernel
def signed(index: int) -> int:
    """Numba keeps an unsigned index unsigned through `int`, and would mix it with others as a float."""
    return np.int64(index)  # type: ignore[return-value]


@subkernel
def job_at(state: State, machine: int, position: int) -> Record:
    return state.jobs[state.sequence[np.uint64(machine), np.uint64(position)]]


@subkernel
def setup_after(problem: Problem, state: State, machine: int, family: int, job: int) -> int:
    """The setup of a job after one of this family, which is -1 on an empty machine."""
    if family < 0:
        return problem.initial[machine, job]
    return problem.setup[np.uint64(problem.table[np.uint64(machine)]), family, state.jobs[job].family]
