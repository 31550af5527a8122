"""The checks on what goes into and comes out of the paper's reductions."""

from pydantic import ValidationError

from changeover.problem.checker import check
from changeover.problem.errors import InputError, UnsupportedError, explain, listing
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.rules import rules_of
from changeover.problem.schedule import Schedule
from changeover.runtime.declaration import Method

__all__: list[str] = []

# The setup matrix has an entry per pair of jobs.
MOST_JOBS = 4_000


class _BeyondThePaperError(UnsupportedError):
    def __str__(self) -> str:
        return f"{self.method} is defined for the paper's problem, and cannot honour {self.feature}"


def require_classic(what: str, instance: Instance) -> None:
    """Refuse, by name, any rule or objective that a method has to declare."""
    if feature := Method(what, what).refusal(instance, rules_of(instance)):
        raise _BeyondThePaperError(what, feature, "auto")


def require_size(jobs: int) -> None:
    if jobs > MOST_JOBS:
        raise InputError(f"the reduction would have {jobs:,} jobs, over its limit of {MOST_JOBS:,}")


def validated(data: dict) -> Instance:
    try:
        return Instance.model_validate(data)
    except ValidationError as error:
        raise explain(error, "the reduced instance") from None


def checked(instance: Instance, given: Schedule | Result) -> tuple[Schedule, int]:
    """A schedule and its objective. Raises InputError unless it obeys every rule of the instance."""
    schedule = given.schedule if isinstance(given, Result) else given
    if schedule is None:
        raise InputError("the result holds no schedule")
    verdict = check(instance, schedule)
    if not verdict.valid or verdict.objective is None:
        raise InputError(listing([f"schedule: {violation}" for violation in verdict.violations]))
    return schedule, verdict.objective
