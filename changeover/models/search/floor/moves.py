"""The moves: shift or swap a job, a string or a campaign with their bundles, or change one small decision."""

from changeover.core.arrays import FORBIDDEN, NEVER
from changeover.core.plant import NONE
from changeover.models.search.draws import below, uniform
from changeover.models.search.floor.lists import nearest_cut, next_position, rewrite, send, take_along
from changeover.models.search.floor.rules import Rules
from changeover.models.search.floor.state import State
from changeover.models.search.floor.tactics import Style
from changeover.models.search.plant.costs import transition
from changeover.runtime.jit import subkernel

_LONGEST_BLOCK = 16
# Up to this share of the usual setup, two jobs are of one campaign.
_SHORT_SETUP = 0.35
_MOST_DIGITS = 2**40


@subkernel
def propose(rules: Rules, state: State, style: Style) -> bool:
    """Make a move around the next job of the window. False if it came to nothing."""
    tally, random = state.tally[0], state.random
    tally.focus = tally.focus + 1 if tally.first <= tally.focus < tally.stop - 1 else tally.first
    job, draw, bundles = state.order[tally.focus], uniform(random), uniform(random) >= style.alone
    if uniform(random) < style.dear:
        job = _near_dear_job(state, style, job)
    if draw < style.tweak:
        is_move, bundles = _tweak(rules, state, style, job), False
    elif draw < style.tweak + style.stay:
        is_move = _go_back(rules, state, job)
    else:
        is_move = _transfer(
            rules, state, style, rules.jobs[job].lead if bundles else job, style.bundle * bundles
        )
    if not (is_move and take_along(rules, state, bundles)):
        return False
    rewrite(state)
    return True


@subkernel
def _near_dear_job(state: State, style: Style, job: int) -> int:
    """The next job whose times cost something, or one shortly before it, which may be what it waits for."""
    tally, focus = state.tally[0], state.nodes[job].position
    for position in range(focus, min(tally.stop, focus + int(style.far))):
        if state.slots[state.order[position]].time_cost > 0:
            back = int(2 * style.near * uniform(state.random) ** 3)
            return state.order[max(tally.first, position - back)]
    return job


@subkernel
def _transfer(rules: Rules, state: State, style: Style, job: int, reach: int) -> bool:
    """Move a block of neighbours on a machine, or swap it with another. Gaps go to cuts within `reach`."""
    random, tally, home = state.random, state.tally[0], state.slots[job].machine
    machine, gap = _pick_goal(rules, state, style, job, reach)
    if machine == NONE:
        return False
    by_campaign, swaps = uniform(random) < style.campaign, uniform(random) < style.swap
    first, last = _pick_block(rules, state, style, job, by_campaign)
    there = next_position(state, machine, gap)
    if swaps and there < tally.stop:
        other_first, other_last = _pick_block(rules, state, style, state.order[there], by_campaign)
        if machine == home and first <= other_last and other_first <= last:
            return False
        if not _send_block(rules, state, other_first, other_last, home, first, last + 1, reach):
            return False
        gap, there = other_first, other_last + 1
    elif machine == home and first <= there <= last + 1 and (first < last or not style.is_coupled):
        return False
    return _send_block(rules, state, first, last, machine, gap, there, reach)


