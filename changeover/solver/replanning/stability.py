"""What a change to each job weighs. Tomorrow's orders have their material staged; next week's do not."""

from datetime import timedelta

from changeover.problem.instance import Job
from changeover.problem.replanning import Place
from changeover.solver.replanning.history import History

# Up to how many days ahead a change has this weight, and this much more if it is to another machine.
# Without the second, a job that must shift anyway would change its machine for free.
_BANDS = ((1, 3, 12), (3, 2, 3))


def earlier_places(history: History, jobs: list[Job], stability: int) -> dict[str, Place]:
    """The days count from the first job that is still to start, so that Monday is Friday night's tomorrow."""
    rows = [history.rows[job.id] for job in jobs if job.id in history.rows] if stability else []
    first = min((row.start for row in rows if row.start >= history.now), default=history.now)
    scale = history.instance.time_scale
    limits = [first + scale.ticks_in(timedelta(days)) for days, _, _ in _BANDS] if scale.unit else []
    places = {}
    for row in rows:
        bands = (band[1:] for band, limit in zip(_BANDS, limits, strict=False) if row.start < limit)
        weight, move_weight = next(bands, (1, 0))
        places[row.job] = Place(machine=row.machine, start=row.start, weight=weight, move_weight=move_weight)
    return places
