"""Whatever is typed into the example works, the answer is an instance or a message."""

import random
from contextlib import suppress

from changeover import InputError
from changeover.formats.options import Options
from changeover.formats.tables import reader
from changeover.formats.tables.cells.grid import UNCALCULATED, Findings, Sheet
from changeover.formats.tables.declarations.declared import KINDS
from tests.formats.sheets import rows_of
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


def test_no_slip_crashes_the_reader():
    rng, read = random.Random(0), 0
    for _ in range(100):
        tables = {name: [list(row) for row in rows] for name, rows in WORKS.items()}
        for rows in rng.choices(list(tables.values()), k=rng.randint(1, 3)):
            row = rng.choice([0, rng.randrange(len(rows))])
            rows[row][rng.randrange(len(rows[row]))] = rng.choice(CELLS if row else HEADINGS + CELLS)
        if rng.random() < 0.3:
            tables[rng.choice([*KINDS, "Other"])] = tables.pop(rng.choice(list(tables)))
        with suppress(InputError):
            sheets = [Sheet("works", name, rows) for name, rows in tables.items()]
            read += bool(
                reader.read(
                    sheets,
                    None,
                    Options(keep_families=rng.choice([None, ("Caps",)])),
                    findings=Findings(is_quiet=True),
                ).jobs
            )
    assert read > 5
