"""Each report in a real browser."""

import json
import re
from dataclasses import dataclass, field, replace

import pytest

import fluidstaff

DESKTOP, PHONE = {"width": 1100, "height": 800}, {"width": 360, "height": 740}

# For each letter of each chart on show: its size on the screen, and how far it leaves its chart.
CHART_TEXT = """() => [...document.querySelectorAll("svg text")].flatMap(text => {
    const box = text.getBoundingClientRect(), chart = text.ownerSVGElement.getBoundingClientRect();
    if (!box.width) return [];
    const scale = chart.width / text.ownerSVGElement.viewBox.baseVal.width;
    return [{
        words: text.textContent,
        pixels: parseFloat(getComputedStyle(text).fontSize) * scale,
        outside: Math.max(chart.left - box.left, box.right - chart.right),
    }];
})"""
TABLES = """key => [...document.querySelectorAll(`#${key} table`)].map(table =>
    [...table.rows].map(row => [...row.cells].map(cell => cell.textContent)))"""


@dataclass
class Opened:
    page: object
    json: dict
    trouble: list = field(default_factory=list)
    requests: list = field(default_factory=list)

    def table(self, section, number=0):
        """Return cells by row label and column heading."""
        header, *rows = self.page.evaluate(TABLES, section)[number]
        return {row[0]: dict(zip(header, row, strict=True)) for row in rows}

    def figure(self, label):
        figure = self.page.locator(".figures div", has=self.page.get_by_text(label, exact=True))
        return figure.locator(".value").text_content()

    @property
    def sections(self):
        return self.page.evaluate("[...document.querySelectorAll('section')].map(s => s.id)")


@pytest.fixture(scope="module")
def report(browser, result, tmp_path_factory):
    folder, opened = tmp_path_factory.mktemp("reports"), {}

    def open_report(kind):
        if kind not in opened:
            html, data = folder / f"{kind}.html", folder / f"{kind}.json"
            fluidstaff.save(result(kind), html)
            fluidstaff.save(result(kind), data)
            shown = Opened(browser.new_page(), json.loads(data.read_text(encoding="utf-8")))
            for event in ("console", "pageerror", "dialog"):
                shown.page.on(event, lambda what: shown.trouble.append(str(what)))
            shown.page.on("request", lambda request: shown.requests.append(request.url))
            shown.page.goto(html.as_uri())
            opened[kind] = shown
        opened[kind].page.emulate_media(media="screen")
        opened[kind].page.set_viewport_size(DESKTOP)
        return opened[kind]

    return open_report


def assert_shows(text, expected):
    """Check that a cell is a number, or an estimate, rounded to the digits that it shows."""
    values = (
        [expected["mean"], expected["half_width"]] if isinstance(expected, dict) else [expected]
    )
    numbers = re.findall(r"-?[\d,]+(?:\.\d+)?", text)
    assert len(numbers) == len(values), text
    for number, value in zip(numbers, values, strict=True):
        last_digit = 10 ** -len(number.partition(".")[2])
        scaled = value * 100 if "%" in text else value
        assert float(number.replace(",", "")) == pytest.approx(scaled, abs=0.5001 * last_digit)


def test_a_report_needs_nothing_but_itself(report, kind):
    shown = report(kind)
    assert shown.trouble == []
    assert shown.requests == [shown.page.url]
    assert shown.page.locator("script, img, iframe, b, i, u").count() == 0
    ids = shown.page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
    assert len(ids) == len(set(ids))
    assert not re.search(r"\b(nan|inf|None)\b", shown.page.locator("body").inner_text())


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_nothing_scrolls_sideways_and_charts_stay_legible(report, kind, viewport):
    page = report(kind).page
    page.set_viewport_size(viewport)
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    too_wide = """[document.documentElement, ...document.querySelectorAll(".table")]
        .filter(e => e.scrollWidth > e.clientWidth).map(e => e.textContent.slice(0, 80))"""
    assert page.evaluate(too_wide) == []
    assert page.locator("figure svg:visible").count() == page.locator("figure").count() > 0
    texts = page.evaluate(CHART_TEXT)
    assert min(text["pixels"] for text in texts) >= 9
    assert [text["words"] for text in texts if text["outside"] > 2] == []


def test_names_appear_as_typed(report, names):
    page = report("refined").page
    assert page.title() == f"{names['centre']}: Staffing plan"
    assert page.locator(".masthead strong").text_content() == names["centre"]
    assert list(report("refined").table("assumptions", 1)) == list(names["pools"])
    for chart, expected in (("service", names["classes"]), ("design", names["classes"])):
        drawn = page.locator(f"[data-chart={chart}] .wide text").all_text_contents()
        assert set(expected) <= set(drawn)
    drawn = report("evaluation").page.locator("[data-chart=agents] .narrow text")
    assert set(names["pools"]) <= set(drawn.all_text_contents())


def test_a_plan_has_every_section_in_order(report):
    assert [key for key in report("refined").sections if key != "warnings"] == [
        *("cover", "service", "demand", "agents", "daily_cost", "costs"),
        *("cost_curve", "trade_off", "design", "method", "assumptions"),
    ]
    assert report("shifts").sections[:5] == ["cover", "service", "demand", "agents", "shifts"]


