"""The jobs' families, and whether the changeovers go by them or by job."""

from collections import Counter

from changeover.formats.tables.cells import QUOTED, Cell, Findings, fold
from changeover.formats.tables.jobs import Row
from changeover.formats.tables.layouts import Grid
from changeover.formats.tables.names import Names, natural


def assign_families(jobs: list[Row], cells: dict[str, Cell], grids: list[Grid], findings: Findings) -> None:
    """Give each job its family, in the spelling that most rows use."""
    distinct = {
        text
        for grid in grids
        for texts in [{cell.text for cell in grid.header}]
        for folded in [Counter(map(fold, texts))]
        for text in texts
        if folded[fold(text)] > 1
    }
    labels = {fold(cell.text) for grid in grids for cell in labels_of(grid)}
    usual: dict[str, str] = {}
    for text, _ in Counter(cell.text for cell in cells.values()).most_common():
        usual.setdefault(fold(text), text)
    for job in jobs:
        cell = cells[job.id]
        if cell.text and (not cell.is_nothing or fold(cell.text) in labels):
            is_exact = cell.text in distinct or QUOTED.fullmatch(cell.text)
            spelled = cell if is_exact else cell._replace(value=usual[fold(cell.text)])
            job.family = findings.attempt(spelled, Cell.name)


def labels_of(grid: Grid) -> list[Cell]:
    return grid.header or [cell for line in grid.lines for cell in (line.label, *line.targets)]


def is_by_family(jobs: list[Row], grids: list[Grid], findings: Findings) -> bool:
    """Whether the labels are families: they are if they cover a larger share of the jobs than the ids do."""
    labels = list({cell.text: cell for grid in grids for cell in labels_of(grid)}.values())
    ids, families = Names("job", (job.id for job in jobs)), Names("family", families_of(jobs))
    as_ids, as_families = set(map(ids.find_in, labels)) - {None}, set(map(families.find_in, labels)) - {None}
    by_id, by_family = len(as_ids), sum(job.family in as_families for job in jobs)
    if by_id == by_family > 0 and any(job.family != job.id for job in jobs):
        corners = " ".join(fold(cell.text) for grid in grids for cell in grid.titles)
        said = {"job" in corners or "order" in corners, not ("family" in corners or "product" in corners)}
        if len(said) == 1:
            return not said.pop()
        findings.problem(
            grids[0].sheet,
            "the labels fit both the job ids and the families; write 'job' or 'family' in the corner",
        )
    return by_family >= by_id and by_family > 0


def families_of(jobs: list[Row]) -> list[str]:
    return sorted({job.family for job in jobs if job.family is not None}, key=natural)
