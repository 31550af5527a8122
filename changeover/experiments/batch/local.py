"""Runs on this machine's cores."""

import logging
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from changeover.experiments.batch.actions import prepare
from changeover.experiments.batch.sandbox import CallFailedError, Sandboxes
from changeover.experiments.batch.task import Outcome, failure

_log = logging.getLogger("changeover")


class LocalBackend:
    """A pool of threads, each of which waits for one worker process."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._pool = ThreadPoolExecutor(workers)
        self._sandboxes = Sandboxes()
        self._closing = threading.Event()

    def warm_up(self, needs: Iterable[tuple[str, str | None]]) -> None:
        """Let one worker fill the kernel cache, or all of them would compile the same code."""
        for need in needs if self._workers > 1 else ():
            # The runs that need it will fail in the same way, each with its cause.
            with suppress(CallFailedError):
                self._pool.submit(self._call, prepare, need).result()

    def capacity(self) -> int:
        # One run waits for each worker, so none is idle while a result is being saved.
        return 2 * self._workers

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> Future:
        return self._pool.submit(self._call, function, arguments)

    def outcome(self, future: Future) -> Outcome:
        try:
            return dict(future.result())
        except CallFailedError as error:
            return failure(str(error))

    def close(self) -> None:
        self._closing.set()
        self._pool.shutdown(cancel_futures=True)
        self._sandboxes.close_idle()

    def _call(self, function: Callable[..., Any], arguments: tuple) -> Any:
        return self._sandboxes.call(function, arguments, self._closing.is_set, _pass_on)


def _pass_on(remark: str) -> None:
    # Remarks on single files would drown the progress bar; this one explains a wait.
    if remark.startswith("Compiling"):
        _log.warning(remark)
