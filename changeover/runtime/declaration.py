"""What a method says about itself. Whatever it has not declared is refused by name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple, Protocol

from changeover.problem import objectives
from changeover.problem.errors import InputError, UnsupportedError
from changeover.problem.instance import Instance
from changeover.problem.rules import ACTUALS, CLASSIC_RULES, FROZEN_WORK

# Declared like the name of an objective.
WEIGHTED, RANKED = "weighted", "ranked"
# Written out, so that a new objective is refused until a method names it.
CLASSIC_OBJECTIVES = frozenset({"makespan", "weighted_tardiness", "weighted_completion", "total_setup"})
PLANT_OBJECTIVES = CLASSIC_OBJECTIVES | {"setup_cost", "late_jobs", WEIGHTED, RANKED}


class Implementation(Protocol):
    """A module with `improve`. With kernels it also has `prepare(run)`, to load those the run needs."""

    def improve(self, run: Any) -> None: ...


class Loaded(NamedTuple):
    improve: Callable[[Any], None]
    compiled: bool


@dataclass(frozen=True)
class Method:
    """Each method's folder has one of these as `METHOD`, and imports nothing heavy to make it."""

    name: str
    implementation: str | Implementation  # or the name of that module
    rules: frozenset[str] = CLASSIC_RULES
    objectives: frozenset[str] = CLASSIC_OBJECTIVES
    options: frozenset[str] = frozenset({"order", "initial"})  # besides those that all take
    # True for a method that begins without a list schedule, and has nothing to show before its end.
    stands_alone: bool = False
    order_is_list: bool = False  # else the option `order` adds a start order

    def refusal(self, instance: Instance, rules: Iterable[str]) -> str | None:
        """The first rule or objective of the instance that the method does not honour, if there is one."""
        if unknown := sorted(set(rules) - self.rules):
            return f"the rule{'s' * (len(unknown) > 1)} " + ", ".join(f"'{rule}'" for rule in unknown)
        levels, asked = instance.levels, objectives.names_in(instance.objective)
        if len(levels) > 1:
            asked.add(RANKED)
        if any(list(level.values()) != [1] for level in levels):
            asked.add(WEIGHTED)
        return (
            None if asked <= self.objectives else f"the objective '{objectives.text_of(instance.objective)}'"
        )

    def require_honoured(self, instance: Instance, rules: frozenset[str], others: Iterable["Method"]) -> None:
        """Refuse by name what it lacks, and suggest the first of `others` that has it."""
        if FROZEN_WORK not in rules:
            _refuse_reports(instance, rules)
        if feature := self.refusal(instance, rules):
            instead = next((other.name for other in others if not other.refusal(instance, rules)), None)
            raise UnsupportedError(self.name, feature, instead)

    def load(self, run: Any = None) -> Loaded:
        """Import the method, and make ready the kernels for a run; without one, all of them."""
        given = self.implementation
        module: Any = import_module(given) if isinstance(given, str) else given
        if not hasattr(module, "prepare"):
            return Loaded(module.improve, False)
        from changeover.runtime.jit import load_kernels

        return Loaded(module.improve, load_kernels(lambda: module.prepare(run)))


def _refuse_reports(instance: Instance, rules: frozenset[str]) -> None:
    """What the floor has reported needs a past, which only a replan has."""
    ends = (job for job, own in instance.origin.reported.items() if own.expected_end is not None)
    fields: tuple[str, ...]
    if actual := next((rule for rule in ACTUALS if rule in rules), None):
        name, fields = next(job.id for job in instance.jobs if getattr(job, actual) is not None), ACTUALS
    elif name := next(ends, ""):
        actual, fields = "expected end", ("expected_end",)
    else:
        return
    account = instance.origin.account
    remedy = f"give {account.ignoring(fields)}" if account else "leave that field out"
    raise InputError(
        f"job '{name}' has an {actual}, and a plan from nothing would pass over it; "
        f"use replan with the earlier plan, or {remedy}"
    )
