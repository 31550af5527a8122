"""An order that is split into equal lots, each of them a job."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from changeover.formats.tables.orders.carried import plain
from changeover.problem.errors import InputError
from changeover.problem.limits import MAX_PRECEDENCES, size_problem
from changeover.problem.origin import Origin, Reported

_Record = dict[str, Any]
_OF_THE_FIRST, _OF_THE_LAST = ("fixed_start", "actual_start", "actual_machine"), ("due", "deadline", "tail")


def lot_names(job: str, count: int) -> list[str]:
    return [job] if count == 1 else [f"{job} lot {number}" for number in range(1, count + 1)]


def split(fields: _Record, counts: dict[str, int], orders: dict[str, str], weighs_completion: bool) -> None:
    """Replace the jobs in an instance's fields by their lots. `orders` has each job's order.

    The last lot carries the due date and ends no sooner than the others. From a step to the next one
    with as many lots, each lot moves on by itself.
    """
    if problem := size_problem(sum(counts.values()), 1):
        raise InputError(f"with their lots, {problem}")
    if (
        sum(counts[arc["before"]] * counts[arc["after"]] for arc in fields["precedences"])
        > 20 * MAX_PRECEDENCES
    ):
        raise InputError("with their lots, the orders have too many precedences")
    lots = {job: lot_names(job, count) for job, count in counts.items()}
    arcs, moves_on = [], set()
    for arc in fields["precedences"]:
        before, after = lots[arc["before"]], lots[arc["after"]]
        is_by_lot = orders[arc["before"]] == orders[arc["after"]] and len(before) == len(after)
        moves_on |= {arc["before"]} if is_by_lot else set()
        pairs = zip(before, after, strict=True) if is_by_lot else product(before, after)
        arcs += [arc | {"before": one, "after": other} for one, other in pairs]
    for job in fields["jobs"]:
        *others, last = lots[job["id"]]
        if job["id"] not in moves_on or job.keys() & _OF_THE_LAST:
            arcs += [{"before": other, "after": last, "kind": "end_end"} for other in others]
    fields["precedences"] = arcs
    fields["jobs"] = [lot for job in fields["jobs"] for lot in _lots(job, lots[job["id"]], weighs_completion)]
    fields["start_order"] = fields["start_order"] and [
        lot for job in fields["start_order"] for lot in lots[job]
    ]


def origin_of_lots(origin: Origin, counts: dict[str, int]) -> Origin:
    """Each lot has its order's cells and a share of its quantity. An order begins with its first lot."""

    def each(by_job: dict[str, Any]) -> dict[str, Any]:
        return {lot: own for job, own in by_job.items() for lot in lot_names(job, counts[job])}

    reported = {
        lot: own if at == 0 else Reported(None if own.begun else own.begun, own.is_rest)
        for job, own in origin.reported.items()
        for at, lot in enumerate(lot_names(job, counts[job]))
    }
    links = (
        link.model_copy(update={"after": lot})
        for link in origin.links
        for lot in lot_names(link.after, counts[link.after])
    )
    return replace(
        origin,
        columns=each(origin.columns),
        products=each(origin.products),
        quantities=each({job: plain(own / counts[job]) for job, own in origin.quantities.items()}),
        reported=reported,
        links=tuple(links),
    )


def _lots(job: _Record, names: list[str], weighs_completion: bool) -> Iterator[_Record]:
    for name in names:
        left_out = _OF_THE_FIRST * (name != names[0]) + _OF_THE_LAST * (name != names[-1])
        lot = {field: value for field, value in job.items() if field not in left_out} | {"id": name}
        yield lot | {"weight": 0} if weighs_completion and name != names[-1] else lot
