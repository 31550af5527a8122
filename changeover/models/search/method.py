"""The method `search`."""

from changeover.bounds import assignment, lagrangian
from changeover.models.search import engines
from changeover.runtime.run import Run

# Without a time limit, the search goes on in spells of this length.
_LONGEST_SPELL = 3600.0
_BOUND_SHARE = 0.05
_TIE_SHARE = 0.1


def prepare(run: Run | None = None) -> None:
    lagrangian.prepare(run)
    engines.prepare(run)


def improve(run: Run) -> None:
    iterations = run.options.iterations
    assignment.improve(run, share=_BOUND_SHARE if iterations is None else 1.0)
    search = engines.new_search(run)
    if iterations is None:
        lagrangian.LagrangianBounds(run).advance(_BOUND_SHARE * min(search.seconds_left, _LONGEST_SPELL))
        while search.seconds_left > 0:
            search.advance(min(search.seconds_left, _LONGEST_SPELL))
        search.break_ties()
    else:
        for_ties = int(_TIE_SHARE * iterations) if run.breaks_ties else 0
        search.advance(iterations - for_ties, in_steps=True)
        search.break_ties(for_ties)
