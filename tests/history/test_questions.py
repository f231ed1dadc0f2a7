"""Following the advice in a message gives the right answer, and the question is not asked again."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

from fluidstaff import read_history
from fluidstaff.model.reading_question import ReadingQuestionError

A, B, C = "2026-03-13 09:00", "2026-03-13 09:30", "2026-03-13 10:00"
LOG = " / 2026-03-13 09:01:07,{} / 2026-03-13 09:02:11,{} / 2026-03-13 09:09:13,{}"


def two(header, first, second):
    return f"time,{header} / {A},{first} / {B},{second}"


def week(calls):
    cells = [(day, hour) for day in (2, 3, 4) for hour in (9, 10, 11) if (day, hour) != (3, 10)]
    return " / ".join(["time,calls", *(f"2026-03-0{d} {h}:00,{calls}" for d, h in cells)])


# The files, the label of the true answer, and a part of what `inspect --json` must then give.
CASES = [
    ("time,calls / 03/04/2026 9:00,1 / 03/04/2026 9:30,2", "month comes", '"2026-03-04"'),
    ("time,calls / 13 Mar 9:00,1 / 13 Mar 9:30,2", "the first is in", '-03-13"'),
    (
        "time,calls / 13/04/2026 9:00,1 / 13/04/2026 9:30,2 / 04/14/2026 9:00,4",
        "can be skipped",
        '{"calls": 3',
    ),
    (f"time,calls / {A},1 / 2026-03-16 09:00,2", "60 minutes", '"row_minutes": [60]'),
    (f"time,calls / {A}Z,1 / {B}Z,2", "Berlin", "converted to Europe/Berlin"),
    (f"time,calls / {A}Z,1 / 2026-03-13 15:00+05:30,2", "UTC", '"row_minutes": [30]'),
    (f"time;calls / {A};1.234 / {B};1.500", "it is 1234", '{"calls": 2734'),
    (f"time;calls / {A};1.234 / {B};500", "it is 1.234", '{"calls": 501.234'),
    (
        two("queue,calls", "Büro,1", "Büro,2").encode("cp1252").replace(b" / ", b"\n"),
        "look",
        "Büro",
    ),
    (two("calls,AHT", "1,4.5", "2,4.5"), "minutes", '"handle_seconds": 270'),
    (two("calls,AHT", "1,00:04", "2,00:04"), "hh:mm", '"handle_seconds": 240'),
    (two("calls,AHT (s)", "1,4", "2,4"), "minutes", '"handle_seconds": 240'),
    (two("calls,AHT (s)", "1,13", "2,13"), "something else", '"handle_seconds": null'),
    (two("calls,lost,ASA (s)", "60,10,20000", "60,10,20000"), "millis", '"patience_seconds": 120'),
    (two("calls,lost", "60,55", "60,55"), "something else", '"abandoned": null'),
    (two("Calls,Volume", "1,5", "2,6"), '"Volume"', '{"calls": 11'),
    (two("x", 4, 7), '"x" counts', '{"calls": 11'),
    (two("x,y", "4,1", "7,5"), '"y" counts', '{"calls": 6'),
    (two("x,y", "4,1", "7,5"), "each of them", '{"calls": 17'),
    (two("Sales,Priority", "4,1", "7,5"), '"Priority" is a queue', '{"calls": 17'),
    (two("Inbound,Billing", "4,1", "7,5"), "each column", '{"calls": 17'),
    (two("x,y,AHT", "4,1,200", "7,5,200"), "each of them", '{"calls": 17'),
    (two("x,y,z", "10,9,1", "20,17,3") + f" / {C},30,28,2", "are queues", '"z": {"calls": 6'),
    (two("y,z,Total", "9,1,10", "17,3,20"), "in that order", '"abandoned": 4'),
    (two("x,y", "40,1", "70,5"), "were answered", '"calls": 116, "abandoned": 6'),
    (two("Handled,Outbound calls,Lost", "80,30,4", "80,30,4"), "it includes", '{"calls": 108'),
    ("start,direction" + LOG.format("I", "O", "I"), '"I" is inbound', '{"calls": 2'),
    (two("answered,x", "4,1", "7,2"), "calls abandoned", '{"calls": 14'),
    (two("calls,answered", "1,4", "2,7"), "only a part", '{"calls": 11'),
    (two("calls,x", "many,4", "few,7"), '"x" counts', '{"calls": 11'),
    (two("calls,abandoned", "4,0.5", "7,1.5"), "calls abandoned", '"abandoned": 2'),
    (two("calls,kesto", "4,0:03:20", "7,0:03:20"), "handle time", '"handle_seconds": 200'),
    (two("calls,x_aht", "4,200", "7,200"), "something else", '"handle_seconds": null'),
    (two("calls,Avg talk,Avg hold", "4,200,90", "7,200,90"), "few calls", '"handle_seconds": 200'),
    (two("AHT", 200, 210) + f" / {C},200 / 2026-03-13 10:30,205", "one call", '{"calls": 4'),
    (
        two("site,calls", "N,1", "N,2") + f" / {A},S,4 / {B},S,8",
        "one queue",
        '"calls": {"calls": 15',
    ),
    (two("site,calls", "N,1", "N,2") + f" / {A},S,4", 'only "N"', '{"calls": 3'),
    (two("media,calls", "chat,1", "voice,2") + f" / {A},voice,4", "voice", '{"calls": 6'),
    (two("media,calls", "chat,1", "voice,2") + f" / {A},voice,4", "a class", '"chat": {"calls": 1'),
    (week(20), "leaves out rows", '"missing_intervals": {"count": 0'),
    (week(1), "unknown", '"missing_intervals": {"count": 1'),
    ("start,way" + LOG.format("Inbound", "Outbound", "Inbound"), "planned as", '{"calls": 3'),
    ("start,way" + LOG.format("Inbound", "Outbound", "Inbound"), "is right", '{"calls": 2'),
    ("start,call id" + LOG.format(1, 1, 2), "of its own", '{"calls": 3'),
    ("start,call id" + LOG.format(1, 1, 2), "are legs", '{"calls": 2'),
    ("start,status" + LOG.format("Answered", "Lost", "TEST"), "not a real", '{"calls": 2'),
    ("start,status,talk" + LOG.format("a,200", "b,0", "a,200"), "with talk", '"abandoned": 1'),
    (
        "start,lost,talk,hold" + LOG.format(*["yes,0,40"] * 3) + " / 2026-03-13 09:20:01,no,200,40",
        "on hold",
        '"handle_seconds": 240',
    ),
    (
        "start,end" + LOG.format(*(f"2026-03-13 09:1{n}:01" for n in range(3))),
        "waits are long",
        '"handle_seconds": null',
    ),
    ([two("calls", 1, 2), two("calls", 4, 8)], "different queues", '"1": {"calls": 12'),
    ([two("calls", 1, 2), two("calls", 4, 8)], "different sites", '{"calls": 15'),
    ([two("calls", 1, 2), two("calls", 1, 8)], "earlier one is right", '{"calls": 3'),
]


def questions_of(files, **options):
    try:
        return read_history(files, **options).questions
    except ReadingQuestionError as error:
        return [error.question]


def follow(cli, files, label):
    """Run `inspect` with the flags exactly as the message prints them."""
    question, answer = next(
        (q, a) for q in questions_of(files) for a in q.answers if label in a.label
    )
    advice = str(question).partition(f"If {answer.label}, use ")[2]
    flags = shlex.split(advice.split(" (under")[0].split(". ")[0].removesuffix("."))
    assert tuple(flags) == answer.flags
    document = cli("inspect", *files, *flags, "--json").json
    assert document == read_history(files, **answer.added_to({})).to_dict()
    assert all(answer.label not in warning for warning in document["warnings"])
    return json.dumps(document, ensure_ascii=False)


@pytest.mark.parametrize(("texts", "label", "expected"), CASES, ids=[case[1] for case in CASES])
def test_the_advice_works(cli, write, texts, label, expected):
    texts = texts if isinstance(texts, list) else [texts]
    files = [write(text, f"{number}.csv") for number, text in enumerate(texts)]
    found = follow(cli, files, label)
    assert found.startswith(expected) if expected.startswith("{") else expected in found


@pytest.mark.parametrize(
    ("second", "label", "calls"), [("Chart", "a queue", 400), ("B", "copy", 200)]
)
def test_the_advice_about_sheets_works(cli, tmp_path, second, label, calls):
    with pd.ExcelWriter(path := Path(tmp_path, "book.xlsx")) as book:
        pd.DataFrame({"time": [A, B], "calls": 100}).to_excel(book, sheet_name="A", index=False)
        grid = pd.DataFrame({"time": ["9:00", "9:30"], "2026-03-13": 100})
        grid.to_excel(book, sheet_name=second, index=False)
    assert follow(cli, [path], label).startswith(f'{{"calls": {calls}')


def test_an_unlikely_estimate_is_questioned_with_its_column(read):
    (warning,) = read(two("calls,Talk (s)", "4,13", "7,13")).warnings
    assert 'column "Talk (s)" gives a handle time of 13 s' in warning


def test_a_queue_that_counts_upwards_is_questioned():
    times = pd.date_range(A, periods=8, freq="30min")
    (warning,) = read_history(pd.DataFrame({"time": times, "calls": range(8)})).warnings
    assert 'in "calls" only ever rise' in warning
