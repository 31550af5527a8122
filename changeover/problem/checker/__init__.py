"""The independent checker.

It reads the instance as the user wrote it and shares no code with the array views, the calendars or the
timing, so that a fault in those cannot hide itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from changeover.problem.checker import floor_rules, history, plant_rules, rules, values
from changeover.problem.checker.audit import Audit, Blocking, Hold, Violation, begun
from changeover.problem.conversion import aligned
from changeover.problem.errors import InputError, listing
from changeover.problem.instance import Instance
from changeover.problem.replanning import Replanning
from changeover.problem.result import Result
from changeover.problem.rules import ACTUALS, FLOOR_RULES, rules_of
from changeover.problem.schedule import Schedule

__all__ = ["Hold", "Verdict", "Violation", "begun", "check", "footprint", "occupation"]

_RULES = (
    plant_rules.processing,
    rules.own_times,
    rules.machine_sequences,
    rules.precedences,
    rules.start_order,
    rules.cycle,
    plant_rules.setups_and_resources,
    floor_rules.choices,
    floor_rules.blocking,
    floor_rules.cleanings,
)


@dataclass(frozen=True)
class Verdict:
    """The checker's findings. Unless every job is scheduled once, `objective` is None and `levels` empty.

    `schedule` is the one that was checked, with the setup times that it left out.
    """

    violations: tuple[Violation, ...]
    objective: int | None
    levels: tuple[int, ...] = ()
    schedule: Schedule = field(default_factory=lambda: Schedule([]), compare=False, repr=False)

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """For a notebook."""
        faults = [str(violation) for violation in self.violations]
        printer.text(
            f"not valid, with {len(faults):,} broken:\n{listing(faults)}"
            if faults
            else f"valid, with the value {', '.join(map(str, self.levels))}"
        )


def check(
    instance: Instance,
    schedule: Schedule | Result,
    *,
    claimed: int | Sequence[int] | None = None,
    replanning: Replanning | None = None,
) -> Verdict:
    """Verify a schedule against every rule, and against the `claimed` value of the first level or of each.

    With `replanning`, work that began before its `now` is history, and breaks no rule. A result brings
    both of these itself.
    """
    if unknown := rules_of(instance) - FLOOR_RULES - set(ACTUALS):
        raise InputError(f"the checker cannot honour the rule '{min(unknown)}'")
    if isinstance(schedule, Result):
        if schedule.schedule is None:
            return Verdict((Violation("schedule", (), "the result holds no schedule"),), None)
        instance, schedule = aligned(instance, schedule.for_instance())
        assert schedule.schedule is not None
        if claimed is None and schedule.objective is not None:
            claimed = [schedule.objective, *(schedule.levels or [])[1:]]
        replanning, schedule = replanning or schedule.replanning, schedule.schedule
    audit = Audit(instance, Schedule.model_validate(schedule), replanning)
    incomplete = list(rules.coverage(audit))
    broken = [violation for rule in _RULES for violation in rule(audit)]
    violations = [*incomplete, *(fault for fault in broken if fault.jobs[-1] not in audit.history)]
    violations += [*history.facts(audit), *values.stated_changes(audit)]
    levels = () if incomplete else values.levels(audit)
    if claimed is not None:
        violations += values.claims(audit, levels, claimed if isinstance(claimed, Sequence) else [claimed])
    return Verdict(tuple(violations), levels[0] if levels else None, levels, audit.completed())


def occupation(
    instance: Instance, schedule: Schedule, replanning: Replanning | None = None
) -> tuple[list[Hold], dict[str, Blocking]]:
    """For reports: who holds which resource when, and by job, how long it blocks its machine."""
    audit = Audit(instance, schedule, replanning)
    for _ in plant_rules.setups_and_resources(audit):
        pass
    return [hold for hold in audit.holds if hold.needs and hold.start < hold.end], audit.blocked


class Footprint(NamedTuple):
    """What some of the jobs come to on their own."""

    schedule: Schedule  # with the setup times that it left out
    levels: tuple[int, ...]  # without the makespan, which does not add up
    makespan: int
    holds: list[Hold]
    setups: dict[str, tuple[int, int]]  # by job, the length and the cost of its setup
    tools: dict[str, list[str]]  # by job, its mounted ones
    run: dict[str, int]  # by machine, the work since its last cleaning


def footprint(instance: Instance, schedule: Schedule, replanning: Replanning | None) -> Footprint:
    """For a replan, which plans the other jobs around these. Broken rules play no part."""
    audit = Audit(instance, schedule, replanning)
    for _ in (*plant_rules.setups_and_resources(audit), *floor_rules.cleanings(audit)):
        pass
    levels, makespan = values.levels(audit, without="makespan"), values.value(audit, "makespan")
    setups = {second.job: (length or 0, cost) for _, second, length, cost in audit.transitions}
    tools = {job: audit.tools_of(job) for job in audit.placed}
    return Footprint(audit.completed(), levels, makespan, audit.holds, setups, tools, audit.run)
