"""Which benchmark format a text is in, and which of its instances is meant. Nothing is guessed."""

import logging
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from changeover.formats.benchmarks import orlib_tardiness, projects, shops, stg, tsplib, vallada, wtsds
from changeover.formats.benchmarks.lines import NUMBERS, lines_of
from changeover.problem.errors import InputError, require_choice

_log = logging.getLogger("changeover")
_OPENING = 4000
# Each instance of a collection begins with such a line.
_TAILLARD = re.compile(r"^[ \t]*(?:nb|number) of jobs, *(?:nb|number) of machines\b.*", re.I | re.M)
_OR_LIBRARY = re.compile(r"^[ \t]*instance[ \t]+(\S+)[ \t]*\n(?=\s*\+{5})", re.M)
_TAILLARD_TIMES = re.compile(r"^[ \t]*times[ \t]*$", re.I | re.M)


class _Format(NamedTuple):
    parse: Callable[[str], dict[str, Any]]
    is_marked: Callable[[str], Any] = lambda text: False  # by words or a header that only it has


FORMATS = {
    "tsplib": _Format(tsplib.parse, tsplib.recognises),
    "wtsds": _Format(wtsds.parse, wtsds.recognises),
    "stg": _Format(stg.parse, stg.recognises),
    "vallada": _Format(vallada.parse, vallada.recognises),
    "psplib": _Format(projects.psplib, projects.is_psplib),
    "job-shop": _Format(shops.standard, lambda text: _OR_LIBRARY.search(text, 0, 4 * _OPENING)),
    "taillard-job-shop": _Format(
        shops.taillard_job_shop, lambda text: _is_taillard(text) and _TAILLARD_TIMES.search(text, 0, _OPENING)
    ),
    "taillard-flow-shop": _Format(shops.taillard_flow_shop, lambda text: _is_taillard(text)),
    "fjsplib": _Format(shops.fjsplib),
    "patterson": _Format(projects.patterson),
    "orlib-tardiness": _Format(orlib_tardiness.parse),
}
# These may be bare numbers below a header that counts the jobs, so only a full reading tells them apart.
_UNMARKED = ("job-shop", "taillard-job-shop", "taillard-flow-shop", "fjsplib", "patterson")


def recognises(text: str) -> bool:
    text = _with_plain_spaces(text)
    return _marked(text) is not None or _is_bare(text)


def read(text: str, name: str | None, instance: str | None) -> tuple[dict[str, Any], str | None]:
    """The fields of the instance, and its label if the file holds several. `name` is that of the format."""
    if name is not None:
        require_choice("format", name, FORMATS)
    text = _with_plain_spaces(text)
    name = name or _marked(text)
    if name not in ("tsplib", "wtsds") and not re.search(r"^[ \t]*\d", text, re.MULTILINE):
        raise InputError("the file holds no line of numbers")
    if name is None:
        name = _only_fitting(text)
        _log.info("Read in the format %s.", name)
    entries = _entries(text, name)
    label = _picked(list(entries), instance)
    data = FORMATS[name].parse(entries[label])
    if name.endswith("shop") and shops.is_flow_shop(data):
        _log.warning(
            "In this flow shop, jobs may pass each other between machines. "
            "Most published values are for one order on all machines, and can be higher."
        )
    return data, label if len(entries) > 1 else None


def labels(text: str, name: str | None) -> list[str]:
    """Those of the file's instances, if it holds several."""
    text = _with_plain_spaces(text)
    found = list(_entries(text, name or _marked(text) or _only_fitting(text)))
    return found if len(found) > 1 else []


def _with_plain_spaces(text: str) -> str:
    """Text that was copied from a web page has no-break spaces."""
    return text.replace("\xa0", " ")


def _is_taillard(text: str) -> bool:
    return _TAILLARD.match(text[:_OPENING].lstrip()) is not None


def _marked(text: str) -> str | None:
    return next((name for name, known in FORMATS.items() if known.is_marked(text)), None)


def _is_bare(text: str) -> bool:
    """Nothing but numbers and comments, below a title at most, and laid out as one of the formats."""
    lines = [line for line in text[:_OPENING].split("\n") if line.strip() and line.lstrip()[0] != "#"]
    has_title = bool(lines) and not NUMBERS.fullmatch(lines[0]) and not re.search(r"[\t;|]", lines[0])
    lines = lines[has_title:][:4]
    if len(lines) < 2 or not all(NUMBERS.fullmatch(line.rstrip(".")) for line in lines):
        return False
    widths = [len(line.split()) for line in lines]
    if has_title or "\t" in lines[0]:
        # A table has as many cells in its first row of numbers as in the next.
        return widths[0] in (2, 3) and widths[1] != widths[0]
    return widths[0] in (2, 3, 5, 6) or orlib_tardiness.has_its_layout(text)


def _only_fitting(text: str) -> str:
    readings, causes = {}, {}
    for name in _UNMARKED:
        try:
            readings[name] = FORMATS[name].parse(text)
        except InputError as error:
            causes[name] = str(error)
    header, *others = lines_of(text)
    if orlib_tardiness.has_its_layout(text) and len(header.words) >= max(len(line.words) for line in others):
        if orlib_tardiness.job_count(text):
            readings["orlib-tardiness"] = {}
        else:
            causes["orlib-tardiness"] = (
                "they are not three equal blocks with weights of 1 to 10 in the second; "
                "for other weights, give --format orlib-tardiness"
            )
    if not readings:
        heading = "these numbers fit no known format. Read as"
        raise InputError("\n".join([heading, *(f"{name}: {cause}" for name, cause in causes.items())]))
    if any(one != other for one, other in pairwise(readings.values())):
        raise InputError(f"these numbers fit several formats; give --format {' or --format '.join(readings)}")
    return next(iter(readings))


def _entries(text: str, name: str) -> dict[str, str]:
    """The file's instances by their labels. Each is padded, so that its lines keep their numbers."""
    if name == "orlib-tardiness":
        return {str(number): entry for number, entry in enumerate(orlib_tardiness.split(text), 1)}
    pattern = _OR_LIBRARY if name == "job-shop" else _TAILLARD
    openings = list(pattern.finditer(text)) if name.endswith("shop") else []
    entries = {}
    for number, opening in enumerate(openings, 1):
        end = openings[number].start() if number < len(openings) else len(text)
        entry = "\n" * text.count("\n", 0, opening.end()) + text[opening.end() : end]
        if not lines_of(entry):
            raise InputError(f"line {text.count(chr(10), 0, opening.end()) + 1}: this instance has no data")
        entries[opening[1] if pattern.groups else str(number)] = entry
    return entries or {"1": text}


def _picked(labels: list[str], wanted: str | None) -> str:
    if wanted in labels:
        return str(wanted)
    if wanted is None and len(labels) == 1:
        return labels[0]
    shown = ", ".join(labels if len(labels) <= 6 else [*labels[:3], "...", labels[-1]])
    lack = "" if wanted is None else f", and none is '{wanted}'"
    raise InputError(f"the file holds {len(labels)} instances{lack}; give --instance with one of {shown}")
