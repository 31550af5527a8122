"""What a user's method or decoder hands back: machine sequences, a schedule or a result."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from changeover.core.arrays import FORBIDDEN, MAKESPAN, Sequences, setup_between
from changeover.core.timing import Timing, time_sequences
from changeover.problem.checker import check
from changeover.problem.errors import explain, unknown
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.problem.typed_in import sequences_by_machine
from changeover.runtime.run import Run


class BadAnswerError(Exception):
    """Its arguments are the faults of an answer."""


def offer_answer(run: Run, answer: Any) -> Timing | None:
    """Offer an answer to the run. Raises BadAnswerError if it is malformed or breaks a rule.

    Gives None for no schedule, and for sequences whose earliest times miss a deadline, a pin or a longest
    wait: their maker did not choose those times.
    """
    if isinstance(answer, Result):
        answer = answer.schedule
    if answer is None:
        return None
    try:
        answer = sequences_by_machine(run.instance.machine_names, answer)
    except ValueError as error:
        raise BadAnswerError(str(error)) from None
    if isinstance(answer, Mapping):
        sequences = _indexed(run, answer)
        if (timing := run.offer(sequences)) is None and (faults := list(_broken_rules(run, sequences))):
            raise BadAnswerError(*faults)
        return timing
    return _offer_schedule(run, answer)


def _offer_schedule(run: Run, answer: Any) -> Timing | None:
    try:
        verdict = check(run.instance, Schedule.model_validate(answer))
    except ValidationError as error:
        wanted = "expected {machine: [job id, ...]}, a schedule or a result"
        raise BadAnswerError(f"{wanted}; {str(explain(error)).splitlines()[0]}") from None
    if not verdict.valid:
        raise BadAnswerError(*map(str, verdict.violations))
    return run.offer_schedule(verdict.schedule)


def _indexed(run: Run, answer: Mapping[Any, Any]) -> Sequences:
    index, machines = {job.id: n for n, job in enumerate(run.instance.jobs)}, run.instance.machine_names
    if odd := [
        name for name, jobs in answer.items() if isinstance(jobs, str) or not isinstance(jobs, Iterable)
    ]:
        raise BadAnswerError(f"the sequence of '{odd[0]}' is no list of job ids")
    named = {str(name): [str(getattr(job, "id", job)) for job in jobs] for name, jobs in answer.items()}
    counts = Counter(job for sequence in named.values() for job in sequence)
    faults = [unknown("machine", name, machines) for name in named if name not in machines]
    faults += [unknown("job", job, index) for job in counts if job not in index]
    faults += [f"job '{job}' is missing" for job in index if job not in counts]
    faults += [f"job '{job}' appears more than once" for job, count in counts.items() if count > 1]
    if faults:
        raise BadAnswerError(*faults)
    return [[index[job] for job in named.get(name, [])] for name in machines]


def _broken_rules(run: Run, sequences: Sequences) -> Iterator[str]:
    arrays, jobs, is_allowed = run.arrays, run.instance.jobs, True
    for machine, name in enumerate(run.instance.machine_names):
        for previous, job in pairwise([-1, *sequences[machine]]):
            if arrays.duration[job, machine] == FORBIDDEN:
                is_allowed = False
                yield f"job '{jobs[job].id}' may not run on '{name}'"
            elif setup_between(arrays, machine, previous, job) == FORBIDDEN:
                is_allowed, place = False, "come first" if previous < 0 else f"follow '{jobs[previous].id}'"
                yield f"job '{jobs[job].id}' may not {place} on '{name}'"
    if is_allowed and time_sequences(arrays._replace(objective=MAKESPAN), sequences) is None:
        yield "its sequences form a cycle with the precedences or the start order"
