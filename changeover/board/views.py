"""What the page is told, as plain data; static/types.js has the types."""

import math
from datetime import timedelta
from typing import Any

from changeover.board import edits, figures
from changeover.board.amendments import Pin, Rush
from changeover.board.progress import last_report
from changeover.board.session import Board
from changeover.board.situation import Situation
from changeover.formats.tables.declarations.declared import KINDS
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.objectives import TERMS, text_of
from changeover.problem.timescale import TimeScale
from changeover.reports.plan import findings, loads, page_data, summary, values
from changeover.reports.plan.timeline import Timeline
from changeover.reports.plan.wording import brief_times, first, visible

Plain = dict[str, Any]
_MOST_RESOURCES, _MOST_LISTED = 400, 300
# A wider gap mostly says that the bound is weak.
_TELLING_GAP = 0.2
# In a planner's words: what each objective is, and how to ask for it.
_AIMS = {
    "weighted_tardiness": ("lateness", "Keep lateness small"),
    "late_jobs": ("late orders", "Have few late orders"),
    "total_setup": ("changeover time", "Spend little time on changeovers"),
    "setup_cost": ("changeover cost", "Spend little money on changeovers"),
    "makespan": ("last end", "Finish the last order early"),
    "weighted_completion": ("average end", "Finish orders early on average"),
}


def board_view(board: Board) -> Plain:
    scenario, draft = board.scenario, board.draft
    view: Plain = {
        "revision": board.revision,
        "store": str(board.store.path),
        "draft": draft and draft.name,
        "scenarios": [{"id": own.id, "name": own.name} for own in board.store.scenarios()],
        "scenario": None,
        "plan": None,
    }
    if scenario is None:
        return view
    try:
        situation, can_undo = board.situation, board.store.label(scenario, -1) is not None
    except InputError as error:  # A later release may refuse data that an earlier one read.
        return view | {
            "fault": f"The data of '{scenario.name}' can no longer be read. Open it again. {error}"
        }
    state, instance = situation.state, situation.instance
    view["scenario"] = {
        "id": scenario.id,
        "name": scenario.name,
        "data": state.data.name,
        "label": state.label,
        "undo": state.label if can_undo else None,
        "redo": board.store.label(scenario, 1),
        "goal": _goal(instance) | {"seconds": state.seconds},
        "amendments": [(own.kind, visible(own.text(instance.time_scale))) for own in state.amendments],
        "notes": list(map(visible, state.notes)),
        "problems": [],
    }
    view["scenario"]["notes"] += _unheeded_rush_orders(situation)
    if situation.reported_at is not None:
        since = brief_times(instance.time_scale).at(situation.reported_at)
        view["scenario"]["notes"].append(
            f"The export is of {since}, and work since then is taken to have run as planned. "
            "Load today's export if it has not."
        )
    if situation.step.plan is not None:
        view["scenario"]["notes"] += summary.notes(situation.timeline)[situation.step.plan.interrupted :]
        view["scenario"]["problems"] = _problems(situation.timeline)
    return view | {"plan": _plan(situation) if situation.has_plan else None}


def _unheeded_rush_orders(situation: Situation) -> list[str]:
    if any("due" in TERMS[name].needs for level in situation.instance.levels for name in level):
        return []
    return [
        f"The due date of {visible(own.name)} does not steer the plan. Add lateness under What matters."
        for own in situation.state.amendments
        if isinstance(own, Rush) and own.due is not None
    ]


def _plan(situation: Situation) -> Plain:
    timeline, instance = situation.timeline, situation.instance
    chart = page_data.chart_data(timeline, _MOST_RESOURCES, explained=False)
    rows, line_sets = (
        {name: row for row, name in enumerate(instance.machine_names)},
        dict[tuple[str, ...], int](),
    )
    pins = {own.job: own for own in situation.state.amendments if isinstance(own, Pin)}
    for lane, drawn in zip(timeline.lanes, chart["lanes"], strict=True):
        for bar, record in zip(lane.bars, drawn["bars"], strict=True):
            if isinstance(bar.job.duration, dict):
                record["lines"] = line_sets.setdefault(tuple(bar.job.duration), len(line_sets))
            if bar.job.id in pins:
                record["held"] = True
    if any(own.start is None for own in pins.values()):
        chart["marks"].append(("held", "pinned to its line"))
    return {
        "chart": chart,
        "lineSets": [[rows[name] for name in names] for names in line_sets],
        "figures": figures.data_of(timeline),
        "warning": timeline.warning,
        "proof": _proof(timeline),
        "changes": [
            (
                own.job,
                findings.KINDS[own.kind],
                visible(findings.change_text(own, brief_times(timeline.scale))),
            )
            for own in findings.changes(timeline)[:_MOST_LISTED]
        ],
        "changesInBrief": findings.changes_in_brief(timeline),
        "changeCount": len(timeline.changes),
        "dataStart": instance.origin.start,
        "priceUnit": values.unit_of(instance.levels[0], timeline.scale),
    }


