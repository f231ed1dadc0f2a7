import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import fluidstaff
from fluidstaff.analysis.backtesting.folds import cut_folds
from fluidstaff.analysis.backtesting.replay import FIGURES, plan_each_way
from fluidstaff.analysis.backtesting.scores import mean_of_series, method_scores, verdict
from fluidstaff.kit import Demand, PossibleDays, RecordedDays
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.errors import InputError

CENTRE = """
[horizon]
open = "09:00"
close = "11:00"
{horizon}
[classes.calls]
patience = "3 min"
penalty = 15.0
[pools.agents]
skills = ["calls"]
hourly_cost = 24.0
[demand]
model = "history"
files = ["calls.csv"]
{demand}
[refinement]
budget = 300_000
check_days = 5
"""


def write_centre(folder, *, days=12, later_factor=1, later="2025-03-09", horizon="", demand=""):
    """Write a history from Monday 3 March 2025, changed by a factor from a later day on."""
    times = pd.date_range("2025-03-03", periods=48 * days, freq="30min")
    times = times[(times.hour >= 9) & (times.hour < 11)]
    factor = np.where(times >= later, later_factor, 1)
    calls = np.random.default_rng(1).poisson(60, len(times)) * factor
    rows = {"time": times, "class": "calls", "calls": calls, "aht_seconds": 240 * factor}
    folder.mkdir(exist_ok=True)
    pd.DataFrame(rows).to_csv(folder / "calls.csv", index=False)
    (folder / "centre.toml").write_text(CENTRE.format(horizon=horizon, demand=demand))
    return folder / "centre.toml"


def test_changing_later_days_cannot_change_an_earlier_plan(tmp_path):
    options = 'trend = true\noutliers = "drop"\nremove_noise = true\nhalf_life = "7 days"'
    plans = []
    for factor in (1, 2):
        path = write_centre(
            tmp_path / str(factor), days=32, later_factor=factor, later="2025-03-19", demand=options
        )
        tasks, _ = cut_folds(fluidstaff.load(path), 2, None)
        assert tasks[0].fold.first_date == date(2025, 3, 19)
        ways = [plan_each_way(build_problem(task.centre), task, 0, 1).by_method for task in tasks]
        plans.append([[own.agents.tolist() for _, own in fold.values()] for fold in ways])
    assert plans[0][0] == plans[1][0]
    assert all(same != doubled for same, doubled in zip(plans[0][1], plans[1][1], strict=True))


def test_the_later_days_are_the_ones_replayed(tmp_path):
    """With twice the calls that were planned for, all agents are busy and the rest is lost."""
    path = write_centre(tmp_path, later_factor=2)
    result = fluidstaff.backtest(fluidstaff.load(path), folds=1)
    calls = pd.read_csv(tmp_path / "calls.csv")["calls"].to_numpy()[24:].sum() / 6
    for score in result.methods:
        lost = (score.total.mean - score.personnel.mean) / 15
        assert lost == pytest.approx(calls * score.abandonment_rate.mean)
    fluid = result["fluid"]
    capacity = fluid.personnel.mean / 24 * 60 / 4
    assert calls * (1 - fluid.abandonment_rate.mean) == pytest.approx(capacity, rel=0.08)


def test_folds_travel_to_an_executor_and_give_the_same_result(tmp_path):
    class Pickling(ThreadPoolExecutor):
        def submit(self, function, task):
            return super().submit(*pickle.loads(pickle.dumps((function, task))))

    centre = fluidstaff.load(write_centre(tmp_path, days=6))
    with Pickling(2) as executor:
        spread = fluidstaff.backtest(centre, folds=2, workers=executor)
    local = fluidstaff.backtest(centre, folds=2, workers=1)
    assert spread.to_frame("day").equals(local.to_frame("day"))


