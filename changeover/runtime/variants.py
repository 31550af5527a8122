"""The text of a method with options of its own: `NAME:key=value,...`, where NAME may be `module:name`."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from changeover.problem.errors import InputError

_WORDS = {"true": True, "false": False, "none": None}


def split_variant(text: str) -> tuple[str, dict[str, Any]]:
    """The method and its options. A value is a number, true, false, none or else text."""
    if "=" not in text:
        return text, {}
    name = text.partition("=")[0].rpartition(":")[0]
    options: dict[str, Any] = {}
    for setting in text[len(name) + 1 :].split(","):
        key, _, value = (part.strip() for part in setting.partition("="))
        key = key.replace("-", "_")
        if not (name and key.isidentifier() and value):
            raise InputError(f"method '{text}': a variant has the form NAME:key=value,key=value")
        if key in options:
            raise InputError(f"method '{text}' gives '{key}' twice; make each value a variant of its own")
        options[key] = _value(value)
    return name.strip(), options


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return _WORDS.get(text.lower(), text)


def variant_name(name: str, options: Mapping[str, Any]) -> str:
    settings = (f"{key}={str(v).lower() if isinstance(v, bool) else v}" for key, v in options.items())
    return f"{name}{',' if '=' in name else ':'}{','.join(settings)}" if options else name


def split_methods(texts: Iterable[str]) -> list[str]:
    """Methods between commas. A `key=value` after a comma belongs to the variant before it."""
    methods: list[str] = []
    for text in texts:
        for place, part in enumerate(map(str.strip, text.split(","))):
            if place and "=" in part and ":" not in part.partition("=")[0]:
                methods[-1] += f",{part}"
            else:
                methods.append(part)
    return methods
