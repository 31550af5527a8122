import html
import re

import pytest

import changeover
from changeover.reports.plan import page_data
from tests.browser import middle_of
from tests.reports.samples import (
    AWKWARD_NAMES,
    broken,
    dairy,
    missed,
    named,
    no_result,
    replanned,
    robot,
    week,
)

CHART = 'import("page.js")'


def page(instance, result, folder):
    changeover.save(instance, result, folder / "plan.html")
    return (folder / "plan.html").read_text("utf-8")


def words(text):
    without_code = re.sub(r"(?s)<(script|style).*?</\1>", "", text)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", without_code)).split())


def test_page_has_shares_late_jobs_and_progress_and_loads_nothing(tmp_path):
    text = page(*week(), tmp_path)
    shown = words(text)
    assert "L1 2 52.9% 17.6% 2027-03-04 10:00" in shown
    assert "B L1 Blue 2027-03-04 07:20" in shown.partition("Plan per machine")[0]
    assert "best 6:40 at 0.10 s" in shown and "bound 5 at 0.30 s" in shown
    assert not re.search(r"https?:|src=|@import", text)


def test_names_are_text(tmp_path):
    text = page(*named(), tmp_path)
    assert text.count("</script>") == 3 and "<b>" not in text
    assert all(name in words(text) for name in AWKWARD_NAMES)


def test_page_without_a_schedule_says_why(tmp_path):
    text = page(week()[0], no_result("unknown", lower_bound=3), tmp_path)
    assert "No schedule was found" in text and "<script" not in text


def test_page_lists_changes_and_obstacles(tmp_path):
    assert "1 moved B moved from L1 at Tue 2027-03-02 11:00" in words(page(*replanned(), tmp_path))
    shown = words(page(*missed(), tmp_path))
    assert "NOT FEASIBLE" in shown and "must end by <36>" in shown and "2 hours after its deadline" in shown


@pytest.fixture
def visit(tab, tmp_path):
    def opened(instance, result):
        page(instance, result, tmp_path)
        tab.goto((tmp_path / "plan.html").as_uri())
        tab.locator("#legend li").first.wait_for()
        tab.locator("#chart").scroll_into_view_if_needed()
        return tab

    return opened


def details(tab, job):
    tab.mouse.click(*middle_of(tab, CHART, job))
    text = " ".join(tab.inner_text("#details").split())
    tab.click("#details button")
    return text


def test_plant_rules_and_explanations_in_a_browser(visit):
    tab = visit(*missed())
    assert {"closed", "paused", "setup", "broken deadline", "pinned"} <= set(legend(tab))
    a, b, c = (details(tab, job) for job in "ABC")
    assert "Duration 18 h, and 8 h paused" in a and "Customer =Acme; Ltd" in a
    assert "14 h closed time on L1" in a and "even with the plant to itself" in a
    assert "Past it by 2 h" in b and "Pinned" in c


def legend(tab):
    return tab.locator("#legend li").all_inner_texts()


def test_replan_shop_and_floor_in_a_browser(visit):
    tab = visit(*replanned())
    assert {"now", "frozen zone", "moved from"} <= set(legend(tab))
    assert "Frozen" in details(tab, "A") and "Change moved from L1" in details(tab, "B")
    assert {"loaded move", "empty move"} <= set(legend(visit(*robot())))
    assert "breaks a rule" in legend(visit(*broken()))
    assert {"cleaning", "blocked", "mounted tool", "fewer on shift"} <= set(legend(visit(*dairy())))
    assert "Blocks until Mon 01 Mar 13:00, for A" in details(tab, "mix")
    assert "Cleaning 2 h, from Mon 01 Mar 16:00" in details(tab, "C") and "Set up by Bo" in details(tab, "C")


def test_hover_and_zoom_in_a_browser(visit):
    tab = visit(*named())
    for name in AWKWARD_NAMES:
        tab.mouse.move(*middle_of(tab, CHART, name))
        assert tab.inner_text(".tooltip strong") == name
    assert "Late by 15" in " ".join(tab.inner_text(".tooltip").split())
    span = f"{CHART}.then(({{chart}}) => chart.view.span)"
    whole = tab.evaluate(span)
    tab.mouse.wheel(0, -300)
    tab.wait_for_selector(".tooltip", state="hidden")
    assert tab.evaluate(span) < whole / 1.5
    tab.click("#zoom-reset")
    assert tab.evaluate(span) == whole


def test_of_a_large_plan_only_late_jobs_are_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(page_data, "_MOST_EXPLAINED", 2)
    assert re.findall(r'"why":\["(\w)', page(*missed(), tmp_path)) == ["A", "B"]
