"""`solve`: run one method on an instance and hand back a checked result."""

import importlib
import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from pydantic import ValidationError

from changeover._version import __version__
from changeover.models import bounds
from changeover.models.listing import Placement, first_schedule
from changeover.models.repair import repair
from changeover.models.run import Options, Run
from changeover.problem.checker import check
from changeover.problem.consistency import order_problems
from changeover.problem.errors import InputError, UnsupportedError, explain, listing, require_choice
from changeover.problem.instance import OBJECTIVES, Instance, Job
from changeover.problem.result import Progress, Result, Status
from changeover.problem.schedule import Schedule
from changeover.problem.timing import to_schedule, to_sequences

METHODS = {
    "auto": "auto",
    "cpsat": "cpsat",
    "milp": "milp",
    "dp": "dp",
    "precedence-tree": "precedence_tree",
    "search": "search",
    "list": "listing",
}
# The options that only some methods honour; the first method is the one to suggest.
HONOURED_BY = {
    "iterations": ("search",),
    "rule": ("list",),
    "priority": ("list",),
    "solver": ("milp",),
    "memory_limit": ("dp", "precedence-tree"),
    "initial": ("auto", "cpsat", "milp", "dp", "precedence-tree", "search"),
}
DEFAULT_TIME_LIMIT = 10.0
_MOST_THREADS = 256
_MOST_DEFAULT_THREADS = 8
# How long a method may take to wind down before the result is taken without waiting for it.
_GRACE = 0.4


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    objective: str | None = None,
    order: Sequence[str] | None = None,
    initial: Schedule | Result | None = None,
    iterations: int | None = None,
    rule: str | Callable[[Placement], Any] | None = None,
    priority: str | Callable[[Job], Any] | None = None,
    solver: str | None = None,
    memory_limit: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve an instance. Every schedule that this returns has passed the checker.

    Args:
        method: auto, cpsat, milp, dp, precedence-tree, search or list.
        time_limit: Seconds, model building included. The default is 10, or no limit with `iterations`.
        threads: The default is the number of cores, up to 8.
        objective: Replaces the instance's own.
        order: For `list`, the list. For the other methods, a start order that is added to the instance.
        initial: A schedule to start from. Only its machine sequences count.
        iterations: For `search`, steps per thread. With a seed and a thread count, a run repeats exactly.
        rule: For `list`, a rule's name, or a key function over placements.
        priority: For `list`, a priority's name, or a key function over jobs.
        solver: For `milp`, the name of an installed PuLP solver.
        memory_limit: For `dp` and `precedence-tree`, megabytes.
        on_progress: Called, from any thread, whenever the best schedule or the bound improves.

    Ctrl-C ends the solve, which then returns its best so far with `interrupted` set.
    """
    started = time.perf_counter()
    given: dict[str, Any] = {
        "order": None if order is None else [str(job) for job in order],
        "iterations": iterations,
        "rule": rule,
        "priority": priority,
        "solver": solver,
        "memory_limit": memory_limit,
    }
    given = {name: value for name, value in given.items() if value is not None}
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT if iterations is None else math.inf
    if threads is None:
        threads = default_threads()
    options = Options(time_limit=time_limit, threads=threads, seed=seed, **given)
    validate(method, options, [*given, *([] if initial is None else ["initial"])])

    run = Run(as_asked(instance, method, objective, given.get("order")), options, on_progress)
    run.started = started
    if run.instance.start_order != instance.start_order:
        run.notes.append("The status and the bound hold for the given start order only.")
    if initial is not None:
        _start_from(run, initial)
    interrupted = _execute(run, method)
    return to_result(run, method, interrupted, {name: _plain(value) for name, value in given.items()})


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    return min(available_cores(), _MOST_DEFAULT_THREADS)


def load_method(method: str) -> tuple[ModuleType, bool]:
    """A method's module with its kernels ready, and whether any had to be compiled."""
    module = importlib.import_module(f"changeover.models.{METHODS[method]}")
    if not hasattr(module, "prepare"):
        return module, False
    from changeover.models.jit import load_kernels

    return module, load_kernels(module.prepare)


