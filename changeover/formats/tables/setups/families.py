"""Which column of the orders a changeover table goes by, and each job's label in it."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

from changeover.formats.tables.cells.columns import split_unit
from changeover.formats.tables.cells.grid import QUOTED, Cell, Findings, Sheet, Value, fold, key
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.declarations.book import without_setup_words
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Label, Record, all_columns, coverage, labels_in, names_of
from changeover.formats.tables.setups.layouts import Grid


def own_family(orders: Orders, of_products: bool = False) -> Label | None:
    """The column that is the family where no table decides it."""
    tables = [table for table in orders.tables if "family" in table.columns]
    if of_products:
        tables.sort(key=lambda table: "family" not in key(table.heading("family")))
    tables.sort(key=lambda table: "family" not in table.chosen)
    return Label(tables[0], tables[0].columns["family"]) if tables else None


def names_in(sheet: Sheet) -> Names:
    values: set[Value] = set().union(*sheet.rows)
    return names_of("label", (Cell(sheet, 0, 0, value) for value in values))


def column_for(sheet: Sheet, attribute: str, orders: Orders) -> Label | None:
    """The column that the sheet names, or else the known one of which it lists the most orders."""
    names, own = names_in(sheet), own_family(orders)
    title = key(attribute or without_setup_words(sheet.name or ""))
    tops = {
        key(split_unit(cell.text)[0])
        for row in islice(sheet.filled_rows(), 5)
        for cell in sheet.filled(row)[:4]
    }
    tops |= {top.removeprefix("from").removesuffix("from") for top in tops}
    headed = {label: key(label.heading.text) for label in all_columns(orders.tables)}
    named = [label for label, heading in headed.items() if heading == title]
    is_free = {label: label.column not in label.table.columns.values() for label in headed}
    cornered = [label for label, heading in headed.items() if heading in tops and is_free[label]]
    # A number among the labels may be a time of the table.
    words = Names("label", (name for name in names.all if not name.replace(".", "").isdecimal()))
    own_count = coverage(orders.records, own, names) if own else 0
    counts = {
        label: coverage(
            orders.records, label, names if label in (own, *named, *cornered) or not own_count else words
        )
        for label in dict.fromkeys(
            [*named, *filter(None, [own]), *cornered, *labels_in(orders.tables, "family")]
        )
    }
    if named and (attribute or counts[named[0]]):
        return named[0]
    if own and "family" in own.table.chosen and own_count:
        return own
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and counts[best] else own_family(orders, of_products=True)


def spelled(cells: dict[str, Cell], grids: list[Grid], findings: Findings) -> dict[str, str | None]:
    """Each job's label, in the spelling that most rows use."""
    distinct = {
        text
        for grid in grids
        for texts in [{cell.text for cell in grid.header}]
        for folded in [Counter(map(fold, texts))]
        for text in texts
        if folded[fold(text)] > 1
    }
    labels = {fold(cell.text) for cell in labels_of(grids)}
    texts = {job: cell.text for job, cell in cells.items()}
    # A frame's export writes 1.0 for the label 1.
    texts = {
        job: text[:-2] if text.endswith(".0") and text not in labels and text[:-2] in labels else text
        for job, text in texts.items()
    }
    usual: dict[str, str] = {}
    for text, _ in Counter(texts.values()).most_common():
        usual.setdefault(fold(text), text)
    names: dict[str, str | None] = {}
    for text, job in {text: job for job, text in texts.items()}.items():
        if text and (not cells[job].is_nothing or fold(text) in labels):
            is_exact = text in distinct or QUOTED.fullmatch(text)
            names[text] = findings.attempt(
                cells[job]._replace(value=text if is_exact else usual[fold(text)]), Cell.name
            )
    return {job: names.get(text) for job, text in texts.items()}


def labels_of(grids: Sequence[Grid]) -> list[Cell]:
    """A cell for each label of these tables."""
    cells = (
        grid.header or [cell for line in grid.lines for cell in (line.label, *line.targets)] for grid in grids
    )
    return list({cell.value: cell for own in cells for cell in own}.values())


def is_by_family(
    records: list[Record], families: dict[str, str | None], grids: list[Grid], findings: Findings
) -> bool:
    """Whether the labels are families: they are if they cover a larger share of the jobs than the ids do."""
    labels = labels_of(grids)
    ids, names = Names("job", (own.id for own in records)), Names("family", filter(None, families.values()))
    as_ids, as_families = set(map(ids.find_in, labels)) - {None}, set(map(names.find_in, labels)) - {None}
    by_id, by_family = len(as_ids), sum(families.get(own.id) in as_families for own in records)
    if by_id == by_family > 0 and any(families[own.id] != own.id for own in records):
        corners = " ".join(fold(cell.text) for grid in grids for cell in grid.titles)
        said = {"job" in corners or "order" in corners, not ("family" in corners or "product" in corners)}
        if len(said) == 1:
            return not said.pop()
        findings.problem(
            grids[0].sheet,
            "the labels fit both the job ids and the families; write 'job' or 'family' in the corner",
        )
    return by_family >= by_id and bool(names.all)
