"""Two scenarios side by side, with what mere chance makes two solves differ by."""

from typing import Any

from changeover.board import figures
from changeover.board.session import Board
from changeover.board.situation import Situation
from changeover.board.solves import TRIAL_SEEDS
from changeover.problem.errors import InputError
from changeover.reports.plan import findings, page_data
from changeover.reports.plan.wording import brief_times, visible
from changeover.solver.differences import diff

_MOST_LISTED = 300


def comparison(board: Board, numbers: tuple[int, int]) -> dict[str, Any]:
    sides = []
    for scenario in map(board.scenario_of, numbers):
        sides.append(board.situation_of(board.store.step(scenario)))
        if not sides[-1].has_plan:
            return {"refusal": f"'{scenario.name}' has no plan yet."}
    one, other = sides
    try:
        difference = diff(one.instance, one.plan, other.instance, other.plan)
    except InputError as error:
        return {"refusal": str(error)}
    trials = [board.store.trials(side.problem) for side in sides]
    return {
        "sides": list(map(_side, sides)),
        "noise": noise([list(own.values()) for own in trials]),
        "lacksTrials": any(len(own) < len(TRIAL_SEEDS) for own in trials),
        "changes": [
            (own.job, visible(findings.change_text(own, brief_times(difference.time_scale))))
            for own in difference.changes[:_MOST_LISTED]
        ],
        "changed": sorted({own.job for own in difference.changes}),
    }


def noise(trials: list[list[dict[str, float]]]) -> dict[str, float]:
    """By figure, the largest spread among the solves of one scenario's data. Each scenario needs two."""
    labels = {label for own in trials for trial in own for label in trial}
    found = {label: [[trial[label] for trial in own if label in trial] for own in trials] for label in labels}
    return {
        label: max(max(own) - min(own) for own in values)
        for label, values in found.items()
        if all(len(own) > 1 for own in values)
    }


def _side(situation: Situation) -> dict[str, Any]:
    timeline = situation.timeline
    return {
        "chart": page_data.chart_data(timeline, 0, explained=False),
        "figures": figures.data_of(timeline),
        "warning": timeline.warning,
        "amendments": [visible(own.text(timeline.scale)) for own in situation.state.amendments],
    }
