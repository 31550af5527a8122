"""A solve that goes on in the background, and that any thread may look at or stop."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future
from contextvars import ContextVar
from typing import Any

from changeover.problem.result import Result

_current: ContextVar["Handle | None"] = ContextVar("handle", default=None)


class Handle:
    """What `changeover.start` returns. Every member may be used from any thread."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._future = Future[Result]()
        self._future.set_running_or_notify_cancel()
        self._stopped = threading.Event()
        self._look: Callable[[], Result | None] = lambda: None
        threading.Thread(target=self._run, args=(work,), name="changeover").start()

    @property
    def done(self) -> bool:
        return self._future.done()

    @property
    def best(self) -> Result | None:
        """The best checked result so far, or None while there is no schedule."""
        result = self._future.result() if self.done and not self._future.exception() else self._look()
        return None if result is None or result.schedule is None else result

    def stop(self) -> None:
        """Ask the solve to end with its best so far. It does so within half a second."""
        self._stopped.set()

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the final result. After `timeout` seconds, raise TimeoutError; the solve goes on."""
        return self._future.result(timeout)

    def __await__(self) -> Generator[Any, None, Result]:
        import asyncio

        try:
            return (yield from asyncio.wrap_future(self._future).__await__())
        except asyncio.CancelledError:
            self.stop()
            raise

    def _run(self, work: Callable[[], Result]) -> None:
        _current.set(self)
        try:
            self._future.set_result(work())
        except BaseException as error:
            self._future.set_exception(error)


def show_best(look: Callable[[], Result | None]) -> None:
    """Tell the handle that this thread works for, if any, where to find the best result."""
    if handle := _current.get():
        handle._look = look


def is_stopped() -> bool:
    """Whether this thread works for a handle that was stopped, or whose program is ending."""
    handle = _current.get()
    return handle is not None and (handle._stopped.is_set() or not threading.main_thread().is_alive())
