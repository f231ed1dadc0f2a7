import pytest

CENTRE = """
[horizon]
open = "09:00"
close = "13:00"
period = "4 h"
[classes."[red]calls"]
handle_time = "4 min"
patience = "3 min"
target = { answered = 0.8, within = "20 s" }
[pools.agents]
skills = ["[red]calls"]
hourly_cost = 24.0
max_agents = LIMIT
[demand]
model = "profiles"
profiles = [{ calls_per_minute = { "[red]calls" = 3 } }]
[refinement]
budget = 600_000
check_days = 30
"""


@pytest.fixture
def centre_file(tmp_path):
    def write(limit):
        path = tmp_path / "centre.toml"
        path.write_text(CENTRE.replace("LIMIT", str(limit)))
        return path

    return write


def test_a_plan_shows_its_targets_and_what_they_imply(cli, centre_file):
    outcome = cli("plan", centre_file(50))
    assert "[red]calls  80% answered within 20 s" in outcome.out
    assert "The targets value a lost call at about: [red]calls" in outcome.out
    assert "MISSED" not in outcome.out


def test_a_missed_target_still_gives_a_plan_and_names_the_limit(cli, centre_file):
    outcome = cli("plan", centre_file(9))
    assert (outcome.status, "MISSED" in outcome.out) == (0, True)
    assert "blocked by: pools.agents.max_agents = 9" in outcome.err


def test_the_trade_off_marks_the_levels_out_of_reach(cli, centre_file):
    arguments = ("trade-off", centre_file(16), "--level", "0.99", "--level", "0.6")
    points = cli(*arguments, "--json").json["points"]
    assert [(point["target"], point["met"]) for point in points] == [(0.6, True), (0.99, False)]
    assert points[0]["personnel"] < points[1]["personnel"] == 16 * 4 * 24
    assert "99% (missed)" in cli(*arguments, "--quick").out
