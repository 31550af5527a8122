"""What `dominance` returns."""

import json
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from changeover.experiments.notebook import Brief, ShowsBrief
from changeover.problem.objectives import Objective, text_of
from changeover.problem.result import Status, rescale
from changeover.problem.schedule import Schedule
from changeover.problem.timescale import TimeScale

Verdict = Literal["dominant", "not-dominant", "undecided"]
_Ids = list[str]
_LONGEST_LIST_SHOWN = 30
# The paper's question is about Schutten's rule, so its counterexamples come first.
_BY_INTEREST = ("earliest-start", "strict", "first-available")


class RuleReport(BaseModel):
    """The best list of one rule. `best` and `list` are None if no list is known to give a schedule."""

    model_config = ConfigDict(frozen=True)

    best: int | None
    verdict: Verdict
    list: _Ids | None
    exhaustive: bool = Field(description="Whether it is proved that no list does better.")
    schedule: Schedule | None = Field(default=None, repr=False, description="Where it is not dominant.")


class DominanceReport(ShowsBrief, BaseModel):
    """Each rule's best list, and the best schedule of any kind, whose `status` is that of a solve.

    Values are in the instance's ticks; `to_dict` and `to_json` give them in the user's unit.
    """

    model_config = ConfigDict(frozen=True)

    format_version: Literal[1] = 1
    optimum: int | None = Field(description="None unless it is proved.")
    rules: dict[str, RuleReport]
    status: Status
    objective: int | None
    lower_bound: int | None
    objective_name: Objective
    instance_name: str | None
    runtime: float
    seed: int
    threads: int
    version: str
    interrupted: bool
    time_scale: TimeScale
    schedule: Schedule | None = Field(repr=False)

    @property
    def refuted_rule(self) -> str | None:
        """The first one that is `not-dominant`: of your own, else of earliest-start, strict and the third."""
        refuted = [name for name, found in self.rules.items() if found.verdict == "not-dominant"]
        return min(refuted, key=lambda n: _BY_INTEREST.index(n) if n in _BY_INTEREST else -1, default=None)

    def to_dict(self) -> dict[str, Any]:
        data = rescale(self.model_dump(mode="json"), self.time_scale.to_units)
        for record, key in [(data, "optimum"), *((rule, "best") for rule in data["rules"].values())]:
            if record[key] is not None:
                record[key] = self.time_scale.to_units(record[key])
        for rule in data["rules"].values():
            rescale(rule, self.time_scale.to_units)
        return data

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def _brief(self) -> Brief:
        def text(ticks: int | None) -> str | None:
            return None if ticks is None else self.time_scale.text(ticks)

        name = text_of(self.objective_name).replace("_", " ")
        best, bound = text(self.objective), text(self.lower_bound)
        caption = {
            "optimal": f"The optimal {name} is {best}.",
            "feasible": f"The optimal {name} is not proved; it lies between {bound} and {best}.",
            "infeasible": "The instance has no schedule, so there is none that a rule could miss.",
            "unknown": "No schedule was found, and no proof that there is none.",
        }[self.status]
        rows = [
            (rule, text(found.best), found.verdict, "yes" if found.exhaustive else "no", _ids(found.list))
            for rule, found in self.rules.items()
        ]
        return Brief(caption, ("rule", "best", "verdict", "best of all lists", "list"), rows)


def _ids(jobs: list[str] | None) -> str | None:
    if jobs is None:
        return None
    rest = len(jobs) - _LONGEST_LIST_SHOWN
    return ",".join(jobs[:_LONGEST_LIST_SHOWN]) + (f",... ({rest} more in --json)" if rest > 0 else "")
