"""A counterexample for a reader who checks it by hand: its data, and the best list above the optimum."""

import io
from base64 import b64encode
from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from changeover.experiments.notebook import Brief
from changeover.problem.instance import Instance
from changeover.problem.objectives import text_of
from changeover.problem.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from changeover.experiments.dominance.shrinking import Counterexample

_WIDTH = 72  # of a schedule as text, in characters
_COLOURS = ("#9ecae1", "#fdd0a2", "#a1d99b", "#dadaeb", "#fcbba1", "#fff7bc", "#c7eae5", "#f1b6da")
_INK = "#1c2430"


class _Panel(NamedTuple):
    title: str
    schedule: Schedule


def _panels(found: "Counterexample") -> list[_Panel]:
    report, best = found.report, found.report.rules[found.rule]
    name, text = text_of(report.objective_name).replace("_", " "), report.time_scale.text
    upper = f"No list gives {found.rule} a schedule"
    if best.best is not None:
        upper = f"The best list for {found.rule}, {','.join(best.list or [])}: {name} {text(best.best)}"
    lower = "A better schedule" if report.optimum is None else "The optimum"
    return [
        _Panel(upper, best.schedule or Schedule([])),
        _Panel(f"{lower}: {name} {text(report.objective or 0)}", report.schedule or Schedule([])),
    ]


def _data(instance: Instance) -> Iterator[str]:
    jobs, machines, text = instance.jobs, instance.machine_names, instance.time_scale.text

    def cell(value: int | None) -> str:
        return "-" if value is None else text(value)

    if any(isinstance(job.duration, dict) for job in jobs):
        rows = [[f"duration on {name}", *(cell(job.duration_on(name)) for job in jobs)] for name in machines]
    else:
        rows = [["duration", *(cell(job.duration_on(machines[0])) for job in jobs)]]
    for field, default in (("release", 0), ("tail", 0), ("due", None), ("weight", 1), ("family", None)):
        values = [getattr(job, field) for job in jobs]
        if set(values) != {default}:
            rows.append([field, *(values if field in ("weight", "family") else map(cell, values))])
    kind = [instance.families.index(j.family or "") if instance.families else n for n, j in enumerate(jobs)]
    differ = isinstance(instance.setups, dict) or isinstance(instance.initial_setups, dict)
    for machine in machines if differ else machines[:1]:
        where = f" on {machine}" * differ
        if (vector := instance.initial_setups_on(machine)) is not None:
            rows.append([f"first setup{where}", *(cell(vector[column]) for column in kind)])
        matrix = instance.setups_on(machine) or []
        for place, job in enumerate(jobs if matrix else []):
            cells = ["" if n == place else cell(matrix[kind[place]][c]) for n, c in enumerate(kind)]
            rows.append([f"setup after {job.id}{where}", *cells])
    arcs = [f"{a.before} -> {a.after}" + f" (lag {text(a.lag)})" * bool(a.lag) for a in instance.precedences]
    caption = f"Machines: {', '.join(machines)}. Precedences: {', '.join(arcs) or 'none'}."
    if instance.start_order:
        caption += f" Start order: {','.join(instance.start_order)}."
    yield from Brief(caption, ["job", *(job.id for job in jobs)], rows).text(most_rows=None).splitlines()


