"""What the tables hold besides the problem: judged, listed, and carried along to the plan."""

from changeover.formats.options import Options
from changeover.formats.tables.cells.columns import ON_A_MACHINE
from changeover.formats.tables.cells.grid import NO, YES, Cell, Findings, some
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
    tables = [table for table in dict.fromkeys(findings.tables) if not table.is_made]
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
        elif field not in given and loosely(heading) not in chosen and not ON_A_MACHINE.fullmatch(field):
            findings.problem("--column", f"the sheet with the heading '{heading}' has no field '{field}'")
    for name in options.sheets:
        if loosely(name) not in map(loosely, sheets):
            findings.problem("--sheet", f"there is no sheet '{name}'{suggest(name, sheets)}")
    for name in options.ignore:
        if loosely(name) not in known | {*map(loosely, sheets)}:
            findings.warn(
                "--ignore", f"there is no column or sheet '{name}'{suggest(name, headings + sheets)}"
            )
