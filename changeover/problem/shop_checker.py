"""The independent check of a shop schedule. It knows nothing of the translation to an instance."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from changeover.problem.checker import Verdict, Violation
from changeover.problem.shop import Move, ScheduledOperation, Shop, ShopJob, ShopSchedule


def check_shop(shop: Shop, schedule: ShopSchedule) -> Verdict:
    """Follow every job, station and robot through the schedule."""
    if strangers := tuple(_strangers(shop, schedule)):
        return Verdict(strangers, None)
    operations, carries = defaultdict(list), defaultdict(list)
    for operation in sorted(schedule.operations, key=lambda entry: entry.number):
        operations[operation.job].append(operation)
    for move in schedule.moves:
        carries[move.job].append(move)
    violations = [
        *(fault for job in shop.jobs for fault in _journey(shop, job, operations[job.id], carries[job.id])),
        *_stations(shop, schedule),
        *_robots(shop, schedule),
    ]
    complete = all(fault.rule != "coverage" for fault in violations)
    return Verdict(tuple(violations), _objective(shop, schedule) if complete else None)


def _strangers(shop: Shop, schedule: ShopSchedule) -> Iterator[Violation]:
    operations, moves = schedule.operations, schedule.moves
    places = {entry.station for entry in operations} | {
        end for move in moves for end in (move.origin, move.destination)
    }
    jobs = {entry.job for entry in operations} | {move.job for move in moves if move.job is not None}
    for kind, used, known in (
        ("job", jobs, [job.id for job in shop.jobs]),
        ("station", places, shop.stations),
        ("robot", {move.robot for move in moves}, shop.robot_names),
    ):
        for name in sorted(used.difference(known)):
            yield Violation("coverage", (), f"the shop has no {kind} '{name}'")


def _journey(
    shop: Shop, job: ShopJob, operations: list[ScheduledOperation], carries: list[Move]
) -> Iterator[Violation]:
    def fault(rule: str, message: str) -> Violation:
        return Violation(rule, (job.id,), f"job '{job.id}' {message}")

    if [(entry.number, entry.station) for entry in operations] != [
        (number, operation.station) for number, operation in enumerate(job.operations, 1)
    ]:
        yield fault("coverage", "does not have each of its operations once, on its station")
        return
    show, left = shop.time_scale.text, sorted(carries, key=lambda move: (move.start, move.end))
    place, ready = shop.load_station or job.operations[0].station, job.release
    visits: list[tuple[str, ScheduledOperation | None]] = [(entry.station, entry) for entry in operations]
    if shop.return_trip and shop.load_station is not None:
        visits.append((shop.load_station, None))
    for station, entry in visits:
        if station != place:
            move = next((move for move in left if (move.origin, move.destination) == (place, station)), None)
            if move is None:
                yield fault("coverage", f"is not carried from {place} to {station}")
                return
            left.remove(move)
            if move.start < ready:
                yield fault(
                    "precedence", f"leaves {place} at {show(move.start)}, but is ready at {show(ready)}"
                )
            place, ready = station, move.end
        if entry is not None:
            if entry.start < ready:
                yield fault(
                    "precedence", f"starts on {place} at {show(entry.start)}, but is ready at {show(ready)}"
                )
            if entry.end - entry.start != (duration := job.operations[entry.number - 1].duration):
                yield fault(
                    "duration",
                    f"is on {place} for {show(entry.end - entry.start)}, but takes {show(duration)}",
                )
            ready = entry.end
    for move in left:
        yield fault(
            "coverage", f"has a move from {move.origin} to {move.destination} that is not on its route"
        )


def _stations(shop: Shop, schedule: ShopSchedule) -> Iterator[Violation]:
    ordered = sorted(schedule.operations, key=lambda entry: (entry.station, entry.start, entry.end))
    for first, second in pairwise(ordered):
        if first.station == second.station and second.start < first.end:
            when = shop.time_scale.text(second.start)
            message = f"job '{second.job}' starts on {first.station} at {when}, while '{first.job}' is on it"
            yield Violation("overlap", (first.job, second.job), message)


def _robots(shop: Shop, schedule: ShopSchedule) -> Iterator[Violation]:
    jobs, show = {job.id: job for job in shop.jobs}, shop.time_scale.text
    state = dict.fromkeys(shop.robot_names, (shop.load_station, 0))
    came_empty: set[str] = set()
    for move in schedule.moves:
        place, free = state[move.robot]
        load = () if move.job is None else (move.job,)
        trip = f"{move.robot} leaves {move.origin} for {move.destination} at {show(move.start)}"
        if place not in (None, move.origin):
            yield Violation("position", load, f"{trip}, but it stands at {place}")
        if move.start < free:
            yield Violation("overlap", load, f"{trip}, but it is busy until {show(free)}")
        needed = shop.travel(move.origin, move.destination, jobs.get(move.job or ""))
        if needed is None:
            yield Violation("forbidden", load, f"{trip}, but there is no such way")
        elif move.end - move.start != needed:
            yield Violation(
                "travel", load, f"{trip} and arrives at {show(move.end)}, but the way takes {show(needed)}"
            )
        if move.job is None and move.robot in came_empty:
            yield Violation("detour", load, f"{trip} empty again, but an empty move goes straight to a load")
        (came_empty.add if move.job is None else came_empty.discard)(move.robot)
        state[move.robot] = move.destination, move.end


def _objective(shop: Shop, schedule: ShopSchedule) -> int:
    ends: dict[str | None, int] = defaultdict(int)
    entries: list[ScheduledOperation | Move] = [*schedule.operations, *schedule.moves]
    for entry in entries:
        ends[entry.job] = max(ends[entry.job], entry.end)
    match shop.objective:
        case "makespan":
            return max(ends[job.id] for job in shop.jobs)
        case "weighted_tardiness":
            return sum(
                job.weight * max(0, ends[job.id] - job.due) for job in shop.jobs if job.due is not None
            )
        case "weighted_completion":
            return sum(job.weight * ends[job.id] for job in shop.jobs)
        case "total_setup":
            return sum(move.end - move.start for move in schedule.moves if move.job is None)
