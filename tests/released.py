"""The documented interface as plain data. As a script it prints that of the package on the path."""

import hashlib
import inspect
import json
from dataclasses import fields, is_dataclass
from functools import reduce
from importlib import import_module

import typer

from changeover import generate
from changeover.cli import app
from changeover.formats import instance_json

_OTHER_NAMES = (
    "experiments.batch:batch_dominance",
    "experiments.dominance:shrink",
    "models.cpsat:build",
    "models.milp:build",
    "reductions.even_odd_partition:EvenOddPartition",
    "reductions.job_shop:from_robot_schedule",
    "reductions.job_shop:robot_problem",
    "reductions.job_shop:to_instance",
    "reductions.job_shop:to_shop_schedule",
    "reductions.start_order:StartOrderToPrecedence",
    "reductions.three_partition:ThreePartition",
    *(f"experiments.batch:{name}" for name in ("BatchResult", "MethodSummary", "RunRow", "VerdictRow")),
)
_GENERATED = (
    {},
    {"families": 3, "objective": "weighted_tardiness", "seed": 5},
    {"unrelated": True, "chain_length": 4, "objective": "weighted_completion", "seed": 6},
    {"precedences": 20, "max_setup": 0, "max_duration": 7, "objective": "total_setup", "seed": 7},
    {"families": 3, "eligible": 0.6, "unequal": True, "releases": 0.5, "shifts": 2, "downtime": 1, "seed": 8},
    {"families": 4, "fitters": 1, "moulds": 2, "deadlines": 0.3, "pins": 0.2, "objective": "setup_cost"},
)


def interface_of(address):
    """The arguments of a function or class, each with its default, and the public members of a class."""
    module, _, name = address.partition(":")
    thing = reduce(getattr, name.split("."), import_module(f"changeover.{module}".rstrip(".")))
    if not inspect.isclass(thing):
        return {"arguments": _arguments(thing), "members": []}
    own = [base for base in thing.__mro__ if base.__module__.startswith("changeover")]
    members = {name for base in own for name in vars(base) if not name.startswith(("_", "model_"))}
    members |= {field.name for field in fields(thing)} if is_dataclass(thing) else set()
    members |= set(getattr(thing, "model_fields", ()))
    is_plain = not (is_dataclass(thing) or hasattr(thing, "model_fields") or issubclass(thing, Exception))
    return {"arguments": _arguments(thing) if is_plain else [], "members": sorted(members)}


def _arguments(function):
    return [
        ("*" if each.kind == each.KEYWORD_ONLY else "")
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def commands():
    """Each command's arguments, by their number, and its flags."""
    return {
        name: sorted(
            [
                f"argument {place}"
                for place in range(sum(p.param_type_name == "argument" for p in each.params))
            ]
            + [flag for p in each.params for flag in p.opts if flag.startswith("-")]
        )
        for name, each in typer.main.get_command(app).commands.items()
    }


def generated():
    texts = (
        json.dumps(json.loads(instance_json.dumps(generate(12, 3, **options)))) for options in _GENERATED
    )
    return [hashlib.sha256(text.encode()).hexdigest()[:16] for text in texts]


if __name__ == "__main__":
    addresses = [*(f":{name}" for name in import_module("changeover").__all__), *_OTHER_NAMES]
    names = {address: interface_of(address) for address in addresses}
    print(json.dumps({"names": names, "commands": commands(), "generated": generated()}, indent=1))
