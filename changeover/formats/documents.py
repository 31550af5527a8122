"""Files that hold a whole instance as text: JSON, shops and the benchmark formats."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from changeover.formats import json_text, pyjobshop_model, shop_json
from changeover.formats.benchmarks import choosing
from changeover.formats.options import Options
from changeover.formats.text import decode, glimpse
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.timescale import TimeScale

SUFFIXES = (".json", ".sop", ".atsp", ".stg", ".instance", ".fjs", ".jss", ".sm", ".rcp")

_OPENING_BYTES = 2**14
_INSTANCE_KEY = re.compile(r'"(jobs|setups|precedences|stations|duration)"\s*:\s*[\[{\d]|"machines"\s*:')
_REPORT_KEY = re.compile(r'"(status|schedule|\$schema|verdict|violations)"\s*:')


def recognises(text: str) -> bool:
    return json_text.recognises(text) or choosing.recognises(text)


def model_text(source: Any) -> str | None:
    """The text that `read` takes for another library's model; None for any other object."""
    return pyjobshop_model.as_json(source)


def text_of(content: bytes, source: str, encoding: str | None) -> str:
    """Only comments in a benchmark file go beyond ASCII, so its encoding needs no settling."""
    if encoding is None and not content.isascii():
        opening = glimpse(content[:_OPENING_BYTES])
        if recognises(opening) and not json_text.recognises(opening):
            return decode(glimpse(content).encode(), source)
    return decode(content, source, encoding)


def labels(content: bytes, format_name: str | None) -> list[str]:
    """Those of the instances in a benchmark file that holds several. Reading a faulty one says why it is."""
    opening = glimpse(content[:_OPENING_BYTES])
    try:
        if json_text.recognises(opening) or not choosing.recognises(opening):
            return []
        return choosing.labels(text_of(content, "", None), format_name)
    except InputError:
        return []


def is_meant_as_instance(opening: str, is_whole: bool) -> bool:
    if not json_text.recognises(opening):
        return True
    try:
        data = json_text.parse(opening) if is_whole else None
    except InputError:
        return not _REPORT_KEY.search(opening)
    if data is None:
        return bool(_INSTANCE_KEY.search(opening)) and not _REPORT_KEY.search(opening)
    return (
        isinstance(data, dict) and not _is_result(data) and not data.keys().isdisjoint(("jobs", "machines"))
    )


def read(text: str, path: Path, options: Options) -> Instance:
    try:
        return _read(text, path, options)
    except InputError:
        # One name may have its accent as a character of its own in some places only.
        if unicodedata.is_normalized("NFC", text):
            raise
        return _read(unicodedata.normalize("NFC", text), path, options)


def _read(text: str, path: Path, options: Options) -> Instance:
    try:
        data = _parse(text, path, options)
        _require_instance(data, options)
        data = {"name": path.stem} | data
        if shop_json.is_shop(data):
            instance = _from_shop(data, options)
        else:
            instance = Instance.model_validate(data | _changes(data, options))
        return _with_clock(instance, options)
    except ValidationError as error:
        raise explain(error, str(path)) from None
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None


def _parse(text: str, path: Path, options: Options) -> Any:
    name, entry = options.format, options.instance
    if name is None and json_text.recognises(text):
        if entry is not None:
            raise InputError("--instance goes with a benchmark file that holds several, and this is JSON")
        data = json_text.parse(text)
        return pyjobshop_model.parse(data) if pyjobshop_model.is_model(data) else data
    data, label = choosing.read(text, name, entry)
    if "machines" not in data and options.machines is None:
        raise InputError("a task graph does not say how many machines there are; give --machines N")
    return data if label is None else data | {"name": f"{path.stem}-{label}"}


def _is_result(data: dict[str, Any]) -> bool:
    return "jobs" not in data and not data.keys().isdisjoint(("schedule", "status"))


def _require_instance(data: Any, options: Options) -> None:
    if not isinstance(data, dict):
        raise InputError("an instance is a JSON object with 'machines' and 'jobs', and this is a list")
    if _is_result(data):
        raise InputError("this is a result, not an instance; `check INSTANCE RESULT` and --initial take one")
    for option, is_given in (
        ("--setups", options.setups is not None),
        ("--default-setup", options.default_setup is not None),
        ("--column", bool(options.columns)),
        ("--sheet", bool(options.sheets)),
        ("a table of machines", isinstance(options.machines, Path)),
    ):
        if is_given:
            raise InputError(f"{option} goes with a job table or a workbook, and this file is neither")


def _changes(data: dict[str, Any], options: Options) -> dict[str, Any]:
    own = data.get("machines")
    keeps_names = isinstance(own, list) and len(own) == options.machines
    changes = {"machines": None if keeps_names else options.machines, "objective": options.objective}
    return {field: value for field, value in changes.items() if value is not None}


def _from_shop(data: dict[str, Any], options: Options) -> Instance:
    from changeover.reductions.job_shop import to_instance

    if options.machines is not None:
        raise InputError("--machines does not apply to a shop, which names its stations and robots")
    shop = shop_json.parse(data)
    if options.objective is not None:
        shop = shop.model_validate(dict(shop) | {"objective": options.objective})
    return to_instance(shop)


def _with_clock(instance: Instance, options: Options) -> Instance:
    own = instance.time_scale
    if options.unit is None and options.start is None:
        return instance
    if own.unit and options.unit and own.unit != options.unit:
        raise InputError(f"its times are in {own.unit}, so --unit {options.unit} does not apply")
    if not (own.unit or options.unit):
        raise InputError("--start needs --unit, since the file does not say what its times are in")
    scale = {"ticks": own.ticks, "unit": own.unit or options.unit, "start": options.start or own.start}
    return instance.model_copy(update={"time_scale": TimeScale.model_validate(scale)})
