"""Plans that come back in: a result, a CSV file or a workbook, as it was written or as a planner left it."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from changeover.formats import json_text
from changeover.formats.files import read_bytes
from changeover.formats.plans import from_json, from_table
from changeover.formats.plans.rows import Frozen, Row, Statement, division_needed, with_finer_ticks
from changeover.formats.plans.summary import Summary
from changeover.formats.plans.times import ticks_between
from changeover.formats.tables.cells.grid import Sheet, some
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.sources import delimited, workbook
from changeover.formats.text import decode
from changeover.problem.checker import Verdict, Violation, check
from changeover.problem.errors import InputError, explain
from changeover.problem.hours import NEVER, Calendars
from changeover.problem.instance import Instance
from changeover.problem.objectives import counts_ticks, text_of
from changeover.problem.result import Replanning
from changeover.problem.schedule import Schedule, ScheduledJob
from changeover.problem.timescale import TimeScale

_log = logging.getLogger("changeover")


@dataclass(frozen=True)
class Plan:
    """A schedule and what its file claims of it, in the ticks of `instance`.

    Those are finer than the given instance's where the plan's times need it. For a check, `instance`
    also has the objective and the start order that the file records.
    """

    instance: Instance
    schedule: Schedule | None
    objective_name: str | None = None
    values: tuple[Exact, ...] = ()
    lower_bound: Exact | None = None
    replanning: Replanning | None = None

    def verify(self) -> Verdict:
        """Check the rules, and then the claims."""
        if self.schedule is None:
            return Verdict((Violation("schedule", (), "the result holds no schedule"),), None)
        verdict = check(self.instance, self.schedule, replanning=self.replanning)
        violations, bound = list(verdict.violations), self.lower_bound
        for level, (claim, value) in enumerate(zip(self.values, verdict.levels, strict=False)):
            if claim != value:
                violations.append(self._refuted("objective", "value", level, claim, value))
        if verdict.valid and bound is not None and bound > verdict.levels[0]:
            violations.append(self._refuted("bound", "lower bound", 0, bound, verdict.levels[0]))
        return replace(verdict, violations=tuple(violations))

    def _refuted(self, rule: str, what: str, position: int, claim: Exact, truth: int) -> Violation:
        level = self.instance.levels[position]
        scale = self.instance.time_scale if counts_ticks(level) else TimeScale()
        shown = scale.text(int(claim)) if claim.denominator == 1 else float(claim / scale.ticks)
        message = f"the stated {what} is {shown}, but {text_of(level)} is {scale.text(truth)}"
        return Violation(rule, (), message)


class PlanFile:
    """A plan, recognised by its content."""

    def __init__(
        self,
        path: str | Path,
        *,
        decimal: str | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self._source, self._decimal, self._date_order = str(path), decimal, date_order
        content = read_bytes(Path(path))
        self._content: str | list[Sheet]
        if workbook.recognises(content):
            self._content = workbook.parse(content, self._source)
        elif json_text.recognises(text := decode(content, self._source, encoding)):
            self._content = text
        else:
            self._content = [delimited.parse(text, self._source)]

    @property
    def time_scale(self) -> TimeScale:
        """The plan's unit and the clock time of its time 0, as far as the file has them."""
        if isinstance(self._content, str):
            return from_json.time_scale(self._content, self._source)
        return Summary(self._content, self._date_order).time_scale

    def to_check(self, instance: Instance, keep_objective: bool = False) -> Plan:
        """With `keep_objective`, the instance's objective holds even if the file records another."""
        stated, source = self._statement(instance, times_required=True), self._source
        changes: dict[str, object] = {}
        if stated.objective_name not in (None, text_of(instance.objective)):
            if keep_objective:
                remark = "%s: made for %s, so the values it states are not checked"
                _log.info(remark, source, stated.objective_name)
                frozen = stated.frozen and stated.frozen._replace(stability=0)
                stated = replace(stated, values=(), lower_bound=None, frozen=frozen)
            else:
                changes["objective"] = stated.objective_name
        if stated.start_order is not None and instance.start_order is None:
            _log.info("%s: made with --order, so that start order is checked too", source)
            changes["start_order"] = stated.start_order
        try:
            instance = instance.replace(**changes) if changes else instance
        except ValidationError as error:
            raise explain(error, f"{source}: its options do not fit the instance") from None
        if stated.rows is None:
            return Plan(instance, None)
        # Without a unit, times are whole by the definition of the problem.
        return self._exactly(stated, instance, may_divide=instance.time_scale != TimeScale())

    def to_start_from(self, instance: Instance) -> Plan:
        """Times may be stale or missing, and only order the jobs."""
        rows = self._statement(instance, times_required=False).rows
        if not rows:
            raise InputError(f"{self._source}: the file holds no schedule to start from")
        _note_strangers(rows, instance, self._source)
        return Plan(instance, _schedule(rows, instance, 1))

    def to_replan(self, instance: Instance) -> Plan:
        """Every row with its real times, counted from the instance's time 0, also of jobs that it lacks."""
        scale, zero = instance.time_scale, self.time_scale.start
        as_planned = scale if zero is None or scale.unit is None else scale.model_copy(update={"start": zero})
        stated = self._statement(instance.model_copy(update={"time_scale": as_planned}), times_required=True)
        if not stated.rows:
            raise InputError(f"{self._source}: the file holds no schedule to replan")
        shift = 0 if zero is None or scale.start is None else ticks_between(scale.start, zero, scale)
        rows, frozen = [row.shifted(shift) for row in stated.rows], stated.frozen
        frozen = frozen and frozen._replace(now=frozen.now + shift, until=frozen.until + shift, stability=0)
        return self._exactly(Statement(rows, stated.objective_name, frozen=frozen), instance, may_divide=True)

    def _statement(self, instance: Instance, times_required: bool) -> Statement:
        if isinstance(self._content, str):
            return from_json.parse(self._content, self._source, instance, times_required)
        return from_table.parse(self._content, instance, times_required, self._decimal, self._date_order)

    def _exactly(self, stated: Statement, instance: Instance, may_divide: bool) -> Plan:
        parts = division_needed(self._times(stated, instance), instance.time_scale, may_divide)
        instance = with_finer_ticks(instance, parts) if parts > 1 else instance
        factors = [parts if counts_ticks(level) else 1 for level in instance.levels]
        return Plan(
            instance,
            _schedule(stated.rows or [], instance, parts),
            stated.objective_name,
            tuple(value * factor for value, factor in zip(stated.values, factors, strict=False)),
            None if stated.lower_bound is None else stated.lower_bound * factors[0],
            None if stated.frozen is None else _replanning(stated.frozen, parts, factors[0]),
        )

    def _times(self, stated: Statement, instance: Instance) -> Iterator[tuple[str, Exact | None]]:
        for row in stated.rows or []:
            setup = (row.setup_start, row.setup_end) if instance.format_version > 1 else ()
            yield from ((row.place, time) for time in (row.start, row.end, *setup))
        if stated.frozen is not None:
            yield from ((self._source, time) for time in (stated.frozen.now, stated.frozen.until))


