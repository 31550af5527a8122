"""The search engines, and the choice among them by an instance's structure.

An engine is a folder. Its `__init__` imports no kernel, and has `ENGINE`, which lists the rules and the
objectives that it honours, and `suits(run)`, which tells whether it does well on a run within those. Its
module `engine` has `prepare(run)`, which loads the kernels that the run needs (all, without one), and a
`Driver` called `Search`.
"""

from importlib import import_module
from types import ModuleType

from changeover.models.search import METHOD, classic, floor, flow, insertion, job_shop, no_wait, plant, tour
from changeover.problem.errors import UnsupportedError
from changeover.runtime.driver import Driver
from changeover.runtime.run import Run

# The first that honours a run and suits it takes it.
ENGINES: tuple[ModuleType, ...] = (flow, job_shop, tour, classic, plant, no_wait, insertion, floor)


def prepare(run: Run | None = None) -> None:
    for engine in ENGINES if run is None else [chosen(run)]:
        import_module(engine.ENGINE.implementation).prepare(run)


def new_search(run: Run) -> Driver:
    return import_module(chosen(run).ENGINE.implementation).Search(run)


def chosen(run: Run) -> ModuleType:
    for engine in ENGINES:
        if not engine.ENGINE.refusal(run.instance, run.rules) and engine.suits(run):
            return engine
    raise UnsupportedError(METHOD.name, ENGINES[-1].ENGINE.refusal(run.instance, run.rules), None)
