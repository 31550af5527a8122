"""Series and frames that are typed into an instance. Their labels count, and not their order."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns")


def is_series(value: Any) -> bool:
    return not is_frame(value) and bool(_rows(value))


def records(frame: Any) -> list[dict[str, Any]]:
    """The rows of a pandas or Polars frame, without their empty cells."""
    rows = frame.to_dicts() if hasattr(frame, "to_dicts") else frame.to_dict("records")
    return [{name: value for name, value in row.items() if value is not None} for row in rows]


def has_labels(value: Any) -> bool:
    """Whether a frame's columns or a series' rows have more than the numbering that they get by default."""
    labels = _columns(value) if is_frame(value) else _rows(value)
    return labels != list(range(len(labels)))


def _rows(value: Any) -> list[Any]:
    index = getattr(value, "index", None)
    return index.tolist() if index is not None and hasattr(index, "tolist") else []


def _columns(frame: Any) -> list[Any]:
    labels = list(frame.columns)
    return [] if labels == [f"column_{number}" for number in range(len(labels))] else labels


def _as_names(labels: list[Any], names: Sequence[str] | None) -> list[str] | None:
    """Whole numbers are labels only where they are the names. Otherwise they merely number the rows."""
    texts = list(map(str, labels))
    is_numbering = all(isinstance(label, Integral) for label in labels) and set(texts) != set(names or ())
    return None if is_numbering or not texts else texts


def vector(field: str, series: Any, names: Sequence[str] | None) -> list[Any]:
    return _in_order(field, series.tolist(), _as_names(_rows(series), names), names)


def _in_order(field: str, values: list, labels: list[str] | None, names: Sequence[str] | None) -> list:
    """The values in the order of the names. Without labels, they stand so already."""
    if labels is None or names is None:
        return values
    if strangers := set(labels).difference(names):
        raise ValueError(
            f"{field}: its label '{min(strangers)}' is none of {', '.join(names[:5])}"
            f"{', ...' * (len(names) > 5)}; to go by position, give its `.to_numpy()`"
        )
    if len(labels) != len(names) or len(set(labels)) != len(set(names)):
        raise ValueError(f"{field}: its labels must name each of the {len(names)} once")
    by_label = dict(zip(labels, values, strict=True))
    return [by_label[name] for name in names]


def square(field: str, frame: Any, names: Sequence[str] | None) -> list[list[Any]]:
    """Labels on one side hold for the other too."""
    height, width = frame.shape
    if height != width:
        raise ValueError(f"{field}: the frame has {height} rows and {width} columns, and must be square")
    rows, columns = _as_names(_rows(frame), names), _as_names(_columns(frame), names)
    matrix = [_in_order(field, row, columns or rows, names) for row in frame.to_numpy().tolist()]
    return _in_order(field, matrix, rows or columns, names)


def row_per_machine(
    field: str, frame: Any, machines: Sequence[str] | None, names: Sequence[str] | None
) -> list[list[Any]]:
    """The machines may also head the columns."""
    rows, columns, matrix = _rows(frame), _columns(frame), frame.to_numpy()
    if set(map(str, rows)) != set(machines or ()) == set(map(str, columns)):
        rows, columns, matrix = columns, rows, matrix.T
    vectors = [_in_order(field, row, _as_names(columns, names), names) for row in matrix.tolist()]
    return _in_order(field, vectors, _as_names(rows, machines), machines)
