"""The method `auto`: an algorithm portfolio with a fixed schedule, whose members share one best schedule.

Local search goes first. Beside it, the Lagrangian bounds, the destructive bound, the precedence tree and
CP-SAT then take turns at the gap, each only on the rules and objectives that it lists.
"""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from changeover.bounds import assignment, lagrangian
from changeover.bounds.destructive import prover as destructive
from changeover.models import cpsat
from changeover.models.auto import provers
from changeover.models.precedence_tree import method as precedence_tree
from changeover.models.search import engines
from changeover.runtime.driver import Driver
from changeover.runtime.run import Run
from changeover.runtime.side_compile import compiling_beside

_GLANCE_SECONDS, _CPSAT_GLANCE_SECONDS = 0.15, 1.5
# Search has settled after this many seconds times the jobs squared.
_SETTLING = 1e-3
# Up to this size a settled search has next to nothing more to find, and gives up its threads.
_SETTLED_JOBS = 32
# Time slices double in length, so that a thread whose prover has ended soon goes back to the search.
_FIRST_SLICE, _SLICES = 0.02, 8
_LONGEST_SLICE = 3600.0

# Takes the seconds and the number of threads.
Work = Callable[[float, int], None]


def prepare(run: Run | None = None) -> None:
    exact = [destructive] * (run is None or provers.suits_destructive_bound(run))
    exact += [precedence_tree] * (run is None or provers.suits_tree(run))
    with compiling_beside(exact[0].__name__) if exact else nullcontext():
        engines.prepare(run)
        lagrangian.prepare(run)
    for module in exact:
        module.prepare()


def improve(run: Run) -> None:
    count, local = len(run.instance.jobs), engines.new_search(run)

    def attack(seconds: float, workers: int) -> None:
        cpsat.attack(run, workers=workers, seconds=seconds)

    whole = min(local.seconds_left, _LONGEST_SLICE)
    tree = precedence_tree.Tree(run) if provers.suits_tree(run) else None
    prover = destructive.Prover(run) if provers.suits_destructive_bound(run) else None
    if (glancing := tree or (prover if count <= provers.TREE_JOBS else None)) is not None:
        # A good schedule prunes much.
        local.advance(count**2, threads=1, in_steps=True)
        glancing.advance(min(_GLANCE_SECONDS, 0.1 * whole))
    assignment.improve(run, share=0.1)
    ascent = lagrangian.LagrangianBounds(run)
    local.advance(min(_SETTLING * count**2 / (4 if count <= provers.TREE_JOBS else 1), 0.08 * whole))

    ascent.advance(min(_FIRST_SLICE, 0.1 * whole))
    if not run.done and count <= _SETTLED_JOBS and provers.suits_cpsat_at_once(run):
        _share(run, local, [attack], min(_CPSAT_GLANCE_SECONDS, 0.2 * whole))

    is_settled = count <= _SETTLED_JOBS and run.best is not None
    _in_slices(
        run,
        local,
        ascent,
        provers.lagrangian_share(run) * whole,
        lambda seconds, _: ascent.advance(seconds),
    )
    if prover is not None:
        # On one machine it is all or nothing, and CP-SAT deserves its turn.
        seconds = local.seconds_left * (0.7 if len(run.arrays.table) == 1 else 1.0)
        if is_settled:
            prover.advance(seconds, run.options.threads)
        else:
            _in_slices(run, local, prover, seconds, prover.advance)
    while local.seconds_left > 0:
        length, last_resorts = min(local.seconds_left, _LONGEST_SLICE), list[Work]()
        if tree is not None and count <= provers.TREE_JOBS:
            last_resorts.append(lambda seconds, _: tree.advance(seconds))
        if provers.suits_cpsat(run, length):
            last_resorts.append(attack)
        _share(run, local, last_resorts, length)
    local.break_ties()


def _in_slices(
    run: Run,
    local: Driver,
    prover: lagrangian.LagrangianBounds | destructive.Prover,
    seconds: float,
    work: Work,
) -> None:
    """Let a prover that can be paused work beside the search, until it has nothing more to give."""
    length, until = _FIRST_SLICE, run.elapsed + seconds
    work(min(length, seconds), 1)
    while not prover.finished and (left := min(local.seconds_left, until - run.elapsed)) > 0:
        length = min(2 * length, _LONGEST_SLICE, max(_FIRST_SLICE, run.options.time_limit / _SLICES))
        _share(
            run,
            local,
            [work],
            min(length, left),
            can_spread=not isinstance(prover, lagrangian.LagrangianBounds),
        )


def _share(run: Run, local: Driver, works: list[Work], seconds: float, can_spread: bool = True) -> None:
    """Give each work a thread, and search what is left over. With too few threads they take turns."""
    threads = run.options.threads
    if threads < 2 or not works:
        for work in works:
            work(0.7 * seconds / len(works), 1)
        local.advance(min(local.seconds_left, (0.3 if works else 1.0) * seconds))
        return
    # Only the last work may use more than one.
    searching = (threads - len(works) + 1) // 2 if can_spread else threads - len(works)
    tasks = [partial(work, seconds, threads - searching - len(works) + 1) for work in works]
    if searching:
        tasks.append(partial(local.advance, seconds, threads=searching))
    run.in_parallel(tasks)
