"""Finding a table in a sheet: its header row, which column holds what, and its data rows."""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice, takewhile

from changeover.formats.tables.cells import measures
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, column_letters, key, some, spaced
from changeover.formats.tables.cells.numbers import decimal_mark, unit_named
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import headings as known
from changeover.formats.tables.declarations.headings import headings as headings

# Each field and the keys of its headings. Where a sheet has several of them, the earliest wins.
Fields = Mapping[str, Sequence[str]]

MOST_TITLE_ROWS = 50
TOTALS = frozenset({"total", "totals", "sum", "subtotal", "grandtotal", "summe", "gesamt"})
# As in `Red Total` and `Total hours`; but a product may be named so too.
SUBTOTAL = re.compile(r"(?i)(?:sub ?)?total:? .+|.+ (?:sub ?)?total:?")
# After --column, the duration on one machine.
ON_A_MACHINE = re.compile(r"(?i)duration (?:on )?(?!per |in |[(\[/]|(?:[shd]|sec|min|hours|minutes)$).+")
_TOTAL_WORD = re.compile("(?i)total|sum|gesamt")
_NUMBERS = ("duration", "quantity", "rate", "cycle time", "setup", "time", "cost")
_BRACKETS = re.compile(r" ?[(\[].*[)\]]\W*$")
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]|-")
_PRIORITY_SCALE = re.compile(r"(?i)\d ?[=:-]|\d is|high|low|first|larger|smaller")
_HAS_DATE = re.compile(r"\d[-/.]\d+[-/.]\d")
_REMARK = re.compile(r"(.+?) ?[(\[\uff08]([^()\[\]]*?)[)\]\uff09]\W*")
# Line D is a machine, not a column in days.
_LAST_WORD = re.compile(r"(?!(?i:line|machine).\w$)(.+?)(?:[ _]in)?[ _,/-]+([^\W_]+)\.?")


