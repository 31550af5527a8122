"""Job shops, flow shops and flexible job shops. Operation 2 of job 3 becomes the job `3.2`."""

from itertools import pairwise
from typing import Any

from changeover.formats.benchmarks.lines import Line, body, lines_of

# The machines that can do an operation, by their number in the file, with their durations.
Operation = dict[int, int]


def standard(text: str) -> dict[str, Any]:
    """A line per job, of pairs of a machine and a duration. OR-Library has its flow shops so too."""
    lines = _below_title(lines_of(text))
    count, machines = _size(lines[0], 2)
    rows = [line.numbers("a job's operations", 2 * machines) for line in body(lines, count, "jobs")]
    routes = [[{machine: time} for machine, time in zip(row[::2], row[1::2], strict=True)] for row in rows]
    return _instance(lines, machines, routes)


def taillard_job_shop(text: str) -> dict[str, Any]:
    """A line of durations per job, and then a line of machines per job."""
    lines = lines_of(text)
    count, machines = _size(lines[0], 2, 6)
    rows = [line.numbers("a job", machines) for line in body(lines, 2 * count, "lines of times and machines")]
    routes = [
        [{machine: time} for machine, time in zip(route, times, strict=True)]
        for times, route in zip(rows[:count], rows[count:], strict=True)
    ]
    return _instance(lines[count:], machines, routes)


def taillard_flow_shop(text: str) -> dict[str, Any]:
    """A line of durations per machine."""
    lines = lines_of(text)
    count, machines = _size(lines[0], 2, 5)
    rows = [line.numbers("a machine's durations", count) for line in body(lines, machines, "machines")]
    if count == 2 * machines > 4 and all(sorted(row[::2]) == list(range(machines)) for row in rows):
        raise lines[-1].error("these are the first lines of a job shop in the standard format")
    routes = [[{machine: time} for machine, time in enumerate(times)] for times in zip(*rows, strict=True)]
    return _instance([lines[0]] * (count + 1), machines, routes)


def fjsplib(text: str) -> dict[str, Any]:
    """A line per job: its operations, each as a count of machines and that many pairs."""
    lines = lines_of(text)
    count, machines = _size(lines[0], 2, 3)
    return _instance(lines, machines, [_flexible_route(line) for line in body(lines, count, "jobs")])


def _flexible_route(line: Line) -> list[Operation]:
    numbers, place = line.numbers("a job's operations"), 1
    route: list[Operation] = []
    while len(route) < numbers[0] and place < len(numbers):
        options = numbers[place]
        pairs, place = numbers[place + 1 : place + 1 + 2 * options], place + 1 + 2 * options
        route.append(dict(zip(pairs[::2], pairs[1::2], strict=False)))
        if place <= len(numbers) and not 0 < len(route[-1]) == options:
            raise line.error(f"operation {len(route)} has no machine, or one twice")
    if not 0 < len(route) == numbers[0] or place != len(numbers):
        raise line.error(f"the numbers do not come to the {numbers[0]} operations that the line states")
    return route


def _below_title(lines: list[Line]) -> list[Line]:
    """A title may begin with a number, as in `10x10 by ...`."""
    return lines[1:] if lines[1:] and any(map(str.isalpha, "".join(lines[0].words))) else lines


def _size(header: Line, *lengths: int) -> tuple[int, int]:
    if len(header.words) not in lengths:
        raise header.error(f"expected a header of {' or '.join(map(str, lengths))} numbers")
    return header.size()


def _instance(lines: list[Line], machines: int, routes: list[list[Operation]]) -> dict[str, Any]:
    """`lines[j]` names the machines of job j. Files count their machines from 0 or from 1."""
    first = 0 if any(0 in operation for route in routes for operation in route) else 1
    jobs, precedences = [], list[tuple[str, str]]()
    for number, route in enumerate(routes, 1):
        if (most := max(map(max, route))) >= machines + first:
            raise lines[number].error(f"there is no machine {most} among {machines}, counted from {first}")
        ids = [f"{number}.{step}" for step in range(1, len(route) + 1)]
        for name, operation in zip(ids, route, strict=True):
            durations = {f"M{machine + 1 - first}": time for machine, time in operation.items()}
            jobs.append({"id": name, "duration": durations})
        precedences += pairwise(ids)
    return {"machines": machines, "jobs": jobs, "precedences": precedences}


def is_flow_shop(instance: dict[str, Any]) -> bool:
    machines, jobs = instance["machines"], instance["jobs"]
    in_line = (
        job["id"].endswith(f".{place % machines + 1}")
        and list(job["duration"]) == [f"M{place % machines + 1}"]
        for place, job in enumerate(jobs)
    )
    return machines > 1 and all(in_line)
