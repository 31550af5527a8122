"""The whole shop as one instance: operations on dedicated machines, and loaded moves on the robots."""

from itertools import pairwise
from typing import Any

from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.limits import size_problem
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.problem.shop import Move, ScheduledOperation, Shop, ShopSchedule
from changeover.reductions.job_shop.steps import OPERATION, chain_of, checked, empty_moves, shop_instance


def to_instance(shop: Shop) -> Instance:
    """Job A's second operation has the id `A.2`, the move to it `A.to2`, and the return trip `A.back`."""
    chains, robots = [chain_of(shop, job) for job in shop.jobs], shop.robot_names
    steps = [step for chain in chains for step in chain]
    if problem := size_problem(len(steps), len(shop.stations) + len(robots)):
        raise InputError(f"with a job per operation and move, and a machine per station and robot, {problem}")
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
    families, setups, initial = empty_moves(shop, steps)
    in_use = {step.origin for step in steps if not step.is_move}
    return shop_instance(
        shop,
        machines=[station for station in shop.stations if station in in_use] + robots,
        jobs=jobs,
        families=[*families, OPERATION],
        setups=[*([*row, 0] for row in setups), [0] * (len(families) + 1)],
        initial_setups=[*initial, 0],
        precedences=[{"before": a.id, "after": b.id} for chain in chains for a, b in pairwise(chain)],
        objective=shop.objective,
    )


def to_shop_schedule(shop: Shop, schedule: Schedule | Result) -> ShopSchedule:
    """The map back. A robot sets off on an empty move as soon as it has put its load down."""
    entries = checked(to_instance(shop), schedule, "shop")
    steps = {step.id: step for job in shop.jobs for step in chain_of(shop, job)}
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
