"""Matplotlib's settings belong to the whole process, so drawings that change them take turns."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib

_TURN = threading.RLock()


@contextmanager
def file_settings(salt: str = "changeover") -> Iterator[None]:
    """Settings under which a saved figure keeps its text as text. `salt` keeps the ids of two SVGs apart."""
    wanted: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": salt, "pdf.fonttype": 42}
    with _TURN, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        # `rc_context` would also undo what another thread sets meanwhile.
        before = {name: matplotlib.rcParams[name] for name in wanted}
        matplotlib.rcParams.update(wanted)
        try:
            yield
        finally:
            matplotlib.rcParams.update(before)
