"""The form changes what was asked of the centre file, and nothing else."""

import json
import time
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluidstaff import InputError
from fluidstaff.web.centre_store import version_of
from fluidstaff.web.fields import Field
from fluidstaff.web.form import Form
from fluidstaff.web.toml_edits import edited, value_at

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").rglob("*.toml"))
SAME_START = "shifts", "week", "same_start"


def name(*key):
    return json.dumps(key)


@pytest.fixture
def save(centre, client):
    def save(values=(), add="", to="", remove=""):
        values = {name(*key): typed for key, typed in dict(values).items()}
        body = {"values": values, "add": add, "name": to, "remove": remove and name(*remove)}
        return client.post("/centre/save", json=body | {"version": version_of(centre.read_text())})

    return save


def test_a_save_changes_only_its_own_values(centre, save):
    before = centre.read_text()
    save({("horizon", "open"): "9.30", ("classes", "help", "patience"): "200"}).raise_for_status()
    expected = before.replace('"09:00"', '"09:30"')
    expected = expected.replace('"3 min", penalty = 6', '"200 s", penalty = 6')
    assert centre.read_text() == expected


def test_removing_a_table_keeps_the_comment_of_the_next(centre, save):
    save(remove=("pools", "spare")).raise_for_status()
    assert "spare" not in centre.read_text()
    assert "# Exported every Monday.\n[demand]" in centre.read_text()


def test_removing_a_queue_leaves_its_calls_out_until_it_is_added_again(centre, save):
    save(remove=("classes", "help")).raise_for_status()
    document = tomllib.loads(centre.read_text())
    assert document["pools"] == {"agents": {"skills": ["sales"], "hourly_cost": 20}}
    assert document["demand"]["skip_rows"] == {"class": ["help"]}
    save(add="queue", to="help").raise_for_status()
    assert "skip_rows" not in centre.read_text()


def test_everything_that_can_be_added_can_be_removed(centre, save):
    before = tomllib.loads(centre.read_text())
    steps = [("group", 'a "b".c'), ("part-time", ""), ("premium", ""), ("premium", "")]
    steps += [("break", "part-time"), ("full-time", ""), ("date", "2025-12-25")]
    for what, to in steps:
        assert save(add=what, to=to).json() == {}
    assert len(tomllib.loads(centre.read_text())["shifts"]["premiums"]) == 2
    for key in (
        ("pools", 'a "b".c'),
        ("shifts", "premiums", 0),
        ("shifts", "part-time", "breaks", 0),
        ("shifts", "part-time"),
        ("shifts", "full-time"),
        ("horizon", "hours", "2025-12-25"),
    ):
        assert save(remove=key).json() == {}
    assert tomllib.loads(centre.read_text()) == before


def test_a_target_comes_and_goes_with_its_share(centre, save):
    key = ("classes", "sales", "target")
    save({(*key, "answered"): "85"}).raise_for_status()
    assert value_at(tomllib.loads(centre.read_text()), key) == {"answered": 0.85, "within": "20 s"}
    save({(*key, "answered"): ""}).raise_for_status()
    assert "target" not in centre.read_text()


def test_a_queue_can_become_chat_or_email_and_go_back(centre, save):
    chat = {("classes", "help", "concurrency"): "2", ("classes", "help", "slowdown"): "1; 1.2"}
    assert save({("classes", "sales", "deferred"): True, **chat}).json() == {}
    assert save({("classes", "sales", "backlog"): "20"}).json() == {}
    classes = tomllib.loads(centre.read_text())["classes"]
    assert (classes["help"]["slowdown"], classes["sales"]["target"]["within"]) == ([1, 1.2], "8 h")
    assert save({("classes", "sales", "deferred"): False}).json() == {}


@pytest.mark.parametrize(
    ("key", "typed", "words"),
    [
        (("pools", "agents", "hourly_cost"), "12,5", "12.5"),
        (("horizon", "close"), "25:00", "not a time of day"),
        (("horizon", "hours", "mon"), "all day", "closed"),
        (("classes", "sales", "patience"), "0", "above zero"),
        (("classes", "sales", "target", "answered"), "100", "below 1"),
        (("classes", "sales", "penalty"), "", "neither a penalty nor a target"),
        (("horizon", "days"), ["mon", "sun"], "sun"),
    ],
)
def test_an_error_is_beside_its_field_and_nothing_is_saved(key, typed, words, centre, save):
    before = centre.read_text()
    errors = save({key: typed, ("pools", "spare", "hourly_cost"): "41"}).json()["fields"]
    assert list(errors) == [name(*key)]
    assert words in errors[name(*key)]
    assert centre.read_text() == before


def test_a_file_with_two_faults_can_be_mended_one_at_a_time(centre, save):
    centre.write_text(centre.read_text().replace('patience = "3 min"', "patience = 3"))
    for queue in ("sales", "help"):
        assert save({("classes", queue, "patience"): "3 min"}).json() == {}


def test_the_last_save_can_be_undone(centre, save, client):
    before = centre.read_text()
    save(remove=("pools", "spare")).raise_for_status()
    client.post("/centre/undo", json={"version": version_of(centre.read_text())})
    assert centre.read_text() == before


