"""Solves run in a child process, so that neither a crash nor a stop can take the board down.

The child waits between solves, with its imports done and its kernels compiled.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple

from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.result import Result

_STOP = "stop"
# In seconds: between two looks at the solve, between two plans that are sent, and until a stop is forced.
_POLL, _PAUSE, _PATIENCE = 0.03, 0.4, 3
# Sending a plan takes at most one part in this many of the solve's time.
_SHARE = 10


class Task(NamedTuple):
    """The arguments of `solve`, or with `plan` among them those of `replan`."""

    instance: Instance
    keywords: dict[str, Any]


class Message(NamedTuple):
    kind: Literal["better", "final", "failed"]
    text: str  # a result as JSON, or the reason


class Worker:
    """The board's end. It runs one task at a time."""

    def __init__(self) -> None:
        self._begin()

    def _begin(self) -> None:
        # A fork would copy the server's threads and sockets.
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()

    def run(self, task: Task, stopped: threading.Event) -> Iterator[Message]:
        """Better plans as they are found, and then the final one or a failure. A forced stop just ends."""
        if not self.process.is_alive():
            self._begin()
        stopped_at = None
        try:
            self._pipe.send(task)
            while stopped_at is None or time.monotonic() < stopped_at + _PATIENCE:
                if stopped.is_set() and stopped_at is None:
                    self._pipe.send(_STOP)
                    stopped_at = time.monotonic()
                if self._pipe.poll(_POLL):
                    message = self._pipe.recv()
                    # A plan that is overtaken already is not worth storing.
                    if message.kind != "better" or not self._has_message():
                        yield message
                    if message.kind != "better":
                        return
        except (EOFError, OSError):
            yield Message("failed", "The solver ended unexpectedly. The best plan that it had found is kept.")
        self.close()

    def _has_message(self) -> bool:
        return self.process.is_alive() and self._pipe.poll()

    def close(self) -> None:
        self.process.kill()
        self.process.join()


def _serve(pipe: Any) -> None:
    # Ctrl-C in the terminal is the board's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from changeover import replan, solve

    with suppress(EOFError, OSError):
        while True:
            if isinstance(task := pipe.recv(), Task):
                _work(
                    partial(replan if "plan" in task.keywords else solve, task.instance, **task.keywords),
                    pipe,
                )
    # The board is gone, and a solve may still be running.
    os._exit(0)


def _work(solve: "partial[Result]", pipe: Any) -> None:
    from changeover.runtime.handle import Handle

    # The handle has no plan until one keeps every deadline, and the screen is not to stay empty that long.
    has_limits = any((job.deadline, job.fixed_start) != (None, None) for job in solve.args[0].jobs)
    if has_limits and "initial" not in solve.keywords:
        with suppress(Exception):  # The solve itself meets the same fault, and reports it.
            if (first := solve(method="list")).schedule or first.nearest_miss:
                pipe.send(Message("better", first.model_copy(update={"notes": []}).model_dump_json()))
    improved = threading.Event()
    handle = Handle(partial(solve, on_progress=lambda _: improved.set()))
    next_look, sent = 0.0, None
    while not handle.done:
        if pipe.poll(_POLL) and pipe.recv() == _STOP:
            handle.stop()
        if (improved.is_set() or sent is None) and (began := time.monotonic()) >= next_look:
            improved.clear()
            if (best := handle.best) is not None and (best.levels, best.lower_bounds) != sent:
                pipe.send(Message("better", best.model_dump_json()))
                sent, next_look = (
                    (best.levels, best.lower_bounds),
                    began + max(_PAUSE, _SHARE * (time.monotonic() - began)),
                )
    try:
        message = Message("final", handle.result().model_dump_json())
    except InputError as error:
        message = Message("failed", str(error))
    except Exception as error:
        message = Message("failed", f"The solver failed: {type(error).__name__}: {error}")
    pipe.send(message)
