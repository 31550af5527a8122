"""From files to a plan, replans and scenarios, in Chromium."""

import pytest
from playwright.sync_api import expect

import changeover
from tests.board.pointer import (
    ask,
    choose,
    click,
    downloaded,
    drag,
    figures,
    on_screen,
    open_files,
    pick,
    settle,
    submit,
)
from tests.board.shop import hard, shop, written

ORDERS = "Order,Duration (min),Zeitpunkt,Customer\nA,60,2040-03-05 09:00,Acme\nB,120,2040-03-05 08:00,Birch\n"


@pytest.fixture
def empty(serve, tab):
    tab.goto(serve().server.address)
    expect(tab.locator("#welcome")).to_contain_text("Plan your orders")
    yield tab
    tab.goto("about:blank")


def test_columns_are_settled_and_the_mapping_serves_next_week(empty, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    open_files(empty, lambda: click(empty, "Open files…"), tmp_path / "orders.csv")
    expect(empty.locator(".sample")).to_contain_text("Birch")
    expect(empty.get_by_role("button", name="Plan these orders…")).to_be_disabled()
    for label, text in (("Lines", "1"), ("The plan begins", "2040-03-05 06:00")):
        empty.get_by_label(label, exact=True).fill(text)
        with empty.expect_response("**/api/data"):
            empty.keyboard.press("Enter")
    expect(empty.locator("th.unsettled strong")).to_have_text("Zeitpunkt")
    empty.get_by_label("Read Customer as").select_option("(ignore)")
    expect(empty.locator("th.ignored strong")).to_have_text("Customer")
    empty.get_by_label("Read Zeitpunkt as").select_option("due")
    expect(empty.locator("#readiness")).to_contain_text("2 orders on 1 line")

    with empty.expect_download() as arrival:
        click(empty, "Download the mapping")
    arrival.value.save_as(tmp_path / "mapping.toml")
    (later := tmp_path / "later.csv").write_text(ORDERS + "C,30,2040-03-05 12:00,Cedar\n")
    assert [job.due for job in changeover.read(later, mapping=tmp_path / "mapping.toml").jobs] == [
        180,
        120,
        360,
    ]

    click(empty, "Plan these orders…")
    empty.get_by_label("Most important").select_option(label="Keep lateness small")
    submit(empty)
    settle(empty)
    assert on_screen(empty) == {"B": ("M1", 0, 120), "A": ("M1", 120, 180)}

    open_files(empty, lambda: pick(empty, "Change", "Load today"), later)
    click(empty, "Replan from now…")
    empty.get_by_label("From").fill("2040-03-05T07:00")
    submit(empty)
    settle(empty)
    expect(empty.locator("#changes")).to_contain_text(
        "added on M1 at Mon 05 Mar 09:00: it ends at Mon 05 Mar 09:30, on time"
    )
    assert (tmp_path / "orders.csv").read_text() == ORDERS


def test_remark_on_a_column_has_a_button_that_follows_it(serve, tab, tmp_path):
    (file := tmp_path / "orders.csv").write_text("Order,Duration (min),Due,Priority\nA,60,60,1\nB,60,60,3\n")
    client = serve(file)
    tab.goto(client.server.address)
    client.act("choose", choices={"machines": 1})
    click(tab, "Read “Priority” as priority (1 = highest)")
    expect(tab.get_by_label("Read Priority as")).to_have_value("priority (1 = highest)")


def test_unreadable_file_is_explained_and_the_example_opens(empty, tmp_path):
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 no workbook")
    open_files(empty, lambda: click(empty, "Open files…"), tmp_path / "broken.xlsx")
    expect(empty.locator("#data .error li").first).to_contain_text("broken.xlsx")
    assert "changeover-" not in empty.inner_text("#data .error")
    click(empty, "Discard")
    click(empty, "Try the example")
    expect(empty.locator("#inspector h2")).to_contain_text("orders on 4 lines")


def test_plan_improves_on_screen_and_stopping_keeps_the_best(serve, tab, tmp_path):
    instance = hard()
    client = serve(*written(tmp_path, instance, {"M1": [job.id for job in instance.jobs]}))
    tab.goto(client.server.address)
    click(tab, "What matters…")
    poor = figures(tab)["Lateness"]
    tab.get_by_label("Look for up to").select_option("600")
    submit(tab)
    expect(tab.locator("#figures .figure", has_text="Lateness")).not_to_contain_text(poor)
    expect(tab.locator("#verdict")).to_contain_text("Looking for a better plan")
    seen = float(figures(tab)["Lateness"].replace(",", ""))
    click(tab, "Stop and keep")
    settle(tab)
    kept = changeover.Result.from_json(client.get("api/download/plan.json").text)
    assert changeover.check(instance, kept) and kept.objective <= seen < float(poor.replace(",", ""))
    tab.goto("about:blank")


def test_rush_order_and_breakdown_replan_from_now(page, tmp_path):
    choose(page, "A")
    pick(page, "Change", "Add a rush order")
    page.get_by_label("Order", exact=True).fill("A")
    page.get_by_role("spinbutton", name="Run time").fill("60")
    page.get_by_label("Due").fill("2040-03-05T12:00")
    page.get_by_label("From").fill("2040-03-05T07:00")
    page.locator("dialog .primary").click()
    expect(page.locator("dialog .error")).to_contain_text("There is an order 'A' already")
    assert "422" in page.errors.pop()
    page.get_by_label("Order", exact=True).fill("RUSH")
    submit(page)
    settle(page)
    expect(page.locator("#changes tr").first).to_contain_text("RUSHadded on L1")
    (_, start, end), begun = on_screen(page)["RUSH"], [on_screen(page)[job] for job in "ADF"]
    assert end - start == 60 and end <= 360 and [place[1] for place in begun] == [0, 0, 0]

    pick(page, "Change", "Add a breakdown")
    page.get_by_label("L3").check()
    page.get_by_label("L1").uncheck()
    submit(page)
    settle(page)
    assert on_screen(page)["F"] == ("L3", 0, 1560 + 240)
    data = changeover.read(downloaded(page, "Data with your additions", tmp_path))
    assert len(data.jobs) == 7

    page.focus("#chart")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Take back: Rush order").click()
    submit(page)
    settle(page)
    assert "RUSH" not in on_screen(page)


def test_overtime_in_a_scenario_side_by_side(page):
    click(page, "Compare")
    click(page, "New scenario…")
    page.get_by_label("Name").fill("Night")
    submit(page)
    click(page, "Plan")
    pick(page, "Change", "Add overtime")
    page.get_by_label("L3").check()
    submit(page)
    settle(page)
    assert on_screen(page)["F"] == ("L3", 0, 1080)
    click(page, "Compare")
    last = page.locator("#differences tbody").last
    expect(last).to_contain_text("Tue 06 Mar 08:00Tue 06 Mar 00:00\N{MINUS SIGN}8 h")
    expect(last).to_contain_text("More than the noise")

    click(page, "Plan")
    pick(page, "#scenarios", "Main plan")
    settle(page)
    assert on_screen(page)["F"] == ("L3", 0, 1560)
    pick(page, "#scenarios", "Delete")
    submit(page)
    expect(page.locator("#scenarios")).to_have_text("shop · Night")


def test_difference_within_the_spread_of_two_solves_may_be_chance(page, client):
    client.act("copy-scenario", name="Edited")
    expect(page.locator("#scenarios")).to_contain_text("Edited")
    drag(page, "E", 1, -480)
    board = client.server.board
    with board.lock, board.store.transaction():
        for seed, late in ((1, 0), (2, 1)):
            board.store.add_trial(
                board.situation.problem, seed, {"Late orders": late, "Lateness": 3600 * late}
            )
    click(page, "Compare")
    rows = page.locator("#differences tbody")
    expect(rows.nth(0)).to_contain_text("May be chance: two solves of the same data differed by 1.")
    expect(rows.nth(1)).to_contain_text("More than the noise")
    expect(page.locator("#differing")).to_contain_text("E now on time")


def test_no_plan_and_no_board_are_said_in_words(serve, tab, tmp_path):
    jobs = [{"id": name, "duration": 5, "family": "Red", "fixed_start": 0} for name in "AB"]
    client = serve(written(tmp_path, shop(machines=["L1"], jobs=jobs, resources=[]))[0])
    tab.goto(client.server.address)
    expect(tab.locator("#no-plan")).to_contain_text("No plan was found")
    expect(tab.locator("#problems")).to_contain_text("In conflict")
    client.server.handle_exit(0, None)
    expect(tab.locator("#banners")).to_contain_text("Your work is saved")
    tab.goto("about:blank")
    tab.errors[:] = [error for error in tab.errors if "ERR_CONNECTION" not in error]


def test_pins_that_conflict_leave_the_plan_and_say_why(page):
    drag(page, "D", 0, 0)
    choose(page, "D")
    click(page, "Pin to time")
    settle(page)
    before = on_screen(page)
    click(page, "Solve")
    settle(page)
    page.click("#verdict")
    expect(page.locator("#problems")).to_contain_text("The plan is as it was")
    assert on_screen(page) == before and ask(page, "state.view.plan.warning")


def test_first_export_with_work_that_has_begun_is_planned_from_then(serve, tab, tmp_path):
    (file := tmp_path / "orders.csv").write_text(
        "Order,Line,Duration (min),Due,Actual start\n"
        "A,L1,120,2040-03-05 12:00,2040-03-05 06:10\nB,L1,60,2040-03-05 14:00,\nC,L2,90,2040-03-05 09:00,\n"
    )
    tab.goto(serve(file, start="2040-03-05 06:00").server.address)
    click(tab, "Plan these orders…")
    assert "--" not in tab.inner_text("#data aside")
    expect(tab.get_by_label("Most important")).to_have_value("weighted_tardiness")
    expect(tab.get_by_label("Plan from")).to_have_value("2040-03-05T06:10")
    tab.get_by_label("Plan from").fill("2040-03-05T06:05")
    tab.locator("dialog .primary").click()
    expect(tab.locator("dialog .error")).to_contain_text("until Mon 05 Mar 06:10")
    assert "422" in tab.errors.pop()
    tab.get_by_label("Plan from").fill("2040-03-05T07:00")
    submit(tab)
    settle(tab)
    assert on_screen(tab) == {"A": ("L1", 10, 130), "B": ("L1", 130, 190), "C": ("L2", 60, 150)}
    drag(tab, "B", 0, 30)
    click(tab, "Solve")
    settle(tab)
    assert on_screen(tab)["A"] == ("L1", 10, 130) and not ask(tab, "state.view.plan.warning")
    tab.goto("about:blank")
