"""A digest of all that a kernel's machine code depends on. Numba's own cache sees only one file.

Numba freezes into a kernel whatever its code names: other kernels, constants and named tuples, from any
module. So the digest follows those names, and no list of files has to be kept.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher

_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}


def fingerprint(kernel: Dispatcher, arguments: Sequence[types.Type]) -> str:
    """Equal only for the same code, argument types, compiler and processor."""
    tools = sys.version, numba.__version__, np.__version__, numba.config.OPT, numba.config.BOUNDSCHECK
    facts = [repr((tools, kernel.targetctx.codegen().magic_tuple())), *_facts((kernel, *arguments), (), {})]
    return hashlib.sha256("\0".join(facts).encode()).hexdigest()[:32]


def _facts(value: Any, names: Sequence[str], seen: dict[Any, int]) -> Iterator[str]:
    """What the compiler can see of a value. Of a module, that is its attributes among `names`."""
    if isinstance(value, Dispatcher | FunctionType | ModuleType):
        key = value, tuple(names) if isinstance(value, ModuleType) else ()
        if key in seen:
            yield f"again {seen[key]}"
            return
        seen[key] = len(seen)
    own, parts = _split(value, names)
    yield f"{type(value).__name__} {own} {len(parts)}"
    if isinstance(value, FunctionType):
        names = _names(value.__code__)
    for part in parts:
        yield from _facts(part, names, seen)


def _split(value: Any, names: Sequence[str]) -> tuple[Any, Sequence[Any]]:
    """A value's own facts, and the values that it depends on."""
    match value:
        case Dispatcher():
            return (sorted(value.targetoptions.items()), value.locals), [value.py_func]
        case FunctionType() if not _is_library(value.__module__):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            named = _looked_up(value.__globals__, _names(value.__code__))
            return (value.__module__, value.__qualname__), [value.__code__, value.__defaults__, cells, named]
        case CodeType():
            layout = value.co_argcount, value.co_varnames, value.co_freevars, value.co_names
            return (value.co_code, value.co_exceptiontable, layout), value.co_consts
        case ModuleType():
            return value.__name__, [] if _is_library(value.__name__) else _looked_up(vars(value), names)
        case tuple() | list():
            return getattr(value, "_fields", ""), value
        case frozenset():
            return sorted(map(repr, value)), []
        case np.ndarray():
            return (value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()), []
        case type() if issubclass(value, tuple | Enum):
            members = [getattr(value, name, None) for name in ("_fields", "_field_defaults", "__members__")]
            return (value.__module__, value.__qualname__, members), []
        case types.BaseNamedTuple():
            return "", [value.instance_class, *value.types]
        case types.BaseTuple():
            return "", value.types
        case types.Dispatcher():
            return "", [value.dispatcher]
    if callable(value) and hasattr(value, "__name__"):
        # An intrinsic, for one: its code is not followed, so its whole file counts.
        return (value.__name__, _source_of(value)), []
    return repr(value), []


def _names(code: CodeType) -> list[str]:
    inner = [name for const in code.co_consts if isinstance(const, CodeType) for name in _names(const)]
    return [*code.co_names, *inner]


def _looked_up(space: dict[str, Any], names: Sequence[str]) -> list[tuple[str, Any]]:
    return [(name, space[name]) for name in names if name in space]


def _is_library(module: str | None) -> bool:
    return (module or "builtins").partition(".")[0] in _LIBRARIES


def _source_of(value: Any) -> str:
    module = getattr(inspect.unwrap(value), "__module__", None)
    if not _is_library(module):
        with suppress(KeyError, AttributeError, OSError):
            return hashlib.sha256(Path(str(sys.modules[str(module)].__file__)).read_bytes()).hexdigest()
    return str(module)
