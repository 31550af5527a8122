"""A schedule as a graph: each job has a neighbour on either side in its chain, and on its machine."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import FORBIDDEN, Arcs, Arrays, Ints
from changeover.runtime.jit import kernel, signed, subkernel, unsigned

Indices = NDArray[np.uint32]


class Routes(NamedTuple):
    """The instance. The index after the last job's, `nobody`, stands for a missing neighbour."""

    nobody: int
    before: Indices  # [job]: in its chain
    after: Indices
    lag_before: Ints
    lag_after: Ints
    release: Ints
    tail: Ints
    duration: Ints  # [job, machine]
    choice_first: Ints  # [job], with one more for the end: indices into `choices`
    choices: Indices  # the machines allowed
    has_setups: bool
    family: Ints
    table: Ints
    setup: NDArray[np.int32]
    initial: NDArray[np.int32]


class Graph(NamedTuple):
    """`order` agrees with every arc. The times of `nobody` stay 0."""

    length: Ints  # [machine]
    jobs: Indices  # [machine, position], with `nobody` after the last
    machine: Indices  # [job]
    position: Indices
    previous: Indices  # on its machine
    following: Indices
    order: Indices
    rank: Indices  # its place in `order`
    span: Ints  # its duration where it runs
    paid: Ints  # the setup before it
    end: Ints
    rest: Ints  # the longest path from its start on
    lasts: Indices  # the jobs at which a longest path may end
    held: Indices
    is_held: NDArray[np.bool_]


def to_routes(arrays: Arrays) -> Routes:
    count, allowed = len(arrays.release), arrays.duration != FORBIDDEN

    def neighbours(arcs: Arcs) -> tuple[Indices, Ints]:
        job, lag, linked = (
            np.full(count, count, np.uint32),
            np.zeros(count, np.int64),
            np.diff(arcs.first) > 0,
        )
        job[linked], lag[linked] = arcs.job, arcs.lag
        return job, lag

    (before, lag_before), (after, lag_after) = neighbours(arrays.before), neighbours(arrays.after)
    return Routes(
        *(count, before, after, lag_before, lag_after, arrays.release, arrays.tail, arrays.duration),
        choice_first=np.concatenate([[0], allowed.sum(axis=1).cumsum()]),
        choices=allowed.nonzero()[1].astype(np.uint32),
        has_setups=bool(arrays.setup.any() or arrays.initial.any()),
        family=arrays.family,
        table=arrays.table,
        setup=arrays.setup,
        initial=arrays.initial,
    )


def new_graph(routes: Routes) -> Graph:
    size, machines = routes.nobody + 1, len(routes.table)
    indices = ("machine", "position", "previous", "following", "order", "rank", "held")
    by_job: dict[str, Any] = {name: np.zeros(size, np.uint32) for name in indices}
    by_job |= {name: np.zeros(size, np.int64) for name in ("span", "paid", "end", "rest")}
    return Graph(
        length=np.zeros(machines, np.int64),
        jobs=np.zeros((machines, size), np.uint32),
        lasts=np.flatnonzero((routes.after == routes.nobody) | (routes.tail > 0)).astype(np.uint32),
        is_held=np.zeros(size, np.bool_),
        **by_job,
    )


@subkernel
def setup_time(routes: Routes, machine: int, previous: int, job: int) -> int:
    if not routes.has_setups or job == routes.nobody:
        return 0
    if previous == routes.nobody:
        return routes.initial[machine, job]
    return routes.setup[routes.table[machine], routes.family[previous], routes.family[job]]


@subkernel
def ready(routes: Routes, graph: Graph, job: int) -> int:
    """When its chain lets the job start."""
    return max(routes.release[job], graph.end[routes.before[job]] + routes.lag_before[job])


@subkernel
def onward(routes: Routes, graph: Graph, job: int) -> int:
    """The longest path from its end that goes on along its chain."""
    return max(routes.tail[job], graph.rest[routes.after[job]] + routes.lag_after[job])


@subkernel
def job_before(routes: Routes, graph: Graph, machine: int, position: int) -> int:
    return graph.jobs[machine, position - 1] if position else unsigned(routes.nobody)


