"""What the commands print: progress, a summary with a chart, and tables."""

import json
import logging
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, TextIO

from changeover.problem.checker import Verdict
from changeover.problem.explanation import Explanation
from changeover.problem.instance import Instance
from changeover.problem.objectives import text_of
from changeover.problem.result import Progress, Result
from changeover.reports.plan import findings, summary, values, wording
from changeover.reports.plan.timeline import Timeline

if TYPE_CHECKING:
    from rich.console import Console

_REFRESH_SECONDS = 0.1
_WIDEST_CHART = 160
_MOST_OBSTACLES, _MOST_CHANGES = 50, 15
_UNLIMITED_WIDTH = 10_000
_FIGURE = re.compile(r"[-<+]?[\d.,:]*( ?(%|s|ms))?")


def print_result(instance: Instance, result: Result) -> None:
    from rich.text import Text

    from changeover.reports.plan.text_chart import ASCII, BLOCKS, TextChart

    console, timeline = _console(), Timeline(instance, result)
    facts = summary.facts(timeline)
    if instance.name:
        facts[0] = facts[0][0], f"{instance.name}: {facts[0][1]}"
    facts += [("Note", note) for note in summary.notes(timeline)]
    margin = max(len(label) for label, _ in facts) + 2
    for label, value in facts:
        console.print(Text.assemble((label.ljust(margin), "bold"), printable(value)), soft_wrap=True)
    if timeline.bars:
        blocks = "".join(BLOCKS)
        coloured = console.color_system is not None and not console.no_color
        chart = TextChart(timeline, BLOCKS if printable(blocks) == blocks else ASCII, coloured, printable)
        console.print(Text(), *chart.lines(min(console.width, _WIDEST_CHART)), sep="\n")
    for heading, lines in findings.obstacles(timeline):
        _print_list(console, heading, wording.first(lines, _MOST_OBSTACLES))
    changes, times = findings.changes(timeline), wording.exact_times(timeline.scale)
    if lines := [f"{own.job} {findings.change_text(own, times)}" for own in changes if own.kind != "done"]:
        _print_list(console, "Changes", wording.first(lines, _MOST_CHANGES))
    if done := [own.job for own in changes if own.kind == "done"]:
        _print_list(console, "Done", [", ".join(wording.first(done, _MOST_CHANGES))])


def _print_list(console: "Console", heading: str, lines: list[str]) -> None:
    console.print(f"\n{heading}:", style="bold", soft_wrap=True)
    for line in lines:
        console.print(f"  {printable(line)}", soft_wrap=True)


def print_explanations(instance: Instance, explanations: Sequence[Explanation]) -> None:
    if not explanations:
        print("No job is late.")
    for index, explanation in enumerate(explanations):
        opening, parts, closing = findings.account(explanation, wording.exact_times(instance.time_scale))
        width = max((len(length) for length, _ in parts), default=0)
        lines = [opening, *(f"  {length:>{width}}  {cause}" for length, cause in parts), closing]
        print(*[""] * bool(index), *map(printable, filter(None, lines)), sep="\n")


def print_verdict(instance: Instance, verdict: Verdict, as_json: bool) -> None:
    scale, levels = instance.time_scale, list(zip(instance.levels, verdict.levels, strict=False))
    if as_json:
        numbers = [values.scale_of(level, scale).to_units(value) for level, value in levels]
        report = {
            "valid": verdict.valid,
            "objective": numbers[0] if numbers else None,
            "objective_name": text_of(instance.objective),
            "levels": numbers or None,
            "violations": list(map(asdict, verdict.violations)),
        }
        print(json.dumps(report))
    elif verdict.valid:
        shown = (
            f"{text_of(level)}{' =' if len(level) > 1 else ''} {values.text_of(level, value, scale)}"
            for level, value in levels
        )
        print(f"valid: {', then '.join(shown)}")
    else:
        for violation in verdict.violations:
            print(printable(str(violation)))
        print(f"invalid: {wording.count(len(verdict.violations), 'violation')}")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Cells are shown as typed, and None as a dash. Columns of figures are aligned to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    console = _console()
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH
    cells = [["-" if value is None else printable(str(value)) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        is_figures = index > 0 and all(_FIGURE.fullmatch(row[index]) for row in cells if index < len(row))
        table.add_column(Text(printable(heading)), justify="right" if is_figures else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    with console.capture() as captured:
        console.print(*([Text(printable(title), "bold")] if title else []), table)
    print(*map(str.rstrip, captured.get().splitlines()), sep="\n")


def printable(text: str) -> str:
    """Text with escapes for control characters and for what standard output cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return wording.visible(text).encode(encoding, "backslashreplace").decode(encoding)


def _console() -> "Console":
    from rich.console import Console

    return Console(markup=False, emoji=False, highlight=False, force_jupyter=False)


@contextmanager
def live_progress(instance: Instance) -> Iterator[Callable[[Progress], None] | None]:
    """Gives the `on_progress` of a solve: a line on standard error, or None if that is no terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    line, logger = _ProgressLine(instance, sys.stderr), logging.getLogger("changeover")
    painter = threading.Thread(target=line.keep_painting, daemon=True)
    logger.addHandler(line)
    painter.start()
    try:
        yield line.update
    finally:
        line.finished.set()
        painter.join()
        logger.removeHandler(line)
        line.paint("")


class _ProgressLine(logging.Handler):
    """A line that is redrawn in place. As a log handler, it makes way for messages."""

    def __init__(self, instance: Instance, stream: TextIO) -> None:
        super().__init__()
        self.levels, self.scale, self.stream = instance.levels, instance.time_scale, stream
        self.finished = threading.Event()
        self.latest = Progress(time=0, objective=None, lower_bound=None)
        self.origin = time.perf_counter()
        self.painted = 0

    def update(self, point: Progress) -> None:
        # The solve's clock starts anew after compiling.
        self.latest, self.origin = point, time.perf_counter() - point.time

    def keep_painting(self) -> None:
        while not self.finished.wait(_REFRESH_SECONDS):
            self.paint(f"{time.perf_counter() - self.origin:5.1f} s  {self._level_at_work()}")

    def _level_at_work(self) -> str:
        if not (standings := values.standings(self.levels, self.latest)):
            return "no schedule yet"
        own = next((own for own in standings if not own.is_proved), standings[-1])
        value = values.text_of(own.level, own.value, self.scale)
        return f"{values.name_of(own.level)} {value}, {own.state(self.scale)}"

    def emit(self, record: logging.LogRecord) -> None:
        self.paint("")

    def paint(self, text: str) -> None:
        # A line that wraps could not be redrawn.
        room = 79
        with suppress(OSError, ValueError):
            room = (os.get_terminal_size(self.stream.fileno()).columns or 80) - 1
        with suppress(OSError):
            if text or self.painted:
                self.stream.write(f"\r{text.ljust(self.painted)[:room]}\r")
                self.stream.flush()
        self.painted = len(text)
