"""The plan as CSV: a row per job, machine by machine, with the separator and decimal mark of the orders."""

import csv
import io
import json

from changeover.formats.plans.names import disarm
from changeover.problem.origin import Dialect
from changeover.reports.plan import columns
from changeover.reports.plan.lanes import Bar
from changeover.reports.plan.timeline import Timeline


def render(timeline: Timeline, suffix: str) -> bytes:
    own, repeated = columns.flat(timeline), _of_the_whole(timeline)
    shown = own + columns.of_orders(timeline, own)
    dialect, text = timeline.instance.origin.dialect or Dialect(",", ".", "utf-8"), io.StringIO()
    writer = csv.writer(text, delimiter=dialect.delimiter)
    writer.writerow([*(disarm(column.name) for column in shown), *repeated])
    for bar in timeline.bars:
        cells = [*(_cell(timeline, column, bar) for column in shown), *repeated.values()]
        writer.writerow(
            str(own).replace(".", dialect.decimal) if isinstance(own, float) else own for own in cells
        )
    if dialect.delimiter == "\t" and dialect.encoding.lower().startswith("utf-16"):
        # Excel splits a .csv file at tabs only in this encoding.
        return text.getvalue().encode("utf-16", "backslashreplace")
    # Spreadsheets need the byte-order mark to recognise UTF-8; scripts are better off without it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "backslashreplace")


def _cell(timeline: Timeline, column: columns.Column, bar: Bar) -> object:
    value = column.value(bar)
    if value is None or column.kind == "number":
        return value
    if column.kind == "text":
        return disarm(value)
    return timeline.moment(value) if column.kind == "clock" else timeline.scale.to_units(value)


def _of_the_whole(timeline: Timeline) -> dict[str, object]:
    """What a replan needs besides the rows. Every row has it, so that it survives sorting and deleting."""
    scale, past = timeline.scale, timeline.result.replanning
    # With a T in it, a spreadsheet keeps the date as text, and so day and month in their order.
    facts: dict[str, object] = {"time_unit": scale.unit, "time_zero": scale.start_text}
    if past is not None:
        facts |= {"now": scale.to_units(past.now), "frozen_until": scale.to_units(past.frozen_until)}
        facts["set_up_for"] = json.dumps(past.set_up_for) if past.set_up_for else None
        facts["floor_state"] = past.state_text(scale)
        facts["families"] = json.dumps(past.families) if past.families else None
    return {name: value for name, value in facts.items() if value is not None}
