import copy
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff
from fluidstaff.kit import build_problem

CENTRE = """\
name = "Zürich Büro"

[horizon]
open = "08:00"
close = "12:00"
period = "2 h"

[classes.sales]
handle_time = ["4 min", "6 min"]
patience = "3 min"
penalty = 12.0

[classes.support]
handle_time = "5 min"
patience = "90 s"
penalty = 8

[pools.flexible]
skills = ["sales", "support"]
hourly_cost = 27.0
handle_time = { support = "10 min" }

[demand]
model = "profiles"

[[demand.profiles]]
calls_per_minute = { sales = [1, 2], support = 3 }
"""


def test_times_that_vary_and_a_pools_own_speed_reach_the_problem():
    problem = build_problem(fluidstaff.load(tomllib.loads(CENTRE)))
    assert problem.handle_minutes.tolist() == [[4, 10]] * 4 + [[6, 10]] * 4
    assert problem.patience_minutes[0].tolist() == [3, 1.5]
    assert problem.decisions.cost.tolist() == [54, 54]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_usual_encoding_and_line_end(tmp_path, encoding, line_end):
    path = tmp_path / "centre.toml"
    path.write_bytes(CENTRE.replace("\n", line_end).encode(encoding))
    assert fluidstaff.load(path).name == "Zürich Büro"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("penalty = 12.0", "penality = 12",
         'classes.sales: unknown key "penality". Did you mean "penalty"'),
        ("[horizon]", "[horizons]", 'unknown key "horizons". Did you mean "horizon"'),
        ('"support"]', '"support", "suport"]', 'pools.flexible.skills: "suport" is not a class'),
        ('["sales", "support"]', '["support"]', "classes.sales: no pool serves this class"),
        ("12.0", "-1", "classes.sales.penalty: found -1.0. Give a finite number of 0 or more"),
        ("12.0", "nan", "classes.sales.penalty: found nan"),
        ("27.0", "inf", "pools.flexible.hourly_cost: found inf"),
        ("27.0", "true", "pools.flexible.hourly_cost: found true"),
        ("27.0", "27,5", "Write decimals with a point"),
        ("27.0", "27.0\nmax_occupancy = 85", "For 85%, write 0.85."),
        ("27.0", "27.0\nhandle_factor = 10%", "10% more is 1.1 as a factor"),
        ("27.0", '27.0\nhandle_factor = "10%"', "10% more is 1.1 as a factor"),
        ('"profiles"', '"profiles"\nbusyness_cv = 15', "For 15%, write 0.15."),
        ("[demand]", "[capacity]\nshrinkage = 30\n[demand]", "For 30%, write 0.3."),
        ("penalty = 12.0", 'target = "90/15"', 'target = { answered = 0.9, within = "15 s" }'),
        ("penalty = 12.0", "target = 0.8", 'target = { answered = 0.8, within = "20 s" }'),
        ("12.0", "12.0\nredial = 0.3", "It should be a table, with keys from: share, after."),
        ("[classes.sales]", "[classes.New sales]", 'in quotes: [classes."New sales"]'),
        ("[pools.flexible]", "[pools.Büro]", 'in quotes: [pools."Büro"]'),
        ("{ support =", "{ Tech support =", 'in quotes: handle_time = { "Tech support" = "10'),
        ("27.0", "27.0\nabsence = 0.1",
         'pools.flexible: unknown key "absence". It belongs under [capacity].'),
        ("name =", "shrinkage = 0.3\nname =", "It belongs under [capacity]."),
        ("12.0", "12.0\ncost_per_minute = 1", "It belongs under [holding]."),
        ('"profiles"', '"spike"', "load that with --plugin"),
        ("[demand]", "[overtime]\n[demand]", "load that with --plugin"),
        ('"3 min"', "3", "classes.sales.patience: 3 has no unit"),
        ('"3 min"', '"0 s"', "classes.sales.patience: found 0.0 min"),
        ('"3 min"', "“3 min”", "Use straight quotes"),
        ('patience = "3 min"', "", 'classes.sales: "patience" is missing'),
        ('"6 min"]', '"6 min", "7 min"]', "classes.sales.handle_time: found 3 steps"),
        ("penalty = 12.0", "", "classes.sales has neither a penalty nor a target"),
        ("penalty = 12.0", 'target = { answered = 80, within = "20 s" }', "such as 0.8 for 80%"),
        ('"2 h"', '"3 h"', "horizon.period: 3 h does not fit"),
        ('"12:00"', '"25:00"', 'horizon.close: "25:00" is not a time of day'),
        ('"profiles"', '"profile"', 'there is no demand model "profile". Did you mean "profiles"'),
        ('"profiles"', '"profiles"\nshap = "steps"',
         'demand: unknown key "shap". Did you mean "shape"'),
        (", support = 3", "",
         'demand.profiles[1].calls_per_minute: the class "support" is missing'),
        ("[1, 2]", "[1, -2]", "demand.profiles[1].calls_per_minute.sales[2]: found -2"),
        ("[1, 2]", "[1, 1e8]", "past the limit"),
        ("name =", "format = 2\nnovelty = 1\nname =", "from a newer fluidstaff"),
        ("[demand]", '[routing]\npolicy = "fofi"\n[demand]', 'there is no routing policy "fofi"'),
        ("[demand]", "[refinement]\nbudgets = 1\n[demand]", 'refinement: unknown key "budgets"'),
    ],
)  # fmt: skip
def test_a_bad_file_gets_the_place_and_the_cure(tmp_path, cli, right, wrong, message):
    assert right in CENTRE
    path = tmp_path / "centre.toml"
    path.write_text(CENTRE.replace(right, wrong, 1), encoding="utf-8")
    outcome = cli("plan", path, "--fluid-only", "--out", tmp_path / "plan.json")
    assert outcome.status == 2
    assert outcome.err.startswith(f"Error: {path}: ")
    assert message in outcome.err
    assert (outcome.out, list(tmp_path.iterdir())) == ("", [path])


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("handle_factor = 1.1", ""),
        ("handle_factor = 0.2", "handle times by 0.2. If you meant 20% more, write 1.2."),
        ("[capacity]\nspeed = [0.3, 1.1]", ""),
        ("[capacity]\nspeed = 0.1", "capacity.speed multiplies"),
        ("[capacity.flexible]\nspeed = 90", "capacity.flexible.speed multiplies"),
    ],
)
def test_a_factor_far_from_one_gets_a_warning(line, warning):
    document = tomllib.loads(CENTRE.replace("[demand]", f"{line}\n[demand]"))
    warnings = build_problem(fluidstaff.load(document)).warnings
    assert [warning in found for found in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("name", "content", "cure"),
    [
        ("My Export.csv", b"time,calls\n", 'first run: fluidstaff init "My Export.csv"'),
        ("large.csv", b"1,2\n" * 3_000_000, "fluidstaff init large.csv"),
        ("calls.txt", b"time\tcalls\n", "fluidstaff init calls.txt"),
        ("plan.json", b"{}", "a saved plan goes after --plan"),
        ("centre.txt", b"[horizon]\nopen", "not valid TOML"),
    ],
    ids=range(5),
)
def test_another_kind_of_file_is_told_where_it_goes(tmp_path, monkeypatch, name, content, cure):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(fluidstaff.InputError, match=cure):
        fluidstaff.load(name)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(fluidstaff.InputError, match="there is no such file"):
        fluidstaff.load(tmp_path / "absent.toml")
    with pytest.raises(fluidstaff.InputError, match="cannot be read"):
        fluidstaff.load(tmp_path)


