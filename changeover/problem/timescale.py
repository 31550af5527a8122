"""How the integer times of an instance map to the user's unit and to the clock."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from fractions import Fraction
from functools import lru_cache
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from changeover.problem.fields import Record

Unit = Literal["seconds", "minutes", "hours", "days"]
SECONDS_PER_UNIT: dict[str, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

_ZONE = re.compile(r"(.*\d\S*?(?: [ap]m)?) ?(?:\[([^\]]+)\]| ([A-Z][A-Za-z]+(?:/[\w+-]+)+))", re.ASCII)
# One zone for each offset and calendar of clock changes that is in wide use.
_USUAL_ZONES = (
    *(f"Europe/{city}" for city in ("London", "Berlin", "Helsinki")),
    *(f"America/{city}" for city in ("Halifax", "New_York", "Chicago", "Denver", "Los_Angeles", "Santiago")),
    *("Australia/Adelaide", "Australia/Sydney", "Pacific/Auckland"),
)


class TimeScale(Record):
    """Times are whole ticks, so 1.25 hours is exactly 5 ticks at 4 ticks a unit. They count elapsed time."""

    ticks: int = Field(default=1, ge=1, le=10**9, description="Ticks in one unit.")
    unit: Unit | None = None
    start: datetime | None = Field(default=None, description="The clock time of time 0.")
    zone: str | None = Field(
        default=None, description="Such as Europe/Berlin. Clock times and shifts follow its clock changes."
    )

    @model_validator(mode="after")
    def _start_needs_unit(self) -> Self:
        if self.start is not None and self.unit is None:
            raise ValueError("a start time needs a unit")
        if self.zone is not None and self.start is None:
            raise ValueError("a time zone needs a start time")
        if self.start is not None and (zone := self.zone or getattr(self.start.tzinfo, "key", None)):
            self.__dict__.update(zone=zone, start=in_zone(self.start, zone_named(zone)))
        return self

    @model_serializer(mode="wrap")
    def _without_empty_zone(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # Earlier releases refuse the field. A return type would replace the JSON Schema.
        return {name: value for name, value in serialize(self).items() if name != "zone" or value}

    @property
    def start_text(self) -> str | None:
        """The start with all that is known of its zone, as RFC 9557 writes it."""
        return (
            None if self.start is None else self.start.isoformat() + (f"[{self.zone}]" if self.zone else "")
        )

    @property
    def zone_text(self) -> str | None:
        """The zone's name, or else the start's offset, as +01:00."""
        offset = "" if self.start is None else f"{self.start:%z}"
        return self.zone or (f"{offset[:3]}:{offset[3:5]}" if offset else None)

    def ticks_in(self, length: timedelta) -> Fraction:
        assert self.unit is not None
        seconds = Fraction(length // timedelta(microseconds=1), 10**6)
        return seconds * self.ticks / SECONDS_PER_UNIT[self.unit]

    def ticks_at(self, moment: datetime | None) -> Fraction:
        """A clock time in ticks, such as the time 0 of another scale. It is 0 where either is unknown."""
        if self.start is None or moment is None:
            return Fraction(0)
        return self.ticks_in(elapsed(self.start, moment))

    def clock_changes(self, until: int) -> list[tuple[int, int]]:
        """Each tick before `until` at which the wall clock jumps, and by how many whole ticks."""
        if self.zone is None or self.start is None:
            return []
        days = min(int(until / self.ticks_in(timedelta(days=1))) + 1, 36_500)
        jumps = ((self.ticks_at(at), self.ticks_in(jump)) for at, jump in _jumps(self.start, self.zone, days))
        return [(round(tick), round(jump)) for tick, jump in jumps if tick < until and round(jump)]

    def to_units(self, ticks: int) -> int | float:
        """A time or an objective value in the user's unit; an int where it is whole."""
        return ticks // self.ticks if ticks % self.ticks == 0 else ticks / self.ticks

    def to_ticks(self, units: float) -> int:
        """The inverse of `to_units`. Raises ValueError for a value between two ticks."""
        if isinstance(units, int):
            return units * self.ticks
        exact = units * self.ticks
        if not abs(exact) < 2**63 or abs(exact - round(exact)) > max(1e-6, abs(exact) * 1e-15):
            step = "a whole number" if self.ticks == 1 else f"a multiple of 1/{self.ticks}"
            raise ValueError(f"{units} is not {step}")
        return round(exact)

    def to_clock(self, ticks: int) -> datetime | None:
        """The clock time of a point in time, if the scale has a start."""
        if self.start is None or self.unit is None:
            return None
        length = timedelta(seconds=ticks * SECONDS_PER_UNIT[self.unit] / self.ticks)
        if self.zone is None:
            return self.start + length
        return (self.start.astimezone(UTC) + length).astimezone(self.start.tzinfo)

    def moment(self, ticks: int) -> str:
        """A point in time for a message: on the clock if the scale has a start, and else as `text`."""
        try:
            clock = self.to_clock(ticks)
        except OverflowError:
            clock = None
        if clock is None:
            return self.text(ticks)
        clock += timedelta(microseconds=500_000)
        return f"{clock:%a %Y-%m-%d %H:%M}" + (f":{clock.second:02}" if clock.second else "")

    def text(self, ticks: int) -> str:
        """A time in the user's unit, exactly: as a decimal where that ends, and else as h:mm or m:ss."""
        if ticks < 0:
            return "-" + self.text(-ticks)
        whole, rest = divmod(ticks, self.ticks)
        if rest * 10**9 % self.ticks == 0:
            return f"{whole}.{rest * 10**9 // self.ticks:09}".rstrip("0").rstrip(".")
        if self.unit in ("hours", "minutes") and rest * 60 % self.ticks == 0:
            return f"{whole}:{rest * 60 // self.ticks:02}"
        if self.unit == "hours" and rest * 3600 % self.ticks == 0:
            return "{}:{:02}:{:02}".format(whole, *divmod(rest * 3600 // self.ticks, 60))
        return f"{ticks / self.ticks:.10g}"


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"'{name:.60}' is no time zone; write it as Europe/Berlin") from None


def split_zone(text: str) -> tuple[str, ZoneInfo | None]:
    """A clock time, and the zone that is named after it, with or without brackets."""
    match = _ZONE.fullmatch(text) if len(text) < 200 and ("/" in text or "[" in text) else None
    return (match[1], zone_named(match[2] or match[3])) if match else (text, None)


def in_zone(moment: datetime, zone: tzinfo | None) -> datetime:
    """A moment without a zone of its own is taken to be on that zone's wall clock."""
    if zone is None:
        return moment
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


def elapsed(start: datetime, moment: datetime) -> timedelta:
    """The time between two moments. One without a zone is on the wall clock of the other."""
    start, moment = in_zone(start, start.tzinfo or moment.tzinfo), in_zone(moment, start.tzinfo)
    # Python subtracts two moments of one zone by their wall clocks.
    jump = (moment.utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
    return moment.replace(tzinfo=None) - start.replace(tzinfo=None) - jump


def with_fitting_zone(start: datetime, moments: Iterable[datetime]) -> datetime:
    """A start with a fixed offset, in a zone whose clock changes explain the other offsets of `moments`."""
    known = {(moment, moment.utcoffset()) for moment in (start, *moments) if moment.tzinfo}
    if start.tzinfo is None or isinstance(start.tzinfo, ZoneInfo) or len({pair[1] for pair in known}) < 2:
        return start
    for zone in map(zone_named, _USUAL_ZONES):
        if all(moment.astimezone(zone).utcoffset() == offset for moment, offset in known):
            return start.astimezone(zone)
    return start


@lru_cache(16)
def _jumps(start: datetime, zone: str, days: int) -> list[tuple[datetime, timedelta]]:
    """Clocks change at most once a day, and at a quarter of an hour."""

    def offset(moment: datetime) -> timedelta:
        return moment.astimezone(zone_named(zone)).utcoffset() or timedelta()

    first, quarter, jumps = start.astimezone(UTC), timedelta(minutes=15), []
    first = first.replace(minute=first.minute // 15 * 15, second=0, microsecond=0)
    for day in (first + timedelta(number) for number in range(min(days + 1, (9999 - first.year) * 365))):
        if jump := offset(day + timedelta(1)) - offset(day):
            moments = (day + count * quarter for count in range(1, 97))
            jumps.append((next(moment for moment in moments if offset(moment) != offset(day)), jump))
    return jumps
