"""The words that all reports share."""

import unicodedata
from collections.abc import Callable
from functools import cache, partial
from itertools import takewhile
from typing import NamedTuple

from changeover.problem.timescale import SECONDS_PER_UNIT, TimeScale


def visible(text: str) -> str:
    """Text with its control characters spelled out, since they would steer a terminal or break a file."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs", "Cn", "Zl", "Zp") else letter
        for letter in text
    )


def shorten(text: str, most: int) -> str:
    """Long names mostly differ at an end, so the middle goes."""
    tail = (most - 3) // 2
    return text if len(text) <= most else f"{text[: most - 3 - tail]}...{text[-tail:]}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def gap_text(gap: float | None) -> str:
    """A gap that is not closed never reads as 0."""
    return "-" if gap is None else "<0.01%" if 0 < gap < 0.0001 else f"{gap:.2%}"


def length(scale: TimeScale, ticks: int) -> str:
    unit = scale.unit or ""
    return f"{scale.text(ticks)} {unit.removesuffix('s') if ticks == scale.ticks else unit}".rstrip()


class Times(NamedTuple):
    """How points and lengths of time are put into words."""

    at: Callable[[int], str]
    length: Callable[[int], str]


def exact_times(scale: TimeScale) -> Times:
    """In the instance's unit, and with the year."""
    return Times(scale.moment, partial(length, scale))


def brief_times(scale: TimeScale) -> Times:
    """As the chart's own labels have them: Tue 12 Jan 06:00, and 3 h 20 min."""

    @cache
    def at(ticks: int) -> str:
        try:
            clock = scale.to_clock(ticks)
        except OverflowError:
            clock = None
        return scale.moment(ticks) if clock is None or clock.second else f"{clock:%a %d %b %H:%M}"

    @cache
    def lasting(ticks: int) -> str:
        minutes, rest = divmod(ticks * SECONDS_PER_UNIT[scale.unit or "seconds"], 60 * scale.ticks)
        if rest or not scale.unit:
            return length(scale, ticks)
        hours, minutes = divmod(minutes, 60)
        return " ".join([f"{hours:,} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes or not hours))

    return Times(at, lasting)


def units_text(needs: dict[str, int]) -> str:
    return ", ".join(
        name if amount == 1 else f"{amount} x {name}" for name, amount in needs.items() if amount
    )


def first(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most + 1 else [*lines[:most], f"... and {len(lines) - most:,} more"]


def axis_label(scale: TimeScale) -> str:
    since = f" from {scale.moment(0)}" if scale.start else ""
    return f"time ({scale.unit}{since})" if scale.unit else "time"


def without_shared_words(names: list[str]) -> dict[str, str]:
    """Short forms, such as 120t for Press 120t where every name begins with Press."""
    leading = zip(*(name.rstrip().split(" ")[:-1] for name in names), strict=False)
    size = sum(len(words[0]) + 1 for words in takewhile(lambda words: len(set(words)) == 1, leading))
    return {name: name[size:] for name in names}
