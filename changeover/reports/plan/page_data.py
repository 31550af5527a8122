"""What the chart of the page and of the board draws from; chart/plan.js has the types. Times are in ticks."""

from datetime import UTC
from typing import Any

from changeover.problem.errors import InputError
from changeover.problem.explanation import Explanation
from changeover.problem.hours import Hours
from changeover.problem.timescale import SECONDS_PER_UNIT, TimeScale
from changeover.reports.plan import findings, palette
from changeover.reports.plan.lanes import Activity, Bar
from changeover.reports.plan.resources import Block
from changeover.reports.plan.timeline import Timeline
from changeover.reports.plan.wording import brief_times, units_text, visible, without_shared_words
from changeover.solver.explanations import Explainer

MOST_RESOURCES = 60
# Beyond this many jobs, only so many late ones are explained, or the page would be too large to open.
_MOST_EXPLAINED = 6000
_MOST_LINKS = 20_000


def chart_data(
    timeline: Timeline, most_resources: int = MOST_RESOURCES, explained: bool = True
) -> dict[str, Any]:
    past, records = timeline.result.replanning, _Records(timeline, _accounts(timeline) if explained else {})
    short = without_shared_words(list(records.rows))
    lanes = [
        {
            "id": lane.machine,
            "name": visible(lane.machine),
            "short": visible(short[lane.machine]),
            "robot": lane.is_robot,
            "hours": records.number_of(lane.hours),
            "bars": list(map(records.job, lane.bars)),
            "ribbons": [(start, end, visible(tools)) for start, end, tools in lane.ribbons],
        }
        for lane in timeline.lanes
    ]
    resources = [
        {
            "id": lane.resource.id,
            "name": visible(lane.label),
            "hours": records.number_of(lane.hours),
            "blocks": list(map(records.block, lane.blocks)),
            "shortages": list(map(records.block, lane.shortages(timeline.horizon))),
        }
        for lane in sorted(timeline.busiest(most_resources), key=lambda lane: not lane.is_crew)
    ]
    arcs = timeline.instance.precedences
    at = {bar.job.id: records.address(bar) for bar in timeline.bars} if 0 < len(arcs) <= _MOST_LINKS else {}
    return {
        "lanes": lanes,
        "resources": resources,
        "closed": list(map(timeline.closed, records.hours)),
        "critical": list(map(records.address, timeline.critical_path)),
        "links": [(*at[arc.before], *at[arc.after]) for arc in arcs if arc.before in at and arc.after in at],
        "end": timeline.end,
        "makespan": timeline.makespan,
        "horizon": timeline.horizon,
        "bound": timeline.bound,
        "replan": past and {"now": past.now, "until": past.frozen_until},
        "scale": scale_data(timeline),
        "colours": {**palette.OF_HOLDS, "load": palette.LOAD, "cleaning": palette.CLEANING},
        "families": [(visible(name), colour) for name, colour in palette.legend(timeline).items()],
        "marks": [(kind, meaning) for kind, meaning, occurs in _marks(timeline) if occurs],
    }


def scale_data(timeline: Timeline) -> dict[str, Any]:
    scale, has_clock = timeline.scale, timeline.has_clock
    return {
        "ticks": scale.ticks,
        "unit": scale.unit,
        "tick": scale.unit and SECONDS_PER_UNIT[scale.unit] * 1000 / scale.ticks,
        "origin": timeline.clock(0).replace(tzinfo=UTC).timestamp() * 1000 if has_clock else None,
        "jumps": scale.clock_changes(2 * timeline.horizon) if has_clock else [],
    }


def _marks(timeline: Timeline) -> list[tuple[str, str, object]]:
    """For the legend: a kind of mark, its meaning, and whether it occurs."""
    bars, past, robots = timeline.bars, timeline.result.replanning, timeline.instance.robots
    return [
        (
            "setup",
            "setup",
            any(bar.setup and not bar.is_cleaning and bar.machine not in robots for bar in bars),
        ),
        ("cleaning", "cleaning", any(bar.is_cleaning for bar in bars)),
        ("blocked", "blocked", any(bar.blocking for bar in bars)),
        ("mounted", "mounted tool", any(bar.mounted for bar in bars)),
        ("reduced", "fewer on shift", any(lane.resource.reduced for lane in timeline.resources)),
        ("loaded", "loaded move", robots),
        ("empty", "empty move", robots),
        ("late", "late", timeline.late),
        ("broken", "breaks a rule", timeline.breaking),
        ("closed", "closed", timeline.has_closed_time),
        ("pause", "paused", any(bar.work.is_paused or bar.changeover.is_paused for bar in bars)),
        ("deadline", "deadline", any(bar.job.deadline is not None and not bar.overrun for bar in bars)),
        ("overrun", "broken deadline", any(bar.overrun for bar in bars)),
        ("pin", "pinned", any(bar.job.fixed_start is not None for bar in bars)),
        ("now", "now", past is not None),
        ("frozen", "frozen zone", past is not None and past.frozen_until > past.now),
        ("added", "added", any(change.kind == "added" for change in timeline.result.changes)),
        ("was", "moved from", timeline.moves),
        ("critical", "critical path", timeline.critical_path),
        ("bound", "lower bound", timeline.bound is not None),
        ("tails", "makespan, with tails", timeline.makespan > timeline.end),
    ]


