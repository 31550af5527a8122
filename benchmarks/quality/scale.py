"""How time and memory grow from 500 to 5,000 jobs. Each size is measured in a fresh process."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import changeover

SIZES = (500, 1000, 2000, 5000)


def table() -> str:
    lines = [
        "| jobs x machines | input | read and validate | first schedule | memory for both "
        "| gap at 10 s | peak memory | run time |",
        "|---|---|---|---|---|---|---|---|",
    ]
    with tempfile.TemporaryDirectory() as folder:
        for jobs in SIZES:
            path = Path(folder, f"{jobs}.json")
            changeover.write(changeover.generate(jobs, jobs // 100, families=jobs // 50, max_setup=99), path)
            output = subprocess.run([sys.executable, __file__, path], capture_output=True, check=True).stdout
            cells = [f"{jobs:,} x {jobs // 100}", f"{path.stat().st_size / 1e3:.0f} kB", *json.loads(output)]
            lines.append("| " + " | ".join(cells) + " |")
    return "\n".join(lines)


def _megabytes() -> float:
    """Linux's high-water mark starts anew with each program, while getrusage's is inherited."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _measure(path: str) -> list[str]:
    changeover.solve(changeover.read(Path(__file__).parents[2] / "instances" / "paper-example.json"), "list")
    idle, began = _megabytes(), time.perf_counter()
    instance = changeover.read(path)
    read = time.perf_counter()
    changeover.solve(instance, "list")
    listed, grown = time.perf_counter(), _megabytes() - idle
    result = changeover.solve(instance, time_limit=10, threads=2)
    return [
        f"{1e3 * (read - began):.0f} ms",
        f"{1e3 * (listed - read):.0f} ms",
        f"{grown:.1f} MB",
        f"{result.gap:.1%}",
        f"{_megabytes():.0f} MB",
        f"{time.perf_counter() - listed:.1f} s",
    ]


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1])))
