"""What each specialist engine gains: `python benchmarks/ablation_search.py [--seconds S] [--instances N]`.

Every instance is drawn afresh and searched twice on one thread, with and without the specialist. The clock
is the process's own, so other work on the machine does not count.
"""

import argparse
import random
import statistics
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from itertools import pairwise
from types import ModuleType
from unittest import mock

from changeover import Instance, generate
from changeover.models.listing.method import first_schedule
from changeover.models.search import engines, flow, insertion, job_shop, no_wait, tour
from changeover.models.search.classic import exchange
from changeover.models.search.classic.construction import Constructor
from changeover.runtime.execution import to_result
from changeover.runtime.run import Options, Run


def shop(seed: int, chains: int, stages: int, width: int, *, flows: bool, **tie: object) -> Instance:
    """Chains through stages of `width` machines: all in one order if it `flows`, and else each in its own."""
    rng, jobs, precedences = random.Random(seed), [], []
    groups = [[f"M{stage}.{index}" for index in range(width)] for stage in range(stages)]
    for chain in range(chains):
        ids = [f"{chain}.{step}" for step in range(stages)]
        for job, group in zip(ids, groups if flows else rng.sample(groups, stages), strict=True):
            jobs.append({"id": job, "duration": dict.fromkeys(group, rng.randint(1, 99))})
        precedences += [{"before": before, "after": after, **tie} for before, after in pairwise(ids)]
    return Instance(machines=[name for group in groups for name in group], jobs=jobs, precedences=precedences)


def without(engine: ModuleType) -> AbstractContextManager:
    return mock.patch.object(engine, "suits", lambda _: False)


# By specialist: how to switch it off, and the instance for a seed and a size from 1 up.
CASES: dict[str, tuple[Callable[[], AbstractContextManager], Callable[[int, int], Instance]]] = {
    "flow": (lambda: without(flow), lambda seed, size: shop(seed, 30 * size, 6, 3, flows=True)),
    "job_shop": (
        lambda: without(job_shop),
        lambda seed, size: shop(seed, 10 + 4 * size, 10 + 4 * size, 1, flows=False),
    ),
    "tour": (
        lambda: without(tour),
        lambda seed, size: generate(80 * size, 1, precedences=40 * size, objective="total_setup", seed=seed),
    ),
    "exchange": (
        lambda: without(exchange),
        lambda seed, size: generate(
            100 * size, 6, families=12, objective="weighted_tardiness", precedences=0, seed=seed
        ),
    ),
    "beam": (
        lambda: mock.patch.object(Constructor, "build", lambda *_: iter(())),
        lambda seed, size: generate(150 * size, 4 + 2 * size, seed=seed),
    ),
    "no_wait": (
        lambda: without(no_wait),
        lambda seed, size: shop(seed, 30 * size, 10, 1, flows=True, max_lag=0),
    ),
    "insertion": (
        lambda: without(insertion),
        lambda seed, size: shop(seed, 5 + 10 * size, 8, 1 + size // 3 * 2, flows=False, blocks="start"),
    ),
}


def searched(instance: Instance, seconds: float) -> int:
    run = Run(instance, Options(time_limit=seconds))
    first_schedule(run)
    engines.prepare(run)
    run.restart_clock()
    search = engines.new_search(run)
    while search.seconds_left > 0:
        search.advance(search.seconds_left)
    objective = to_result(run, "search", False, {}).objective
    assert objective is not None
    return objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.5)
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()
    time.perf_counter = time.process_time
    print("| specialist | jobs | with | without | mean rise without it |\n|---|---|---|---|---|")
    for name in arguments.only:
        switch_off, draw = CASES[name]
        instances = [draw(7000 + turn, 1 + turn % 3) for turn in range(arguments.instances)]
        on = [searched(instance, arguments.seconds) for instance in instances]
        with switch_off():
            off = [searched(instance, arguments.seconds) for instance in instances]
        rise = statistics.mean(worse / better - 1 for better, worse in zip(on, off, strict=True))
        sizes = [len(instance.jobs) for instance in instances]
        cells = (", ".join(map(str, values)) for values in (sizes, on, off))
        print(f"| {name} | {' | '.join(cells)} | {rise:+.1%} |", flush=True)


if __name__ == "__main__":
    main()
