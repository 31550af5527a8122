"""The job shop with transport robots as an ordinary instance, and the robots' problem on the second level.

Operations become jobs on dedicated machines, loaded moves become jobs on the robots, and empty moves
become the robots' setups. Those depend only on where two moves begin and end, so each way is a family.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import ValidationError

from changeover.problem.arrays import to_arrays
from changeover.problem.checker import check
from changeover.problem.errors import InputError, explain, listing, suggest
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.problem.shop import Move, ScheduledOperation, Shop, ShopJob, ShopSchedule
from changeover.problem.timing import time_sequences, to_schedule

__all__ = ["from_robot_schedule", "robot_problem", "to_instance", "to_shop_schedule"]

Orders = Mapping[str, Sequence[str]]

_OPERATION = "operation"
# The second level's stand-in for a longest path that passes no robot. Ids of steps all hold a dot.
_STATIONS_ALONE = "stations"
# The setup matrix has a row and a column for each way that some job takes.
_MOST_WAYS = 3000


class _Step(NamedTuple):
    """An operation, or a loaded move. The `number` of a move is that of the operation it leads to."""

    id: str
    job: ShopJob
    number: int
    origin: str
    destination: str
    duration: int

    @property
    def is_move(self) -> bool:
        return self.origin != self.destination

    @property
    def family(self) -> str:
        return f"{self.origin} > {self.destination}" if self.is_move else _OPERATION


def to_instance(shop: Shop) -> Instance:
    """Job A's second operation has the id `A.2`, the move to it `A.to2`, and the return trip `A.back`."""
    chains, robots = [_chain(shop, job) for job in shop.jobs], shop.robot_names
    steps = [step for chain in chains for step in chain]
    jobs = []
    for chain in chains:
        records: list[dict[str, Any]] = [
            {
                "id": step.id,
                "duration": dict.fromkeys(robots if step.is_move else [step.origin], step.duration),
                "family": step.family,
                "weight": 0,
            }
            for step in chain
        ]
        job = chain[0].job
        records[0]["release"] = job.release
        records[-1] |= {"due": job.due, "weight": job.weight}
        jobs += records
    families, setups, initial = _empty_moves(shop, steps)
    in_use = {step.origin for step in steps if not step.is_move}
    return _instance(
        shop,
        machines=[station for station in shop.stations if station in in_use] + robots,
        jobs=jobs,
        families=[*families, _OPERATION],
        setups=dict.fromkeys(robots, [[*row, 0] for row in [*setups, [0] * len(families)]]),
        initial_setups=dict.fromkeys(robots, [*initial, 0]),
        precedences=[{"before": a.id, "after": b.id} for chain in chains for a, b in pairwise(chain)],
        objective=shop.objective,
    )


def to_shop_schedule(shop: Shop, schedule: Schedule | Result) -> ShopSchedule:
    """The map back. A robot sets off on an empty move as soon as it has put its load down."""
    entries = _checked(to_instance(shop), schedule, "shop")
    steps = {step.id: step for job in shop.jobs for step in _chain(shop, job)}
    operations, moves = [], []
    state = dict.fromkeys(shop.robot_names, (shop.load_station, 0))
    for entry in entries:
        step, times = steps[entry.job], {"start": entry.start, "end": entry.end}
        if not step.is_move:
            operations.append(
                ScheduledOperation(job=step.job.id, number=step.number, station=step.origin, **times)
            )
            continue
        robot, (place, free) = entry.machine, state[entry.machine]
        if place is not None and place != step.origin:
            arrival = free + (shop.travel(place, step.origin) or 0)
            moves.append(Move(robot=robot, origin=place, destination=step.origin, start=free, end=arrival))
        moves.append(
            Move(robot=robot, job=step.job.id, origin=step.origin, destination=step.destination, **times)
        )
        state[robot] = step.destination, entry.end
    return ShopSchedule(operations=operations, moves=moves)


