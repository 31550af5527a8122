"""A genetic algorithm on `Evaluator`, set against `search`: `python examples/genetic_algorithm.py`."""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np

import changeover


def genetic(instance, time_limit, seed, population=200):
    """Random keys: sorting a row of keys gives a list. A child takes after its one elite parent."""
    deadline, rng = time.perf_counter() + time_limit, np.random.default_rng(seed)
    evaluator = changeover.Evaluator(instance)
    keys = rng.random((population, len(instance.jobs)))
    elite, mutants = population // 5, population // 8
    children = population - elite - mutants
    generations, best, reported = 0, evaluator.infeasible, 0.0
    while True:
        orders = keys.argsort(axis=1)
        values = evaluator(orders)
        generations, now = generations + 1, time.perf_counter()
        # A checked result costs as much as many generations, so only some improvements are reported.
        if now >= deadline or (values.min() < best and now > reported + time_limit / 20):
            best, reported = values.min(), now
            yield evaluator.result(orders[values.argmin()]), {"generations": generations}
        if now >= deadline:
            return
        keys = keys[values.argsort()]
        first, second = (
            keys[rng.integers(elite, size=children)],
            keys[rng.integers(population, size=children)],
        )
        keys[elite:-mutants] = np.where(rng.random(first.shape) < 0.7, first, second)
        keys[-mutants:] = rng.random(keys[-mutants:].shape)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=0.5)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()

    folder = Path("genetic-instances")
    folder.mkdir(exist_ok=True)
    for seed in range(options.instances):
        changeover.write(
            changeover.generate(30 + 10 * (seed % 3), 5, seed=seed), folder / f"random-{seed}.json"
        )

    result = changeover.batch(
        folder,
        "genetic-results",
        methods=[genetic, partial(genetic, population=50), "search"],
        seeds=range(options.seeds),
        time_limit=options.time_limit,
        workers=options.workers,
    )
    for line in result.summary:
        print(f"{line.method}: solved {line.solved} of {line.runs}, mean rank {line.mean_rank}")
    for test in result.tests:
        pair = f"{test.first} against {test.second}" if test.first else "all methods"
        print(f"{test.test}, {pair}: p = {test.p_holm or test.p_value:.3g}")
    print(f"The tables are in {result.output / 'report-tables.tex'}, and the plots in report.html beside it.")


if __name__ == "__main__":
    main()
