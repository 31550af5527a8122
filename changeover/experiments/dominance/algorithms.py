"""The list algorithms that an experiment is about: rules and decoders, by name or as functions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from changeover.models.listing import RULES, own
from changeover.problem.errors import InputError
from changeover.runtime.user_code import UserFunction, name_of, unused_name

# A name, `module:name` or a function.
Given = str | Callable[..., Any]
# One of them, several, or several under names of the user's choice.
Several = Given | Iterable[Given] | Mapping[str, Given]


class ListAlgorithm(NamedTuple):
    name: str
    kind: str  # rule or decoder, which is also the argument of `solve`
    given: Given
    own: UserFunction | None  # None for the three rules that are compiled

    @property
    def option(self) -> dict[str, Any]:
        return {self.kind: self.given}

    @property
    def alone(self) -> dict[str, Any]:
        """The arguments of `dominance` that ask about it alone."""
        return {f"{self.kind}s": {self.name: self.given}}


def chosen_algorithms(rules: Several | None, decoders: Several | None = None) -> dict[str, ListAlgorithm]:
    """By name; the paper's three rules if none is given. Functions that share a name are numbered."""
    chosen: dict[str, ListAlgorithm] = {}
    for kind, several in (("rule", rules), ("decoder", decoders)):
        for label, given in _labelled(several):
            if label is None and any((kind, given) == (each.kind, each.given) for each in chosen.values()):
                continue
            found = own.find_rule(given) if kind == "rule" else own.find_decoder(given)
            name = unused_name(label or name_of(given), chosen)
            function = None if isinstance(found, str) else found._replace(name=name)
            chosen[name] = ListAlgorithm(name, kind, given, function)
    return chosen or chosen_algorithms(RULES)


def one_algorithm(rule: Given | None, decoder: Given | None) -> ListAlgorithm:
    if (rule is None) == (decoder is None):
        raise InputError("give one rule or one decoder")
    [algorithm] = chosen_algorithms(*(None if each is None else [each] for each in (rule, decoder))).values()
    return algorithm


def _labelled(several: Several | None) -> list[tuple[str | None, Given]]:
    if isinstance(several, Mapping):
        return [(str(label), given) for label, given in several.items()]
    if several is None:
        return []
    is_one = isinstance(several, str) or not isinstance(several, Iterable)
    return [(None, given) for given in ([several] if is_one else several)]  # type: ignore[misc, union-attr]
