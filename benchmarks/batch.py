"""Measure `batch`: the speed-up of two workers, the overhead of a run, and the growth of memory.

    python benchmarks/batch.py [--only speedup|overhead] [--scale 0.1]

It takes about six minutes, and needs two idle cores, the extra `dev`, and Linux or macOS.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import changeover

# Each batch gets a process of its own, since a peak of memory never comes down.
_MEASURED = """
import json, resource, sys, changeover
result = changeover.batch(*sys.argv[1:3], progress=False, **json.loads(sys.argv[3]))
assert not any(row.error for row in result.rows), [row.error for row in result.rows if row.error][0]
own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
unit = 2**20 if sys.platform == "darwin" else 2**10
print(json.dumps({
    "solving": sum(row.runtime for row in result.rows),
    "main_mb": own.ru_maxrss / unit,
    "cpu": sum(usage.ru_utime + usage.ru_stime for usage in (own, workers)),
}))
"""


def make_folder(folder: Path, count: int, jobs: int, machines: int) -> Path:
    folder.mkdir()
    for seed in range(count):
        changeover.write(changeover.generate(jobs, machines, seed=seed), folder / f"{seed:04}.json")
    return folder


def measure(folder: Path, **options: object) -> dict[str, float]:
    """One whole batch, from starting Python to the finished report."""
    with tempfile.TemporaryDirectory(dir=folder.parent) as output:
        command = [sys.executable, "-P", "-c", _MEASURED, str(folder), output, json.dumps(options)]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            worker_mb = peak_of_workers(process)
            wall = time.perf_counter() - started
            if process.returncode:
                sys.exit("the batch failed")
            return {**json.load(process.stdout), "wall": wall, "worker_mb": worker_mb}


def peak_of_workers(process: subprocess.Popen) -> float:
    """Sampled until the batch ends, since the system's own peak for a child includes its parent's size."""
    main, peak = psutil.Process(process.pid), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            workers = [child for child in main.children() if child.cmdline() != main.cmdline()]
            peak = max([peak, *(worker.memory_info().rss for worker in workers)])
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
    return peak / 2**20


def iterations_for_a_second() -> int:
    """Fixed work, since runs that end by the clock would show a speed-up even on one core."""
    instance, iterations = changeover.generate(60, 4), 1000
    changeover.solve(instance, "search", iterations=1, threads=1)
    while (took := changeover.solve(instance, "search", iterations=iterations, threads=1).runtime) < 0.5:
        iterations *= 2
    return round(iterations / took)


def speedup(root: Path, count: int) -> None:
    folder, iterations = make_folder(root / "second", count, 60, 4), iterations_for_a_second()
    one, two = (measure(folder, methods="search", iterations=iterations, workers=n) for n in (1, 2))
    print(f"{count} instances of {one['solving'] / count:.2f} s each ({iterations} iterations of search)")
    print(f"  one worker {one['wall']:.1f} s, two workers {two['wall']:.1f} s")
    print(f"  speed-up {one['wall'] / two['wall']:.2f} (target: 1.8 or more)")


def overhead(root: Path, count: int) -> None:
    sizes = (max(1, count // 10), count)
    few, many = (measure(make_folder(root / f"tiny{n}", n, 6, 2), methods="list", workers=1) for n in sizes)
    print(f"{count} tiny instances on one worker: {many['wall']:.1f} s, and {many['cpu']:.1f} s of CPU")
    print(f"  overhead {1000 * (many['wall'] - many['solving']) / count:.1f} ms a run (target: under 20)")
    for name, key in (("main process", "main_mb"), ("worker", "worker_mb")):
        print(f"  peak memory of the {name}: {few[key]:.0f} MB at {sizes[0]}, {many[key]:.0f} MB at {count}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speedup", "overhead"])
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of instances")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as root:
        if arguments.only != "speedup":
            overhead(Path(root), max(2, round(2000 * arguments.scale)))
        if arguments.only != "overhead":
            speedup(Path(root), max(2, round(200 * arguments.scale)))


if __name__ == "__main__":
    main()
