"""Hold every method, bound and conflict to enumeration, on fresh random instances.

    python benchmarks/crosscheck.py [COUNT] [--seed N] [--processes N] [--only cpsat,milp] [--save FOLDER]
    python benchmarks/crosscheck.py --cases --only auto,cpsat

A third of the instances have values up to the stated limits. A quarter are of format 1 and a quarter of
format 2; half mix in all rules of format 3. One in four is a replan, and zero times are common.
With `--cases` they are the 300 small cases of format 3 instead, with their stated optima.

A wrong schedule, bound or conflict, or an exact method without its proof, is printed and saved, and makes the
exit code 1. A MILP that has rounded the numbers promises no proof, nor does a time-indexed one that is too
large or runs out of time: their claims are checked, and they are counted as unproved.
The script needs the extra `dev`.
"""

import argparse
import json
import multiprocessing
import random
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from changeover import UnsupportedError
from changeover.runtime import execution
from changeover.solver import conflicts, registry
from tests import claims
from tests.drawing import random_floor, random_instance, random_past, random_plant
from tests.enumeration import best_levels
from tests.enumeration.by_sequence import Enumeration, TooHardError
from tests.support import small_floor_cases

# A method with its options. The others are `bounds` and `conflicts`.
VARIANTS = {name: (name, {}) for name in registry.METHODS} | {
    "milp:position": ("milp", {"formulation": "position"}),
    "milp:time-indexed": ("milp", {"formulation": "time-indexed", "time_limit": 2}),
}
CHECKS = (*VARIANTS, "bounds", "conflicts")
# With only the others, the methods that refuse these rules get their turn as well.
_SHARED_TIME = ("calendars", "crews", "tools")
_SECONDS = 20
Enumeration.most_nodes = 100_000
_cases = cache(small_floor_cases)


def draw(seed, number):
    """An instance, and for a replan its past. Without a seed, it is one of the small cases."""
    if seed is None:
        return _cases()[number][0], None
    rng, large, kind = random.Random(f"{seed} {number}"), number % 3 == 0, number // 3 % 12
    size = rng.choice([4, 4, 5])
    if kind < 3:
        plain = ["releases", "tails", "lags", "start_order"] * (kind == 0)
        always = ["start_order"] * (kind == 1 and rng.random() < 0.7)
        return random_instance(rng, without=plain, always=always, large=large), None
    if kind < 6:
        instance = random_plant(rng, size, without=_SHARED_TIME if kind == 3 else (), large=large)
    else:
        # Without setups, most machines need no sequence variables, which is a model of its own.
        without = ["setups", "initial", "costs"] * (kind == 6)
        instance = random_floor(rng, size, without=without, large=large)
    return instance, random_past(rng, instance) if kind in (5, 10, 11) else None


def examine(seed, checks, number):
    """The levels by enumeration, and for each check that applies its fault or None."""
    instance, past = draw(seed, number)
    try:
        expected, faults = _cases()[number][1] if seed is None else best_levels(instance, past), {}
    except TooHardError:
        return None, None
    for name in checks:
        try:
            if name == "bounds":
                faults[name] = claims.bound_fault(instance, expected, past)
            elif name == "conflicts":
                run = claims.new_run(instance, past)
                finding = conflicts.obvious(run) if expected else conflicts.shrink(run, _SECONDS)
                faults[name] = finding and claims.conflict_fault(finding, instance, past)
            elif claims.accepts(VARIANTS[name][0], instance, past):
                method, given = VARIANTS[name]
                alone = seed is not None and number % 5 < 2 and "alone" in registry.METHODS[method].options
                options = {"time_limit": _SECONDS, "alone": alone} | given
                faults[name] = claims.method_fault(method, instance, expected, past, **options)
        except TooHardError:
            continue
        except Exception as error:
            if not (isinstance(error, UnsupportedError) and ":" in name):  # A formulation may refuse more.
                faults[name] = repr(error)
    return expected, faults


def save(folder, seed, number, expected, faults):
    instance, past = draw(seed, number)
    record = {
        "levels": expected,
        "faults": faults,
        "instance": instance.model_dump(mode="json", exclude_defaults=True),
        "past": past and past._asdict(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{'case' if seed is None else seed}-{number}.json"
    path.write_text(
        json.dumps(record, default=lambda own: own.tolist() if hasattr(own, "tolist") else dict(own))
    )
    return path


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="fresh by default")
    parser.add_argument("--processes", type=int, default=execution.available_cores())
    parser.add_argument("--only", type=lambda text: text.split(","), default=CHECKS, help=",".join(CHECKS))
    parser.add_argument("--save", type=Path, default=Path("disagreements"), metavar="FOLDER")
    parser.add_argument("--cases", action="store_true", help="the small cases of format 3")
    given = parser.parse_args()
    if given.cases:
        given.seed, given.count = None, min(given.count, len(_cases()))
    if unknown := set(given.only) - set(CHECKS):
        parser.error(f"--only takes {', '.join(CHECKS)}, not {', '.join(sorted(unknown))}")
    return given


def main():
    given, began = arguments(), time.perf_counter()
    print(f"{given.count:,} {'cases' if given.cases else f'instances from seed {given.seed}'}", flush=True)
    for name in registry.METHODS.keys() & given.only:
        registry.METHODS[name].load()  # compiled once, and not by each process
    checked, unproved, wrong, infeasible = Counter(), Counter(), Counter(), 0
    too_hard = 0
    with ProcessPoolExecutor(given.processes, multiprocessing.get_context("spawn")) as pool:
        answers = pool.map(partial(examine, given.seed, given.only), range(given.count), chunksize=10)
        for number, (expected, answer) in enumerate(answers):
            if answer is None:
                too_hard += 1
                continue
            checked.update(answer.keys())
            infeasible += expected is None
            excused = {
                name for name, fault in answer.items() if fault and fault.startswith(claims.NOT_PROMISED)
            }
            unproved.update(excused)
            if faults := {name: fault for name, fault in answer.items() if fault and name not in excused}:
                wrong.update(faults.keys())
                path = save(given.save, given.seed, number, expected, faults)
                print(f"{path}: enumeration gives {expected}, but {faults}", flush=True)
    seconds = time.perf_counter() - began
    print(f"{infeasible:,} have no schedule, and {too_hard:,} are too hard to enumerate; {seconds:.0f} s")
    for name in given.only:
        print(f"{name:>17}: {checked[name]:6,} checked, {wrong[name]:,} wrong, {unproved[name]:,} unproved")
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
