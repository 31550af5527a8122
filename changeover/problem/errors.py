"""Errors that a user can mend, and the wording that they share."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

from pydantic import ValidationError

_MOST_SHOWN = 20
# A suggestion scans all names, so a file full of unknown ones gets none.
_MOST_NAMES_TO_SEARCH = 200


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""


class UnsupportedError(InputError):
    """A method cannot honour a feature of the instance. The message names one that can."""

    def __init__(self, method: str, feature: str, instead: str | None) -> None:
        super().__init__(method, feature, instead)
        self.method, self.feature, self.instead = method, feature, instead

    def __str__(self) -> str:
        other = "no other method can" if self.instead is None else f"method '{self.instead}' can"
        return f"method '{self.method}' cannot honour {self.feature}; {other}"


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=0.5)
    return f"; did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    return f"unknown {kind} '{name}'" + (suggest(name, known) if len(known) <= _MOST_NAMES_TO_SEARCH else "")


def require_choice(what: str, word: str, known: Iterable[str]) -> None:
    choices = list(known)
    if word not in choices:
        raise InputError(
            f"unknown {what} '{word}' (choose from {', '.join(choices)}){suggest(word, choices)}"
        )


def listing(problems: Sequence[str]) -> str:
    """Several problems as one message, a line each."""
    shown = list(problems[:_MOST_SHOWN])
    if len(problems) > len(shown):
        shown.append(f"... and {len(problems) - len(shown)} more")
    return "\n".join(shown)


def explain(error: ValidationError, source: str = "") -> InputError:
    """Pydantic's findings as plain lines of the form `source: place: cause`."""
    lines = []
    for finding in error.errors(include_url=False):
        # Union tags are written <like this> and mean nothing to the reader.
        steps = [step for step in finding["loc"] if not str(step).startswith("<")]
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
        value, context = repr(finding["input"])[:40] if steps else "", finding.get("ctx", {})
        match finding["type"]:
            case "value_error":
                cause = str(context["error"])
            case "missing":
                cause = "this field is required"
            case "greater_than_equal" if context["ge"] == 0:
                cause = f"{value} is negative; it must be 0 or more"
            case "less_than_equal" | "int_parsing_size":
                cause = f"{value} is too large and could overflow; the limit is {context.get('le', 'lower')}"
            case "int_from_float":
                cause = f"{value} is not a whole number; use a smaller unit of time"
            case "model_type":
                cause = "expected an object with named fields"
            case _:
                cause = finding["msg"][0].lower() + finding["msg"][1:] + (f", not {value}" if value else "")
        lines += [": ".join(filter(None, (source, place, line))) for line in cause.splitlines()]
    return InputError(listing(lines))
