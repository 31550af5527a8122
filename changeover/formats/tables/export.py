"""An export as a whole: held against its mapping, reshaped by its views, and read."""

from dataclasses import replace

from changeover.formats.options import Options
from changeover.formats.tables import reader
from changeover.formats.tables.account import Preview
from changeover.formats.tables.cells.grid import Findings, Sheet
from changeover.formats.tables.guard import recorded
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance


class RefusedViews(InputError):
    """The views ran, and what they gave could not be read. `previews` shows what that was."""

    previews: list[Preview]


def read(sheets: list[Sheet], name: str | None, options: Options, findings: Findings) -> Instance:
    findings.sheets = findings.given = sheets = options.applied_to(sheets)
    if options.headings and not options.records_headings:
        recorded.require_same(sheets, options.headings, findings)
        if findings.problems:
            findings.report()
    previews: list[Preview] = []
    if options.views:
        from changeover.formats.tables.views import applying

        sheets, previews = applying.apply(sheets, options, findings)
        findings.sheets = sheets
    try:
        instance = reader.read(sheets, name, options, findings)
    except InputError as error:
        if not previews:
            raise
        refusal = RefusedViews(*error.args)
        refusal.previews = previews
        raise refusal from None
    in_views = {own for preview in previews for own in preview.reads}
    headings = recorded.headings_of(findings.given, findings, in_views) if options.records_headings else {}
    account = replace(instance.origin.account, views=previews, headings=headings)
    return instance.with_origin(replace(instance.origin, account=account))
