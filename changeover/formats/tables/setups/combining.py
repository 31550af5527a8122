"""The changeovers of several attributes as one matrix and one vector per machine."""

from typing import Any

from changeover.formats.tables.setups.matrices import NEVER, Part, ticks

# Each part, and for every family its place in the part's own index.
Parts = list[tuple[Part, list[int]]]


def combined(parts: Parts, machines: list[str], how: str | None) -> tuple[Any, Any]:
    """The fields for the matrices and for the vectors. What one attribute forbids is forbidden."""
    for part, _ in parts:
        part.settle()
    matrices = [
        ({at: list(map(ticks, own)) for at, own in part.matrices.items()}, places)
        for part, places in parts
        if part.matrices is not None
    ]
    vectors = [
        ({at: ticks(own) for at, own in part.vectors.items()}, places)
        for part, places in parts
        if part.vectors is not None
    ]
    return _field(matrices, machines, how, 2), _field(vectors, machines, how, 1)


def _field(
    tables: list[tuple[dict[str | None, Any], list[int]]], machines: list[str], how: str | None, depth: int
) -> Any:
    if not tables:
        return None
    if len(tables) == 1 and tables[0][1] == list(range(len(tables[0][1]))):
        joined = tables[0][0]
    else:
        is_shared = all(list(own) == [None] for own, _ in tables)
        owners = (
            [None]
            if is_shared
            else [name for name in machines if any(name in own or None in own for own, _ in tables)]
        )
        joined = {
            owner: _joined(
                [(table, places) for own, places in tables if (table := own.get(owner, own.get(None)))], how
            )
            for owner in owners
        }
    final = {
        owner: _with_nulls(own) if depth == 1 else list(map(_with_nulls, own))
        for owner, own in joined.items()
    }
    return final.get(None, final)


def _joined(tables: list[tuple[Any, list[int]]], how: str | None) -> Any:
    import numpy as np

    arrays = [np.array(table, np.int64) for table, _ in tables]
    spread = np.stack(
        [own[np.ix_(*[places] * own.ndim)] for own, (_, places) in zip(arrays, tables, strict=True)]
    )
    total = spread.sum(axis=0) if how == "sum" else spread.max(axis=0)
    return np.where((spread == NEVER).any(axis=0), NEVER, total).tolist()


def _with_nulls(row: list[Any]) -> list[int | None]:
    return [None if value == NEVER else value for value in row] if NEVER in row else row
