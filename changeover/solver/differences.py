"""`diff`: two plans side by side, each with its own data."""

import json
from collections.abc import Iterator

from pydantic import BaseModel, ConfigDict, Field

from changeover.formats.plans.reader import Plan
from changeover.problem import objectives
from changeover.problem.checker import check, footprint
from changeover.problem.conversion import aligned, on_one_scale, on_scale_of
from changeover.problem.errors import InputError
from changeover.problem.hours import Calendars
from changeover.problem.instance import Instance
from changeover.problem.replanning import Change, Replanning
from changeover.problem.result import Result, rescale
from changeover.problem.schedule import Schedule
from changeover.problem.timescale import TimeScale
from changeover.solver.given_plans import Given, is_timed, to_drafts
from changeover.solver.replanning.changes import changes
from changeover.solver.retiming import retime
from changeover.solver.solving import require_instance


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Use(_Frozen):
    """Working times of one machine."""

    jobs: int
    work: int
    setup: int
    open: int = Field(description="From the plan's first activity to its last, on any machine.")


class Side(_Frozen):
    """The figures of one plan."""

    levels: list[int] = Field(description="Without any price of stability.")
    makespan: int
    violations: int
    jobs: int
    late_jobs: int
    total_lateness: int
    setups: int
    setup_time: int
    setup_cost: int
    machines: dict[str, Use]


class Difference(_Frozen):
    """Times are in the ticks of `time_scale`, and both plans are valued by the objective of the first."""

    objective_name: str
    first: Side
    second: Side
    changes: list[Change] = Field(repr=False, description="`old` is the first plan.")
    notes: list[str]
    time_scale: TimeScale

    def to_json(self) -> str:
        """With times in the user's unit."""
        units = self.time_scale.to_units
        data = rescale(self.model_dump(mode="json"), units)
        for side in (data["first"], data["second"]):
            side |= rescale({**side, "objective_name": self.objective_name}, units)
            del side["objective_name"]
            side |= {name: units(side[name]) for name in ("total_lateness", "setup_time")}
            for use in side["machines"].values():
                use |= {name: units(use[name]) for name in ("work", "setup", "open")}
        return json.dumps(data)


def diff(
    instance: Instance, plan: Given, other: Instance | Given, other_plan: Given | None = None
) -> Difference:
    """Compare two plans, as `diff(instance, plan, other_plan)` or with the other's own instance before it."""
    if other_plan is None:
        if isinstance(other, Instance):
            raise TypeError("diff() needs a plan for the second instance")
        other, other_plan = instance, other
    require_instance(other)
    assert isinstance(other, Instance)
    (instance, first), (other, second) = _as_result(instance, plan), _as_result(other, other_plan)
    notes, name = list(_caveats(instance, other)), objectives.text_of(instance.objective)
    if other.objective != instance.objective:
        other = other.replace(objective=instance.objective)
    instance, other = on_one_scale(instance, other)
    first, second = on_scale_of(instance, first), on_scale_of(other, second)
    assert first.schedule is not None and second.schedule is not None
    listed, now = {job.id for job in other.jobs}, -1 if second.replanning is None else second.replanning.now
    done = {row.job for row in first.schedule if row.job not in listed and row.start < now}
    rows, due = {row.job: row for row in first.schedule}, {job.id: job.due for job in instance.jobs}
    return Difference(
        objective_name=name,
        first=_side(instance, first.schedule, first.replanning, "first"),
        second=_side(other, second.schedule, second.replanning, "second"),
        changes=changes(other, rows, second.schedule, done, due),
        notes=notes,
        time_scale=instance.time_scale,
    )


def _as_result(instance: Instance, plan: Given) -> tuple[Instance, Result]:
    """A plan is taken as it is, unless it lacks times."""
    require_instance(instance)
    if isinstance(plan, Result):
        instance, plan = aligned(instance, plan.for_instance())
    if not is_timed(rows := to_drafts(instance, plan)):
        return instance, retime(instance, plan)
    past = plan.replanning if isinstance(plan, Result | Plan) else None
    return instance, Result(
        status="unknown",
        method="",
        runtime=0,
        seed=0,
        threads=1,
        version="",
        replanning=past and past.model_copy(update={"stability": 0}),
        time_scale=instance.time_scale,
        schedule=Schedule.model_validate(list(map(dict, rows))),
    )


def _caveats(instance: Instance, other: Instance) -> Iterator[str]:
    if instance.objective != other.objective:
        own, others = (objectives.text_of(one.objective) for one in (instance, other))
        yield f"The second plan was made for {others}. Both are valued by {own}."
    if differing := {job.id for job in instance.jobs} ^ {job.id for job in other.jobs}:
        count = f"{len(differing):,} {'job is' if len(differing) == 1 else 'jobs are'}"
        yield f"{count} in only one of the plans, so their totals cover different work."


def _side(instance: Instance, schedule: Schedule, past: Replanning | None, which: str) -> Side:
    verdict = check(instance, schedule, replanning=past)
    if verdict.objective is None:
        raise InputError(f"the {which} plan does not fit its data: {verdict.violations[0].message}")
    jobs, found = {job.id: job for job in instance.jobs}, footprint(instance, schedule, past)
    delays = [row.end - due for row in schedule if (due := jobs[row.job].due) is not None and row.end > due]
    since = min(min(row.start, row.setup_start or 0) for row in found.schedule)
    calendars, until, uses = Calendars(instance), max(row.end for row in schedule), {}
    for machine in instance.machine_names:
        hours, rows = calendars.of(machine), [row for row in schedule if row.machine == machine]
        # What is listed of a job that has begun may be only its rest.
        works = (
            hours.worked_before(row.end) - hours.worked_before(row.start)
            if past is not None and row.start < past.now
            else jobs[row.job].duration_on(machine) or 0
            for row in rows
        )
        uses[machine] = Use(
            jobs=len(rows),
            work=sum(works),
            setup=sum(found.setups[row.job][0] for row in rows),
            open=hours.worked_before(until) - hours.worked_before(max(0, since)),
        )
    return Side(
        levels=list(verdict.levels),
        makespan=found.makespan,
        violations=len(verdict.violations),
        jobs=len(jobs),
        late_jobs=len(delays),
        total_lateness=sum(delays),
        setups=sum(length > 0 for length, _ in found.setups.values()),
        setup_time=sum(length for length, _ in found.setups.values()),
        setup_cost=sum(cost for _, cost in found.setups.values()),
        machines=uses,
    )
