"""Reading and editing a plan in Chromium."""

import random

import openpyxl
from playwright.sync_api import expect

from changeover.formats.plans.reader import read_plan
from tests.board.pointer import (
    STATE,
    ask,
    carry,
    choose,
    click,
    downloaded,
    drag,
    figures,
    on_screen,
    pick,
    press,
    settle,
    submit,
)
from tests.board.shop import places, shop, written
from tests.browser import middle_of


def colour_at(page, job):
    """Of the canvas, just inside an order's upper edge."""
    x, y = middle_of(page, STATE, job)
    box, height = page.locator("#chart canvas").bounding_box(), ask(page, "chart.view.barHeight")
    script = """([x, y]) => {
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(document.querySelector("#chart canvas"), -Math.round(x), -Math.round(y));
        return [...copy.getImageData(0, 0, 1, 1).data];
    }"""
    return "#" + bytes(page.evaluate(script, [x - box["x"], y - box["y"] - height / 2 + 5])[:3]).hex()


def test_reading_the_plan(page):
    assert figures(page) == {
        "Late orders": "1",
        "Lateness": "5 h",
        "Changeover time": "1 h",
        "Last order ends": "Tue 06 Mar 08:00",
    }
    assert ask(page, "chart.plan.data.resources.map((lane) => lane.name)") == ["fitter", "mould"]
    expect(page.locator("#legend")).to_contain_text("closed")
    assert colour_at(page, "A") == ask(page, "chart.plan.byId.get('B').colour") != colour_at(page, "E")
    page.get_by_label("Colour").select_option("lateness")
    assert colour_at(page, "A") == colour_at(page, "D") != colour_at(page, "E")

    choose(page, "E")
    expect(page.locator("#why")).to_contain_text("8 hthe jobs ahead of it on L2 (D)")

    names = page.locator("#orders tbody td:first-child")
    click(page, "Late by")
    expect(names.first).to_have_text("E")
    click(page, "Order")
    page.locator("#orders [aria-sort] button").click()
    expect(names).to_have_text(list("FEDCBA"))
    press(page, "/", "b", "l", "u", "Enter")
    expect(names).to_have_text(list("EDC"))
    expect(page.locator("#inspector h2")).to_have_text("D")

    page.get_by_role("tab", name="Load").click()
    expect(page.locator("#loads tbody tr").nth(2).locator("td")).to_have_text(["16 of 16 h", "2 of 16 h"])

    whole = ask(page, "chart.view.span")
    click(page, "Zoom in")
    x, y = middle_of(page, STATE, "C")
    page.mouse.move(x + 500, y)
    before = ask(page, "chart.view.from")
    page.mouse.down()
    page.mouse.move(x + 400, y, steps=2)
    page.mouse.up()
    assert ask(page, "chart.view.span") == whole / 2 and ask(page, "chart.view.from") > before


def test_drag_shows_its_cost_moves_only_what_must_and_is_undone(page):
    before = on_screen(page)
    carry(page, "E", 1, -480)
    expect(page.locator("#cost")).to_contain_text("Lateness\N{MINUS SIGN}5 h")
    expect(page.locator("#cost")).to_contain_text("Shifts 1 other order")
    assert on_screen(page) == before
    page.mouse.up()
    settle(page)
    after = before | {"E": ("L2", 0, 120), "D": ("L2", 120, 600)}
    assert on_screen(page) == after and figures(page)["Late orders"] == "0"
    click(page, "Undo: Move E to L2")
    settle(page)
    assert on_screen(page) == before
    press(page, "Control+y")
    settle(page)
    page.reload()
    expect(page.locator("#verdict")).to_contain_text("Keeps every rule")
    assert on_screen(page) == after


def test_line_that_is_not_allowed_is_marked_and_takes_no_drop(page):
    before, colour = on_screen(page), colour_at(page, "F")
    carry(page, "A", 2, 0)
    expect(page.locator("#cost")).to_contain_text("A may not run on L3")
    assert colour_at(page, "F") != colour == colour_at(page, "B")
    page.mouse.up()
    settle(page)
    carry(page, "A", 1, 700)
    press(page, "Escape")
    page.mouse.up()
    settle(page)
    assert on_screen(page) == before


def test_campaign_moves_whole_and_gaps_close(page):
    page.keyboard.down("Shift")
    drag(page, "A", 1, 600)
    page.keyboard.up("Shift")
    assert [on_screen(page)[job] for job in "ABC"] == [("L2", 630, 750), ("L2", 750, 870), ("L1", 300, 480)]
    pick(page, "Change", "Close the gaps")
    settle(page)
    assert on_screen(page)["C"] == ("L1", 0, 180)


