"""`replan` and `explain`."""

import json
import math
import re
from datetime import datetime
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from changeover.commands.check import PlanPath, open_plan, plan_options
from changeover.commands.editing import diff, retime
from changeover.commands.options import AsJson, Source, reads_instance
from changeover.commands.steering import Steering, steers

if TYPE_CHECKING:
    from changeover.problem.instance import Instance
    from changeover.problem.timescale import TimeScale

# A comma before three digits could group thousands, so it is not taken.
_LENGTH = re.compile(r"(\d{1,15}(?:\.\d{1,9}|,\d{1,2})?) ?([A-Za-z]*)")


@reads_instance
@steers
def replan(
    source: Source,
    plan: PlanPath,
    now: Annotated[
        str, typer.Option(metavar="TIME", help="A clock time such as '2027-01-12 10:00', or a number.")
    ],
    freeze: Annotated[
        str, typer.Option(metavar="LENGTH", help="Jobs that start within this time stay too, such as 2h.")
    ] = "0",
    stability: Annotated[
        float, typer.Option(metavar="PRICE", help="What a change must gain; those of the next days, more.")
    ] = 0,
    *,
    steering: Steering,
) -> None:
    """Plan again with today's data, around the work that has begun, and say what changed."""
    import changeover
    from changeover.formats.plans.reader import PlanFile

    steering.check_outputs(*source.paths, plan)
    file = PlanFile(plan, **plan_options(source))
    earlier = file.to_replan(file.read_beside(source.read, replan=True))
    instance = earlier.instance
    solve = partial(
        changeover.replan,
        plan=earlier,
        now=_now(now.strip(), instance.time_scale, source.date_order),
        freeze=_length("--freeze", freeze.strip(), instance.time_scale),
        stability=_price(stability, instance),
    )
    steering.run(solve, instance, source)


@reads_instance
def explain(
    source: Source,
    plan: PlanPath,
    job: Annotated[str | None, typer.Option(metavar="ID", help="This job, late or not.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say what each late job waited for, and for how long."""
    from changeover.problem.errors import InputError
    from changeover.reports.plan import terminal
    from changeover.solver.explanations import Explainer

    stated = open_plan(source, plan)
    if stated.schedule is None:
        raise InputError(f"{plan}: the file holds no schedule to explain")
    found = Explainer(stated.instance, stated.schedule, stated.replanning).explain_all(job)
    if as_json:
        print(json.dumps({"jobs": [one.in_units(stated.instance.time_scale) for one in found]}))
    else:
        terminal.print_explanations(stated.instance, found)


def _now(text: str, scale: "TimeScale", date_order: str | None) -> int | datetime:
    from changeover.formats.tables.cells import dates
    from changeover.formats.tables.cells.numbers import unit_named
    from changeover.problem.errors import InputError

    if (match := _LENGTH.fullmatch(text)) and (not match[2] or unit_named(match[2])):
        return _length("--now", text, scale)
    try:
        moment = dates.parse_moment(" ".join(text.split()), date_order, scale.start)
    except ValueError as error:
        raise InputError(f"--now: {error}") from None
    if moment is None:
        raise InputError(f"--now: '{text}' is no time; write it as '2027-01-12 10:00', or as a number")
    return dates.as_datetime(moment)


def _length(option: str, text: str, scale: "TimeScale") -> int:
    """In ticks, rounded up. A bare number is in the instance's unit."""
    from changeover.formats.tables.cells.numbers import convert, unit_named
    from changeover.problem.errors import InputError

    if clock := re.fullmatch(r"(\d{1,9}):([0-5]\d)", text):
        amount, unit = Fraction(60 * int(clock[1]) + int(clock[2])), "minutes"
    elif (match := _LENGTH.fullmatch(text)) and (not match[2] or unit_named(match[2])):
        amount, unit = Fraction(match[1].replace(",", ".")), unit_named(match[2]) or ""
    else:
        raise InputError(f"{option}: '{text}' is no length of time; write it as 90, 90min or 1.5h")
    if unit and scale.unit is None:
        raise InputError(
            f"{option}: '{text}' has a unit, but the instance has none; give a number, or --unit"
        )
    return math.ceil(scale.ticks * (convert(amount, unit, scale.unit) if unit and scale.unit else amount))


def _price(stability: float, instance: "Instance") -> int:
    from changeover.problem.errors import InputError
    from changeover.problem.objectives import counts_ticks
    from changeover.problem.timescale import TimeScale

    try:
        return (instance.time_scale if counts_ticks(instance.levels[0]) else TimeScale()).to_ticks(stability)
    except ValueError as error:
        raise InputError(f"--stability: {error}") from None


COMMANDS = (replan, retime, diff, explain)
