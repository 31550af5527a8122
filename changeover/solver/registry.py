"""The built-in methods by name, and the refusal of what a method has not declared."""

from collections.abc import Callable, Iterable

from changeover.models import auto, cpsat, dp, listing, milp, own, precedence_tree, search
from changeover.problem.errors import UnsupportedError, require_choice
from changeover.problem.instance import Instance
from changeover.runtime.declaration import Method

# A refusal suggests the first one that can.
METHODS = {
    folder.METHOD.name: folder.METHOD for folder in (auto, cpsat, milp, dp, precedence_tree, search, listing)
}
# A built-in method's name, a user's function, or `module:name` of one.
Named = str | Callable[..., object]


def find(method: Named) -> Method:
    if callable(method) or ":" in method:
        return own.declare(method)
    require_choice("method", method, METHODS)
    return METHODS[method]


def require_options(method: Method, given: Iterable[str]) -> None:
    for name in given:
        if name not in method.options | {"gap_limit"}:
            instead = next((other.name for other in METHODS.values() if name in other.options), None)
            raise UnsupportedError(method.name, f"the option '{name}'", instead)


def require_honoured(method: Method, instance: Instance, rules: frozenset[str]) -> None:
    method.require_honoured(instance, rules, METHODS.values())
