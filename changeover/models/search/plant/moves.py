"""The moves. Each relinks the machines' rings, marks what it changed, and sets target positions."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN
from changeover.core.plant import NONE
from changeover.models.search.draws import Random, uniform
from changeover.models.search.plant.costs import Weights, link_cost, time_cost, transition
from changeover.models.search.plant.problem import Problem
from changeover.models.search.plant.rings import (
    LONGEST_BLOCK,
    campaign_end,
    last_up_to,
    mark,
    overlap,
    position_at,
    set_target,
    splice,
    within_arcs,
)
from changeover.models.search.plant.state import State, setup_node
from changeover.runtime.jit import subkernel

# The jobs to either side, among which the cheapest place is looked for.
_WIDEST_LOOK = 8


class Style(NamedTuple):
    """The chances of the kinds of move, and how far they go."""

    setup: float  # a setup's node moves alone
    stay: float  # jobs of a replan go back to their old places, are held there, or are let go
    chain: float  # a job passes its predecessors or successors, and takes them along
    mate: float  # a block goes next to a job of its family, and not somewhere near in time
    swap: float  # it changes places with the block that is there
    greedy: float  # else, it takes the cheapest place around there
    campaign: float  # a block is a run of one family, or part of one
    string: float  # a block grows by one more job or run
    own_machine: float
    unpriced: float  # the move is timed exactly whatever its estimate
    near: float  # the positions that a short move passes
    far: float  # and a long one


@subkernel
def propose(problem: Problem, state: State, style: Style, weights: Weights) -> bool:
    """Make a move around the next node in the order. False if it came to nothing."""
    nodes, tally, random = state.nodes, state.tally[0], state.random
    tally.focus = tally.focus + 1 if tally.focus + 1 < tally.length else 0
    job = state.order[tally.focus]
    if job >= len(problem.jobs):
        job -= setup_node(problem, 0)
        if uniform(random) < style.setup:
            mark(state, job)
            wanted = _between(random, nodes[nodes[job].previous].position, nodes[job].position)
            set_target(state, setup_node(problem, job), wanted)
            return True
    own, spread = problem.jobs[job], 1 + int(style.near + (style.far - style.near) * uniform(random) ** 4)
    if style.stay > 0 and own.old_machine != NONE and uniform(random) < style.stay:
        _go_back(problem, state, job)
        return True
    if (own.before < own.before_end or own.after < own.after_end) and uniform(random) < style.chain:
        _drag_chain(problem, state, job, _between(random, -spread, spread))
        return True
    return _transfer(problem, state, style, weights, job, spread)


@subkernel
def _transfer(problem: Problem, state: State, style: Style, weights: Weights, job: int, spread: int) -> bool:
    """Move a block of jobs, or swap it with another."""
    nodes, random, count, own = state.nodes, state.random, len(problem.jobs), problem.jobs[job]
    anchor, wanted = _pick_goal(problem, state, style, job, spread)
    if problem.duration[job, nodes[anchor].machine] == FORBIDDEN:
        return False
    by_campaign, swaps = uniform(random) < style.campaign, uniform(random) < style.swap
    first, last = _pick_block(problem, state, style, job, by_campaign)
    home, origin = nodes[first].previous, nodes[first].position
    if not swaps and uniform(random) < style.greedy:
        anchor, wanted = _cheapest_anchor(problem, state, weights, first, last, anchor), origin
    elif by_campaign and anchor < count and problem.jobs[anchor].family != own.family:
        anchor = campaign_end(problem, nodes, anchor, uniform(random) < 0.5)
    other_first = other_last = NONE
    if swaps and nodes[anchor].next < count:
        other_first, other_last = _pick_block(problem, state, style, nodes[anchor].next, by_campaign)
        anchor, wanted = nodes[other_first].previous, nodes[other_first].position
        if overlap(nodes, first, last, other_first, other_last) or home == other_last or anchor == last:
            return False
    elif anchor == home or overlap(nodes, first, last, anchor, anchor):
        # It keeps its place on the machine, which is still a move for a job that competes for resources.
        anchor = home
        if first != last or own.needs == own.needs_end or wanted == origin:
            return False
    return splice(problem, state, first, last, anchor, wanted) and (
        other_first == NONE or splice(problem, state, other_first, other_last, home, origin)
    )


@subkernel
def _pick_block(problem: Problem, state: State, style: Style, job: int, by_campaign: bool) -> tuple[int, int]:
    """The first and the last of some neighbours on a machine, among them the job."""
    first, last, draw = job, job, uniform(state.random)
    if by_campaign:
        if draw < 0.75:
            last = campaign_end(problem, state.nodes, job, draw < 1)
        if draw > 0.25:
            first = campaign_end(problem, state.nodes, job, draw < 0)
    while uniform(state.random) < style.string and state.nodes[last].next < len(problem.jobs):
        last = state.nodes[last].next
        if by_campaign:
            last = campaign_end(problem, state.nodes, last, draw < 1)
    return first, last


@subkernel
def _pick_goal(problem: Problem, state: State, style: Style, job: int, spread: int) -> tuple[int, int]:
    """A node for the job to follow, and a position in the order."""
    nodes, random, own = state.nodes, state.random, problem.jobs[job]
    machine, position = nodes[job].machine, nodes[job].position
    if uniform(random) < style.mate:
        mate = problem.choices[_between(random, own.mates, own.mates_end)]
        if uniform(random) < 0.5:
            return nodes[mate].previous, nodes[mate].position - 1
        return mate, nodes[mate].position
    if uniform(random) >= style.own_machine:
        machine = problem.choices[_between(random, own.machines, own.machines_end)]
    low, high = max(-1, position - spread), min(state.tally[0].length, position + spread)
    low, high = within_arcs(problem, nodes, job, low, high)
    wanted = _between(random, low, high)
    return last_up_to(problem, state, machine, wanted), wanted


@subkernel
def _cheapest_anchor(
    problem: Problem, state: State, weights: Weights, first: int, last: int, around: int
) -> int:
    """The node near `around` after which a block costs least, if no other job were delayed."""
    nodes, slots, count, own = state.nodes, state.slots, len(problem.jobs), problem.jobs[first]
    machine, anchor, steps, best, least = nodes[around].machine, around, 0, around, np.inf
    radius = _between(state.random, 1, _WIDEST_LOOK)
    while steps < radius and anchor < count:
        anchor, steps = nodes[anchor].previous, steps + 1
    for _ in range(steps + radius):
        following = nodes[anchor].next
        is_new = following != first and not overlap(nodes, first, last, anchor, anchor)
        if is_new and (following >= count or slots[following].end >= own.release):
            setup, money, fault = transition(problem, machine, anchor, first)
            end = max(slots[anchor].end + setup, own.release) + problem.duration[first, machine]
            cost = link_cost(weights, setup, money, fault, 0) + time_cost(weights, own, end, 0, 0)
            if following < count:
                setup, money, fault = transition(problem, machine, last, following)
                cost += link_cost(weights, setup, money, fault, problem.duration[following, machine])
                cost -= slots[following].link_cost
            cost += weights.noise * uniform(state.random)
            if cost < least:
                best, least = anchor, cost
        if following >= count:
            break
        anchor = following
    return best


@subkernel
def _drag_chain(problem: Problem, state: State, job: int, distance: int) -> None:
    """Move a job in the order, and with it those that it would pass along its nearest arcs."""
    nodes, wanted = state.nodes, state.nodes[job].position + distance
    direction, keeps_gaps = 1 if distance > 0 else -1, uniform(state.random) < 0.5
    for _ in range(LONGEST_BLOCK):
        _put_at(problem, state, job, nodes[job].machine, wanted)
        own, nearest = problem.jobs[job], NONE
        first, stop = (own.after, own.after_end) if direction > 0 else (own.before, own.before_end)
        for arc in range(first, stop):
            other = problem.arcs[arc].job
            if nearest == NONE or direction * (nodes[other].position - nodes[nearest].position) < 0:
                nearest = other
        if nearest == NONE or not (keeps_gaps or direction * (nodes[nearest].position - wanted) <= 0):
            break
        job, wanted = nearest, nodes[nearest].position + distance if keeps_gaps else wanted + direction


@subkernel
def _go_back(problem: Problem, state: State, job: int) -> None:
    """Put a job where it was. Or hold it at its old start or let it go, often with those after it."""
    nodes, own = state.nodes, problem.jobs[job]
    stays, onward = 1 - nodes[job].stays, uniform(state.random) ** 0.5
    is_away = nodes[job].machine != own.old_machine or uniform(state.random) < 0.3
    if is_away and problem.duration[job, own.old_machine] != FORBIDDEN:
        _put_at(problem, state, job, own.old_machine, position_at(state, own.old_start))
        stays, onward = 1, 0.0
    while job < len(problem.jobs):
        mark(state, job)
        nodes[job].stays = stays
        job = nodes[job].next if uniform(state.random) < onward else len(problem.jobs)


@subkernel
def _put_at(problem: Problem, state: State, job: int, machine: int, position: int) -> None:
    anchor = last_up_to(problem, state, machine, min(max(position, -1), state.tally[0].length - 1))
    splice(problem, state, job, job, state.nodes[job].previous if anchor == job else anchor, position)


@subkernel
def _between(random: Random, first: int, stop: int) -> int:
    return first + int(uniform(random) * (stop - first))
