"""A CP-SAT model whose variables know their values in a given schedule."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExpr

from changeover.core.timing import Timing
from changeover.modelling.budget import Checkpoint

# A 0-1 variable, its negation, or a constant.
Literal = Any


def negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal


class Hint(NamedTuple):
    timing: Timing
    values: dict[int, int]  # by index, for the variables that were made earlier
    notes: dict[Any, Any]  # what several values need, and is worked out once

    def of(self, variable: Any) -> int:
        """The value of a variable, a literal or a number."""
        if isinstance(variable, int):
            return int(variable)
        index = variable.index
        return self.values[index] if index >= 0 else 1 - self.values[~index]


Value = Callable[[Hint], int]


class Variables:
    """Only a complete hint is taken as a first solution, so each variable is made with its `Value`."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self.model, self.checkpoint = CpModel(), checkpoint
        self._values: list[tuple[int, Value]] = []
        self._intervals: dict[tuple, IntervalVar] = {}

    def integer(self, least: int, most: int, value: Value, name: str = "") -> IntVar:
        return self.within(Domain(least, most), value, name)

    def within(self, domain: Domain, value: Value, name: str = "") -> IntVar:
        self.checkpoint()
        variable = self.model.new_int_var_from_domain(domain, name)
        self._values.append((variable.index, value))
        return variable

    def boolean(self, value: Value) -> IntVar:
        return self.integer(0, 1, value)

    def any_of(self, choices: Sequence[Any]) -> IntVar:
        """The sum of 0-1 variables that exclude each other, as one variable."""
        if len(choices) == 1:
            return choices[0]
        chosen = self.boolean(lambda hint: sum(map(hint.of, choices)))
        self.model.add(chosen == LinearExpr.sum(choices))
        return chosen

    def all_of(self, literals: Sequence[Literal]) -> Literal:
        literals = [literal for literal in literals if literal is not True]
        if len(literals) < 2:
            return literals[0] if literals else True
        both = self.boolean(lambda hint: all(map(hint.of, literals)))
        self.model.add_bool_and(literals).only_enforce_if(both)
        self.model.add_bool_or([both, *map(negated, literals)])
        return both

    def at_least(self, variable: IntVar, least: int) -> IntVar:
        is_reached = self.boolean(lambda hint: hint.of(variable) >= least)
        self.model.add(variable >= least).only_enforce_if(is_reached)
        self.model.add(variable < least).only_enforce_if(~is_reached)
        return is_reached

    def interval(self, start: IntVar, size: Any, end: Any, present: Literal = True) -> IntervalVar:
        """One for all who ask, so that the solver sees which constraints share it."""
        key = tuple((part,) if isinstance(part, int) else part.index for part in (start, size, present))
        if key not in self._intervals:
            self._intervals[key] = (
                self.model.new_interval_var(start, size, end, "")
                if present is True
                else self.model.new_optional_interval_var(start, size, end, present, "")
            )
        return self._intervals[key]

    def hint(self, hint: Hint) -> None:
        """Complete a hint that has the values of the variables that were not made here."""
        for index, value in self._values:
            hint.values[index] = int(value(hint))
        self.model.clear_hints()
        self.model.proto.solution_hint.vars.extend(list(hint.values))
        self.model.proto.solution_hint.values.extend(list(hint.values.values()))
