"""Running work on a `Run` within its limit, and turning what it found into a checked result."""

import math
import os
import threading
import warnings
from collections.abc import Callable
from typing import Any

from changeover._version import __version__
from changeover.core.timing import Timing, to_schedule
from changeover.problem.checker import check
from changeover.problem.errors import InputError, listing
from changeover.problem.result import NearestMiss, Overrun, Result, Status
from changeover.problem.schedule import Schedule
from changeover.runtime import handle
from changeover.runtime.run import Options, Run

DEFAULT_TIME_LIMIT = 10.0
_MOST_THREADS = 256
_MOST_DEFAULT_THREADS = 8
# How long a method may take to wind down before the result is taken without waiting for it.
_GRACE, _GRACE_AFTER_STOP = 0.4, 0.25


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    return min(available_cores(), _MOST_DEFAULT_THREADS)


def require_in_range(options: Options) -> None:
    for valid, demand in (
        (options.time_limit >= 0, f"the time limit must be 0 or more seconds, not {options.time_limit}"),
        (
            1 <= options.threads <= _MOST_THREADS,
            f"threads must be 1 to {_MOST_THREADS}, not {options.threads}",
        ),
        (0 <= options.seed < 2**31, f"the seed must be 0 to {2**31 - 1}, not {options.seed}"),
        (0 <= (options.iterations or 0) < 2**62, f"iterations must be 0 or more, not {options.iterations}"),
        (
            0 <= (options.gap_limit or 0) <= 1,
            f"the gap limit must be 0 to 1, as 0.01 for 1%, not {options.gap_limit}",
        ),
        (options.memory_limit >= 1, f"the memory limit must be 1 MB or more, not {options.memory_limit}"),
    ):
        if not valid:
            raise InputError(demand)


def supervise(run: Run, work: Callable[[], None], clock_runs: Callable[[], bool] = lambda: True) -> bool:
    """Work on another thread, so that this one stays free for the deadline. True after Ctrl-C or a stop."""
    errors: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    threading.Thread(target=guarded, name="changeover").start()
    is_stopped = is_cut_short = False
    try:
        while not finished.wait(0.02):
            if (is_stopped := handle.is_stopped()) or run.stopped or (clock_runs() and run.remaining <= 0):
                break
    except KeyboardInterrupt:
        is_cut_short = True
    run.stop()
    finished.wait(_GRACE_AFTER_STOP if is_stopped else _GRACE)
    if errors:
        raise errors[0]
    if is_cut_short:
        warnings.warn(
            f"Ctrl-C cut this solve short after {run.elapsed:.2f} s, and the program goes on "
            "with its best so far. In a loop, test `result.interrupted`.",
            RuntimeWarning,
            stacklevel=2,
        )
    return is_stopped or is_cut_short


def to_result(run: Run, method: str, interrupted: bool, options: dict[str, Any]) -> Result:
    """Check the run's best schedule, and derive the status from what was proved."""
    best, bounds, infeasible, instance = (
        run.best,
        list(run.bounds),
        run.infeasible or bool(run.conflict),
        run.instance,
    )
    stated = len(instance.levels)
    schedule = miss = None
    status: Status = "infeasible" if infeasible else "unknown"
    if best is not None:
        if infeasible or best.levels < tuple(bounds):
            raise _fault(method, [f"a proof contradicts a schedule of value {best.objective}"])
        schedule = _checked(run, method, best)
        status = "optimal" if best.levels[:stated] == tuple(bounds[:stated]) else "feasible"
    elif (nearest := run.nearest) is not None:
        overruns = [
            Overrun(job=job.id, deadline=job.deadline, end=end, overrun=end - job.deadline)
            for job, end in zip(instance.jobs, nearest.end, strict=True)
            if job.deadline is not None and end > job.deadline
        ]
        miss = NearestMiss(overruns=overruns, schedule=_checked(run, method, nearest))
    return Result(
        format_version=instance.format_version,
        status=status,
        objective=None if best is None else best.objective,
        lower_bound=None if infeasible else bounds[0],
        levels=None if best is None else list(best.levels[:stated]),
        lower_bounds=None if infeasible else bounds[:stated],
        objective_name=instance.objective,
        makespan=None if best is None else best.makespan,
        instance_name=instance.name,
        method=method,
        runtime=round(run.elapsed, 4),
        seed=run.options.seed,
        threads=run.options.threads,
        version=__version__,
        time_limit=run.options.time_limit if math.isfinite(run.options.time_limit) else None,
        options=options,
        interrupted=interrupted,
        notes=run.notes,
        unused=list(instance.origin.unused),
        conflict=run.conflict,
        conflict_minimal=run.conflict_minimal,
        nearest_miss=miss,
        details=run.details,
        time_scale=instance.time_scale,
        progress=run.progress,
        schedule=schedule,
    )._of(instance)


def _checked(run: Run, method: str, timing: Timing) -> Schedule:
    schedule = to_schedule(run.instance, timing)
    # A replan's schedule is checked once it has been joined with the frozen work.
    if run.plant.past is None:
        violations = check(run.instance, schedule, claimed=timing.levels).violations
        if faults := [
            str(fault) for fault in violations if not (timing.overrun and fault.rule == "deadline")
        ]:
            raise _fault(method, faults)
    return schedule


def _fault(method: str, faults: list[str]) -> RuntimeError:
    return RuntimeError(f"a fault in method '{method}', not in the input: {listing(faults)}")
