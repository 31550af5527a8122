"""Schedule quality, side by side: `python benchmarks/quality DATA -o DIR`. It needs a system with fork."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

import report
import runs
import scale
from sets import SETS, cases

from changeover import Instance


def main() -> None:
    names = [*SETS, "scale"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds a folder per set")
    parser.add_argument("-o", "--output", type=Path, required=True, help="for runs.jsonl and quality.png")
    parser.add_argument("--sets", nargs="*", choices=names, default=names, help="none: only report again")
    parser.add_argument("--peers-on", nargs="*", choices=SETS, default=list(SETS), help="elsewhere only auto")
    parser.add_argument("--resume", action="store_true", help="keep the instances that are already measured")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    log = arguments.output / "runs.jsonl"
    chosen = [name for name in arguments.sets if name in SETS]
    saved = [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []
    runs.warm_up(list(runs.SOLVERS) if set(chosen) & set(arguments.peers_on) else [])
    for name in chosen:
        solvers = runs.SOLVERS if name in arguments.peers_on else runs.SOLVERS[:1]
        saved = [row for row in saved if arguments.resume or row["set"] != name]
        done = {row["instance"] for row in saved if row["set"] == name}
        for label, instance, known in cases(arguments.data, name):
            if label not in done:
                # An instance is saved as a whole, so that its solvers always come from one sitting.
                saved += _measure(name, label, instance, known, solvers)
                _save(saved, log)
    print(report.tables(saved))
    if any(row["set"] == "generated" for row in saved):
        report.chart(saved, arguments.output / "quality.png")
    if "scale" in arguments.sets:
        print("\n" + scale.table())


def _measure(name: str, label: str, instance: Instance, known: int, solvers: tuple[str, ...]) -> list[dict]:
    rows = []
    for seed in range(SETS[name].seeds):
        for solver in solvers:
            outcome = runs.run(solver, instance, SETS[name].limit, seed)
            facts = {"set": name, "instance": label, "known": known, "seed": seed, "solver": solver}
            rows.append(facts | asdict(outcome))
            summary = f"{outcome.objective} (bound {outcome.bound}) in {outcome.seconds:.2f} s"
            print(f"{name} {label} known {known} seed {seed} {solver}: {summary}", file=sys.stderr)
    return rows


def _save(rows: list[dict], log: Path) -> None:
    draft = log.with_suffix(".tmp")
    draft.write_text("".join(json.dumps(row) + "\n" for row in rows))
    draft.replace(log)


if __name__ == "__main__":
    main()
