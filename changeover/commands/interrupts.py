"""Ctrl-C during a solve, which must end the search and not the writing of its outputs."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Launchers such as `timeout` deliver one Ctrl-C twice, and people press it twice.
_SAME_PRESS_SECONDS = 1.0


@contextmanager
def patient_interrupts() -> Iterator[Callable[[], None]]:
    """Gives a function to call when the result is there. From then on, only a repeated Ctrl-C stops."""
    latest, must_ask = -float("inf"), False

    def on_interrupt(*_: object) -> None:
        nonlocal latest, must_ask
        if time.monotonic() - latest < _SAME_PRESS_SECONDS:
            return
        latest = time.monotonic()
        if not must_ask:
            raise KeyboardInterrupt
        must_ask = False
        print("Writing the outputs. Press Ctrl-C again to give them up.", file=sys.stderr)

    def protect() -> None:
        nonlocal must_ask
        must_ask = True

    is_ours = threading.current_thread() is threading.main_thread()
    is_ours = is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield protect
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
