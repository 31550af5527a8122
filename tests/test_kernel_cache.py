import importlib
import subprocess
import sys

import pytest

from changeover.runtime import kernel_cache
from changeover.runtime.jit import load_kernels

SOURCES = {
    "toy_constants": "STEP = 1\nSIGN = 1\nUNUSED = 0",
    "toy_records": "from collections import namedtuple\nPair = namedtuple('Pair', 'low high')",
    "toy_inner": """
import toy_constants
from changeover.runtime.jit import subkernel
@subkernel
def signed(x): return toy_constants.SIGN * x + 0
""",
    "toy_outer": """
from changeover.runtime.jit import kernel
from toy_constants import STEP
from toy_inner import signed
@kernel
def value(pair): return signed(pair.high) + STEP
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports the toy kernel anew after an edit. Gives its value, and whether it had to be compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "cache_root", lambda: tmp_path / "cache")
    (tmp_path / "cache").mkdir()

    def edited(old="", new=""):
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
        importlib.invalidate_caches()
        outer, records = map(importlib.import_module, ("toy_outer", "toy_records"))
        values = []
        compiled = load_kernels(lambda: values.append(outer.value(records.Pair(10, 20))))
        for name in SOURCES:
            del sys.modules[name]
        return values[0], compiled

    assert edited() == (21, True)
    return edited


def test_only_an_edit_that_a_kernel_can_see_compiles_it_anew(run):
    assert run("UNUSED = 0", "UNUSED = 5") == (21, False)
    assert run("STEP = 1", "STEP = 2") == (22, True)
    assert run("SIGN = 1", "SIGN = -1") == (-19, True)
    assert run("x + 0", "x + 7") == (28, True)
    assert run("low high", "high low") == (11, True)
    assert run() == (21, False)


def test_a_damaged_cache_costs_one_compile(run, tmp_path):
    [path] = tmp_path.glob("cache/*.kernel")
    whole = path.read_bytes()
    for damaged in (b"", whole[:500], whole[:900] + bytes(200) + whole[1100:]):
        path.write_bytes(damaged)
        assert run() == (21, True)
        assert run() == (21, False)


def test_a_cache_that_cannot_be_written_costs_a_compile(run, tmp_path):
    (tmp_path / "cache").rename(tmp_path / "gone")
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert run() == (21, True)


def test_a_fingerprint_that_fails_costs_a_compile(run, monkeypatch):
    monkeypatch.setattr(kernel_cache, "fingerprint", lambda kernel, _: kernel.renamed_in_numba)
    assert run() == (21, True)


def test_kernels_run_without_numbas_private_names():
    code = """
import numba.core.caching
missing = numba.core.caching.__dict__.pop("NullCache")
from changeover.runtime.jit import cache_folder, kernel
numba.core.caching.NullCache = missing
print(cache_folder(), kernel(lambda x: x + 1)(1))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "None 2\n"
