"""Steps that hold each other's machines, such as a mix and its fill, and so can only move together."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise

from changeover.problem.drafts import Draft
from changeover.problem.instance import Instance


def with_chain(
    instance: Instance, rows: list[Draft], moved: list[str], shift: int, begun: Collection[str]
) -> list[Draft] | None:
    """`rows` has the moved jobs at their new place. The rest of their chains follows, or there is none.

    Each of those steps keeps its machine, and wishes to start `shift` later. It goes behind all that the
    moved jobs now wait for, and ahead of all that waits for them, so that no chain overtakes another
    on one machine and is overtaken on the next.
    """
    tied, earlier, later = (defaultdict[str, list[str]](list) for _ in range(3))
    for arc in instance.precedences:
        if arc.blocks:
            tied[arc.before].append(arc.after)
            tied[arc.after].append(arc.before)
    chain = _reached(moved, tied, without=begun)
    if not (following := chain.difference(moved)):
        return None
    lanes = defaultdict[str, list[Draft]](list)
    for row in rows:
        lanes[row.machine] += [] if row.job in following else [row]
    arcs = [(arc.before, arc.after) for arc in instance.precedences]
    arcs += [(one.job, other.job) for lane in lanes.values() for one, other in pairwise(lane)]
    for before, after in arcs:
        earlier[after].append(before)
        later[before].append(after)
    ahead, behind = (_reached(chain, links, tied).difference(following) for links in (earlier, later))
    for row in (row for row in rows if row.job in following):
        lane, start = lanes[row.machine], max(0, (row.start or 0) + shift)
        fixed = (n + 1 for n, own in enumerate(lane) if own.job in begun or own.job in ahead)
        first = max(fixed, default=0)
        places = (n for n, own in enumerate(lane) if own.job in behind or (own.start or 0) > start)
        place = next((n for n in places if n >= first), len(lane))
        lane.insert(place, Draft(job=row.job, machine=row.machine, start=start))
    return [row for lane in lanes.values() for row in lane]


def _reached(jobs: Iterable[str], *links: Mapping[str, list[str]], without: Collection[str] = ()) -> set[str]:
    seen = set(jobs)
    waiting = list(seen)
    while waiting:
        job = waiting.pop()
        new = {other for own in links for other in own.get(job, ()) if other not in without} - seen
        seen |= new
        waiting += new
    return seen
