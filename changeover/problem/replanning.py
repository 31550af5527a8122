"""What a result says about a replan."""

import json
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from changeover.problem.instance import Instance, Precedence
from changeover.problem.limits import MAX_STRETCHED_TIME
from changeover.problem.timescale import TimeScale

Convert = Callable[[Any], Any]
_MOST_NAMED = 12
_Count = Annotated[int, Field(ge=0, le=MAX_STRETCHED_TIME)]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Change(_Frozen):
    """How a job differs from the earlier plan. A job that moves or shifts may also become late or on time."""

    job: str
    kind: Literal["added", "done", "removed", "moved", "shifted", "late", "on_time"]
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    lateness: int | None = Field(default=None, description="The end less the due date.")
    old_machine: str | None = None
    old_start: int | None = None
    old_end: int | None = None


class Place(_Frozen):
    """Where the earlier plan had a job, and how many times the price of stability it costs to leave."""

    machine: str
    start: int
    weight: _Count = 1
    move_weight: _Count = Field(default=0, description="On top of that, for another machine.")


class Done(_Frozen):
    machine: str
    start: int
    end: int


class FloorState(_Frozen):
    """What the work that has begun leaves behind, also where today's data no longer lists it."""

    tools: dict[str, list[str]] = Field(default={}, description="By machine: the tools that sit in it.")
    run: dict[str, _Count] = Field(default={}, description="By machine: the work since its last cleaning.")
    done: dict[str, Done] = Field(default={}, description="The finished orders that others still follow.")
    links: list[Precedence] = Field(
        default=[], description="The earlier plan's links from those of them that today's data lacks."
    )


class Replanning(_Frozen):
    """What a replan took as given. The frozen jobs that began before `now` are history, and break no rule."""

    now: int
    frozen_until: int
    frozen: list[str]
    released: list[str] = Field(default=[], description="The jobs that were to be frozen, and could not be.")
    stability: _Count = Field(default=0, description="What the first level pays for a change of weight 1.")
    changed: int = Field(default=0, description="The jobs that were free to stay, and moved or shifted.")
    changed_weight: int | None = Field(default=None, description="The sum of their weights.")
    earlier: dict[str, Place] | None = Field(
        default=None, repr=False, description="The jobs that were free to stay, where changes have a price."
    )
    follows: dict[str, str] = Field(
        default={}, description="By job: the family of the order before it, where that is no longer listed."
    )
    set_up_for: dict[str, str] = Field(
        default={}, description="By machine: the same, where that order is the last that has begun."
    )
    families: list[str] = Field(default=[], description="As they appeared over a chain of replans.")
    state: FloorState | None = None

    @property
    def price(self) -> int:
        """What the first level pays for all changes."""
        return self.stability * (self.changed if self.changed_weight is None else self.changed_weight)

    def state_text(self, scale: TimeScale) -> str | None:
        """The state as JSON in the user's unit, for one cell of a table."""
        if self.state is None:
            return None
        data = {"state": self.state.model_dump(exclude_defaults=True)}
        return json.dumps(with_times(data, scale.to_units, scale.to_units)["state"])


def links_from_done(instance: Instance, state: FloorState | None) -> list[Precedence]:
    """The precedences from finished orders. Where today's data names such an order, its own word holds."""
    stated = instance.origin.links
    if state is None or not state.links:
        return list(stated)
    jobs = {job.id for job in instance.jobs}
    known = jobs.union(instance.origin.finished, (arc.before for arc in stated))
    return [*stated, *(arc for arc in state.links if arc.before not in known and arc.after in jobs)]


def _outlasts(arc: Precedence) -> bool:
    return arc.lag > 0 or arc.max_lag is not None or arc.blocks is not None


def notes_on_unkept_links(instance: Instance, state: FloorState | None = None) -> list[str]:
    """A warning where a finished step has waits or blocking, and its place and time are not known."""
    done = () if state is None else state.done
    arcs = (arc for arc in instance.origin.links if _outlasts(arc) and arc.before not in done)
    steps = list(dict.fromkeys(arc.before for arc in arcs))
    rest = f" and {len(steps) - _MOST_NAMED:,} more" * (len(steps) > _MOST_NAMED)
    note = (
        "The waits and blocking after these finished steps were not kept: "
        f"{', '.join(steps[:_MOST_NAMED])}{rest}. They need `replan`, with a plan that has these steps, "
        "or with their actual machines and ends."
    )
    return [note] if steps else []


def lasting_links(instance: Instance, replanning: Replanning | None) -> list[Precedence]:
    """The precedences that still bind once their first job is done, and may have left the data."""
    arcs = (
        *instance.precedences,
        *links_from_done(instance, None if replanning is None else replanning.state),
    )
    return list(filter(_outlasts, arcs))


def places_in(changes: Iterable[Any], frozen: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Release 0.2.0 kept the earlier places in its list of changes. Both are in their plain form."""
    fixed = set(frozen)
    return {
        job: {"machine": change.get("old_machine"), "start": change.get("old_start")}
        for change in changes
        if isinstance(change, dict) and change.get("kind") in ("moved", "shifted")
        if (job := str(change.get("job"))) not in fixed
    }


def with_times(data: dict[str, Any], moment: Convert, length: Convert) -> dict[str, Any]:
    """The plain form of a `Replanning`, or of anything with `links`, with each time converted.

    What is no number is left to validation.
    """

    def each(records: Any, convert: Convert) -> Any:
        return {name: convert(own) for name, own in records.items()} if isinstance(records, dict) else records

    def at(record: Any, **converts: Convert) -> Any:
        if not isinstance(record, dict):
            return record
        return {key: converts[key](value) if key in converts else value for key, value in record.items()}

    def number(convert: Convert) -> Convert:
        return lambda value: convert(value) if isinstance(value, Real) and type(value) is not bool else value

    def places(records: Any) -> Any:
        return each(records, lambda place: at(place, start=number(moment), end=number(moment)))

    def links(arcs: Any) -> Any:
        lengths = dict.fromkeys(("lag", "max_lag"), number(length))
        return [at(arc, **lengths) for arc in arcs] if isinstance(arcs, list) else arcs

    return at(
        data,
        now=number(moment),
        frozen_until=number(moment),
        earlier=places,
        links=links,
        state=lambda state: at(state, done=places, links=links, run=lambda runs: each(runs, number(length))),
    )
