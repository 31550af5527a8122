"""The frozen zone: the jobs that are about to start, each as close to its planned time as can be."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from changeover.core.arrays import to_arrays
from changeover.core.plant import NONE, to_plant
from changeover.core.sequence_timing import Untimeable, time_plan, wishes_of
from changeover.core.timing import to_schedule, to_sequences
from changeover.problem.checker import check
from changeover.problem.schedule import Schedule, ScheduledJob
from changeover.solver.replanning.history import History
from changeover.solver.replanning.remainder import Remainder

# After this many rounds of releasing one job a machine, all that are at fault go at once.
_CAREFUL_ROUNDS = 12


def about_to_start(history: History, until: int) -> list[ScheduledJob]:
    """The rows of the earlier plan that a freeze asks to keep."""
    names = {job.id for job in history.instance.jobs}.difference(history.listed)
    return [row for row in history.rows.values() if row.job in names and max(row.start, history.now) < until]


def freeze(history: History, planned: list[ScheduledJob], until: int) -> list[ScheduledJob]:
    """As many of these rows as can stand, in their sequences and timed for today's data.

    A job that cannot keep its start slips, and keeps its machine and its place. It is released if it
    breaks a rule even so, slips out of the zone, or has lost most of its slot and would push others.
    """
    jobs, rounds = {job.id: job for job in history.instance.jobs}, 0
    planned = [
        row
        for row in planned
        if row.machine in history.lanes and jobs[row.job].actual_machine in (None, row.machine)
    ]
    while planned:
        remainder = Remainder(history, only={row.job for row in planned})
        if not (released := set(_tied_to_others(remainder, planned))):
            timed, released = _timed(remainder, planned)
            faulty = list(_slipped_too_far(history, timed, until))
            firsts = {row.machine: row for row in reversed(faulty)}.values()
            released |= {row.job for row in (firsts if rounds < _CAREFUL_ROUNDS else faulty)}
            if not released:
                return timed
        planned, rounds = [row for row in planned if row.job not in released], rounds + 1
    return []


def _tied_to_others(remainder: Remainder, planned: list[ScheduledJob]) -> Iterator[str]:
    """The jobs whose times depend on a job that is not frozen, beyond what a deadline on that can say."""
    whole, history, names = remainder.whole, remainder.history, {row.job for row in planned}

    def is_free(name: str) -> bool:
        return name not in names and name not in history.listed

    full = {arc.before for arc in whole.precedences if arc.blocks and is_free(arc.after)}
    yield from (row.job for last, row in _neighbours(planned) if last.job in full)
    blocked = {machine for machine, arc in remainder.blocking() if is_free(arc.after)}
    yield from (row.job for row in planned if row.machine in blocked)
    for arc in whole.precedences:
        if arc.after in names and is_free(arc.before):
            is_plain = (arc.kind, arc.max_lag, arc.blocks) == ("end_start", None, None) and arc.lag >= 0
            # A predecessor that the plan had ahead of it has been released, and is unlikely to make it.
            row = history.rows.get(arc.before)
            if not is_plain or (row is not None and row.start <= history.rows[arc.after].start):
                yield arc.after
    # Where setups wait, a release cannot stand in for a start order, which would not hold back the setup.
    is_passed = not whole.anticipatory_setups
    for name in whole.start_order or []:
        is_passed |= is_free(name)
        if is_passed and name in names:
            yield name


def _timed(remainder: Remainder, planned: list[ScheduledJob]) -> tuple[list[ScheduledJob], set[str]]:
    """The rows with their new times, and the jobs that break a rule."""
    instance = remainder.instance()
    arrays = to_arrays(instance)
    plant = to_plant(instance, arrays, remainder.past())
    sequences, wishes = to_sequences(instance, Schedule(planned)), wishes_of(instance, planned)
    try:
        timings = [time_plan(arrays, plant, sequences, wishes)]
        if timings[0].start != wishes.start:
            # A setup that keeps its time may take the crew from a more urgent one that has lost its own.
            anew = wishes._replace(setup_start=[NONE] * len(planned))
            timings.append(time_plan(arrays, plant, sequences, anew, priority=wishes.start))
    except Untimeable as error:
        return [], {instance.jobs[error.jobs[-1]].id}
    timing = min(timings, key=lambda own: sum(map(int.__ne__, own.start, wishes.start)))
    rows = list(to_schedule(instance, timing))
    if not (timing.overrun or timing.slip):
        return rows, set()
    past = remainder.replanning(Schedule(rows).sequences)
    faults = check(remainder.whole, Schedule([*remainder.rows, *rows]), replanning=past).violations
    names = {row.job for row in rows}
    return rows, names.intersection(fault.jobs[-1] for fault in faults if fault.rule != "coverage") or names


def _slipped_too_far(history: History, rows: list[ScheduledJob], until: int) -> Iterator[ScheduledJob]:
    slips = {row.job: row.start - history.rows[row.job].start for row in rows}
    pushes = {last.job for last, row in _neighbours(rows) if slips[row.job]}
    for row in rows:
        old = history.rows[row.job]
        if row.start >= until or (2 * slips[row.job] > old.end - old.start and row.job in pushes):
            yield row


def _neighbours(rows: Collection[ScheduledJob]) -> Iterator[tuple[ScheduledJob, ScheduledJob]]:
    by_machine = sorted(rows, key=lambda row: row.machine)
    return ((last, row) for last, row in pairwise(by_machine) if last.machine == row.machine)
