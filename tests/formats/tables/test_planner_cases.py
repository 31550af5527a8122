"""Small exports with their optimal value or their refusal, as folders and as workbooks."""

import re
from datetime import datetime, time

import pytest

from changeover import InputError, read
from tests.formats.sheets import CASES, keywords, rows_of, saved, workbook
from tests.support import best_levels


def typed(text):
    """What a spreadsheet makes of the text."""
    if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", text):
        return float(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?", text):
        return datetime.fromisoformat(text)
    return time.fromisoformat(text) if re.fullmatch(r"(?!24)\d\d:\d\d", text) else text


def saved_as(form, texts, folder):
    if form == "folder":
        for name, text in texts.items():
            saved(folder, f"{name}.csv", text)
        return folder
    tables = {name: rows_of(text, delimiter=";" if ";" in text else ",") for name, text in texts.items()}
    change = typed if form == "typed workbook" else str
    return workbook(folder, {name: [list(map(change, row)) for row in rows] for name, rows in tables.items()})


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_the_value_or_the_refusal(tmp_path_factory, case):
    instances = []
    for form in ("folder", "text workbook", "typed workbook"):
        path = saved_as(form, case["tables"], tmp_path_factory.mktemp("case"))
        try:
            instances.append(read(path, **keywords(case["options"])).replace(name=None))
        except InputError as error:
            if not all(word in str(error) for word in case.get("refusal_names", ["no refusal is right"])):
                raise
    if instances:
        assert instances == instances[:1] * 3
        value = instances[0].time_scale.to_units(best_levels(instances[0])[0])
        assert value == pytest.approx(case["objective"], rel=1e-8)
