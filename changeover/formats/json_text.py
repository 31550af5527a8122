"""JSON text, with errors that name the place and the cause."""

import json
import re
from typing import Any

import numpy as np

from changeover.problem.errors import InputError
from changeover.problem.limits import MAX_NESTING

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def recognises(text: str) -> bool:
    return (
        re.match(
            r'\s*+(?://[^\n]*+\s*+|/\*[\s\S]{0,999}?\*/\s*+)*+(\{|\[\s*([\[{\]"]|\d+\s*[,\]]\s*(\d|$)|$))',
            text,
        )
        is not None
    )


def parse(text: str) -> Any:
    depth = _depths(text)
    if depth.max(initial=0) > MAX_NESTING:
        raise InputError(f"the JSON is nested deeper than the limit of {MAX_NESTING} levels")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        is_cut_off = len(depth) and depth[-1] > 0 and not re.search(r"[\]}]", text[error.pos :])
        cause = "the file is cut off before the JSON ends" if is_cut_off else _cause(text, error)
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits and would overflow") from None


def _cause(text: str, error: json.JSONDecodeError) -> str:
    rest = text[error.pos : error.pos + 200]
    if rest.startswith(("//", "/*", "#")):
        return "not valid JSON: it allows no comments"
    # Python reports either the comma or the bracket, by its version.
    if re.match(r",\s*[\]}]", rest) or (
        rest.startswith(("]", "}")) and text[: error.pos].rstrip()[-1:] == ","
    ):
        return "not valid JSON: it allows no comma after the last item"
    return f"not valid JSON: {error.msg}"


def _depths(text: str) -> np.ndarray:
    """The nesting depth after each bracket."""
    brackets = np.frombuffer(
        _STRING.sub("", text).encode(errors="ignore").translate(None, _ALL_BUT_BRACKETS), np.uint8
    )
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(
                    f"the key '{key}' appears twice in the object that begins {str(record)[:60]}"
                )
            seen.add(key)
    return record


def _refuse_constant(name: str) -> None:
    raise InputError(f"{name} is not a number that JSON allows; write null to forbid a transition")
