"""Which rules an instance uses. A rule is named after its field, as `deadline` or `precedences.max_lag`."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from pydantic import BaseModel

from changeover.problem.objectives import CLASSIC_OBJECTIVES
from changeover.problem.schema import Fields

# These fields say what there is and what it costs, or belong to the rule that holds them. Any other one,
# at any depth and also a future one, is a rule of its own, which a method refuses unless it lists it.
_DATA = {
    *("format_version", "name", "machines", "jobs", "families", "objective", "time_scale", "robots"),
    *("setup_costs", "initial_setup_costs"),
    *(f"jobs.{name}" for name in ("id", "duration", "due", "weight", "family")),
    *(f"time_scale.{name}" for name in ("ticks", "unit", "start", "zone")),
    *(f"precedences.{name}" for name in ("before", "after", "lag")),
    *(f"calendars.{name}" for name in ("of", "period", "open", "closed")),
    *(f"resources.{name}" for name in ("id", "capacity", "sets_up")),
    *(f"resources.reduced.{name}" for name in ("capacity", "period", "during")),
    *(f"cleanings.{name}" for name in ("of", "every", "length", "since")),
}
ACTUALS = ("actual_start", "actual_end", "actual_machine")
# These fields of a job go by their bare names.
_SHORT = {
    f"jobs.{name}": name
    for name in ("release", "tail", "deadline", "fixed_start", "pausable", "needs", *ACTUALS)
}

# The two rules that are no field: a replan's past, which `core.plant.Past` describes, and a lag below 0.
FROZEN_WORK, NEGATIVE_LAG = "frozen work", "negative lag"

# The paper's problem, with releases, tails and lags.
CLASSIC_RULES = frozenset({"release", "tail", "setups", "initial_setups", "precedences", "start_order"})
PLANT_RULES = CLASSIC_RULES | {
    "calendars",
    "pausable",
    "pausable_setups",
    "resources",
    "needs",
    "deadline",
    "fixed_start",
    "anticipatory_setups",
    FROZEN_WORK,
}
# Under these, a job may start before its predecessor ends.
OVERLAPS = frozenset({"precedences.kind", NEGATIVE_LAG})
FLOOR_RULES = PLANT_RULES | {
    *OVERLAPS,
    "precedences.max_lag",
    "precedences.blocks",
    "resources.mounted",
    "resources.mounted_on",
    "resources.any_of",
    "resources.sets_up_above",
    "resources.reduced",
    "cleanings",
}


def rules_of(instance: Fields) -> frozenset[str]:
    rules = _rules_written(instance)
    return frozenset(rules if instance.calendars else rules - {"pausable", "pausable_setups"})


def format_of(instance: Fields) -> int:
    """The lowest version of the instance format that holds it."""
    rules = _rules_written(instance)
    if not rules <= PLANT_RULES | set(ACTUALS):
        return 3
    has_costs = instance.setup_costs is not None or instance.initial_setup_costs is not None
    return 2 if has_costs or not rules <= CLASSIC_RULES or instance.objective not in CLASSIC_OBJECTIVES else 1


def _rules_written(instance: Fields) -> set[str]:
    rules = {_SHORT.get(path, path) for path in _fields_in_use([instance], "") if path not in _DATA}
    return rules | ({NEGATIVE_LAG} if any(arc.lag < 0 for arc in instance.precedences) else set())


def _fields_in_use(records: Sequence[BaseModel], prefix: str) -> Iterator[str]:
    """The paths of the fields that differ from their default in some record, or in one nested in it."""
    kinds = {type(record) for record in records}
    for kind in kinds:
        alike = records if len(kinds) == 1 else [record for record in records if type(record) is kind]
        for name in set().union(*map(attrgetter("__pydantic_fields_set__"), alike)):
            default = kind.model_fields[name].get_default(call_default_factory=True)
            if values := [value for value in map(attrgetter(name), alike) if value != default]:
                yield prefix + name
                yield from _fields_in_use(_records_in(values), f"{prefix}{name}.")


def _records_in(values: list) -> list[BaseModel]:
    if isinstance(values[0], BaseModel):
        return values
    if isinstance(values[0], list) and values[0] and isinstance(values[0][0], BaseModel):
        return [record for value in values for record in value]
    return []
