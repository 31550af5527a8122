"""What `info` tells about an instance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from changeover import bounds
from changeover.bounds import lagrangian
from changeover.core.arrays import FORBIDDEN
from changeover.experiments.triangle import Triple, strong_violation, weak_violation
from changeover.models.listing.method import first_schedule
from changeover.problem.instance import Instance
from changeover.problem.objectives import TERMS, Level, counts_ticks, names_in, text_of
from changeover.problem.rules import OVERLAPS
from changeover.runtime.run import Options, Run

_PRICING_SECONDS = 2.0
_NOTATION_OF_RULES = {
    "deadline": "dbar_j",
    "fixed_start": "fix_j",
    "calendars": "cal",
    "needs": "res",
    "anticipatory_setups": "nonanticipatory",
    "precedences.blocks": "block",
    "resources.mounted": "mounted",
    "resources.any_of": "choice",
    "resources.reduced": "res(t)",
    "cleanings": "clean",
}


@dataclass(frozen=True)
class Description:
    instance: Instance
    notation: str
    bounds: dict[str, int]  # on the first level, by their kind
    level_bounds: list[int]
    infeasible: bool  # True only where a bound proves it
    triangles: dict[str, Triple | None]

    def to_dict(self) -> dict[str, Any]:
        instance, levels = self.instance, self.instance.levels
        by_level = list(map(self._in_units, levels, self.level_bounds))
        return {
            "name": instance.name,
            "jobs": len(instance.jobs),
            "machines": len(instance.machine_names),
            "families": len(instance.families or []),
            "precedences": len(instance.precedences),
            **_plant_sizes(instance),
            "objective": text_of(instance.objective),
            "notation": self.notation,
            "lower_bound": None if self.infeasible else by_level[0],
            "level_bounds": None if self.infeasible else by_level,
            "bounds": {name: self._in_units(levels[0], value) for name, value in self.bounds.items()},
            "triangle_inequality": {
                kind: {"holds": triple is None, "violation": self._plain(triple)}
                for kind, triple in self.triangles.items()
            },
        }

    def rows(self) -> list[list[str]]:
        facts = self.to_dict()
        names = ("name", "jobs", "machines", "families", "precedences")
        used = [name for name in _plant_sizes(self.instance) if facts[name]]
        shown = [*names, *used, "objective", "notation"]
        rows = [[name.replace("_", " "), str(facts[name])] for name in shown if facts[name] is not None]
        best = "no schedule exists" if self.infeasible else str(facts["lower_bound"])
        rows += [["lower bound", best], *([f"  by {name}", str(v)] for name, v in facts["bounds"].items())]
        later = list(zip(self.instance.levels, facts["level_bounds"] or [], strict=False))[1:]
        rows += [[f"lower bound on {text_of(level)}", str(bound)] for level, bound in later]
        for kind, finding in facts["triangle_inequality"].items():
            rows.append([f"{kind} triangle inequality", _verdict(finding["violation"])])
        return rows

    def _in_units(self, level: Level, value: int) -> float:
        return self.instance.time_scale.to_units(value) if counts_ticks(level) else value

    def _plain(self, triple: Triple | None) -> dict[str, Any] | None:
        if triple is None:
            return None
        units = self.instance.time_scale.to_units
        direct = None if triple.direct is None else units(triple.direct)
        return triple._asdict() | {"direct": direct, "detour": units(triple.detour)}


def describe(instance: Instance) -> Description:
    run = Run(instance, Options())
    first_schedule(run)
    bounds.quick(run)
    named = lagrangian.named_bounds(run, _PRICING_SECONDS)
    by_level = [max([run.bounds[0], *named.values()]), *run.bounds[1 : len(instance.levels)]]
    triangles = {"weak": weak_violation(instance), "strong": strong_violation(instance)}
    return Description(instance, three_field_notation(run), named, by_level, run.infeasible, triangles)


def _plant_sizes(instance: Instance) -> dict[str, int]:
    jobs, calendars = instance.jobs, instance.calendars
    arcs, resources = instance.precedences, instance.resources
    return {
        "calendars": len(calendars),
        "calendar_spans": sum(len(calendar.open or []) + len(calendar.closed) for calendar in calendars),
        "unpausable_jobs": sum(not job.pausable for job in jobs),
        "resources": len(instance.resources),
        "setup_crews": sum(bool(resource.sets_up) for resource in instance.resources),
        "jobs_with_needs": sum(any(job.needs.values()) for job in jobs),
        "deadlines": sum(job.deadline is not None for job in jobs),
        "fixed_starts": sum(job.fixed_start is not None for job in jobs),
        "overlaps": len({(arc.before, arc.after) for arc in arcs if arc.kind != "end_start" or arc.lag < 0}),
        "longest_waits": sum(arc.max_lag is not None for arc in arcs),
        "blocking_steps": len({arc.before for arc in arcs if arc.blocks}),
        "mounted_tools": sum(resource.mounted for resource in resources),
        "choices": sum(resource.any_of is not None for resource in resources),
        "crews_for_long_setups": sum(bool(resource.sets_up_above) for resource in resources),
        "reduced_capacities": sum(bool(resource.reduced) for resource in resources),
        "machines_with_cleaning": sum(bool(instance.cleaning_of(name)) for name in instance.machine_names),
    }


def three_field_notation(run: Run) -> str:
    """The class in the notation of Graham, Lawler, Lenstra and Rinnooy Kan, with words for plant rules."""
    instance, arrays = run.instance, run.arrays
    needs = {field for name in names_in(instance.objective) for field in TERMS[name].needs}
    allowed = arrays.duration != FORBIDDEN
    unrelated = (allowed & (arrays.duration != arrays.shortest[:, None])).any()
    machines = "1" if len(arrays.table) == 1 else "R" if unrelated else "P"
    setups = "s_ij" if instance.families is None else "s_fg"
    by_machine = len(arrays.setup) > 1 or len(np.unique(arrays.initial, axis=0)) > 1
    waits = {arc.max_lag for arc in instance.precedences}
    features = {
        "prec(l_ij)" if any(arc.lag for arc in instance.precedences) else "prec": bool(instance.precedences),
        "overlap": not run.rules.isdisjoint(OVERLAPS),
        "nwt" if waits == {0} else "l_ij^max": bool(waits - {None}),
        "order": arrays.has_start_order,
        "M_j": not allowed.all(),
        "r_j": arrays.release.any(),
        "d_j": "due" in needs and any(job.due is not None for job in instance.jobs),
        setups + "k" * by_machine: arrays.setup.any() or arrays.initial.any(),
        "crew": any(resource.sets_up for resource in instance.resources),
        **{word: rule in run.rules for rule, word in _NOTATION_OF_RULES.items()},
    }
    goals = [_goal(level, bool(arrays.tail.any())) for level in instance.levels]
    goal = goals[0] if len(goals) == 1 else f"Lex({', '.join(goals)})"
    return f"{machines}|{','.join(name for name, present in features.items() if present)}|{goal}"


def _goal(level: Level, has_tails: bool) -> str:
    return " + ".join(
        f"{weight} " * (weight != 1)
        + ("max(C_j+q_j)" if has_tails and "tail" in TERMS[name].needs else TERMS[name].notation)
        for name, weight in level.items()
    )


def _verdict(violation: dict[str, Any] | None) -> str:
    if violation is None:
        return "holds"
    direct = "is forbidden" if violation["direct"] is None else f"takes {violation['direct']}"
    return "fails on {machine}: {first} -> {last} {0}, but {detour} through {middle}".format(
        direct, **violation
    )
