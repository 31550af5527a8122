"""A second process that compiles some kernels into the cache while this one compiles others."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core import event

from changeover.runtime.jit import cache_folder

# Its output closes when this process ends, however that happens, and it then ends too. It must not wait on
# its input instead: on Windows, NumPy's import hangs while another thread reads that (numpy issue 24290).
_PROGRAM = """
import importlib, os, sys, threading, time
parent = os.dup(1)
os.dup2(2, 1)
def watch():
    try:
        while os.write(parent, b"."):
            time.sleep(0.5)
    finally:
        os._exit(1)
threading.Thread(target=watch, daemon=True).start()
importlib.import_module(sys.argv[1]).prepare()
"""


@contextmanager
def compiling_beside(module: str) -> Iterator[None]:
    """If the body has to compile, run `module.prepare` meanwhile. A failure there only costs the gain."""
    starter = _Starter(module)
    try:
        with event.install_listener("numba:compile", starter):
            yield
        if starter.process:
            starter.process.wait()
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.communicate()


class _Starter(event.Listener):
    def __init__(self, module: str) -> None:
        self.module, self.tried = module, False
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: event.Event) -> None:
        first, self.tried = not self.tried, True
        # In a program that embeds Python, the executable is that program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if first and is_python and cache_folder() and (os.cpu_count() or 1) > 1:
            with suppress(OSError):
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, self.module],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                )

    def on_end(self, _: event.Event) -> None:
        pass
