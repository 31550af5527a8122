"""A plan under search: an order of activities, each placed at its earliest after those before it.

Node j is job j. Then comes a node per machine, which closes the ring of that machine's jobs, and then
one per job for its setup. A setup's node is in the order only while the setup needs a crew. It lets the
setup be placed ahead of its job; wherever it cannot be, the setup is placed right before the job.
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Ints
from changeover.models.search.draws import Random, new_random
from changeover.models.search.plant.problem import FAULTS, Problem
from changeover.models.search.plant.records import Records, layout, table
from changeover.runtime.jit import subkernel

# What a move changes. `stays` holds a job back until its start in the plan that a replan began with.
# A flag from `marked` on is set if it equals the number of the trial, so none has to be cleared.
_NODE = layout("machine previous next stays position key guess marked moved guessed stale saved")
# The accepted plan, and what follows from it. The floors are the starts that resources forced, or 0.
_SLOT = layout(
    "machine previous stays apart setup money setup_start setup_end start end "
    "setup_floor floor setup_fault fault changed",
    "link_cost time_cost",
)
# A machine. `first` and `pending` are the first of its marked jobs and their number, and `saving` is the
# largest possible saving on its other jobs.
_LANE = layout("touched first pending", "time_cost saving")
_RESOURCE = layout("capacity top disturbed until")
_HOLD = layout("start end amount reach below resource position")
_KEPT = layout("machine position start setup_start")
# The move touches the positions `low` to `high`; its effects go on to the position `reach`, and on
# resources to the time `until`. `work` counts the positions placed since the order was last sorted.
_TALLY = layout(
    "trial length cursor holds marked moved lanes saved low high reach until focus work",
    "time_cost",
)

# As in `Past`.
Held = list[tuple[int, int, int, int]]


class State(NamedTuple):
    """Between trials, the nodes agree with the slots, and `holds` covers the order up to the cursor."""

    nodes: Records
    slots: Records  # [job or machine]
    saved: Records  # [job]: its slot before the trial
    lanes: Records  # [machine]
    resources: Records
    holds: Records
    tally: Records  # one record: the lengths of the lists here, and the extent of the trial
    order: Ints
    old_order: Ints
    soonest: Ints  # [position]: nothing from here on starts earlier
    marked: Ints  # the nodes whose place or previous node the move changed
    moved: Ints  # those that take a new position in the order
    touched_lanes: Ints
    saved_jobs: Ints
    overlaps: Ints
    totals: Ints  # [term]
    best: Records  # [job]
    best_value: Ints  # [level]
    random: Random


def new_state(problem: Problem, held: Held, seed: np.random.SeedSequence) -> State:
    count, machines = problem.duration.shape
    crews = int((problem.machines["crews_end"] - problem.machines["crews"]).max())
    most_holds = (
        1 + len(held) + int((problem.jobs["needs_end"] - problem.jobs["needs"]).sum()) + count * crews
    )
    resources, holds = (
        table(_RESOURCE, len(problem.capacity), capacity=problem.capacity),
        table(_HOLD, most_holds, position=-1),
    )
    for index, (resource, start, end, amount) in enumerate(sorted(held), 1):
        below = resources["top"][resource]
        holds[index] = start, end, amount, max(end, holds["reach"][below]), below, resource, -1
        resources["top"][resource] = index

    def ints(length: int) -> Ints:
        return np.zeros(length, np.int64)

    return State(
        nodes=table(_NODE, 2 * count + machines, position=-1),
        slots=table(_SLOT, count + machines),
        saved=table(_SLOT, count),
        lanes=table(_LANE, machines),
        resources=resources,
        holds=holds,
        tally=table(_TALLY, 1, holds=1 + len(held)),
        order=ints(2 * count),
        old_order=ints(2 * count),
        soonest=ints(2 * count + 1),
        marked=ints(count + machines),
        moved=ints(count),
        touched_lanes=ints(machines),
        saved_jobs=ints(count),
        overlaps=ints(most_holds),
        totals=ints(FAULTS + 1),
        best=table(_KEPT, count),
        best_value=np.full(len(problem.levels), NEVER),
        random=new_random(seed),
    )


@subkernel
def setup_node(problem: Problem, job: int) -> int:
    return len(problem.jobs) + len(problem.machines) + job
