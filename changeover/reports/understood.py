"""What `info` shows of a plant: how its tables were read, and its load against its capacity."""

from collections.abc import Iterable
from typing import Any

from changeover.formats.tables.account import Preview
from changeover.problem.hours import Calendars
from changeover.problem.instance import Instance
from changeover.problem.timescale import SECONDS_PER_UNIT
from changeover.reports.plan.terminal import print_table, printable


def understood(instance: Instance) -> dict[str, Any]:
    """Empty for an instance that has neither tables nor calendars. Times are in hours, if it has a unit."""
    account = instance.origin.account
    if account is None and not instance.calendars:
        return {}
    horizon = _horizon(instance)
    return {
        "columns": [reading._asdict() for reading in account.readings] if account else [],
        "views": [view._asdict() for view in account.views] if account else [],
        "unused": list(instance.origin.unused),
        "left_out": list(instance.origin.finished),
        "arithmetic": account.arithmetic if account else [],
        "until": instance.time_scale.moment(horizon) if horizon else None,
        "machines": _loads(instance, horizon),
    }


def _horizon(instance: Instance) -> int:
    """The last date by which anything is wanted; without one, a week if the machines ever close."""
    last = max(max(job.due or 0, job.deadline or 0) for job in instance.jobs)
    return last or (_week(instance) if instance.calendars else 0)


def _week(instance: Instance) -> int:
    unit = instance.time_scale.unit
    return 7 * 86400 * instance.time_scale.ticks // SECONDS_PER_UNIT[unit] if unit else 0


def _loads(instance: Instance, horizon: int) -> list[dict[str, Any]]:
    """A job's time is shared evenly among the machines that can run it."""
    scale, names = instance.time_scale, instance.machine_names
    per_hour = scale.ticks * (3600 / SECONDS_PER_UNIT[scale.unit] if scale.unit else 1)
    anywhere = sum(job.duration for job in instance.jobs if isinstance(job.duration, int))
    shares = dict.fromkeys(names, anywhere / len(names))
    own = dict.fromkeys(names, anywhere if len(names) == 1 else 0)
    for durations in (job.duration for job in instance.jobs if isinstance(job.duration, dict)):
        for name, duration in durations.items():
            shares[name] += duration / len(durations)
            own[name] += duration * (len(durations) == 1)
    calendars, week = Calendars(instance), _week(instance)
    return [
        {
            "machine": name,
            "open_in_first_week": round(calendars.of(name).worked_before(week) / per_hour, 2)
            if week
            else None,
            "capacity": round(calendars.of(name).worked_before(horizon) / per_hour, 2) if horizon else None,
            "only_here": round(own[name] / per_hour, 2),
            "load": round(shares[name] / per_hour, 2),
        }
        for name in names
    ]


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def print_views(views: Iterable[Preview]) -> None:
    for view in views:
        reads = ", ".join(f"{name} ({_rows(count)})" for name, count in view.reads.items()) or "no sheet"
        print("\n" + printable(f"View {view.view}: {_rows(view.size)}, from {reads}"))
        print_table(["row", *view.headings], [[str(at), *row] for at, row in enumerate(view.rows, 2)])


def print_understood(instance: Instance) -> None:
    if not (facts := understood(instance)):
        return
    print_views(Preview(**view) for view in facts["views"])
    if facts["columns"]:
        rows = [[own["sheet"], own["heading"], own["field"] or "(not read)"] for own in facts["columns"]]
        print()
        print_table(["sheet", "column", "read as"], rows)
    if facts["arithmetic"]:
        print("\nDurations from quantities, rounded up", *map(printable, facts["arithmetic"]), sep="\n  ")
    keys = ("open_in_first_week", "capacity", "only_here", "load")
    loads: list[list[Any]] = [[own["machine"], *map(own.get, keys)] for own in facts["machines"]]
    totals = [None if None in column else sum(column) for column in list(zip(*loads, strict=True))[1:]]
    loads.append(["all", *totals])
    shown = [
        [
            name,
            *(None if time is None else f"{time:,.1f}" for time in times),
            f"{times[3] / times[1]:.0%}" if times[1] else None,
        ]
        for name, *times in loads
    ]
    print()
    print_table(
        ["machine", "open in week 1", "capacity", "only here", "load", "used"],
        shown,
        "Load against capacity" + ", in hours" * bool(instance.time_scale.unit),
    )
    until = f"Capacity is the open time until {facts['until']}. " if facts["until"] else ""
    print(f"{until}The load shares each job evenly among its machines, and leaves out changeovers.")