@pytest.mark.parametrize("kind", ["crowded", "shifts", "evaluation"])
def test_fluid_figures_are_those_of_the_json_and_say_that_they_are_fluid(report, kind):
    shown = report(kind)
    fluid, costs = shown.json["fluid"], shown.table("costs")
    assert_shows(shown.figure("Expected cost"), fluid["total"])
    for label, key in (("Wages", "personnel"), ("Lost calls", "abandonment"), ("Total", "total")):
        assert_shows(costs[label]["Without queueing"], fluid[key])
    for name, calls in fluid["classes"].items():
        assert_shows(shown.table("service")[name]["Calls"], calls["offered"])
        assert_shows(shown.table("service")[name]["Lost"], calls["abandoned"])
    assert "not checked by simulation" in shown.page.locator("#answer .alert").first.text_content()


@pytest.mark.parametrize("kind", ["refined", "targets"])
def test_simulated_figures_are_those_of_the_json(report, kind):
    shown = report(kind)
    simulated = shown.json["simulated"]
    assert_shows(shown.figure("Wages"), simulated["personnel"])
    assert_shows(shown.figure("Service level"), simulated["overall"]["service_level"]["mean"])
    if kind == "refined":
        assert_shows(shown.figure("Expected cost"), simulated["total"]["mean"])
        assert_shows(shown.table("costs")["Total"]["Simulated"], simulated["total"])
    for name, service in simulated["classes"].items():
        row = shown.table("service")[name]
        assert_shows(row["Service level"], service["service_level"])
        assert_shows(row["Hang up"], service["abandonment_rate"])
        assert_shows(row["ASA, s"], service["answer_seconds"])


def test_the_agents_of_each_period_are_those_of_the_json(report):
    shown = report("refined")
    tables = shown.page.evaluate(TABLES, "agents")[1:]
    for row in shown.json["staffing"]:
        header, *rows = tables[-1 if row["day"] == "tue" else 0]
        (cells,) = [c for c in rows if c[0][:5] <= row["start"] < c[0][-5:]]
        assert int(dict(zip(header, cells, strict=True)).get(row["pool"], 0)) == row["agents"]


def test_the_shifts_are_those_of_the_json(report):
    shown = report("shifts")
    listed = {
        tuple(row) for table in shown.page.evaluate(TABLES, "shifts")[1:] for row in table[1:]
    }
    assert listed == {
        (f"{row['start']}–{row['end']}", row["shift"], row["pool"], str(row["agents"]))
        for row in shown.json["shifts"]
    }


def test_a_missed_target_is_at_the_top_with_what_blocks_it(report, names):
    shown = report("targets")
    alert = shown.page.locator("#answer .alert").last.text_content()
    assert f'"{names["classes"][0]}" is missed' in alert
    assert "max_agents" in alert
    (target,) = shown.json["refinement"]["targets"]
    assert_shows(shown.table("targets")[target["subject"]]["Achieved"], target["achieved"])


def test_policies_are_those_of_the_json(report):
    shown = report("simulation")
    table = shown.table("policies")
    ranked = sorted(shown.json["results"], key=lambda result: result["rank"])
    assert list(table) == [result["policy"] for result in ranked]
    assert ranked[0]["policy"] in shown.page.locator("h1").text_content()
    for result in ranked:
        assert_shows(table[result["policy"]]["Total cost"], result["total"])
    assert_shows(table[ranked[1]["policy"]]["Above the cheapest"], ranked[1]["above_best"])


def test_designs_are_those_of_the_json_and_each_is_drawn(report):
    shown = report("comparison")
    table = shown.table("costs")
    assert shown.figure("Best design") == shown.json["best"]
    assert shown.page.locator("#designs svg").count() == len(table) == len(shown.json["designs"])
    for design in shown.json["designs"]:
        assert_shows(table[design["name"]]["Total cost"], design["simulated"]["total"])
        if design["name"] != "dedicated":
            assert_shows(table[design["name"]]["Saving"], design["simulated_saving"])


def test_methods_are_those_of_the_json(report):
    shown = report("backtest")
    table = shown.table("methods")
    for method in shown.json["methods"]:
        assert_shows(table[method["name"]]["Total cost"], method["total"])
        assert_shows(shown.figure(method["name"]), method["total"]["mean"])
    for method in shown.json["methods"][1:]:
        assert_shows(table[method["name"]]["Above fluidstaff"], method["above_fluidstaff"])


def test_print_shows_the_wide_charts_and_what_was_folded_away(report):
    page = report("shifts").page
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = false)")
    assert page.locator("details table:visible").count() == 0
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, inside the margins.
    assert page.evaluate(
        "[...document.querySelectorAll('details')].every(d => d.offsetHeight > 60)"
    )
    assert page.locator(".wide svg:visible").count() == page.locator("figure").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 7


def test_the_command_writes_the_same_report_every_time(cli, examples, tmp_path):
    centre = examples / "centres" / "paper-single.toml"
    for name in ("a.html", "b.html"):
        assert cli("plan", centre, "--fluid-only", "--report", tmp_path / name).status == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<h1>Put 115 agents on the phones. Wages come to 27,600 a day.</h1>" in page
    assert page == (tmp_path / "b.html").read_text(encoding="utf-8")


def test_with_shrinkage_the_headline_gives_people_to_schedule(examples, tmp_path):
    centre = fluidstaff.load(examples / "centres" / "paper-constant.toml")
    centre = replace(centre, tables={"capacity": {"shrinkage": 0.2}})
    fluidstaff.save(fluidstaff.plan(centre, fluid_only=True), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "<h1>Schedule 125 agents at a time." in page  # 100 ÷ 0.8
