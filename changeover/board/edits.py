"""What a planner can do to the plan on show. Each gives the next situation, and stores nothing."""

from dataclasses import replace
from typing import Any

from changeover.board import amendments
from changeover.board.amendments import Amendment, Moment, Pin
from changeover.board.progress import last_report
from changeover.board.session import Board
from changeover.board.situation import Situation
from changeover.board.state import Data, Replan, State, Step
from changeover.problem.conversion import aligned
from changeover.problem.errors import InputError, unknown
from changeover.problem.instance import Instance
from changeover.reports.plan.lanes import Bar
from changeover.reports.plan.wording import brief_times, count
from changeover.solver import retiming


def moved(board: Board, jobs: list[str], machine: str, start: int) -> Situation:
    before, asked = board.situation, (board.revision, jobs, machine, start)
    if board.last_tried is not None and board.last_tried[0] == asked:
        return board.last_tried[1]
    for bar in _bars(before, jobs):
        if bar.job.id in before.timeline.frozen:
            raise InputError(f"{bar.job.id} has begun or is frozen, so it stays where it is.")
        if bar.job.fixed_start == bar.start:
            raise InputError(f"{bar.job.id} is pinned to its start, so it stays where it is.")
        if bar.job.duration_on(machine) is None:
            raise InputError(f"{bar.job.id} may not run on {machine}.")
    plan = retiming.move(before.instance, before.plan, jobs, machine, start)
    state = before.state.then(f"Move {_named(jobs)} to {machine}")
    board.last_tried = asked, board.situation_of(replace(before.step, state=state, plan=plan))
    return board.last_tried[1]


def compacted(board: Board) -> Situation:
    before = board.situation
    plan = retiming.retime(before.instance, before.plan, compact=True)
    return board.situation_of(replace(before.step, state=before.state.then("Close the gaps"), plan=plan))


def pinned(board: Board, jobs: list[str], to: str) -> Situation:
    """`to` is time, line or nothing."""
    before = board.situation
    scale, names = before.instance.time_scale, set(jobs)
    kept = [own for own in before.state.amendments if not (isinstance(own, Pin) and own.job in names)]
    if to == "nothing" and len(kept) == len(before.state.amendments):
        raise InputError(f"The board has no pin on {_named(jobs)}. A pin in the data is changed in the data.")
    pins = [
        Pin(
            job=bar.job.id,
            machine=bar.machine,
            start=amendments.to_moment(bar.start, scale) if to == "time" else None,
        )
        for bar in _bars(before, jobs)
        if to != "nothing"
    ]
    label = f"Unpin {_named(jobs)}" if to == "nothing" else f"Pin {_named(jobs)} to the {to}"
    return _retimed(board, before.state.then(label, amendments=[*kept, *pins]))


def to_solve(board: Board, objective: str | None, seconds: float | None) -> Situation:
    state = board.situation.state
    after = state.then("Solve", objective=objective or state.objective, seconds=seconds or state.seconds)
    if after.objective != state.objective:
        return _retimed(board, after)
    return board.situation_of(replace(board.situation.step, state=after))


def to_replan(
    board: Board, replan: Replan, label: str, kept: list[Amendment], data: Data | None = None
) -> Situation:
    """The plan on show becomes the earlier one, and the solve will bring the new one."""
    before = board.situation
    # Where a replan found no plan, the next one starts from the same as that did.
    earlier = before.plan if before.has_plan else before.step.earlier
    if earlier is None:
        return board.situation_of(
            Step(before.state.then(label, amendments=kept, data=data or before.state.data))
        )
    notes = []
    if data is not None:
        left = (
            []
            if earlier.replanning is None
            else [*earlier.replanning.follows.values(), *earlier.replanning.set_up_for.values()]
        )
        families = sorted({*left, *(row.family for row in earlier.schedule or [] if row.family)})
        data = data.model_copy(update={"scale": earlier.time_scale, "families": families})
        today, made, kept = aligned(board.reader.instance(data), earlier)[0], kept, []
        for own in made:
            if amendments.still_fits(own, today, kept):
                kept.append(own)
            else:
                notes.append(f"Dropped, as it does not fit the new data: {own.text(earlier.time_scale)}.")
    state = before.state.then(
        label, data=data or before.state.data, amendments=kept, replan=replan, notes=notes
    )
    if data is not None or state.reported_at is None:
        state = state.model_copy(update={"reported_at": replan.now})
    after = board.situation_of(Step(state, None, earlier))
    _require_after_reports(after.instance, replan)
    return after


def to_plan_anew(board: Board, data: Data, now: Moment | None = None, **aims: Any) -> Situation:
    """Work that has begun needs a `now`, which is the last report by default."""
    data, replan = data.model_copy(update={"scale": None, "families": None}), None
    instance = board.reader.instance(data)
    if (last := last_report(instance)) is not None:
        replan = Replan(now=amendments.to_moment(last, instance.time_scale) if now is None else now)
        _require_after_reports(instance, replan)
    at = (
        amendments.to_moment(instance.origin.start or 0, instance.time_scale)
        if replan is None
        else replan.now
    )
    state = State(label=f"Open {data.name}", data=data, replan=replan, reported_at=at, **aims)
    return board.situation_of(Step(state))


def _require_after_reports(instance: Instance, replan: Replan) -> None:
    scale = instance.time_scale
    if (last := last_report(instance)) is not None and amendments.to_ticks(replan.now, scale) < last:
        at = brief_times(scale).at(last)
        raise InputError(f"The data tells what happened until {at}, so plan from then or later.")


def _retimed(board: Board, state: State) -> Situation:
    """The same plan under other rules or aims, which voids what was proved of it."""
    before = board.situation
    after = board.situation_of(Step(state, before.step.plan, before.step.earlier))
    plan = retiming.retime(after.instance, before.plan) if before.has_plan else None
    return Situation(replace(after.step, plan=plan), after.given, after)


def _bars(situation: Situation, jobs: list[str]) -> list[Bar]:
    bars = {bar.job.id: bar for bar in situation.timeline.bars}
    if strangers := [job for job in jobs if job not in bars]:
        raise InputError(unknown("order", strangers[0], bars))
    return [bars[job] for job in jobs]


def _named(jobs: list[str]) -> str:
    return jobs[0] if len(jobs) == 1 else count(len(jobs), "order")
