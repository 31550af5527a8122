"""A plan under search: a list of the jobs, and for each its machine and a few more decisions.

Node j is job j, and then comes a node per machine, which stands before that machine's first job. The jobs
before the cursor are *placed*: they are in their machines' sequences and in the resources' profiles.
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Ints
from changeover.core.plant import NONE, Past
from changeover.models.search.draws import Random, new_random
from changeover.models.search.floor.profiles import new_profiles
from changeover.models.search.floor.rules import Rules
from changeover.models.search.plant.problem import FAULTS
from changeover.models.search.plant.records import Records, layout, table

# The decisions: its machine, unless it `roams` and takes the best at the time; whether its setup is a
# cleaning in any case; the members of its choices, as digits of a number less 1, or 0 for the earliest;
# and times that it waits for without need. The rest follows. `run` is the work since the last cleaning,
# and `ready` a time before which nothing has a bearing on it.
SLOT = layout(
    "machine roams cleans members setup_members not_before setup_not_before "
    "previous ready run setup money setup_start start end cleaned setup_fault fault changed",
    "link_cost time_cost cost",
)
# What a job or its setup holds: a row of `Rules.members`. The last four fields serve to choose that.
HOLD = layout("member amount start end options options_end best score")
# `machine`, `previous` and `next` are as placed. A move sends it to the `gap` before that position. The
# ties have raised its least times so many `lifts`. `moved` and `lifted` hold the number of a trial.
_NODE = layout(
    "position machine previous next gap moved lifted lifts excess least_begin least_start least_end"
)
# The estimate of a move has `scanned` a touched machine up to that job, after which it seems `free`.
_LANE = layout("last touched scanned free")
# Moves keep to the positions `first` to `stop - 1`. The trial changes `low` to `high - 1`, and has placed
# jobs anew up to `reached - 1`.
_TALLY = layout("trial first stop cursor focus low high reached moved lanes")


class State(NamedTuple):
    """Between trials the `order`, `slots` and `holds` equal their `kept` copies."""

    order: Ints
    slots: Records  # [node]
    holds: Records
    kept_order: Ints
    kept_slots: Records
    kept_holds: Records
    best_order: Ints
    best_slots: Records
    best_holds: Records
    nodes: Records
    lanes: Records  # [machine]
    profiles: Records
    tally: Records  # one record
    tied: Ints  # [position]: the ties across the gap before it. With none, that gap is a *cut*.
    soonest: Ints  # [position]: the least `ready` from here on
    moved: Ints
    totals: Ints  # [term]
    best_value: Ints  # [level]
    random: Random


def new_state(rules: Rules, past: Past | None, seed: np.random.SeedSequence) -> State:
    count, machines = rules.plant.duration.shape
    order, slots = np.arange(count), table(SLOT, count + machines)
    holds = table(HOLD, rules.jobs["holds_end"][count - 1])
    slots["end"][count:], slots["run"][count:] = rules.plant.machines["free"], rules.machines["since"]
    state = State(
        order=order,
        slots=slots,
        holds=holds,
        kept_order=order.copy(),
        kept_slots=slots.copy(),
        kept_holds=holds.copy(),
        best_order=order.copy(),
        best_slots=slots.copy(),
        best_holds=holds.copy(),
        nodes=table(_NODE, count + machines, position=NONE, next=NONE),
        lanes=table(_LANE, machines, last=count + np.arange(machines)),
        profiles=new_profiles(len(rules.resources), len(holds), [] if past is None else past.held),
        tally=table(_TALLY, 1),
        tied=np.zeros(count + 1, np.int64),
        soonest=np.zeros(count + 1, np.int64),
        moved=np.zeros(count, np.int64),
        totals=np.zeros(FAULTS + 1, np.int64),
        best_value=np.full(len(rules.plant.levels), NEVER),
        random=new_random(seed),
    )
    state.tied[0] = rules.jobs["opens"][count:].sum()
    return state
