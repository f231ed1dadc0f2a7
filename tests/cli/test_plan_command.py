import shutil

import pandas as pd
import pytest

from fluidstaff.output.files import whole_file


@pytest.fixture
def two_pool(examples):
    return examples / "centres" / "paper-two-pool.toml"


def test_the_json_keys_and_the_files(cli, two_pool, tmp_path):
    saved, table = tmp_path / "plan.json", tmp_path / "plan.csv"
    plan = cli("plan", two_pool, "--fluid-only", "--json", "--out", saved, "--out", table).json
    assert (plan["format"], plan["status"], plan["simulated"], plan["shifts"]) == (
        1,
        "optimal",
        None,
        [],
    )
    assert plan["staffing"][0] == {
        "day": None,
        "date": None,
        "start": "08:00",
        "end": "16:00",
        "pool": "specialists",
        "agents": 62,
    }
    assert plan["fluid"]["personnel"] == 62 * 160 + 38 * 240
    assert plan["seconds"]["solve"] > 0
    assert pd.read_csv(table)["agents"].tolist() == [62, 38]
    assert cli("evaluate", two_pool, "--plan", saved, "--json").json["fluid"] == plan["fluid"]


def test_the_text_has_the_answer(cli, two_pool):
    words = " ".join(cli("plan", two_pool, "--fluid-only").out.split())
    assert "specialists 62 496 flexible 38 304 All groups 100 800" in words
    assert "Total 22,534" in words
    assert "Planning on average demand would cost" in words


def test_a_time_limit_gives_a_plan_that_says_it_is_not_proven(cli, examples):
    outcome = cli(
        "plan", examples / "typical-week" / "centre.toml", "--fluid-only", "--time-limit", "0"
    )
    assert outcome.status == 0
    assert "Time ran out" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--staff POOL=N for each pool, or --plan FILE"),
        (["--staff", "flexible"], "Write POOL=N"),
        (["--staff", "flexible=nan"], "found nan"),
        (["--staff", "flexible=-1"], "found -1"),
        (["--staff", "flexibel=1"], 'Did you mean "flexible"'),
        (["--staff", "flexible=1", "--staff", "flexible=2"], "given twice"),
        (["--plan", "absent.json"], "absent.json: there is no such file"),
        (["--staff", "flexible=1", "--out", "plan.txt"], "should end in .json or .csv or .xlsx"),
        (["--staff", "flexible=1", "--out", "absent/plan.csv"], "there is no folder"),
    ],
)
def test_bad_arguments(cli, two_pool, arguments, message):
    outcome = cli("evaluate", two_pool, *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_an_input_is_never_overwritten_even_through_a_link(cli, examples, tmp_path):
    folder = shutil.copytree(examples / "typical-week", tmp_path / "week")
    (tmp_path / "link.csv").symlink_to(folder / "calls.csv")
    for target in (folder / "calls.csv", tmp_path / "link.csv"):
        outcome = cli("plan", folder / "centre.toml", "--fluid-only", "--out", target)
        assert (outcome.status, "one of the inputs" in outcome.err) == (2, True)
    assert (folder / "calls.csv").read_bytes() == (
        examples / "typical-week" / "calls.csv"
    ).read_bytes()


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")

    def write_half():
        with whole_file(path) as partial:
            partial.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_names_are_shown_as_typed(cli, two_pool, tmp_path):
    path = tmp_path / "centre.toml"
    path.write_text(two_pool.read_text().replace("specialists =", '"[red]:smile:" ='))
    assert "[red]:smile:" in cli("plan", path, "--fluid-only").out


def test_plugins_are_listed_with_their_owners(cli):
    owners = {
        (c["kind"], c["name"]): c["plugin"] for c in cli("plugins", "--json").json["components"]
    }
    assert owners["extensions", "shifts"] == "shifts"
    assert owners["optimizers", "decomposition"] == "fluidstaff"
