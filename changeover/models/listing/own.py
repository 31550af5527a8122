"""A user's rule, decoder or priority inside list scheduling."""

import heapq
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from changeover.core.arrays import Arrays, arc_lists
from changeover.core.timing import Timing
from changeover.models.listing.examples import best_insertion, least_idle
from changeover.models.listing.placement import Placement, Step
from changeover.models.listing.priorities import PRIORITIES
from changeover.problem.errors import InputError, UnsupportedError, listing, require_choice
from changeover.problem.instance import Instance
from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.answers import BadAnswerError, offer_answer
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method
from changeover.runtime.run import Run
from changeover.runtime.user_code import UserFunction, Watchdog, list_text, load

# The paper's rules are built in. The other two come through the door that a user's take.
RULES = ("first-available", "earliest-start", "strict")
EXAMPLE_RULES: dict[str, Callable[..., Any]] = {"least-idle": least_idle}
DECODERS: dict[str, Callable[..., Any]] = {"best-insertion": best_insertion}


def find_rule(given: Any) -> str | UserFunction:
    if isinstance(given, str) and given in DECODERS:
        raise InputError(f"'{given}' is a decoder and no rule; give it as --decoder, or decoder= in Python")
    return _find("rule", given, RULES, EXAMPLE_RULES)


def find_decoder(given: Any) -> UserFunction:
    return load("decoder", given, DECODERS)


def find_priority(given: Any) -> str | UserFunction:
    return _find("priority", given, PRIORITIES, {})


def _find(kind: str, given: Any, built_in: Sequence[str], shipped: dict[str, Any]) -> str | UserFunction:
    if isinstance(given, str) and ":" not in given:
        require_choice(kind, given, [*built_in, *shipped])
        if given in built_in:
            return given
    return load(kind, given, shipped)


class _RefusalError(UnsupportedError):
    def __str__(self) -> str:
        return f"{self.method} cannot honour {self.feature}; the built-in list rules can"


def require_honoured(own: UserFunction, instance: Instance, rules: Iterable[str]) -> None:
    """Refuse, by name, what the function's attributes `rules` and `objectives` leave out."""
    declared = own.declared("rules", FLOOR_RULES), own.declared("objectives", PLANT_OBJECTIVES)
    if feature := Method(own.name, own.name, *declared).refusal(instance, rules):
        raise _RefusalError(str(own), feature, "list")


def sees_partial_schedule(priority: UserFunction) -> bool:
    """Whether it cannot be called with the job alone."""
    try:
        inspect.signature(priority.function).bind(None)
    except ValueError:  # Some functions of the standard library have no signature.
        return False
    except TypeError:
        return True
    return False


def least(own: UserFunction, where: Callable[[], str], keys: Sequence[Any]) -> int:
    """The position of the first least key."""
    try:
        if not any(map(_holds_nan, keys)):
            return keys.index(min(keys))
    except (TypeError, ValueError):
        pass
    shown = ", ".join(repr(key)[:40] for key in keys[:3])
    raise InputError(f"{own} gave keys that cannot be ranked on {where()}: {shown}")


def _holds_nan(key: Any) -> bool:
    return any(map(_holds_nan, key)) if isinstance(key, tuple | list) else bool(key != key)


def list_by_keys(arrays: Arrays, keys: Sequence[Any]) -> list[int]:
    """The list whose next job is always the one of least key among those whose predecessors are in it."""
    waiting, arcs, order = np.diff(arrays.before.first).tolist(), arc_lists(arrays.after), []
    heap = sorted((keys[job], job) for job, count in enumerate(waiting) if not count)
    while heap:
        order.append(heapq.heappop(heap)[1])
        for later, _, _ in arcs[order[-1]]:
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(heap, (keys[later], later))
    return order


class Offer(NamedTuple):
    """What a machine offers the next job."""

    machine: int
    free: int
    setup: int
    start: int
    end: int


def placements(
    instance: Instance,
    step: Step,
    sequences: Sequence[Sequence[int]],
    job: int,
    offers: Iterable[tuple[int, int, int, int, int]],
) -> list[Placement]:
    jobs, names, made = instance.jobs, instance.machine_names, []
    for machine, *times in offers:
        placement, sequence = Placement(jobs[job], names[machine], *times), sequences[machine]
        placement.previous, placement.step = jobs[sequence[-1]] if sequence else None, step
        made.append(placement)
    return made


class OwnRule:
    """Asks a user's rule for each job's machine. `order` is the list, as far as it is known beforehand."""

    def __init__(self, run: Run, own: UserFunction, watchdog: Watchdog) -> None:
        self._instance, self._own, self._watchdog = run.instance, own, watchdog
        self.order: Sequence[int] = run.arrays.topological.tolist()
        self.looked_ahead = False  # whether it has read the rest of the list

    def pick(
        self, job: int, sequences: Sequence[Sequence[int]], offers: Sequence[tuple[int, int, int, int, int]]
    ) -> int:
        """The position of the chosen one among the offers, which have the fields of `Offer`."""
        step = Step(self._instance, sequences, self.order, job, self._look_ahead)
        choices = placements(self._instance, step, sequences, job, offers)
        keys = [self._watchdog.call(self._own, step.where, choice) for choice in choices]
        return least(self._own, step.where, keys)

    def _look_ahead(self) -> None:
        self.looked_ahead = True


def decode(run: Run, decoder: UserFunction, watchdog: Watchdog, order: Sequence[int]) -> Timing | None:
    """Offer the decoder's schedule for a list. None if it has none."""
    ids = [run.instance.jobs[job].id for job in order]
    answer = watchdog.call(decoder, lambda: list_text(ids), run.instance, ids.copy())
    try:
        return offer_answer(run, answer)
    except BadAnswerError as bad:
        heading = f"{decoder} gave a bad schedule for {list_text(ids)}"
        raise InputError(listing([f"{heading}: {fault}" for fault in bad.args])) from None
