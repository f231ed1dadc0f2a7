import numpy as np
import pytest

import fluidstaff
from fluidstaff.kit import build_problem
from tests.forecasting.histories import centre_of, day, history

DATES = ("--from", day(28), "--to", day(34))


@pytest.fixture
def export(tmp_path):
    rows = history(28, volumes={"sales": 800, "help": 200}).assign(aht_seconds=300)
    rows.to_csv(tmp_path / "calls.csv", index=False)
    return tmp_path / "calls.csv"


def test_an_export_gives_a_row_for_each_interval_and_class(cli, export):
    own = f"{day(29)}:help=50"
    document = cli("forecast", export, *DATES, "--country", "de", "--override", own, "--json").json
    rows = document["forecast"]
    assert len(rows) == 7 * 10 * 2
    first = {key: rows[0][key] for key in ("date", "start", "end", "class")}
    assert first == {"date": "2024-01-29", "start": "08:00", "end": "09:00", "class": "help"}
    assert all(row["low"] <= row["calls"] <= row["high"] for row in rows)
    overridden = [r["calls"] for r in rows if (r["date"], r["class"]) == (str(day(29)), "help")]
    assert sum(overridden) == pytest.approx(50, abs=0.01)
    halves = cli("forecast", export, *DATES, "--interval", "30 min", "--json").json["forecast"]
    assert len(halves) == 2 * len(rows)


@pytest.mark.parametrize("name", ["forecast.csv", "forecast.xlsx"])
def test_a_saved_forecast_reads_back_date_by_date(cli, export, name):
    saved = export.with_name(name)
    outcome = cli("forecast", export, *DATES, "--out", saved)
    assert "last six such weekdays" in " ".join(outcome.out.split())
    document = centre_of(history(1, volumes={"help": 1, "sales": 1}), day(28), day(34))
    document["demand"] = {"model": "forecast", "files": [str(saved)], "error": 0}
    del document["classes"]["help"]["handle_time"]
    problem = build_problem(fluidstaff.load(document))
    expected = fluidstaff.forecast(export).calls.reshape(-1, 2)
    assert 60 * problem.mean_calls_per_minute == pytest.approx(expected, abs=1e-3)
    assert np.unique(problem.handle_minutes[:, 0]) == 5
    assert not problem.warnings


def test_a_centre_file_gives_its_own_hours_and_a_page(cli, examples, tmp_path):
    centre, page = examples / "typical-week" / "centre.toml", tmp_path / "forecast.html"
    document = cli("forecast", centre, "--country", "GB", "--json", "--report", page).json
    guesses = [each["occasion"] for each in document["days"] if each["guess"]]
    assert (len(document["days"]), guesses) == (6, ["Good Friday"])
    assert page.read_text(encoding="utf-8").count("<svg") >= 2


def test_mistakes_end_with_a_message_and_spare_the_export(cli, export, examples):
    for arguments, message in (
        ((export, "--from", "soon"), "is not a date"),
        ((export, "--from", day(30), "--to", day(29)), "is before the first"),
        ((export, "--override", "Friday"), "Write 2026-12-24=1200"),
        ((export, *DATES, "--override", f"{day(50)}=5"), "is not among the dates"),
        ((export, "--interval", "7 min"), "does not fit"),
        ((export, "--interval", "4 h"), "does not fit"),
        ((export, "--out", export), "calls.csv"),
        ((examples / "centres" / "paper-single.toml",), "needs history"),
    ):
        outcome = cli("forecast", *arguments)
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert export.read_text().startswith("time,class,calls")
