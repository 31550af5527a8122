"""Nothing is lost when the board or its solver is killed."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.resources import files

import psutil
import pytest

import changeover
from tests.board.shop import SEQUENCES, Client, hard, places, serving, shop, written
from tests.support import ROOT

# It dies with a step written to the file, and its transaction still open.
DYING_SAVE = """
import os, sys
from pathlib import Path
from changeover.board import edits
from changeover.board.session import Board
from changeover.board.store import Store

class Dying(Store):
    def put(self, scenario, step):
        self._db.execute("PRAGMA cache_size = 1")
        super().put(scenario, step)
        self.add_file(os.urandom(2**20))
        os.kill(os.getpid(), 9)

board = Board(Dying(Path(sys.argv[1])))
board.push(edits.moved(board, ["A"], "L2", 0))
"""


@contextmanager
def command(*arguments):
    line = [
        sys.executable,
        "-m",
        "changeover",
        "board",
        *map(str, arguments),
        "--no-browser",
        "--threads",
        "1",
    ]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            with Client(address) as client:
                yield process, client
        finally:
            process.kill()


def improving(client):
    """Start a long solve, and give the view once it has stored a plan."""
    begun = client.act("solve", seconds=600)["revision"]
    return client.until(lambda activity: activity["revision"] > begun)


def lateness(view):
    return view["plan"]["figures"][1]["value"]


def poor_plan(folder):
    return written(folder, hard(), {"M1": [job.id for job in hard().jobs]})


def test_board_that_is_killed_during_a_solve_comes_back(tmp_path):
    arguments = *poor_plan(tmp_path), "--store", tmp_path / "board.sqlite"
    inputs = [path.read_bytes() for path in arguments[:2]]
    with command(*arguments) as (process, client):
        poor = client.act("copy-scenario", name="Second")
        seen = improving(client)
        solver = [
            own for own in psutil.Process(process.pid).children() if "spawn_main" in " ".join(own.cmdline())
        ]
        process.kill()
        for _ in range(600):
            if not solver[0].is_running() or solver[0].status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.1)
        else:
            pytest.fail("the solver outlived its board")
    with command(*arguments) as (process, client):
        back = client.solved()
        assert lateness(back) <= lateness(seen) < lateness(poor)
        assert [own["name"] for own in back["scenarios"]] == ["Main plan", "Second"]
        assert places(client.act("travel", steps=-1)) == places(poor)
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
    assert [path.read_bytes() for path in arguments[:2]] == inputs


def test_solver_that_dies_leaves_the_board_its_best_plan(serve, workers, tmp_path):
    client = serve(*poor_plan(tmp_path))
    seen = improving(client)
    assert client.attempt("compact").status_code == 409
    workers[0].process.kill()
    after = client.solved()
    assert lateness(after) <= lateness(seen) and "ended unexpectedly" in after["scenario"]["notes"][0]
    assert changeover.check(hard(), changeover.Result.from_json(client.get("api/download/plan.json").text))
    client.act("solve", seconds=0.2)
    assert not any("unexpectedly" in note for note in client.solved()["scenario"]["notes"])


def test_kill_during_a_save_loses_only_the_edit_that_was_not_confirmed(serve, tmp_path):
    store = tmp_path / "board.sqlite"
    with serving(store, *written(tmp_path, shop(), SEQUENCES)) as client:
        confirmed = client.act("move", jobs=["E"], machine="L2", start=0)
    size = store.stat().st_size
    assert subprocess.run([sys.executable, "-c", DYING_SAVE, store], cwd=ROOT).returncode in (-9, 9)
    assert store.stat().st_size > size
    assert serve().view() == confirmed


def test_edit_that_cannot_be_stored_is_not_made(client):
    before = client.view()
    client.server.board.store._db.execute("PRAGMA query_only = ON")
    response = client.attempt("move", jobs=["E"], machine="L2", start=0)
    assert response.status_code == 422 and "could not be saved" in response.json()["error"]
    assert client.view() == before


def test_changed_file_waits_beside_the_plan(serve, tmp_path):
    file, plan = written(tmp_path, shop(), SEQUENCES)
    with serving(tmp_path / "board.sqlite", file, plan) as client:
        pinned = client.act("pin", jobs=["A", "E"], to="line")
    changeover.write(shop(jobs=shop().jobs[1:]), file)
    client = serve(file)
    assert client.view()["draft"] == "shop" and places(client.view()) == places(pinned)
    client.act("replan", replan={"now": "2040-03-05T08:00"}, takes_draft=True)
    after = client.solved()
    assert after["scenario"]["amendments"] == [["pin", "E is pinned to L2"]]
    assert (
        "A is pinned" in after["scenario"]["notes"][0] and ["A", "done", "done"] in after["plan"]["changes"]
    )


@pytest.mark.filterwarnings("ignore::changeover.formats.UnreadWarning")
def test_example_is_that_of_the_instances(tmp_path):
    (tmp_path / "works.xlsx").write_bytes(files("changeover.board").joinpath("example.xlsx").read_bytes())
    assert changeover.read(tmp_path / "works.xlsx") == changeover.read(ROOT / "instances" / "works.xlsx")
