"""The gap to which a schedule is proven where the planner names none."""

import pickle
from dataclasses import replace

import pytest

import fluidstaff
from fluidstaff import SolveSettings
from fluidstaff.kit import build_problem
from tests.plugins.centres import WEEK, fluid_plan, hours, one_class

FEW = {"day": {"start": "08:00", "length": "8 h"}}
MANY = {"any": {"start": {}, "length": ["2 h", "4 h"]}}


def centre_with(shifts, load=6, **settings):
    centre = one_class([[load]], hours(days=WEEK), shifts=shifts)
    return replace(centre, solve_settings=SolveSettings(**settings))


@pytest.mark.parametrize(
    ("shifts", "load", "gap"),
    [(FEW, 6, 1e-4), (MANY, 6, 3e-3), (MANY, 120, 1e-3), (MANY | {"week": {"days": 5}}, 120, 5e-3)],
)
def test_the_default_follows_the_schedule(shifts, load, gap):
    as_sent_to_a_worker = pickle.loads(pickle.dumps(centre_with(shifts, load)))
    assert build_problem(as_sent_to_a_worker).centre.solve_settings.gap == gap


def test_a_plan_uses_the_default_unless_a_gap_is_chosen():
    assert fluid_plan(centre_with(MANY)).centre.solve_settings.gap == 3e-3
    assert fluid_plan(centre_with(MANY), gap=1e-4).centre.solve_settings.gap == 1e-4
    assert fluid_plan(centre_with(MANY, gap=1e-4)).centre.solve_settings.gap == 1e-4


@pytest.mark.parametrize(("line", "gap"), [("", 3e-3), ("gap = 0.0001", 1e-4)])
def test_a_centre_file_may_choose_the_usual_gap(examples, tmp_path, line, gap):
    text = (examples / "centres" / "shifts.toml").read_text()
    text = text.replace("../typical-week", (examples / "typical-week").as_posix())
    path = tmp_path / "centre.toml"
    path.write_text(f'{text}\n[optimizer]\ntime_limit = "9 s"\n{line}\n')
    assert build_problem(fluidstaff.load(path)).centre.solve_settings.gap == gap
