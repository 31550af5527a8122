"""Tables and the chart, from the saved runs."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter
from runs import SOLVERS
from sets import SETS

Runs = list[dict]


def tables(runs: Runs) -> str:
    lines = [
        "| set | limit | solver | runs with a schedule | at or below known | proved | deviation | gap |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for name, entry in SETS.items():
        for solver in SOLVERS:
            if own := _select(runs, name, solver):
                lines.append(
                    f"| {name} | {entry.limit} s | {solver} | " + " | ".join(_figures(name, own)) + " |"
                )
    return "\n".join([*lines, "", *_proof_speed(runs), *_peer_wins(runs)])


def _select(runs: Runs, name: str, solver: str) -> Runs:
    return [run for run in runs if (run["set"], run["solver"]) == (name, solver)]


def _figures(name: str, runs: Runs) -> list[str]:
    solved = [run for run in runs if run["objective"] is not None]
    counts = [
        f"{len(solved)} of {len(runs)}",
        str(sum(run["objective"] <= run["known"] for run in solved)),
        str(sum(run["proved"] for run in solved)),
    ]
    if not solved:
        return [*counts, "", ""]
    if name == "wtsds":  # some of its optima are 0
        deviation = sum(run["objective"] for run in solved) / max(1, sum(run["known"] for run in solved)) - 1
    else:
        deviation = fmean(run["objective"] / run["known"] - 1 for run in solved)
    gap = fmean(1 - (run["bound"] or 0) / run["objective"] if run["objective"] else 0 for run in solved)
    return [*counts, f"{deviation:+.2%}", f"{gap:.1%}"]


def _proof_speed(runs: Runs) -> list[str]:
    ours = {run["instance"]: run["seconds"] for run in _select(runs, "proof", "auto")}
    lines = [f"proof: auto's longest run took {max(ours.values()):.2f} s."] if ours else []
    for solver in SOLVERS[1:] if ours else ():
        proved = [run for run in _select(runs, "proof", solver) if run["proved"]]
        if proved:
            ratio = geometric_mean(run["seconds"] / ours[run["instance"]] for run in proved)
            lines.append(
                f"proof: auto is {ratio:.0f} times as fast as {solver} on the {len(proved)} it proves."
            )
    return lines


def _peer_wins(runs: Runs) -> list[str]:
    """Every run in which another solver has the better schedule or bound, or a proof that `auto` lacks."""
    contests: dict[tuple, dict[str, dict]] = defaultdict(dict)
    for run in runs:
        contests[run["set"], run["instance"], run["seed"]][run["solver"]] = run
    lines = []
    for (name, instance, seed), entries in contests.items():
        ours = entries.get("auto")
        for solver, run in entries.items():
            if ours is None or run["objective"] is None:
                continue
            where = f"{name}, {instance}, seed {seed}: {solver}"
            if ours["objective"] is None or run["objective"] < ours["objective"]:
                lines.append(f"{where} has {run['objective']} and auto {ours['objective']}.")
            elif run["proved"] and not ours["proved"]:
                lines.append(f"{where} has a proof and auto has none.")
            elif (run["bound"] or 0) > ours["bound"]:
                lines.append(f"{where} has the bound {run['bound']} and auto {ours['bound']}.")
    return lines or ["No other solver has a better schedule or bound in any run."]


def chart(runs: Runs, path: Path) -> None:
    """The mean deviation on `generated` as time passes, over the solvers that always have a schedule."""
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    ax = figure.subplots()
    times = np.geomspace(0.05, SETS["generated"].limit, 150)
    for colour, solver in enumerate(SOLVERS):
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
    ax.set_title("20 instances of 30 to 500 jobs, 3 seeds, 2 threads; lower is better", fontsize=10)
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.grid(alpha=0.25)
    ax.legend(fontsize=9)
    figure.savefig(path, dpi=110)


def _deviation_at(run: dict, time: float) -> float:
    reached = [objective for moment, objective in run["progress"] if moment <= time]
    return 100 * (reached[-1] / run["known"] - 1) if reached else np.nan
