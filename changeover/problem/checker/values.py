"""The checker's own version of each objective."""

from collections.abc import Iterator, Sequence

from changeover.problem.checker.audit import Audit, Violation
from changeover.problem.errors import InputError
from changeover.problem.objectives import text_of

_UNTIMED = {"setup_cost", "late_jobs"}


def levels(audit: Audit, without: str = "") -> tuple[int, ...]:
    ticks, totals = audit.instance.time_scale.ticks, []
    for level in audit.instance.levels:
        # Beside a time, which is in ticks, money and jobs are counted in as many parts.
        parts = 1 if level.keys() <= _UNTIMED else ticks
        terms = ((name, weight) for name, weight in level.items() if name != without)
        totals.append(sum(w * value(audit, name) * (parts if name in _UNTIMED else 1) for name, w in terms))
    if audit.replanning is not None:
        totals[0] += audit.replanning.stability * sum(changed_weights(audit))
    return tuple(totals)


def changed_weights(audit: Audit) -> list[int]:
    """The weight of each job that is not where the earlier plan had it."""
    earlier = (audit.replanning and audit.replanning.earlier) or {}
    pairs = ((place, audit.placed[job]) for job, place in earlier.items() if job in audit.placed)
    return [
        place.weight + place.move_weight * (entry.machine != place.machine)
        for place, entry in pairs
        if (entry.machine, entry.start) != (place.machine, place.start)
    ]


def stated_changes(audit: Audit) -> Iterator[Violation]:
    """Where changes have a price, what a replan says of them is a claim like its value."""
    past, weights = audit.replanning, changed_weights(audit)
    if past is None or not past.stability:
        return
    if past.changed != len(weights):
        yield Violation(
            "changed", (), f"{past.changed} jobs are stated to have changed, but {len(weights)} did"
        )
    elif past.price != past.stability * sum(weights):
        message = f"the changes are stated to weigh {past.changed_weight}, but they weigh {sum(weights)}"
        yield Violation("changed", (), message)


def value(audit: Audit, name: str) -> int:
    ends = [(audit.jobs[job], entry.end) for job, entry in audit.placed.items()]
    match name:
        case "makespan":
            return max((end + job.tail for job, end in ends), default=0)
        case "weighted_tardiness":
            return sum(job.weight * max(0, end - job.due) for job, end in ends if job.due is not None)
        case "weighted_completion":
            return sum(job.weight * end for job, end in ends)
        case "total_setup":
            return sum(transition.setup or 0 for transition in audit.transitions)
        case "setup_cost":
            return sum(transition.cost for transition in audit.transitions)
        case "late_jobs":
            return sum(job.weight for job, end in ends if job.due is not None and end > job.due)
    raise InputError(f"the checker cannot honour the objective '{name}'")


def claims(audit: Audit, values: Sequence[int], claimed: Sequence[int]) -> Iterator[Violation]:
    for level, truth, claim in zip(audit.instance.levels, values, claimed, strict=False):
        if claim != truth:
            show = str if level.keys() <= _UNTIMED else audit.show
            yield Violation(
                "objective", (), f"the stated value is {show(claim)}, but {text_of(level)} is {show(truth)}"
            )
