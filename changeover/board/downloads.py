"""The files that the board hands out. They are those of the command line, from the same writers."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from changeover import formats, reports
from changeover.board.reading import mapping_text
from changeover.board.session import Board
from changeover.problem.errors import InputError, require_choice
from changeover.reports.plan import handouts
from changeover.reports.plan.timeline import Timeline

_PLANS = tuple(f"plan{suffix}" for suffix in reports.SUFFIXES)
NAMES = (*_PLANS, "shifts.xlsx", "data.xlsx", "data.json", "mapping.toml")


def download(board: Board, name: str) -> tuple[str, bytes]:
    """A name for the user's disk, and the content."""
    require_choice("download", name, NAMES)
    with board.lock:
        if name == "mapping.toml":
            return name, mapping_text(board.draft or board.situation.state.data, board.reader).encode()
        situation, scenario = board.situation, board.scenario_of()
    title = re.sub(r"[^\w]+", "-", f"{situation.state.data.name} {scenario.name}").strip("-")
    with TemporaryDirectory(prefix="changeover-") as scratch:
        path, instance = Path(scratch, name), situation.instance
        if name.startswith("data"):
            formats.write(instance, path)
        elif name in _PLANS:
            reports.save(instance, situation.to_hand_out, path)
        elif instance.time_scale.unit is None:
            raise InputError("Shift lists need a unit of time. Choose one under Data.")
        else:
            path.write_bytes(handouts.render(Timeline(instance, situation.to_hand_out)))
        return f"{title}-{name}", path.read_bytes()