def to_result(run: Run, method: str, interrupted: bool, options: dict[str, Any]) -> Result:
    """Check the run's best schedule, and derive the status from what was proved."""
    best, bound, infeasible = run.best, run.lower_bound, run.infeasible
    schedule = None
    status: Status = "infeasible" if infeasible else "unknown"
    if best is not None:
        schedule = to_schedule(run.instance, best)
        faults = [str(fault) for fault in check(run.instance, schedule, claimed=best.objective).violations]
        if infeasible or bound > best.objective:
            faults.append(f"a proof contradicts a schedule of value {best.objective}")
        if faults:
            raise RuntimeError(f"a fault in method '{method}', not in the input: {listing(faults)}")
        status = "optimal" if bound == best.objective else "feasible"
    return Result(
        status=status,
        objective=None if best is None else best.objective,
        lower_bound=None if infeasible else bound,
        objective_name=run.instance.objective,
        makespan=None if best is None else best.makespan,
        instance_name=run.instance.name,
        method=method,
        runtime=round(run.elapsed, 4),
        seed=run.options.seed,
        threads=run.options.threads,
        version=__version__,
        time_limit=run.options.time_limit if math.isfinite(run.options.time_limit) else None,
        options=options,
        interrupted=interrupted,
        notes=run.notes,
        details=run.details,
        time_scale=run.instance.time_scale,
        progress=run.progress,
        schedule=schedule,
    )


def validate(method: str, options: Options, given: list[str]) -> None:
    require_choice("method", method, METHODS)
    for name in given:
        if method not in HONOURED_BY.get(name, METHODS):
            raise UnsupportedError(method, f"the option '{name}'", HONOURED_BY[name][0])
    if "order" in given and "priority" in given:
        raise InputError("give an order or a priority, not both: each of them makes the list")
    for valid, demand in (
        (options.time_limit >= 0, f"the time limit must be 0 or more seconds, not {options.time_limit}"),
        (
            1 <= options.threads <= _MOST_THREADS,
            f"threads must be 1 to {_MOST_THREADS}, not {options.threads}",
        ),
        (0 <= options.seed < 2**31, f"the seed must be 0 to {2**31 - 1}, not {options.seed}"),
        (0 <= (options.iterations or 0) < 2**62, f"iterations must be 0 or more, not {options.iterations}"),
        (options.memory_limit >= 1, f"the memory limit must be 1 MB or more, not {options.memory_limit}"),
    ):
        if not valid:
            raise InputError(demand)


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(
            f"expected an Instance, not a {type(instance).__name__}: "
            "changeover.read makes one from a file, and job_shop.to_instance from a Shop"
        )


def as_asked(instance: Instance, method: str, objective: str | None, order: list[str] | None) -> Instance:
    require_instance(instance)
    changes: dict[str, Any] = {}
    if objective not in (None, instance.objective):
        require_choice("objective", str(objective), OBJECTIVES)
        changes["objective"] = objective
    if order is not None:
        problems = order_problems(instance, order)
        if not problems and instance.start_order not in (None, order):
            problems = ["it differs from the start order that the instance already has"]
        if problems:
            raise InputError(listing([f"order: {problem}" for problem in problems]))
        if method != "list":
            changes["start_order"] = order
    try:
        return instance.replace(**changes) if changes else instance
    except ValidationError as error:
        raise explain(error) from None


def _start_from(run: Run, initial: Schedule | Result) -> None:
    schedule = initial.schedule if isinstance(initial, Result) else Schedule.model_validate(initial)
    if schedule is None:
        raise InputError("the initial result holds no schedule")
    sequences = to_sequences(run.instance, schedule)
    if not any(sequences):
        raise InputError("the initial plan has no job of this instance on one of its machines")
    if run.offer(sequences) is None:
        mended = run.offer(repair(run, schedule)) is not None
        outcome = "it was mended first" if mended else "it could not be mended and was not used"
        run.notes.append(f"The initial plan misses jobs or breaks a rule; {outcome}.")


def _execute(run: Run, method: str) -> bool:
    loaded = threading.Event()

    def work() -> None:
        if method != "list":
            first_schedule(run)
            bounds.quick(run)
        module, compiled = load_method(method)
        if compiled:
            run.restart_clock()
        loaded.set()
        module.improve(run)

    # A list is short work and has nothing to show before its end.
    return supervise(run, work, lambda: loaded.is_set() and method != "list")


def supervise(run: Run, work: Callable[[], None], clock_runs: Callable[[], bool] = lambda: True) -> bool:
    """Work on another thread, so that this one stays free for the deadline and Ctrl-C. True after Ctrl-C."""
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
    interrupted = False
    try:
        while not finished.wait(0.02):
            if clock_runs() and run.remaining <= 0:
                break
    except KeyboardInterrupt:
        interrupted = True
    run.stop()
    finished.wait(_GRACE)
    if errors:
        raise errors[0]
    return interrupted


def _plain(value: Any) -> Any:
    return getattr(value, "__name__", "custom") if callable(value) else value
