"""The report of a batch: one HTML file that loads nothing and runs no script."""

from collections.abc import Sequence
from html import escape

from changeover.batches.convergence import convergence
from changeover.batches.solving import LATEX, REPORT, BatchResult
from changeover.batches.summary import NEW_BEST, RunRow
from changeover.formats.files import write_atomically
from changeover.reports.batch import analysis, charts, latex, tables
from changeover.reports.batch.analysis import MOST_LISTED
from changeover.reports.plan.wording import count, visible

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 1040px;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin: 2rem 0 .3rem; font-size: 1.2rem }
p { margin: .3rem 0 .7rem; color: #55606e }
.scroll { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .7rem; text-align: right; border-bottom: 1px solid #e1e5ea; white-space: nowrap }
th { border-bottom: 2px solid #aab3be; white-space: normal; overflow-wrap: normal } .text { text-align: left }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(320px, 1fr)); gap: 1rem }
svg { width: 100%; height: auto; max-height: 400px }
.key { display: flex; flex-wrap: wrap; gap: .2rem 1.4rem; font-size: .9rem }
.key svg { width: 36px; margin-right: .4rem; vertical-align: middle }
summary { margin-top: .4rem; color: #55606e; font-size: .85rem; cursor: pointer }
pre { overflow-x: auto; background: #f4f6f8; padding: .7rem; font-size: .8rem }
.alert { border-left: 4px solid #c0392b; background: #fdf1ef; padding: .1rem 1rem .4rem; margin-top: 1.5rem }
.alert h2 { margin-top: .7rem }
"""


def write(title: str, result: BatchResult) -> None:
    """The page, and its tables as LaTeX."""
    title, rows = escape(f"Batch: {visible(title)}"), result.rows
    methods, tests, *by_instance = every = [
        table(result) for table in (analysis.methods, analysis.tests, analysis.instances, analysis.spread)
    ]
    alerts = (
        _list("Conflicts with known.csv", [tables.describe_flag(row) for row in rows if row.suspect]),
        _list(tables.UNFAIR, [tables.describe_unfair(row) for row in rows if not row.fair]),
    )
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        f"<p>{escape(_settings(rows))}</p>",
        *(f'<div class="alert">{alert}</div>' for alert in alerts if alert),
        *map(_table, (methods, tests)),
        *_charts(result),
        _list("Better than known.csv", [tables.describe_flag(row) for row in rows if row.flag == NEW_BEST]),
        _list("Errors", tables.describe_failed_runs(rows)),
        *map(_table, by_instance),
        "</body></html>\n",
    ]
    write_atomically(result.output / LATEX, latex.document(filter(None, every)))
    write_atomically(result.output / REPORT, "\n".join(filter(None, parts)))


def _settings(rows: Sequence[RunRow]) -> str:
    limits = sorted({"none" if row.time_limit is None else f"{row.time_limit:g} s" for row in rows})
    versions = sorted({row.version for row in rows if row.version})
    return (
        f"{count(len(rows), 'run')} on {count(len({row.instance for row in rows}), 'file')} "
        f"with {count(len({row.seed for row in rows}), 'seed')}. Time limit {' or '.join(limits)}, "
        f"{' or '.join(count(n, 'thread') for n in sorted({row.threads for row in rows}))} a run."
        + (f" Changeover {', '.join(versions)}." if versions else "")
    )


def _charts(result: BatchResult) -> list[str]:
    rows, key = result.rows, charts.key([visible(line.method) for line in result.summary])
    if all(row.objective is None or not row.fair for row in rows):
        return []
    curves = convergence(result.output, rows)
    return [
        "<h2>Convergence</h2><p>The runs as they go on; one that has ended keeps its last value. A method's "
        "mean gap begins once all its solved runs have a schedule.</p>",
        f'{key}<div class="pair">{charts.gap_over_time(curves)}{charts.share_over_time(curves)}</div>',
        "<h2>Performance profiles</h2><p>The share of a method's runs that come within a factor of the best "
        "known objective, and of the fastest proof. Higher is better.</p>",
        f'{key}<div class="pair">{charts.objective_profile(rows)}',
        f"{charts.time_profile(rows) if any(row.proved and row.fair for row in rows) else ''}</div>",
        f"<h2>Gap by size</h2><p>The mean, with a bar from the least gap to the worst.</p>{key}",
        charts.gap_by_size(rows),
    ]


def _table(table: analysis.Table | None) -> str:
    if table is None:
        return ""
    left = table.text_columns

    def row(tag: str, cells: Sequence[str]) -> str:
        texts = (
            f"<b>{escape(cell)}</b>" if isinstance(cell, analysis.Best) else escape(cell) for cell in cells
        )
        openings = (f'<{tag} class="text">' if place < left else f"<{tag}>" for place in range(len(cells)))
        return (
            "<tr>" + "".join(f"{a}{text}</{tag}>" for a, text in zip(openings, texts, strict=True)) + "</tr>"
        )

    # The name of a variant may break after each colon and comma.
    head = row("th", table.headings).replace(":", ":<wbr>").replace(",", ",<wbr>")
    body = "\n".join(row("td", line) for line in table.rows)
    return (
        f"<h2>{table.title}</h2><p>{escape(table.caption)}</p>"
        f'<div class="scroll"><table>{head}\n{body}</table></div>'
        f"<details><summary>LaTeX</summary><pre>{escape(latex.table(table))}</pre></details>"
    )


def _list(title: str, lines: list[str]) -> str:
    items = "".join(f"<li>{escape(visible(line))}</li>" for line in lines[:MOST_LISTED])
    return f"<h2>{title} ({len(lines)})</h2><ul>{items}</ul>{_rest(len(lines))}" if lines else ""


def _rest(total: int) -> str:
    return f"<p>{total - MOST_LISTED} more are in results.csv.</p>" if total > MOST_LISTED else ""
