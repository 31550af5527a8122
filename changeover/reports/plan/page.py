"""The plan as one HTML page that needs no network. chart/ draws the chart; all else is plain HTML."""

import json
import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

from changeover.reports.plan import findings, summary, wording
from changeover.reports.plan.lanes import Bar, Lane
from changeover.reports.plan.page_data import MOST_RESOURCES, chart_data
from changeover.reports.plan.progress_chart import progress_svg
from changeover.reports.plan.timeline import Timeline

_MOST_ROWS = 5000
_MOST_LATE_ROWS = 200
_MOST_LISTED, _MOST_UNFOLDED = 500, 8
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline' data:; img-src data:"
_CONTROLS = """<div class="controls">
<button id="zoom-in" aria-label="Zoom in">+</button>
<button id="zoom-out" aria-label="Zoom out">&minus;</button>
<button id="zoom-reset">Whole plan</button>
<input id="find" type="search" placeholder="Find a job" aria-label="Find a job">
<span>Scroll to zoom, drag to move, point at a job for its details, click it for its waits.</span></div>
<noscript>The chart needs JavaScript. The tables below do not.</noscript>
<div id="chart" tabindex="0" role="img" aria-label="Gantt chart"></div>
<div id="legend"></div><aside id="details" aria-live="polite" hidden></aside>"""


class _Markup(str):
    """Text that is HTML already. All other text is escaped."""


def render(timeline: Timeline, suffix: str) -> bytes:
    facts = "".join(
        f"<div><dt>{label}</dt><dd>{_html(text)}</dd></div>" for label, text in summary.facts(timeline)
    )
    body = [
        f"<h1>{_html(summary.title(timeline))}</h1><dl>{facts}</dl>",
        *(f'<p class="note">{_html(note)}</p>' for note in summary.notes(timeline)),
        *map(_obstacle, findings.obstacles(timeline)),
    ]
    halves = [_machines(timeline), _resources(timeline), _progress(timeline)]
    if timeline.bars:
        heading = f"<strong>{timeline.warning}</strong>" if timeline.warning else "Schedule"
        body += [_section(heading, _CONTROLS), _changes(timeline)]
    body.append(f'<div class="halves">{"".join(halves)}</div>')
    if timeline.bars:
        # No "<" is left in the data, so no name can end the script.
        data = json.dumps(chart_data(timeline), separators=(",", ":")).replace("<", "\\u003c")
        body += [_late_jobs(timeline), _plan(timeline)]
        body.append(f'<script id="data" type="application/json">{data}</script>{_scripts()}')
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">'
        f'<meta name="generator" content="Changeover {_html(timeline.result.version)}">'
        f"<title>{_html(summary.title(timeline))}</title><style>{_asset('page.css')}{_asset('chart/chart.css')}</style>"
    )
    lines = ["<!doctype html>", f'<html lang="en"><head>{head}</head><body>', *body, "</body></html>\n"]
    return "\n".join(lines).encode()


def _asset(name: str) -> str:
    return files("changeover.reports.plan").joinpath(name).read_text("utf-8")


def _scripts() -> str:
    """The chart's modules, each under its own name in an import map, since the page is one file."""
    modules = {}
    for file in sorted(
        files("changeover.reports.plan").joinpath("chart").iterdir(), key=lambda own: own.name
    ):
        if file.name.endswith(".js"):
            code = re.sub(r'from "\./', 'from "', file.read_text("utf-8"))
            modules[file.name] = f"data:text/javascript;base64,{b64encode(code.encode()).decode()}"
    imports = json.dumps({"imports": modules})
    return f'<script type="importmap">{imports}</script><script type="module">import "page.js";</script>'


def _html(value: object) -> str:
    return value if isinstance(value, _Markup) else escape(wording.visible(str(value)))


def _section(heading: str, content: str) -> str:
    return f"<section><h2>{heading}</h2>{content}</section>"


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]], names: int) -> str:
    """The first `names` columns hold names, and the others figures."""

    def line(tag: str, cells: Sequence[object]) -> str:
        opening = [f'<{tag} class="name">'] * names + [f"<{tag}>"] * (len(cells) - names)
        return "".join(f"{start}{_html(cell)}</{tag}>" for start, cell in zip(opening, cells, strict=True))

    body = "".join(f"<tr>{line('td', row)}</tr>\n" for row in rows)
    head = f"<thead><tr>{line('th', headings)}</tr></thead>"
    return f'<div class="wide"><table>{head}<tbody>{body}</tbody></table></div>'


def _key(entries: Iterable[tuple[str, str]]) -> str:
    """A legend, from pairs of a swatch's attributes and a label."""
    return (
        f'<ul class="key">{"".join(f"<li><i {look}></i>{_html(label)}</li>" for look, label in entries)}</ul>'
    )


