"""Compiled kernels on disk, a file each. Whatever is wrong with the cache costs a compile and no more."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import event, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from changeover.problem.files import write_atomically
from changeover.runtime.fingerprint import fingerprint

# A process that holds a kernel's lock for longer is taken to be suspended.
_MOST_WAIT_SECONDS = 120
_CHECKSUM_BYTES = 32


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


def keep_on_disk(kernel: Any) -> None:
    if isinstance(kernel, Dispatcher) and (folder := cache_root()):
        kernel._cache = _KernelCache(kernel, folder)
        kernel.compile = kernel._cache.compile


class _KernelCache(NullCache):
    """Stands in for Numba's cache. A file's name is the kernel's fingerprint, so none is ever stale."""

    def __init__(self, kernel: Dispatcher, folder: Path) -> None:
        self._kernel, self._folder, self._compile = kernel, folder, kernel.compile
        self._paths: dict[tuple, Path] = {}

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as held:
            with suppress(Exception):  # The fingerprint rests on Numba's private names too.
                held.enter_context(_alone_if_missing(self._path(signature)))
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        with suppress(Exception):
            context.refresh()
            content = self._path(signature).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            # Damaged machine code would not raise, but crash or give wrong answers.
            if checksum == hashlib.sha256(payload).digest():
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        with suppress(Exception):
            # Such globals are addresses in this process.
            if not compiled.library.has_dynamic_globals:
                payload = serialize.dumps(compiled._reduce())
                write_atomically(self._path(signature), hashlib.sha256(payload).digest() + payload)

    def _path(self, signature: Any) -> Path:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        if arguments not in self._paths:
            name = f"{self._kernel.__name__.strip('<>')}-{fingerprint(self._kernel, arguments)}.kernel"
            self._paths[arguments] = self._folder / name
        return self._paths[arguments]


@contextmanager
def _alone_if_missing(path: Path) -> Iterator[None]:
    """Of several processes that need a kernel, one compiles it. The others wait, and then load it."""
    with ExitStack() as held:
        if not os.path.exists(path):
            from filelock import FileLock

            # Waiting counts as compiling, so it is announced and not charged to a time limit.
            with event.trigger_event("numba:compile"), suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(path.with_suffix(".lock"), timeout=_MOST_WAIT_SECONDS))
        yield
