"""Every method that applies to an instance, side by side."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import starmap, zip_longest
from typing import Any

from changeover._version import __version__
from changeover.experiments import variants
from changeover.experiments.fairness import budget_flag
from changeover.experiments.loading import load_for
from changeover.experiments.notebook import Brief, ShowsBrief, percent
from changeover.problem.errors import UnsupportedError
from changeover.problem.instance import Instance
from changeover.problem.objectives import Level, counts_ticks, text_of
from changeover.problem.result import Result
from changeover.problem.timescale import TimeScale
from changeover.runtime.run import Options
from changeover.solver.registry import METHODS, Named, find
from changeover.solver.solving import as_asked, solve

__all__ = ["Comparison", "compare"]

_COLUMNS = ("method", "status", "objective", "lower_bound", "gap", "runtime")
_MORE_IN_JSON = (
    "levels",
    "seed",
    "threads",
    "time_limit",
    "interrupted",
    "notes",
    "options",
    "details",
    "flag",
)


@dataclass(frozen=True)
class Comparison(ShowsBrief):
    """The result of each method that ran, and the reason for each that did not."""

    instance: Instance
    results: dict[str, Result]
    skipped: dict[str, str]

    @property
    def flags(self) -> dict[str, str]:
        """The methods that overran their time limit, or were cut short of their iterations."""
        jobs, proofs = len(self.instance.jobs), ("optimal", "infeasible")
        flags = {
            name: budget_flag(r.runtime, r.time_limit, r.options.get("iterations"), jobs, r.status in proofs)
            for name, r in self.results.items()
        }
        return {name: flag for name, flag in flags.items() if flag is not None}

    def to_dict(self) -> dict[str, Any]:
        """Objectives and bounds are in the user's unit."""
        return {
            "format_version": 1,
            "instance_name": self.instance.name,
            "objective_name": text_of(self.instance.objective),
            "start_order": self.instance.start_order,
            "version": __version__,
            "methods": self._rows((*_COLUMNS, *_MORE_IN_JSON)),
            "skipped": self.skipped,
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def to_csv(self) -> str:
        text = io.StringIO()
        columns = [*_COLUMNS, *["levels"] * (len(self.instance.levels) > 1), *["flag"] * bool(self.flags)]
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        for row in self._rows(columns):
            writer.writerow(row | {"levels": " ".join(map(str, row["levels"]))} if row.get("levels") else row)
        return text.getvalue()

    def __repr__(self) -> str:
        values = (f"{name}: {result.objective} ({result.status})" for name, result in self.results.items())
        return f"<Comparison: {', '.join([*values, *(f'{name}: skipped' for name in self.skipped)])}>"

    def _rows(self, columns: Sequence[str]) -> list[dict[str, Any]]:
        rows = (
            json.loads(result.to_json()) | {"method": name, "flag": self.flags.get(name)}
            for name, result in self.results.items()
        )
        return [{column: row[column] for column in columns} for row in rows]

    def _brief(self) -> Brief:
        levels, flags = self.instance.levels, self.flags

        def value(level: Level, held: int | None) -> str | None:
            scale = self.instance.time_scale if counts_ticks(level) else TimeScale()
            return None if held is None else scale.text(held)

        rows = [
            (
                *(method, result.status, *starmap(value, zip_longest(levels, result.levels or []))),
                *(value(levels[0], result.lower_bound), percent(result.gap), f"{result.runtime:.2f} s"),
                *[flags.get(method, "")] * bool(flags),
            )
            for method, result in self.results.items()
        ]
        names = [text_of(level).replace("_", " ") for level in levels]
        bound = "bound" + " of level 1" * (len(levels) > 1)
        remarks = [f"{method} was skipped: {reason}." for method, reason in self.skipped.items()]
        remarks += ["Statuses and bounds hold for the start order."] * (self.instance.start_order is not None)
        headings = ["method", "status", *names, bound, "gap", "time", *["flag"] * bool(flags)]
        return Brief("\n".join(remarks), headings, rows)


def compare(
    instance: Instance,
    *,
    methods: Named | Iterable[Named] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    order: Sequence[str] | None = None,
    rule: Any = None,
    decoder: Any = None,
    priority: Any = None,
    formulation: str | Iterable[str] | None = None,
    alone: bool = False,
    on_method: Callable[[str], None] | None = None,
) -> Comparison:
    """Run the methods one after the other, each with the whole time limit. Ctrl-C skips the rest.

    Args:
        methods: Names, variants such as `list:rule=strict`, or your own functions; all built-in ones by
            default. One that cannot honour the instance is skipped, with its reason. If none can, that is
            an UnsupportedError.
        order: A start order that is added to the instance, for every method.
        rule, decoder, priority, formulation, alone: As for `solve`. Each goes to the methods that honour
            it, and a list of values makes a variant for each.
        on_method: Called with each method's name before it starts.
    """
    shared = {
        "rule": rule,
        "decoder": decoder,
        "priority": priority,
        "formulation": formulation,
        "alone": alone,
    }
    chosen = variants.variants_of(methods or METHODS, shared)
    common = {"time_limit": time_limit, "threads": threads, "seed": seed}
    calls = [variants.validate(variant, common) for variant in chosen]
    instance = as_asked(instance, None, None if order is None else [str(job) for job in order])
    results: dict[str, Result] = {}
    skipped: dict[str, str] = {}
    for (label, method, _), call in zip(chosen, calls, strict=True):
        try:
            if on_method is not None:
                on_method(label)
            load_for(find(method), instance, Options(**call))
            results[label] = solve(instance, method, **call)
        except UnsupportedError as error:
            skipped[label] = f"it cannot honour {error.feature}"
            if len(skipped) == len(chosen):
                raise
        except KeyboardInterrupt:
            break
        if label in results and results[label].interrupted:
            break
    unreached = [label for label, _, _ in chosen if label not in results and label not in skipped]
    return Comparison(instance, results, skipped | dict.fromkeys(unreached, "the comparison was interrupted"))
