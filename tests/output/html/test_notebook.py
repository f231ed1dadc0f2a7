import html
import re

import pandas as pd
import pytest

import fluidstaff


def words(result):
    markup = result._repr_html_()
    assert not re.search(r"<(b|i|u|r|script|svg)[ >]", markup)
    assert len(markup) < 8000
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", markup, flags=re.DOTALL))


def test_every_result_shows_its_centre_as_typed(result, kind, names):
    assert names["centre"] in words(result(kind))


def test_the_parts_of_results_show_their_own_figures(result):
    plan, comparison = result("refined"), result("comparison")
    assert f"{plan.simulated.total.mean:,.0f}" in words(plan.simulated)
    assert f"{comparison['flexible'].cost:,.0f}" in words(comparison["flexible"])
    assert f"{comparison.search.best.cost:,.0f}" in words(comparison.search)
    curve = fluidstaff.cost_curve(plan, simulated=False)
    assert f"{curve.cheapest.fluid:,.0f}" in words(curve)


def test_a_history_shows_its_calls_by_class():
    times = pd.date_range("2026-03-02 09:00", periods=4, freq="30min")
    table = pd.DataFrame({"time": times, "queue": "<b>R&D</b>", "calls": [1000, 200, 30, 4]})
    shown = words(fluidstaff.read_history(table))
    assert "1,234 calls on 1 day." in shown
    assert "<b>R&D</b>" in shown


def test_what_is_not_a_result_is_refused(tmp_path):
    with pytest.raises(fluidstaff.InputError, match="found dict"):
        fluidstaff.save({}, tmp_path / "report.html")