class JudgedFields(dict[str, list[str]]):
    """Fields of which some go to a heading only if it passes their test, which looks at its cells."""

    tests: Mapping[str, Callable[[Cell], bool]]
    # For `spaced` headings without their unit. They count after all listed headings.
    patterns: Mapping[str, re.Pattern[str]]

    def by_pattern(self, heading: str) -> list[str]:
        words = spaced(split_unit(heading)[0] if heading.endswith((")", "]")) else heading)
        return [name for name, pattern in self.patterns.items() if pattern.search(words)]

    @cached_property
    def ranks(self) -> dict[str, dict[str, int]]:
        """By field, the place of each of its headings, so that a row is matched without a scan of them."""
        return {
            name: {word: at for at, word in reversed([*enumerate(words)])} for name, words in self.items()
        }

    def with_headings(self, others: Mapping[str, list[str]]) -> "JudgedFields":
        fields = JudgedFields({**self, **others})
        fields.tests, fields.patterns = self.tests, self.patterns
        return fields


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Duration (h)` and `duration_h` as a heading and a unit."""
    match = (
        len(heading) < 200
        and not heading.endswith('"')
        and (_REMARK.fullmatch(heading) or _LAST_WORD.fullmatch(heading))
    )
    unit = unit_named(match[2]) if match else None
    return (match[1], unit) if match and unit else (heading, None)


@dataclass(eq=False)
class Table:
    sheet: Sheet
    header: int
    columns: dict[str, int] = field(default_factory=dict)
    repeated: list[tuple[str, Cell]] = field(default_factory=list)
    # The fields that --column gave, as it spelled them.
    chosen: dict[str, str] = field(default_factory=dict)
    fields: Fields = field(default_factory=dict)
    # What a column is read as, where that is not the name of its field.
    roles: dict[str, str] = field(default_factory=dict)
    # Whether the reader made it from the cells of another, so that the user knows none of its headings.
    is_made: bool = False

    def cell(self, row: int, name: str) -> Cell:
        """A field's cell, which is empty if the table has no such column."""
        return self.sheet.cell(row, self.columns.get(name, -1))

    def heading(self, name: str) -> str:
        return self.cell(self.header, name).text

    def top(self, name: str) -> Cell:
        return self.cell(self.header, name)

    def says(self, name: str) -> str:
        """What --column calls a column, or else its heading."""
        return self.chosen.get(name) or self.heading(name)

    def rename(self, name: str, new: str) -> None:
        """Read a column as another field."""
        self.columns[new] = self.columns.pop(name)

    def title(self, name: str) -> str:
        """The heading with any unit in the row below it, or what --column says in its place."""
        if re.search(r"[(\[/]", self.chosen.get(name, "")):
            return self.chosen[name]
        below = self.cell(self.header + 1, name).text if self._has_units_row() else ""
        return f"{self.heading(name)} ({below.strip('()[]')})" if below.strip("-") else self.heading(name)

    def unit(self, name: str) -> str | None:
        """The unit of a column, from --column, its heading or a row of units below it."""
        heading = self.heading(name)
        below = unit_named(self.cell(self.header + 1, name).text) if self._has_units_row() else None
        return (
            split_unit(self.chosen.get(name, ""))[1] or split_unit(heading)[1] or unit_named(heading) or below
        )

    def take(self, heading: Cell, role: str) -> str:
        """Count a column as read, and give the name by which `cell` finds it."""
        name = f"column {heading.column}"
        self.columns[name], self.roles[name] = heading.column, role
        return name

    def option(self, field: str, name: str) -> str:
        """The --column that reads the column `name` as `field`."""
        return column_option(field, self.heading(name))

    def below(self, heading: Cell, without: Container[int] = ()) -> list[Cell]:
        """One cell for each value that a column holds, but for some rows."""
        column, first = heading.column, self.header + 1 + self._has_units_row()
        own = enumerate(self.sheet.rows[first:], first)
        rows = {values[column]: at for at, values in own if column < len(values) and at not in without}
        cells = (self.sheet.cell(row, column) for row in rows.values())
        return [cell for cell in cells if not cell.is_nothing and cell.value != heading.value]

    def values(self, name: str) -> list[Cell]:
        """One cell for each value of a field, and none if the table lacks it."""
        return self.below(self.top(name)) if name in self.columns else []

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, if the columns of numbers settle it."""
        names = (name for name in self.columns if name in _NUMBERS or name.startswith("column "))
        return decimal_mark(cell for name in names for cell in self.below(self.cell(self.header, name)))

    def with_time_of_day(self, row: int, name: str, findings: Findings) -> Cell:
        """A field's cell, joined with the time where that has a column of its own beside the date."""
        day, clock = self.cell(row, name), self.cell(row, f"{name} time")
        if clock.is_nothing:
            return day
        if _HAS_DATE.search(clock.text):
            return clock
        if findings.attempt(day, Cell.name) is None or findings.attempt(clock, Cell.name) is None:
            return day._replace(value="")
        if day.is_nothing:
            findings.problem(day, f"the time '{clock.text}' has no date")
            return day
        return day._replace(value=f"{day.text.removesuffix(' 00:00:00')} {clock.text}")

    def remarks(self) -> list[Cell]:
        """The titles, and what stands alone in one of the last rows."""
        rows = list(self.sheet.filled_rows())
        above = [cell for row in rows if row < self.header for cell in self.sheet.filled(row)]
        return above + [cells[0] for cells in map(self.sheet.filled, rows[-5:]) if len(cells) == 1]

    def unused(self) -> list[Cell]:
        used = set(self.columns.values())
        return [cell for cell in self.headings() if cell.column not in used]

    def headings(self) -> list[Cell]:
        """Those that --ignore leaves."""
        return [cell for cell in self.sheet.filled(self.header) if not self.sheet.choices.ignores(cell.text)]

    def unread(self) -> list[Cell]:
        """The unused headings and the ignored ones."""
        return [cell for cell in self.sheet.filled(self.header) if cell.column not in self.columns.values()]

    def rows(self, findings: Findings) -> list[int]:
        """The data rows: not the empty ones, a row of units, a repeated header or the totals."""
        header, rows, first = self.sheet.rows[self.header], [], next(iter(self.columns), "")
        for name, cell in self.repeated:
            is_same = cell.text.casefold() == self.heading(name).casefold()
            advice = (
                "rename or remove one" if is_same else f"leave one out, as with {ignore_option(cell.text)}"
            )
            findings.problem(cell, f"'{cell.text}' is a second column for {name}; {advice}")
        for row in self.sheet.filled_rows(self.header + 1 + self._has_units_row()):
            values = self.sheet.rows[row]
            if (
                len(values) > len(header)
                and self.sheet.separator
                and any(str(value).strip() for value in values[len(header) :])
            ):
                findings.problem(
                    self.sheet.cell(row, len(header)),
                    f"the row has more cells than the header; put a value that holds "
                    f"{self.sheet.separator!r} in double quotes",
                )
            elif self.cell(row, first).text and values != header:
                rows.append(row)
            elif self._is_subtotal(row):
                findings.warn(self.sheet, f"row {row + 1} holds a subtotal and is left out")
            elif values != header and any(self.cell(row, name).text for name in self.columns):
                rows.append(row)
        footer = list(takewhile(self._is_sentence, reversed(rows[1:])))
        if footer and not self.sheet.filled(footer[-1] - 1):
            findings.warn(self.sheet, f"the text from row {footer[-1] + 1} on is left out as a footnote")
            del rows[-len(footer) :]
        widths = [len(self.sheet.rows[row]) for row in rows]
        if len(rows) > 2 and widths[-1] < min(widths[:-1]) and self.sheet.separator:
            findings.warn(self.sheet, f"row {rows[-1] + 1}, the last, lacks cells; is the file cut off?")
        if len(rows) > 1 and self._is_totals(rows[-1]):
            findings.warn(self.sheet, f"row {rows.pop() + 1} holds totals and is left out")
        return rows

    def labelled_rows(self, name: str, findings: Findings) -> list[tuple[str, int]]:
        """The data rows with their cell in the column `name`, which must be filled."""
        rows = []
        for row in self.rows(findings):
            cell = self.cell(row, name)
            label = findings.attempt(cell, Cell.name)
            if _TOTAL_WORD.search(cell.text) and (self._is_totals(row) or self._may_be_totals(cell)):
                findings.problem(cell, f"'{label}' looks like a row of totals; delete it, or quote the name")
            elif label == "":
                findings.problem(cell, f"the {name} has no name")
            elif label is not None:
                rows.append((label, row))
        if not rows:
            findings.problem(self.sheet, f"there is no {name} below the header")
        return rows

    def named_rows(self, name: str, findings: Findings) -> dict[str, int]:
        """The data rows by their cell in the column `name`, which must be filled and unique."""
        rows: dict[str, int] = {}
        for label, row in self.labelled_rows(name, findings):
            if rows.setdefault(label, row) != row:
                findings.problem(
                    self.cell(row, name), f"duplicate {name} '{label}', also in row {rows[label] + 1}"
                )
        return rows

    def readings(self) -> list[tuple[str, str]]:
        """Each heading that was read, and as what."""
        names = sorted(self.columns, key=self.columns.__getitem__)
        return [(self.heading(name), self.roles.get(name, name)) for name in names]

    def describe(self, findings: Findings) -> None:
        """Note which column was read as what, and which were left unused."""
        read = [role if key(text) == key(role) else f"'{text}' as {role}" for text, role in self.readings()]
        unused = [f"'{cell.text}'" for cell in self.unread()] + self.unnamed_columns()
        findings.note(self.sheet, f"read {some(read, 20)}" + (f"; unused: {some(unused)}" if unused else ""))

    def unnamed_columns(self) -> list[str]:
        named = {cell.column for cell in self.sheet.filled(self.header)}
        rows = self.sheet.rows[self.header + 1 :]
        filled = {column for row in rows for column, value in enumerate(row) if value != ""}
        return [f"column {column_letters(column)}" for column in sorted(filled - named)]

    def _has_units_row(self) -> bool:
        if self.header + 1 >= len(self.sheet.rows):
            return False
        texts = [cell.text for cell in self.sheet.filled(self.header + 1)]
        first = self.cell(self.header + 1, next(iter(self.columns), "")).text
        if not texts or any(character.isdigit() for text in texts for character in text):
            return False
        in_brackets = all(_IN_BRACKETS.fullmatch(text) for text in texts)
        return in_brackets or (
            first in ("", "-")
            and any(unit_named(text) or measures.pace_in(text) or text == "%" for text in texts)
        )

    def _is_sentence(self, row: int) -> bool:
        """Whether a row holds nothing but some words, in a table whose rows need more than a name."""
        first, *others = self.sheet.filled(row)
        return next(iter(self.columns)) != "machine" and not others and first.text.count(" ") > 1

    def _is_subtotal(self, row: int) -> bool:
        is_unnamed = not self.cell(row, next(iter(self.columns), "")).text
        return is_unnamed and any(SUBTOTAL.fullmatch(cell.text) for cell in self.sheet.filled(row))

    def _may_be_totals(self, label: Cell) -> bool:
        """A name such as `Red Total` with nothing but numbers beside it."""
        if not SUBTOTAL.fullmatch(label.text) or label.text.startswith('"'):
            return False
        return all(cell == label or cell.text[0].isdigit() for cell in self.sheet.filled(label.row))

    def _is_totals(self, row: int) -> bool:
        label = self.cell(row, next(iter(self.columns)))
        labels = [label] if label.text else self.sheet.filled(row)
        return any(cell.text.casefold().rstrip(" :").replace(" ", "") in TOTALS for cell in labels)


def find_table(
    sheet: Sheet, fields: Fields, required: Sequence[str] | Callable[[Table], bool]
) -> Table | None:
    """The table whose header, below any title rows, has the required fields and the most others.

    The first of `fields` is the one that names a row.
    """
    is_complete = required if callable(required) else lambda table: table.columns.keys() >= set(required)
    tables = (match_header(sheet, row, fields) for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS))
    return max(filter(is_complete, tables), key=lambda table: len(table.columns), default=None)


def match_header(sheet: Sheet, row: int, fields: Fields) -> Table:
    table = Table(sheet, row, fields=fields)
    worded = (
        at
        for at, value in enumerate(sheet.rows[row])
        if isinstance(value, str) and value and not value.isdecimal()
    )
    cells = [cell for at in worded if not sheet.choices.ignores((cell := sheet.cell(row, at)).text)]
    chosen = {
        name: (given, cell.column)
        for cell in cells
        for given in sheet.choices.fields_for(cell.text)
        if (name := field_named(given, fields))
    }
    taken = {column for _, column in chosen.values()}
    if sheet.choices.columns:
        taken |= {
            own.column
            for own in cells
            if any(map(ON_A_MACHINE.fullmatch, sheet.choices.fields_for(own.text)))
        }
    columns: dict[str, list[int]] = {}
    for cell in cells:
        for word in keys_of(cell.text):
            columns.setdefault(word, []).append(cell.column)
    judged = fields if isinstance(fields, JudgedFields) else None
    tests, found = judged.tests if judged else {}, columns.keys()
    for name, words in fields.items():
        if name in chosen:
            table.chosen[name], table.columns[name] = chosen[name]
            continue
        if judged:
            ranks = judged.ranks[name]
            if found.isdisjoint(ranks.keys()):
                continue
            words = sorted(found & ranks.keys(), key=ranks.__getitem__)
        for word in filter(columns.__contains__, words):
            free = [column for column in columns[word] if column not in taken]
            if free := [at for at in free if name not in tests or tests[name](sheet.cell(row, at))]:
                table.columns[name] = free[0]
                taken.add(free[0])
                # Several columns may be told by their units alone, as `Cases` and `Pallets` are.
                others = [] if word in ("measure", "rate", "cycletime", "money") else free[1:]
                table.repeated += [(name, sheet.cell(row, other)) for other in others]
                break
    # A row with no known heading is a title or data.
    for cell in cells if judged and judged.patterns and table.columns else []:
        for name in judged.by_pattern(cell.text) if judged and cell.column not in taken else []:
            if (
                name not in table.columns
                and cell.column not in taken
                and (name not in tests or tests[name](cell))
            ):
                table.columns[name] = cell.column
                taken.add(cell.column)
    return table


def fields_of(heading: str, fields: Fields) -> list[str]:
    """Those that a heading is known for, whatever its cells."""
    named = [name for name, words in fields.items() if not keys_of(heading).isdisjoint(words)]
    return named + (fields.by_pattern(heading) if isinstance(fields, JudgedFields) else [])


def field_named(given: str, fields: Fields) -> str | None:
    """The field that --column means: by its name, or else by one of its headings."""
    if ON_A_MACHINE.fullmatch(given):
        return None
    words = [key(_BRACKETS.sub("", given)), *sorted(keys_of(given))]
    by_name = (name for word in words for name in fields if key(name) == word)
    return next(by_name, None) or next(
        (name for word in words for name in fields if word in fields[name]), None
    )


@lru_cache(4096)
def keys_of(heading: str) -> frozenset[str]:
    """The keys under which a heading is looked up. A unit may decide it, as in `Output (kg/h)`."""
    # What is quoted is the exact name of a job, family or machine. `No.` is a heading, and `no` an answer.
    if heading.endswith('"') or len(heading) > 200 or heading.casefold() == "no":
        return frozenset()
    plain = re.sub(r"(?i) ?\((optional|required|yes/no|y/n)\)", "", heading)
    bare = key(_BRACKETS.sub("", plain))
    if pace := measures.pace_in(plain):
        return frozenset({key(pace.field)})
    if measures.MONEY.search(plain) and bare != "penalty":
        return frozenset({key(heading), "money"})
    if key(plain) in known.COUNTED:
        return frozenset({key(plain), "measure"})
    keys = {key(heading), key(split_unit(plain)[0])}
    stem, _, last = re.sub(r"[ _]+", " ", plain).rpartition(" ")
    if known.QUANTITY_WORD.search(bare):
        keys |= (
            {bare, key(stem)}
            if measures.is_measure(last) and key(last) not in ("qty", "quantity")
            else {bare}
        )
    if bare.startswith(("prio", "importance", "weight")) and _PRIORITY_SCALE.search(plain):
        keys.add(re.sub(r"\d.*", "", bare))
    return frozenset(keys)
