"""What a planner must know of a replan, beside its changes."""

from collections.abc import Iterable, Iterator

from changeover.formats.tables.cells.grid import some
from changeover.problem.objectives import text_of
from changeover.problem.replanning import notes_on_unkept_links
from changeover.problem.result import Result
from changeover.solver.replanning.floor_state import orphaned_links
from changeover.solver.replanning.history import History
from changeover.solver.replanning.remainder import Remainder


def notes_on(remainder: Remainder, result: Result) -> Iterator[str]:
    history, instance = remainder.history, remainder.whole
    released = [] if result.replanning is None else result.replanning.released
    not_begun = {*history.unstarted, *history.held_up, *history.interrupted}
    deadlines = {job.id: job.deadline for job in instance.jobs if job.deadline is not None}
    done = {} if remainder.state is None else remainder.state.done
    orphans = {f"{arc.before} (before {arc.after})": arc.before in done for arc in orphaned_links(history)}
    for text, names in (
        ("These jobs cannot have started as planned, and were planned anew", history.held_up),
        ("These jobs are reported as not begun, and were planned anew", history.unstarted),
        ("These jobs were held up, and are taken to have begun late", history.slipped),
        (
            "These jobs have begun but are not running, so their listed work was planned anew",
            history.interrupted,
        ),
        (
            "These frozen jobs could not keep their starts, and keep their machines and their order",
            (row.job for row in remainder.frozen if row.start != history.rows[row.job].start),
        ),
        (
            "These jobs could not stay frozen, and were planned anew",
            (j for j in released if j not in not_begun),
        ),
        (
            "The fixed start of these jobs has passed, and no longer holds",
            (
                job.id
                for job in remainder.jobs
                if job.fixed_start is not None and job.fixed_start < history.now
            ),
        ),
        (
            "These jobs have waited longer than they may, and that limit no longer holds",
            (f"{arc.after} (after {arc.before})" for arc in remainder.overdue),
        ),
        (
            "These steps are no longer listed, and keep the waits and blocking of the earlier plan; "
            "list them again to change those",
            (name for name, is_done in orphans.items() if is_done),
        ),
        (
            "These steps left the data before their planned start, so their waits and blocking were dropped; "
            "list them as done if they ran",
            (name for name, is_done in orphans.items() if not is_done),
        ),
        (
            "These jobs have begun too late for their deadlines",
            (job for job, work in history.listed.items() if work.end > deadlines.get(job, work.end)),
        ),
        ("These jobs may not pause, and are taken to go on after a stop", _stopped(history)),
        (
            "The expected end of these jobs was not used, since it has passed or they have not begun",
            _without_expected_end(history),
        ),
    ):
        if listed := list(names):
            yield f"{text}: {some(listed)}."
    yield from notes_on_unkept_links(instance, remainder.state)
    if history.unknown_state and instance.setups:
        yield (
            f"The last order on {some(sorted(history.unknown_state))} is no longer listed, and "
            "today's data has no changeovers from it; it was taken as not having run."
        )
    if history.earlier.objective not in (None, text_of(instance.objective)):
        old, new = history.earlier.objective, result.objective_name
        yield f"The earlier plan was made for {old}, and this one for {new}."


def _stopped(history: History) -> Iterable[str]:
    for name, work in history.listed.items():
        if work.job is not None and not work.job.pausable and work.end > history.now:
            yield from [name] * bool(history.hours(work).closed_spans(work.start, work.end))


def _without_expected_end(history: History) -> Iterable[str]:
    for job in history.instance.jobs:
        expected, work = history.report_on(job.id).expected_end, history.listed.get(job.id)
        if expected is not None and job.actual_end is None and (work is None or work.end != expected):
            yield job.id
