"""What goes wrong overnight: kills, crashes, overruns and Ctrl-C."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

import changeover
from changeover.batches import engine
from tests.batches import faults
from tests.batches.folders import is_gone, make_folder, read_rows, saved_runs, wait_until
from tests.support import ROOT

NAMES, SEEDS = ["a", "b", "stalls", "y", "z"], 8
POSIX = os.name == "posix"


class StalledBatch:
    """The command, held in mid-run: some runs are saved, both workers are busy, and more runs wait."""

    def __init__(self, root):
        self.folder, self.output, self.stall = make_folder(root / "in", NAMES), root / "out", root / "stall"
        self.stall.mkdir()
        command = [sys.executable, "-m", faults.__name__, "batch", self.folder, "-o", self.output]
        self.process = subprocess.Popen(
            [*command, "--method", "list", "--seeds", str(SEEDS), "--workers", "2"],
            cwd=ROOT,
            env=os.environ | {"STALL": str(self.stall)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            # A test runner in the background ignores Ctrl-C, and its children would inherit that.
            preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if POSIX else None,
        )

    def wait_for_the_stall(self):
        wait_until(lambda: len(list(self.stall.iterdir())) == 2 and len(saved_runs(self.output)) >= SEEDS)
        self.workers = psutil.Process(self.process.pid).children(recursive=True)
        assert {str(worker.pid) for worker in self.workers} == {path.name for path in self.stall.iterdir()}

    def rerun(self):
        return changeover.batch(self.folder, self.output, methods="list", seeds=range(SEEDS), workers=1)

    def assert_a_rerun_completes_it(self):
        before = {name: run for name, run in saved_runs(self.output).items() if run["status"] != "error"}
        assert self.rerun().reused == len(before) > 0
        after, rows = saved_runs(self.output), read_rows(self.output / "results.csv")
        expected = [(f"{name}.json", str(seed)) for name in NAMES for seed in range(SEEDS)]
        assert [(row["instance"], row["seed"]) for row in rows] == expected
        assert sorted(os.listdir(self.output / "runs")) == sorted(row["file"][5:] for row in rows)
        assert all(run["schedule"] for run in after.values())
        assert before.items() <= after.items()
        assert not list(self.output.rglob(".partial*"))


@pytest.fixture
def stalled(tmp_path):
    batch = StalledBatch(tmp_path)
    try:
        batch.wait_for_the_stall()
        yield batch
    finally:
        batch.process.kill()
        batch.process.communicate()


def test_a_killed_batch_leaves_no_process_and_resumes(stalled):
    with pytest.raises(changeover.InputError, match="another batch is already running"):
        stalled.rerun()
    stalled.process.kill()
    assert stalled.process.wait() == (-signal.SIGKILL if POSIX else 1)
    wait_until(lambda: all(map(is_gone, stalled.workers)))
    (stalled.output / "runs" / ".partial-0123.json").write_text('{"status": "fea')
    stalled.assert_a_rerun_completes_it()


def test_a_killed_worker_costs_one_row_until_the_rerun(stalled):
    stalled.workers[0].kill()
    wait_until(lambda: is_gone(stalled.workers[0]))
    shutil.move(stalled.stall, stalled.stall.with_name("released"))
    printed, _ = stalled.process.communicate(timeout=120)
    rows = read_rows(stalled.output / "results.csv")
    (failed,) = [row for row in rows if row["status"] == "error"]
    assert (stalled.process.returncode, len(rows)) == (0, len(NAMES) * SEEDS)
    assert failed["instance"] == "stalls.json"
    cause = "SIGKILL" if POSIX else "exit code 15"
    assert cause in failed["error"]
    assert cause in printed
    stalled.assert_a_rerun_completes_it()


@pytest.mark.skipif(not POSIX, reason="needs POSIX signals")
def test_ctrl_c_saves_what_is_done_and_leaves_no_process(stalled):
    stalled.process.send_signal(signal.SIGINT)
    _, remarks = stalled.process.communicate(timeout=60)
    rows = read_rows(stalled.output / "results.csv")
    assert stalled.process.returncode == 130
    assert all(map(is_gone, stalled.workers))
    assert f"Stopped with {len(rows)} of 40 runs saved" in remarks
    assert "Traceback" not in remarks
    assert len(rows) == len(saved_runs(stalled.output)) == 2 * SEEDS


def test_each_fault_is_one_row_with_its_cause(tmp_path, monkeypatch):
    causes = {
        "compiles": None,
        "crashes": "the worker crashed with SIGABRT" if POSIX else "the worker crashed with exit code 3",
        "exhausts": "the worker ran out of memory",
        "overruns": "the run overran its time limit, and was killed after 1 s",
        "prints": None,
        "raises": "ZeroDivisionError: division by zero",
    }
    monkeypatch.setattr(engine, "perform", faults.perform)
    folder = make_folder(tmp_path / "in", causes)
    result = changeover.batch(folder, tmp_path / "out", methods="list", time_limit=0, workers=2)
    assert {row.instance[:-5]: row.error for row in result.rows} == causes
    assert all((row.status == "error") == (row.objective is None) == bool(row.error) for row in result.rows)


@pytest.mark.parametrize(("cores", "threads", "workers"), [(8, 1, 8), (8, 3, 2), (2, 2, 1)])
def test_workers_times_threads_fit_the_cores(monkeypatch, caplog, cores, threads, workers):
    monkeypatch.setattr(engine, "available_cores", lambda: cores)
    assert engine.Execution(threads=threads).local_workers() == workers
    assert not caplog.text
    assert engine.Execution(workers=workers + 1, threads=threads).local_workers() == workers + 1
    assert f"on {cores} core" in caplog.text
