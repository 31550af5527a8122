"""What the orders' rows say besides the problem, for the plan to show."""

from typing import Any

from changeover.formats.tables.cells import contents, numbers
from changeover.formats.tables.cells.columns import Table, match_header
from changeover.formats.tables.cells.grid import UNCALCULATED, Cell, Sheet, Value
from changeover.formats.tables.declarations.headings import CODE
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.orders.order_book import Orders
from changeover.problem.origin import Dialect

# A plan has columns of its own for the other fields, or has no use for them.
_CARRIED = frozenset(
    {"quantity", "product", "family", "status", "operation", "order line", "needs", "measure", "attribute"}
    | {"completed quantity", "mounted tool", "skill"}
)


def carried(orders: Orders, families: dict[str, str | None], decimal: str | None) -> dict[str, Any]:
    """The fields of `Origin` that come from the cells of each job's order and operation."""
    records = orders.open
    columns: dict[str, dict[str, str]] = {record.id: {} for record in records}
    figures: dict[str, dict[str, int | float]] = {}
    found: dict[str, tuple[str, list[str]]] = {}
    own_families = [(families[record.id] or "").casefold() for record in records]
    for table in orders.tables:
        if table.is_made or not table.columns.keys() & {"job", "operation"}:
            continue
        roles = {column: table.roles.get(name, name) for name, column in table.columns.items()}
        # A quantity that gives no duration is unread, and is the quantity all the same.
        fields = match_header(table.sheet, table.header, table.fields).columns | table.columns
        is_part = orders.has_steps or "order line" in table.columns
        rows = [table.sheet.rows[own.rows[table]] if table in own.rows else [] for own in records]
        for top in table.sheet.filled(table.header):
            role, at = roles.get(top.column), top.column
            if not (role is None or role in _CARRIED or (role == "job" and is_part)):
                continue
            values = [row[at] if at < len(row) else "" for row in rows]
            # True equals 1, and shows as another text.
            values = [str(own).upper() if own is True or own is False else own for own in values]
            shown = {own: _text(table.sheet, own) for own in set(values)}
            texts = [shown[own] for own in values]
            for field in ("quantity", "product", "family"):
                if fields.get(field) == at:
                    found.setdefault(field, (top.text, texts))
            if role is None or [text.casefold() for text in texts] != own_families:
                for record, text in zip(records, texts, strict=True):
                    columns[record.id].setdefault(top.text, text)
            is_quantity = role == "completed quantity" or fields.get("quantity") == at
            if is_quantity or (role is None and not CODE.search(spaced(top.text))):
                figures |= (
                    {top.text: known}
                    if (known := _figures(table, list(shown), decimal, not is_quantity))
                    else {}
                )
    product, products = found.get("product") or found.get("family") or (None, [])
    quantity, amounts = found.get("quantity", (None, []))
    known = figures.get(quantity or "", {})
    return {
        "columns": columns if any(columns.values()) else {},
        "numbers": figures,
        "product_heading": product,
        "quantity_heading": quantity,
        "products": {record.id: text for record, text in zip(records, products, strict=False) if text},
        "quantities": {
            record.id: known[text]
            if record.left is None or orders.states_remainder
            else plain(known[text] * record.left)
            for record, text in zip(records, amounts, strict=False)
            if text in known
        },
        "dialect": _dialect(orders.table, decimal),
    }


def plain(number: Any) -> int | float:
    return round(number) if abs(number - round(number)) < 1e-9 else float(number)


def _text(sheet: Sheet, value: Value) -> str:
    return "" if value == UNCALCULATED else Cell(sheet, 0, 0, value).text


def _figures(
    table: Table, values: list[Value], decimal: str | None, needs_all: bool
) -> dict[str, int | float]:
    """By text. With `needs_all`, none if any cell is a word or a code such as 007."""
    found = {}
    for cell in (Cell(table.sheet, 0, 0, value) for value in values if value != ""):
        try:
            text = cell.text
            if text[:1] == "0" and text[1:2].isdigit():
                raise ValueError
            found[text] = (
                int(text)
                if text.isascii() and text.isdigit() and len(text) < 16
                else _number(cell, table, decimal)
            )
        except ValueError:
            if needs_all and not cell.is_nothing:
                return {}
    return found


def _number(cell: Cell, table: Table, decimal: str | None) -> int | float:
    if (
        not contents.is_figure(cell)
        or numbers.size(value := numbers.number(cell, decimal or table.decimal)) > 10**15
    ):
        raise ValueError
    return plain(value)


def _dialect(table: Table, decimal: str | None) -> Dialect | None:
    """A spreadsheet that parts cells by semicolons does so because its decimal mark is the comma."""
    sheet = table.sheet
    if sheet.separator is None:
        return None
    mark = (
        decimal
        or (sheet.separator != "," and table.decimal)
        or ("comma" if sheet.separator == ";" else "point")
    )
    return Dialect(sheet.separator, numbers.DECIMAL_MARKS[mark], sheet.encoding or "utf-8")
