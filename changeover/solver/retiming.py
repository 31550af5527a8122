"""`retime`: times for a plan that a person has edited. Its sequences stay, and only what must move moves."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from changeover._version import __version__
from changeover.core import compaction, timing
from changeover.core.arrays import to_arrays
from changeover.core.plant import to_plant
from changeover.core.sequence_timing import Untimeable
from changeover.formats.plans.reader import Plan, to_schedule
from changeover.formats.tables.cells.grid import some
from changeover.problem import checker
from changeover.problem.checker import Verdict
from changeover.problem.conversion import aligned
from changeover.problem.drafts import Draft
from changeover.problem.errors import InputError, listing, unknown
from changeover.problem.instance import Instance
from changeover.problem.replanning import Replanning
from changeover.problem.result import Result, Violation
from changeover.problem.rules import ACTUALS, rules_of
from changeover.problem.schedule import Schedule
from changeover.solver.chains import with_chain
from changeover.solver.given_plans import Given, is_timed, time_drafts, to_drafts, with_machine_names
from changeover.solver.replanning.changes import changes
from changeover.solver.replanning.earlier import Earlier
from changeover.solver.replanning.history import History
from changeover.solver.replanning.joining import whole_schedule
from changeover.solver.replanning.remainder import Remainder
from changeover.solver.solving import require_instance

# The rules that a plan may break and still be run. Sequences that break any other cannot be timed.
_LIMITS = {"deadline", "fixed_start", "max_lag"}


class _Unfit(InputError):
    """Sequences that no times can make valid."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(listing([violation.message for violation in violations]))
        self.violations = violations


def retime(
    instance: Instance, plan: Given, *, compact: bool = False, replanning: Replanning | None = None
) -> Result:
    """Time a plan's sequences. A job keeps its start where it can, or else starts soon after it.

    Args:
        plan: A result, a schedule, rows with any of their times, or the job ids of each machine. A job
            without a time starts at its earliest.
        compact: Also move work earlier, where that makes the plan no worse.
        replanning: Work that began before its `now` stays, and no other starts before then. A result
            brings its own.

    A deadline, pin or longest wait that cannot hold is in the result's `violations`.
    """
    started = time.perf_counter()
    instance, rows, past = _opened(instance, plan, replanning)
    return _retimed(instance, rows, rows, past, compact, started)


def move(instance: Instance, plan: Given, jobs: str | Sequence[str], machine: str, start: int) -> Result:
    """Retime a plan with these jobs on that machine, ahead of the first whose middle is after `start`.

    Where steps that block each other cannot be parted like that, the other steps move too.
    """
    started, jobs = time.perf_counter(), [jobs] if isinstance(jobs, str) else list(jobs)
    instance, rows, past = _opened(instance, plan, None)
    begun, known = _begun(instance, rows, past), {job.id for job in instance.jobs}
    for name in jobs:
        if name in begun or name not in known:
            raise InputError(f"job '{name}' has begun" if name in begun else unknown("job", name, known))
    start = max(start, 0 if past is None else past.now)
    others = [row for row in rows if row.job not in jobs]
    later = (
        place
        for place, row in enumerate(others)
        if row.machine == machine and row.job not in begun and (row.start or 0) + (row.end or 0) > 2 * start
    )
    place = next(later, len(others))
    moved = [
        Draft(job=name, machine=machine, start=None if turn else start) for turn, name in enumerate(jobs)
    ]
    if past is not None:
        follows = {job: family for job, family in past.follows.items() if job not in jobs}
        left = {
            row.machine: past.follows[row.job] for row in rows if row.job in past.follows.keys() - follows
        }
        past = past.model_copy(update={"follows": follows, "set_up_for": left | past.set_up_for})
    edited = [*others[:place], *moved, *others[place:]]
    try:
        return _retimed(instance, edited, rows, past, False, started)
    except _Unfit as error:
        if error.violations[0].rule not in ("blocks", "cycle"):
            raise
        shift = start - next(row.start or 0 for row in rows if row.job == jobs[0])
        if (together := with_chain(instance, edited, jobs, shift, begun)) is None:
            raise
    return _retimed(instance, together, rows, past, False, started)


