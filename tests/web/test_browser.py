"""The page as a planner uses it, in Chromium."""

import json
import threading
import tomllib
import zipfile

import pytest
from playwright.sync_api import expect

import fluidstaff
from fluidstaff.kit import Extension, progress

MARKUP = '<img src=x onerror="document.title=1">'
PEOPLE = "name,pool,min_hours,max_hours\n" + "".join(
    f"Agent {number:02},agents,0,40\n" for number in range(1, 9)
)
# The first plan on a machine also compiles.
WHILE_PLANNING = {"timeout": 600_000}
expect.set_options(timeout=40_000)


@pytest.fixture
def page(browser, server):
    context = browser.new_context(viewport={"width": 1280, "height": 800})
    context.set_default_timeout(60_000)
    faults = []
    context.on("weberror", lambda fault: faults.append(fault.error))
    context.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    own = (f"http://127.0.0.1:{server.port}/", "blob:", "data:")
    context.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
    page = context.new_page()
    page.goto(server.address())
    yield page
    context.close()
    assert faults == []


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def go(page, step):
    with page.expect_navigation():
        page.get_by_role("navigation").get_by_text(step).click()


def field(page, *key):
    return page.locator(f"[name='{json.dumps(key)}']")


def drop(page, name, text):
    files = page.evaluate_handle(
        """([name, text]) => {
            const files = new DataTransfer();
            files.items.add(new File([text], name));
            return files;
        }""",
        [name, text],
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": files})


def download(page, title):
    with page.expect_download() as started:
        page.locator(".files a", has=page.get_by_text(title, exact=True)).click()
    return started.value.path()


def test_from_a_dropped_export_to_the_command_lines_roster(page, export, folder, cli, tmp_path):
    assert "token" not in page.url
    drop(page, "export.csv", export.replace("help", MARKUP.replace('"', "'")))
    expect(page.locator("[data-chart=dates] svg")).to_be_visible()
    press(page, "Use these calls")
    field(page, "pools", "agents", "hourly_cost").fill("21")
    press(page, "Add a part-time shift")
    people = {"name": "people.csv", "mimeType": "text/csv", "buffer": PEOPLE.encode()}
    with page.expect_navigation():
        page.get_by_label("Choose a file for people").set_input_files(people)
    page.get_by_text("The centre file as text").click()
    text = page.get_by_label("The centre file's text")
    text.fill(text.input_value() + "\n[refinement]\nbudget = 1_000_000\ncheck_days = 60\n")
    press(page, "Save the text")
    press(page, "Save and see the forecast")
    expect(page.locator("h1")).to_contain_text("Expect about")
    press(page, "Plan for this")
    expect(page.get_by_text("This plan is up to date")).to_be_visible(**WHILE_PLANNING)
    assert page.locator("main img").count() == 0
    assert "<img src=x" in page.inner_text("#service")

    go(page, "Download")
    assert download(page, "Centre file").read_text() == (folder / "centre.toml").read_text()
    out = ["--out", tmp_path / "plan.csv"]
    expected = cli("plan", folder / "centre.toml", "--seed", 3, "--json", *out).json
    assert expected["assignments"]
    roster = download(page, "Roster").read_bytes()
    assert roster == (tmp_path / "plan-assignments.csv").read_bytes()
    saved = json.loads(download(page, "Saved plan").read_bytes())
    assert saved | {"seconds": None} == expected | {"seconds": None}
    with zipfile.ZipFile(download(page, "Hand-outs")) as hand_outs:
        assert sum(name.endswith(".ics") for name in hand_outs.namelist()) == 8


def test_a_second_press_during_a_save_is_not_blamed_on_another_tab(page, export, folder):
    drop(page, "export.csv", export)
    press(page, "Use these calls")
    held = []
    page.route("**/centre/save", lambda route: held.append(route))
    page.get_by_role("button", name="Add a full-time shift").click()
    expect(page.locator("#saved")).to_have_text("Saving…")
    page.get_by_role("button", name="Add a part-time shift").click()
    expect(page.locator("#notice")).to_contain_text("still being saved")
    (first,) = held
    with page.expect_navigation():
        first.continue_()
    expect(page.locator("#notice")).to_contain_text("was left out")
    assert "full-time" in tomllib.loads((folder / "centre.toml").read_text())["shifts"]


def test_a_bad_file_is_explained_and_a_doubt_is_settled_by_choosing(page, folder):
    drop(page, "notes.txt", "Dear all,\nthe lift is out of order.\n")
    expect(page.locator("#notice")).to_contain_text("notes.txt")
    assert list(folder.rglob("*.*")) == []
    rows = [f"0{day}/03/2025 09:{minute},12" for day in (3, 4) for minute in ("00", "30")]
    drop(page, "export.csv", "\n".join(["time,calls", *rows]))
    expect(page.locator("h1")).to_contain_text("One thing to settle")
    with page.expect_navigation():
        page.get_by_role("button", name="day comes first").click()
    expect(page.locator(".scope")).to_have_text("2025-03-03 to 2025-03-04")
    press(page, "Use these calls")
    assert tomllib.loads((folder / "centre.toml").read_text())["demand"]["date_order"] == "dmy"


def test_a_reload_keeps_what_was_typed_and_the_keyboard_saves_it(centre, page):
    assert page.inner_text(".masthead strong") == "Small <b>centre</b>"
    wage = field(page, "pools", "agents", "hourly_cost")
    wage.fill("lots")
    wage.press("Enter")
    expect(wage).to_have_accessible_description(
        '"lots" will not do. Write a number, zero or more, like 12 or 12.5.'
    )
    expect(wage).to_be_focused()
    wage.fill("23.5")
    page.reload()
    expect(wage).to_have_value("23.5")
    with page.expect_navigation():
        wage.press("Enter")
    assert "hourly_cost = 23.5" in centre.read_text()
    page.set_viewport_size({"width": 768, "height": 1024})
    assert page.evaluate("document.documentElement.scrollWidth") == 768


def test_a_second_tab_does_not_save_over_the_first(centre, page):
    second = page.context.new_page()
    second.goto(page.url)
    field(page, "pools", "agents", "hourly_cost").fill("22")
    press(page, "Save")
    first_edit = centre.read_text()
    field(second, "pools", "spare", "hourly_cost").fill("44")
    press(second, "Save")
    expect(second.locator("#notice")).to_contain_text("changed in another tab")
    assert centre.read_text() == first_edit
    expect(field(second, "pools", "agents", "hourly_cost")).to_have_value("22")
    press(second, "Save")
    assert centre.read_text() == first_edit.replace("40.0", "44.0")


def test_planning_goes_on_through_a_reload_until_it_is_stopped(centre, page, server):
    has_ended = threading.Event()

    class Endless(Extension):
        def describe(self, problem, staffing):
            try:
                with progress("Going on and on") as task:
                    while not has_ended.wait(0.02):
                        task.update()
            finally:
                has_ended.set()

    fluidstaff.register(extensions={"endless": Endless})
    centre.write_text(centre.read_text() + "[endless]\n")
    go(page, "Plan")
    press(page, "Plan")
    page.reload()
    expect(page.locator("#progress")).to_contain_text("Going on and on", **WHILE_PLANNING)
    press(page, "Stop")
    expect(page.get_by_text("Planning was stopped")).to_be_visible()
    assert has_ended.wait(60)
    assert server.state.planned is None


def test_a_slider_gives_an_estimate_and_then_the_command_lines_answer(centre, page, cli):
    go(page, "Plan")
    press(page, "Plan")
    expect(page.get_by_role("link", name="Ask what if")).to_be_visible(**WHILE_PLANNING)
    go(page, "What if")
    held = []
    page.route("**/what-if/simulate", lambda route: held.append(route))
    with page.expect_request("**/what-if/simulate"):
        page.get_by_label("Call volume").fill("20")
    expect(page.locator("#answer-now .tag")).to_have_text(["Quick estimate"] * 2)
    page.unroute_all()
    page.get_by_label("A name for this case").fill(MARKUP)
    page.get_by_role("button", name="Pin this case").click()
    expect(page.locator("#answer-now .tag")).to_have_text(["Simulated"] * 2)
    assert page.locator("#notice").is_hidden()

    page.reload()
    expect(page.get_by_label("Call volume")).to_have_value("20")
    expect(page.locator("#replanned")).to_contain_text(MARKUP)
    case = cli("what-if", centre, "--case", "demand.growth=1.2", "--seed", 3, "--json").json[
        "cases"
    ][1]
    expect(page.locator("#replanned-now")).to_contain_text(f"{case['personnel']:,.0f}")
    expect(page.locator("#kept-now")).to_contain_text(
        f"{case['kept']['service_level']['mean']:.1%}"
    )
    press(page, "Make this the centre")
    assert "growth = 1.2" in centre.read_text()
    expect(page.get_by_text("The centre has changed since")).to_be_visible()
