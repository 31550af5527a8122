"""A solve that can be steered: the handle, the gap limit and progress."""

import asyncio
import subprocess
import sys
import threading

import pytest

import changeover
from tests.support import PAPER_EXAMPLE

# Far too hard to prove, so that only a stop ends its solve.
HARD = changeover.generate(60, 4, precedences=40, seed=3)
FOR_EVER = {"method": "search", "time_limit": 3600, "threads": 1}
PATIENCE = 300


def started(**options):
    """A handle whose solve has a schedule."""
    found = threading.Event()
    handle = changeover.start(HARD, on_progress=lambda point: point.objective and found.set(), **options)
    assert found.wait(PATIENCE)
    return handle


def test_another_thread_sees_the_best_and_stops_the_solve():
    handle = started(**FOR_EVER)
    best = handle.best
    assert changeover.check(HARD, best) and not best.interrupted
    with pytest.raises(TimeoutError):
        handle.result(timeout=0.01)
    assert not handle.done
    threading.Thread(target=handle.stop).start()
    result = handle.result(PATIENCE)
    assert result.interrupted and result.objective <= best.objective and changeover.check(HARD, result)
    assert handle.done and handle.best is result


def test_a_handle_is_awaited_and_a_cancelled_wait_stops_it():
    async def main():
        assert (await changeover.start(changeover.read(PAPER_EXAMPLE), "cpsat")).objective == 4
        handle = started(**FOR_EVER)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(handle, 0.05)
        return await handle

    result = asyncio.run(main())
    assert result.interrupted and changeover.check(HARD, result)


def test_bad_arguments_are_refused_at_once_and_later_errors_by_the_result():
    with pytest.raises(changeover.InputError, match="did you mean 'cpsat'"):
        changeover.start(HARD, "cpsta")
    with pytest.raises(TypeError, match="time_limt"):
        changeover.start(HARD, time_limt=1)
    handle = changeover.start(HARD, lambda instance: 1 / 0)
    with pytest.raises(changeover.InputError, match="ZeroDivisionError"):
        handle.result(PATIENCE)
    assert handle.best is None


def test_a_program_ends_although_its_solve_goes_on():
    code = "import changeover as c; c.start(c.generate(60, 4, seed=3), 'search', time_limit=3600, threads=1)"
    assert subprocess.run([sys.executable, "-c", code], timeout=PATIENCE).returncode == 0


def test_a_solve_stops_at_the_gap_limit():
    first = changeover.solve(HARD, "list")
    result = changeover.solve(HARD, gap_limit=0.9 * first.gap, **FOR_EVER)
    assert 0 < result.gap <= 0.9 * first.gap and not result.interrupted
    with pytest.raises(changeover.InputError, match="01 for 1%"):
        changeover.solve(HARD, gap_limit=5)


def test_a_failing_on_progress_costs_no_schedule():
    result = changeover.solve(changeover.read(PAPER_EXAMPLE), "cpsat", on_progress=lambda point: 1 / 0)
    assert (result.status, result.objective) == ("optimal", 4)
    assert "ZeroDivisionError" in result.notes[0]


def test_later_levels_have_bounds_and_send_progress():
    instance = changeover.generate(6, 2, seed=1).replace(objective=["late_jobs", "weighted_completion"])
    points = []
    result = changeover.solve(instance, "cpsat", threads=1, time_limit=PATIENCE, on_progress=points.append)
    assert result.status == "optimal" and result.levels[1] > 0
    assert result.lower_bounds == result.levels == points[-1].levels == points[-1].lower_bounds


def test_bounds_of_levels_are_saved_in_the_users_unit():
    instance = changeover.generate(4, 2).replace(objective="late_jobs, makespan", time_scale={"ticks": 4})
    result = changeover.solve(instance, "list")
    assert f'"lower_bounds": [0, {instance.time_scale.to_units(result.lower_bounds[1])}]' in result.to_json()
    assert changeover.Result.from_json(result.to_json()) == result


def test_ctrl_c_warns_that_the_value_is_cut_short(monkeypatch):
    found = threading.Event()

    def press():
        if found.is_set():
            raise KeyboardInterrupt

    monkeypatch.setattr("changeover.runtime.handle.is_stopped", press)
    with pytest.warns(RuntimeWarning, match="result.interrupted"):
        result = changeover.solve(HARD, on_progress=lambda point: point.objective and found.set(), **FOR_EVER)
    assert result.interrupted and changeover.check(HARD, result)
