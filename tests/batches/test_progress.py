import io
import sys

import pytest

from changeover.batches.progress import describe, progress_display

# Where Windows has no modern console, Rich draws with hyphens.
BAR = "-" if sys.platform == "win32" else "\u2501"


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


def test_the_time_left_ignores_reused_runs():
    assert describe(60, 100, 2, 10, 30) == "60/100 runs, 2 failed, 0:00:30 elapsed, about 0:02:00 left"


@pytest.mark.parametrize(("stream", "bar"), [(Terminal, BAR), (Notebook, "\u2588"), (io.StringIO, "")])
@pytest.mark.parametrize("wanted", [True, False])
def test_progress_suits_its_stream(monkeypatch, stream, bar, wanted):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream())
    with progress_display(4, 1, wanted) as show:
        show(4, 0)
    text = sys.stderr.getvalue()
    assert "4/4 runs" in text and bar in text if wanted else text == ""
