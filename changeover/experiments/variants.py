"""The rows of a comparison or a batch: each is a method with its own options."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from changeover.models.listing import own
from changeover.problem.errors import InputError, require_choice
from changeover.runtime.user_code import name_of, unused_name
from changeover.runtime.variants import split_variant, variant_name
from changeover.solver import registry, solving

# Every method takes these. A method's own are in its declaration, except for the two that hold data.
_STEERING = ("time_limit", "threads", "gap_limit")
_HOLD_DATA = {"order", "initial"}
_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("threads", "iterations", "memory_limit"), ((int,), "a whole number")),
    **dict.fromkeys(("time_limit", "gap_limit"), ((int, float), "a number")),
    **dict.fromkeys(("rule", "decoder", "priority", "solver", "formulation"), ((str,), "a name")),
    "alone": ((bool,), "true or false"),
}
_LIST_OPTIONS = {"rule": own.find_rule, "decoder": own.find_decoder, "priority": own.find_priority}
# One list takes a rule or a decoder, so these two are alternatives.
_RIVALS = {"rule", "decoder"}


class Variant(NamedTuple):
    label: str
    method: registry.Named
    options: dict[str, Any]  # arguments of `solve`


def variants_of(
    methods: registry.Named | Iterable[registry.Named], shared: Mapping[str, Any]
) -> list[Variant]:
    """A mistake shows now, and not in every row.

    A shared option goes to the methods that honour it and do not set it themselves. If it has several
    values, each makes a variant.
    """
    values = {name: each for name, given in shared.items() if (each := _values_of(given))}
    variants: dict[str, Variant] = {}
    declared = []
    for given in [methods] if isinstance(methods, str) or callable(methods) else methods:
        method, fixed = _parsed(given)
        declared.append(registry.find(method))
        taken = {*fixed, *(_RIVALS if _RIVALS & fixed.keys() else ())}
        axes: dict[str, list[tuple[str, Any]]] = {}
        for name, each in values.items():
            if name in declared[-1].options and name not in taken:
                axes.setdefault("rule" if name in _RIVALS else name, []).extend((name, v) for v in each)
        for choice in product(*axes.values()):
            named = {n: _text(v) for (n, v), axis in zip(choice, axes.values(), strict=True) if len(axis) > 1}
            variant = Variant(variant_name(name_of(given), named), method, fixed | dict(choice))
            if variant[1:] not in [other[1:] for other in variants.values() if other.label == variant.label]:
                label = unused_name(variant.label, variants)
                variants[label] = variant._replace(label=label)
    for name in values:
        if declared and not any(name in method.options for method in declared):
            registry.require_options(declared[0], [name])
    return list(variants.values())


def validate(variant: Variant, common: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `solve` but the method, once it is clear that the method takes them."""
    call = {name: value for name, value in {**common, **variant.options}.items() if value is not None}
    own_options = {
        name: value for name, value in call.items() if name not in ("time_limit", "threads", "seed")
    }
    options = solving.with_defaults(call.get("time_limit"), call.get("threads"), call["seed"], own_options)
    solving.validate(variant.method, options, list(own_options))
    for name in _LIST_OPTIONS.keys() & call.keys():
        _LIST_OPTIONS[name](call[name])
    if call.keys() >= _RIVALS:
        raise InputError(f"method '{variant.label}': give a rule or a decoder, not both")
    return call


def asks_for_lists(shared: Mapping[str, Any]) -> bool:
    return any(_values_of(shared.get(name)) for name in _LIST_OPTIONS)


def _values_of(given: Any) -> list[Any]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [value for value in several if value is not None and value is not False]


def _text(value: Any) -> Any:
    return value if isinstance(value, int | float) else name_of(value)


def _parsed(given: registry.Named) -> tuple[registry.Named, dict[str, Any]]:
    """The method and the arguments of `solve`. Other settings of a user's method stay in its name."""
    if not isinstance(given, str):
        return given, {}
    name, options = split_variant(given)
    if ":" in name:
        name = variant_name(name, {key: value for key, value in options.items() if key not in _STEERING})
        options = {key: value for key, value in options.items() if key in _STEERING}
    takes = [*sorted(registry.find(name).options - _HOLD_DATA), *_STEERING]
    for key, value in options.items():
        if key in _TYPES and key not in takes:
            registry.require_options(registry.find(name), [key])
        require_choice(f"option in '{given}':", key, takes)
        kinds, wanted = _TYPES.get(key, ((type(value),), ""))
        if value is not None and type(value) not in kinds:
            raise InputError(f"method '{given}': {key} must be {wanted}, not {value!r}")
    return name, {key: None if value is False else value for key, value in options.items()}
