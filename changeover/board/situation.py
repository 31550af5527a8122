"""A step with its instance, and what is worked out from the two."""

import hashlib
from functools import cached_property

from changeover.board.amendments import amended, to_ticks
from changeover.board.progress import carried_on, has_reports
from changeover.board.state import State, Step
from changeover.problem.conversion import aligned, on_scale_of
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.reports.plan.shifts import ticks_in
from changeover.reports.plan.timeline import Timeline
from changeover.solver.explanations import Explainer
from changeover.solver.replanning.changes import changes

# The chart goes on after the last order, so that there is room for a drop or for overtime.
_MARGIN_SHARE, _MARGIN_HOURS = 4, 48


class Situation:
    """`given` is the instance that the files hold, and `instance` has the board's amendments too."""

    def __init__(self, step: Step, given: Instance, like: "Situation | None" = None) -> None:
        """`like` lends its instance where that is the same, since making a large one takes time."""
        self.step, self.state, self.given = step, step.state, given
        # Set where a replan is later than the data's reports, which the instance then carries on.
        self.reported_at: int | None = None
        if (
            like is not None
            and like.given is given
            and _problem_of(like.state) == _problem_of(step.state)
            and (like.reported_at is None or like.step.earlier is step.earlier)
        ):
            self.instance: Instance = like.instance
            self.reported_at = like.reported_at
            return
        # A plan from a file may have finer times than the data.
        plan = step.plan or step.earlier
        scaled = given if plan is None else aligned(given, plan)[0]
        self.instance = amended(scaled, step.state.amendments, step.state.objective)
        replan, reported_at, scale = step.state.replan, step.state.reported_at, self.instance.time_scale
        if replan is not None and reported_at is not None and step.earlier is not None and has_reports(given):
            since, now = to_ticks(reported_at, scale), to_ticks(replan.now, scale)
            if since < now:
                self.instance, self.reported_at = carried_on(self.instance, step.earlier, since, now), since

    @property
    def has_plan(self) -> bool:
        plan = self.step.plan
        return plan is not None and (plan.schedule is not None or plan.nearest_miss is not None)

    @property
    def plan(self) -> Result:
        """The plan on the screen. A nearest miss counts as one, so that it can be edited."""
        plan = self.step.plan
        if plan is None or not self.has_plan:
            raise InputError("There is no plan yet. Solve first.")
        if plan.schedule is None and plan.nearest_miss is not None:
            return plan.model_copy(update={"schedule": plan.nearest_miss.schedule, "nearest_miss": None})
        return plan

    @property
    def to_hand_out(self) -> Result:
        """The floor is told what differs from the plan that it had, and not what the last drag moved."""
        plan, earlier = self.step.plan or self.plan, self.step.earlier
        if plan.method != "retime" or plan.schedule is None:
            return plan
        if earlier is None or plan.replanning is None:
            return plan.model_copy(update={"changes": []})
        rows = {row.job: row for row in on_scale_of(self.instance, earlier).schedule or []}
        listed, now = {row.job for row in plan.schedule}, plan.replanning.now
        done = {job for job, row in rows.items() if job not in listed and row.start < now}
        return plan.model_copy(update={"changes": changes(self.instance, rows, plan.schedule, done)})

    @cached_property
    def timeline(self) -> Timeline:
        plan, scale = self.step.plan or self.plan, self.instance.time_scale
        length = plan.makespan or (max(row.end for row in self.plan.schedule or []) if self.has_plan else 0)
        days = min(2 * length, ticks_in(scale, _MARGIN_HOURS)) if scale.start else 0
        return Timeline(self.instance, plan, margin=max(length // _MARGIN_SHARE, days))

    @cached_property
    def explainer(self) -> Explainer:
        """A pin or a longest wait that the plan breaks has kept nothing waiting, so it is left out."""
        instance, broken = self.instance, {(own.rule, *own.jobs) for own in self.plan.violations}
        if any(rule != "deadline" for rule, *_ in broken):
            jobs = [
                job.model_copy(update={"fixed_start": None}) if ("fixed_start", job.id) in broken else job
                for job in instance.jobs
            ]
            arcs = [
                arc.model_copy(update={"max_lag": None})
                if ("max_lag", arc.before, arc.after) in broken
                else arc
                for arc in instance.precedences
            ]
            instance = instance.replace(jobs=jobs, precedences=arcs)
        return Explainer(instance, self.plan)

    @cached_property
    def problem(self) -> str:
        """Equal for two situations that give a solver the same task."""
        state, earlier = self.state, self.step.earlier
        task = (
            _problem_of(state),
            state.seconds,
            state.replan,
            earlier and earlier.schedule and earlier.schedule.model_dump_json(),
        )
        return hashlib.sha256(repr(task).encode()).hexdigest()


def _problem_of(state: State) -> str:
    return state.model_dump_json(include={"data", "amendments", "objective", "replan", "reported_at"})