@subkernel
def _pick_goal(rules: Rules, state: State, style: Style, job: int, reach: int) -> tuple[int, int]:
    """A machine and a gap: near in time, and often beside a job of the same campaign."""
    random, tally, own = state.random, state.tally[0], rules.plant.jobs[job]
    position, machine = state.nodes[job].position, state.slots[job].machine
    spread = 1 + int(style.near + (style.far - style.near) * uniform(random) ** 4)
    low, high = max(tally.first, position - spread), min(tally.stop, position + spread + 1)
    gap = low + below(random, high - low + 1)
    if uniform(random) >= style.mate:
        if uniform(random) >= style.own_machine:
            machine = rules.plant.choices[own.machines + below(random, own.machines_end - own.machines)]
        return machine, gap
    follows = uniform(random) < 0.5
    for turn in range(2 * int(style.far)):
        at = gap + (turn // 2 if turn % 2 else -1 - turn // 2)
        if tally.first <= at < tally.stop and at != position:
            mate = state.order[at]
            machine = state.slots[mate].machine
            if rules.plant.duration[job, machine] != FORBIDDEN:
                before, after = (mate, job) if follows else (job, mate)
                if _are_of_a_campaign(rules, machine, before, after):
                    return machine, nearest_cut(state, at + 1, 1, reach) if follows else at
    return NONE, gap


@subkernel
def _are_of_a_campaign(rules: Rules, machine: int, before: int, after: int) -> bool:
    setup, money, fault = transition(rules.plant, machine, before, after)
    is_short = setup <= _SHORT_SETUP * rules.plant.usual_setup
    return is_short and fault == 0 and money <= _SHORT_SETUP * rules.plant.usual_cost


@subkernel
def _pick_block(rules: Rules, state: State, style: Style, job: int, by_campaign: bool) -> tuple[int, int]:
    """The first and the last position of some neighbours on a machine, among them the job."""
    tally, machine, draw = state.tally[0], state.kept_slots[job].machine, uniform(state.random)
    first, last = job, state.nodes[job].position
    for _ in range(_LONGEST_BLOCK if by_campaign and draw > 0.25 else 0):
        previous = state.kept_slots[first].previous
        if state.nodes[previous].position < tally.first or not _are_of_a_campaign(
            rules, machine, previous, first
        ):
            break
        first = previous
    for _ in range(_LONGEST_BLOCK):
        following = next_position(state, machine, last + 1)
        if following == tally.stop:
            break
        goes_on = by_campaign and draw < 0.75
        goes_on = goes_on and _are_of_a_campaign(rules, machine, state.order[last], state.order[following])
        if not goes_on and uniform(state.random) >= style.string:
            break
        last = following
    return state.nodes[first].position, last


@subkernel
def _send_block(
    rules: Rules, state: State, first: int, last: int, machine: int, gap: int, rest: int, reach: int
) -> bool:
    """Send a block to a machine, spread as it was, but ahead of that machine's jobs from `rest` on."""
    home, limit = state.kept_slots[state.order[first]].machine, next_position(state, machine, rest) - 1
    gap = nearest_cut(state, gap, -1, reach)
    for position in range(first, last + 1):
        job = state.order[position]
        if state.kept_slots[job].machine == home:
            if rules.plant.duration[job, machine] == FORBIDDEN:
                return False
            send(state, job, nearest_cut(state, max(gap, min(gap + position - first, limit)), -1, reach))
            state.slots[job].machine = machine
            state.slots[job].roams &= reach > 0
    return True


@subkernel
def _tweak(rules: Rules, state: State, style: Style, job: int) -> bool:
    """Make or take back a decision that the decoder otherwise makes for the earliest end."""
    slot, old, random, own = state.slots[job], state.kept_slots[job], state.random, rules.jobs[job]
    send(state, job, state.nodes[job].position)
    state.slots[job] = old
    kind, digits, wait = (
        below(random, 6),
        1 + below(random, _MOST_DIGITS),
        1 + int(style.wait * uniform(random) ** 2),
    )
    lane, is_dropped = rules.machines[slot.machine], uniform(random) < 0.5
    if kind == 0 and own.demands < own.demands_end:
        slot.members = 0 if old.members and is_dropped else digits
    elif kind == 1 and lane.demands < lane.demands_end and old.setup > 0:
        slot.setup_members = 0 if old.setup_members and is_dropped else digits
    elif kind == 2 and style.wait > 0:
        slot.not_before = 0 if old.not_before and is_dropped else old.start + wait
    elif kind == 3 and style.wait > 0 and old.setup > 0:
        slot.setup_not_before = 0 if old.setup_not_before and is_dropped else old.setup_start + wait
    elif kind == 4 and own.follows:
        slot.roams = 1 - old.roams
    elif lane.cleaning < NEVER:
        slot.cleans = 1 - old.cleans
    else:
        return False
    return True


@subkernel
def _go_back(rules: Rules, state: State, job: int) -> bool:
    """Put a job of a replan and its bundle where they were, or let it and those after it start sooner."""
    tally, own, gap = state.tally[0], rules.plant.jobs[job], state.tally[0].first
    if state.slots[job].not_before and uniform(state.random) < 0.5:
        position, onward = state.nodes[job].position, uniform(state.random) ** 0.5
        while position < tally.stop:
            send(state, state.order[position], position)
            is_last = uniform(state.random) >= onward
            position = tally.stop if is_last else next_position(state, state.slots[job].machine, position + 1)
        return True
    while gap < tally.stop and state.slots[state.order[gap]].start < own.old_start:
        gap += 1
    gap = state.nodes[job].position if uniform(state.random) < 0.5 else gap
    for _ in range(rules.jobs[job].bundle_size):
        own, slot = rules.plant.jobs[job], state.slots[job]
        if own.old_machine != NONE and rules.plant.duration[job, own.old_machine] != FORBIDDEN:
            send(state, job, gap)
            slot.machine, slot.not_before, slot.roams = own.old_machine, own.old_start, 0
        job = rules.jobs[job].mate
    return tally.moved > 0
