"""Headings that state a pace or a measure: `Rate (kg/h)`, `sec per piece`, `Quantity (t)`, `(EUR)`."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from changeover.formats.tables.cells.grid import key
from changeover.formats.tables.cells.numbers import SECONDS, UNIT_WORDS, Exact

MONEY = re.compile(
    r"(?i)[€$£¥₹]|(?<![^\W_])(?:eur|euros?|usd|dollars?|gbp|chf|jpy|cny|rmb|inr|pln|sek|dkk|nok|czk|brl|mxn|"
    r"cad|aud|nzd|zar|huf|uah|krw|sgd|hkd|twd|thb|myr|idr|vnd|aed|zł|kč"
    r"|cents?|costs?|expenses?|fees?|charges|spend|money|price|penalty|co[uû]ts?|costes?|cost[oi]s?|custos?|koszty?)(?![^\W_])|kosten"
    # Outside brackets, these may be the name of a machine or a product.
    r"|(?<=[(\[])(?:kr|rs|ron|rub|sar|ils|ars|clp)(?=\.?[)\]])"
)

# By kind, each size and its names.
_SIZES: dict[str, dict[Exact, str]] = {
    "units": {1: "unit units u qty quantity"},
    "pieces": {
        1: "pc pcs piece pieces ea each part parts item items st stk stck stuck pz pzas piezas uds",
        1000: "kpcs",
    },
    "mass": {
        1: "kg kgs kilo kilos kilogram kilograms",
        Fraction(1, 1000): "g gram grams",
        1000: "t to ton tons tonne tonnes mt",
        Fraction(45359237, 10**8): "lb lbs pound pounds",
    },
    "volume": {1: "l ltr litre litres liter liters", Fraction(1, 1000): "ml", 100: "hl", 1000: "m3"},
    "length": {1: "m metre metres meter meters", 1000: "km", Fraction(3048, 10**4): "ft feet"},
    "cases": {1: "case cases cs"},
    "cycles": {1: "cycle cycles shot shots stroke strokes"},
    "batches": {1: "batch batches"},
    "boxes": {1: "box boxes"},
    "gallons": {1: "gallon gallons gal gals"},
    "ounces": {1: "ounce ounces oz"},
}
_MEASURES = {
    word: (kind, size)
    for kind, sizes in _SIZES.items()
    for size, words in sizes.items()
    for word in words.split()
}
for _word in ("bottle", "can", "carton", "pallet", "bag", "pack", "sheet", "roll", "jar", "drum"):
    _MEASURES[_word] = _MEASURES[f"{_word}s"] = (f"{_word}s", 1)
_SINGLE_THINGS = frozenset({"pieces", "bottles", "cans", "sheets", "jars", "bags"})
_PER = {word: unit for word, unit in UNIT_WORDS.items() if word != "m"} | {"shift": "shifts"}
_PER |= dict.fromkeys(("stunde", "hora", "heure", "ora", "uur"), "hours") | {
    "tag": "days",
    "minuto": "minutes",
}
_SHORT_FORMS = {
    "uph": "units / h",
    "upm": "units / min",
    "pph": "pcs / h",
    "bph": "bottles / h",
    "bpm": "bottles / min",
    "kgph": "kg / h",
    "tph": "t / h",
}
_RATE = re.compile(
    r"rate|speed|throughput|output|capacity|leistung|geschwindigkeit|caden|velocidad|durchsatz"
)
_CYCLE = re.compile(r"cycle|takt|zyklus|ciclo|(?:unit|piece)time|stuckzeit")
_WORK = re.compile(
    r"(?:(?:std|standard|variable|run|running|processing|process|proc|production|machine)|time|duration)*"
)


class Pace(NamedTuple):
    """What a heading says of the numbers below it: so much per `time`, or so much `time` per `amount`."""

    field: str  # rate or cycle time
    time: str | None
    measure: str | None = None
    amount: int = 1

    def seconds_each(self, value: Exact) -> Fraction:
        seconds = SECONDS[self.time or ""]
        is_rate = self.field == "rate"
        return Fraction(seconds, value * self.amount) if is_rate else Fraction(value * seconds, self.amount)


def _words(heading: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z][a-z])|(?<=\d)(?=[^\W\d_])", " ", re.sub(r"(?<=\d)[,.'](?=000)", "", heading)
    )
    words = (key(word) or "/" for word in re.findall(r"[^\W_]+|/", spaced[:200]))
    parts = (part for word in words for part in _SHORT_FORMS.get(word, word).split())
    return ["/" if word in ("per", "pro", "je", "por", "par") else word for word in parts]


def _amount(words: list[str]) -> int:
    sizes = {
        "k": 1000,
        "thousand": 1000,
        "thousands": 1000,
        "000": 1000,
        "tsd": 1000,
        "dozen": 12,
        "dozens": 12,
        "doz": 12,
    }
    found = (sizes.get(word) or (int(word) if re.fullmatch("10{1,6}", word) else 1) for word in words)
    return max(found, default=1)


@lru_cache(4096)
def pace_in(heading: str) -> Pace | None:
    """The rate or the cycle time that a heading names, with its units where it states them."""
    if MONEY.search(heading):
        return None
    words = _words(heading)
    if "/" not in words:
        unit = next((_PER[word] for word in reversed(words) if word in _PER), None)
        name = "".join(word for word in words if word not in _PER and word != "in")
        is_cycle = re.fullmatch(
            f"(?:ideal|std|standard|target)?(?:{_CYCLE.pattern})(?:time|times|zeit)?", name
        )
        return Pace("cycle time", unit) if is_cycle else None
    cut = len(words) - 1 - words[::-1].index("/")
    above, below = [word for word in words[:cut] if word != "/"], words[cut + 1 :]
    if above and below and below[0] in _PER and above[-1] not in _PER:
        measure = next((word for word in reversed(above) if word in _MEASURES), None)
        is_rate = _RATE.search("".join(above)) or (measure and len(above) <= 2 + (_amount(above) > 1))
        return Pace("rate", _PER[below[0]], measure, _amount(above)) if is_rate else None
    name = "".join(word for word in above if word not in _PER and word not in _MEASURES)
    measure = next((word for word in below if word in _MEASURES), None)
    unit = next((_PER[word] for word in [*reversed(above), *below] if word in _PER), None)
    is_time = (name and (_WORK.fullmatch(name) or _CYCLE.search(name))) or (not name and unit)
    return (
        Pace("cycle time", unit, measure, _amount(below))
        if is_time and (measure or _amount(below) > 1)
        else None
    )


def is_measure(word: str) -> bool:
    return key(word) in _MEASURES


def measure_in(heading: str) -> tuple[str | None, int]:
    """The measure of a quantity, and how many of it a 1 stands for."""
    words = _words(heading)
    stated = (word for word in reversed(words) if word in _MEASURES and word != "to")
    return next(stated, None), _amount(words)


@lru_cache(256)
def conversion(given: str | None, wanted: str | None) -> Exact:
    """How many of `wanted` are in one of `given`. An unstated measure fits any other."""
    (kind, size), (other, other_size) = (
        _MEASURES.get(key(word or ""), ("units", 1)) for word in (given, wanted)
    )
    is_unknown = given is not None and not is_measure(given) and other not in ("units", "pieces", "cycles")
    if ("units" in (kind, other) or other == "cycles") and not is_unknown:
        return size if kind == "pieces" else 1
    if kind != other and not {kind, other} <= _SINGLE_THINGS:
        raise ValueError(f"the quantity is in {given}, but the rate or cycle time is for {wanted}")
    return Fraction(size, other_size)
