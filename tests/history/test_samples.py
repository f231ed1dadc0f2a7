"""The same history gives the same numbers, however it is saved."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluidstaff import Horizon, InputError, read_history

HOURS = Horizon("11:00", "13:00")
NAMES = [
    *("tidy.csv", "column-per-queue.csv", "german-excel.csv", "amazon-connect-import.csv"),
    *("genesys-import.csv", "five9-style.csv", "minutes-and-seconds.txt", "per-call.csv"),
    *("queue_log", "sheet-per-queue.xlsx"),
]


@pytest.fixture(scope="module")
def tidy(samples):
    return pd.read_csv(samples / "tidy.csv", parse_dates=["time"])


def assert_is_the_sample(history, tidy, handle_times=True):
    assert (history.calls, history.days) == (195, 3)
    assert {name: c.calls for name, c in history.classes.items()} == {"Sales": 93, "Support": 102}
    assert np.array_equal(history.count_calls(HOURS).calls.ravel(), tidy["calls"])
    if handle_times:
        assert [c.handle_seconds for c in history.classes.values()] == pytest.approx([180, 300])


@pytest.mark.parametrize("name", NAMES)
def test_each_sample_reads_with_no_options(samples, tidy, name):
    assert_is_the_sample(read_history(samples / name), tidy, name != "column-per-queue.csv")


def test_all_samples_together_are_counted_once(samples, tidy):
    history = read_history([samples / name for name in reversed(NAMES)])
    assert_is_the_sample(history, tidy)
    assert sum("counted once" in warning for warning in history.warnings) >= len(NAMES) - 1


@settings(max_examples=40)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"]),
    separator=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    dates=st.sampled_from(
        ["%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H:%M:%S", "%b %d, %Y %I:%M%p"]
    ),
    title=st.sampled_from(["", "Übersicht\n\n", "Report:{0}Calls\nFrom:{0}2026-03-12\n\n"]),
    footer=st.sampled_from(["", "Total{0}{0}195{0}\n", "{0}{0}{0}\n\n"]),
    case=st.sampled_from([str.upper, str.title]),
    order=st.permutations(range(4)),
    quoting=st.sampled_from([0, 1]),
    decimal=st.sampled_from(".,"),
)
def test_ways_of_saving_combine(
    write, tidy, encoding, separator, line_end, dates, title, footer, case, order, quoting, decimal
):
    frame = tidy.astype({"handle_seconds": float}).iloc[:, order].rename(columns=case)
    body = frame.to_csv(
        sep=separator, index=False, date_format=dates, quoting=quoting, decimal=decimal
    )
    text = (title.format(separator) + body + footer.format(separator)).replace("\n", line_end)
    assert_is_the_sample(read_history(write(text.encode(encoding))), tidy)


def test_dataframes_long_wide_indexed_and_by_name(tidy):
    wide = tidy.pivot_table(index="time", columns="class", values="calls")
    by_name = {name: part.drop(columns="class") for name, part in tidy.groupby("class")}
    spans = tidy.assign(handle_seconds=pd.to_timedelta(tidy["handle_seconds"], unit="s"))
    zoned = tidy.assign(time=tidy["time"].dt.tz_localize("Europe/Paris"))
    untouched = tidy.copy()
    for source in (
        tidy,
        tidy.set_index(["time", "class"]),
        [tidy[:9], tidy[9:]],
        by_name,
        spans,
        zoned,
    ):
        assert_is_the_sample(read_history(source), tidy)
    assert_is_the_sample(read_history(wide), tidy, handle_times=False)
    assert tidy.equals(untouched)


@pytest.mark.parametrize("name", ["tidy.csv", "per-call.csv", "queue_log"])
def test_the_tidy_table_reads_back(samples, tidy, name):
    history = read_history(samples / name)
    again = read_history(history.to_frame())
    assert_is_the_sample(again, tidy)
    assert again.classes == history.classes


@pytest.mark.parametrize("ending", ["ods", "xlsx"])
def test_workbooks(tmp_path, tidy, ending):
    path = tmp_path / f"calls.{ending}"
    with pd.ExcelWriter(path) as workbook:
        for name, part in tidy.groupby("class"):
            part.drop(columns="class").to_excel(workbook, sheet_name=name, index=False, startrow=2)
        total = tidy.groupby("time", as_index=False)["calls"].sum()
        total.to_excel(workbook, sheet_name="Total", index=False)
    history = read_history(path)
    assert_is_the_sample(history, tidy)
    assert 'sheet "Total"' in history.warnings[0]
    assert read_history(path, sheets="support").calls == 102
    with pytest.raises(InputError, match='Did you mean "Sales"'):
        read_history(path, sheets="Sale")


def test_sheets_named_after_days_are_not_classes(tmp_path, tidy):
    path = tmp_path / "calls.xlsx"
    with pd.ExcelWriter(path) as workbook:
        for date, part in tidy[tidy["class"] == "Sales"].groupby(tidy["time"].dt.date):
            day = pd.DataFrame({"Time": part["time"].dt.strftime("%H:%M"), "Calls": part["calls"]})
            day.to_excel(workbook, sheet_name=f"{date:%d %b %Y}", index=False)
    history = read_history(path)
    assert (list(history.classes), history.calls, history.days) == (["calls"], 93, 3)


def test_gzip_folders_and_patterns(samples, tidy, write, tmp_path):
    write(gzip.compress((samples / "queue_log").read_bytes()), "queue_log.1.gz")
    write(b"", "~$open.xlsx")
    assert_is_the_sample(read_history(tmp_path), tidy)
    assert_is_the_sample(read_history([tmp_path / "*.gz", tmp_path / "queue*"]), tidy)


def test_both_bank_files_hold_the_same_counts(shared):
    long, wide = (
        read_history(shared / "data" / n) for n in ("bank-5min.csv", "bank-5min-by-day.tsv")
    )
    assert (long.calls, long.days, len(long.missing_dates)) == (5_323_661, 164, 6)
    assert long.to_frame().equals(wide.to_frame())


def test_technion_log(shared):
    path = shared / "data" / "technion-1999-02.txt"
    history = read_history(path)
    assert (history.calls, history.days, history.classes["PS"].calls) == (33_344, 28, 21_460)
    handle = {name: round(summary.handle_seconds, 1) for name, summary in history.classes.items()}
    assert handle == {"PS": 184.9, "NW": 107.0, "NE": 276.6, "TT": 103.2, "IN": 267.4, "PE": 228.5}
    assert round(history.classes["PS"].patience_seconds) == 449
    assert "278 rows with an unknown outcome" in history.warnings[0]
    assert read_history(path, outcomes={"phantom": "ignore"}).calls == 33_344 - 278
