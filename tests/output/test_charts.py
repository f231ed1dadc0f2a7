import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import fluidstaff
from fluidstaff.output.charts.canvas import NARROW, add_legend, new_chart, shortened
from fluidstaff.output.charts.svg import inline_svg
from fluidstaff.output.views.load import offered_load


def one_class(rates=(2.0,), **changes):
    profiles = [{"calls_per_minute": {"calls": rate}} for rate in rates]
    return fluidstaff.load(
        {
            "horizon": {"open": "08:00", "close": "12:00", "interval": "1 h"},
            "classes": {"calls": {"handle_time": "5 min", "patience": "2 min", "penalty": 9.0}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20.0}},
            "demand": {"model": "profiles", "profiles": profiles},
        }
        | changes
    )


def test_each_kind_of_result_names_its_charts(result):
    assert fluidstaff.chart_names(result("refined")) == (
        *(
            "cover",
            "service",
            "demand",
            "agents",
            "daily_cost",
            "design",
            "cost_curve",
            "trade_off",
        ),
    )
    assert "shifts" in fluidstaff.chart_names(result("shifts"))
    assert fluidstaff.chart_names(result("comparison"))[:3] == ("differences", "totals", "training")
    assert "design" in fluidstaff.chart_names(result("comparison")["flexible"])


def test_an_unknown_chart_lists_those_that_there_are(result):
    with pytest.raises(fluidstaff.InputError, match=r'no chart "agent".*Did you mean "agents"'):
        fluidstaff.chart(result("fluid"), "agent")


def test_a_chart_is_a_figure_that_shows_itself_and_changes_no_setting():
    before = dict(dict.items(matplotlib.rcParams))
    figure = fluidstaff.chart(fluidstaff.evaluate(one_class(), {"agents": 10}), "demand")
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")
    inline_svg(figure, "key")
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_charts_do_not_load_pyplot():
    code = (
        "import sys, fluidstaff.output.html.page, fluidstaff.output.charts.design;"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_demand_is_calls_times_handle_time_and_capacity_allows_for_absence():
    centre = one_class(rates=range(1, 16), capacity={"availability": [0.8, 1.0]})
    evaluation = fluidstaff.evaluate(centre, {"agents": 50})
    load = offered_load(evaluation.problem, evaluation.staffing)
    # Of 15 equally likely rates, the 2nd and the 14th hold the 10th and 90th percentiles.
    assert np.transpose(load) == pytest.approx(np.tile([2 * 5, 8 * 5, 14 * 5, 45], (4, 1)))


def test_a_rise_within_an_interval_is_not_uncertainty():
    evaluation = fluidstaff.evaluate(one_class(rates=[[0.0, 8.0]]), {"agents": 50})
    load = offered_load(evaluation.problem, evaluation.staffing)
    assert np.array([load.quiet, load.busy]) == pytest.approx(np.tile([5, 15, 25, 35], (2, 1)))


def test_a_shift_past_midnight_is_one_bar_and_a_split_shift_two():
    shifts = {
        "night": {"start": "22:00", "length": "6 h", "min_agents": 3, "max_agents": 3},
        "split": {
            "start": "20:00",
            "length": "4 h",
            "split": {"after": "1 h", "gap": "4 h"},
            "min_agents": 2,
            "max_agents": 2,
        },
    }
    centre = one_class(horizon={"open": "20:00", "close": "04:00"}, shifts=shifts)
    figure = fluidstaff.chart(fluidstaff.plan(centre, fluid_only=True), "shifts")
    boxes = [path.get_extents() for path in figure.axes[0].collections[0].get_paths()]
    assert sorted((box.x0, box.x1, box.height) for box in boxes) == [
        (0, 60, 2),
        (120, 480, 3),
        (300, 480, 2),
    ]


def test_many_pools_share_a_colour_and_still_add_up():
    pools = {f"p{n}": {"skills": ["calls"], "hourly_cost": 20.0} for n in range(1, 10)}
    staff = {f"p{n}": n for n in range(1, 10)}
    figure = fluidstaff.chart(fluidstaff.evaluate(one_class(pools=pools), staff), "agents")
    key = [text.get_text() for text in figure.legends[0].get_texts()]
    assert key == ["p5", "p6", "p7", "p8", "p9", "4 smaller pools"]
    assert figure.axes[0].dataLim.y1 == 45


@pytest.mark.parametrize("name", ["_first", r"$\broken{$", "Ελληνικά и кириллица"])
def test_a_key_shows_a_name_as_typed(name):
    pools = {name: {"skills": ["calls"], "hourly_cost": 20.0}}
    figure = fluidstaff.chart(fluidstaff.evaluate(one_class(pools=pools), {name: 3}), "agents")
    figure.savefig(io.BytesIO(), format="png")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [name]


@settings(max_examples=20)
@given(st.text(min_size=1, max_size=60))
def test_any_name_makes_well_formed_svg_with_the_name_as_text(name):
    figure = new_chart(NARROW, 1.0)
    add_legend(figure, NARROW, [(Patch(), name)])
    drawn = ElementTree.fromstring(inline_svg(figure, "key"))
    assert "".join(text.text or "" for text in drawn.iter("text")) == shortened(name, 38)


@pytest.mark.parametrize("days", [[], ["mon", "tue"]])
def test_days_that_cost_only_wages_are_told_apart_by_service(days):
    target = {"answered": 0.8, "within": "20 s"}
    centre = one_class(
        horizon={"open": "08:00", "close": "12:00", "days": days},
        classes={"calls": {"handle_time": "5 min", "patience": "2 min", "target": target}},
    )
    simulation = fluidstaff.simulate(centre, {"agents": 11}, days=20)
    (axes,) = fluidstaff.chart(simulation, "daily_cost").axes
    assert axes.get_xlabel() == "Service level of a day"
    assert all(0.3 < bar.get_x() < bar.get_x() + bar.get_width() <= 1 for bar in axes.patches)
