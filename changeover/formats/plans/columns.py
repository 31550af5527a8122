"""The columns of a plan in a table, and the sheet that holds them."""

from changeover.formats.plans.rows import TIMES
from changeover.formats.tables.cells.columns import Table, find_table, headings, match_header
from changeover.formats.tables.cells.grid import Sheet, key
from changeover.formats.tables.declarations.headings import JOB, MACHINE
from changeover.problem.errors import InputError

# A CSV file has no summary, so every row repeats these.
REPEATED = ("time_unit", "time_zero", "now", "frozen_until", "set_up_for", "families", "floor_state")
# The first field tells a row of totals. That is the machine, since a job may well be named Total.
_FIELDS = {
    "machine": MACHINE,
    "job": JOB,
    "position": headings("position, pos, sequence, seq"),
    "family": headings("family, product"),
    "start": headings("start, start date, start time, planned start, scheduled start, begin, starts"),
    "end": headings(
        "end, end date, end time, finish, finish date, finish time, planned end, planned finish,"
        "scheduled end, completion, ends"
    ),
    # These are left only where another column holds the start or the end.
    "start time": headings("start time"),
    "end time": headings("end time, finish time"),
    "setup_start": headings("setup start, changeover start"),
    "setup_end": headings("setup end, changeover end"),
    **{f"{name}_clock": headings(f"{name} clock") for name in TIMES},
    "waits_after": headings("waits after"),
    **{name: headings(name) for name in ("uses", "setup_uses", "cleaning", "frozen", "follows", *REPEATED)},
}


def is_plan_heading(heading: str) -> bool:
    """Whether a column under this heading could be read as a part of the plan."""
    return bool(match_header(Sheet("", None, [[heading]]), 0, _FIELDS).columns)


def find_tables(sheets: list[Sheet], machine_names: list[str]) -> list[tuple[Table, str | None]]:
    """One table of all jobs, or else a table per machine on sheets that are named after them."""
    shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
    named = [sheet for sheet in shown if key(sheet.name or "") == "plan"]
    machines = {name.casefold(): name for name in machine_names}
    own = {sheet: machines.get((sheet.name or "").strip().casefold()) for sheet in shown}
    for candidates in (named, [sheet for sheet in shown if not own[sheet]]):
        found = [table for sheet in candidates if (table := find_plan(sheet))]
        found = [table for table in found if "start" in table.columns] or found
        if len(found) > 1:
            names = " and ".join(f"'{table.sheet.name}'" for table in found)
            raise InputError(
                f"{shown[0].source}: the sheets {names} all hold a plan; name the right one 'Plan'"
            )
        if found:
            return [(found[0], None)]
    tables = [(table, own[sheet]) for sheet in shown if own[sheet] and (table := find_jobs(sheet))]
    if not tables:
        raise InputError(f"{shown[0].source}: found no plan, which needs the columns job, machine and start")
    return tables


def find_jobs(sheet: Sheet) -> Table | None:
    return find_table(sheet, _FIELDS, ["job"])


def find_plan(sheet: Sheet) -> Table | None:
    return find_table(sheet, _FIELDS, ["job", "machine"])
