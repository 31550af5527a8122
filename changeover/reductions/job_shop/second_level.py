"""The robots' problem that remains once the order of the operations on each station is fixed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from changeover.core.arrays import to_arrays
from changeover.core.timing import time_sequences, to_schedule
from changeover.problem.errors import InputError, listing, suggest
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.problem.shop import Shop
from changeover.reductions.job_shop.steps import (
    Step,
    chain_of,
    checked,
    empty_moves,
    shop_instance,
)
from changeover.reductions.job_shop.translation import to_instance

Orders = Mapping[str, Sequence[str]]

# The stand-in for a longest path that passes no robot. The ids of steps all hold a dot.
_STATIONS_ALONE = "stations"


def robot_problem(shop: Shop, orders: Orders) -> Instance:
    """For a fixed order of the operations on each station: P|prec(l_ij),r_j,s_ij|max(C_j+q_j) on the robots.

    Its optimum is the shop's least makespan under those orders. Entries for robots in `orders` are
    ignored, so a schedule's `sequences` will do.
    """
    if shop.objective != "makespan":
        raise InputError(f"the robots' problem is defined for the makespan, not for {shop.objective}")
    steps, predecessors = _graph(shop, orders)
    head, tail = _heads_and_tails(steps, predecessors)
    moves = [step for job in shop.jobs for step in chain_of(shop, job) if step.is_move]
    jobs = [
        {
            "id": move.id,
            "duration": move.duration,
            "release": head[move.id],
            "tail": tail[move.id],
            "family": move.family,
        }
        for move in moves
    ]
    families, setups, initial = empty_moves(shop, moves)
    through = {name: head[name] + step.duration + tail[name] for name, step in steps.items()}
    if (longest := max(through.values())) > max((through[move.id] for move in moves), default=-1):
        # This job can only be a robot's first, and leaves it where it starts, so it delays nothing.
        jobs.append({"id": _STATIONS_ALONE, "duration": 0, "tail": longest, "family": _STATIONS_ALONE})
        families, setups = [*families, _STATIONS_ALONE], [[*row, None] for row in [*setups, initial]]
        initial = [*initial, 0]
    return shop_instance(
        shop,
        machines=shop.robot_names,
        jobs=jobs,
        families=families,
        setups=setups,
        initial_setups=initial,
        precedences=_lags(steps, predecessors),
    )


def from_robot_schedule(shop: Shop, orders: Orders, schedule: Schedule | Result) -> Schedule:
    """A schedule of the whole of `to_instance(shop)`, from one of `robot_problem(shop, orders)`."""
    trips = checked(robot_problem(shop, orders), schedule, "robots' problem").sequences
    instance = to_instance(shop)
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    sequences = [
        [index[job] for job in (trips if name in instance.robots else orders).get(name, []) if job in index]
        for name in instance.machine_names
    ]
    timing = time_sequences(to_arrays(instance), sequences)
    assert timing is not None, "the robots' problem holds every path of the shop"
    return to_schedule(instance, timing)


def _graph(shop: Shop, orders: Orders) -> tuple[dict[str, Step], dict[str, list[str]]]:
    """All steps in a topological order, and the steps directly before each in its job and on its station."""
    chains = [chain_of(shop, job) for job in shop.jobs]
    steps = {step.id: step for chain in chains for step in chain}
    if problems := _order_problems(shop, steps, orders):
        raise InputError(listing([f"orders: {problem}" for problem in problems]))
    predecessors: dict[str, list[str]] = {name: [] for name in steps}
    lines = [[step.id for step in chain] for chain in chains] + [
        list(orders.get(name, [])) for name in shop.stations
    ]
    for before, after in (pair for line in lines for pair in pairwise(line)):
        predecessors[after].append(before)
    try:
        return {name: steps[name] for name in TopologicalSorter(predecessors).static_order()}, predecessors
    except CycleError as error:
        raise InputError(
            "orders: with the jobs' chains they form a cycle: " + " -> ".join(error.args[1])
        ) from None


def _order_problems(shop: Shop, steps: dict[str, Step], orders: Orders) -> list[str]:
    known = [*shop.stations, *shop.robot_names]
    problems = [f"unknown station '{name}'{suggest(name, known)}" for name in orders if name not in known]
    given = Counter((station, name) for station in shop.stations for name in orders.get(station, []))
    needed = Counter((step.origin, step.id) for step in steps.values() if not step.is_move)
    problems += [f"'{name}' is missing on {station}" for station, name in needed - given]
    for station, name in given - needed:
        problems.append(f"'{name}' is {'repeated' if needed[station, name] else 'no operation'} on {station}")
    return problems


def _heads_and_tails(
    steps: dict[str, Step], predecessors: dict[str, list[str]]
) -> tuple[dict[str, int], dict[str, int]]:
    """The longest path to each step's start, and from its end."""
    head: dict[str, int] = {}
    tail = dict.fromkeys(steps, 0)
    for name, step in steps.items():
        head[name] = max(
            [step.job.release, *(head[before] + steps[before].duration for before in predecessors[name])]
        )
    for name, step in reversed(steps.items()):
        for before in predecessors[name]:
            tail[before] = max(tail[before], step.duration + tail[name])
    return head, tail


def _lags(steps: dict[str, Step], predecessors: dict[str, list[str]]) -> list[dict[str, Any]]:
    """A precedence per longest path between two moves over operations only. These imply all others."""
    precedences = []
    since: dict[str, dict[str, int]] = {}  # [step][move]: from the end of the move to the end of the step
    for name, step in steps.items():
        lags: dict[str, int] = {}
        for before in predecessors[name]:
            lags |= {move: lag for move, lag in since[before].items() if lag > lags.get(move, -1)}
        if step.is_move:
            precedences += [{"before": move, "after": name, "lag": lag} for move, lag in lags.items()]
        since[name] = {name: 0} if step.is_move else {move: lag + step.duration for move, lag in lags.items()}
    return precedences