@subkernel
def makespan(routes: Routes, graph: Graph) -> int:
    longest = 0
    for job in graph.lasts:
        longest = max(longest, graph.end[job] + routes.tail[job])
    return longest


@kernel
def build(routes: Routes, graph: Graph) -> int:
    """Derive everything from `order` and `machine`. Gives the makespan."""
    for machine in range(len(graph.length)):
        graph.length[machine] = 0
    for rank, job in enumerate(graph.order[: routes.nobody]):
        machine = signed(graph.machine[job])
        graph.rank[job], graph.span[job] = rank, routes.duration[job, machine]
        graph.jobs[machine, graph.length[machine]] = job
        graph.length[machine] += 1
    for machine, length in enumerate(graph.length):
        graph.jobs[machine, length] = routes.nobody
        for position in range(length + 1):
            graph.position[graph.jobs[machine, position]] = position
            _link(routes, graph, machine, position)
    _retime(routes, graph, 0, routes.nobody - 1)
    return makespan(routes, graph)


@subkernel
def relocate(routes: Routes, graph: Graph, job: int, machine: int, position: int) -> None:
    """Move a job, which must close no cycle. `position` is where it will stand."""
    source, place = signed(graph.machine[job]), signed(graph.position[job])
    first = last = signed(graph.rank[job])
    for index in range(place, graph.length[source]):
        _put(graph, source, index, graph.jobs[source, index + 1])
    graph.length[source] -= 1
    _link(routes, graph, source, place)
    graph.length[machine] += 1
    for index in range(graph.length[machine], position, -1):
        _put(graph, machine, index, graph.jobs[machine, index - 1])
    _put(graph, machine, position, job)
    graph.machine[job], graph.span[job] = machine, routes.duration[job, machine]
    _link(routes, graph, machine, position)
    _link(routes, graph, machine, position + 1)

    previous, following = graph.previous[job], graph.following[job]
    if previous != routes.nobody and graph.rank[previous] > last:
        last = signed(graph.rank[previous])
        _reorder(graph, routes.before, graph.previous, first, last, 1)
    elif following != routes.nobody and graph.rank[following] < first:
        first = signed(graph.rank[following])
        _reorder(graph, routes.after, graph.following, last, first, -1)
    _retime(routes, graph, first, last)


@subkernel
def _put(graph: Graph, machine: int, position: int, job: int) -> None:
    graph.jobs[machine, position], graph.position[job] = job, position


@subkernel
def _link(routes: Routes, graph: Graph, machine: int, position: int) -> None:
    previous, job = job_before(routes, graph, machine, position), graph.jobs[machine, position]
    graph.following[previous], graph.previous[job] = job, previous
    graph.paid[job] = setup_time(routes, machine, previous, job)


@subkernel
def _reorder(
    graph: Graph, in_chain: Indices, on_machine: Indices, start: int, stop: int, stride: int
) -> None:
    """Carry the job at the rank `start` past the one at `stop`, with all between that hang on it."""
    held, rank = 0, start
    for index in range(start, stop + stride, stride):
        job = graph.order[index]
        if index == start or graph.is_held[in_chain[job]] or graph.is_held[on_machine[job]]:
            graph.held[held], graph.is_held[job] = job, True
            held += 1
        else:
            graph.order[rank], graph.rank[job] = job, rank
            rank += stride
    for job in graph.held[:held]:
        graph.order[rank], graph.rank[job], graph.is_held[job] = job, rank, False
        rank += stride


@subkernel
def _retime(routes: Routes, graph: Graph, first: int, last: int) -> None:
    """After a change among these ranks, ends change only from the first on, and rests up to the last."""
    for job in graph.order[first : routes.nobody]:
        free = graph.end[graph.previous[job]] + graph.paid[job]
        graph.end[job] = max(ready(routes, graph, job), free) + graph.span[job]
    for rank in range(last, -1, -1):
        job = graph.order[unsigned(rank)]
        following = graph.following[job]
        behind = graph.paid[following] + graph.rest[following]
        graph.rest[job] = max(onward(routes, graph, job), behind) + graph.span[job]
