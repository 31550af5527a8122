"""pandas and Polars frames as sheets. Narwhals reads both, so neither is required."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from changeover.formats.tables.cells.grid import Sheet, Value
from changeover.problem.errors import InputError

# What pandas calls a column without a heading.
_UNNAMED = re.compile(r"Unnamed: \d+")


def as_sheets(given: Any) -> list[Sheet]:
    """One frame, or several by the name of their sheet."""
    if not isinstance(given, Mapping):
        return [Sheet("the frame", None, _rows(given))]
    if not given:
        raise InputError("there are no frames; give one for the orders at least")
    return [Sheet("the frames", str(name), _rows(frame)) for name, frame in given.items()]


def _rows(given: Any) -> list[list[Value]]:
    import narwhals

    try:
        frame = narwhals.from_native(given)
    except TypeError:
        raise InputError(
            f"expected a path, a data frame or a dict of frames by sheet name, not {type(given).__name__}"
        ) from None
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    names = ["" if _UNNAMED.fullmatch(str(name)) else name for name in frame.columns]
    rows = [list(row) for row in [names, *frame.iter_rows()]]
    for column, kind in enumerate(frame.schema.values()):
        for row in rows[1:] if kind == narwhals.Float32 else []:
            row[column] = _shortest(row[column])
    index = narwhals.maybe_get_index(frame)
    # An index of pandas holds ids or a matrix's labels, unless it only counts the rows.
    if index is not None and (
        any(index.names) or index.dtype.kind != "i" or set(index) == set(frame.columns)
    ):
        for row, label in zip(rows, [tuple(index.names), *index], strict=True):
            row[:0] = label if isinstance(label, tuple) else [label]
    values = [[as_value(value) for value in row] for row in rows]
    return _with_dates(values) if frame.implementation.is_pandas_like() else values


def _shortest(value: Any) -> Any:
    """A float32 as it prints: 0.1, and not the double 0.10000000149."""
    import numpy as np

    return float(str(np.float32(value))) if isinstance(value, float | np.floating) else value


def _with_dates(rows: list[list[Value]]) -> list[list[Value]]:
    """pandas has no dates, but only their midnights. A frame with no other time of day holds dates."""
    if any(isinstance(own, datetime) and own.timetz() != time() for row in rows for own in row):
        return rows
    return [[own.date() if isinstance(own, datetime) else own for own in row] for row in rows]


def as_value(value: Any) -> Value:
    """Any object of Python, NumPy or pandas as what a cell holds."""
    if isinstance(value, str):
        return value
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    if isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) > 0:
        return "; ".join(map(str, value))
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else as_value(float(value))
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, int | float | date | time | timedelta) else str(value)
