"""The decorator for Numba kernels, and their cache."""

import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from changeover.problem import arrays

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("changeover")
_sources: dict[str, frozenset[str]] = {}
_decorating = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile on first use, cached and without the GIL. Python code may call it.

    A kernel allocates nothing: its caller passes every array. That lets Numba skip reference
    counting, which otherwise dominates short functions that take tuples of arrays.
    """
    folder = cache_root()
    with _decorating:
        shared, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str((folder or Path()) / _digest(function))
        try:
            return cast(Function, _compile(function, cache=folder is not None))
        finally:
            numba.config.CACHE_DIR = shared


def subkernel(function: Function) -> Function:
    """A kernel that only other kernels call. It compiles faster, and is cached inside its callers."""
    _digest(function)
    return cast(Function, _compile(function, no_cpython_wrapper=True, forceinline=True))


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)


def _digest(function: Callable[..., Any]) -> str:
    """A digest of all source that a kernel can depend on; Numba's own cache sees only the one file."""
    files = {function.__code__.co_filename, arrays.__file__, __file__}
    for value in function.__globals__.values():
        if isinstance(value, Dispatcher):
            files |= _sources.get(value.__module__, frozenset())
    _sources[function.__module__] = frozenset(files)
    return _digest_of(frozenset(files))


@cache
def _digest_of(files: frozenset[str]) -> str:
    return hashlib.sha256(b"".join(Path(name).read_bytes() for name in sorted(files))).hexdigest()[:16]


@cache
def cache_root() -> Path | None:
    """The first writable folder outside the install. None means that each process compiles anew."""
    home = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    user = os.getuid() if hasattr(os, "getuid") else None
    folders = [Path(base, "changeover") for base in (os.environ.get("NUMBA_CACHE_DIR"), home) if base]
    for folder in [*folders, Path(tempfile.gettempdir(), f"changeover-{user}")]:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # A cache holds code, so another user's folder in the shared temporary one is not trusted.
        if folder in folders or user in (None, folder.stat().st_uid):
            return folder
    return None


class _Announcer(event.Listener):
    def __init__(self) -> None:
        self.compiled = False

    def on_start(self, _: event.Event) -> None:
        if not self.compiled:
            _log.warning("Compiling kernels. This happens once, and does not count toward the time limit.")
        self.compiled = True

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(prepare: Callable[[], None]) -> bool:
    """Call `prepare`, which runs kernels on a toy input. Announce, and tell, if any had to be compiled."""
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        prepare()
    return announcer.compiled
