"""Which member of each choice an activity takes."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from changeover.core.slots import Activity, Slot, Uses

Timed = TypeVar("Timed", Activity, Slot)


def best_members(
    options: Sequence[tuple[int, Sequence[int]]],
    attempt: Callable[[Uses], Timed | None],
    aim: int,
    ideal: int,
    taken: Uses,
    may_stray: bool,
) -> Timed | None:
    """For each choice in turn, the member that keeps the start `aim`, and of those the one that ends first.

    Where that leaves a later choice without a member, one choice may take another: a limited discrepancy
    search, whose time is polynomial in the members. No member is tried after one that ends at `ideal`.
    """
    (choice, members), rest = options[0], options[1:]
    found: list[tuple[bool, int, int, Uses, Timed]] = []
    for member in members:
        uses: Uses = {**taken, choice: member}
        if (timed := attempt(uses)) is not None:
            if timed.end <= ideal and not rest:
                return timed
            found.append((timed.start != aim, timed.end, len(found), uses, timed))
    found.sort()
    if not rest:
        return found[0][-1] if found else None
    for rank, (*_, uses, _) in enumerate(found if may_stray else found[:1]):
        if (timed := best_members(rest, attempt, aim, ideal, uses, may_stray and not rank)) is not None:
            return timed
    return None