def to_text(found: "Counterexample") -> str:
    """In a schedule, `~` is a setup and `.` is idle time."""
    panels, machines, text = _panels(found), found.instance.machine_names, found.report.time_scale.text
    end = max([1, *(row.end for panel in panels for row in panel.schedule)])
    scale, indent = min(6, _WIDTH // end) or _WIDTH / end, max(map(len, machines))
    lines = list(_data(found.instance))
    for title, schedule in panels:
        lines += ["", title]
        for machine in machines if len(schedule) else ():
            lane, rows = "", [row for row in schedule if row.machine == machine]
            for row in rows:
                lane = lane.ljust(round((row.setup_start or 0) * scale), ".")
                lane = lane.ljust(round((row.setup_end or 0) * scale), "~").ljust(
                    round(row.start * scale), "."
                )
                lane += f"[{row.job.center(round(row.end * scale) - len(lane) - 2)}]"
            times = ", ".join(f"{row.job} at {text(row.start)}" for row in rows)
            lines.append(f"  {machine:{indent}}  {lane.ljust(round(end * scale), '.')}  {times}".rstrip())
    return "\n".join(lines)


def draw(found: "Counterexample") -> "Figure":
    from matplotlib.figure import Figure

    instance, panels = found.instance, _panels(found)
    figure = Figure(figsize=(7.5, 1.5 + 1.15 * len(instance.machine_names)), layout="constrained")
    end = max([1, *(row.end for panel in panels for row in panel.schedule)]) / instance.time_scale.ticks
    for ax, panel in zip(figure.subplots(2, sharex=True), panels, strict=True):
        _draw_panel(ax, instance, panel)
        ax.set_xlim(-0.01 * end, 1.02 * end)
    marks = ["hatched: setup"] * bool(instance.setups or instance.initial_setups)
    marks += ["arrow: precedence"] * bool(instance.precedences)
    ax.set_xlabel("Time" + f" ({'; '.join(marks)})" * bool(marks))
    return figure


def _draw_panel(ax: "Axes", instance: Instance, panel: _Panel) -> None:
    from matplotlib.ticker import MaxNLocator

    machines, ticks = instance.machine_names, instance.time_scale.ticks
    colour = {job.id: _COLOURS[number % len(_COLOURS)] for number, job in enumerate(instance.jobs)}
    literal: dict[str, Any] = {"parse_math": False, "color": _INK}
    boxes = {}
    for row in panel.schedule:
        lane, start, end = machines.index(row.machine), row.start / ticks, row.end / ticks
        boxes[row.job] = lane, start, end
        if (setup := ((row.setup_end or 0) - (row.setup_start or 0)) / ticks) > 0:
            left = (row.setup_start or 0) / ticks
            ax.barh(lane, setup, 0.3, left, color="white", edgecolor="#7a8491", hatch="////", linewidth=0.6)
        ax.barh(lane, end - start, 0.6, start, color=colour[row.job], edgecolor=_INK, linewidth=0.8, zorder=2)
        ax.text((start + end) / 2, lane, row.job, ha="center", va="center", zorder=4, **literal)
    for arc in instance.precedences if boxes else ():
        (lane, begin, end), (to_lane, start, finish) = boxes[arc.before], boxes[arc.after]
        # Within a lane the arrow arches over the bars, and between lanes it joins their facing sides.
        side = 0.3 if to_lane > lane else -0.3
        tail, head = (end - (end - begin) / 5, lane + side), (start + (finish - start) / 5, to_lane - side)
        style = {"arrowstyle": "-|>", "color": "#b03a2e", "shrinkA": 0, "shrinkB": 0, "linewidth": 1.1}
        if lane == to_lane:
            head, style["connectionstyle"] = (head[0], tail[1]), "angle3,angleA=12,angleB=-12"
        ax.annotate("", head, tail, arrowprops=style, zorder=3)
    ax.set_yticks(range(len(machines)), machines, **literal)
    ax.set(ylim=(len(machines) - 0.5, -0.65), axisbelow=True)
    ax.set_title(panel.title, loc="left", fontsize=11, **literal)
    ax.xaxis.set_major_locator(MaxNLocator(16, steps=[1, 2, 5, 10], integer=ticks == 1))
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color="#e3e7eb")
    ax.spines[["top", "right", "left"]].set_visible(False)


def to_html(found: "Counterexample") -> str:
    content = io.BytesIO()
    draw(found).savefig(content, format="png", dpi=110)
    data, picture = escape("\n".join(_data(found.instance))), b64encode(content.getvalue()).decode()
    return f'<pre>{data}</pre><img alt="Two schedules" src="data:image/png;base64,{picture}">'
