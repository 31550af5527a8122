"""What both levels are made of: a job's operations and loaded moves, and the empty moves between those.

An empty move depends only on where two loaded moves end and begin, so each way is a family of setups.
"""

from typing import Any, NamedTuple

from pydantic import ValidationError

from changeover.problem.checker import check
from changeover.problem.errors import InputError, explain, listing
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.problem.shop import Shop, ShopJob

OPERATION = "operation"
# The setup matrix has a row and a column for each way that some job takes.
_MOST_WAYS = 3000


class Step(NamedTuple):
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
        return f"{self.origin} > {self.destination}" if self.is_move else OPERATION


def chain_of(shop: Shop, job: ShopJob) -> list[Step]:
    def move(name: str, number: int, origin: str | None, destination: str) -> list[Step]:
        if origin is None or origin == destination:
            return []
        duration = shop.travel(origin, destination, job) or 0
        return [Step(f"{job.id}.{name}", job, number, origin, destination, duration)]

    steps, place = [], shop.load_station
    for number, operation in enumerate(job.operations, 1):
        steps += move(f"to{number}", number, place, operation.station)
        place = operation.station
        steps.append(Step(f"{job.id}.{number}", job, number, place, place, operation.duration))
    if shop.return_trip and shop.load_station is not None:
        steps += move("back", len(job.operations) + 1, place, shop.load_station)
    return steps


def empty_moves(shop: Shop, steps: list[Step]) -> tuple[list[str], list[list[int | None]], list[int | None]]:
    """The families of the moves, with their setups and initial setups."""
    ways = list({(step.origin, step.destination): step for step in steps if step.is_move}.values())
    if len(ways) > _MOST_WAYS:
        raise InputError(f"jobs: they take {len(ways):,} different ways, over the limit of {_MOST_WAYS:,}")
    origins = [shop.stations.index(way.origin) for way in ways]
    matrix = zip(shop.stations, shop.empty_travel or shop.loaded_travel, strict=True)
    rows = {place: [row[origin] for origin in origins] for place, row in matrix}
    initial: list[int | None] = [0] * len(ways) if shop.load_station is None else rows[shop.load_station]
    return [way.family for way in ways], [rows[way.destination] for way in ways], initial


def shop_instance(shop: Shop, **fields: Any) -> Instance:
    try:
        return Instance(name=shop.name, robots=shop.robot_names, time_scale=shop.time_scale, **fields)
    except ValidationError as error:
        raise explain(error) from None


def checked(instance: Instance, given: Schedule | Result, what: str) -> Schedule:
    schedule = given.schedule if isinstance(given, Result) else Schedule.model_validate(given)
    if schedule is None:
        raise InputError("the result holds no schedule")
    if faults := check(instance, schedule).violations:
        raise InputError(listing([f"this is no schedule of the {what}: {fault}" for fault in faults]))
    return schedule
