"""What the command line asks of a board as it starts."""

import hashlib
import os
import sys
from pathlib import Path
from typing import Any

from changeover.board import edits, reading
from changeover.board.amendments import to_moment
from changeover.board.progress import last_report
from changeover.board.session import Board
from changeover.board.solves import Solves
from changeover.board.state import Data, Replan, State, Step, ticks_of_freeze
from changeover.formats.plans.reader import PlanFile
from changeover.problem.errors import InputError
from changeover.problem.files import read_bytes
from changeover.problem.instance import Instance
from changeover.problem.objectives import text_of
from changeover.solver import retiming


def default_store(file: Path | None, is_example: bool) -> Path:
    """Each input has a board of its own, among the user's application data."""
    usual = {"win32": "AppData/Local", "darwin": "Library/Application Support"}.get(
        sys.platform, ".local/share"
    )
    base = (
        os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_DATA_HOME") or Path.home() / usual
    )
    folder = Path(base, "changeover", "boards")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}; give --store FILE") from None
    if file is None:
        return folder / ("example.sqlite" if is_example else "board.sqlite")
    return (
        folder
        / f"{file.resolve().stem[:40]}-{hashlib.sha256(os.fsencode(file.resolve())).hexdigest()[:8]}.sqlite"
    )


def open_files(
    board: Board, solves: Solves, file: Path | None, plan: Path | None, keywords: dict[str, Any]
) -> None:
    """Without a file, the example. What the board was last started with changes nothing."""
    with board.store.transaction():
        data = (
            reading.example(board.store) if file is None else reading.from_disk(board.store, file, keywords)
        )
    asked = hashlib.sha256(data.model_dump_json().encode() + (read_bytes(plan) if plan else b"")).hexdigest()
    if board.store.get("opened") == asked:
        return
    if plan is not None:
        _open_plan(board, data, plan)
    elif board.scenario is None and _needs_no_answer(board.reader.survey(data).instance):
        solves.solve(edits.to_plan_anew(board, data))
    else:
        # The planner settles its columns, or says from when to plan, and whether it continues the plan.
        with board.change():
            board.set_draft(data)
    with board.store.transaction():
        board.store.set("opened", asked)


def _needs_no_answer(instance: Instance | None) -> bool:
    return instance is not None and last_report(instance) is None


def _open_plan(board: Board, data: Data, path: Path) -> None:
    file = PlanFile(path, **{name: data.choices.get(name) for name in ("decimal", "date_order", "encoding")})

    def read(keep_families: list[str] | None = None, time_zero: Any = None) -> Instance:
        nonlocal data
        data = data.model_copy(update={"families": keep_families, "scale": time_zero and file.time_scale})
        return board.reader.instance(data)

    stated = file.to_check(file.read_beside(read), "objective" in data.choices, "retime")
    result = retiming.retime(stated.instance, stated)
    state = State(label=f"Open {path.name}", data=data, objective=text_of(stated.instance.objective))
    step, scale = Step(state, result), result.time_scale
    if (past := result.replanning) is not None:
        # A further solve must leave its past alone too.
        freeze = (past.frozen_until - past.now) / ticks_of_freeze(scale)
        replan = Replan(now=to_moment(past.now, scale), freeze=freeze)
        step = Step(state.model_copy(update={"replan": replan}), result, earlier=result)
    board.push(board.situation_of(step), ends_draft=True)
