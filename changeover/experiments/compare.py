"""Every method that applies to an instance, side by side."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from changeover._version import __version__
from changeover.experiments.loading import load_for
from changeover.problem.errors import UnsupportedError
from changeover.problem.instance import Instance
from changeover.problem.objectives import text_of
from changeover.problem.result import Result
from changeover.solver.registry import METHODS, Named, find
from changeover.solver.solving import as_asked, solve, validate, with_defaults

__all__ = ["Comparison", "compare"]

_COLUMNS = ("method", "status", "objective", "lower_bound", "gap", "runtime")


@dataclass(frozen=True)
class Comparison:
    """The result of each method that ran, and the reason for each that did not."""

    instance: Instance
    results: dict[str, Result]
    skipped: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """Objectives and bounds are in the user's unit."""
        return {
            "format_version": 1,
            "instance_name": self.instance.name,
            "objective_name": text_of(self.instance.objective),
            "start_order": self.instance.start_order,
            "version": __version__,
            "methods": self._rows(
                (*_COLUMNS, "levels", "seed", "threads", "time_limit", "interrupted", "notes")
            ),
            "skipped": self.skipped,
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def to_csv(self) -> str:
        text = io.StringIO()
        columns = [*_COLUMNS, *["levels"] * (len(self.instance.levels) > 1)]
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        for row in self._rows(columns):
            writer.writerow(row | {"levels": " ".join(map(str, row["levels"]))} if row.get("levels") else row)
        return text.getvalue()

    def _rows(self, columns: Sequence[str]) -> list[dict[str, Any]]:
        results = (json.loads(result.to_json()) for result in self.results.values())
        return [{column: result[column] for column in columns} for result in results]


def compare(
    instance: Instance,
    *,
    methods: Named | Sequence[Named] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    order: Sequence[str] | None = None,
    on_method: Callable[[str], None] | None = None,
) -> Comparison:
    """Run the methods one after the other, each with the whole time limit. Ctrl-C skips the rest.

    Args:
        methods: Names, or your own functions; all built-in ones by default. One that cannot honour the
            instance is skipped, with its reason. If none can, that is an UnsupportedError.
        order: A start order that is added to the instance, for every method.
        on_method: Called with each method's name before it starts.
    """
    named = _by_name([methods] if isinstance(methods, str) or callable(methods) else list(methods or METHODS))
    options = with_defaults(time_limit, threads, seed, {})
    declared = {name: validate(method, options, []) for name, method in named.items()}
    instance = as_asked(instance, None, None if order is None else [str(job) for job in order])
    results: dict[str, Result] = {}
    skipped: dict[str, str] = {}
    for method in named:
        try:
            if on_method is not None:
                on_method(method)
            load_for(declared[method], instance, options)
            results[method] = solve(
                instance, named[method], time_limit=time_limit, threads=threads, seed=seed
            )
        except UnsupportedError as error:
            skipped[method] = f"it cannot honour {error.feature}"
            if len(skipped) == len(named):
                raise
        except KeyboardInterrupt:
            break
        if method in results and results[method].interrupted:
            break
    unreached = [method for method in named if method not in results and method not in skipped]
    return Comparison(instance, results, skipped | dict.fromkeys(unreached, "the comparison was interrupted"))


def _by_name(methods: Sequence[Named]) -> dict[str, Named]:
    """Functions that share a name, as lambdas do, are numbered."""
    named: dict[str, Named] = {}
    for method in methods:
        if method not in named.values():
            name = find(method).name
            named[f"{name} ({len(named) + 1})" if name in named else name] = method
    return named
