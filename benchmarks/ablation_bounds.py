"""What each lower bound gains: `python benchmarks/ablation_bounds.py`.

Each part is switched off in turn, on generated instances of the kind that it is meant for. A run starts from
the schedule of a short search, and gives the bounds one thread and a fixed amount of processor time.
"""

import argparse
import random
import time
from contextlib import nullcontext
from functools import cache
from statistics import mean
from unittest.mock import patch

import numpy as np

import changeover
from changeover import bounds
from changeover.bounds import assignment, declaration, destructive, lagrangian
from changeover.bounds.destructive import prover
from changeover.runtime.run import Options, Run

TARDINESS, COMPLETION, SETUP = "weighted_tardiness", "weighted_completion", "total_setup"
CUTS = "time_indexed.relaxation.PathRelaxation.with_cuts"
FREE = {"precedences": 0}
# The jobs, the machines and the other arguments of `generate`.
KINDS = {
    "chains": (2000, 40, {"chain_length": 100, "families": 5}),
    "long setups": (40, 3, FREE | {"families": 10, "max_setup": 400}),
    "shifts": (300, 5, FREE | {"families": 12, "shifts": 2}),
    "many late jobs": (600, 5, FREE | {"families": 20, "objective": TARDINESS}),
    "completion": (600, 5, FREE | {"families": 20, "objective": COMPLETION}),
    "moulds": (80, 8, FREE | {"families": 6, "moulds": 6}),
    "three tools a job": (60, 8, FREE | {"max_setup": 0, "tools": 6}),
    "setups by job": (100, 4, FREE | {"max_setup": 200}),
    "unrelated machines": (80, 5, FREE | {"unrelated": True}),
    "precedences": (22, 3, {}),
    "12 families": (60, 4, FREE | {"families": 12, "eligible": 0.5, "objective": SETUP}),
    "40 families": (120, 3, FREE | {"families": 40, "eligible": 0.7, "objective": SETUP}),
    "8 families in chains": (24, 2, {"families": 8, "chain_length": 3, "objective": SETUP}),
    "4 families": (25, 3, FREE | {"families": 4, "objective": TARDINESS}),
    "4 families in chains": (40, 3, {"families": 4, "chain_length": 3, "objective": TARDINESS}),
    "8 families": (100, 4, FREE | {"families": 8, "objective": TARDINESS}),
    "no setups": (300, 8, FREE | {"max_setup": 0, "objective": TARDINESS}),
}


def without(bound):
    applies = declaration.Bound.applies
    return patch.object(declaration.Bound, "applies", lambda own, *case: own != bound and applies(own, *case))


def replaced(name, value):
    return patch(f"changeover.bounds.{name}", value)


def nothing(*_):
    return iter(())


def zeros(grid, _):
    yield 0.0
    return np.zeros(len(grid.planned))


# Each part, how it is switched off, and its kinds of instance.
PARTS = [
    ("critical path", without(declaration.CRITICAL_PATH), ["chains"]),
    ("least setups", without(declaration.LEAST_SETUPS), ["long setups"]),
    ("load", without(declaration.LOAD), ["shifts", "many late jobs"]),
    ("Eastman, Even and Isaacs", replaced("load.eastman_even_isaacs", lambda *_: 0), ["completion"]),
    ("resources", without(declaration.RESOURCES), ["moulds"]),
    ("clique", replaced("load.exclusive_jobs", lambda *_: []), ["three tools a job"]),
    ("assignment", without(declaration.ASSIGNMENT), ["setups by job"]),
    ("Lagrangian assignment", without(declaration.LAGRANGIAN_ASSIGNMENT), ["unrelated machines"]),
    ("destructive", without(declaration.DESTRUCTIVE), ["precedences"]),
    ("set covering", without(declaration.SET_COVERING), ["12 families", "40 families"]),
    ("IDA*", replaced("set_covering.iterative_deepening.bounds", nothing), ["8 families in chains"]),
    ("time-indexed", without(declaration.TIME_INDEXED), ["8 families"]),
    ("branching", replaced("branch_and_price.tree.Tree.search", nothing), ["4 families"]),
    ("precedence cuts", replaced(CUTS, lambda *_: None), ["4 families in chains"]),
    ("capacity relaxation", replaced("time_indexed.bound.first_multipliers", zeros), ["no setups"]),
    ("beam search", replaced("time_indexed.beam.suits", lambda _: False), ["no setups"]),
]


@cache
def case(kind, seed):
    jobs, machines, options = KINDS[kind]
    drawn = {name: value for name, value in options.items() if name != "tools"}
    instance = changeover.generate(jobs, machines, seed=seed, **drawn)
    if tools := [f"tool {index}" for index in range(options.get("tools", 0))]:
        rng = random.Random(seed)
        needy = [dict(job) | {"needs": dict.fromkeys(rng.sample(tools, 3), 1)} for job in instance.jobs]
        instance = instance.replace(jobs=needy, resources=[{"id": tool} for tool in tools])
    with patch.object(assignment, "improve"):
        return instance, changeover.solve(instance, "search", iterations=30_000, threads=1).schedule


def measure(kind, seeds, seconds, switch):
    """The mean gap, the proofs, and the mean processor time."""
    gaps, times = [], []
    for instance, schedule in [case(kind, seed) for seed in seeds]:
        run, began = Run(instance, Options()), time.process_time()
        run.offer_schedule(schedule)
        with switch:
            bounds.quick(run)
            assignment.improve(run)
            steps = lagrangian.LagrangianBounds(run).steps
            while not run.proved and time.process_time() < began + seconds and next(steps, False):
                pass
            exact = prover.Prover(run) if destructive.suits(run) and instance.families is None else None
            while exact and not (run.proved or exact.finished) and time.process_time() < began + seconds:
                exact.advance(0.02)
        gaps.append(1 - run.lower_bound / run.best.objective if run.best.objective else 0)
        times.append(time.process_time() - began)
    return f"{mean(gaps):.2%} | {gaps.count(0)} | {mean(times):.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[7001, 7002, 7003])
    parser.add_argument("--seconds", type=float, default=1.5, help="of processor time, for each run")
    parser.add_argument("--only", nargs="+", choices=[name for name, _, _ in PARTS], metavar="PART")
    arguments = parser.parse_args()
    lagrangian.prepare()
    prover.prepare()
    with_all = cache(lambda kind: measure(kind, arguments.seeds, arguments.seconds, nullcontext()))
    print("| part | instances | gap | proofs | seconds | gap without | proofs | seconds |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for name, switch, kinds in PARTS:
        for kind in kinds if name in (arguments.only or [name]) else ():
            lacking = measure(kind, arguments.seeds, arguments.seconds, switch)
            jobs, machines, options = KINDS[kind]
            label = f"{jobs} x {machines}, {kind}, {options.get('objective', 'makespan')}"
            print(f"| {name} | {label} | {with_all(kind)} | {lacking} |", flush=True)


if __name__ == "__main__":
    main()
