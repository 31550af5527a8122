import threading
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.figure import Figure

import changeover
from tests.reports.samples import (
    AWKWARD_NAMES,
    crowd,
    missed,
    named,
    no_result,
    replanned,
    robot,
    timed,
    week,
    works,
)


def parts(instance, result):
    ax = Figure().add_subplot()
    assert changeover.plot(instance, result, ax=ax) is ax
    return {artist.get_gid(): artist for artist in ax.get_children()}


def spans(collection):
    return [
        pytest.approx((path.vertices[:, 0].min(), path.vertices[:, 0].max()))
        for path in collection.get_paths()
    ]


def svg_texts(instance, result, folder):
    changeover.save(instance, result, folder / "chart.svg")
    return [node.text for node in ElementTree.parse(folder / "chart.svg").findall(".//{*}text")]


def test_everything_is_drawn_in_the_users_unit():
    drawn = parts(*week())
    assert spans(drawn["jobs"]) == [(1 / 3, 4 / 3), (2, 4), (4, 17 / 3)]
    assert spans(drawn["setups"]) == [(0, 1 / 3), (4 / 3, 2), (11 / 3, 4)]
    assert drawn["setups"].get_hatch()
    a, b, c = map(tuple, drawn["jobs"].get_facecolors())
    assert a == c != b
    assert list(drawn["late"].get_xdata()) == [3] and drawn["bound"].get_xdata()[0] == 5
    assert [round(y) for y in drawn["critical-path"].get_ydata()] == [0, 0, 0, 0, 1, 1]


def test_bound_of_another_objective_is_no_point_in_time():
    assert "bound" not in parts(*week(objective="weighted_completion"))


def test_loaded_and_empty_moves_differ():
    drawn = parts(*robot())
    assert spans(drawn["loaded-moves"]) == [(0, 2), (8, 10)]
    assert spans(drawn["empty-moves"]) == [(2, 5)] and spans(drawn["setups"]) == []


def test_plot_makes_its_own_figure():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    ax = changeover.plot(*week())
    assert ax.figure is pyplot.gcf() and "makespan 5:40 hours" in ax.get_title("left")
    pyplot.close(ax.figure)


def test_names_are_shown_as_typed_on_bars_and_in_the_legend(tmp_path):
    names = [*AWKWARD_NAMES, r"$\frac$", "日本"]
    texts = svg_texts(*named(names), tmp_path)
    assert all(texts.count(name) >= 2 for name in names)


def test_all_of_500_jobs_are_labelled(tmp_path):
    instance, result = crowd(500, 2)
    assert {job.id for job in instance.jobs} <= set(svg_texts(instance, result, tmp_path))


def test_chart_without_a_schedule_says_why(tmp_path):
    assert "No schedule meets all the rules." in svg_texts(week()[0], no_result("infeasible"), tmp_path)


@pytest.mark.parametrize(("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_picture_formats(tmp_path, name, mark):
    changeover.save(*week(), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(mark)


def test_drawing_from_threads_leaves_the_settings_alone(tmp_path, monkeypatch):
    """The second drawing begins before the first ends, if it can, and ends after it."""
    inside, first_done = [threading.Event(), threading.Event()], threading.Event()

    def savefig(*_, **__):
        number = inside[0].is_set()
        inside[number].set()
        (first_done.wait(30) if number else inside[1].wait(1))

    monkeypatch.setattr(Figure, "savefig", savefig)
    before = matplotlib.rcParams["svg.fonttype"], matplotlib.rcParams["pdf.fonttype"]
    first, second = (
        threading.Thread(target=changeover.save, args=(*crowd(1, 1), tmp_path / f"{name}.svg"))
        for name in "ab"
    )
    first.start()
    inside[0].wait(60)
    second.start()
    first.join()
    first_done.set()
    second.join()
    assert (matplotlib.rcParams["svg.fonttype"], matplotlib.rcParams["pdf.fonttype"]) == before


def test_plant_rules_are_drawn():
    drawn = parts(*works())
    assert spans(drawn["jobs"]) == [(7, 22), (30, 33), (35, 38), (10, 14)] and spans(drawn["pauses"]) == [
        (7, 33)
    ]
    assert spans(drawn["setups"]) == [(6, 7), (33, 35), (7, 8)]
    assert spans(drawn["closed"]) == [(0, 6), (22, 30)] * 2
    assert spans(drawn["resources"]) == [(7, 33), (6, 7), (7, 8), (33, 35), (7, 22), (30, 33)]
    assert (list(drawn["deadlines"].get_xdata()), list(drawn["pins"].get_xdata())) == ([38], [10])
    assert "critical-path" not in drawn


def test_replan_shows_now_the_frozen_zone_and_old_places():
    drawn = parts(*replanned())
    assert (
        drawn["now"].get_xdata()[0] == 12 and "frozen" in drawn and spans(drawn["moved-from"]) == [(35, 38)]
    )


@pytest.mark.filterwarnings("error")
def test_full_legend_leaves_room_for_a_small_chart(tmp_path):
    assert {"moved from", "Changes: 1 removed, 1 moved"} <= set(svg_texts(*replanned(), tmp_path))


def test_nearest_miss_is_marked(tmp_path):
    texts = svg_texts(*missed(), tmp_path)
    assert "works: NOT FEASIBLE: this nearest miss breaks 1 deadline" in texts and "broken deadline" in texts


def test_chart_of_one_day_has_its_date(tmp_path):
    assert "time (hours from Thu 2027-03-04 06:00)" in svg_texts(*week(), tmp_path)


def test_work_follows_spans_and_not_ticks():
    jobs, calendar = [{"id": "A", "duration": 10**9}], {"period": 2, "open": [[0, 1]]}
    instance = changeover.Instance(machines=1, jobs=jobs, calendars=[calendar])
    drawn = parts(instance, timed(instance, [("A", "M1", 0, 0, 0, 2 * 10**9 - 1)]))
    assert len(drawn["jobs"].get_paths()) == 1


def test_chart_with_nothing_for_a_legend():
    instance = changeover.Instance(
        machines=1, jobs=[{"id": "A", "duration": 1}], resources=[{"id": "tool"}], objective="late_jobs"
    )
    assert spans(parts(instance, timed(instance, [("A", "M1", 0, 0, 0, 1)]))["jobs"]) == [(0, 1)]
