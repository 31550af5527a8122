"""The solve that is running: for the plan on show, or to learn how much two solves differ."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

from changeover.board import figures
from changeover.board.amendments import to_ticks
from changeover.board.session import Board
from changeover.board.situation import Situation
from changeover.board.state import Step, ticks_of_freeze
from changeover.board.worker import Message, Task, Worker
from changeover.problem.result import Result
from changeover.reports.plan import findings, summary, values
from changeover.reports.plan.timeline import Timeline

TRIAL_SEEDS = (1, 2)


class Solves:
    """One runs at a time. Its methods but `stop` and `close` need the board's lock."""

    def __init__(self, board: Board, threads: int | None) -> None:
        self._board, self._threads = board, threads
        self._stopped, self._thread = threading.Event(), threading.Thread()
        # When the solve of the plan on show began, and how long it may take.
        self._solving: tuple[float, float] | None = None
        self._trials_left = 0

    @cached_property
    def _worker(self) -> Worker:
        """It starts when it is needed, since its imports would delay a plan that only has to be shown."""
        return Worker()

    def prepare(self) -> None:
        """Get ready for a solve that is about to come."""
        _ = self._worker

    @property
    def is_solving(self) -> bool:
        return self._solving is not None

    def activity(self) -> dict[str, Any]:
        """What the page is told of each change. It needs no lock."""
        number, solving = self._board.announced, self._solving
        progress = solving and {"elapsed": time.monotonic() - solving[0], "seconds": solving[1]}
        return {
            "number": number,
            "revision": self._board.revision,
            "solving": progress,
            "trials": self._trials_left,
        }

    def solve(self, situation: Situation, *, ends_draft: bool = False) -> None:
        """Store the step, and improve its plan in place."""
        task = self._task(situation, initial=situation.plan) if situation.has_plan else self._task(situation)
        self._solving = time.monotonic(), situation.state.seconds
        try:
            self._board.push(situation, ends_draft=ends_draft)
        except BaseException:
            self._solving = None
            raise
        self._begin(lambda stopped: self._improve(task, stopped))

    def try_again(self, situations: list[Situation]) -> None:
        """Solve each from scratch with the seeds that it has not had."""
        wanted = {
            (own.problem, seed): own
            for own in situations
            for seed in TRIAL_SEEDS
            if seed not in self._board.store.trials(own.problem)
        }
        if wanted and not self.is_solving:
            self._begin(lambda stopped: self._try(wanted, stopped))
            self._trials_left = len(wanted)
            self._board.announce()

    def stop(self) -> None:
        self._stopped.set()

    def close(self) -> None:
        self.stop()
        if self._thread.is_alive():
            self._thread.join()
        if "_worker" in vars(self):
            self._worker.close()

    def _begin(self, work: Callable[[threading.Event], None]) -> None:
        """Trials that are still running make way."""
        self.stop()
        self.prepare()
        before, stopped, self._trials_left = self._thread, threading.Event(), 0

        def run() -> None:
            if before.is_alive():
                before.join()
            work(stopped)

        self._stopped, self._thread = stopped, threading.Thread(target=run, daemon=True)
        self._thread.start()

    def _task(self, situation: Situation, **keywords: Any) -> Task:
        instance, replan = situation.instance, situation.state.replan
        keywords |= {"time_limit": situation.state.seconds, "threads": self._threads}
        if replan is not None:
            scale = instance.time_scale
            keywords |= {
                "plan": situation.step.earlier,
                "now": to_ticks(replan.now, scale),
                "freeze": round(replan.freeze * ticks_of_freeze(scale)),
                "stability": round(replan.stability * values.scale_of(instance.levels[0], scale).ticks),
            }
        return Task(instance, keywords)

    def _improve(self, task: Task, stopped: threading.Event) -> None:
        board = self._board
        try:
            for message in self._worker.run(task, stopped):
                with board.lock:
                    board.push(board.situation_of(_after(board.situation, message)), in_place=True)
        except Exception as error:  # Such as a full disk. The last plan that was stored stands.
            self._worker.close()
            logging.getLogger("changeover").error("%s", error)
        finally:
            self._solving = None
            board.announce()

    def _try(self, wanted: dict[tuple[str, int], Situation], stopped: threading.Event) -> None:
        board = self._board
        for (problem, seed), situation in wanted.items():
            last = deque(self._worker.run(self._task(situation, seed=seed), stopped), maxlen=1)
            with board.lock:
                if self._stopped is not stopped:
                    return
                self._trials_left = 0 if stopped.is_set() else self._trials_left - 1
                try:
                    if stopped.is_set():
                        return
                    result = Result.model_validate_json(last[0].text) if last[0].kind == "final" else None
                    timeline = result and result.schedule and Timeline(situation.instance, result)
                    with board.store.transaction():
                        board.store.add_trial(problem, seed, figures.values_of(timeline) if timeline else {})
                finally:
                    board.announce()


def _after(situation: Situation, message: Message) -> Step:
    """A solve that finds nothing leaves the plan that there was, and says why."""
    step, notes = situation.step, [message.text]
    if message.kind != "failed":
        result = Result.model_validate_json(message.text)
        if result.schedule is not None or step.plan is None or step.plan.schedule is None:
            return replace(step, plan=result)
        timeline = Timeline(situation.instance, result)
        notes = [f"{summary.no_schedule(timeline)} The plan is as it was."]
        notes += [line for heading, lines in findings.conflict(timeline) for line in (f"{heading}:", *lines)]
    return replace(step, state=step.state.model_copy(update={"notes": [*step.state.notes, *notes]}))
