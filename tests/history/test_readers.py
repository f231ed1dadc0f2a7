"""Reader plugins, limits, and input that is not history at all."""

import csv
import gzip
import io
import json
import math
import random
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from fluidstaff import InputError, PluginError, read_history, register
from fluidstaff.history.parsing.clock import split_clock
from fluidstaff.history.parsing.dates import date_readings
from fluidstaff.history.parsing.durations import parse_duration
from fluidstaff.history.parsing.numbers import parse_number
from fluidstaff.history.readers import files, splitting
from fluidstaff.kit import RawTable


class JsonReader:
    def accepts(self, path, head):
        return path.suffix == ".json"

    def read(self, path):
        yield RawTable(path.name, pd.DataFrame(json.loads(path.read_text())))


def test_a_plugin_reader_comes_first_and_its_table_is_interpreted(write):
    path = write('{"Start": ["13.03.2026 09:00", "13.03.2026 09:30"], "Offered": [4, 5]}', "a.json")
    with pytest.raises(InputError, match="a JSON file"):
        read_history(path)
    register(history_readers={"json": JsonReader})
    assert read_history(path).calls == 9
    register(history_readers={"other": JsonReader})
    with pytest.raises(InputError, match="--reader"):
        read_history(path)
    assert read_history(path, reader="other").calls == 9


@pytest.mark.parametrize("read", [lambda *_: ["text"], lambda *_: None, lambda *_: 1 / 0])
def test_a_faulty_reader_is_named(write, read):
    register(history_readers={"faulty": type("Faulty", (JsonReader,), {"read": read})})
    with pytest.raises(PluginError, match='history reader "faulty"'):
        read_history(write("{}", "a.json"))


def test_files_past_the_limit_are_refused_packed_or_not(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_HISTORY_BYTES", 5000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 6000)
    for data in (b"0" * 6000, gzip.compress(b"0" * 6000), packed.getvalue()):
        with pytest.raises(InputError, match=r"6,000 bytes.*limit of 5,000"):
            read_history(write(data))


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write(0, 0, "time")
        sheet.write(1_000_000, 300, "stray")
    with pytest.raises(InputError, match=r"cells is past the limit.*stray cells"):
        read_history(tmp_path / "far.xlsx")


def test_an_open_document_cell_repeated_past_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="1000" office:value-type="float"/>'
            "</table:table-row></table:table>",
        )
    with pytest.raises(InputError, match="1,000,000,000 cells is past the limit"):
        read_history(tmp_path / "far.ods")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"time,calls\n", "no rows of data"),
        (b"%PDF-1.7", "a PDF document"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"\x1f\x8b cut short", "cannot be unpacked"),
        (b"name,age\nA,1\nB,2\n", 'no column holds dates and times.*"name", "age"'),
    ],
)
def test_what_is_not_history_is_named(write, data, message):
    with pytest.raises(InputError, match=rf"calls\.csv.*{message}"):
        read_history(write(data))


def test_missing_files_and_wrong_options(tmp_path, samples):
    for source, message in (
        (tmp_path / "a.csv", "not exist"),
        (tmp_path / "*.csv", "no history file"),
    ):
        with pytest.raises(InputError, match=message):
            read_history(source)
    for options, message in (
        ({"dateorder": "dmy"}, 'Did you mean "date_order"'),
        ({"timezone": "Mars/Olympus"}, "not a time zone"),
        ({"encoding": "klingon"}, "not a text encoding"),
    ):
        with pytest.raises(InputError, match=message):
            read_history(samples / "tidy.csv", **options)


@settings(max_examples=150)
@given(st.text('ab ,"\n', max_size=40))
def test_the_quick_splitter_agrees_with_the_csv_module(monkeypatch, text):
    monkeypatch.setattr(splitting, "_BLOCK_CHARACTERS", 12)
    cells, counts = splitting.split_cells(text, ",", "text")
    lines = io.StringIO(text if text.endswith("\n") or not text else text + "\n")
    expected = [row or [""] for row in csv.reader(lines, skipinitialspace=True)]
    found = [
        row[: max(n, 1)] or [""] for row, n in zip(cells.to_numpy().tolist(), counts, strict=True)
    ]
    assert [[c.strip() for c in row] for row in found] == [[c.strip() for c in r] for r in expected]


PIECES = [*"0123456789:-/., T+hms'", "12", "2026", "Mar", "pm", "Z", "e9", "²", "٣", "1" * 400]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_cell_gives_a_sound_value_or_none(text):
    assert not math.isinf(parse_number(text))
    assert not parse_duration(text) < 0
    assert not math.isinf(parse_duration(text))
    assert not split_clock(text)[1].seconds > 86400
    assert all(1970 <= date.year <= 2200 for date in date_readings(text).dates.values())


@given(st.dates(pd.Timestamp("1971").date(), pd.Timestamp("2068").date()), st.integers(0, 86399))
def test_what_python_writes_is_read_back(date, seconds):
    moment = pd.Timestamp(date) + pd.Timedelta(seconds=seconds)
    for order, spelling in (("dmy", "%d/%m/%y %H:%M:%S"), ("mdy", "%b %d %Y %I:%M:%S %p")):
        rest, clock = split_clock(moment.strftime(spelling))
        assert (date_readings(rest).dates[order], clock.seconds) == (date, seconds)
    span = pd.Timedelta(seconds=seconds)
    assert parse_duration(str(span)) == parse_duration(span.isoformat()) == seconds


JUNK = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b"\t",
    b"-",
    b"0",
    b"99",
    b":",
    b"\xff",
    b"\0",
    b"Total",
    b"1e99",
]


def damaged(data, rng):
    """Cut, repeat and overwrite parts of a file."""
    for _ in range(rng.choice([1, 2, 5, 20])):
        start = rng.randrange(min(len(data), rng.choice([120, len(data)])) + 1) if data else 0
        end = start + rng.choice(
            [0, 1, 1, 3, 10, 60, len(data)] if rng.random() < 0.2 else [0, 1, 2]
        )
        data = data[:start] + rng.choice([*JUNK, data[start:end] * 2]) + data[end:]
    return data


def test_damaged_files_give_a_result_or_our_own_error(samples, write):
    rng, read = random.Random(1), 0
    for path in sorted(samples.iterdir()) * 8:
        with suppress(InputError):
            history = read_history(write(damaged(path.read_bytes()[:8000], rng)))
            json.dumps(history.to_dict(), allow_nan=False)
            read += 1
    assert read > 30
