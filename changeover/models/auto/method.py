"""The method `auto`: search first, and then whatever can close the gap, one after the other, beside it."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from changeover.bounds import assignment, prices
from changeover.bounds.destructive import prover as refutation
from changeover.models import cpsat
from changeover.models.auto import provers
from changeover.models.precedence_tree import method as precedence_tree
from changeover.models.search import engines
from changeover.runtime.run import Run
from changeover.runtime.side_compile import compiling_beside

_GLANCE_SECONDS, _CPSAT_GLANCE_SECONDS = 0.15, 1.5
# Search has settled after this many seconds times the jobs squared.
_SETTLING = 1e-3
# Up to this size a settled search has next to nothing more to find, and gives up its threads.
_SETTLED_JOBS = 32
# Spells double from the first length, so that a thread whose prover has ended soon goes back to the search.
_FIRST_SPELL, _SPELLS = 0.02, 8
_LONGEST_SPELL = 3600.0

# Takes the seconds and the number of threads.
Work = Callable[[float, int], None]


def prepare(run: Run | None = None) -> None:
    exact = [refutation] * (run is None or provers.suits_refutation(run))
    exact += [precedence_tree] * (run is None or provers.suits_tree(run))
    with compiling_beside(exact[0].__name__) if exact else nullcontext():
        engines.prepare(run)
        prices.prepare(run)
    for module in exact:
        module.prepare()


def improve(run: Run) -> None:
    count, local = len(run.instance.jobs), engines.new_search(run)

    def attack(seconds: float, workers: int) -> None:
        cpsat.attack(run, workers=workers, seconds=seconds)

    whole = min(local.seconds_left, _LONGEST_SPELL)
    tree = precedence_tree.Tree(run) if provers.suits_tree(run) else None
    refuter = refutation.Prover(run) if provers.suits_refutation(run) else None
    if (glancing := tree or (refuter if count <= provers.TREE_JOBS else None)) is not None:
        # A good schedule prunes much.
        local.advance(count**2, threads=1, in_steps=True)
        glancing.advance(min(_GLANCE_SECONDS, 0.1 * whole))
    assignment.improve(run, share=0.1)
    pricing = prices.Pricing(run)
    local.advance(min(_SETTLING * count**2 / (4 if count <= provers.TREE_JOBS else 1), 0.08 * whole))

    pricing.advance(min(_FIRST_SPELL, 0.1 * whole))
    if not run.done and count <= _SETTLED_JOBS and provers.suits_cpsat_at_once(run):
        _share(run, local, [attack], min(_CPSAT_GLANCE_SECONDS, 0.2 * whole))

    is_settled = count <= _SETTLED_JOBS and run.best is not None
    _in_spells(
        run, local, pricing, provers.pricing_share(run) * whole, lambda seconds, _: pricing.advance(seconds)
    )
    if refuter is not None:
        # On one machine it is all or nothing, and CP-SAT deserves its turn.
        seconds = local.seconds_left * (0.7 if len(run.arrays.table) == 1 else 1.0)
        if is_settled:
            refuter.advance(seconds, run.options.threads)
        else:
            _in_spells(run, local, refuter, seconds, refuter.advance)
    while local.seconds_left > 0:
        spell, last_resorts = min(local.seconds_left, _LONGEST_SPELL), list[Work]()
        if tree is not None and count <= provers.TREE_JOBS:
            last_resorts.append(lambda seconds, _: tree.advance(seconds))
        if provers.suits_cpsat(run, spell):
            last_resorts.append(attack)
        _share(run, local, last_resorts, spell)
    local.break_ties()


def _in_spells(
    run: Run, local: engines.Search, prover: prices.Pricing | refutation.Prover, seconds: float, work: Work
) -> None:
    """Let a prover that can be paused work beside the search, until it has nothing more to give."""
    spell, until = _FIRST_SPELL, run.elapsed + seconds
    work(min(spell, seconds), 1)
    while not prover.finished and (left := min(local.seconds_left, until - run.elapsed)) > 0:
        spell = min(2 * spell, _LONGEST_SPELL, max(_FIRST_SPELL, run.options.time_limit / _SPELLS))
        _share(run, local, [work], min(spell, left), can_spread=not isinstance(prover, prices.Pricing))


def _share(
    run: Run, local: engines.Search, works: list[Work], seconds: float, can_spread: bool = True
) -> None:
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
