"""The penalties that steer a plan's routing, through each kind of file."""

import numpy as np
import openpyxl
import pytest

import fluidstaff
from fluidstaff import InputError


@pytest.fixture(scope="module")
def steered(two_pools):
    """Two classes with one target, and a staffing that favours the one with the shorter calls."""
    keys = {"target": {"answered": 0.6, "within": "20 s"}}
    centre = two_pools(keys, keys, horizon={"days": ["mon", "tue"]})
    penalties = np.linspace([1, 50], [2, 70], centre.horizon.intervals)
    agents = np.tile([0.0, 6.0], (centre.horizon.intervals, 1))
    return centre, fluidstaff.Staffing(agents, 0.0, target_penalty=penalties)


@pytest.fixture
def workbook(steered, tmp_path):
    fluidstaff.save(fluidstaff.evaluate(*steered), path := tmp_path / "plan.xlsx")
    return path


def edit(path, cell, value):
    book = openpyxl.load_workbook(path)
    book["routing"][cell] = value
    book.save(path)


def test_a_workbook_routes_as_the_plan_does(steered, workbook):
    centre, staffing = steered
    own, opened = (fluidstaff.simulate(centre, given, days=10) for given in (staffing, workbook))
    assert opened.staffing.target_penalty == pytest.approx(staffing.target_penalty)
    assert opened.best.classes["premium"].service_level == own.best.classes["premium"].service_level
    assert opened.warnings == ()


def test_a_miss_under_untuned_routing_is_explained(steered, tmp_path):
    centre, _ = steered
    fluidstaff.save(fluidstaff.evaluate(*steered), path := tmp_path / "plan.csv")
    (warning,) = fluidstaff.simulate(centre, path, days=10).warnings
    assert "Routing was not tuned" in warning
    assert fluidstaff.simulate(centre, {"specialists": 0, "flexible": 30}, days=10).warnings == ()


def test_a_sheet_for_other_classes_is_not_used(steered, workbook):
    edit(workbook, "E2", "another class")
    assert fluidstaff.evaluate(steered[0], workbook).staffing.target_penalty is None


def test_a_bad_penalty_is_refused_with_its_place(steered, workbook):
    edit(workbook, "F3", "high")
    with pytest.raises(InputError, match=r"""sheet "routing", line 3.*found 'high'"""):
        fluidstaff.evaluate(steered[0], workbook)
