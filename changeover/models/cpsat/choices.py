"""Choices among resources: a literal per member."""

from collections.abc import Callable, Iterable, Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from changeover.core.floor import Picks
from changeover.core.plant import Plant
from changeover.models.cpsat.mixed_clock import Shift
from changeover.models.cpsat.variables import Hint, Literal, Variables

# By choice and member: the activity takes that member.
Taken = dict[int, dict[int, IntVar]]


def add_choice(
    variables: Variables, members: Sequence[int], needed: Literal, picked: Callable[[Picks], int | None]
) -> dict[int, IntVar]:
    """One member is taken where the choice is `needed`, and else none."""

    def is_taken(hint: Hint, member: int) -> bool:
        assert hint.timing.picks is not None
        chosen = picked(hint.timing.picks)
        return bool(hint.of(needed)) and member == (members[0] if chosen is None else chosen)

    taken = {
        member: variables.boolean(lambda hint, member=member: is_taken(hint, member))  # type: ignore[misc]
        for member in members
    }
    variables.model.add(LinearExpr.sum(list(taken.values())) == needed)
    return taken


def add_uses(variables: Variables, plant: Plant, job: int) -> Taken:
    """The members that a job takes."""

    def of(choice: int, members: Sequence[int]) -> dict[int, IntVar]:
        return add_choice(variables, members, True, lambda picks: picks.uses.get(job, {}).get(choice))

    floor = plant.floor
    return (
        {}
        if floor is None
        else {choice: of(choice, floor.members[choice]) for choice, _ in floor.choices[job]}
    )


def members_of(taken: Taken) -> list[tuple[int, IntVar]]:
    return [pair for members in taken.values() for pair in members.items()]


def shifts_of(plant: Plant, resources: Iterable[tuple[int, Literal]]) -> list[Shift]:
    """The calendars of resources that an activity may hold."""
    if (floor := plant.floor) is None:
        return []
    shifts = (Shift(holds, plant.hours[floor.own_hours.item(resource)]) for resource, holds in resources)
    return [shift for shift in shifts if not shift.hours.always_open]


def picked(taken: dict[int, Taken], values: Sequence[int]) -> dict[int, dict[int, int]]:
    """By job and choice, the members of a solution."""
    found = {
        job: {
            choice: member for choice, own in choices.items() for member in own if values[own[member].index]
        }
        for job, choices in taken.items()
    }
    return {job: own for job, own in found.items() if own}
