"""Jobs that longest waits and blocking tie together, and lists in which they stand side by side."""

import heapq
from collections.abc import Iterable, Sequence

Edge = tuple[int, int]


def strong_components(count: int, edges: Iterable[Edge]) -> list[int]:
    """A label for each node, equal where two nodes reach each other (Kosaraju's two passes)."""
    onward, backward = _adjacent(count, edges := list(edges)), _adjacent(count, (e[::-1] for e in edges))
    seen, finished = [False] * count, []
    stack = [(node, False) for node in range(count)]
    while stack:
        node, is_finished = stack.pop()
        if is_finished:
            finished.append(node)
        elif not seen[node]:
            seen[node] = True
            stack += [(node, True), *((other, False) for other in onward[node] if not seen[other])]
    label = [-1] * count
    for root in reversed(finished):
        reached = [root]
        for node in reached:
            if label[node] < 0:
                label[node] = root
                reached += backward[node]
    return label


def grouped_order(group: Sequence[int], edges: Iterable[Edge], key: Sequence[float]) -> list[int]:
    """The nodes in an order that agrees with the edges, and keeps each group together.

    Groups with a low mean key come first. Edges lead from lower to higher nodes within a group, and the
    edges between groups have no cycle.
    """
    members: dict[int, list[int]] = {}
    for node, label in enumerate(group):
        members.setdefault(label, []).append(node)
    onward: dict[int, list[int]] = {label: [] for label in members}
    waiting = dict.fromkeys(members, 0)
    for before, after in edges:
        if group[before] != group[after]:
            onward[group[before]].append(group[after])
            waiting[group[after]] += 1
    rank = {
        label: (sum(key[node] for node in own) / len(own), own[0], label) for label, own in members.items()
    }
    heap, order = sorted(rank[label] for label in members if not waiting[label]), []
    while heap:
        label = heapq.heappop(heap)[-1]
        order += members[label]
        for later in onward[label]:
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(heap, rank[later])
    return order


def _adjacent(count: int, edges: Iterable[Edge]) -> list[list[int]]:
    adjacent: list[list[int]] = [[] for _ in range(count)]
    for first, second in edges:
        adjacent[first].append(second)
    return adjacent
