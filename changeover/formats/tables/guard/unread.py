"""What the tables hold besides the problem: judged, listed, and carried along to the plan."""

from changeover.formats.options import Options
from changeover.formats.tables.cells.grid import NO, UNCALCULATED, YES, Cell, Findings, some
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.choices import ignore_option, loosely
from changeover.formats.tables.declarations import vocabulary
from changeover.formats.tables.declarations.book import Book, is_filled
from changeover.formats.tables.declarations.settings import Settings
from changeover.formats.tables.guard.clues import Clues
from changeover.formats.tables.guard.column_guard import ColumnGuard
from changeover.formats.tables.guard.sheet_guard import judge_sheets
from changeover.formats.tables.orders.order_book import Orders
from changeover.problem.errors import suggest

# A plan has columns of its own for the other fields, or has no use for them.
_CARRIED = (
    "quantity",
    "product",
    "family",
    "status",
    "operation",
    "order line",
    "needs",
    "measure",
    "attribute",
)


def report_unread(
    books: list[Book],
    orders: Orders,
    settings: Settings,
    clues: Clues,
    has_computed_durations: bool,
    options: Options,
    findings: Findings,
) -> tuple[str, ...]:
    """Stop at what looks like a rule, and give the names of all that was not read."""
    tables = list(dict.fromkeys(findings.tables))
    records = orders.with_alternatives()
    for table in tables:
        table.describe(findings)
        rows = [
            {own.rows[table] for own in records if table in own.rows and (own.status == "open") == is_open}
            for is_open in (False, True)
        ]
        ColumnGuard(table, rows[0] - rows[1], clues, has_computed_durations).judge(findings)
    for label in settings.unused:
        name = vocabulary.spaced(label.text)
        is_rule = vocabulary.RULE.search(name) or vocabulary.MAYBE_RULE.search(name)
        if is_rule and not (vocabulary.HARMLESS.search(name) or label.sheet.choices.ignores(label.text)):
            advice = (
                f"It is no setting, and no field for --column; leave it out with {ignore_option(label.text)}"
            )
            findings.problem(label, f"'{label.text}' looks like a rule and would be dropped. {advice}")
    sheets = [sheet for book in books for sheet in book.left + book.ignored if is_filled(sheet)]
    for book in books:
        judge_sheets(book, clues, findings)
    if sheets:
        findings.note(sheets[0].source, f"unused sheets: {some(f'{sheet.name!r}' for sheet in sheets)}")
    headings = [cell.text for table in tables for cell in table.sheet.filled(table.header)]
    names = [sheet.name or "" for book in books for sheet in book.sheets]
    _check_options(options, headings + [label.text for label in settings.unused], names, findings)
    unread = [cell.text for table in tables for cell in table.unread()]
    return tuple(
        dict.fromkeys(
            [*unread, *(sheet.name or "" for sheet in sheets), *(cell.text for cell in settings.unused)]
        )
    )


def traits_of(orders: Orders) -> list[Names]:
    """The words in each unread column that is no remark."""
    return [
        Names("trait", (cell.text for cell in table.below(top) if _is_word(cell)))
        for table in orders.tables
        for top in table.unused()
        for name in [vocabulary.spaced(top.text)]
        if not (vocabulary.HARMLESS.search(name) or vocabulary.PROSE.search(name))
    ]


def _is_word(cell: Cell) -> bool:
    return any(map(str.isalpha, cell.text)) and cell.text.casefold() not in YES | NO | {"x"}


def _check_options(options: Options, headings: list[str], sheets: list[str], findings: Findings) -> None:
    """An option for a heading that is gone would leave its field empty."""
    known = {*map(loosely, headings)}
    chosen = {
        loosely(table.sheet.cell(table.header, table.columns.get(name, -1)).text)
        for table in findings.tables
        for name in table.chosen
    }
    given = {own for table in findings.tables for own in table.chosen.values()}
    for field, heading in options.columns.items():
        if loosely(heading) not in known:
            findings.problem(
                "--column", f"no table that was read has the heading '{heading}'{suggest(heading, headings)}"
            )
        elif field not in given and loosely(heading) not in chosen:
            findings.problem("--column", f"the sheet with the heading '{heading}' has no field '{field}'")
    for name in options.sheets:
        if loosely(name) not in map(loosely, sheets):
            findings.problem("--sheet", f"there is no sheet '{name}'{suggest(name, sheets)}")
    for name in options.ignore:
        if loosely(name) not in known | {*map(loosely, sheets)}:
            findings.warn(
                "--ignore", f"there is no column or sheet '{name}'{suggest(name, headings + sheets)}"
            )


def carried_columns(orders: Orders, families: dict[str, str | None]) -> dict[str, dict[str, str]]:
    """By job, the cells of its order and its operation that the plan does not show by itself."""
    carried: dict[str, dict[str, str]] = {record.id: {} for record in orders.open}
    has_steps = any(record.id != record.order for record in orders.open)
    for table in orders.tables:
        if table is not orders.table and "operation" not in table.columns:
            continue
        roles = {column: table.roles.get(name, name) for name, column in table.columns.items()}
        for heading in table.sheet.filled(table.header):
            role = roles.get(heading.column)
            if (
                role is None
                or role in _CARRIED
                or (role == "job" and (has_steps or "order line" in table.columns))
            ):
                cells = {
                    own.id: table.sheet.cell(own.rows.get(table, -1), heading.column) for own in orders.open
                }
                texts = {job: "" if cell.value == UNCALCULATED else cell.text for job, cell in cells.items()}
                if role is None or any(
                    text.casefold() != (families[job] or "").casefold() for job, text in texts.items()
                ):
                    for job, text in texts.items():
                        carried[job].setdefault(heading.text, text)
    return carried if any(carried.values()) else {}