def read_plan(
    path: Path,
    instance: Instance,
    *,
    times_required: bool = True,
    keep_objective: bool = False,
    **options: str | None,
) -> Plan:
    """A plan to check or, without `times_required`, to start from. The options are those of `PlanFile`."""
    file = PlanFile(path, **options)
    return file.to_check(instance, keep_objective) if times_required else file.to_start_from(instance)


def _replanning(frozen: Frozen, parts: int, parts_of_value: int) -> Replanning:
    return Replanning(
        now=round(frozen.now * parts),
        frozen_until=round(frozen.until * parts),
        frozen=frozen.jobs,
        stability=round(frozen.stability * parts_of_value),
        changed=frozen.changed,
        follows=frozen.follows,
        set_up_for=frozen.set_up_for,
    )


def _schedule(rows: list[Row], instance: Instance, parts: int) -> Schedule:
    """A row without an end lasts until its job has had its working time."""
    jobs, calendars, entries = {job.id: job for job in instance.jobs}, Calendars(instance), []
    for row in rows:
        job, start = jobs.get(row.job), round(row.start * parts)
        end, setup_start, setup_end = (
            None if time is None else round(time * parts)
            for time in (row.end, row.setup_start, row.setup_end)
        )
        if end is None and job is not None and (duration := job.duration_on(row.machine)):
            hours = calendars.of(row.machine, *(name for name, amount in job.needs.items() if amount))
            end = hours.place(start, duration)[1] if 0 <= start < NEVER else NEVER
            end = start + duration if end >= NEVER else end
        entries.append(
            ScheduledJob(
                job=row.job,
                machine=row.machine,
                start=start,
                end=start if end is None else end,
                setup_start=setup_start,
                setup_end=setup_end,
                family=row.family or (None if job is None else job.family),
            )
        )
    return Schedule(entries)


def _note_strangers(rows: list[Row], instance: Instance, source: str) -> None:
    for kind, used, known in (
        ("jobs", {row.job for row in rows}, (job.id for job in instance.jobs)),
        ("machines", {row.machine for row in rows}, instance.machine_names),
    ):
        if strangers := sorted(used.difference(known)):
            _log.warning("%s: the instance lacks these %s: %s", source, kind, some(map(repr, strangers)))
