"""Plans that come back in: a result, a CSV file or a workbook, as it was written or as a planner left it."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from changeover.formats import json_text
from changeover.formats.files import read_bytes
from changeover.formats.plans import from_json, from_table
from changeover.formats.plans.rows import Purpose, Row, Statement, division_needed
from changeover.formats.plans.summary import Summary
from changeover.formats.tables.cells.grid import Sheet, some
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.sources import delimited, workbook
from changeover.formats.text import decode
from changeover.problem.checker import Verdict, Violation, check
from changeover.problem.conversion import counted_from, values_gained, with_finer_ticks
from changeover.problem.drafts import Draft
from changeover.problem.errors import InputError, explain
from changeover.problem.hours import NEVER, Calendars
from changeover.problem.instance import Instance, Precedence
from changeover.problem.objectives import counts_ticks, text_of
from changeover.problem.replanning import Replanning, with_times
from changeover.problem.schedule import Schedule
from changeover.problem.timescale import TimeScale, in_zone

_log = logging.getLogger("changeover")
_LINKS = TypeAdapter(tuple[Precedence, ...])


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
    rows: tuple[Draft, ...] = ()  # with only the times that the file has
    links: tuple[Precedence, ...] = ()  # as in a result; read only for a replan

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

    def read_beside(self, read: Callable[..., Instance], *, replan: bool = False) -> Instance:
        """The instance for this plan, through `read`, which takes keywords of `changeover.read`.

        For a replan, or a plan that came from one, time 0 stays where the plan has it, and the products
        that the plan leaves on the machines stay in the changeovers.
        """
        if isinstance(self._content, str):
            families, has_past = from_json.survey(self._content, self._source)
        else:
            families, has_past = from_table.survey(self._content, self._date_order)
        if not (replan or has_past):
            return read()
        kept = [name for name in families if isinstance(name, str)]
        return read(keep_families=list(dict.fromkeys(kept)), time_zero=self.time_scale.start)

    def to_check(self, instance: Instance, keep_objective: bool = False, purpose: Purpose = "check") -> Plan:
        """With `keep_objective`, the instance's objective holds even if the file records another."""
        instance, stated = self._statement(instance, purpose)
        source, changes = self._source, dict[str, object]()
        if stated.objective_name not in (None, text_of(instance.objective)):
            if keep_objective:
                remark = "%s: made for %s, so the values it states are not checked"
                _log.info(remark, source, stated.objective_name)
                stated = _without_values(stated)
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
        stated = replace(stated, links=None)
        # Without a unit, times are whole by the definition of the problem.
        return self._exactly(stated, instance, may_divide=instance.time_scale != TimeScale())

    def to_start_from(self, instance: Instance) -> Plan:
        """Times may be stale or missing, and are rounded to the instance's ticks."""
        rows = self._statement(instance, "hint")[1].rows
        if not rows:
            raise InputError(f"{self._source}: the file holds no schedule to start from")
        _note_strangers(rows, instance, self._source)
        drafts = _drafts(rows, 1)
        return Plan(instance, to_schedule(drafts, instance), rows=drafts)

    def to_replan(self, instance: Instance) -> Plan:
        """Every row with its real times, also of jobs that the instance lacks."""
        instance, stated = self._statement(counted_from(instance, self.time_scale.start), "check")
        if not stated.rows:
            raise InputError(f"{self._source}: the file holds no schedule to replan")
        plan = self._exactly(_without_values(stated), instance, may_divide=True)
        parts = plan.instance.time_scale.ticks // instance.time_scale.ticks
        try:
            links = _LINKS.validate_python(_whole({"links": stated.links or []}, parts)["links"])
        except ValidationError as error:
            raise explain(error, f"{self._source}: links") from None
        return replace(plan, links=links)

    def _parse(self, instance: Instance, purpose: Purpose) -> Statement:
        if isinstance(self._content, str):
            return from_json.parse(self._content, self._source, instance, purpose)
        return from_table.parse(self._content, instance, purpose, self._decimal, self._date_order)

    def _statement(self, instance: Instance, purpose: Purpose) -> tuple[Instance, Statement]:
        """With times and values that count from the time 0 of the instance that comes with them."""
        scale, zero = instance.time_scale, self.time_scale.start
        if zero is not None and scale.unit is not None:
            zone = None if scale.start is None else scale.start.tzinfo
            scale = TimeScale(ticks=scale.ticks, unit=scale.unit, start=in_zone(zero, zero.tzinfo or zone))
        stated = self._parse(instance.model_copy(update={"time_scale": scale}), purpose)
        if not (shift := instance.time_scale.ticks_at(zero)):
            return instance, stated
        if shift < 0 and stated.replanning is not None and purpose != "hint":
            return self._statement(counted_from(instance, zero), purpose)
        gains = values_gained(instance, stated.objective_name or instance.objective)
        return instance, replace(
            stated,
            rows=stated.rows and [row.with_times(lambda time: time + shift) for row in stated.rows],
            values=tuple(value + gain * shift for value, gain in zip(stated.values, gains, strict=False)),
            lower_bound=None,
            replanning=stated.replanning
            and with_times(stated.replanning, lambda time: time + shift, Fraction),
        )

    def _exactly(self, stated: Statement, instance: Instance, may_divide: bool) -> Plan:
        parts = division_needed(self._times(stated, instance), instance.time_scale, may_divide)
        instance = with_finer_ticks(instance, parts)
        factors = [parts if counts_ticks(level) else 1 for level in instance.levels]
        drafts = _drafts(stated.rows or [], parts)
        return Plan(
            instance,
            to_schedule(drafts, instance),
            stated.objective_name,
            tuple(value * factor for value, factor in zip(stated.values, factors, strict=False)),
            None if stated.lower_bound is None else stated.lower_bound * factors[0],
            self._validated(stated.replanning, parts, factors[0]),
            drafts,
        )

    def _times(self, stated: Statement, instance: Instance) -> Iterator[tuple[str, Exact | None]]:
        for row in stated.rows or []:
            setup = (row.setup_start, row.setup_end) if instance.format_version > 1 else ()
            yield from ((row.place, time) for time in (row.start, row.end, *setup))
        times: list[Exact] = []
        with_times({**(stated.replanning or {}), "links": stated.links}, times.append, times.append)
        yield from ((self._source, time) for time in times)

    def _validated(self, data: dict[str, Any] | None, parts: int, parts_of_value: int) -> Replanning | None:
        if data is None:
            return None
        data = _whole(data, parts)
        if isinstance(data.get("stability"), int | Fraction):
            data["stability"] = round(data["stability"] * parts_of_value)
        try:
            return Replanning.model_validate(data)
        except ValidationError as error:
            raise explain(error, f"{self._source}: replanning") from None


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


