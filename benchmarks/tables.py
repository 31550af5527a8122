"""Time and memory for reading a large export: `python benchmarks/tables.py [ORDERS ...]`.

Each size has a product for every ten orders, 30 lines, and a rate for every pair of the two.
"""

import csv
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import changeover
from changeover.formats.tables.writing.writer import write_sheets

START = datetime(2027, 1, 11, 6)
LINES = [f"Line {number}" for number in range(1, 31)]
FORMS = ("folder", "workbook", "folder with changeovers by product")


def tables(orders: int, by_product: bool) -> dict[str, list[list[object]]]:
    rng = random.Random(orders)
    products = [f"P-{number}" for number in range(orders // 10)]
    families = [f"F-{number}" for number in range(40)]
    labels = products if by_product else families

    def order(number: int) -> list[object]:
        due = START + timedelta(hours=rng.randrange(4000))
        return [
            f"WO-{number}",
            f"Customer {number % 300}",
            rng.choice(products),
            rng.randrange(9999),
            due,
            "open",
        ]

    return {
        "Orders": [["Order", "Customer", "Product", "Quantity", "Due", "Status"], *map(order, range(orders))],
        "Products": [["Product", "Family"], *([name, rng.choice(families)] for name in products)],
        "Lines": [["Line", "Current product"], *([name, rng.choice(products)] for name in LINES)],
        "Rates": [
            ["Product", "Line", "Rate (units/h)"],
            *([name, line, rng.randrange(200, 2000)] for name in products for line in LINES),
        ],
        "Changeovers": [
            ["from \\ to (min)", *labels],
            *([name, *rng.choices(range(5, 125, 5), k=len(labels))] for name in labels),
        ],
        "Shifts": [["Days", "From", "To"], ["Mon-Fri", "06:00", "22:00"]],
    }


def save(orders: int, form: str, folder: Path) -> Path:
    sheets = tables(orders, by_product="product" in form)
    if form == "workbook":
        write_sheets(sheets, folder / "export.xlsx", {})
        return folder / "export.xlsx"
    for name, rows in sheets.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return folder


def measure(path: Path) -> str:
    began = time.process_time()
    instance = changeover.read(path, start=START, unit="minutes")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (
        2**20 if sys.platform == "darwin" else 2**10
    )
    return f"{len(instance.jobs):,} orders: {time.process_time() - began:.2f} CPU s, {megabytes} MB"


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """A child counts its parent's memory too, so the parent does no work itself."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def main(arguments: list[str]) -> None:
    for form in FORMS:
        for orders in map(int, arguments or ["2000", "20000"]):
            with tempfile.TemporaryDirectory() as folder:
                path = in_new_process(save, orders, form, Path(folder))
                print(f"{form}, {in_new_process(measure, path)}")


if __name__ == "__main__":
    main(sys.argv[1:])
