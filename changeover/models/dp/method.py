"""Hurink and Knust's dynamic program: the best schedule for a given start order.

Passes keep ever more states a stage. The narrow ones find the schedule that prunes the wide ones, and
the first that has to cut no stage is a proof.
"""

import time

from changeover.core.arrays import NEVER, Arrays, Sequences
from changeover.models.dp import stages
from changeover.models.dp.states import COST
from changeover.models.dp.tables import Tables, new_tables
from changeover.problem.errors import UnsupportedError
from changeover.problem.instance import Instance, Job
from changeover.runtime.run import Options, Run

_FIRST_WIDTH, _GROWTH = 8, 8
_SLICE_SECONDS = 0.01


def prepare(run: Run | None = None) -> None:
    toy = Instance(machines=1, jobs=[Job(id="toy", duration=1)], start_order=["toy"])
    improve(Run(toy, Options()))


def improve(run: Run) -> None:
    if not run.arrays.has_start_order:
        feature = "an instance without a start order (set start_order, or --order in solve and compare)"
        raise UnsupportedError("dp", feature, "auto")
    tables = new_tables(run.arrays)
    widest, width = stages.widest(run.arrays, tables, run.options.memory_limit), _FIRST_WIDTH
    while True:
        _sweep(run, tables, min(width, widest))
        if run.done:
            return
        if width >= widest:
            run.notes.append(
                f"The memory limit of {run.options.memory_limit:,} MB holds {widest:,} states a stage, "
                "which is too few for a proof."
            )
            return
        width *= _GROWTH


def _sweep(run: Run, tables: Tables, width: int) -> None:
    """Make one pass, unless the run ends first, and report what it found."""
    work = stages.new_pass(run.arrays, tables, width, NEVER if run.best is None else run.best.objective)
    finished, steps = False, 1000
    while not finished and run.remaining > 0:
        began = time.perf_counter()
        finished = stages.advance(run.arrays, tables, work, steps)
        steps = steps * 2 if time.perf_counter() - began < _SLICE_SECONDS else max(10, steps * 2 // 3)
    is_exact = finished and not work.status[stages.CUT]
    if finished or "states_per_stage" not in run.details:
        run.details.update(states_per_stage=work.counts[1:].tolist(), all_states_kept=bool(is_exact))
    if finished and work.counts[-1]:
        run.offer(_best_sequences(run.arrays, work))
    run.raise_bound(work.status[stages.PROVED_BOUND])
    if is_exact:
        run.prove_best()


def _best_sequences(arrays: Arrays, work: stages.Pass) -> Sequences:
    count, machines = arrays.duration.shape
    state = int(work.rows[count % 2, : work.counts[count], COST].argmin())
    sequences: Sequences = [[] for _ in range(machines)]
    offset = int(work.status[stages.STORED])
    for job, kept in zip(arrays.topological[::-1].tolist(), work.counts[:0:-1].tolist(), strict=True):
        offset -= kept
        state, machine = divmod(work.history.item(offset + state), machines)
        sequences[machine].append(job)
    return [sequence[::-1] for sequence in sequences]