def test_too_many_scenarios_are_refused_before_they_are_made():
    document = tomllib.loads(CENTRE)
    document["demand"] = {
        "model": "autoregressive",
        "calls_per_minute": {"sales": 1, "support": 1},
        "cv": 0.2,
        "samples": 10**12,
    }
    with pytest.raises(fluidstaff.LimitError, match="scenarios is past the limit of 2,000,000"):
        build_problem(fluidstaff.load(document))


def _places(table, path=()):
    keys = table if isinstance(table, dict) else range(len(table))
    for key in keys:
        yield (*path, key)
        if isinstance(table[key], dict | list):
            yield from _places(table[key], (*path, key))


WORDS = ["1 s", "24 h", "0 min", "00:00", "sales", "mon", "gamma", "empirical", "steps", ""]
KEYS = ["days", "interval", "target", "redial", "min_agents", "handle_distribution", "shape", "cv"]
VALUES = st.recursive(
    st.floats() | st.integers() | st.booleans() | st.sampled_from(WORDS) | st.dates() | st.times(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=3,
)


def _is_usable_or_refused(source):
    try:
        problem = build_problem(fluidstaff.load(source))
    except fluidstaff.InputError as error:
        return bool(str(error))
    return problem.scenarios.weight.sum() == pytest.approx(
        problem.horizon.day_minutes * problem.horizon.day_count
    ) and np.all(problem.handle_minutes > 0)


@settings(max_examples=400)
@given(
    st.sampled_from(list(_places(tomllib.loads(CENTRE)))), st.none() | st.sampled_from(KEYS), VALUES
)
def test_any_value_anywhere_gives_a_problem_or_our_error(place, new_key, value):
    document = table = copy.deepcopy(tomllib.loads(CENTRE))
    for key in place[:-1]:
        table = table[key]
    table[new_key if new_key and isinstance(table, dict) else place[-1]] = value
    assert _is_usable_or_refused(document)


@settings(max_examples=150)
@given(st.integers(0, len(CENTRE)), st.integers(0, 6), st.binary(max_size=4))
def test_any_damage_to_the_file_gives_a_problem_or_our_error(tmp_path, start, length, junk):
    data = CENTRE.encode()
    path = tmp_path / "centre.toml"
    path.write_bytes(data[:start] + junk + data[start + length :])
    assert _is_usable_or_refused(path)


def test_a_no_break_space_is_named_since_it_cannot_be_seen(tmp_path):
    path = tmp_path / "centre.toml"
    path.write_text(CENTRE.replace("open = ", "\u00a0open = "), encoding="utf-8")
    with pytest.raises(fluidstaff.InputError, match="no-break space"):
        fluidstaff.load(path)
