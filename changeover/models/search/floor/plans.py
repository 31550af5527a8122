"""Plans on their way into and out of a search state."""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from changeover.core.arrays import Arrays, Ints, Sequences
from changeover.core.floor import Floor, Picks, no_picks
from changeover.core.plant import Plant
from changeover.core.timing import Timing
from changeover.models.search.floor.bundles import Edge, grouped_order, strong_components
from changeover.models.search.floor.rules import NOBODY, Rules, precedence_edges
from changeover.models.search.floor.state import SLOT
from changeover.models.search.plant import plans as plant_plans
from changeover.models.search.plant.records import Records, table

# With a larger share of late jobs, the plan is taken to have chosen them.
MOST_LATE = 0.15


class JobList(NamedTuple):
    """As in a `State`."""

    order: Ints
    slots: Records  # [job]
    holds: Records = None  # only in a plan that the search has found

    @property
    def is_adopted(self) -> bool:
        return self.holds is None

    def sequences(self, machines: int) -> Sequences:
        return plant_plans.split_by_machine(self.order, self.slots["machine"], machines)


def from_timing(arrays: Arrays, rules: Rules, floor: Floor, timing: Timing) -> JobList:
    """Each job is bound to its times and members, so that the list gives exactly that schedule."""
    listed, picks = plant_plans.from_timing(arrays, timing), timing.picks or no_picks()
    slots = table(SLOT, len(timing.end), machine=listed.machine, end=timing.end)
    slots["start"] = slots["not_before"] = listed.start
    slots["setup_start"] = slots["setup_not_before"] = listed.setup_start
    slots["cleans"][list(picks.cleaned)] = 1
    for job, taken in picks.uses.items():
        slots["members"][job] = _digits(floor, floor.choices[job], taken)
    for job, taken in picks.setup_uses.items():
        slots["setup_members"][job] = _digits(floor, floor.crews[listed.machine[job]], taken)
    return JobList(in_time_order(rules, listed.order, slots), slots)


def by_urgency(arrays: Arrays, plant: Plant, rules: Rules) -> JobList:
    """Whole bundles in turn, the most pressing first, each job on the machine that is best then."""
    count = len(arrays.release)
    latest = np.minimum(plant_plans.latest_starts(arrays, plant), rules.jobs["latest_start"][:count])
    # A machine that is blocked at the outset is of no use until these jobs are placed.
    latest[rules.links["after"][rules.links["before"] >= count]] = 0
    rank = np.argsort(np.lexsort((arrays.release, latest)))
    return JobList(_by_key(arrays, rules, rank), table(SLOT, count, roams=1))


def with_late_jobs_on_time(arrays: Arrays, rules: Rules, plan: JobList) -> JobList:
    """A window sees only its own jobs, so those that are late go to the place in the list that is in time."""
    slots, lead = plan.slots.copy(), rules.jobs["lead"][: len(plan.order)]
    delay = np.zeros(len(slots), np.int64)
    np.maximum.at(delay, lead, slots["end"] - np.minimum(arrays.due, rules.plant.jobs["deadline"]))
    if not 0 < np.count_nonzero(delay) <= MOST_LATE * len(delay):
        return plan
    slots["roams"][delay[lead] > 0], slots["not_before"][delay[lead] > 0] = 1, 0
    return JobList(_by_key(arrays, rules, (slots["start"] - delay)[lead]), slots)


def _by_key(arrays: Arrays, rules: Rules, key: Ints) -> Ints:
    jobs, lead = arrays.topological, rules.jobs["lead"]
    return jobs[
        grouped_order(lead[jobs].tolist(), _among(jobs, precedence_edges(arrays)), key[jobs].tolist())
    ]


def in_time_order(rules: Rules, jobs: Ints, slots: Records) -> Ints:
    """Part of a list, sorted by time as far as arcs, sequences and bundles allow. Bundles close up."""
    own, arcs, leads = rules.plant.jobs[jobs], rules.plant.arcs["job"], rules.jobs["lead"][jobs]
    spans = zip(jobs.tolist(), own["before"].tolist(), own["before_end"].tolist(), strict=True)
    edges = _among(
        jobs, [(before, job) for job, first, stop in spans for before in arcs[first:stop].tolist()]
    )
    machine = slots["machine"][jobs]
    lanes = plant_plans.split_by_machine(np.arange(len(jobs)), machine, machine.max() + 1)
    edges += chain.from_iterable(map(pairwise, lanes))
    ties = _among(jobs, list(zip(jobs.tolist(), rules.jobs["mate"][jobs].tolist(), strict=True)))
    group = strong_components(len(jobs), edges + ties) if (leads != jobs).any() else range(len(jobs))
    return jobs[grouped_order(group, edges, slots["start"][leads].tolist())]


def to_picks(rules: Rules, floor: Floor, plan: JobList) -> Picks:
    picks = no_picks()
    picks.cleaned.update(np.flatnonzero(plan.slots["cleaned"]).tolist())
    members = plan.holds["member"].tolist()
    resources, own = rules.members["resource"].tolist(), rules.jobs[: len(plan.order)]
    crews = (own["holds"] + own["demands_end"] - own["demands"]).tolist()
    crew_counts = (rules.machines["demands_end"] - rules.machines["demands"]).tolist()
    for job, (edge, machine) in enumerate(zip(crews, plan.slots["machine"].tolist(), strict=True)):
        # The floor's demands come last, after those of the plant.
        for taken, demands, stop in (
            (picks.uses, floor.choices[job], edge),
            (picks.setup_uses, floor.crews[machine], edge + crew_counts[machine]),
        ):
            for (choice, _), member in zip(demands, members[stop - len(demands) : stop], strict=True):
                if member != NOBODY and floor.members[choice]:
                    taken.setdefault(job, {})[choice] = resources[member]
    return picks


def _digits(floor: Floor, demands: tuple[tuple[int, int], ...], taken: dict[int, int]) -> int:
    number = 0
    for choice, _ in reversed(demands):
        if members := floor.members[choice]:
            number = number * len(members) + (members.index(taken[choice]) if choice in taken else 0)
    return 1 + number if number < 2**62 else 0


def _among(jobs: Ints, edges: list[Edge]) -> list[Edge]:
    """The edges between these jobs, by their positions."""
    index = {job: position for position, job in enumerate(jobs.tolist())}
    return [(index[one], index[other]) for one, other in edges if one in index and other in index]
