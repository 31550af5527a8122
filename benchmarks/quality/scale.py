"""Time and memory on very large instances. Each is measured in a fresh process."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from solvers import environment


class Shape(NamedTuple):
    jobs: int
    machines: int
    limit: float
    options: dict


def _works(jobs: int, machines: int, limit: float, max_duration: int, downtime: int) -> Shape:
    sizes = {"families": 5 * machines // 2, "moulds": machines, "fitters": machines // 4}
    rules = {"shifts": 2, "downtime": downtime, "unpausable": 0.15, "releases": 0.3, "precedences": jobs // 8}
    lines = {"max_duration": max_duration, "max_setup": 120, "eligible": 0.6, "unequal": True}
    objective = {"objective": "weighted_tardiness + 5*total_setup"}
    return Shape(jobs, machines, limit, sizes | rules | lines | objective)


SHAPES = {
    "scale-makespan": Shape(5000, 50, 10, {"families": 100, "max_setup": 99}),
    # 100 jobs of 40 hours on each machine fill a year of two shifts.
    "scale-year": _works(5000, 50, 10, max_duration=4800, downtime=12),
    "scale-works": _works(50_000, 100, 30, max_duration=300, downtime=4),
    "scale-floor": Shape(
        5000,
        50,
        30,
        {"families": 200, "max_duration": 400, "max_setup": 90, "objective": "weighted_tardiness"}
        | {"shifts": 3, "eligible": 0.3, "releases": 0.2, "unpausable": 0.1, "chain_length": 2}
        | {"moulds": 100, "mounted": True, "setters": 18, "packers": 30, "clean_every": 1200}
        | {"overlaps": 0.2, "waits": 0.3, "blocking": 0.3},
    ),
}


def run(name: str, folder: Path, options: dict) -> dict:
    """The first process writes the instance, and leaves the kernels that it needs in the cache."""
    path = folder / f"{name}.json"
    for step in ("_prepare", "_measure"):
        command = [sys.executable, __file__, step, name, path, json.dumps(options)]
        done = subprocess.run(command, stdout=subprocess.PIPE, env=environment(), check=True)
    return json.loads(done.stdout)


def _prepare(name: str, path: Path, options: dict) -> None:
    import changeover
    from changeover.experiments.loading import load_for
    from changeover.runtime.run import Options
    from changeover.solver.registry import find

    shape = SHAPES[name]
    instance = changeover.generate(shape.jobs, shape.machines, **shape.options)
    changeover.write(instance, path)
    load_for(find(options["solver"]), instance, Options(options["limit"], options["threads"]))


def _measure(name: str, path: Path, options: dict) -> None:
    import changeover

    began = time.perf_counter()
    instance = changeover.read(path)
    read = time.perf_counter()
    steering = {"time_limit": options["limit"], "threads": options["threads"], "seed": options["seed"]}
    result = changeover.solve(instance, options["solver"], **steering)
    outcome = {
        "objective": result.objective,
        "bound": result.lower_bound,
        "proved": result.status == "optimal",
        "seconds": time.perf_counter() - read,
        "reading": read - began,
        "first": next(([s.time, s.objective] for s in result.progress if s.objective is not None), None),
        "megabytes": _peak_megabytes(),
    }
    print(json.dumps(outcome))


def _peak_megabytes() -> float:
    """Linux's high-water mark starts anew with each program, while getrusage's is inherited."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    step, name, path, options = sys.argv[1:]
    {"_prepare": _prepare, "_measure": _measure}[step](name, Path(path), json.loads(options))