def check(
    instance: Instance,
    schedule: Schedule | Result | Mapping[str, Sequence[str]] | Sequence[Sequence[str]],
    *,
    claimed: int | Sequence[int] | None = None,
    replanning: Replanning | None = None,
) -> Verdict:
    """Verify a schedule against every rule, and against the `claimed` value of the first level or of each.

    With `replanning`, work that began before its `now` is history, and breaks no rule. A result brings
    both of these itself. Machine sequences, as `{"M1": ["a", "b"]}` or in the order of the machines, are
    timed as `retime` times them.
    """
    plan = with_machine_names(instance, schedule)
    if isinstance(plan, Mapping):
        try:
            rows = to_drafts(instance, plan)
            if strangers := sorted({row.job for row in rows}.difference(job.id for job in instance.jobs)):
                raise _Unfit(
                    [Violation("coverage", (j,), f"job '{j}' is not in the instance") for j in strangers]
                )
            plan, replanning = _timed(instance, rows, replanning, False)
        except _Unfit as error:
            return Verdict(tuple(error.violations), None)
    return checker.check(instance, plan, claimed=claimed, replanning=replanning)


def _opened(
    instance: Instance, plan: Given, past: Replanning | None
) -> tuple[Instance, list[Draft], Replanning | None]:
    require_instance(instance)
    if isinstance(plan, Result):
        instance, plan = aligned(instance, plan.for_instance())
    if past is None and isinstance(plan, Result | Plan):
        past = plan.replanning
    if not (rows := to_drafts(instance, plan)):
        raise InputError("the plan holds no schedule to retime")
    if past is None and (reported := rules_of(instance).intersection(ACTUALS)):
        raise InputError(f"the data has an {min(reported)}, and the plan has no now; use `replan` first")
    unpriced: dict[str, object] = {"stability": 0, "changed": 0, "changed_weight": None, "earlier": {}}
    return instance, rows, past and past.model_copy(update=unpriced)


def _retimed(
    instance: Instance,
    rows: list[Draft],
    before: list[Draft],
    past: Replanning | None,
    compact: bool,
    started: float,
) -> Result:
    verdict = None
    if is_timed(rows):
        # A valid plan stands, with the room that the checker finds for setups that have no times.
        verdict = checker.check(instance, to_schedule(rows, instance), replanning=past)
        rows = to_drafts(instance, verdict.schedule) if verdict else rows
    if not verdict or compact:
        schedule, past = _timed(instance, rows, past, compact)
        verdict = checker.check(instance, schedule, replanning=past)
    if faults := [fault for fault in verdict.violations if fault.rule not in _LIMITS]:
        if _begun(instance, rows, past).intersection(faults[0].jobs[-1:]):
            raise InputError(f"{faults[0].message}; that work has begun, so use `replan`")
        raise RuntimeError(f"a fault in retime, not in the input: {listing(list(map(str, faults)))}")
    tails = {job.id: job.tail for job in instance.jobs}
    return Result(
        format_version=max(instance.format_version, 1 if past is None else 2),
        status="feasible" if verdict else "unknown",
        objective=verdict.objective,
        levels=list(verdict.levels),
        objective_name=instance.objective,
        makespan=max(row.end + tails[row.job] for row in verdict.schedule),
        instance_name=instance.name,
        method="retime",
        runtime=round(time.perf_counter() - started, 4),
        seed=0,
        threads=1,
        version=__version__,
        options={"compact": True} if compact else {},
        notes=list(_notes(rows, verdict.schedule, past)),
        unused=list(instance.origin.unused),
        replanning=past,
        changes=changes(instance, {row.job: row for row in before}, verdict.schedule),
        violations=list(verdict.violations),
        time_scale=instance.time_scale,
        schedule=verdict.schedule,
    )._of(instance)


