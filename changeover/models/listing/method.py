"""The method `list`, and the first schedule of every other method."""

import heapq

import numpy as np

from changeover import bounds
from changeover.core.arrays import FORBIDDEN
from changeover.models.listing import own
from changeover.models.listing.builder import EARLIEST_END, Builder
from changeover.models.listing.own import OwnRule
from changeover.models.listing.own_priority import follow_partial_schedule, static_keys
from changeover.models.listing.priorities import DYNAMIC, STATIC, Scores, suited, urgency
from changeover.problem.errors import InputError
from changeover.runtime.run import Run
from changeover.runtime.user_code import UserFunction, Watchdog

# The dynamic priorities take quadratic time: some hundredths of a second at this size.
_MOST_JOBS_TO_RESCORE = 1000
_LEAST_SECONDS_TO_RESCORE = 0.25
# Under the floor's rules a search starts slowly, so larger instances are rescored too where the limit has
# this much to spare: a multiple of what it takes.
_SECONDS_A_PAIR, _MOST_SECONDS = 4e-7, 40.0
_MOST_BACKUPS = 20
_USUAL_RULE = "earliest-start"


def improve(run: Run) -> None:
    make_schedule(run)
    bounds.quick(run)


def make_schedule(run: Run) -> None:
    options, watchdog = run.options, Watchdog(run.options.time_limit)
    if options.rule is not None and options.decoder is not None:
        raise InputError("give a rule or a decoder, not both: each of them makes the schedule from the list")
    rule = own.find_rule(options.rule or _USUAL_RULE)
    decoder = None if options.decoder is None else own.find_decoder(options.decoder)
    priority = None if options.priority is None else own.find_priority(options.priority)
    functions = [given for given in (rule, decoder, priority) if isinstance(given, UserFunction)]
    for function in functions:
        own.require_honoured(function, run.instance, run.rules)
    builder = Builder(run, rule if isinstance(rule, str) else OwnRule(run, rule, watchdog))

    def work() -> None:
        if decoder is None:
            _build(builder, priority, watchdog)
        else:
            _decode(builder, decoder, priority, watchdog)

    if functions:
        watchdog.run(work, lambda: run.stopped)
    else:
        work()


def _build(builder: Builder, priority: str | UserFunction | None, watchdog: Watchdog) -> None:
    run = builder.run
    if (order := _given_list(run)) is None:
        _follow_priority(builder, priority, watchdog)
    elif builder.chains:
        follow_keys(builder, np.argsort(order).tolist())
    else:
        if isinstance(builder.rule, OwnRule):
            builder.rule.order = order
        for job in order:
            if not builder.append(job):
                break
    run.details["list"] = [run.instance.jobs[job].id for job in builder.placed]
    if not builder.offer():
        cause = "misses a deadline" if builder.is_whole else "reached a job that no machine may take next"
        run.notes.append(f"The list {cause}. Method 'auto' can look further.")


def _decode(
    builder: Builder, decoder: UserFunction, priority: str | UserFunction | None, watchdog: Watchdog
) -> None:
    """Without a given list, the decoder gets the one that the priority makes under the default rule."""
    run = builder.run
    if (order := _given_list(run)) is None:
        _follow_priority(builder, priority, watchdog)
        order = list(dict.fromkeys([*builder.placed, *run.arrays.topological.tolist()]))
    run.details["list"] = [run.instance.jobs[job].id for job in order]
    if own.decode(run, decoder, watchdog, order) is None:
        run.notes.append("The decoder's list gives no schedule. Method 'auto' can look further.")


def _given_list(run: Run) -> list[int] | None:
    index = {job.id: position for position, job in enumerate(run.instance.jobs)}
    return None if run.options.order is None else [index[name] for name in run.options.order]


def _follow_priority(builder: Builder, priority: str | UserFunction | None, watchdog: Watchdog) -> None:
    run = builder.run
    if priority is None and _has_hard_times(run):
        follow_keys(builder, urgency(run.arrays, run.plant))
    elif not isinstance(priority, UserFunction):
        _apply_priority(builder, priority or suited(run.plant).default)
    elif own.sees_partial_schedule(priority):
        follow_partial_schedule(builder, priority, watchdog)
    else:
        follow_keys(builder, static_keys(run.instance.jobs, priority, watchdog))


