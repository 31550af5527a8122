from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import InputError, Instance, TimeScale, read, write
from changeover.formats.tables.sources.sheets import read_sheets
from changeover.formats.tables.writing import writer
from tests.support import ROOT, floors, instances, plants, small_cases, small_floor_cases

DATA = Path(__file__).parent.parent / "data"

ODD = [
    "=1+1",
    "007",
    "7",
    "7.0",
    "1E5",
    "a,b",
    "a",
    "A",
    "b",
    "a b",
    "a; b",
    " a",
    "a  b",
    '"',
    '"a"',
    'a"b',
    "\\",
]
ODD += ["x", "-", "None", "all", "Total", "start", "(start)", "Start of M1", "idle", "#N/A", "TRUE", "1:30"]
ODD += [
    "job",
    "duration",
    "machine",
    "from",
    "to",
    "time",
    "from \\ to",
    "to \\ from",
    "Setups",
    "Jobs",
    "min",
]
ODD += ["M1", "m1", "M 1", "M2", "1", "2", "1, 2", "D", "h", "(h)", "Line 1 (min)", "forbidden", "2027-01-11"]
ODD += [
    "*",
    "any",
    "all lines",
    "a x2",
    "2 a",
    "yes",
    "no",
    "Fitter",
    "cost",
    "(EUR)",
    "Mon",
    "a or b",
    "a / b",
]
ODD += ["a\nb", "_x000D_", "<r>x</r>", "é", "e\u0301", "\u200b", "\uff21", "日本", "😀", "{=A1}", "http://a"]
ODD += ["[A] Press", "[A]", "[a, b]", "{1 2}", "3"]
names = st.sampled_from(ODD) | st.text(min_size=1, max_size=4)
starts = [None, datetime(2027, 1, 11, 6), datetime(2027, 1, 11, 6, 0, 1, 5), datetime(2027, 1, 1, tzinfo=UTC)]
scales = st.builds(
    TimeScale, ticks=st.sampled_from([1, 7, 100]), unit=st.none(), start=st.none()
) | st.builds(
    TimeScale,
    ticks=st.sampled_from([1, 4, 60, 999_999_937]),
    unit=st.sampled_from(["seconds", "minutes", "hours", "days"]),
    start=st.sampled_from(starts),
)


def renamed(value, new):
    if isinstance(value, dict):
        return {new.get(name, name): renamed(item, new) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [renamed(item, new) for item in value]
    return new.get(value, value)


@st.composite
def odd_instances(draw):
    plain = draw(instances() | plants() | floors())
    groups = [[job.id for job in plain.jobs], sorted({"A", "B", "C", *(plain.families or [])})]
    data = plain.model_dump(exclude={"time_scale"})
    if draw(st.booleans()):
        data["machines"] = plain.machine_names
        groups.append(plain.machine_names + [resource.id for resource in plain.resources])
    if draw(st.booleans()):
        data["jobs"][0] |= {"actual_start": 0, "actual_end": 3, "actual_machine": plain.machine_names[0]}
    data["robots"] = draw(st.lists(st.sampled_from(plain.machine_names), max_size=2))
    data["precedences"] = draw(st.permutations(data["precedences"]))
    for job in data["jobs"] if plain.families is None else []:
        job["family"] = draw(st.sampled_from([None, "A", "B"]))
    for field in ("setups", "initial_setups"):
        if isinstance(data[field], dict) and plain.format_version == 1 and draw(st.booleans()):
            data[field].popitem()
    new = {}
    for group in groups:
        new |= zip(
            group, draw(st.lists(names, min_size=len(group), max_size=len(group), unique=True)), strict=True
        )
    return Instance(
        **renamed(data, new) | {"name": draw(st.none() | st.just("") | names)}, time_scale=draw(scales)
    )


def read_back(instance, path):
    write(instance, path)
    return read(path)


@settings(max_examples=80)
@given(odd_instances())
def test_any_instance_reads_back_equal(tmp_path, instance):
    assert read_back(instance, tmp_path / "any.xlsx") == instance
    assert read_back(instance, tmp_path / "any.json") == instance


def test_the_small_cases_read_back_equal(tmp_path):
    for instance, _ in [*small_cases()[::6], *small_floor_cases()[::6]]:
        assert read_back(instance, tmp_path / "case.xlsx") == instance


@pytest.mark.parametrize("name", ["plant.json", "works.json", "shop.json", "paper-example.json"])
def test_the_examples_read_back_equal(tmp_path, name):
    instance = read(ROOT / "instances" / name)
    assert read_back(instance, tmp_path / "example.xlsx") == instance


@pytest.mark.parametrize("name", ["3", "[A] Press", "[A]", "yes"])
def test_a_name_that_could_be_an_amount_or_a_unit(tmp_path, name):
    other = {"id": "b", "duration": 3}
    tool = Instance(
        machines=2, resources=[{"id": name}], jobs=[{"id": "a", "duration": 4, "needs": {name: 1}}, other]
    )
    machine = Instance(machines=[name, "M2"], jobs=[{"id": "a", "duration": {name: 4}}, other])
    assert read_back(tool, tmp_path / "tool.xlsx") == tool
    assert read_back(machine, tmp_path / "machine.xlsx") == machine


def test_weekly_calendars_are_written_as_shifts(tmp_path):
    write(read(ROOT / "instances" / "works.json"), tmp_path / "works.xlsx")
    sheets = {sheet.name: sheet.rows for sheet in read_sheets(tmp_path / "works.xlsx")}
    assert sheets["Shifts"][1] == ["all", "Mon-Fri", "06:00", "22:00"]


def test_the_largest_times_stay_exact(tmp_path):
    jobs = [{"id": "A", "duration": 10**12 - 11, "due": 10**12}]
    instance = Instance(machines=1, jobs=jobs, time_scale=TimeScale(ticks=7))
    assert read_back(instance, tmp_path / "long.xlsx") == instance


def test_a_matrix_too_wide_for_a_sheet_becomes_a_long_table(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_MOST_COLUMNS", 9)
    instance = read(ROOT / "instances" / "plant.json")
    assert read_back(instance, tmp_path / "wide.xlsx") == instance
    assert read_sheets(tmp_path / "wide.xlsx")[1].rows[0] == ["machine", "from", "to", "time"]


def test_names_are_shown_as_typed(tmp_path):
    ids = ["=1+1", "007", "a,b", "<b>x</b>", "[red]", "$a$"]
    write(Instance(machines=1, jobs=[{"id": job, "duration": 1} for job in ids]), tmp_path / "ids.xlsx")
    assert [row[0] for row in read_sheets(tmp_path / "ids.xlsx")[0].rows] == ["job", *ids]


def test_what_a_cell_cannot_hold_leaves_the_old_file(tmp_path):
    path = tmp_path / "old.xlsx"
    path.write_text("old")
    with pytest.raises(InputError, match=r"longer than the 32,767 characters of a cell; write \.json"):
        write(Instance(machines=1, jobs=[{"id": "a" * 40_000, "duration": 1}]), path)
    assert path.read_text() == "old"


def test_files_of_format_version_1_still_open():
    instance = read(DATA / "instance-v1.xlsx")
    assert instance == read(DATA / "instance-v1.json")
    assert (instance.jobs[1].duration, instance.precedences[0].lag) == ({"Mixer": 5, "Cart": 6}, 2)
