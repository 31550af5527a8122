"""A user's functions in a batch. Workers are other processes, which import a function or get a copy."""

import io
import sys
from contextlib import suppress
from functools import partial, reduce
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from changeover.batches.task import content_hash
from changeover.models.listing import RULES
from changeover.models.listing.priorities import PRIORITIES
from changeover.problem.errors import InputError
from changeover.runtime.user_code import name_of, unused_name
from changeover.runtime.variants import split_variant
from changeover.solver.registry import METHODS

# Other arguments may hold these words, which a worker must not take for the name of a function.
_TAKEN = (*METHODS, *RULES, *PRIORITIES)


def address_of(method: Any) -> Any:
    """A function that a worker can import as `module:name`, and anything else as it is."""
    module, name = getattr(method, "__module__", None), getattr(method, "__qualname__", "")
    with suppress(KeyError, AttributeError):
        if module != "__main__" and reduce(getattr, name.split("."), sys.modules[str(module)]) is method:
            return f"{module}:{name}"
    return method


class OwnCode:
    """The user's functions that one call needs. Its arguments hold their names, which are plain text."""

    def __init__(self) -> None:
        self.copies: dict[str, bytes] = {}  # by name
        self._digests: list[str] = []

    @property
    def sha256(self) -> str | None:
        """Changes with any of the functions, so that runs of an earlier version are not reused."""
        if len(self._digests) > 1:
            return content_hash(" ".join(self._digests).encode())
        return next(iter(self._digests), None)

    def named(self, kind: str, given: Any, name: str | None = None) -> Any:
        """What stands for a method, rule, decoder, priority or solver among the arguments."""
        if isinstance(given, str):
            self._digests += _source_hash(split_variant(given)[0].rpartition(":")[0])
            if name in (None, given):
                return given
        elif isinstance(given, int | float | np.number):
            return given.item() if isinstance(given, np.number) else given
        name = name or unused_name(name_of(given), [*self.copies, *_TAKEN])
        try:
            self.copies[name] = cloudpickle.dumps(given)
            self._digests.append(_fingerprint(given))
        except Exception as error:  # Pickling runs the user's code.
            raise InputError(
                f"{kind} '{name}' cannot be sent to a worker: {error}. Make that object inside the function, "
                "or put the function in a module and give 'module:name'"
            ) from error
        function = given.func if isinstance(given, partial) else given
        if address_of(function) is not function:
            self._digests += _source_hash(function.__module__)
        return name


def _source_hash(module: str) -> list[str]:
    """One hash, or none if the module has no file."""
    file = getattr(sys.modules.get(module.removesuffix(".py").replace("/", ".")), "__file__", None)
    with suppress(OSError):
        return [content_hash(Path(file).read_bytes())] if file else []
    return []


class _Fingerprinter(cloudpickle.Pickler):
    """Leaves out what differs between two sessions: file names, line numbers and the order of sets."""

    def persistent_id(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_argcount]
        if type(thing) in (set, frozenset):
            return sorted(map(_fingerprint, thing))
        # Pickle writes a string once per object, and which equal strings are one object varies.
        return thing.encode(errors="surrogatepass") if type(thing) is str else None


def _fingerprint(thing: Any) -> str:
    """Of a function's code and of the values that it uses."""
    content = io.BytesIO()
    _Fingerprinter(content).dump(thing)
    return content_hash(content.getvalue())
