"""Names in a plan's cells: written so that no spreadsheet runs them, and found again after a re-save."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from changeover.formats.tables.cells.grid import Cell, clean
from changeover.formats.tables.cells.names import compact

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_NUMBER = re.compile(r"[+-]?\d{1,30}([.,]\d{1,30})?(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)


def disarm(name: str) -> str:
    """A name for a CSV cell. One that begins with an apostrophe gets a second, so that all stay distinct."""
    is_risky = name.startswith((*_FORMULA_STARTS, "'")) or name[:1].isspace() or not name[:1].isprintable()
    return "'" + name if is_risky else name


class Names:
    """The jobs or the machines of an instance."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._disarmed = {disarm(name): name for name in self._names}
        self._similar: list[tuple[Callable[[str], object], dict[object, list[str]]]] = []
        for form in (clean, _folded, _as_number, compact):
            groups: dict[object, list[str]] = {}
            for name in sorted(self._names):
                groups.setdefault(form(name), []).append(name)
            self._similar.append((form, groups))

    def find(self, cell: Cell) -> str:
        """The name that a cell means, or its text if it means none. Raises ValueError if it may mean two."""
        if isinstance(cell.value, str):
            if cell.sheet.separator and cell.value in self._disarmed:
                return self._disarmed[cell.value]
            if cell.value in self._names:
                return cell.value
        text = cell.name()
        if not text:
            raise ValueError("the cell is empty")
        for form, groups in self._similar:
            for spelling in (text, text.removeprefix("'")):
                if found := groups.get(form(spelling)):
                    if len(found) > 1:
                        raise ValueError(
                            f"'{text}' may be '{found[0]}' or '{found[1]}'; type the name exactly"
                        )
                    return found[0]
        return text


def _folded(name: str) -> str:
    return clean(name).casefold()


def _as_number(name: str) -> object:
    """A spreadsheet turns 007 into 7, and 1E5 into 1.00E+05."""
    return Decimal(name.replace(",", ".")) if _NUMBER.fullmatch(name) else name
