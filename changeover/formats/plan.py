"""Plans in files."""

from pathlib import Path

from changeover.formats.text import read_text
from changeover.problem.instance import Instance
from changeover.problem.result import Result


def read_plan(path: Path, instance: Instance, *, times_required: bool = True) -> Result:
    return Result.from_json(read_text(path))
