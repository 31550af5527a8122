"""Headless Chromium for the tests of the page and the board."""

import os
import shutil
from contextlib import contextmanager

import pytest

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
SCREEN = {"width": 1366, "height": 768}
# Long enough for a loaded machine. No test waits for it unless it fails.
PATIENCE_MS = 90_000


def chromium_path():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running, so it ends with a module's tests and not with the session."""
    if chromium_path() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    with chromium() as launched:
        yield launched


@pytest.fixture
def tab(browser):
    """A page on which any error in the console fails the test, unless the test takes it from `tab.errors`."""
    context = browser.new_context(viewport=SCREEN)
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.errors = []
    page.on(
        "console", lambda message: message.type in ("error", "warning") and page.errors.append(message.text)
    )
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    yield page
    errors = list(page.errors)
    context.close()
    assert errors == []


def middle_of(page, module, job):
    """Where a job's first piece is on the screen. `module` imports what exports the `chart`."""
    script = """({chart}) => {
        chart.paint();
        const [{view}, bar, box] = [chart, chart.plan.byId.get(job), chart.canvas.getBoundingClientRect()];
        const [start, end] = bar.pieces?.[0] ?? [bar.start, bar.end];
        return [box.x + view.x((start + end) / 2), box.y + view.barTop(bar.row) + view.barHeight / 2];
    }"""
    return page.evaluate(f"(job) => {module}.then({script})", job)
