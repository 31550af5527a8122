"""OR-Library's weighted tardiness on one machine: all durations, then all weights, then all due dates."""

from itertools import accumulate
from typing import Any

from changeover.formats.benchmarks.lines import lines_of

# The library's files have no header, and hold this many instances each.
_INSTANCES, _FEWEST_JOBS = 125, 10


def has_its_layout(text: str) -> bool:
    """Whether the lines fall into three equal blocks per instance. A square matrix does so by chance."""
    widths = [len(line.words) for line in lines_of(text)]
    ends, total = set(accumulate(widths)), sum(widths)
    if "\t" in text or total % 3 or widths == [len(widths)] * len(widths) or widths[0] < 3:
        return False
    return _is_collection(total) or {total // 3, 2 * total // 3} <= ends


def split(text: str) -> list[str]:
    numbers = [number for line in lines_of(text) for number in line.numbers("the data")]
    if not _is_collection(len(numbers)):
        return [text]
    size = len(numbers) // _INSTANCES
    return [" ".join(map(str, numbers[first : first + size])) for first in range(0, len(numbers), size)]


def _is_collection(numbers: int) -> bool:
    return numbers % (3 * _INSTANCES) == 0 and numbers >= 3 * _INSTANCES * _FEWEST_JOBS


def parse(text: str) -> dict[str, Any]:
    lines = lines_of(text)
    numbers = [number for line in lines for number in line.numbers("the data")]
    count, rest = divmod(len(numbers), 3)
    if rest:
        raise lines[-1].error(f"{len(numbers)} numbers are not a duration, a weight and a due date per job")
    jobs = [
        {"id": str(job + 1), "duration": numbers[job], "weight": numbers[count + job], "due": due}
        for job, due in enumerate(numbers[2 * count :])
    ]
    return {"machines": 1, "jobs": jobs, "objective": "weighted_tardiness"}
