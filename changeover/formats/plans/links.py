"""A job's links in one cell of a table, as in `mix: lag 1, max_lag 4, blocks end`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from changeover.problem.schema import Precedence
from changeover.problem.timescale import TimeScale

_LENGTHS = ("lag", "max_lag")


def to_texts(links: Iterable[Precedence], scale: TimeScale) -> dict[str, dict[str, str]]:
    """By job and predecessor, with lengths in the user's unit."""
    texts: dict[str, dict[str, str]] = {}
    for link in links:
        fields = link.model_dump(exclude={"before", "after"}, exclude_defaults=True)
        text = ", ".join(
            f"{name} {scale.to_units(value) if name in _LENGTHS else value}" for name, value in fields.items()
        )
        own = texts.setdefault(link.after, {})
        own[link.before] = f"{own[link.before]} and {text}" if link.before in own else text
    return texts


def from_texts(job: str, texts: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """The plain form of one job's links. Raises ValueError."""
    for before, text in texts.items():
        for part in text.split(" and "):
            fields = dict(field.split() for field in part.split(","))
            lengths = {name: float(fields[name]) for name in _LENGTHS if name in fields}
            if not all(abs(length) < 1e18 for length in lengths.values()):
                raise ValueError(part)
            yield {**fields, **lengths, "before": before, "after": job}
