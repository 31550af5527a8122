"""Markdown tables and the chart, from the saved runs."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean

import numpy as np
from scale import SHAPES
from sets import SETS

Runs = list[dict]


def tables(runs: Runs, by_instance: bool) -> str:
    of_sets = [run for run in runs if run["set"] in SETS]
    parts = [_by_instance(name, own) for (name,), own in _groups(of_sets, "set").items() if by_instance]
    parts += [_summary(of_sets), _contests(of_sets), _scale([run for run in runs if run["set"] in SHAPES])]
    return "\n\n".join(filter(None, parts))


def cell(run: dict) -> str:
    """The objective, with its deviation from the known value, and its gap or the time of its proof."""
    if "refused" in run:
        return "refused"
    text = "none" if run["objective"] is None else str(run["objective"])
    if len(run.get("levels") or []) > 1:
        text = " then ".join(map(str, run["levels"]))
    if run["objective"] is not None:
        text += f" ({run['objective'] / run['known'] - 1:+.2%})" if run.get("known") else ""
    if run["objective"] is not None and run["bound"] is not None:
        text += f" proved in {run['seconds']:.1f} s" if run["proved"] else f" gap {_gap(run):.1%}"
    return text + " FAILED" * ("failed" in run) + " CONTRADICTS THE KNOWN VALUE" * _is_suspect(run)


def _is_suspect(run: dict) -> bool:
    return run.get("known") is not None and (run["bound"] or 0) > run["known"]


def _groups(runs: Runs, *keys: str) -> dict[tuple, Runs]:
    groups = defaultdict(list)
    for run in runs:
        groups[tuple(run[key] for key in keys)].append(run)
    return groups


def _table(headings: list[str], rows: Iterable[list]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [headings, *rows]]
    return "\n".join([lines[0], "|" + "---|" * len(headings), *lines[1:]]) if len(lines) > 1 else ""


def _by_instance(name: str, runs: Runs) -> str:
    columns, rows = list(_groups(runs, "solver", "limit", "threads")), []
    for (instance, known, seed), own in _groups(runs, "instance", "known", "seed").items():
        cells = {(run["solver"], run["limit"], run["threads"]): cell(run) for run in own}
        rows.append([instance, "" if known is None else known, seed, *(cells.get(c, "") for c in columns)])
    return _table([name, "known", "seed", *(f"{solver}, {limit:g} s" for solver, limit, _ in columns)], rows)


def _summary(runs: Runs) -> str:
    headings = ["set", "limit", "threads", "solver", "runs with a schedule", "at or below known", "proved"]
    headings += ["deviation", "gap", "worst gap", "spread of seeds", "longest run", "faults"]
    groups = _groups([run for run in runs if "refused" not in run], "set", "limit", "threads", "solver")
    rows = [
        [name, f"{limit:g} s", threads, solver, *_figures(own)]
        for (name, limit, threads, solver), own in groups.items()
    ]
    return _table(headings, sorted(rows, key=lambda row: list(SETS).index(row[0])))


def _figures(runs: Runs) -> list:
    solved = [run for run in runs if run["objective"] is not None]
    rated = [run for run in solved if run["known"] is not None]
    gaps = [_gap(run) for run in solved] if any(run["bound"] is not None for run in solved) else []
    by_seed = [[run["objective"] for run in own] for own in _groups(solved, "instance").values()]
    spreads = [max(values) / max(1, min(values)) - 1 for values in by_seed if len(values) > 1 and max(values)]
    return [
        f"{len(solved)} of {len(runs)}",
        sum(run["objective"] <= run["known"] for run in rated) if rated else "",
        sum(run["proved"] for run in solved),
        f"{_deviation([(run['objective'], run['known']) for run in rated]):+.2%}" if rated else "",
        *((f"{fmean(gaps):.1%}", f"{max(gaps):.1%}") if gaps else ("", "")),
        f"{max(spreads):.1%}" if spreads else "",
        f"{max(run['seconds'] for run in runs):.1f} s",
        sum("failed" in run or _is_suspect(run) for run in runs) or "",
    ]


def _gap(run: dict) -> float:
    return 1 - (run["bound"] or 0) / run["objective"] if run["objective"] else 0.0


def _deviation(pairs: list[tuple[int, int]]) -> float:
    """The mean of the ratios; where a reference is 0, the ratio of the sums."""
    if all(reference for _, reference in pairs):
        return fmean(value / reference - 1 for value, reference in pairs)
    return sum(value - reference for value, reference in pairs) / max(1, sum(pair[1] for pair in pairs))


def _contests(runs: Runs) -> str:
    """Each other solver against `auto`, on the runs that both did."""
    meetings = defaultdict(list)
    for own in _groups(runs, "set", "instance", "limit", "threads", "seed").values():
        entries = {run["solver"]: run for run in own if "refused" not in run}
        if ours := entries.pop("auto", None):
            for solver, run in entries.items():
                meetings[run["set"], run["limit"], solver].append((run, ours))
    rows = []
    for (name, limit, solver), pairs in meetings.items():
        both = [(a["objective"], b["objective"]) for a, b in pairs if max(_value(a), _value(b)) < np.inf]
        wins = dict.fromkeys(run["instance"] for run, ours in pairs if _value(run) < _value(ours))
        proofs = dict.fromkeys(run["instance"] for run, ours in pairs if run["proved"] > ours["proved"])
        signs = [(_value(run) > _value(ours)) - (_value(run) < _value(ours)) for run, ours in pairs]
        score = " / ".join(str(signs.count(sign)) for sign in (1, 0, -1))
        above = f"{_deviation(both):+.2%}" if both else ""
        own = [(a["objective"], b["objective"]) for a, b in pairs if a.get("searched") and _value(b) < np.inf]
        searched = f"{_deviation(own):+.2%} on {len(own)}" if own else ""
        rows.append(
            [name, f"{limit:g} s", solver, score, above, searched, ", ".join(wins), ", ".join(proofs)]
        )
    headings = ["set", "limit", "rival", "auto wins / ties / loses", "rival above auto"]
    headings += ["the same, where it beat its start"]
    return _table([*headings, "rival is better on", "only the rival proves"], rows)


def _value(run: dict) -> float:
    return float("inf") if run["objective"] is None else run["objective"]


def _scale(runs: Runs) -> str:
    rows = [
        [
            run["set"],
            f"{SHAPES[run['set']].jobs:,} x {SHAPES[run['set']].machines}",
            f"{run['limit']:g} s",
            f"{run['reading']:.1f} s",
            f"{run['first'][0]:.1f} s" if run["first"] else "none",
            f"{1 - run['objective'] / max(1, run['first'][1]):.2%}" if run["first"] else "",
            f"{_gap(run):.1%}" if run["first"] else "",
            f"{run['seconds'] - run['limit']:+.1f} s",
            f"{run['megabytes']:.0f} MB",
        ]
        for run in runs
    ]
    headings = ["instance", "jobs x machines", "limit", "reading", "first schedule", "improved by", "gap"]
    return _table([*headings, "overrun", "peak memory"], rows)


def _select(runs: Runs, name: str, solver: str) -> Runs:
    return _groups(runs, "set", "limit", "solver")[name, SETS[name].limit, solver]


def chart(runs: Runs, path: Path) -> None:
    """The mean deviation on `generated` as time passes, over the solvers that always have a schedule."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FormatStrFormatter

    figure = Figure(figsize=(8, 4.2), layout="constrained")
    ax = figure.subplots()
    times = np.geomspace(0.05, SETS["generated"].limit, 150)
    for colour, (solver,) in enumerate(_groups(runs, "solver")):
        own = _select(runs, "generated", solver)
        if not own or any(run["objective"] is None for run in own):
            continue
        if all(run["progress"] for run in own):
            curve = [fmean(_deviation_at(run, time) for run in own) for time in times]
            ax.plot(times, curve, color=f"C{colour}", label=f"{solver}, during a 10 s run")
        ends = {
            SETS[name].limit: fmean(100 * (run["objective"] / run["known"] - 1) for run in selected)
            for name in ("generated-1s", "generated")
            if (selected := _select(runs, name, solver))
        }
        ax.plot(list(ends), list(ends.values()), "o", color=f"C{colour}", label=f"{solver}, at its limit")
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.set(xscale="log", xlabel="seconds", ylabel="mean deviation from the known values (%)")
    ax.set_title("The set `generated`, of 30 to 500 jobs; lower is better", fontsize=10)
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.grid(alpha=0.25)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=9)
        figure.savefig(path, dpi=110)


def _deviation_at(run: dict, time: float) -> float:
    reached = [objective for moment, objective in run["progress"] if moment <= time]
    return 100 * (reached[-1] / run["known"] - 1) if reached else np.nan
