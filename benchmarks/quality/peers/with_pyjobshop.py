"""PyJobShop. It has no crews for setups, and our calendars are not translated."""

from collections import Counter

import numpy as np
from pyjobshop import MAX_VALUE, Model, ScheduledTask, Solution
from pyjobshop.solvers.ortools.CPModel import CPModel

from changeover import Instance
from changeover.core.arrays import FORBIDDEN, Arrays, Sequences, arc_lists
from changeover.core.timing import Timing, time_sequences
from changeover.problem.rules import rules_of
from changeover.runtime.run import Run

_RULES = {"release", "deadline", "setups", "initial_setups", "precedences", "resources", "needs"}
_RULES |= {"precedences.max_lag", "precedences.blocks"}
_GOALS = {
    "makespan": "weight_makespan",
    "weighted_tardiness": "weight_total_tardiness",
}


def can_express(instance: Instance) -> bool:
    has_crews = any(resource.sets_up for resource in instance.resources)
    # A task that idles until its only successor starts is PyJobShop's way to block a machine.
    successors = Counter(arc.before for arc in instance.precedences)
    is_plain_blocking = all(
        (arc.blocks, arc.lag, arc.max_lag, successors[arc.before]) == ("start", 0, None, 1)
        and not instance.resources
        for arc in instance.precedences
        if arc.blocks
    )
    is_known = rules_of(instance) <= _RULES and instance.objective in list(_GOALS)
    return is_known and is_plain_blocking and not has_crews


def solve(run: Run) -> int | None:
    instance, arrays = run.instance, run.arrays
    # PyJobShop reports times only, and with zero durations they do not tell the sequence.
    is_path = run.is_classic and instance.objective == "makespan" and len(arrays.table) == 1
    padding = int(is_path and not arrays.shortest.any() and not arrays.release.any())
    padded = arrays._replace(duration=arrays.duration + padding)
    data = _model(instance, padded).data()
    model, hint = CPModel(data), None
    if run.best is not None:
        hint = _solution(data, time_sequences(padded, run.best.sequences) if padding else run.best)
    result = model.solve(
        time_limit=run.remaining,
        num_workers=run.options.threads,
        initial_solution=hint,
        random_seed=run.options.seed,
    )
    if not (tasks := result.best.tasks[: len(instance.jobs)]):
        return None
    sequences, starts = _sequences(arrays, tasks), [task.start for task in tasks]
    if instance.resources or run.plant.floor is not None:
        run.offer_times(sequences, starts, starts)
    run.offer(sequences)
    return max(0, round(result.lower_bound) - padding * len(tasks))


def _sequences(arrays: Arrays, tasks: list[ScheduledTask]) -> Sequences:
    """Of jobs at the very same time, the first is the one with no setups to the others."""
    starts, rank = np.array([task.start for task in tasks]), np.argsort(arrays.topological)

    def place(job: int) -> tuple:
        setups = arrays.setup[arrays.table[tasks[job].resources[0]], arrays.family[job], arrays.family]
        return starts[job], tasks[job].end, setups[starts == starts[job]].sum() - setups[job], rank[job]

    sequences: Sequences = [[] for _ in arrays.table]
    for job in sorted(range(len(tasks)), key=place):
        sequences[tasks[job].resources[0]].append(job)
    return sequences


def _model(instance: Instance, arrays: Arrays) -> Model:
    """Forbidden transitions are left out, so the checker may turn a schedule down."""
    model = Model()
    machines = [model.add_machine() for _ in arrays.table]
    tools = {resource.id: model.add_renewable(resource.capacity) for resource in instance.resources}
    tasks, blocking = [], {arc.before for arc in instance.precedences if arc.blocks}
    for job, durations in zip(instance.jobs, arrays.duration.tolist(), strict=True):
        is_due = job.due is not None and instance.objective == "weighted_tardiness"
        order = model.add_job(weight=job.weight, due_date=job.due) if is_due else None
        deadline = MAX_VALUE if job.deadline is None else job.deadline
        tasks.append(
            model.add_task(
                order, earliest_start=job.release, latest_end=deadline, allow_idle=job.id in blocking
            )
        )
        for machine, duration in zip(machines, durations, strict=True):
            if duration != FORBIDDEN:
                held = [machine, *(tools[name] for name in job.needs)]
                model.add_mode(tasks[-1], held, duration, [0, *job.needs.values()])
    backward = np.zeros((len(tasks),) * 2, bool)
    for earlier, arcs in enumerate(arc_lists(arrays.after)):
        for later, lag, _ in arcs:
            model.add_end_before_start(tasks[earlier], tasks[later], lag)
            # By their times alone, two jobs without duration could stand in the wrong order.
            backward[later, earlier] = arrays.shortest[earlier] + arrays.shortest[later] == 0
    by_id = {job.id: task for job, task in zip(instance.jobs, tasks, strict=True)}
    for arc in instance.precedences:
        if arc.blocks:
            model.add_end_at_start(by_id[arc.before], by_id[arc.after])
        if arc.max_lag is not None:
            model.add_start_before_end(by_id[arc.after], by_id[arc.before], -arc.max_lag)
    for index, machine in enumerate(machines):
        allowed = np.flatnonzero(arrays.duration[:, index] != FORBIDDEN)
        own, families = [tasks[job] for job in allowed], arrays.family[allowed]
        setups = arrays.setup[arrays.table[index]][families][:, families]
        setups = np.maximum(setups, backward[allowed][:, allowed])
        for first, second in np.argwhere(setups > 0).tolist():
            if first != second:
                model.add_setup_time(machine, own[first], own[second], int(setups[first, second]))
        if (arrays.initial > 0).any():
            _add_initial_setups(model, machine, own, arrays.initial[index, allowed].tolist())
    model.set_objective(**{_GOALS[instance.objective]: 1})
    return model


def _add_initial_setups(model: Model, machine: object, tasks: list, setups: list[int]) -> None:
    opening = model.add_task(latest_start=0)
    model.add_mode(opening, machine, 0)
    for task, setup in zip(tasks, setups, strict=True):
        model.add_setup_time(machine, opening, task, max(0, setup))
        model.add_setup_time(machine, task, opening, 1)


def _solution(data: object, timing: Timing) -> Solution:
    places = {
        job: (k, timing.start[job], timing.end[job])
        for k, jobs in enumerate(timing.sequences)
        for job in jobs
    }
    tasks, leaves = [], {arc.task1: timing.start[arc.task2] for arc in data.constraints.end_at_start}
    for task in range(data.num_tasks):
        machine, start, end = places.get(task, (task - len(places), 0, 0))
        mode = next(mode for mode in data.task2modes(task) if data.modes[mode].resources[0] == machine)
        idle = leaves.get(task, end) - end
        tasks.append(ScheduledTask(mode, data.modes[mode].resources, start, end + idle, idle))
    return Solution(data, tasks)
