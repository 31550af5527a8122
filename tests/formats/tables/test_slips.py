"""Whatever is typed into the example works or a small case, the answer is an instance or a message."""

import random
from contextlib import suppress
from datetime import datetime

from changeover import InputError
from changeover.formats.source import options_of
from changeover.formats.tables import export
from changeover.formats.tables.cells.grid import UNCALCULATED, Findings, Sheet
from changeover.formats.tables.declarations.declared import KINDS
from tests.formats.sheets import CASES, keywords, rows_of
from tests.support import ROOT

WORKS = {
    path.stem: rows_of(path.read_text())[:8] for path in sorted((ROOT / "instances" / "works").iterdir())
}
WORKS["Rates"] = rows_of((ROOT / "instances" / "works" / "Rates.csv").read_text())
WORKS["Products"] = rows_of((ROOT / "instances" / "works" / "Products.csv").read_text())
CELLS = [
    "",
    "x",
    "*",
    "-1",
    "0",
    "1,234",
    "1:30",
    "24:00",
    "6-14",
    "Mon",
    "03/04",
    "9999-12-31",
    "0001-01-01",
    "done",
]
CELLS += [
    "9" * 40,
    "\xb2",
    "1e99",
    "#REF!",
    UNCALCULATED,
    '"',
    "Press 120t",
    "Caps",
    "Fitter",
    "2027-01-12T06:00Z",
    2.5,
    True,
]
HEADINGS = [name for kind in KINDS.values() for name in kind.fields] + [
    "Rate (kg/h)",
    "Cycle time (s)",
    "Press 120t",
    "Sat",
]


def slipped(tables, rng):
    tables = {name: [list(row) for row in rows] for name, rows in tables.items()}
    for rows in rng.choices(list(tables.values()), k=rng.randint(1, 3)):
        row = rng.choice([0, rng.randrange(len(rows))])
        if rng.random() < 0.5:
            rows[row][rng.randrange(len(rows[row]))] = rng.choice(CELLS if row else HEADINGS + CELLS)
        else:
            heading, cells = rng.choice(HEADINGS), rng.choices([*CELLS, "2", "2", "yes", *rows[-1]], k=2)
            for number, own in enumerate(rows):
                own.append(rng.choice(cells) if number else heading)
    if rng.random() < 0.2:
        tables[rng.choice([*KINDS, "Other"])] = tables.pop(rng.choice(list(tables)))
    return [Sheet("export", name, rows) for name, rows in tables.items()]


def test_no_slip_crashes_the_reader(rounds=300, seed=0):
    rng, read = random.Random(seed), 0
    for number in range(rounds):
        case = rng.choice(CASES)
        tables, given = (
            {name: rows_of(text) for name, text in case["tables"].items()},
            keywords(case["options"]),
        )
        tables, given = (tables, given) if number % 10 else (WORKS, {})
        replans = rng.choice([{}, {"keep_families": ["Caps"], "time_zero": datetime(2027, 1, 10)}])
        with suppress(InputError):
            options = options_of(given | replans)
            read += bool(export.read(slipped(tables, rng), None, options, Findings(is_quiet=True)).jobs)
    assert read > 15