def _goal(instance: Instance) -> Plain:
    """Only the aims that the data has something to say about are offered."""
    has = {
        "due": any(job.due is not None for job in instance.jobs),
        "setups": bool(instance.setups or instance.initial_setups or instance.cleanings),
        "setup_costs": bool(instance.setup_costs or instance.initial_setup_costs),
    }
    levels = [text_of(level) for level in instance.levels]
    aims = {
        name: _AIMS.get(name, ("", f"Least {term.wording}"))[1]
        for name, term in TERMS.items()
        if name in levels or all(has.get(need, True) for need in term.needs)
    }
    mixes = {text: f"Least {values.name_of(own)}" for text, own in zip(levels, instance.levels, strict=True)}
    return {"levels": levels, "aims": list((mixes | aims).items())}


def _proof(timeline: Timeline) -> list[str]:
    """Of each level, what is known. An edit by hand has no bound."""
    if timeline.warning or timeline.result.lower_bound is None:
        return []
    lines = []
    for own in timeline.standings:
        name = _AIMS.get(text_of(own.level), (values.name_of(own.level),))[0]
        gap = 1 if own.gap is None else own.gap
        open_state = (
            f"can fall by {math.ceil(100 * gap)}% at most" if gap <= _TELLING_GAP else "may still improve"
        )
        lines.append(f"{name} {'is the best possible' if own.is_proved else open_state}")
    return lines


def _problems(timeline: Timeline) -> list[Plain]:
    result, miss = timeline.result, timeline.result.nearest_miss
    overruns = sorted(miss.overruns, key=lambda own: -own.overrun) if miss and timeline.is_miss else []
    found = [(own.message, list(own.jobs)) for own in result.violations]
    found += [(text, [own.job]) for text, own in zip(findings.overruns(timeline), overruns, strict=True)]
    found += [(f"In conflict: {own.message}", [own.job] if own.job else []) for own in result.conflict]
    return [{"message": visible(text), "jobs": jobs} for text, jobs in found[:_MOST_LISTED]]


def preview(board: Board, jobs: list[str], machine: str, start: int) -> Plain:
    """What a move would do. One that cannot be made is an answer too, since a drag passes many."""
    try:
        timeline = edits.moved(board, jobs, machine, start).timeline
    except InputError as error:
        return {"refusal": visible(str(error))}
    changed = {own.job for own in timeline.result.changes if own.kind in ("moved", "shifted")}
    places = [
        (bar.job.id, row, bar.start, bar.end)
        for row, lane in enumerate(timeline.lanes)
        for bar in lane.bars
        if bar.job.id in changed or bar.job.id in jobs
    ]
    return {
        "figures": figures.data_of(timeline),
        "places": places,
        "others": len(changed.difference(jobs)),
        "problems": first([visible(line) for line in findings.violations(timeline)], 2),
    }


def order_view(board: Board, job: str) -> Plain:
    situation = board.situation
    try:
        (explanation,) = situation.explainer.explain_all(job)
    except InputError:  # The plan has changed since the page asked.
        return {"why": None}
    return {"why": page_data.account_data(explanation, situation.timeline.scale)}


def load_view(board: Board) -> Plain:
    timeline = board.situation.timeline
    edges = loads.periods(timeline)
    return {"edges": edges, "lanes": [loads.loads_of(lane, edges) for lane in timeline.lanes]}


def data_view(board: Board) -> Plain:
    draft = board.draft
    data = draft or board.situation.state.data
    found = board.reader.survey(data)
    instance, choices = found.instance, data.choices
    return {
        "name": data.name,
        "files": list(data.files),
        "isDraft": draft is not None,
        "choices": {name: own for name, own in choices.items() if name not in ("views", "headings")},
        "problems": [
            {"message": "\n".join(map(visible, text.split("\n"))), "offers": offers}
            for text, offers in zip(found.problems, found.offers, strict=True)
        ],
        "hasHeadings": "headings" in choices,
        "notes": list(map(visible, found.notes)),
        "statuses": found.unknown_statuses,
        "kinds": list(KINDS),
        "sheets": [
            own._asdict() | {"columns": [one._asdict() for one in own.columns]} for own in found.sheets
        ],
        "size": instance and {"orders": len(instance.jobs), "lines": len(instance.machine_names)},
        "goal": instance and _first_goal(instance, found.notes),
        "start": instance and _entered(last_report(instance) or 0, instance.time_scale),
        "hasBegun": instance is not None and last_report(instance) is not None,
    }


def _first_goal(instance: Instance, notes: list[str]) -> Plain:
    """Where the reader remarks that its default passes over the due dates, the form proposes lateness."""
    goal: Plain = _goal(instance) | {"seconds": 10}
    if any("--objective weighted_tardiness" in note for note in notes):
        aims = dict(goal["aims"])
        goal["levels"] = ["weighted_tardiness", "total_setup" if "total_setup" in aims else "makespan"]
    return goal


def _entered(ticks: int, scale: TimeScale) -> str | float:
    """As a field of a form takes it."""
    clock = scale.to_clock(ticks)
    return ticks / scale.ticks if clock is None else f"{clock + timedelta(seconds=59):%Y-%m-%dT%H:%M}"
