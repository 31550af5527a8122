"""How quickly the board answers, in headless Chromium: `python benchmarks/board.py`. It needs Playwright."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

import changeover

SIZES, DROPS, PAN_STEPS = ((500, 10), (5000, 50)), 7, 40
PLANT = {"precedences": 0, "families": 40, "max_duration": 300, "shifts": 3, "fitters": 3, "moulds": 20}
PLANT |= {"releases": 0.2, "downtime": 1, "objective": "weighted_tardiness, total_setup"}
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

# Reading a pixel makes the browser finish what it has been asked to draw.
PRELUDE = """
    const { chart, state } = await import("./board/static/state.js");
    const probe = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    const draw = () => (chart.paint(), probe.drawImage(chart.canvas, 0, 0), probe.getImageData(0, 0, 1, 1));
"""
# An early order goes behind its two successors, so much of the plan shifts. No preview has come before.
DROP = """
    const { change } = await import("./board/static/api.js");
    const lane = state.plan.lanes[turn];
    const began = performance.now();
    await change("move", { jobs: [lane.bars[2].id], machine: lane.id, start: lane.bars[4].end });
    draw();
    return performance.now() - began;
"""
# With four fifths of the plan in view.
PAN = """
    const began = performance.now();
    chart.lookAt(turn * chart.view.grain * 4, 0, 0.8 * state.plan.data.end);
    draw();
    return performance.now() - began;
"""


def main() -> None:
    print("| orders | first start | later start | reload | drop | pan step |")
    print("|--:|--:|--:|--:|--:|--:|")
    with sync_playwright() as playwright, TemporaryDirectory() as scratch:
        # As after an installation, Python has the bytecode of its modules.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = scratch
        imports = "import changeover.cli, changeover.board.opening, changeover.board.server"
        subprocess.run([sys.executable, "-c", imports], check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for jobs, machines in SIZES:
            data, plan, store = (Path(scratch, f"{jobs}{end}") for end in (".json", "-plan.json", ".sqlite"))
            instance = changeover.generate(jobs, machines, **PLANT)
            changeover.write(instance, data)
            changeover.save(instance, changeover.solve(instance, "list", time_limit=600), plan)
            with _board(page, data, plan, "--store", store) as first:
                pass
            with _board(page, data, plan, "--store", store) as later:
                reload = _shown(page, page.url, time.perf_counter())
                drop, pan = _median(page, DROP, DROPS), _median(page, PAN, PAN_STEPS)
            starts = " | ".join(f"{seconds:.1f} s" for seconds in (first, later, reload))
            print(f"| {jobs:,} | {starts} | {drop:,.0f} ms | {pan:.0f} ms |", flush=True)


@contextmanager
def _board(page: Page, *arguments: object) -> Iterator[float]:
    """Gives the seconds from the command's start until its chart is drawn."""
    began, command = time.perf_counter(), [sys.executable, "-m", "changeover", "board", "--no-browser"]
    with subprocess.Popen(
        [*command, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield _shown(page, process.stdout.readline().strip(), began)
        finally:
            page.goto("about:blank")
            process.terminate()


def _shown(page: Page, address: str, began: float) -> float:
    page.goto(address)
    page.wait_for_selector("#verdict", timeout=120_000)
    _median(page, "draw(); return 0;", 1)
    return time.perf_counter() - began


def _median(page: Page, script: str, turns: int) -> float:
    return statistics.median(
        page.evaluate(f"async (turn) => {{{PRELUDE}{script}}}", turn) for turn in range(turns)
    )


if __name__ == "__main__":
    main()
