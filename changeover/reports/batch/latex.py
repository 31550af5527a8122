"""The tables of a batch as LaTeX, to be read into a paper with \\input."""

from collections.abc import Iterable, Sequence

from changeover.reports.batch.analysis import Best, Table

_HEADER = (
    r"% Written anew by every run of changeover batch. It needs \usepackage{booktabs,graphicx,longtable}."
)
_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"  # only ever shrinks
_MOST_ROWS_IN_A_FLOAT = 35
_ESCAPES = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        # After the end of a row, LaTeX would read a bracket or a star as an option.
        **{letter: f"{{{letter}}}" for letter in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
    }
)


def document(tables: Iterable[Table]) -> str:
    return "\n\n".join([_HEADER, *map(table, tables)]) + "\n"


def table(content: Table) -> str:
    columns = ("l" * content.text_columns).ljust(len(content.headings), "r")
    label = content.title.lower().replace(" ", "-")
    caption = rf"\caption{{{content.title}. {content.caption.translate(_ESCAPES)}}}\label{{tab:{label}}}"
    head, body = (
        [r"\toprule", _row(content.headings), r"\midrule"],
        [*map(_row, content.rows), r"\bottomrule"],
    )
    if len(content.rows) > _MOST_ROWS_IN_A_FLOAT:
        heads = [caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead"]
        return "\n".join([rf"\begin{{longtable}}{{{columns}}}", *heads, *body, r"\end{longtable}"])
    tabular = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}%"]
    return "\n".join(
        [r"\begin{table}", r"\centering\small", caption, _FIT + "{%", *tabular, "}", r"\end{table}"]
    )


def _row(cells: Sequence[str]) -> str:
    texts = (cell.translate(_ESCAPES) for cell in cells)
    marked = (
        rf"\textbf{{{text}}}" if isinstance(c, Best) else text for c, text in zip(cells, texts, strict=True)
    )
    return " & ".join(marked) + r" \\"
