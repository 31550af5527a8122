"""What a run without a schedule can still tell: which rules clash, and the nearest miss."""

from changeover.models import search
from changeover.runtime.run import Run
from changeover.solver import conflicts

# The nearest miss carries no proof, so it gets only a moment: this many seconds times the jobs squared.
_SECONDS_A_PAIR, _MOST_SECONDS = 1e-3, 2.0
# CP-SAT alone finds it at once up to this size.
_FEW_JOBS = 12
_SHRINKING_SHARE = 0.7


def is_plainly_infeasible(run: Run) -> bool:
    """Whether a cause shows without a solver. The run is not yet told, so that a search can still go on."""
    return _keep(run, conflicts.obvious(run))


def wants_search(run: Run) -> bool:
    """Whether a search should look for the nearest miss of a run that is plainly infeasible."""
    if len(run.instance.jobs) <= _FEW_JOBS or search.METHOD.refusal(run.instance, run.rules):
        return False
    return any(found.rule == "deadline" for found in run.conflict)


def search_nearest(run: Run) -> None:
    from changeover.models.search import engines

    engines.new_search(run).advance(min(_moment(run), run.remaining / 2))


def look_into(run: Run) -> None:
    """Use the time that a proof of infeasibility has left."""
    if not run.conflict_minimal:
        _keep(run, conflicts.shrink(run, _SHRINKING_SHARE * run.remaining))
    if run.nearest is None or len(run.instance.jobs) <= _FEW_JOBS:
        conflicts.nearest_miss(run, min(run.remaining, _MOST_SECONDS))


def require_conflict(run: Run) -> None:
    """A proof may come too late for anything but naming every rule that can be at fault."""
    if run.infeasible and not run.conflict:
        _keep(run, conflicts.shrink(run, 0))


def _moment(run: Run) -> float:
    return min(_SECONDS_A_PAIR * len(run.instance.jobs) ** 2, _MOST_SECONDS)


def _keep(run: Run, finding: conflicts.Finding | None) -> bool:
    if finding is not None:
        run.conflict, run.conflict_minimal = finding
    return finding is not None
