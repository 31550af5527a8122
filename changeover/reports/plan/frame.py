"""The plan as a data frame."""

from importlib import import_module
from typing import Any

from changeover.problem.errors import InputError, require_choice
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.reports.plan import columns
from changeover.reports.plan.timeline import Timeline


def to_frame(instance: Instance, result: Result, library: str = "pandas") -> Any:
    """The plan as a `pandas` or `polars` DataFrame: a row per job, with the columns of the CSV file.

    Times are numbers in the instance's unit, and the `_clock` columns hold dates.
    """
    require_choice("library", library, ("pandas", "polars"))
    try:
        module = import_module(library)
    except ImportError:
        raise InputError(f"{library} is not installed; `pip install {library}` adds it") from None
    timeline = Timeline(instance, result)
    own = columns.flat(timeline)
    shown = own + columns.of_orders(timeline, own)
    return module.DataFrame({column.name: _values(timeline, column) for column in shown})


def _values(timeline: Timeline, column: columns.Column) -> list[Any]:
    values, ticks = list(map(column.value, timeline.bars)), timeline.scale.ticks
    if column.kind == "clock":
        return [None if time is None else timeline.clock(time) for time in values]
    if column.kind in ("point", "length") and ticks > 1:
        return [None if time is None else time / ticks for time in values]
    if column.kind == "number" and any(isinstance(value, float) for value in values):
        return [None if value is None else float(value) for value in values]
    return values
