"""The three MILP formulations side by side: `python benchmarks/formulations.py [--proofs 6 10]`.

The first table has the size and the LP bound of each model, which do not depend on the computer. With
`--proofs`, a second one tells what HiGHS proves by itself, on one thread.
"""

import argparse
import math
import time
from itertools import product
from statistics import mean

import changeover
from changeover.modelling.network import Scope
from changeover.models.milp import highs
from changeover.models.milp.costs import costs_of
from changeover.models.milp.method import FORMULATIONS
from changeover.models.milp.outcome import Request
from changeover.runtime.run import Options, Run

OBJECTIVES, JOBS, MACHINES, SEEDS = ("makespan", "weighted_completion"), (6, 10), 2, (1, 2, 3)


def instances(objective, jobs):
    options = {"precedences": jobs // 2, "max_duration": 10, "max_setup": 5, "objective": objective}
    return [changeover.generate(jobs, MACHINES, seed=seed, **options) for seed in SEEDS]


def measure(instance, formulation):
    """The variables, the constraints and the LP bound of the model that `--alone` builds."""
    run, kind = Run(instance, Options()), FORMULATIONS[formulation]
    network = kind.NETWORK(run.arrays, run.plant, Scope())
    built = kind(network)
    built.add_level(costs_of(network, 0, built.setups))
    bound = highs.relaxation(built.model, Request(math.inf, 1, 0, {}, lambda: False))
    return len(built.model.variables()), len(built.model.constraints()), bound


def relaxations():
    print("| objective | jobs | formulation | variables | constraints | LP bound / optimum |")
    print("|---|--:|---|--:|--:|--:|")
    for objective, jobs in product(OBJECTIVES, JOBS):
        cases = instances(objective, jobs)
        optima = [changeover.solve(case, "precedence-tree", time_limit=math.inf).objective for case in cases]
        for name in FORMULATIONS:
            variables, constraints, bounds = zip(*(measure(case, name) for case in cases), strict=True)
            share = mean(bound / optimum for bound, optimum in zip(bounds, optima, strict=True))
            sizes = f"{mean(variables):,.0f} | {mean(constraints):,.0f}"
            print(f"| {objective} | {jobs} | {name} | {sizes} | {share:.1%} |", flush=True)


def proofs(sizes, seconds):
    print("\n| objective | jobs | formulation | proved of 3 | mean processor seconds | mean nodes |")
    print("|---|--:|---|--:|--:|--:|")
    for objective, jobs, name in product(OBJECTIVES, sizes, FORMULATIONS):
        options = {"formulation": name, "alone": True, "threads": 1, "time_limit": seconds}
        began = time.process_time()
        results = [changeover.solve(case, "milp", **options) for case in instances(objective, jobs)]
        proved, runtime = sum(r.status == "optimal" for r in results), (time.process_time() - began) / 3
        nodes = mean(result.details["nodes"] or 0 for result in results)
        print(f"| {objective} | {jobs} | {name} | {proved} | {runtime:.2f} | {nodes:,.0f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--proofs", type=int, nargs="+", metavar="JOBS")
    parser.add_argument("--time-limit", type=float, default=5.0, help="for each proof")
    arguments = parser.parse_args()
    relaxations()
    if arguments.proofs:
        proofs(arguments.proofs, arguments.time_limit)


if __name__ == "__main__":
    main()
