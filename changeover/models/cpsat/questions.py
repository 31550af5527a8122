"""Questions to CP-SAT: whether there is a schedule, and how near one comes to the deadlines."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from changeover.core.arrays import NEVER
from changeover.modelling.budget import checkpoint
from changeover.modelling.network import Network, Scope
from changeover.models.cpsat.formulation import Formulation
from changeover.models.cpsat.method import solve_into
from changeover.models.cpsat.objectives import delay
from changeover.runtime.run import Run

_LEAST_SECONDS_TO_TIDY = 0.5


def decide(run: Run, seconds: float, over: Callable[[], bool]) -> None:
    """Offer any one schedule, or prove that there is none."""
    deadline = time.perf_counter() + seconds
    with suppress(TimeoutError):
        network = Network(run.arrays, run.plant, Scope(depth=0))
        formulation = Formulation(network, network.needs_times, checkpoint(over, deadline))
        if solve_into(run, formulation, run.options.threads, deadline, over) == cp_model.INFEASIBLE:
            run.prove_best()


def least_overrun(run: Run, seconds: float) -> None:
    """Offer schedules that miss the deadlines by ever less. Once that is least, tidy up the first level."""
    began, dates = time.perf_counter(), run.plant.deadline
    most = NEVER if run.nearest is None else run.nearest.overrun
    plant = replace(run.plant, deadline=np.minimum(dates + most, NEVER))

    def over() -> bool:
        return run.stopped or run.best is not None

    with suppress(TimeoutError):
        formulation = Formulation(
            Network(run.arrays, plant, Scope()), True, checkpoint(over, began + seconds)
        )
        overrun = sum(
            delay(formulation, job, dates.item(job)) for job in np.flatnonzero(dates < NEVER).tolist()
        )
        formulation.model.minimize(overrun)
        if run.nearest is not None:
            formulation.hint(run.nearest)
        status = solve_into(run, formulation, run.options.threads, began + seconds, over)
        if status == cp_model.OPTIMAL and run.nearest is not None:
            now = time.perf_counter()
            formulation.model.add(overrun <= run.nearest.overrun)
            formulation.model.minimize(formulation.levels[0])
            formulation.hint(run.nearest)
            deadline = min(began + seconds, now + max(_LEAST_SECONDS_TO_TIDY, now - began))
            solve_into(run, formulation, run.options.threads, deadline, over)
