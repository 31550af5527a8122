"""A user's own method in a batch. Workers are other processes, so they import it by its address."""

import sys
from contextlib import suppress
from functools import reduce
from pathlib import Path

from changeover.batches.task import content_hash
from changeover.problem.errors import InputError
from changeover.solver.registry import Named


def address_of(method: Named) -> str:
    """A name as it is, and a function as `module:name`."""
    if isinstance(method, str):
        return method
    module, name = getattr(method, "__module__", None), getattr(method, "__qualname__", type(method).__name__)
    with suppress(KeyError, AttributeError):
        if module != "__main__" and reduce(getattr, name.split("."), sys.modules[str(module)]) is method:
            return f"{module}:{name}"
    raise InputError(
        f"method '{name}' cannot be sent to a worker, which has to import it: define it at the top level "
        "of a module other than the running script or notebook, and give that function or 'module:name'"
    )


def source_hash(address: str) -> str | None:
    """Of the module of a method that is loaded, so that runs of an earlier version of it are not reused."""
    module, is_own, _ = address.partition(":")
    file = getattr(sys.modules.get(module.removesuffix(".py")), "__file__", None)
    with suppress(OSError):
        return content_hash(Path(file).read_bytes()) if is_own and file else None
    return None
