"""The decorators for Numba kernels."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

try:
    from changeover.runtime import kernel_cache
except (ImportError, AttributeError):  # It rests on Numba's private names, which a release may change.
    kernel_cache = None  # type: ignore[assignment]

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for use in kernels. Numba indexes with an unsigned number without a test for negative values.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)

_REPORT_SECONDS = 5
_log = logging.getLogger("changeover")


def cache_folder() -> Path | None:
    return None if kernel_cache is None else kernel_cache.cache_root()


def kernel(function: Function) -> Function:
    """Compile on first use, cached and without the GIL. Python code may call it.

    A kernel allocates nothing: its caller passes every array. That lets Numba skip reference
    counting, which otherwise dominates short functions that take tuples of arrays.
    """
    compiled = _compile(function)
    if cache_folder():
        kernel_cache.keep_on_disk(compiled)
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """A kernel that only other kernels call. It compiles faster, and is cached inside its callers."""
    return cast(Function, _compile(function, no_cpython_wrapper=True, forceinline=True))


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)


class _Announcer(event.Listener):
    def __init__(self) -> None:
        self.compiled, self._functions = False, 0
        self._began = self._reported = time.perf_counter()

    def on_start(self, _: event.Event) -> None:
        if not self.compiled:
            _log.warning("Compiling kernels. This happens once, and does not count toward the time limit.")
        self.compiled = True

    def on_end(self, _: event.Event) -> None:
        self._functions += 1
        if (now := time.perf_counter()) - self._reported >= _REPORT_SECONDS:
            self._reported = now
            _log.info("  %d functions compiled in %.0f s", self._functions, now - self._began)


def load_kernels(prepare: Callable[[], None]) -> bool:
    """Call `prepare`, which runs kernels on a toy input. Announce, and tell, if any had to be compiled."""
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        prepare()
    return announcer.compiled
