"""A small plant to start from. The notes on its headings are the declared meanings."""

from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from changeover.formats.files import check_outputs
from changeover.formats.tables.cells.columns import match_header
from changeover.formats.tables.cells.grid import Sheet
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import kind_of
from changeover.formats.tables.writing.writer import write_sheets
from changeover.problem.errors import InputError
from changeover.problem.objectives import OBJECTIVES

_Rows = list[list[Any]]

_NOT_READ = "Not read. Columns of your own may stay; those of the orders are copied to the plan."
_CORNER = "Rows are the family before, and columns the family after. x forbids a changeover."
_OTHER_NOTES = {
    "Setting": "Start is when the plan begins. Unit is that of the results, and of times that state none.",
    "Value": f"The objective is one of {', '.join(OBJECTIVES)}. After a comma, another one breaks ties.",
}


def write(path: Path) -> None:
    check_outputs([path], [".xlsx"])
    if path.exists():
        raise InputError(f"{path}: cannot be written: it exists, and a template replaces no file")
    today = date.today()
    sheets = _example(datetime.combine(today + timedelta(7 - today.weekday()), time()))
    write_sheets(sheets, path, {name: notes_on(name, rows[0]) for name, rows in sheets.items()})


def notes_on(name: str, header: list[Any]) -> list[str]:
    sheet = Sheet("", name, [header])
    kind = kind_of(sheet)
    assert kind is not None
    if kind is declared.SETUPS:
        return [f"{kind.meaning} {_CORNER}", *(f"From the row's family to {label}." for label in header[1:])]
    columns = {column.name: column for column in kind.columns}
    found = {at: columns[field] for field, at in match_header(sheet, 0, kind.fields).columns.items()}
    notes = [
        f"{found[at].meaning}\nHolds {found[at].holds}."
        if at in found
        else _OTHER_NOTES.get(heading, _NOT_READ)
        for at, heading in enumerate(header)
    ]
    return [f"This sheet: {kind.meaning}\n{notes[0]}", *notes[1:]]


def _example(monday: datetime) -> dict[str, _Rows]:
    def at(day: int, hour: int) -> datetime:
        return monday + timedelta(day, hours=hour)

    families = ["White", "Red", "Black"]
    return {
        "Orders": [
            [
                "Order",
                "Customer",
                "Product",
                "Quantity",
                "Due",
                "Priority (1 = highest)",
                "Status",
                "Not before",
                "Must finish by",
                "Fixed start",
                "Line",
                "May pause",
            ],
            ["A-101", "Alder", "W-1", 4800, at(0, 18), 2, "open"],
            ["A-102", "Birch", "R-5", 1200, at(1, 12), 1, "open", None, at(1, 12)],
            ["A-103", "Cedar", "B-1", 3600, at(1, 18), 3, "open", at(1, 6)],
            ["A-104", "Alder", "W-5", 1500, at(1, 22), 2, "open", None, None, None, None, "no"],
            ["A-105", "Birch", "W-1", 3000, at(2, 14), 2, "open", None, None, at(2, 8), "Line 1"],
            ["A-106", "Cedar", "R-5", 900, at(2, 22), 3, "open"],
            ["A-100", "Alder", "B-1", 2400, at(0, 12), 2, "done"],
        ],
        "Products": [
            ["Product", "Description", "Family", "Tool"],
            ["W-1", "White, 1 litre", "White"],
            ["W-5", "White, 5 litres", "White", "Pail head"],
            ["R-5", "Red, 5 litres", "Red", "Pail head"],
            ["B-1", "Black, 1 litre", "Black"],
        ],
        "Lines": [
            ["Line", "Current family", "Available from", "Efficiency %"],
            ["Line 1", "White", None, 100],
            ["Line 2", "Red", at(0, 8), 90],
        ],
        "Rates": [
            ["Product", "Line", "Rate (units/h)"],
            ["W-1", "Line 1", 600],
            ["W-1", "Line 2", 400],
            ["W-5", "Line 2", 250],
            ["R-5", "Line 1", 150],
            ["R-5", "Line 2", 200],
            ["B-1", "Line 1", 600],
        ],
        "Changeovers": [
            ["from \\ to (min)", *families],
            ["White", 0, 20, 20],
            ["Red", 60, 0, 20],
            ["Black", 90, 45, 0],
        ],
        "Changeover costs": [
            ["from \\ to (EUR)", *families],
            ["White", 0, 30, 30],
            ["Red", 120, 0, 30],
            ["Black", 200, 80, 0],
        ],
        "Shifts": [
            ["Shift", "For", "Days", "From", "To"],
            ["Early", "all", "Mon-Fri", "06:00", "14:00"],
            ["Late", "all", "Mon-Thu", "14:00", "22:00"],
            ["Day", "Fitter", "Mon-Fri", "06:00", "18:00"],
        ],
        "Downtime": [["Line", "From", "To", "Reason"], ["Line 2", at(1, 14), at(1, 16), "Service"]],
        "Resources": [
            ["Resource", "Capacity", "Sets up", "Stays mounted"],
            ["Fitter", 1, "all"],
            ["Pail head", 1, None, "yes"],
        ],
        "Precedences": [["Before", "After", "Lag (min)", "Max lag (min)"], ["A-101", "A-104", 30]],
        "Settings": [
            ["Setting", "Value"],
            ["Start", at(0, 6)],
            ["Unit", "minutes"],
            ["Objective", "weighted_tardiness, setup_cost"],
        ],
    }
