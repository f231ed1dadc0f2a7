import csv
import json

import networkx as nx
import pytest

ODD = """
[horizon]
open = "08:00"
close = "16:00"
period = "8 h"
[classes]
"[red]" = { handle_time = "1 min", patience = "2 min", penalty = 2 }
'$\\x$' = { handle_time = "1 min", patience = "2 min", penalty = 2 }
[pools]
one = { skills = ["[red]"], hourly_cost = 20 }
two = { skills = ['$\\x$'], hourly_cost = 20 }
[demand]
model = "profiles"
profiles = [
    { calls_per_minute = { "[red]" = [10], '$\\x$' = [2] } },
    { calls_per_minute = { "[red]" = [2], '$\\x$' = [10] } },
]
[refinement]
budget = 0
check_days = 6
[designs."../=1+1"]
keep = ["one", "two"]
"""


@pytest.fixture
def odd(tmp_path):
    path = tmp_path / "odd.toml"
    path.write_text(ODD)
    return path


def test_the_text_says_plainly_that_dedicated_pools_win(cli, examples):
    outcome = cli("compare", examples / "centres" / "paper-two-pool.toml", "--fluid-only")
    words = " ".join(outcome.out.split())
    assert "not worth its premium here." in words
    assert "Dedicated pools win, at 19,735 against 22,534" in words
    assert "plus 50% for each extra one (inferred from your pools' wages)" in words


def test_json_has_each_design_with_both_costs(cli, odd):
    designs = cli("compare", odd, "--json").json["designs"]
    assert [d["name"] for d in designs] == ["current", "dedicated", "chain", "flexible", "../=1+1"]
    for design in designs:
        assert design["simulated"]["total"]["mean"] > design["fluid"]["total"]
        assert set(design["simulated_saving"]) == {"mean", "half_width"}


def test_the_search_and_the_files_keep_odd_names(cli, odd, tmp_path):
    files = ["--out", tmp_path / "a.csv", "--out", tmp_path / "a.json", "--graphs", tmp_path / "g"]
    outcome = cli("compare", odd, "--fluid-only", "--target-cost", 3000, *files)
    assert outcome.status == 0, outcome.err
    words = " ".join(outcome.out.split())
    assert "for 3,000 or less is 2 extra skills, at 2,896" in words
    assert "[red]+$\\x$ 12" in words
    assert json.loads((tmp_path / "a.json").read_text())["best"] == "searched"
    with (tmp_path / "a.csv").open() as file:
        assert [row["fluid_cost"] for row in csv.DictReader(file)][:2] == ["3200.0"] * 2
    assert len(list((tmp_path / "g").iterdir())) == 12
    assert "class:[red]" in nx.read_graphml(tmp_path / "g" / "chain.graphml")


def test_a_second_file_is_a_design(cli, odd, tmp_path):
    other = tmp_path / "dearer.toml"
    other.write_text(ODD.replace("= 20 ", "= 21 "))
    result = cli("compare", odd, other, "--fluid-only", "--json").json
    assert result["designs"][-1]["name"] == "dearer"
    assert result["designs"][-1]["fluid_saving"] == pytest.approx(-20 * 8)
    assert not any("demand" in warning and "dearer" in warning for warning in result["warnings"])


def test_a_mistake_names_the_file_and_the_place(cli, odd):
    odd.write_text(ODD + "[cross_training]\npremium = 10")
    outcome = cli("compare", odd)
    assert outcome.status == 2
    assert f"{odd}: cross_training.premium: found 10" in outcome.err


@pytest.mark.parametrize("folder", ["odd.toml", "no/such"])
def test_a_bad_folder_is_refused_before_the_work(cli, odd, folder):
    outcome = cli("compare", odd, "--graphs", odd.parent / folder)
    assert (outcome.status, outcome.out) == (2, "")


def test_plan_refuses_a_mistake_in_the_tables_of_compare(cli, tmp_path):
    path = tmp_path / "centre.toml"
    path.write_text(ODD + "[designs.mine]\nskils = []\n")
    outcome = cli("plan", path, "--fluid-only")
    assert outcome.status == 2
    assert 'unknown key "skils"' in outcome.err
