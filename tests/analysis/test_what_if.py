import json
import math

import numpy as np
import openpyxl
import pytest

import fluidstaff
from fluidstaff import InputError, QuickWhatIf, erlang_a

# Ten calls a minute of four minutes keep 40 agents busy: 800 in wages for the hour.
CENTRE = """
[horizon]
open = "08:00"
close = "09:00"
interval = "1 h"

[classes.calls]
handle_time = "4 min"
patience = "3 min"
penalty = 6.0

[pools.agents]
skills = ["calls"]
hourly_cost = 20.0

[demand]
model = "profiles"
profiles = [{ calls_per_minute = { calls = 10 } }]

[refinement]
budget = 0
check_days = 40
"""
ALL_DAY = {"horizon.open": "00:00", "horizon.close": "24:00", "horizon.period": "24 h"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("what_if") / "centre.toml"
    path.write_text(CENTRE)
    return path


def test_both_answers_are_those_worked_out_by_hand(cli, path):
    cases = ["--case", "Busier: demand.growth=1.1"]
    cases += ["--case", "From 08:00: classes.calls.handle_time=3 min; pools.agents.hourly_cost=30"]
    today, busier, other = cli("what-if", path, *cases, "--fluid-only", "--json").json["cases"]
    assert [case["name"] for case in (today, busier, other)] == ["Today", "Busier", "From 08:00"]
    assert (today["personnel"], today["total"]) == pytest.approx((800, 800))
    assert (busier["personnel"], busier["total"]) == pytest.approx((880, 880))
    # Forty agents lose the sixty further calls.
    assert busier["kept"]["total"]["mean"] == pytest.approx(800 + 60 * 6)
    assert busier["kept"]["difference"]["abandonment_rate"]["mean"] == pytest.approx(1 / 11)
    assert (other["kept"]["personnel"], other["personnel"]) == pytest.approx((1200, 900))


def test_a_second_file_keeps_its_own_demand_and_set_reaches_all(cli, path):
    other = path.with_name("quiet.toml")
    other.write_text(CENTRE.replace("calls = 10", "calls = 5"))
    flags = ["--set", "pools.agents.hourly_cost=10", "--case", "demand.growth=2", "--fluid-only"]
    cases = cli("what-if", path, other, *flags, "--json").json["cases"]
    assert {case["name"]: case["personnel"] for case in cases} == pytest.approx(
        {"Today": 400, "quiet": 200, "demand.growth=2": 800}
    )
    assert "what-if" in cli("compare", path, other, "--fluid-only").err


@pytest.fixture(scope="module")
def simulated(path):
    changes = {"Same": {}, "Busier": {"demand.growth": 1.1}, "Dear": {"classes.calls.penalty": 7}}
    cases = {name: fluidstaff.load(path, changes=ALL_DAY | own) for name, own in changes.items()}
    return fluidstaff.what_if(fluidstaff.load(path, changes=ALL_DAY), cases)


def test_cases_meet_the_same_calls(simulated):
    today, same, _, dear = simulated.cases
    for outcome in (same.kept, same.replanned):
        assert outcome.difference.total == fluidstaff.Estimate(0, 0)
    lost = today.plan.simulated.overall.abandoned
    change = dear.kept.difference.total
    assert (change.mean, change.half_width) == pytest.approx((lost.mean, lost.half_width))


def test_the_kept_plan_and_the_quick_estimate_agree_with_erlang_a(simulated):
    today, _, busier, _ = simulated.cases
    agents = int(today.plan.staffing.agents.max())
    queue = {"handle_minutes": 4, "patience_minutes": 3, "agents": agents}
    before, after = erlang_a(calls_per_minute=[10, 11], **queue).service_level
    change = busier.kept.difference.service_level
    assert change.mean == pytest.approx(after - before, abs=2 * change.half_width)
    assert change.half_width < 0.02
    quick = QuickWhatIf(today.plan)
    unchanged = quick.estimate()
    assert unchanged.service_level == pytest.approx(today.kept.figures.service_level.mean)
    assert unchanged.total == pytest.approx(today.kept.figures.total.mean)
    estimate = quick.estimate(volume=1.1)
    assert estimate.service_level == pytest.approx(after, abs=0.015)
    assert estimate.personnel == pytest.approx(busier.replanned.figures.personnel, abs=24 * 20)


def test_the_load_matters_more_than_patience(simulated):
    ranking = [one.assumption for one in simulated.sensitivities]
    assert set(ranking[:2]) == {"Call volume", "Handle time"}
    volume = simulated.sensitivities[ranking.index("Call volume")]
    assert np.sign([*volume.total, *volume.service_level]).tolist() == [-1, 1, 1, -1]
    assert "matter most" in simulated.to_report().summary[-1]


def test_every_output_has_the_cases(simulated, tmp_path):
    for name in ("cases.json", "cases.csv", "cases.xlsx", "cases.html"):
        fluidstaff.save(simulated, tmp_path / name)
    headline = json.loads((tmp_path / "cases.json").read_text())["headline"]
    assert headline.startswith("Busier: today's plan answers")
    assert (tmp_path / "cases.csv").read_text().count("Busier") == 2
    assert {"cases", "sensitivities"} <= {
        name.lower() for name in openpyxl.load_workbook(tmp_path / "cases.xlsx").sheetnames
    }
    assert (tmp_path / "cases.html").read_text().count("<figure") == 2


def test_a_plan_that_does_not_fit_a_case_is_said_not_to(path):
    pools = {"pools": {"others": {"skills": "calls", "hourly_cost": 10}}}
    dates = {"horizon.from": "2026-12-14", "horizon.to": "2026-12-14"}
    cases = {name: fluidstaff.load(path, changes=c) for name, c in (("a", pools), ("b", dates))}
    found = fluidstaff.what_if(fluidstaff.load(path), cases, fluid_only=True)
    assert [case.kept for case in found.cases[1:]] == [None, None]
    assert found.cases[1].replanned.figures.personnel == pytest.approx(400)
    assert sum("does not fit" in warning for warning in found.warnings) == 2
    assert "–" in found.to_report().sections[0].blocks[0].rows[1]


def test_keep_only_makes_no_new_plan(cli, path):
    flags = ["--case", "Busier: demand.growth=1.1", "--keep-only", "--fluid-only", "--json"]
    busier = cli("what-if", path, *flags).json["cases"][1]
    assert (busier["replanned"], busier["kept"]["personnel"]) == (None, 800)


@pytest.mark.parametrize(
    ("cases", "words"),
    [
        (["Busier"], "Write one like"),
        (["A: demand.growth=1.1", "A: demand.growth=1.2"], "is taken"),
        (["A: demand.growth=1.1", "B: demand.growth=-1"], 'case "B"'),
        (["A: demand.growth=1.1; more"], "Write KEY=VALUE"),
    ],
)
def test_a_bad_case_is_named(cases, words, cli, path):
    outcome = cli("what-if", path, *(word for case in cases for word in ("--case", case)))
    assert (outcome.status, words in outcome.err) == (2, True)


def test_the_quick_estimate_counts_the_hours_of_email(path):
    email = {"handle_time": "6 min", "deferred": True, "target": {"answered": 0.9, "within": "1 h"}}
    changes = {
        "classes.email": email,
        "pools.writers": {"skills": "email", "hourly_cost": 20},
        "demand.profiles[1].calls_per_minute.email": 5,
    }
    plan = fluidstaff.plan(fluidstaff.load(path, changes=changes), fluid_only=True)
    quick = QuickWhatIf(plan)
    today, doubled = quick.estimate(), quick.estimate(volume=2)
    assert 0 < doubled.service_level < today.service_level < 1
    assert doubled.personnel == pytest.approx(2 * today.personnel, rel=0.05)


def test_the_quick_estimate_refuses_nonsense(simulated):
    with pytest.raises(InputError, match="volume"):
        QuickWhatIf(simulated.cases[0].plan).estimate(volume=math.nan)
