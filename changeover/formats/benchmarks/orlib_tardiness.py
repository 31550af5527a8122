"""OR-Library's weighted tardiness on one machine: all durations, then all weights, then all due dates."""

from itertools import accumulate
from typing import Any

from changeover.formats.benchmarks.lines import lines_of

# The library's files have no header, and hold this many instances each.
_INSTANCES, _FEWEST_JOBS = 125, 10
# Its weights are drawn from these. Nothing else tells how many jobs an instance has.
_WEIGHTS = frozenset(map(str, range(1, 11)))


def has_its_layout(text: str) -> bool:
    """Whether the lines fall into three equal blocks per instance. A square matrix does so by chance."""
    words, ends = _words(text)
    total, width = len(words), min(ends)
    if "\t" in text or width < 3 or (total == width**2 and len(ends) == width):
        return False
    is_whole = total % 3 == 0 and (_is_collection(total) or {total // 3, 2 * total // 3} <= ends)
    # The text may be only the opening of a collection.
    return is_whole or any(_has_weights(words, jobs) for jobs in _block_sizes(ends) if jobs >= _FEWEST_JOBS)


def job_count(text: str) -> int | None:
    """The jobs of each instance, if the weights or the library's count of instances show that."""
    words, ends = _words(text)
    usual = [len(words) // (3 * _INSTANCES)] if _is_collection(len(words)) else []
    sizes = (jobs for jobs in [*usual, *_block_sizes(ends)] if len(words) % (3 * jobs) == 0)
    return next(iter([jobs for jobs in sizes if _has_weights(words, jobs)] + usual), None)


def split(text: str) -> list[str]:
    numbers = [number for line in lines_of(text) for number in line.numbers("the data")]
    if (jobs := job_count(text)) is None or (size := 3 * jobs) == len(numbers):
        return [text]
    return [" ".join(map(str, numbers[first : first + size])) for first in range(0, len(numbers), size)]


def _words(text: str) -> tuple[list[str], set[int]]:
    """With their counts at the ends of the lines."""
    lines = [line.words for line in lines_of(text)]
    return [word for line in lines for word in line], set(accumulate(map(len, lines))) or {0}


def _block_sizes(ends: set[int]) -> list[int]:
    """Those with which three blocks end where lines do, the largest first."""
    return sorted((jobs for jobs in ends if jobs and {2 * jobs, 3 * jobs} <= ends), reverse=True)


def _has_weights(words: list[str], jobs: int) -> bool:
    blocks = (words[first : first + jobs] for first in range(jobs, len(words) - jobs, 3 * jobs))
    return all(map(_WEIGHTS.issuperset, blocks))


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
