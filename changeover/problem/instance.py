"""The instance: its fields, validated as a whole."""

from html import escape
from typing import Any, Self

from pydantic import PrivateAttr, model_validator

from changeover.problem import limits, objectives, typed_in
from changeover.problem.consistency import find_problems, with_trimmed_names
from changeover.problem.errors import listing
from changeover.problem.immutable import frozen
from changeover.problem.origin import Origin
from changeover.problem.rules import format_of, rules_of
from changeover.problem.schema import Calendar, Cleaning, Fields, Job, Precedence, Reduction, Resource

__all__ = ["FORMAT_VERSION", "Calendar", "Cleaning", "Instance", "Job", "Precedence", "Reduction", "Resource"]

FORMAT_VERSION = 3


class Instance(Fields):
    """A scheduling problem. It is validated whole when it is made; `replace` gives a changed copy."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @model_validator(mode="before")
    @classmethod
    def _refuse_early(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        version = data.get("format_version", FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(
                f"format_version {version} needs a newer release; this one reads {FORMAT_VERSION}"
            )
        if problem := limits.size_problem(_count(data.get("jobs")), _count(data.get("machines"))):
            raise ValueError(problem)
        for field, most in (("precedences", limits.MAX_PRECEDENCES), ("resources", limits.MAX_RESOURCES)):
            if (count := _count(data.get(field))) > most:
                raise ValueError(f"{count:,} {field} are over the limit of {most:,}")
        return typed_in.instance_fields(data)

    @model_validator(mode="after")
    def _require_consistency(self) -> Self:
        if (problems := find_problems(self)) and any("unknown" in problem for problem in problems):
            self.__dict__["jobs"] = frozen(with_trimmed_names(self))
            problems = find_problems(self)
        if problems:
            raise ValueError(listing(problems))
        # The version follows from the content, so that whatever an older release can read says so.
        self.__dict__["format_version"] = format_of(self)
        return self

    @property
    def origin(self) -> Origin:
        return self._origin

    def with_origin(self, origin: Origin) -> Self:
        copy = self.model_copy()
        copy._origin = origin
        return copy

    def replace(self, **changes: Any) -> Self:
        """A validated copy with other values for some fields."""
        return type(self).model_validate({**dict(self), **changes}).with_origin(self._origin)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self._outline())

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._outline())}</p>"

    def _outline(self) -> str:
        """One line for a notebook, in place of every job and matrix entry."""
        jobs, machines, rules = len(self.jobs), len(self.machine_names), sorted(rules_of(self))
        return (
            f"Instance{f' {self.name}' if self.name else ''}: {jobs:,} job{'s' * (jobs > 1)} on "
            f"{machines:,} machine{'s' * (machines > 1)}, minimising {objectives.text_of(self.objective)}"
            + (f". Rules: {', '.join(rules)}" if rules else "")
        )


def _count(value: Any) -> int:
    if isinstance(value, list | tuple):
        return len(value)
    return value if isinstance(value, int) else 0