class _Records:
    def __init__(self, timeline: Timeline, accounts: dict[str, findings.Account]) -> None:
        self.timeline, self.colours, self.accounts = timeline, palette.colours(timeline), accounts
        self.origin, self.times = timeline.instance.origin, brief_times(timeline.scale)
        self.rows = {lane.machine: row for row, lane in enumerate(timeline.lanes)}
        self.hours: dict[Hours, int] = {}

    def number_of(self, hours: Hours) -> int:
        return self.hours.setdefault(hours, len(self.hours))

    def address(self, bar: Bar) -> tuple[int, int]:
        return self.rows[bar.machine], bar.position - 1

    def block(self, block: Block) -> list[Any]:
        holder = [] if block.hold is None else [*self.address(block.hold.bar), block.hold.kind]
        return [block.start, block.end, round(block.low, 3), round(block.high, 3), *holder]

    def job(self, bar: Bar) -> dict[str, Any]:
        timeline, job, origin = self.timeline, bar.job, self.origin
        changes = timeline.changes.get(job.id, [])
        shown = (origin.product_heading, origin.quantity_heading)
        facts = [
            ("Needs", bar.needs and units_text(bar.needs)),
            ("Set up by", bar.crew and units_text(bar.crew)),
            ("Setup cost", str(bar.cost or "")),
            *(("Change", findings.change_text(change, self.times)) for change in changes),
            *(cell for cell in origin.columns.get(job.id, {}).items() if cell[0] not in shown),
        ]
        was = [
            {
                "row": self.rows[own.old_machine],
                "start": own.old_start,
                "end": own.old_end,
                "moved": own.kind == "moved",
            }
            for own in changes
            if own.kind in ("moved", "shifted") and own.old_machine in self.rows
        ]
        optional = {
            "label": not job.id.isprintable() and visible(job.id),
            "family": job.family and visible(job.family),
            "product": visible(origin.products.get(job.id, "")),
            "quantity": origin.quantities.get(job.id),
            "setup": bar.setup and _times(bar.changeover),
            "cleaning": bar.is_cleaning,
            "blocked": bar.blocking and (bar.blocking.until, visible(bar.blocking.after)),
            "release": job.release,
            "tail": job.tail,
            "pinned": job.fixed_start is not None,
            "frozen": job.id in timeline.frozen,
            "broken": job.id in timeline.breaking,
            "added": any(change.kind == "added" for change in changes),
            "was": was and was[0],
            "facts": [(visible(label), visible(text)) for label, text in facts if text],
            "why": self.accounts.get(job.id),
        }
        dates = {"due": job.due, "deadline": job.deadline}
        return {
            "id": job.id,
            "colour": self.colours[bar.group],
            **_times(bar.work),
            **{name: time for name, time in dates.items() if time is not None},
            **{name: value for name, value in optional.items() if value},
        }


def _times(activity: Activity) -> dict[str, Any]:
    paused = {"pieces": activity.pieces, "worked": activity.worked} if activity.is_paused else {}
    return {"start": activity.start, "end": activity.end, **paused}


def account_data(explanation: Explanation, scale: TimeScale) -> findings.Account:
    opening, parts, closing = findings.account(explanation, brief_times(scale))
    return findings.Account(visible(opening), [(time, visible(cause)) for time, cause in parts], closing)


def _accounts(timeline: Timeline) -> dict[str, findings.Account]:
    try:
        explainer = Explainer(timeline.instance, timeline.result)
    except InputError:  # A plan that was edited by hand may break a rule, and is still shown.
        return {}
    is_small = len(timeline.bars) <= _MOST_EXPLAINED
    jobs = [bar.job.id for bar in timeline.bars if is_small or bar.is_late or bar.overrun]
    return {job: account_data(explainer.explain(job), timeline.scale) for job in jobs[:_MOST_EXPLAINED]}
