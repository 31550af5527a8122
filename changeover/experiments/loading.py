"""Making a method ready before its clock starts, so that timings compare."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module

from changeover.problem.instance import Instance, Job
from changeover.runtime.declaration import Method
from changeover.runtime.run import Options, Run
from changeover.solver import solve
from changeover.solver.registry import METHODS


def load_for(method: Method, instance: Instance, options: Options) -> None:
    """Import the method, and load or compile the kernels that it needs for this instance."""
    _warm_up()
    run = Run(instance, options)
    if not method.refusal(instance, run.rules):
        method.load(run)
        if method not in METHODS.values():
            # A user's method may be built on the Evaluator.
            import_module("changeover.experiments.evaluator").load_kernel()
        if method.name in ("auto", "cpsat"):
            import_module("changeover.models.cpsat.method")


def load_all() -> Iterator[str]:
    """Load or compile every kernel. Gives the name of each part once it is ready."""
    from changeover.experiments import evaluator
    from changeover.experiments.dominance import decision

    # `auto` has the kernels of most others, so it would hide their progress.
    for method in reversed(METHODS.values()):
        method.load()
        yield method.name
    toy = Instance(machines=1, jobs=[Job(id="toy", duration=1)])
    decision.prepare(toy)
    yield "dominance"
    evaluator.load_kernel()
    yield "Evaluator"


@cache
def _warm_up() -> None:
    """Whichever solve came first would otherwise be charged for what all of them share."""
    solve(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), "list")
