"""A route in one cell, such as `Saw > Drill > Paint`, as a table of steps."""

import re

from changeover.formats.tables.cells.columns import Table, match_header
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, Value
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.orders.order_book import Orders

_ARROW = re.compile(r" ?(?:[-=]*>+|\u2192| - ) ?")


def steps_in(cell: Cell, stations: Names | None = None) -> list[str]:
    steps = [step for item in items(cell) for step in _ARROW.split(item) if step]
    if len(steps) == 1 and stations and not stations.find(steps[0]):
        parts = re.split(" ?[-/] ?| ", steps[0])
        return parts if all(map(stations.find, parts)) else steps
    return steps


def lists_steps(cell: Cell, stations: Names | None) -> bool:
    """Dashes part steps only between the names of stations."""
    steps = steps_in(cell, stations)
    return bool(stations and all(map(stations.find, steps))) or (len(steps) > 1 and " - " not in cell.text)


def route_table(
    orders: Orders, stations: Names | None, operations: Names, findings: Findings
) -> Table | None:
    """The steps by order. None, with the column left unread, where it holds the codes of routings.

    A step is a station, or else one of the `operations` that the rates are given for.
    """
    tables = [table for table in orders.tables if "route" in table.columns]
    cells = {own.order: entry.cell for own in orders.records if (entry := own.get("route"))} if tables else {}
    routes = {cell.value: steps_in(cell, stations) for cell in cells.values()}
    is_route = any(len(own) > 1 or (stations and all(map(stations.find, own))) for own in routes.values())
    whole = [own for own in orders.open if own.order in cells and own.get("duration")]
    # Beside a time for the whole order, `Leeds - York` is the way of a lorry.
    is_route &= not whole or any(lists_steps(cell, stations) for cell in cells.values())
    if orders.has_steps or not cells or not (is_route or any("route" in own.chosen for own in tables)):
        for table in tables:
            del table.columns["route"]
        return None
    if timed := next((own for own in whole if len(routes[cells[own.order].value]) > 1), None):
        heading = tables[0].heading("route")
        findings.problem(
            tables[0].top("route"),
            f"'{heading}' lists steps, and '{timed.id}' has one duration for all of them; give each "
            "step a time "
            f"on a sheet Rates or Routings, or plan whole orders with {ignore_option(heading)}",
        )
        return None
    rows: list[list[Value]] = [["job", "operation", "machines"]]
    sources = [tables[0].top("route")]
    for order, cell in cells.items():
        rows += [[order, number, step] for number, step in enumerate(routes[cell.value], 1)]
        sources += [cell] * len(routes[cell.value])
    sheet = tables[0].sheet
    steps = Sheet(sheet.source, sheet.name, rows, locate=lambda row, _: sources[max(row, 0)].place)
    table = match_header(steps, 0, declared.ROUTINGS.fields)
    table.is_made = True
    if all(
        operations.find(own) and not (stations and stations.find(own))
        for route in routes.values()
        for own in route
    ):
        table.rename("machines", "step name")
    return table