def test_the_verdict_is_as_plain_about_losing_as_about_winning():
    figures = np.ones((20, 4, len(FIGURES)))
    wobble = np.tile([1.0, -1.0], 10)
    figures[:, :, FIGURES.index("total")] = np.transpose(
        [0 * wobble, 25 + wobble, wobble - 20, wobble]
    )
    figures[:, :, FIGURES.index("total")] += 100
    won, lost, drawn = verdict(
        method_scores(("fluidstaff", "fluid", "erlang-c", "erlang-a"), figures)
    )
    assert won.startswith("fluidstaff is 20.0% cheaper than fluid")
    assert lost.startswith("fluidstaff loses to erlang-c: it is 25.0% dearer")
    assert drawn.startswith("fluidstaff does not clearly beat erlang-a")


def test_the_command_gives_text_and_json_for_the_planned_weekdays(cli, tmp_path):
    path = write_centre(tmp_path, days=28, horizon='days = ["tue", "fri"]')
    document = cli("backtest", path, "--json", "--score-from", "2025-03-10").json
    names = [method["name"] for method in document["methods"]]
    assert names == ["fluidstaff", "fluid", "erlang-c", "erlang-a", "erlang-a-margin"]
    assert [day["date"][-2:] for day in document["days"]] == ["11", "14", "18", "21", "25", "28"]
    assert [fold["history_days"] for fold in document["folds"]] == [2, 4, 6]
    totals = [day["total"]["fluid"] for day in document["days"]]
    assert document["methods"][1]["total"]["mean"] == pytest.approx(np.mean(totals))
    outcome = cli("backtest", path, "--folds", "1")
    assert "4 days replayed, 2025-03-18 to 2025-03-28" in outcome.out
    assert "Only 4 days are scored" in outcome.err


@pytest.mark.parametrize(
    ("days", "keys", "message"),
    [
        (2, {}, "at least 2 days to score"),
        (12, {"score_from": "2025-03-03"}, "Give a day after 2025-03-03"),
        (12, {"score_from": "3 March"}, "Write a date like"),
        (12, {"folds": 0}, "folds: found 0"),
    ],
)
def test_what_cannot_be_backtested_is_explained(tmp_path, days, keys, message):
    with pytest.raises(InputError, match=message):
        fluidstaff.backtest(fluidstaff.load(write_centre(tmp_path, days=days)), **keys)


def test_a_fold_with_too_little_history_is_named(tmp_path):
    centre = fluidstaff.load(write_centre(tmp_path, days=20, demand="trend = true"))
    with pytest.raises(InputError, match="planning for 2025-03-13 from the 10 days before"):
        fluidstaff.backtest(centre)


def test_the_interval_allows_for_days_that_are_alike():
    """With a correlation of 0.6 from day to day, one for independent days covers only 67%."""
    noise = np.random.default_rng(0).normal(size=(600, 100))
    estimates = [mean_of_series(days) for days in lfilter([1], [1, -0.6], noise)[:, 18:]]
    covered = np.mean([each.low < 0 < each.high for each in estimates])
    assert 0.9 < covered < 0.95 + 3 * np.sqrt(0.95 * 0.05 / 600)


def test_a_calendar_is_refitted_each_week_at_the_lead_and_sees_no_later_day(tmp_path):
    forecasts = []
    for factor in (1, 2):
        path = write_centre(
            tmp_path / str(factor), days=42, later_factor=factor, later="2025-03-25"
        )
        centre = replace(
            briefly(path), demand=fluidstaff.Choice("calendar", {"files": "calls.csv"})
        )
        tasks, _ = cut_folds(centre, None, date(2025, 3, 31), 7)
        forecasts.append([build_problem(task.centre).mean_calls_per_minute for task in tasks])
    assert [str(task.fold.known_until) for task in tasks] == ["2025-03-24", "2025-03-31"]
    assert np.array_equal(forecasts[0][0], forecasts[1][0])
    assert forecasts[1][1].mean() == pytest.approx(2 * forecasts[0][1].mean(), rel=0.1)
    result = fluidstaff.backtest(centre, score_from="2025-04-07", lead_days=7)
    assert result.lead_days == (7, 13)
    errors = {score["name"]: score["error"] for score in result.to_dict()["forecasts"]}
    # The calls doubled from 60, which the calendar has noticed and the averages mostly have not.
    assert errors["calendar"] < 15 < 40 < errors["last six weeks"]
    assert result["erlang-a-forecast"].total.mean < result["erlang-a"].total.mean