def _notes(rows: list[Draft], schedule: Schedule, past: Replanning | None) -> Iterator[str]:
    timed = {row.job: row for row in schedule}
    if past is not None and (
        thawed := [job for job in past.frozen if job in timed and timed[job].start > past.frozen_until]
    ):
        yield f"These jobs had begun or were frozen, and now start after the freeze: {some(thawed)}."
    if strangers := [row.job for row in rows if row.job not in timed]:
        yield f"The data lacks these jobs, which were left out: {some(strangers)}."
    restaffed = [
        row.job
        for row in rows
        if (new := timed.get(row.job)) is not None
        if any(row.uses.get(name, own) != own for name, own in new.uses.items())
        or any(row.setup_uses.get(name, own) != own for name, own in new.setup_uses.items())
    ]
    if restaffed:
        yield f"These jobs or setups take another person or tool than the plan names: {some(restaffed)}."


def _timed(
    instance: Instance, rows: list[Draft], past: Replanning | None, compact: bool
) -> tuple[Schedule, Replanning | None]:
    _require_each_once(instance, rows)
    remainder = None if past is None else _remainder(instance, rows, past)
    if remainder is not None and not remainder.jobs:
        return Schedule(remainder.rows), past
    part = instance if remainder is None else remainder.instance()
    arrays = to_arrays(part)
    plant = to_plant(part, arrays, None if remainder is None else remainder.past())
    try:
        times = time_drafts(part, arrays, plant, rows)
    except Untimeable as error:
        raise _Unfit([_worded(error, part, rows)]) from None
    if compact:
        times = compaction.compact(arrays, plant, times)
    schedule = timing.to_schedule(part, times)
    if remainder is None or past is None:
        return schedule, None
    record = remainder.replanning(schedule.sequences)
    kept = {"frozen": list(dict.fromkeys([*record.frozen, *past.frozen])), "released": past.released}
    return whole_schedule(remainder, schedule), record.model_copy(update=kept)


def _begun(instance: Instance, rows: list[Draft], past: Replanning | None) -> set[str]:
    return checker.begun(instance, {row.job: row.start for row in rows if row.start is not None}, past)


def _remainder(instance: Instance, rows: list[Draft], past: Replanning) -> Remainder:
    """A job that was put before now has not begun for that."""
    begun, earlier = _begun(instance, rows, past), []
    at_now = dict.fromkeys(("start", "end", "setup_start", "setup_end"), past.now)
    for row, draft in zip(to_schedule(rows, instance), rows, strict=True):
        is_stale = draft.start is None or (row.job not in begun and row.start < past.now)
        earlier.append(row.model_copy(update=at_now) if is_stale else row)
    history = History(instance, Earlier(Schedule(earlier), None, past), past.now, begun)
    return Remainder(history, until=past.frozen_until, state=past.state)


def _require_each_once(instance: Instance, rows: list[Draft]) -> None:
    counts, machines = Counter(row.job for row in rows), dict.fromkeys(instance.machine_names)
    faults = []
    for job in instance.jobs:
        if (count := counts[job.id]) != 1:
            fault = (
                f"is in the plan {count} times" if count else "is not in the plan; add a row, or use `replan`"
            )
            faults.append(Violation("coverage", (job.id,), f"job '{job.id}' {fault}"))
    for row in rows:
        if row.machine not in machines:
            message = f"job '{row.job}': {unknown('machine', row.machine, machines)}"
            faults.append(Violation("machine", (row.job,), message))
    if faults:
        raise _Unfit(faults)


def _worded(error: Untimeable, instance: Instance, rows: list[Draft]) -> Violation:
    jobs = tuple(instance.jobs[job].id for job in error.jobs)
    last, machine = jobs[-1], next(row.machine for row in rows if row.job == jobs[-1])
    names = some(jobs)
    place = f"directly follow '{jobs[0]}'" if len(jobs) > 1 else "come first"
    rule, message = {
        "machine": ("machine", f"job '{last}' may not run on {machine}"),
        "transition": ("forbidden", f"job '{last}' may not {place} on {machine}"),
        "cycle": ("cycle", f"the sequences and the precedences make these jobs wait for each other: {names}"),
        "deadlock": (
            "blocks",
            f"no times were found that let these jobs past the blocked machines and mounted tools: {names}; "
            "change their order, or give their starts",
        ),
        "no time": ("calendar", f"no working time was found for job '{last}' at its place on {machine}"),
    }[error.cause]
    return Violation(rule, jobs, message)