def test_broken_rule_is_named_and_marks_every_download(page, tmp_path):
    carry(page, "D", 0, 0)
    expect(page.locator("#cost")).to_contain_text("Breaks a rule")
    page.mouse.up()
    settle(page)
    page.click("#verdict")
    expect(page.locator("#problems")).to_contain_text("deadline")
    assert ask(page, "chart.plan.bars.filter((bar) => bar.broken).map((bar) => bar.id)") == ["C"]
    warning = "NOT FEASIBLE: this plan breaks 1 rule"
    for entry in ("Workbook", "Shift lists"):
        assert openpyxl.load_workbook(downloaded(page, entry, tmp_path)).worksheets[0]["A1"].value == warning
    for entry in ("CSV", "Page to send on"):
        assert warning in downloaded(page, entry, tmp_path).read_text()
    assert downloaded(page, "Chart as PDF", tmp_path).read_bytes().startswith(b"%PDF")


def test_every_edit_from_the_keyboard(page):
    page.focus("#chart")
    press(page, "ArrowRight", "ArrowDown", "ArrowRight", "m", "ArrowLeft")
    expect(page.locator("#cost")).to_contain_text("Late orders\N{MINUS SIGN}1")
    press(page, "Enter")
    settle(page)
    assert on_screen(page)["E"] == ("L2", 0, 120)
    press(page, "ArrowUp", "c", "m", "ArrowDown", "ArrowRight", "ArrowRight", "Enter")
    settle(page)
    assert [on_screen(page)[job][:2] for job in "AB"] == [("L2", 630), ("L2", 750)]
    press(page, "p")
    expect(page.locator("#orders tbody")).to_contain_text("pinned")
    settle(page)
    press(page, "m")
    expect(page.locator("#toast")).to_contain_text("A is pinned")
    press(page, "u", "Control+z", "Control+z", "Control+z")
    settle(page)
    assert on_screen(page)["A"] == ("L1", 0, 120)
    choose(page, "B")
    click(page, "Move…")
    page.get_by_label("Line").select_option("L2")
    page.get_by_label("Start").fill("2040-03-06T09:00")
    submit(page)
    assert on_screen(page)["B"] == ("L2", 1620, 1740)


def test_solve_works_around_pins(page):
    for job, pin in (("D", "Pin to time"), ("E", "Pin to line")):
        choose(page, job)
        click(page, pin)
        settle(page)
    click(page, "Solve")
    settle(page)
    assert on_screen(page)["D"] == ("L2", 0, 480) and on_screen(page)["E"] == ("L2", 480, 600)
    click(page, "Unpin")
    settle(page)
    click(page, "Solve")
    settle(page)
    assert on_screen(page)["D"] == ("L2", 0, 480) and on_screen(page)["E"][0] == "L1"
    assert figures(page)["Late orders"] == "0"


def test_after_any_edits_the_screen_the_download_and_check_agree(page, tmp_path):
    rng = random.Random(23)
    for turn in range(8):
        if rng.random() < 0.3:
            press(page, rng.choice(["Control+z", "Control+y"]))
            settle(page)
        else:
            click(page, "Whole plan")
            drag(page, rng.choice("ABCDE"), rng.randrange(2), rng.randrange(-100, 400))
        if turn % 4 == 3:
            plan = read_plan(downloaded(page, "CSV", tmp_path), shop())
            assert {row.job: (row.machine, row.start, row.end) for row in plan.schedule} == on_screen(page)
            assert plan.verify().valid == ("Keeps" in page.inner_text("#verdict"))


def test_second_tab_follows_and_cannot_overwrite(page, client):
    client.act("move", jobs=["E"], machine="L2", start=0)
    expect(page.locator("#figures")).to_contain_text("Late orders0")
    # A tab that has missed a change, as one in the background does.
    seen = places(client.view())
    ask(page, "state.view.revision--")
    drag(page, "A", 1, 700)
    expect(page.locator("#toast")).to_contain_text("changed in another tab")
    assert on_screen(page) == seen == places(client.view())
    assert "409" in page.errors.pop()


def test_names_stay_text(serve, tab, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    jobs = [{"id": name, "duration": 5, "due": 1, "family": f"<b>{name}"}]
    instance = shop(machines=["<i>L</i>"], jobs=jobs, families=None, setups=None, resources=[])
    tab.goto(serve(*written(tmp_path, instance, {"<i>L</i>": [name]})).server.address)
    expect(tab.locator("#orders")).to_contain_text(f"{name}<b>{name}<i>L</i>")
    choose(tab, name)
    expect(tab.locator("#why")).to_contain_text(name)
    assert tab.locator("main img, main b").count() == 0
    tab.goto("about:blank")
