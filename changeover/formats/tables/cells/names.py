"""Names of jobs, families and machines in cells: matching them, lists of them, and writing them."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from functools import cached_property

from changeover.formats.tables.cells.columns import SUBTOTAL, TOTALS
from changeover.formats.tables.cells.grid import NOTHING, QUOTED, Cell, clean, fold, unquote
from changeover.formats.tables.declarations.headings import CORNER
from changeover.problem.errors import suggest

_ITEM = re.compile(rf" *({QUOTED.pattern}(?: x\d+)?(?= *(?:[,;|]|$))|[^,;|]+)")
_EVERY_MACHINE = re.compile(
    r"(?i)[(<\[]?(?:\*|anything|(?:all|any|alle)"
    r"(?: (?:lines?|machines?|presses|products?|family|families|skus?))?)[)>\]]?"
)
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([^()]*,[^()]*)\)")
_SINGLY_QUOTED = re.compile(r"'([^']*)'")
_LOOSE_SEPARATOR = re.compile(r" ?[/+&] ?| and | or ")
# A suggestion scans all names, so a long list gets none.
_MOST_NAMES_TO_SEARCH = 200


class Names:
    """Known names. Letter case is ignored wherever that leaves one candidate."""

    def __init__(self, kind: str, names: Iterable[str], aliases: dict[str, str] | None = None) -> None:
        self.kind, self.all = kind, dict.fromkeys(names)
        self.aliases = aliases or {}
        self._folded: dict[str, str | None] = {}
        for name in self.all:
            self._folded[fold(name)] = None if fold(name) in self._folded else name

    def find(self, text: str) -> str | None:
        if QUOTED.fullmatch(text):
            return unquote(text) if unquote(text) in self.all else None
        if text in self.all:
            return text
        return self._folded.get(fold(text)) or (self.aliases.get(compact(text)) if self.aliases else None)

    def find_in(self, cell: Cell) -> str | None:
        """As `find`, and also the name 007 where a spreadsheet has made the number 7 of it."""
        found = self.find(cell.text)
        if found is None and (type(cell.value) in (int, float) or re.fullmatch(r"\d+\.0", cell.text)):
            return self._by_number.get(Decimal(cell.text))
        return found

    def one(self, cell: Cell) -> str:
        cell.require_calculated()
        if (found := self.find_in(cell)) is None:
            raise ValueError(self.unknown([cell.text]) if cell.text else f"the {self.kind} is missing")
        return found

    def several(self, cell: Cell) -> list[str]:
        """The names in a cell, which commas, semicolons, bars or line breaks part."""
        cell.require_calculated()
        whole, parts = self.find_in(cell), items(cell)
        found = [self.find(part) for part in parts]
        if whole is not None:
            if len(parts) > 1 and None not in found:
                raise ValueError(f"'{cell.text}' is one {self.kind} and also a list; put each name in quotes")
            return [whole]
        if cell.is_nothing:
            return []
        names, unknown = [], []
        for part, name in zip(parts, found, strict=True):
            known = [name] if name is not None else self._loosely_parted(part)
            names += known
            unknown += [] if known else [part]
        if unknown:
            raise ValueError(self.unknown(unknown))
        return names

    def unknown(self, texts: list[str]) -> str:
        hint = (
            suggest(texts[0], self.all) if len(texts) == 1 and len(self.all) <= _MOST_NAMES_TO_SEARCH else ""
        )
        return f"unknown {self.kind} " + ", ".join(f"'{unquote(text)[:60]}'" for text in texts[:20]) + hint

    def _loosely_parted(self, text: str) -> list[str]:
        for pieces in (_LOOSE_SEPARATOR.split(text), text.split()):
            names = [name for piece in pieces if (name := self.find(piece)) is not None]
            if len(names) == len(pieces):
                return names
        return []

    @cached_property
    def _by_number(self) -> dict[Decimal, str | None]:
        numbered: dict[Decimal, str | None] = {}
        for name in self.all:
            with suppress(InvalidOperation):
                if (value := Decimal(name)).is_finite():
                    numbered[value] = None if value in numbered else name
        return numbered


def is_every(cell: Cell) -> bool:
    return _EVERY_MACHINE.fullmatch(fold(cell.text)) is not None


def items(cell: Cell) -> list[str]:
    text = clean(cell.value.replace("\n", ";")) if isinstance(cell.value, str) else cell.text
    if text[:1] in "[{(" and (listed := _BRACKETED.fullmatch(text)):
        text = _unbracketed(listed[listed.lastindex or 0])
    return [item.strip() for item in _ITEM.findall(text) if item.strip()]


def _unbracketed(text: str) -> str:
    """NumPy prints a list with spaces between its items, and Python puts each text in single quotes."""
    if _SINGLY_QUOTED.sub("", text).strip(",; ") == "":
        return ",".join(_SINGLY_QUOTED.findall(text))
    is_spaced = not re.search('[,;|"]', text) and all(re.search(r"\d", word) for word in text.split())
    return ",".join(text.split()) if is_spaced else text


def compact(name: str) -> str:
    """`line1` for Line 1 and LINE_1."""
    return re.sub(r"(?<=[^\W\d_])[ _-](?=\d)", "", fold(name))


def natural(name: str) -> tuple[list[str], str]:
    """A sort key under which Line 2 comes before Line 10."""
    return [
        part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())
    ], name


def quoted(name: str) -> str:
    """The form that `unquote` reads exactly, free of all that a cell would lose."""
    body = json.dumps(name, ensure_ascii=False)[1:-1]
    body = "".join(c if c.isprintable() and clean(f"a{c}a")[1:-1] == c else _escaped(c) for c in body)
    body = re.sub(r"(?<= ) |_(?=x[0-9A-Fa-f]{4})", lambda match: _escaped(match[0]), body)
    return f'"{body}"' if clean(f'"{body}"') == f'"{body}"' else json.dumps(name).replace("  ", " \\u0020")


def written(name: str) -> str:
    """A name as it is, unless a reader would tidy it or take it for a keyword."""
    word = name.casefold()
    is_total = word.rstrip(" :").replace(" ", "") in TOTALS or SUBTOTAL.fullmatch(name)
    is_keyword = (
        word in NOTHING or _EVERY_MACHINE.fullmatch(word) or "*" in word or name == CORNER or is_total
    )
    is_plain = quoted(name)[1:-1] == name == clean(name) or (name.isascii() and _is_tidy(name))
    return (
        name if is_plain and not is_keyword and not name.startswith(('"', "(", "#", "<r>")) else quoted(name)
    )


def _is_tidy(name: str) -> bool:
    return clean(name) == name and "_x" not in name


def _escaped(character: str) -> str:
    return f"\\u{ord(character):04x}" if character.isascii() else json.dumps(character)[1:-1]
