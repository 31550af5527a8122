"""Schedule jobs on parallel machines with precedences and sequence-dependent setup times."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from changeover._version import __version__ as __version__
from changeover.problem import display as _display

if TYPE_CHECKING:
    from changeover.experiments.compare import compare as compare
    from changeover.experiments.dominance import counterexample as counterexample
    from changeover.experiments.dominance import dominance as dominance
    from changeover.experiments.dominance import shrink as shrink
    from changeover.experiments.evaluator import Evaluator as Evaluator
    from changeover.experiments.generators import generate as generate
    from changeover.experiments.views import arrays as arrays
    from changeover.formats import read as read
    from changeover.formats import write as write
    from changeover.formats.shop_json import read_shop as read_shop
    from changeover.models.listing import PartialSchedule as PartialSchedule
    from changeover.models.listing import Placement as Placement
    from changeover.problem.errors import InputError as InputError
    from changeover.problem.errors import UnsupportedError as UnsupportedError
    from changeover.problem.instance import Calendar as Calendar
    from changeover.problem.instance import Cleaning as Cleaning
    from changeover.problem.instance import Instance as Instance
    from changeover.problem.instance import Job as Job
    from changeover.problem.instance import Precedence as Precedence
    from changeover.problem.instance import Reduction as Reduction
    from changeover.problem.instance import Resource as Resource
    from changeover.problem.result import Result as Result
    from changeover.problem.schedule import Schedule as Schedule
    from changeover.problem.schedule import ScheduledJob as ScheduledJob
    from changeover.problem.shop import Shop as Shop
    from changeover.problem.shop_checker import check_shop as check_shop
    from changeover.problem.timescale import TimeScale as TimeScale
    from changeover.reported import batch as batch
    from changeover.reported import study as study
    from changeover.reports import save as save
    from changeover.reports.plan.frame import to_frame as to_frame
    from changeover.reports.plan.gantt import plot as plot
    from changeover.solver import solve as solve
    from changeover.solver import start as start
    from changeover.solver.differences import diff as diff
    from changeover.solver.explanations import explain as explain
    from changeover.solver.replanning import replan as replan
    from changeover.solver.retiming import check as check
    from changeover.solver.retiming import retime as retime

# Names load on first use, so that `changeover --help` imports neither Pydantic nor NumPy.
_HOMES = {
    "Calendar": "problem.instance",
    "Cleaning": "problem.instance",
    "Evaluator": "experiments.evaluator",
    "InputError": "problem.errors",
    "Instance": "problem.instance",
    "Job": "problem.instance",
    "PartialSchedule": "models.listing",
    "Placement": "models.listing",
    "Precedence": "problem.instance",
    "Reduction": "problem.instance",
    "Resource": "problem.instance",
    "Result": "problem.result",
    "Schedule": "problem.schedule",
    "ScheduledJob": "problem.schedule",
    "Shop": "problem.shop",
    "TimeScale": "problem.timescale",
    "UnsupportedError": "problem.errors",
    "arrays": "experiments.views",
    "batch": "reported",
    "check": "solver.retiming",
    "check_shop": "problem.shop_checker",
    "compare": "experiments.compare",
    "counterexample": "experiments.dominance",
    "diff": "solver.differences",
    "dominance": "experiments.dominance",
    "explain": "solver.explanations",
    "generate": "experiments.generators",
    "plot": "reports.plan.gantt",
    "read": "formats",
    "read_shop": "formats.shop_json",
    "replan": "solver.replanning",
    "retime": "solver.retiming",
    "save": "reports",
    "shrink": "experiments.dominance",
    "solve": "solver",
    "start": "solver",
    "study": "reported",
    "to_frame": "reports.plan.frame",
    "write": "formats",
}
__all__ = sorted(_HOMES)


# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'changeover' has no attribute '{name}'")
        return getattr(import_module(f"changeover.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _result_as_html(instance: Any, result: Any) -> str | None:
    from changeover.reports.plan.notebook import to_html

    return to_html(instance, result)


_display.result_as_html = _result_as_html
