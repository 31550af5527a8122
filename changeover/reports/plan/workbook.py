"""The plan as a workbook: Plan, Summary, the hand-outs, Crews, Resources and Changes."""

import io
import json
from typing import Any

from xlsxwriter import Workbook

from changeover.problem.result import Change
from changeover.reports.plan import columns, findings, handouts, palette, summary, values, wording
from changeover.reports.plan.lanes import Bar
from changeover.reports.plan.sheets import ALARM, Rows, Sheets, Styled, amount, headings, new_workbook, styled
from changeover.reports.plan.timeline import Timeline

_PERCENT, _LEFT = {"num_format": "0.0%"}, {"align": "left"}
_MOST_JOBS_NAMED = 20


def render(timeline: Timeline, suffix: str) -> bytes:
    content = io.BytesIO()
    with new_workbook(content) as book:
        writer = _Writer(book, timeline)
        writer.plan()
        writer.summary()
        handouts.add_lists(writer)
        writer.crews()
        writer.resources()
        writer.changes()
    return content.getvalue()


class _Writer(Sheets):
    def __init__(self, book: Workbook, timeline: Timeline) -> None:
        super().__init__(book, timeline)
        self.colours = palette.colours(timeline)
        self.warning = timeline.warning

    def plan(self) -> None:
        own = [*columns.BASIC, *columns.of_rules(self.timeline)]
        others, header = columns.of_orders(self.timeline, own), []
        for name, kind, _ in own:
            unit = {"point": self.point_unit, "length": self.unit}.get(kind, "")
            is_figures = kind != "text" and name != "position"
            header += headings(name.replace("_", " ").capitalize() + unit, figures=is_figures)
        header += [headings(column.name, figures=column.kind == "number")[0] for column in others]
        pages = [
            [
                [*(self._cell(column, bar) for column in own), *(column.value(bar) for column in others)]
                for bar in lane.bars
            ]
            for lane in self.timeline.lanes
        ]
        self.add_list("Plan", header, pages, self.warning)

    def _cell(self, column: columns.Column, bar: Bar) -> Styled:
        value = column.value(bar)
        if column.kind in ("point", "length"):
            is_alarming = column.name in ("lateness", "overrun") and (value or 0) > 0
            cell = self.point(value) if column.kind == "point" else self.length(value)
            return styled(cell, ALARM if is_alarming else None)
        if column.name == "family" and value is not None:
            return Styled(value, {"bg_color": self.colours[bar.group]})
        return Styled(value, {"align": "center"} if column.name == "position" else {})

    def crews(self) -> None:
        point, cleans = self.point_unit, bool(self.timeline.instance.cleanings)
        header = headings("Crew") + headings(f"Start{point}", f"End{point}", figures=True)
        header += headings("Machine", "From", "To", "For job", *["Cleaning"] * cleans)
        header += headings(f"Setup{self.unit}", f"Job start{point}", figures=True)

        def row(crew: str, bar: Bar) -> list[Any]:
            times = self.point(bar.changeover.start), self.point(bar.changeover.end)
            task = [bar.machine, bar.follows, bar.job.family or bar.job.id, bar.job.id]
            task += ["yes" if bar.is_cleaning else None] * cleans
            return [crew, *times, *task, self.length(bar.setup), self.point(bar.start)]

        pages = [
            [row(lane.resource.id, hold.bar) for hold in lane.holds if hold.kind == "setup"]
            for lane in self.timeline.resources
        ]
        if any(pages):
            self.add_list("Crews", header, pages, self.warning)

    def resources(self) -> None:
        """Where each tool sits, and who works on which job."""
        point = self.point_unit
        header = headings("Resource") + headings(f"From{point}", f"Until{point}", "Units", figures=True)
        rows = [
            [
                lane.resource.id,
                *map(self.point, (hold.activity.start, hold.activity.end)),
                hold.amount,
                hold.bar.machine,
                "yes" if hold.kind == "mounted" else None,
                ", ".join(wording.first([bar.job.id for bar in hold.bars], _MOST_JOBS_NAMED)),
            ]
            for lane in self.timeline.resources
            for hold in lane.holds
            if hold.kind != "setup"
        ]
        if rows:
            self.add_list("Resources", header + headings("Machine", "Mounted", "For"), [rows], self.warning)

    def changes(self) -> None:
        result = self.timeline.result
        if result.schedule is None or not (result.changes or result.replanning):
            return
        point, header = self.point_unit, headings("Job", "Change")
        for machine, start, end in (("Machine", "Start", "End"), ("Old machine", "Old start", "Old end")):
            header += headings(machine) + headings(start + point, end + point, figures=True)

        header += headings(f"Lateness{self.unit}", figures=True)

        def row(change: Change) -> list[Any]:
            kind = Styled(findings.KINDS[change.kind], ALARM if change.kind == "late" else {})
            new = change.machine, self.point(change.start), self.point(change.end)
            return [
                change.job,
                kind,
                *new,
                change.old_machine,
                self.point(change.old_start),
                self.point(change.old_end),
                styled(self.length(change.lateness), ALARM if (change.lateness or 0) > 0 else None),
            ]

        self.add_list("Changes", header, [list(map(row, findings.changes(self.timeline)))], self.warning)

    def summary(self) -> None:
        timeline = self.timeline
        labelled = [*self._facts().items(), *(("Note", note) for note in summary.notes(timeline))]
        for heading, lines in findings.obstacles(timeline):
            labelled += [("Obstacle", Styled(f"{heading}:", {"bold": True})), *(("", line) for line in lines)]
        rows: Rows = [
            [Styled(label, {"bold": True}), styled(value, _LEFT)]
            for label, value in labelled
            if styled(value).value is not None
        ]
        sheet = self.add(
            "Summary", [*rows, *self._machines(), *self._resources()] if timeline.bars else rows, 24
        )
        if timeline.result.schedule is None:
            sheet.activate()

    def _facts(self) -> dict[str, Any]:
        """The plan reader knows Objective, Makespan, Time zero, Format version and those of a replan."""
        timeline, result, past = self.timeline, self.timeline.result, self.timeline.result.replanning
        facts: dict[str, Any] = {
            "Instance": timeline.instance.name,
            "Status": summary.status(timeline).removesuffix(" (proved)"),
            "Unused": ", ".join(result.unused) or None,
            "Plan": Styled(self.warning, {"bold": True, "font_color": ALARM["font_color"]}),
            "Objective": result.objective_name,
        }
        facts |= self._of_level(0, "Value", result.objective)
        facts |= self._of_level(0, "Lower bound", result.lower_bound)
        for rank, own in enumerate(timeline.standings):
            if rank:
                facts |= self._of_level(rank, f"Level {rank + 1}: {values.name_of(own.level)}", own.value)
                facts |= self._of_level(rank, f"Level {rank + 1}: lower bound", own.bound)
            facts[f"Level {rank + 1}: state" if rank else "State"] = (
                None if self.warning else own.state(timeline.scale)
            )
        facts |= {
            f"Makespan{self.unit}": self.length(timeline.makespan if timeline.bars else None),
            "Time zero": self.point(0) if self.has_clock else None,
            "Time zone": timeline.scale.zone_text if self.has_clock else None,
            "Jobs": len(timeline.instance.jobs),
            "Late jobs": len(timeline.late) if timeline.bars else None,
        }
        if past is not None:
            facts |= {
                f"Now{self.point_unit}": self.point(past.now),
                f"Frozen until{self.point_unit}": self.point(past.frozen_until),
                "Changes": findings.changes_in_brief(timeline) if result.schedule else None,
                **self._of_level(0, "Price of a changed job", past.stability or None),
                "Set up for": json.dumps(past.set_up_for, ensure_ascii=False) if past.set_up_for else None,
                "Floor state": past.state_text(timeline.scale),
                "Families": json.dumps(past.families, ensure_ascii=False) if past.families else None,
            }
        return facts | {
            "Method": result.method,
            "Run time (seconds)": result.runtime,
            "Seed": result.seed,
            "Threads": result.threads,
            "Changeover version": result.version,
            "Format version": result.format_version,
        }

    def _of_level(self, rank: int, label: str, value: int | None) -> dict[str, Styled]:
        level, scale = self.timeline.levels[rank], self.timeline.scale
        unit = values.unit_of(level, scale)
        return {f"{label} ({unit})" if unit else label: amount(value, values.scale_of(level, scale))}

    def _machines(self) -> Rows:
        timeline, unit = self.timeline, self.unit
        figures = [
            f"Processing{unit}",
            f"Setups{unit}",
            "Utilisation",
            "Setup share",
            f"Last end{self.point_unit}",
        ]
        figures += ["Late jobs", *([f"Open time{unit}"] if timeline.instance.calendars else [])]
        blocks = any(bar.blocking for bar in timeline.bars)
        figures += [f"Blocked{unit}"] * blocks + ["Cleanings"] * bool(timeline.instance.cleanings)
        rows: list[list[Any]] = [[], headings("Machine", "Jobs") + headings(*figures, figures=True)]
        for lane in timeline.lanes:
            shares = [Styled(share, _PERCENT) for share in timeline.shares(lane)]
            end, late = self.point(lane.end if lane.bars else None), sum(bar.is_late for bar in lane.bars)
            times = map(self.length, (lane.busy, lane.setup))
            opened = [self.length(timeline.open_time(lane))] if timeline.instance.calendars else []
            rows.append([lane.machine, Styled(len(lane.bars), _LEFT), *times, *shares, end, late, *opened])
            rows[-1] += [self.length(lane.blocked)] * blocks
            rows[-1] += [sum(bar.is_cleaning for bar in lane.bars)] * bool(timeline.instance.cleanings)
        return rows

    def _resources(self) -> Rows:
        header = headings("Resource", "Capacity") + headings("Uses", "Utilisation", figures=True)
        rows = [
            [
                lane.resource.id,
                Styled(lane.resource.capacity, _LEFT),
                len(lane.holds),
                Styled(lane.utilisation(self.timeline.end), _PERCENT),
            ]
            for lane in self.timeline.resources
        ]
        return [[], header, *rows] if rows else []