def _machines(timeline: Timeline) -> str:
    def row(lane: Lane) -> list[object]:
        busy, setup = timeline.shares(lane)
        meter = (
            f'<i class="busy" style="width:{busy:.2%}"></i><i class="setup" style="width:{setup:.2%}"></i>'
        )
        end = timeline.moment(lane.end) if lane.bars else "-"
        return [
            lane.machine,
            _Markup(f'<span class="meter">{meter}</span>'),
            len(lane.bars),
            f"{busy:.1%}",
            f"{setup:.1%}",
            end,
        ]

    if not timeline.bars:
        return ""
    headings = ["Machine", "", "Jobs", "Utilisation", "Setup share", "Last end"]
    if timeline.instance.calendars:
        remark = "Shares are of each machine's open time until the last job ends."
    else:
        remark = (
            f"Shares are of the time until the last job ends: {wording.length(timeline.scale, timeline.end)}."
        )
    remark += " A robot's setups are its empty moves." if timeline.instance.robots else ""
    return _section("Machines", _table(headings, map(row, timeline.lanes), 2) + f"<p>{remark}</p>")


def _resources(timeline: Timeline) -> str:
    if not timeline.bars or not timeline.resources:
        return ""
    rows = []
    for lane in timeline.busiest(_MOST_LISTED):
        share = lane.utilisation(timeline.end)
        meter = _Markup(f'<span class="meter"><i class="busy" style="width:{share:.2%}"></i></span>')
        rows.append([lane.resource.id, meter, lane.resource.capacity, len(lane.holds), f"{share:.1%}"])
    table = _table(["Resource", "", "Capacity", "Uses", "Utilisation"], rows, 2)
    if len(timeline.resources) > MOST_RESOURCES:
        remark = (
            f"The chart shows {MOST_RESOURCES} of {len(timeline.resources):,}: crews first, then the busiest."
        )
        table = f"<p>{remark}</p><details><summary>{len(rows):,} resources</summary>{table}</details>"
    return _section("Resources", table)


def _obstacle(finding: findings.Finding) -> str:
    items = "".join(f"<li>{_html(line)}</li>" for line in wording.first(finding.lines, _MOST_LISTED))
    return f'<div class="note obstacle"><strong>{finding.heading}:</strong><ul>{items}</ul></div>'


def _changes(timeline: Timeline) -> str:
    changes, parts = sorted(timeline.result.changes, key=lambda own: own.start or 0), []
    for kind, words in findings.KINDS.items():
        if lines := [
            f"{own.job} {findings.change_text(own, wording.exact_times(timeline.scale))}"
            for own in changes
            if own.kind == kind
        ]:
            items = "".join(f"<li>{_html(line)}</li>" for line in wording.first(lines, _MOST_LISTED))
            opening = "<details open>" if len(lines) <= _MOST_UNFOLDED else "<details>"
            parts.append(f"{opening}<summary>{len(lines):,} {words}</summary><ul>{items}</ul></details>")
    return _section("Changes", "".join(parts)) if parts else ""


def _progress(timeline: Timeline) -> str:
    chart = progress_svg(timeline)
    key = _key([('class="critical"', "best objective"), ('class="bound"', "lower bound")])
    return "" if chart is None else _section("Progress of the solve", chart + key)


def _late_jobs(timeline: Timeline) -> str:
    late = sorted(timeline.late, key=lambda bar: -(bar.lateness or 0))
    if late:
        return _section("Late jobs", _jobs(timeline, late, _MOST_LATE_ROWS))
    has_due_dates = any(job.due is not None for job in timeline.instance.jobs)
    return _section("Late jobs", f"<p>{'No job is late.' if has_due_dates else 'No job has a due date.'}</p>")


def _plan(timeline: Timeline) -> str:
    parts = []
    for lane in timeline.lanes:
        if lane.bars:
            most = max(1, _MOST_ROWS * len(lane.bars) // len(timeline.bars))
            label = f"<summary>{_html(lane.machine)}: {wording.count(len(lane.bars), 'job')}</summary>"
            parts.append(f"<details>{label}{_jobs(timeline, lane.bars, most)}</details>")
    return _section("Plan per machine", "".join(parts))


def _jobs(timeline: Timeline, bars: list[Bar], most: int) -> str:
    def row(bar: Bar) -> list[object]:
        job = bar.job
        times = bar.setup_start if bar.setup else None, bar.start, bar.end, job.due
        lateness = "" if bar.lateness is None else timeline.scale.text(bar.lateness)
        return [
            *(job.id, bar.machine, job.family or ""),
            *("" if time is None else timeline.moment(time) for time in times),
            _Markup(f"<strong>{lateness}</strong>") if bar.is_late else lateness,
            job.weight,
        ]

    unit = f" ({timeline.scale.unit})" if timeline.scale.unit else ""
    headings = ["Job", "Machine", "Family", "Setup start", "Start", "End", "Due", f"Lateness{unit}", "Weight"]
    rest = f"<p>And {len(bars) - most:,} more, which a .csv or .xlsx output lists.</p>" if bars[most:] else ""
    return _table(headings, map(row, bars[:most]), 3) + rest
