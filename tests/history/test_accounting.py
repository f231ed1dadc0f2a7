"""Layouts with several classes, and nothing dropped, doubled or guessed in silence."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from fluidstaff import Horizon, InputError, read_history
from fluidstaff.history.reading import read_sheets, read_table

TWO = [
    *(("2026-03-13 09:00", "Sales", 1), ("2026-03-13 09:00", "Service", 2)),
    *(("2026-03-13 09:30", "Sales", 3), ("2026-03-13 09:30", "Service", 4)),
]


def warned(history, words):
    return any(words in warning for warning in history.warnings)


@pytest.mark.parametrize(
    "table",
    [
        "Time,Sales,Service / {d} 09:00,1,2 / {d} 09:30,3,4",
        "Time,Sales,Service,Total calls / {d} 09:00,1,2,3 / {d} 09:30,3,4,7",
        "Time,Sales,Service,Agents,SL % / {d} 09:00,1,2,3,80 / {d} 09:30,3,4,7,90",
        "Time,Sales offered,Sales AHT,Service offered,Service AHT / {d} 09:00,1,60,2,90 / "
        "{d} 09:30,3,60,4,90",
        ",Sales,,Service, / Time,Calls,AHT,Calls,AHT / {d} 09:00,1,60,2,90 / {d} 09:30,3,60,4,90",
        "Queue,Time,{d},2026-03-16,Total / Sales,09:00,1,,1 / Sales,09:30,3,-,3 / "
        "Service,09:00,2,,2 / Service,09:30,4,,4",
        "Date,Queue,09:00,09:30 / {d},Sales,1,3 / {d},Service,2,4 / {d},All queues,3,7",
        "Time,Queue,Calls / {d} 09:00,Sales,1 / {d} 09:30,Sales,3 / {d} 09:30,Sales Total,4 / "
        "Time,Queue,Calls / {d} 09:00,Service,2 / {d} 09:30,Service,4",
        "Queue,Time,Calls / Sales,{d} 09:00,1 / ,{d} 09:30,3 / Service,{d} 09:00,2 / ,{d} 09:30,4",
        "Queue: Sales / Time,Calls / {d} 09:00,1 / {d} 09:30,3 /  / "
        "Queue: Service / Time,Calls / {d} 09:00,2 / {d} 09:30,4",
        "Time,Desk,Calls / {d} 09:00,Sales,1 / {d} 09:00,Service,2 / {d} 09:30,Sales,3 / {d} "
        "09:30,Service,4",
        "Time,Queue,Language,Calls / {d} 09:00,Sales,All,1 / {d} 09:00,Service,en,2 / {d} "
        "09:00,Service,All,2 / {d} 09:30,Sales,All,3 / {d} 09:30,Service,en,4",
        "Time,Queue,Status,Calls / {d} 09:00,Sales,Answered,1 / {d} 09:00,Service,Answered,1 / "
        "{d} 09:00,Service,Abandoned,1 / {d} 09:30,Sales,Answered,3 / {d} 09:30,Service,Answered,4",
    ],
)
def test_layouts_of_two_classes(read, rows, table):
    assert rows(read(table.format(d="2026-03-13"))) == TWO


def test_each_skipped_row_has_its_reason_and_line(read):
    history = read(
        'Report /  / time,queue,calls,note / 2026-03-13 09:00,A,1,"two\nlines" / '
        "2026-03-13 09:30,A,2,x,y / 2026-03-13 10:00,A / 2026-02-30 10:30,A,8, / "
        "2026-03-13 11:00,A,-, / 2026-03-13 11:30,,32, / 2026-03-13 09:30,A,64, / "
        "2026-03-13 09:30,A,64, / 2026-03-13 12:00,A,-5, / Total,,999,"
    )
    assert history.calls == 65
    assert {reason: lines.tolist() for reason, lines in history.tables[0].skipped.items()} == {
        "above the header": [1],
        "too many fields": [6],
        "too few fields": [7],
        "no readable date and time": [8],
        "no count of calls": [9, 13],
        "no class": [10],
        "the same as an earlier row": [12],
        "a total or an average": [14],
    }
    assert warned(history, "1 row skipped: too many fields (line 6)")
    assert warned(history, 'such as "-5" (line 13)')


def test_an_open_quote_does_not_swallow_rows(read):
    with pytest.raises(InputError, match="line 3: a quotation mark"):
        read(
            'time,queue,calls / 2026-03-13 09:00,A,1 / 2026-03-13 09:30,"A,1 / 2026-03-13 10:00,A,1'
        )


def week_table(calls, without=()):
    times = [f"2026-03-{day:02} {hour:02}:00" for day in (2, 3, 4, 5) for hour in (9, 10, 11)]
    return pd.DataFrame({"time": times, "calls": calls}).drop(index=list(without))


def test_an_absent_row_is_missing_unless_the_export_omits_zeros():
    hours = Horizon("09:00", "12:00", 60)
    busy, quiet = read_history(week_table(20, [4])), read_history(week_table(1, [4]))
    assert np.isnan(busy.count_calls(hours).calls[1, 1, 0])
    assert warned(busy, "1 interval with no count: 2026-03-03 10:00")
    assert quiet.count_calls(hours).calls[1, 1, 0] == 0
    assert warned(quiet, "--absent-rows missing")
    told = read_history(week_table(20, [4]), absent_rows="zero")
    assert told.count_calls(hours).calls[1, 1, 0] == 0
    blank = read_history(week_table([1, 1, 1, 1, None] + [1] * 7), absent_rows="zero")
    assert np.isnan(blank.count_calls(hours).calls[1, 1, 0])


def test_an_absent_day_is_reported_unless_it_was_left_out():
    assert read_history(week_table(9, [3, 4, 5])).missing_dates == (dt.date(2026, 3, 3),)
    history = read_history(week_table(9), skip_dates="2026-03-03", last_date=dt.date(2026, 3, 4))
    assert (history.calls, history.missing_dates) == (54, ())


def test_only_handled_calls_give_a_warning(read):
    assert warned(read("time,answered / 2026-03-13 09:00,1 / 2026-03-13 09:30,2"), "understate")
    log = "time,status / 2026-03-13 09:01:10,Answered / 2026-03-13 09:02:11,{}"
    assert warned(read(log.format("Answered")), "understate")
    assert not warned(read(log.format("Abandoned")), "understate")


def test_handle_time_adds_its_parts_and_patience_allows_for_censoring(read):
    history = read(
        "Start,Abandoned,Wait (s),Talk time,Hold time,ACW / 2026-03-13 09:01:10,No,30,100,20,30 / "
        "2026-03-13 09:02:10,No,10,200,,10 / 2026-03-13 09:03:10,Yes,50,0,0,0 / "
        "2026-03-13 09:04:10,Yes,0,,,"
    )
    assert (history.overall.handle_seconds, history.overall.patience_seconds) == (180, 90)


def test_interval_means_are_weighted_by_their_calls(read):
    history = read(
        "time,offered,abandoned,AHT,ASA,Avg abandon time / 2026-03-13 09:00,10,1,100,10,30 / "
        "2026-03-13 09:30,4,3,200,20,40"
    )
    assert history.overall.handle_seconds == (9 * 100 + 200) / 10
    assert history.overall.patience_seconds == (9 * 10 + 30 + 20 + 3 * 40) / 4


def test_an_unmarked_total_of_handle_time_is_recognised():
    calls = np.array([3, 9, 20, 5, 14, 8, 30, 11, 2, 7, 16, 25])
    history = read_history(week_table(calls).assign(handle_time=200 * calls))
    assert history.overall.handle_seconds == 200
    assert warned(history, "read as a total")


def test_calls_alike_are_kept_unless_their_numbers_are_the_same(read):
    assert read("time,queue / 2026-03-13 09:01,A / 2026-03-13 09:01,A").calls == 2
    assert (
        read("call id,time / 7,2026-03-13 09:01 / 7,2026-03-13 09:01 / 8,2026-03-13 09:01").calls
        == 2
    )
    assert read("time / 2026-03-13 09:01:07 / 2026-03-13 09:02:30").calls == 2


def test_spellings_of_a_class_are_merged_aloud(read):
    table = "time,queue / 2026-03-13 09:01,Sales / 2026-03-13 09:02,Sales / 2026-03-13 09:03, SALES"
    history = read(table + " / 2026-03-13 09:04,Total Care / 2026-03-13 09:06,NA")
    assert {n: c.calls for n, c in history.classes.items()} == {
        "NA": 1,
        "Sales": 3,
        "Total Care": 1,
    }
    assert warned(history, '"SALES"')


def test_filters_and_renaming(samples):
    path = samples / "per-call.csv"
    assert read_history(path, only_rows={"class": "sales"}).calls == 93
    assert read_history(path, skip_rows={"Status": ["Abandoned"]}).calls == 195 - 21
    assert read_history(path, rename={"Sales": "support"}).classes["Support"].calls == 195
    assert list(read_history(path, columns={"class": ""}).classes) == ["calls"]
    assert warned(read_history(path, skip_rows={"Queue": "Sails"}), 'no row has "Sails"')
    with pytest.raises(InputError, match='Did you mean "Status"'):
        read_history(path, skip_rows={"Statis": "Abandoned"})
    with pytest.raises(InputError, match="195 rows, left out by date"):
        read_history(path, first_date="2027-01-01")


def test_overlaps():
    first, second = week_table(10), week_table(20)
    with pytest.raises(
        InputError, match=r"with different calls.*--class-from file.*--overlaps add"
    ):
        read_history([first, second])
    totals = [read_history([first, second], overlaps=o).calls for o in ("first", "last", "add")]
    assert totals == [120, 240, 360]
    corrected = read_history([first[:8], week_table([10] * 7 + [11] * 5)[3:]])
    assert corrected.calls == 125
    assert warned(corrected, "20% of them differ")


def test_logs_that_overlap_or_follow_each_other(samples):
    log = pd.read_csv(samples / "per-call.csv").sort_values("Started")
    assert read_history([log[:120], log[80:]]).calls == 195
    assert read_history([log[:120], log[120:]]).warnings == ()
    # Two sites, whose calls interleave, must not pass for one log saved twice.
    with pytest.raises(InputError, match="--overlaps add"):
        read_history([log[::2], log[1::2]])
    assert read_history([log[::2], log[1::2]], overlaps="add").calls == 195


def test_a_file_for_each_class(write, rows):
    table = "time,calls / 2026-03-13 09:00,{} / 2026-03-13 09:30,{}"
    files = [write(table.format(1, 3), "Sales.csv"), write(table.format(2, 4), "Service.csv")]
    assert rows(read_history(files, class_from="file")) == TWO
    with pytest.raises(InputError, match="--class-from file"):
        read_history(files)


def test_a_like_file_settles_the_order_of_dates_and_an_unlike_one_does_not(write):
    doubtful = write("time,calls / 03/04/2026 09:00,1 / 03/04/2026 09:30,2", "a.csv")
    plain = "time,{} / 03/14/2026 09:00,1 / 03/14/2026 09:30,2"
    history = read_history([doubtful, write(plain.format("calls"), "b.csv")])
    assert history.dates == (dt.date(2026, 3, 4), dt.date(2026, 3, 14))
    with pytest.raises(InputError, match="ambiguous"):
        read_history([doubtful, write(plain.format("offered"), "b.csv")])


def test_asterisk_transfers_timeouts_and_cut_logs(write):
    path = write(
        "1773313000|0.9|A|SIP/1|COMPLETEAGENT|5|999|1 / 1773313200|1.1|A|NONE|ENTERQUEUE||5|1 / "
        "1773313210|1.1|A|SIP/1|CONNECT|10|x|2 / "
        "1773313310|1.1|A|SIP/1|BLINDTRANSFER|7|c|10|100|1 / "
        "1773313310|1.1|B|NONE|ENTERQUEUE||5|1 / 1773313370|1.1|B|NONE|EXITWITHTIMEOUT|1|1|60 / "
        "1773313400|1.2|A|NONE|ENTERQUEUE||5|1 / 1773313440|1.2|A|NONE|ABANDON|1|1|40 / "
        "1773313500|1.3|A|NONE|ENTERQUEUE||5|1",
        "log",
    )
    history = read_history(path)
    first = history.classes["A"]
    assert (first.calls, first.handle_seconds, first.patience_seconds) == (3, 100, 50)
    assert history.classes["B"].calls == 1
    assert warned(history, "had not ended when the log did (line 9)")
    assert warned(history, "before the log begins (line 1)")


def test_any_small_table_is_read_as_text_by_line(write):
    text = "Dienstplan /  / Start;End;Pool;Agents; / 08:00;12:00; Büro ;3; /  / 12:00;16:00;Büro"
    table = read_table(*read_sheets(write(text, encoding="cp1252")))
    assert table.to_dict("index") == {
        4: {"Start": "08:00", "End": "12:00", "Pool": "Büro", "Agents": "3"},
        6: {"Start": "12:00", "End": "16:00", "Pool": "Büro", "Agents": ""},
    }


def test_intervals_without_counts_are_not_taken_for_calls():
    table = week_table(200).rename(columns={"calls": "AHT"})
    with pytest.raises(InputError, match="no column counts the calls"):
        read_history(table)
    assert read_history(table, columns={"calls": ""}).calls == 12


def test_a_log_with_a_column_of_ones_is_still_a_log(read):
    history = read("time,calls / 2026-03-13 09:01,1 / 2026-03-13 09:01,1 / 2026-03-13 09:17,1")
    assert history.count_calls(Horizon("09:00", "09:30")).calls.ravel().tolist() == [3]


def test_a_time_that_a_sparse_export_never_has_is_a_zero(read):
    history = read(" / ".join(["time,calls", *(f"2026-03-13 09:{m:02},1" for m in (0, 5, 10, 25))]))
    assert history.count_calls(Horizon("09:00", "09:30")).calls.ravel().tolist() == [4]


def test_outbound_calls_and_odd_columns_give_warnings(read):
    table = (
        "time,direction,calls,abandoned / 2026-03-13 09:00,Inbound,4,5% / "
        "2026-03-13 09:30,Outbound,2,0% / 2026-03-13 10:00,Inbound,1,0%"
    )
    assert warned(read(table), "--only direction=Inbound")
    assert warned(read(table), "so it was not used")
    assert read(table, only_rows={"direction": "inbound"}).calls == 5


def test_minutes_that_a_spreadsheet_took_for_hours():
    table = week_table(9).assign(AHT=dt.time(3, 20))
    with pytest.raises(InputError, match="3:20, may be mm:ss or hh:mm"):
        read_history(table)
    assert read_history(table, units={"handle_time": "mm:ss"}).overall.handle_seconds == 200


def test_a_dated_note_in_a_workbook_is_not_a_call(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as workbook:
        week_table(9).to_excel(workbook, sheet_name="Sheet1", index=False)
        notes = pd.DataFrame([["Exported", "2026-03-17 09:13"], ["By", "planning"]])
        notes.to_excel(workbook, sheet_name="About", index=False, header=False)
    history = read_history(tmp_path / "a.xlsx")
    assert (history.calls, list(history.classes)) == (108, ["calls"])
    assert warned(history, 'Not read: a.xlsx, sheet "About"')


def test_waits_and_talk_times_follow_from_moments(read):
    history = read(
        "start,answered at,ended / 2026-03-13 23:59:10,2026-03-13 23:59:30,2026-03-14 00:02:30 / "
        "2026-03-14 00:01:10,,2026-03-14 00:01:50"
    )
    summary = history.overall
    assert (summary.abandoned, summary.handle_seconds, summary.patience_seconds) == (1, 180, 60)


def test_a_file_may_change_its_interval_from_one_day_to_the_next():
    halves = pd.DataFrame(
        {"time": pd.date_range("2026-03-12 09:00", periods=6, freq="30min"), "calls": 30}
    )
    quarters = pd.DataFrame(
        {"time": pd.date_range("2026-03-13 09:00", periods=12, freq="15min"), "calls": 15}
    )
    history = read_history(pd.concat([halves, quarters]))
    assert history.count_calls(Horizon("09:00", "12:00", 60)).calls.ravel().tolist() == [60] * 6


def test_queues_whose_names_look_like_something_else(read):
    table = "time,{} / 2026-03-13 09:00,1,2 / 2026-03-13 09:30,3,4"
    assert list(read(table.format("45001,Media")).classes) == ["45001", "Media"]
    assert warned(read(table.format("Inbound,Billing")), 'and not "Billing"')
    assert read(table.format("Inbound,Billing"), columns={"calls": ""}).calls == 10


def test_an_interval_over_three_columns_takes_its_half_of_the_day_from_its_end(read, rows):
    history = read("Date:,3/13/2026 / Time,,,ACD Calls / 11:30,-,12:00PM,1 / 1:00,-,1:30PM,2")
    assert [time for time, _, _ in rows(history)] == ["2026-03-13 11:30", "2026-03-13 13:00"]