@pytest.mark.parametrize("text", ["[horizon", "horizon = 3\nclasses = [1]\nshifts = { a = 2 }"])
def test_every_step_opens_on_a_broken_file(text, centre, client):
    centre.write_text(text)
    for step in ("/calls", "/centre", "/forecast", "/plan", "/what-if", "/download"):
        assert client.get(step).status_code == 200
    assert "It cannot be planned" in client.get("/centre").text


def test_starting_again_keeps_the_old_file(centre, client, export):
    before = centre.read_text()
    file = client.post("/upload?name=new.csv", content=export).json()["file"]
    client.post("/calls/read", json={"files": [file]}).raise_for_status()
    client.post("/calls/use", json={"how": "afresh", "version": version_of(before)})
    assert tomllib.loads(centre.read_text())["demand"]["files"] == [file]
    assert [path.read_text() for path in centre.parent.glob("centre-old-*.toml")] == [before]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_field_of_each_example_can_be_written(path):
    text = path.read_text(encoding="utf-8")
    form = Form(tomllib.loads(text))
    edits = [(field.key, "new") for field in form.fields.values() if field.kind != "ticks"]
    after = edited(text, edits)
    assert [key for key, _ in edits if value_at(tomllib.loads(after), key) != "new"] == []
    comments = [line for line in text.splitlines() if line.startswith("#")]
    assert [line for line in after.splitlines() if line.startswith("#")] == comments


@given(st.integers(0, 10_000))
def test_what_a_field_shows_reads_back(number):
    share = Field(("a",), "", "percent")
    assert share.read(share.show(number / 10_000)) == number / 10_000
    hours = Field(("a",), "", "duration", unit="h")
    shown = hours.show(f"{number} min")
    assert hours.show(hours.read(shown)) == shown


def test_a_decimal_comma_is_not_taken_for_a_list():
    lengths = Field(("length",), "", "duration", unit="h", several=True)
    assert lengths.read("4 or 7.5") == ["4 h", "7.5 h"]
    with pytest.raises(InputError, match=r"12\.5"):
        lengths.read("7,5")


def test_the_first_shifts_come_with_steady_starts_and_few_part_timers(centre, save):
    def shifts():
        return tomllib.loads(centre.read_text())["shifts"]

    assert save({("horizon", "close"): "19:00", ("horizon", "days"): ["mon", "tue"]}).json() == {}
    for what in ("part-time", "full-time"):
        assert save(add=what).json() == {}
    assert shifts()["limits"] == {"max_part_time_share": 0.25}
    assert shifts()["week"]["start_window"] == "3 h"
    assert shifts()["full-time"]["shorten"]
    assert not Form(tomllib.loads(centre.read_text())).fields[name(*SAME_START)].default
    assert save({SAME_START: True}).json() == {}
    assert "start_window" not in shifts()["week"]
    assert save(remove=("shifts", "full-time")).json() == {}
    assert shifts().keys() == {"part-time", "week"}


def test_an_error_in_a_file_keeps_its_line_and_what_was_found():
    form = Form({"team": {"people": "p.csv"}})
    found = 'line 2, wish: "early" is not a shift. Choose from: day, late.'
    place, words = form.place(f"team.wishes: {found}")
    assert (place, words.lower()) == (name("team", "wishes"), found.lower())


def test_the_folders_other_centres_can_be_opened_and_nothing_else(centre, client, folder, server):
    centre.rename(folder / "north.toml")
    (folder / "pyproject.toml").write_text("[project]\nname = 'x'\n")
    page = client.get("/").text
    assert "north.toml" in page
    assert "pyproject.toml" not in page
    for other in ("pyproject.toml", "../north.toml"):
        assert client.post("/centre/open", json={"name": other}).status_code == 422
    assert client.post("/centre/open", json={"name": "north.toml"}).json() == {}
    assert "Small &lt;b&gt;centre" in client.get("/centre").text


def test_one_button_prevents_the_poor_intervals_that_a_daily_target_allows(folder, client):
    """The last hour has a twentieth of the calls, so the day can pass with it all but given up."""
    (folder / "centre.toml").write_text("""
        horizon = { open = "09:00", close = "13:00", interval = "1 h" }
        pools.agents = { skills = ["c"], hourly_cost = 20 }
        demand = { model = "profiles", profiles = [{ calls_per_minute.c = [3, 3, 3, 0.3] }] }
        refinement = { budget = 2_000_000 }
        [classes.c]
        handle_time = "8 min"
        patience = "3 min"
        target = { answered = 0.8, within = "20 s" }
    """)

    def page_after(address):
        assert client.post(address, json={}).json() == {}
        while client.get("/status").json()["running"]:
            time.sleep(0.1)
        return client.get("/plan").text

    before = page_after("/plan/start")
    assert "Service is below 50% in 1 interval" in before
    assert "asks for at least 60% within 20 s in each interval" in before
    assert "no shrinkage or absence" in before
    after = page_after("/plan/prevent")
    assert "Both targets are met" in after
    assert "Service is below" not in after
    assert "Prevent it" not in after
