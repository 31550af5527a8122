"""How long `retime` takes on generated plants: `python benchmarks/retime.py`."""

import random
import statistics
import time
from collections.abc import Callable
from functools import partial

import changeover
from changeover import Result
from changeover.solver.retiming import move

SIZES, REPEATS = ((500, 10), (5000, 50)), 5
PLANT = {"precedences": 0, "families": 40, "max_duration": 300, "shifts": 3, "fitters": 3, "moulds": 20}
PLANT |= {"releases": 0.2, "downtime": 1, "objective": "weighted_tardiness, total_setup"}


def main() -> None:
    print("| jobs | valid plan | two neighbours swapped | one job dragged | sequences alone | `compact` |")
    print("|--:|--:|--:|--:|--:|--:|")
    for jobs, machines in SIZES:
        instance = changeover.generate(jobs, machines, **PLANT)
        plan = changeover.solve(instance, "list", time_limit=600)
        swapped, row = _swapped(plan), plan.schedule[2]
        calls = [
            partial(changeover.retime, instance, plan),
            partial(changeover.retime, instance, swapped),
            partial(move, instance, plan, row.job, row.machine, row.start + 60),
            partial(changeover.retime, instance, plan.schedule.sequences),
            partial(changeover.retime, instance, swapped, compact=True),
        ]
        print(
            f"| {jobs:,} | " + " | ".join(f"{_milliseconds(call):,.0f} ms" for call in calls) + " |",
            flush=True,
        )


def _swapped(plan: Result) -> list[dict]:
    """Neighbours of one family, so that no changeover is forbidden, and with their times cleared."""
    rows = [row.model_dump() for row in plan.schedule]
    alike = [
        n for n in range(1, len(rows)) if all(rows[n][k] == rows[n - 1][k] for k in ("machine", "family"))
    ]
    place = random.Random(0).choice(alike)
    pair = reversed(rows[place - 1 : place + 1])
    rows[place - 1 : place + 1] = [{"job": row["job"], "machine": row["machine"]} for row in pair]
    return rows


def _milliseconds(call: Callable[[], object]) -> float:
    """The median of processor time."""
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        call()
        times.append(time.process_time() - started)
    return 1000 * statistics.median(times)


if __name__ == "__main__":
    main()
