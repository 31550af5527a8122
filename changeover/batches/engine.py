"""The loop that every batch shares: do what is missing, and save each run as it ends."""

import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from changeover.batches.actions import perform
from changeover.batches.cluster import ClusterBackend
from changeover.batches.local import LocalBackend
from changeover.batches.progress import progress_display
from changeover.batches.store import Store
from changeover.batches.task import Outcome, Task, content_hash, failure
from changeover.problem.errors import InputError
from changeover.runtime.execution import available_cores

Row = TypeVar("Row")

_log = logging.getLogger("changeover")
_PUBLISH_SECONDS = 30.0


class Backend(Protocol):
    def capacity(self) -> int:
        """How many runs may be out at once."""

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> Any:
        """A future with `add_done_callback`."""

    def outcome(self, future: Any) -> Outcome: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Execution:
    """Where the runs are done. None of it changes what a run is, except its `threads`."""

    workers: int | None = None
    threads: int = 1
    scheduler: str | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be 1 or more, not {self.workers}")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("the scheduler's address is empty; it has the form tcp://HOST:PORT")

    def local_workers(self) -> int:
        cores = available_cores()
        workers = self.workers or max(1, cores // self.threads)
        if workers * self.threads > cores:
            _log.warning(
                f"Workers x threads is {workers * self.threads}, on {cores} core(s): "
                "each run gets less done within its time limit."
            )
        return workers

    def start(self, runs: int) -> Backend:
        if self.scheduler is not None:
            return ClusterBackend(self.scheduler, self.workers, self.threads)
        return LocalBackend(min(runs, self.local_workers()))


class Engine(Generic[Row]):
    """Keeps only a small row of each run in memory.

    Args:
        to_row: Reduces a saved run to its row.
        publish: Writes the rows so far. It is called now and then, and at any end but a kill.
    """

    def __init__(
        self,
        store: Store,
        tasks: Sequence[Task],
        to_row: Callable[[Task, Outcome], Row],
        publish: Callable[[list[Row]], object],
    ) -> None:
        self._store, self._tasks, self._to_row, self._publish = store, tasks, to_row, publish
        self._rows: dict[int, Row] = {}
        self._out: dict[Any, int] = {}
        self._ended: queue.SimpleQueue = queue.SimpleQueue()
        self._failed = 0
        for index, task in enumerate(tasks):
            if (saved := store.load(task)) is not None:
                self._rows[index] = self._to_row(task, saved)
        self.reused = len(self._rows)

    @property
    def rows(self) -> list[Row]:
        return [self._rows[index] for index in sorted(self._rows)]

    def run(self, execution: Execution, *, outdated: Sequence[str] = ()) -> list[Row]:
        """A row per task. `outdated` names the reports that must not outlive a change of the rows."""
        missing = [index for index in range(len(self._tasks)) if index not in self._rows]
        if self.reused:
            _log.info(f"{self.reused} of {len(self._tasks)} runs are already done.")
        if missing:
            with closing(execution.start(len(missing))) as backend:
                self._store.withdraw(*outdated)
                self._complete(backend, missing, execution.progress)
        else:
            self._publish(self.rows)
        if (others := self._store.count() - len(self._tasks)) > 0:
            _log.info(f"{others} saved run(s) of other files or options are kept, but are not reported.")
        return self.rows

    def _complete(self, backend: Backend, missing: list[int], progress: bool) -> None:
        try:
            self._publish(self.rows)
            with progress_display(len(self._tasks), self.reused, progress) as show:
                self._loop(backend, iter(missing), show)
        except KeyboardInterrupt:
            for future in [future for future in self._out if future.done()]:
                self._collect(backend, future)
            _log.warning(f"Stopped with {len(self._rows)} of {len(self._tasks)} runs saved. A rerun goes on.")
            raise
        finally:
            self._publish(self.rows)

    def _loop(self, backend: Backend, waiting: Iterator[int], show: Callable[[int, int], None]) -> None:
        published = time.monotonic()
        while len(self._rows) < len(self._tasks):
            capacity = backend.capacity()
            while len(self._out) < capacity and (index := next(waiting, None)) is not None:
                self._send(backend, index)
            if self._out and (future := self._next_ended()) is not None:
                self._collect(backend, future)
                if time.monotonic() - published > _PUBLISH_SECONDS:
                    self._publish(self.rows)
                    published = time.monotonic()
            show(len(self._rows), self._failed)

    def _next_ended(self) -> Any:
        try:
            return self._ended.get(timeout=0.25)
        except queue.Empty:
            return None

    def _send(self, backend: Backend, index: int) -> None:
        task = self._tasks[index]
        try:
            content = task.input.load()
            if content_hash(content) != task.input.sha256:
                raise InputError(f"{task.input.name}: the file changed while the batch was running")
        except InputError as error:
            self._keep(index, failure(str(error)))
            return
        future = backend.submit(perform, task.identity, content, task.input.attached, task.copies)
        self._out[future] = index
        future.add_done_callback(self._ended.put)

    def _collect(self, backend: Backend, future: Any) -> None:
        self._keep(self._out[future], backend.outcome(future))
        del self._out[future]

    def _keep(self, index: int, outcome: Outcome) -> None:
        task = self._tasks[index]
        self._rows[index] = self._to_row(task, self._store.save(task, outcome))
        self._failed += outcome.get("status") == "error"
