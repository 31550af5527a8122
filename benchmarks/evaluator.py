"""The time that `Evaluator` takes for a list, alone and on two threads: `python benchmarks/evaluator.py`."""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import numpy as np

import changeover

CASES = {
    "50 jobs, 5 machines": {"jobs": 50, "machines": 5},
    "the same without precedences": {"jobs": 50, "machines": 5, "precedences": 0},
    "the same, unrelated machines, weighted tardiness": {
        "jobs": 50,
        "machines": 5,
        "unrelated": True,
        "objective": "weighted_tardiness",
    },
    "500 jobs, 20 machines": {"jobs": 500, "machines": 20},
    "50 jobs, 5 machines, shifts and a crew (not compiled)": {
        "jobs": 50,
        "machines": 5,
        "shifts": 2,
        "fitters": 1,
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15)
    repeats = parser.parse_args().repeats
    print("| Instance | µs of CPU time a list | Speed-up of two threads |\n|---|--:|--:|")
    for name, options in CASES.items():
        evaluator = changeover.Evaluator(changeover.generate(**options))
        count = 500_000 // options["jobs"] if evaluator.compiled else 20
        # So many different lists that the processor cannot learn their branches.
        orders = np.random.default_rng(0).random((count, options["jobs"])).argsort(axis=1)
        one, two = (median(_seconds(evaluator, orders, n) for _ in range(repeats)) for n in (1, 2))
        alone = median(_seconds(evaluator, orders, 1, time.process_time) for _ in range(repeats))
        print(f"| {name} | {1e6 * alone / count:,.2f} | {2 * one / two:.2f} |")


def _seconds(evaluator, orders, threads: int, clock=time.perf_counter) -> float:
    """For each thread to value all the lists."""
    with ThreadPoolExecutor(threads) as pool:
        started = clock()
        list(pool.map(evaluator, [orders] * threads))
        return clock() - started


if __name__ == "__main__":
    main()
