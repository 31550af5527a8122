import os
import time

import numba
import pytest

from changeover.runtime.side_compile import compiling_beside


@pytest.fixture
def side(tmp_path, monkeypatch):
    """Makes a module whose `prepare` notes its process id and then runs a statement."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    note = tmp_path / "pid"

    def make(statement="pass"):
        noting = f"pathlib.Path({str(note)!r}).write_text(str(os.getpid()))"
        (tmp_path / "side.py").write_text(f"import os, pathlib, time\ndef prepare(): {noting}; {statement}\n")
        return note

    return make


def compile_something():
    assert numba.njit(lambda: 1)() == 1


def test_nothing_starts_when_nothing_compiles(side):
    note = side()
    with compiling_beside("side"):
        pass
    assert not note.exists()


@pytest.mark.parametrize("statement", ["pass", "1 / 0"])
def test_another_process_prepares_silently_and_may_fail(side, statement, capfd):
    note = side(statement)
    with compiling_beside("side"):
        compile_something()
    assert int(note.read_text()) != os.getpid()
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(os.name != "posix", reason="signal 0 is POSIX")
def test_an_interrupt_leaves_no_process(side):
    note = side("time.sleep(600)")
    with pytest.raises(KeyboardInterrupt), compiling_beside("side"):
        compile_something()
        deadline = time.monotonic() + 60
        while not (note.exists() and note.read_text()) and time.monotonic() < deadline:
            time.sleep(0.01)
        raise KeyboardInterrupt
    with pytest.raises(ProcessLookupError):
        os.kill(int(note.read_text()), 0)


def test_the_other_process_can_import_numpy(side):
    note = side("import numpy; pathlib.Path(__file__).with_name('pid').write_text('imported')")
    with compiling_beside("side"):
        compile_something()
    assert note.read_text() == "imported"
