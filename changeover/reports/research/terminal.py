"""What `compare`, `dominance` and `reduce` print."""

import sys
from pathlib import Path

from changeover.experiments.compare import Comparison
from changeover.experiments.dominance import Counterexample, DominanceReport
from changeover.experiments.reducing import START_ORDER, Reduced
from changeover.formats import instance_json
from changeover.formats.files import replacing
from changeover.problem.instance import Instance
from changeover.problem.timescale import TimeScale
from changeover.reports.plan.terminal import print_table, printable
from changeover.reports.plan.wording import count

PICTURES = (".png", ".svg", ".pdf")


def announce_method(method: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(f"Running {method} ...", file=sys.stderr)


def print_comparison(comparison: Comparison) -> None:
    remarks, headings, rows = comparison._brief()
    print_table(headings, rows)
    for method, result in comparison.results.items():
        for note in [*result.notes, *["It was interrupted."] * result.interrupted]:
            print(printable(f"{method}: {note}"))
    for remark in remarks.splitlines():
        print(printable(remark))


def print_reduced(reduced: Reduced, output: Path | None) -> None:
    instance, solved = reduced.instance, reduced.solved
    threshold = _text(instance.time_scale, reduced.threshold)
    where = f", written to {output}" if output else "; -o FILE writes it"
    print(printable(f"Instance   {_size(instance)}{where}"))
    if reduced.kind == START_ORDER:
        if threshold is not None:
            print(f"Threshold  {threshold}, the optimum of both instances")
        elif solved is not None and solved.status == "infeasible":
            print("Threshold  none, as neither instance has a schedule")
        else:
            print("Threshold  not found in time; both instances have the same optimum")
        return
    print(f"Threshold  {threshold}")
    if solved is None:
        return
    print(f"Makespan   {solved.objective} ({solved.status})")
    if reduced.partition is not None:
        sets = ("{" + ", ".join(map(str, part)) + "}" for part in reduced.partition)
        print("Partition  the positions", *sets)
    else:
        print("Partition ", "none exists" if reduced.solvable is False else "not decided within the limits")


def print_dominance(report: DominanceReport) -> None:
    caption, headings, rows = report._brief()
    print(caption)
    print_table(headings, rows)
    if report.interrupted:
        print("The search was interrupted.")
    elif any(found.verdict == "undecided" for found in report.rules.values()):
        print("The time ran out before every rule was decided; --time-limit gives more.")


def print_counterexample(found: Counterexample, has_file: bool) -> None:
    instance, scale = found.instance, found.instance.time_scale
    best = found.report.rules[found.rule].best
    headline = (
        f"{'A minimal' if found.minimal else 'A smaller, but maybe not minimal,'} counterexample to "
        f"{found.rule} has {_size(instance)}: "
        + ("no list gives a schedule" if best is None else f"the best list gives {scale.text(best)}")
        + f", and a schedule of {_text(scale, found.report.objective)} exists."
    )
    lines = [headline, "", *str(found).splitlines(), "", "A setup is drawn as ~, and idle time as a dot."]
    if not has_file:
        lines += ["", *instance_json.dumps(instance).splitlines()]
    print(*map(printable, lines), sep="\n")


def save_picture(found: Counterexample, path: Path) -> None:
    from changeover.reports.drawing import file_settings

    with file_settings(), replacing(path) as scratch:
        found.plot().savefig(scratch, dpi=150)


def _size(instance: Instance) -> str:
    return f"{count(len(instance.jobs), 'job')} on {count(len(instance.machine_names), 'machine')}"


def _text(scale: TimeScale, ticks: int | None) -> str | None:
    return None if ticks is None else scale.text(ticks)
