"""Three rush orders and a line down for a shift: `python benchmarks/replan.py INSTANCE`, in minutes."""

import argparse
import random
from collections import Counter

import changeover
from changeover import Instance, Schedule

NOW, SHIFT, RUSH_ORDERS, STABILITY, THREADS = 1440 + 600, 480, 3, 60, 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    instance = changeover.read(parser.parse_args().instance)
    plan = changeover.solve(instance, time_limit=10, threads=THREADS).schedule
    today = _gone_wrong(instance, plan)
    # With only the frozen rows, the problem is the same, and there is no plan to start from.
    frozen = Schedule([row for row in plan if row.start < NOW])
    print(
        "| replan | limit | run time | objective, without the price | moved | shifted |\n"
        "|---|--:|--:|--:|--:|--:|"
    )
    for name, earlier, limit, price in (
        ("from the plan", plan, 1, 0),
        ("from the plan", plan, 10, 0),
        ("cold", frozen, 10, 0),
        (f"`--stability {STABILITY}`", plan, 10, STABILITY),
    ):
        result = changeover.replan(
            today, earlier, now=NOW, stability=price, time_limit=limit, threads=THREADS
        )
        old = {row.job: row for row in plan}
        changes = Counter(
            "moved" if row.machine != old[row.job].machine else "shifted"
            for row in result.schedule
            if row.job in old and (row.machine, row.start) != (old[row.job].machine, old[row.job].start)
        )
        value = result.objective - result.replanning.price
        print(
            f"| {name} | {limit} s | {result.runtime:.2f} s | {value:,} "
            f"| {changes['moved']} | {changes['shifted']} |"
        )


def _gone_wrong(instance: Instance, plan: Schedule) -> Instance:
    """The line that stops is the first whose running job may pause."""
    jobs = {job.id: job for job in instance.jobs}
    line = next(row.machine for row in plan if row.start < NOW < row.end and jobs[row.job].pausable)
    changes = {"release": NOW, "due": NOW + 1440, "weight": 10}
    rush = [
        job.model_copy(update={"id": f"rush {number}", **changes})
        for number, job in enumerate(random.Random(0).sample(instance.jobs, RUSH_ORDERS), 1)
    ]
    stop = {"of": [line], "closed": [[NOW, NOW + SHIFT]]}
    return instance.replace(jobs=[*instance.jobs, *rush], calendars=[*instance.calendars, stop])


if __name__ == "__main__":
    main()
