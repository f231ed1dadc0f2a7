"""The terminal, the page, the workbook and the JSON open with the same verdict and alerts."""

import html
import json
import re

import openpyxl
import pytest

import fluidstaff

CENTRE = """
[horizon]
open = "08:00"
close = "12:00"
interval = "1 h"
[classes.calls]
handle_time = "4 min"
patience = "2 min"
target = { answered = 0.8, within = "20 s" }
[pools]
agents = { skills = ["calls"], hourly_cost = 20 }
[demand]
model = "profiles"
profiles = [{ calls_per_minute = { calls = [2] } }]
"""
GAP = "start,end,pool,agents\n08:00,11:00,agents,12\n"


@pytest.fixture
def centre(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "centre.toml").write_text(CENTRE)
    (tmp_path / "gap.csv").write_text(GAP)
    return tmp_path / "centre.toml"


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        (["plan"], "met"),
        (["simulate", "--plan", "gap.csv", "--days", 20], "missed"),
        (["simulate", "--staff", "agents=12", "--days", 1], "unclear"),
        (["compare"], "met"),
        (["trade-off", "--level", 0.7, "--quick"], "met"),
    ],
)
def test_every_output_opens_with_the_same_words(cli, centre, words, verdict):
    files = ["--out", "a.json", "--out", "a.xlsx", "--report", "a.html"]
    outcome = cli(words[0], centre, *words[1:], *files)
    assert outcome.status == 0, outcome.err
    data = json.loads(centre.with_name("a.json").read_text(encoding="utf-8"))
    first = [data["headline"], *data["alerts"]]
    assert data["verdict"] == verdict
    assert re.search(rf"{verdict}: .* ± .* against|one simulated day", first[0])
    assert ("Nobody is on the phones" in " ".join(first)) == ("gap.csv" in words)
    assert outcome.out.splitlines()[1 : 1 + len(first)] == first
    summary = openpyxl.load_workbook("a.xlsx").active
    assert [text for _, text in summary.values][1 : 1 + len(first)] == first
    page = centre.with_name("a.html").read_text(encoding="utf-8")
    shown = re.findall(r'<(?:h1|p class="alert")[^>]*>(.*?)</', page)
    assert list(map(html.unescape, shown)) == first
    for text in (outcome.out.partition("\nMethod\n")[0], page.partition('id="method"')[0]):
        assert not re.search(r"(?i)\b(fluid|lp|poisson)\b", text)


def test_cover_and_the_planners_figures_are_what_can_be_worked_out_by_hand(centre):
    result = fluidstaff.simulate(fluidstaff.load(centre), "gap.csv", days=2)
    # By Erlang A, 9 agents answer 74% in time and 10 answer 83%.
    assert [(row["required"], row["scheduled"]) for row in result.to_dict()["cover"]] == [
        *[(10, 12)] * 3,
        (10, 0),
    ]
    report = result.to_report()
    figures = {figure.label: figure.value for figure in report.figures}
    assert [figures[label] for label in ("AHT", "Paid hours", "FTE")] == ["240 s", "36", "4.5"]
    (finding, _, by_day) = next(part.blocks for part in report.sections if part.key == "cover")
    assert "by 10 agent hours" in finding
    assert "over by 6 agent hours" in finding
    assert [row[-1] for row in by_day.tables[0].rows] == ["+2", "+2", "+2", "−10"]
