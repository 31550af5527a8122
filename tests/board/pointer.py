"""What a planner does on the page, with real pointer and key events."""

from playwright.sync_api import expect

from tests.browser import middle_of

STATE = 'import("./board/static/state.js")'


def ask(page, expression):
    """The value of an expression over the page's `chart` and `state`."""
    return page.evaluate(f"{STATE}.then(({{chart, state}}) => {expression})")


def on_screen(page):
    """By order, the line, start and end that the chart draws."""
    rows = ask(
        page, "chart.plan.bars.map((bar) => [bar.id, chart.plan.lanes[bar.row].id, bar.start, bar.end])"
    )
    return {job: tuple(place) for job, *place in rows}


def settle(page):
    """Wait until nothing is being saved, solved or carried."""
    expect(page.locator("#cost")).to_be_hidden()
    expect(page.locator("dialog")).to_have_count(0)
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def choose(page, job):
    page.mouse.click(*middle_of(page, STATE, job))
    expect(page.locator("#inspector h2")).to_have_text(job)


def carry(page, job, row, shift):
    """Press on an order, and move it to a row and by so many ticks. The button stays down."""
    x, y = middle_of(page, STATE, job)
    lane, grain, home = ask(page, f"[chart.view.lane, chart.view.grain, chart.plan.byId.get('{job}').row]")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 8, y)
    page.mouse.move(x + shift / grain, y + (row - home) * lane)


def drag(page, job, row, shift):
    carry(page, job, row, shift)
    page.mouse.up()
    settle(page)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pick(page, menu, entry):
    (
        page.locator(menu) if menu.startswith("#") else page.get_by_role("button", name=menu, exact=True)
    ).click()
    page.get_by_role("menuitem", name=entry).click()


def submit(page):
    page.locator("dialog .primary").click()
    expect(page.locator("dialog")).to_have_count(0)


def downloaded(page, entry, folder):
    with page.expect_download() as arrival:
        pick(page, "Download", entry)
    arrival.value.save_as(path := folder / arrival.value.suggested_filename)
    return path


def figures(page):
    script = "(all) => all.map((figure) => [...figure.children].map((part) => part.textContent))"
    return dict(page.locator("#figures .figure").evaluate_all(script))


def open_files(page, start, *paths):
    with page.expect_file_chooser() as chooser:
        start()
    chooser.value.set_files(paths)