@dataclass
class LastDay:
    """A third party's model: every day will be like the last."""

    days: RecordedDays

    def demand(self, centre, rng):
        return Demand(PossibleDays(self.days.calls[-1:] / 30))

    def recorded_days(self, centre):
        return self.days

    def before(self, centre, date):
        return LastDay(self.days.only(np.array(self.days.dates) < date))


def test_any_model_is_scored_by_refitting_it_or_against_actuals(tmp_path):
    centre = briefly(write_centre(tmp_path, days=21))
    centre = replace(centre, classes=[replace(centre.classes[0], handle_minutes=4)])
    days = fluidstaff.read_history(tmp_path / "calls.csv").count_calls(centre.horizon)
    own = fluidstaff.backtest(replace(centre, demand=LastDay(days)), score_from="2025-03-17")
    assert own.forecasts[0].error == pytest.approx(np.abs(days.calls[14:] - days.calls[13]).mean())
    flat = fluidstaff.Choice("forecast", {"calls": {"calls": [60]}, "error": 0})
    fixed = fluidstaff.backtest(
        replace(centre, demand=flat), score_from="2025-03-21", actuals=tmp_path / "calls.csv"
    )
    assert fixed.forecasts[0].error == pytest.approx(np.abs(days.calls[18:] - 60).mean())
    assert "fair only if" in fixed.warnings[0]


def test_estimates_from_the_whole_history_are_announced(tmp_path):
    centre = fluidstaff.load(write_centre(tmp_path))
    for minutes, is_announced in ((4, True), (5, False)):
        given = replace(centre, classes=[replace(centre.classes[0], handle_minutes=minutes)])
        assert ("classes.calls.handle_time" in str(cut_folds(given, 1, None)[1])) == is_announced


def test_the_margin_is_the_newsvendors_on_the_earlier_days(tmp_path):
    """Days of 800 and 1,200 an interval alternate. Dear lost calls make the busy ones the aim."""
    path = write_centre(tmp_path, days=24)
    rows = pd.read_csv(tmp_path / "calls.csv")
    rows.assign(calls=np.tile(np.repeat([800, 1200], 4), 12)).to_csv(
        tmp_path / "calls.csv", index=False
    )
    result = fluidstaff.backtest(briefly(path), score_from="2025-03-25")
    assert result.folds[0].margin in (0.15, 0.2)
    assert result["erlang-a-margin"].total.mean < 0.9 * result["erlang-a"].total.mean


def test_with_a_target_the_margin_is_the_least_that_keeps_it(tmp_path):
    """On average demand, Erlang A keeps 80/20 on the days of 800 and fails on those of 1,200."""
    path = write_centre(tmp_path, days=24)
    calls = np.tile(np.repeat([800, 1200], 4), 12)
    pd.read_csv(tmp_path / "calls.csv").assign(calls=calls).to_csv(tmp_path / "calls.csv")
    target = 'target = { answered = 0.8, within = "20 s" }'
    path.write_text(path.read_text().replace("penalty = 15.0", target))
    result = fluidstaff.backtest(briefly(path), score_from="2025-03-23", folds=1)
    assert result["erlang-a"].service_level.mean < 0.7
    assert 0.75 < result["erlang-a-margin"].service_level.mean < 0.95


def test_a_model_without_dates_is_refused(cli, examples):
    outcome = cli("backtest", examples / "centres" / "paper-single.toml")
    assert outcome.status == 2
    assert 'needs model = "history"' in outcome.err


def briefly(path):
    return replace(fluidstaff.load(path), tables={"refinement": {"budget": 0, "check_days": 2}})


def test_on_the_real_bank_it_beats_erlang_c_and_matches_erlang_a(shared):
    result = fluidstaff.backtest(briefly(shared / "centres" / "bank.toml"), folds=1)
    ours = result["fluidstaff"].total.mean
    assert ours <= 0.97 * result["erlang-c"].total.mean
    assert result["erlang-a"].above_fluidstaff.high >= 0


def test_on_the_real_small_centre_it_beats_the_fluid_plan(shared):
    result = fluidstaff.backtest(briefly(shared / "centres" / "technion.toml"), folds=1)
    assert result["fluid"].above_fluidstaff.low > 0
