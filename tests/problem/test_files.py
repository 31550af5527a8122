"""Outputs that another program holds, and the modes of those that are replaced."""

import os
import stat
from pathlib import Path

import pytest
from typer.testing import CliRunner

import changeover
from changeover.cli import app
from changeover.problem.files import write_atomically
from tests.support import PAPER_EXAMPLE


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(tmp_path, mode):
    path = tmp_path / "plan.csv"
    path.touch()
    path.chmod(mode)
    write_atomically(path, "new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that is open elsewhere. Other systems than Windows are made to answer as it does."""
    path = tmp_path / "plan.json"
    path.write_text("old")

    def locking(method, is_held):
        def locked(*arguments, **options):
            if is_held(*arguments):
                raise PermissionError(13, "Permission denied")
            return method(*arguments, **options)

        return locked

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", locking(Path.replace, lambda _, target: target == path))
        monkeypatch.setattr(Path, "open", locking(Path.open, lambda *given: given == (path, "rb+")))
    with path.open():
        yield path


def test_an_open_output_is_refused_before_the_solve(held, monkeypatch):
    monkeypatch.setattr(changeover, "solve", lambda *_, **__: pytest.fail("it solved"), raising=False)
    outcome = CliRunner().invoke(app, ["solve", str(PAPER_EXAMPLE), "-o", str(held)])
    assert "has it open; close it" in str(outcome.exception)


def test_an_output_that_was_opened_during_the_solve_is_kept_under_another_name(held):
    instance = changeover.read(PAPER_EXAMPLE)
    result = changeover.solve(instance, "list")
    with pytest.raises(changeover.InputError, match=r"saved as .*plan \(2\).json instead"):
        changeover.save(instance, result, held)
    assert sorted(path.name for path in held.parent.iterdir()) == ["plan (2).json", "plan.json"]
    assert (held.read_text(), held.with_stem("plan (2)").read_text()) == ("old", result.to_json() + "\n")
