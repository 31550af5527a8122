"""A crew whose size differs by shift: its largest size, and the spans in which it is smaller."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, pairwise

from changeover.formats.tables.cells import weeks
from changeover.formats.tables.cells.weeks import Span


def by_size(shifts: Iterable[tuple[Span, int]]) -> dict[int, list[Span]]:
    """The spans in which so many people work. Shifts that overlap add up."""
    changes: Counter = Counter()
    for (begin, end), count in shifts:
        changes[begin] += count
        changes[end] -= count
    times = sorted(changes)
    sizes: dict[int, list[Span]] = {}
    for span, size in zip(pairwise(times), accumulate(changes[time] for time in times), strict=False):
        sizes.setdefault(size, []).append(span)
    return {size: weeks.merged(spans) for size, spans in sorted(sizes.items()) if size}