def _whole(data: dict[str, Any], parts: int) -> dict[str, Any]:
    return with_times(data, lambda time: round(time * parts), lambda time: round(time * parts))


def _without_values(stated: Statement) -> Statement:
    past = stated.replanning and stated.replanning | {"stability": 0}
    return replace(stated, values=(), lower_bound=None, replanning=past)


def _drafts(rows: list[Row], parts: int) -> tuple[Draft, ...]:
    whole = (row.with_times(lambda time: round(time * parts)) for row in rows)
    return tuple(
        Draft.model_validate({name: value for name, value in row._asdict().items() if value is not None})
        for row in whole
    )


def to_schedule(rows: Iterable[Draft], instance: Instance) -> Schedule:
    """A row without a start follows the row above. One without an end lasts until its work is done."""
    jobs, calendars, entries = {job.id: job for job in instance.jobs}, Calendars(instance), []
    latest: dict[str, int] = {}
    for row in rows:
        job, end = jobs.get(row.job), row.end
        start = latest[row.machine] = latest.get(row.machine, -1) + 1 if row.start is None else row.start
        if end is None and job is not None and (duration := job.duration_on(row.machine)):
            hours = calendars.of(
                row.machine, *(row.uses.get(n, n) for n, units in job.needs.items() if units)
            )
            end = hours.place(start, duration)[1] if 0 <= start < NEVER else NEVER
            end = start + duration if end >= NEVER else end
        family = row.family or (None if job is None else job.family)
        entries.append({**vars(row), "start": start, "end": start if end is None else end, "family": family})
    return Schedule.model_validate(entries)


def _note_strangers(rows: list[Row], instance: Instance, source: str) -> None:
    for kind, used, known in (
        ("jobs", {row.job for row in rows}, (job.id for job in instance.jobs)),
        ("machines", {row.machine for row in rows}, instance.machine_names),
    ):
        if strangers := sorted(used.difference(known)):
            _log.warning("%s: the instance lacks these %s: %s", source, kind, some(map(repr, strangers)))
