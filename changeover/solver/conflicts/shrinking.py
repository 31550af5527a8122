"""From rules that cannot all hold to an irreducible infeasible subset, by a deletion filter.

Some rules are left out, and stay out if the rest still has no schedule. So what is kept never has one.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from changeover.core.windows import Earliest, earliest_times
from changeover.models import cpsat, listing
from changeover.models.listing.method import first_schedule
from changeover.problem.result import Conflict
from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.run import Run
from changeover.solver.conflicts.chains import hopeless_job, unreachable_job
from changeover.solver.conflicts.overloads import overload
from changeover.solver.conflicts.suspects import (
    KNOWN_RULES,
    LIMITS,
    Cause,
    Suspect,
    limits,
    other_rules,
    past_without,
    without,
)
from changeover.solver.conflicts.waits import broken_wait
from changeover.solver.conflicts.wording import to_conflict

# Up to this many jobs times rules, a list schedule for each rule that is left out takes a moment.
_MOST_TO_SHRINK_AT_ONCE = 1000
# One question may take this share of the time that is left, or a hard one would be the last.
_SHARE_OF_A_QUESTION = 0.25
# The tests that need no solver, each with the rules under which it is a proof. None reads the objective.
_TESTS: dict[Callable[[Run, Earliest], Cause | None], frozenset[str]] = {
    hopeless_job: FLOOR_RULES,
    broken_wait: FLOOR_RULES,
    overload: FLOOR_RULES,
    unreachable_job: FLOOR_RULES,
}


class Finding(NamedTuple):
    conflict: list[Conflict]
    minimal: bool  # it is proved that without any one of the rules, the rest can hold


def obvious(run: Run) -> Finding | None:
    """A proof that there is no schedule, in time nearly linear in the input and with no solver."""
    if run.best is not None or (cause := _cause(run)) is None:
        return None
    if len(cause.suspects) * len(run.instance.jobs) > _MOST_TO_SHRINK_AT_ONCE:
        return Finding(to_conflict(run.instance, run.plant.past, cause), False)
    return _Inquiry(run, None).shrink(cause)


def shrink(run: Run, seconds: float) -> Finding:
    """For a run that is proved infeasible. With no time, it names every rule that may be at fault."""
    if unknown := sorted(run.rules - KNOWN_RULES):
        message = "no schedule can keep to this rule together with the rest"
        return Finding([Conflict(rule=rule, job=None, message=message) for rule in unknown], False)
    inquiry, instance = _Inquiry(run, time.perf_counter() + seconds), run.instance
    return inquiry.shrink(_cause(run) or Cause(limits(instance, run.plant.past) or other_rules(instance), ""))


def _cause(run: Run) -> Cause | None:
    times = earliest_times(run.arrays, run.plant)
    cause = next(
        filter(None, (test(run, times) for test, rules in _TESTS.items() if run.rules <= rules)), None
    )
    return cause and cause._replace(suspects=cause.suspects + _barring_cleanings(run))


def _barring_cleanings(run: Run) -> list[Suspect]:
    """The tests read the durations, in which a machine is closed to a job that outlasts its cleaning."""
    instance, names = run.instance, run.instance.machine_names
    return [
        Suspect("cleanings", place)
        for place, rule in enumerate(instance.cleanings)
        if any(
            (job.duration_on(name) or 0) > rule.every
            for name in (names if rule.of is None else rule.of)
            for job in instance.jobs
        )
    ]


class _Inquiry:
    """The `LIMITS` are blamed with all other rules given. The others are blamed with none given."""

    def __init__(self, run: Run, deadline: float | None) -> None:
        """Without a deadline, no solver is asked."""
        self._run, self._deadline = run, deadline
        self._limits, self._others = limits(run.instance, run.plant.past), other_rules(run.instance)

    def shrink(self, cause: Cause) -> Finding:
        cause, minimal = self._least(cause)
        if not cause.suspects:
            # There is no schedule even without the limits.
            cause, minimal = self._least(_cause(self._relaxed([], self._limits)) or Cause(self._others, ""))
        return Finding(to_conflict(self._run.instance, self._run.plant.past, cause), minimal)

    def _least(self, cause: Cause) -> tuple[Cause, bool]:
        """Leave out ever shorter stretches of the suspects. One that is needed now is needed among fewer."""
        are_limits = all(suspect.rule in LIMITS for suspect in cause.suspects)
        open_to_doubt = self._limits if are_limits else self._limits + self._others
        needed: set[Suspect] = set()
        # A pause can help a job to end late enough, so there what was needed may no longer be.
        asks_again = not are_limits and "precedences.kind" in self._run.rules
        size = len(cause.suspects)
        while size and not self._is_over():
            count = len(cause.suspects)
            stretches = [cause.suspects[at : at + size] for at in range(0, len(cause.suspects), size)]
            for stretch in stretches:
                left_out = set(stretch) & set(cause.suspects)
                if not left_out or left_out & needed or self._is_over():
                    continue
                rest = [suspect for suspect in cause.suspects if suspect not in left_out]
                answer = self._ask(rest, open_to_doubt)
                if isinstance(answer, Cause):
                    cause = answer
                elif answer and len(left_out) == 1:
                    needed |= left_out
            if asks_again and len(cause.suspects) < count:
                needed.clear()
            else:
                size = 0 if size == 1 else (min(size, len(cause.suspects)) + 1) // 2
        return cause, needed >= set(cause.suspects)

    def _ask(self, kept: list[Suspect], open_to_doubt: list[Suspect]) -> Cause | bool:
        """Why these rules cannot hold; or True if they can, and False if that stays open."""
        trial = self._relaxed(kept, open_to_doubt)
        if cause := _cause(trial):
            # One that blames other rules, which are given, needs no limit but those that it names.
            blamed = list(filter(set(kept).__contains__, cause.suspects))
            return cause if len(blamed) == len(cause.suspects) else Cause(blamed, "")
        if listing.METHOD.refusal(trial.instance, trial.rules) is None:
            first_schedule(trial)
        if trial.best is None and self._deadline is not None and cpsat.suits(trial):
            seconds = _SHARE_OF_A_QUESTION * (self._deadline - time.perf_counter())
            cpsat.decide(trial, seconds, lambda: self._run.stopped)
        return Cause(kept, "") if trial.infeasible else trial.best is not None

    def _relaxed(self, kept: list[Suspect], open_to_doubt: list[Suspect]) -> Run:
        run, dropped, past = self._run, set(open_to_doubt) - set(kept), self._run.plant.past
        options = replace(run.options, time_limit=run.remaining, gap_limit=None)
        return Run(without(run.instance, dropped), options, past=past and past_without(past, dropped))

    def _is_over(self) -> bool:
        return self._deadline is not None and (self._run.stopped or time.perf_counter() > self._deadline)