def robot_problem(shop: Shop, orders: Orders) -> Instance:
    """For a fixed order of the operations on each station: P|prec(l_ij),r_j,s_ij|max(C_j+q_j) on the robots.

    Its optimum is the shop's least makespan under those orders. Entries for robots in `orders` are
    ignored, so a schedule's `sequences` will do.
    """
    if shop.objective != "makespan":
        raise InputError(f"the robots' problem is defined for the makespan, not for {shop.objective}")
    steps, predecessors = _graph(shop, orders)
    head, tail = _heads_and_tails(steps, predecessors)
    moves = [step for job in shop.jobs for step in _chain(shop, job) if step.is_move]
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
    families, setups, initial = _empty_moves(shop, moves)
    through = {name: head[name] + step.duration + tail[name] for name, step in steps.items()}
    if (longest := max(through.values())) > max((through[move.id] for move in moves), default=-1):
        # This job can only be a robot's first, and leaves it where it starts, so it delays nothing.
        jobs.append({"id": _STATIONS_ALONE, "duration": 0, "tail": longest, "family": _STATIONS_ALONE})
        families, setups = [*families, _STATIONS_ALONE], [[*row, None] for row in [*setups, initial]]
        initial = [*initial, 0]
    return _instance(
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
    trips = _checked(robot_problem(shop, orders), schedule, "robots' problem").sequences
    instance = to_instance(shop)
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    sequences = [
        [index[job] for job in (trips if name in instance.robots else orders).get(name, []) if job in index]
        for name in instance.machine_names
    ]
    timing = time_sequences(to_arrays(instance), sequences)
    assert timing is not None, "the robots' problem holds every path of the shop"
    return to_schedule(instance, timing)


def _chain(shop: Shop, job: ShopJob) -> list[_Step]:
    def move(name: str, number: int, origin: str | None, destination: str) -> list[_Step]:
        if origin is None or origin == destination:
            return []
        return [
            _Step(
                f"{job.id}.{name}",
                job,
                number,
                origin,
                destination,
                shop.travel(origin, destination, job) or 0,
            )
        ]

    steps, place = [], shop.load_station
    for number, operation in enumerate(job.operations, 1):
        steps += move(f"to{number}", number, place, operation.station)
        place = operation.station
        steps.append(_Step(f"{job.id}.{number}", job, number, place, place, operation.duration))
    if shop.return_trip and shop.load_station is not None:
        steps += move("back", len(job.operations) + 1, place, shop.load_station)
    return steps


def _empty_moves(
    shop: Shop, steps: list[_Step]
) -> tuple[list[str], list[list[int | None]], list[int | None]]:
    """The families of the moves, with their setups and initial setups."""
    ways = list({(step.origin, step.destination): step for step in steps if step.is_move}.values())
    if len(ways) > _MOST_WAYS:
        raise InputError(f"jobs: they take {len(ways):,} different ways, over the limit of {_MOST_WAYS:,}")
    rows = {place: [shop.travel(place, way.origin) for way in ways] for place in shop.stations}
    initial: list[int | None] = [0] * len(ways) if shop.load_station is None else rows[shop.load_station]
    return [way.family for way in ways], [rows[way.destination] for way in ways], initial


def _instance(shop: Shop, **fields: Any) -> Instance:
    try:
        return Instance(name=shop.name, robots=shop.robot_names, time_scale=shop.time_scale, **fields)
    except ValidationError as error:
        raise explain(error) from None


def _checked(instance: Instance, given: Schedule | Result, what: str) -> Schedule:
    schedule = given.schedule if isinstance(given, Result) else Schedule.model_validate(given)
    if schedule is None:
        raise InputError("the result holds no schedule")
    if faults := check(instance, schedule).violations:
        raise InputError(listing([f"this is no schedule of the {what}: {fault}" for fault in faults]))
    return schedule


def _graph(shop: Shop, orders: Orders) -> tuple[dict[str, _Step], dict[str, list[str]]]:
    """All steps in a topological order, and the steps directly before each in its job and on its station."""
    chains = [_chain(shop, job) for job in shop.jobs]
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


def _order_problems(shop: Shop, steps: dict[str, _Step], orders: Orders) -> list[str]:
    known = [*shop.stations, *shop.robot_names]
    problems = [f"unknown station '{name}'{suggest(name, known)}" for name in orders if name not in known]
    given = Counter((station, name) for station in shop.stations for name in orders.get(station, []))
    needed = Counter((step.origin, step.id) for step in steps.values() if not step.is_move)
    problems += [f"'{name}' is missing on {station}" for station, name in needed - given]
    for station, name in given - needed:
        problems.append(f"'{name}' is {'repeated' if needed[station, name] else 'no operation'} on {station}")
    return problems


def _heads_and_tails(
    steps: dict[str, _Step], predecessors: dict[str, list[str]]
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


def _lags(steps: dict[str, _Step], predecessors: dict[str, list[str]]) -> list[dict[str, Any]]:
    """A precedence for each longest path between two moves that passes operations only; they imply the rest."""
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
