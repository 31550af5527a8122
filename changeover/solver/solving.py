"""`solve`: run one method on an instance and hand back a checked result."""

import inspect
import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

from pydantic import ValidationError

from changeover import bounds
from changeover.models.listing import Placement, own
from changeover.models.listing.method import first_schedule
from changeover.problem import objectives
from changeover.problem.consistency import order_problems
from changeover.problem.errors import InputError, explain, listing
from changeover.problem.instance import Instance
from changeover.problem.objectives import Stated
from changeover.problem.replanning import notes_on_unkept_links
from changeover.problem.result import Progress, Result
from changeover.problem.rules import rules_of
from changeover.problem.schedule import Schedule
from changeover.runtime import execution, handle
from changeover.runtime.declaration import Method
from changeover.runtime.run import Options, Run
from changeover.solver import diagnosis, given_plans, registry

Arguments = ParamSpec("Arguments")
Initial = given_plans.Given


def solve(
    instance: Instance,
    method: registry.Named = "auto",
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    objective: Stated | None = None,
    order: Sequence[str] | None = None,
    initial: Initial | None = None,
    iterations: int | None = None,
    rule: str | Callable[[Placement], Any] | None = None,
    decoder: str | Callable[[Instance, list[str]], Any] | None = None,
    priority: str | Callable[..., Any] | None = None,
    solver: Any = None,
    formulation: str | None = None,
    alone: bool = False,
    gap_limit: float | None = None,
    memory_limit: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve an instance. Every schedule that this returns has passed the checker.

    Args:
        method: auto, cpsat, milp, dp, precedence-tree, search or list. Or your own function, as such or
            as `module:name`.
        time_limit: Seconds, model building included. The default is 10, or no limit with `iterations`.
        threads: The default is the number of cores, up to 8.
        objective: Replaces the instance's own: a name, a weighted sum or a ranked list.
        order: For `list`, the list. For the other methods, a start order that is added to the instance.
        initial: A schedule to start from. It keeps its times if no earlier ones are better, and is
            mended if need be. Machine sequences will do, as `{"M1": ["a", "b"]}`.
        iterations: For `search`, steps per thread. With a seed and a thread count, a run repeats exactly.
        rule: For `list`, a rule's name, or a key function over placements.
        priority: For `list`, a priority's name, or a key function over jobs.
        decoder: For `list`, in place of a rule: a function from the instance and a list to a schedule.
        solver: For `milp`, a PuLP solver, or the name of an installed one.
        formulation: For `milp`: arc, position or time-indexed.
        alone: For an exact method: give it no first schedule and no outside bound.
        gap_limit: Stop at this gap, such as 0.01. It holds for the first level that is not proved.
        memory_limit: For `auto`, `dp` and `precedence-tree`, megabytes.
        on_progress: Called, from any thread, whenever the best schedule or the bound improves.

    Ctrl-C ends the solve, which then returns its best so far with `interrupted` set, and warns.
    """
    return _accept(**locals())()


def _in_the_background(function: Callable[Arguments, Result]) -> Callable[Arguments, handle.Handle]:
    signature = inspect.signature(function)

    def start(*arguments: Arguments.args, **options: Arguments.kwargs) -> handle.Handle:
        """Take the arguments of `solve`, and return at once with a handle on the solve.

        `handle.best` is the best checked result so far, and `handle.stop()` ends the solve.
        `handle.result(timeout=None)` and `await handle` wait for the final result.
        """
        call = signature.bind(*arguments, **options)
        call.apply_defaults()
        return handle.Handle(_accept(**call.arguments))

    start.__signature__ = signature.replace(return_annotation=handle.Handle)  # type: ignore[attr-defined]
    start.__qualname__ = start.__name__
    return start


start = _in_the_background(solve)


def _accept(
    instance: Instance,
    method: registry.Named,
    time_limit: float | None,
    threads: int | None,
    seed: int,
    objective: Stated | None,
    initial: Initial | None,
    on_progress: Callable[[Progress], None] | None,
    **specific: Any,
) -> Callable[[], Result]:
    """Refuse what is wrong with the arguments of `solve`, and give the work that they ask for."""
    started = time.perf_counter()
    given = given_options(**specific)
    options = with_defaults(time_limit, threads, seed, given)
    chosen = validate(method, options, [*given, *([] if initial is None else ["initial"])])
    asked = as_asked(instance, objective, given.get("order"), chosen.order_is_list)
    registry.require_honoured(chosen, asked, rules_of(asked))

    def with_notes(result: Result) -> Result:
        notes = [*result.notes, *notes_on_unkept_links(asked), *due_date_notes(asked, result.schedule)]
        return result.model_copy(update={"notes": notes})

    def work() -> Result:
        run = Run(asked, options, on_progress)
        run.started = started
        if asked.start_order != instance.start_order:
            run.notes.append("The status and the bound hold for the given start order only.")
        if initial is not None:
            given_plans.start_from(run, initial)
        return conclude(run, chosen, given, with_notes)

    return work


def given_options(order: Sequence[str] | None, **others: Any) -> dict[str, Any]:
    given = {"order": None if order is None else [str(job) for job in order], **others}
    return {name: value for name, value in given.items() if value is not None and value is not False}


def with_defaults(time_limit: float | None, threads: int | None, seed: int, given: dict[str, Any]) -> Options:
    if time_limit is None:
        time_limit = math.inf if "iterations" in given else execution.DEFAULT_TIME_LIMIT
    threads = execution.default_threads() if threads is None else threads
    return Options(time_limit=time_limit, threads=threads, seed=seed, **given)


def validate(method: registry.Named, options: Options, given: list[str]) -> Method:
    """The method, once it is clear that it takes these options."""
    chosen = registry.find(method)
    registry.require_options(chosen, given)
    if "order" in given and "priority" in given:
        raise InputError("give an order or a priority, not both: each of them makes the list")
    for name, find in (
        ("rule", own.find_rule),
        ("decoder", own.find_decoder),
        ("priority", own.find_priority),
    ):
        if (function := getattr(options, name)) is not None:
            find(function)
    execution.require_in_range(options)
    return chosen


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(
            f"expected an Instance, not a {type(instance).__name__}: "
            "changeover.read makes one from a file, and job_shop.to_instance from a Shop"
        )


def as_asked(
    instance: Instance, objective: Stated | None, order: list[str] | None, order_is_list: bool = False
) -> Instance:
    require_instance(instance)
    changes: dict[str, Any] = {}
    if objective is not None and objectives.parse(objective) != instance.objective:
        changes["objective"] = objective
    if order is not None:
        problems = order_problems(instance, order)
        if not problems and instance.start_order not in (None, order):
            problems = ["it differs from the start order that the instance already has"]
        if problems:
            raise InputError(listing([f"order: {problem}" for problem in problems]))
        if not order_is_list:
            changes["start_order"] = order
    try:
        return instance.replace(**changes) if changes else instance
    except ValidationError as error:
        raise explain(error) from None


def conclude(
    run: Run, method: Method, given: dict[str, Any], present: Callable[[Result], Result] = lambda same: same
) -> Result:
    """Run the method. `present` makes the user's result of the run's, also for a handle's `best`."""
    latest: tuple[object, Result | None] = (None, None)

    def result(interrupted: bool) -> Result:
        return present(execution.to_result(run, method.name, interrupted, _plain(given)))

    def best_so_far() -> Result | None:
        nonlocal latest
        if run.best is not None and (state := (run.best, *run.bounds)) != latest[0]:
            latest = state, result(False)
        return latest[1]

    handle.show_best(best_so_far)
    return result(execute(run, method))


def execute(run: Run, method: Method) -> bool:
    """Run the method to its end or the run's. True if it was interrupted."""
    loaded = threading.Event()

    def load(wanted: Method) -> Callable[[Run], None]:
        improve, compiled = wanted.load(run)
        if compiled:
            run.restart_clock()
        loaded.set()
        return improve

    def work() -> None:
        if run.options.alone:
            load(method)(run)
            return
        if method.stands_alone:
            load(method)(run)
            if diagnosis.is_plainly_infeasible(run):
                run.prove_best()
            return
        first_schedule(run)
        bounds.quick(run)
        if not diagnosis.is_plainly_infeasible(run):
            if not run.stopped:
                load(method)(run)
        elif diagnosis.wants_search(run):
            load(registry.METHODS["search"])
            diagnosis.search_nearest(run)
        loaded.set()
        if run.conflict:
            run.prove_best()
        if run.infeasible:
            diagnosis.look_into(run)

    interrupted = execution.supervise(run, work, lambda: loaded.is_set() and not method.stands_alone)
    diagnosis.require_conflict(run)
    return interrupted


def due_date_notes(instance: Instance, schedule: Schedule | None) -> list[str]:
    """A warning where jobs are late because nobody asked for them to be on time."""
    if any("due" in objectives.TERMS[name].needs for name in objectives.names_in(instance.objective)):
        return []
    due = {job.id: job.due for job in instance.jobs if job.due is not None}
    late = sum(row.end > due.get(row.job, row.end) for row in schedule or [])
    note = (
        f"{late:,} of {len(due):,} jobs with a due date {'is' if late == 1 else 'are'} late, and "
        "the objective ignores due dates. Use --objective weighted_tardiness or late_jobs."
    )
    return [note] if late else []


def _plain(given: dict[str, Any]) -> dict[str, Any]:
    """Options as a result records them."""
    return {
        name: value if isinstance(value, str | int | float | list) else _name_of(value)
        for name, value in given.items()
    }


def _name_of(thing: Any) -> str:
    """That of a function, or of a solver."""
    return str(getattr(thing, "__name__", None) or getattr(thing, "name", "custom"))