def first_schedule(run: Run) -> None:
    """Offer a few list schedules, in time nearly linear in the input."""
    priorities = suited(run.plant)
    count = len(run.instance.jobs)
    is_small = count <= _MOST_JOBS_TO_RESCORE
    lists: list[str | list] = [urgency(run.arrays, run.plant)] if _has_hard_times(run) else []
    is_worth_rescoring = run.plant.floor is not None and count**2 * _SECONDS_A_PAIR < min(
        run.remaining, _MOST_SECONDS
    )
    if is_small or not lists:
        lists += [priorities.thorough if is_worth_rescoring and not is_small else priorities.quick]
    lists += [priorities.thorough] if is_small and run.remaining > _LEAST_SECONDS_TO_RESCORE else []
    for given in lists:
        builder = Builder(run, EARLIEST_END)
        if isinstance(given, str):
            _apply_priority(builder, given)
        else:
            follow_keys(builder, given)
        builder.offer()
    # A search may be slow to start on a plant, and must end no worse than the method `list`.
    is_cheap = run.best is not None and 2 * count <= _MOST_JOBS_TO_RESCORE
    if is_cheap and not run.is_classic and run.remaining > _LEAST_SECONDS_TO_RESCORE:
        _follow_priority(builder := Builder(run, _USUAL_RULE), None, Watchdog(run.options.time_limit))
        builder.offer()


def _has_hard_times(run: Run) -> bool:
    past = run.plant.past
    return not run.rules.isdisjoint({"deadline", "fixed_start"}) or bool(past and past.latest_start)


def _apply_priority(builder: Builder, priority: str) -> None:
    run = builder.run
    if priority in STATIC:
        follow_keys(builder, STATIC[priority](run.arrays, run.options.seed).tolist())
    else:
        _follow_scores(builder, DYNAMIC[priority](builder.ranked))


def follow_keys(builder: Builder, keys: list) -> None:
    """Always take the unlocked job of least key that some machine may take."""
    if isinstance(builder.rule, OwnRule):
        builder.rule.order = own.list_by_keys(builder.arrays, keys)
    floor = builder.run.plant.floor
    for _ in range(_MOST_BACKUPS if floor is not None and floor.mounted else 0):
        if (stuck := _append_by_keys(builder, keys)) is None or not builder.back_up_for(stuck):
            return
    _append_by_keys(builder, keys)


def _append_by_keys(builder: Builder, keys: list) -> int | None:
    """Gives a job that is left over and may yet find a place, if there is one."""
    heap: list = []
    pins, free, duration = builder.run.plant.fixed_start, builder.generation.free, builder.arrays.duration
    while True:
        for job in builder.unlocked:
            heapq.heappush(heap, (keys[job], job))
        builder.unlocked.clear()
        stuck = []
        while heap and not builder.append(job := heap[0][1]):
            stuck.append(heapq.heappop(heap)[1])
            if 0 <= pins[job] < free[duration[job] != FORBIDDEN].min():
                return None
        if not heap:
            return stuck[0] if stuck else None
        heapq.heappop(heap)
        builder.unlocked += stuck


def _follow_scores(builder: Builder, scores: Scores) -> None:
    """Score the unlocked jobs anew at each step, for the first free machine that may take one."""
    run, arrays, generation = builder.run, builder.arrays, builder.generation
    jobs, stuck = np.zeros(0, np.int64), list[int]()
    while run.remaining > 0:
        jobs = np.append(jobs, np.array(builder.unlocked, np.int64))
        builder.unlocked.clear()
        for machine in np.argsort(generation.free, kind="stable").tolist():
            setups, durations = builder.setups(machine, jobs), arrays.duration[jobs, machine]
            allowed = np.flatnonzero((setups != FORBIDDEN) & (durations != FORBIDDEN))
            if len(allowed):
                break
        else:
            break
        now = int(generation.free[machine])
        delays = np.maximum(setups, generation.ready[jobs] - now)[allowed]
        choice = allowed[scores(jobs[allowed], now, delays, durations[allowed]).argmin()]
        if builder.append(job := int(jobs[choice])):
            builder.unlocked += stuck
            stuck.clear()
        elif run.plant.floor is None:
            return
        else:
            stuck.append(job)
        jobs = np.delete(jobs, choice)
    else:
        run.notes.append("Time ran out, so the rest of the list follows the critical path.")
    builder.unlocked += [*stuck, *jobs.tolist()]
    _apply_priority(builder, "critical-path")
