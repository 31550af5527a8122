from contextlib import ExitStack

import pytest

from changeover.board import solves
from changeover.board.worker import Worker
from tests.board.shop import SEQUENCES, serving, shop, written
from tests.browser import browser, tab  # noqa: F401


class _Lent:
    """Stands for the one worker that all boards share, since a new one takes seconds to start."""

    def __init__(self, workers):
        self.workers = workers

    def run(self, task, stopped):
        if not self.workers:
            self.workers.append(Worker())
        return self.workers[0].run(task, stopped)

    def close(self):
        pass


@pytest.fixture(scope="session")
def workers():
    started = []
    yield started
    for worker in started:
        worker.close()


@pytest.fixture
def serve(workers, monkeypatch, tmp_path):
    """Opens a board in this process, and gives a client of it."""
    monkeypatch.setattr(solves, "Worker", lambda: _Lent(workers))
    with ExitStack() as stack:
        yield lambda *files, **keywords: stack.enter_context(
            serving(tmp_path / "board.sqlite", *files, **keywords)
        )


@pytest.fixture
def client(serve, tmp_path):
    """Of a board on the shop and its plan."""
    return serve(*written(tmp_path, shop(), SEQUENCES))


@pytest.fixture
def page(client, tab):  # noqa: F811
    """The board is set up first, so that it closes after the tab."""
    tab.goto(client.server.address)
    tab.wait_for_selector("#verdict")
    return tab
