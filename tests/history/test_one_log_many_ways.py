"""The same calls as other systems and planners write them, each read with no options."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from fluidstaff import read_history
from fluidstaff.history.days.hours import observed_horizon

START = dt.datetime(2026, 3, 16, 9, 0, 7)
# Each call's number, arrival, wait and talk time. Every fifth caller gives up.
CALLS = [
    (n, START + dt.timedelta(seconds=431 * n), 10 + n, 0 if n % 5 == 3 else 200) for n in range(15)
]
TOTALS = (15, 3, 200, sum(wait for _, _, wait, _ in CALLS) / 3)
SHAPE = np.tile([0.4, 0.7, 1, 1.3, 1.4, 1.2, 1, 1.1, 1.2, 1, 0.7, 0.4], 3)
TIMES = pd.DatetimeIndex([f"2026-03-{d} {h}:00" for d in (16, 17, 18) for h in range(8, 20)])


def after(moment, seconds):
    return moment + dt.timedelta(seconds=seconds)


def clock(seconds):
    return str(dt.timedelta(seconds=seconds))


def moments():
    return pd.DataFrame(
        (start, after(start, wait) if talk else None, after(start, wait + talk), wait + talk, talk)
        for _, start, wait, talk in CALLS
    )


@pytest.mark.parametrize(
    "headings",
    [
        {2: "Ende", 1: "Annahme", 0: "Eingang"},
        {0: "start_stamp", 1: "answer_stamp", 2: "end_stamp", 4: "billsec"},
        {4: "duration", 0: "time-start", 1: "time-answered", 2: "time-end"},
        {0: "Received", 1: "Answered", 2: "Completed", 3: "Duration"},
    ],
)
def test_the_moments_of_a_call(totals, headings):
    assert totals(read_history(moments()[list(headings)].rename(columns=headings))) == TOTALS


def test_moments_in_epoch_seconds_are_not_counts(totals):
    seconds = (moments()[[0, 1, 2]] - pd.Timestamp(0)).apply(lambda c: c.dt.total_seconds())
    table = seconds.fillna(0).astype(int).set_axis(["start", "answered", "ended"], axis=1)
    assert totals(read_history(table)) == TOTALS


def call_records():
    """Three phones ring for each call, and the last of them is busy."""
    return pd.DataFrame(
        {
            "accountcode": "",
            "src": f"555010{n:02}",
            "dst": "600",
            "dcontext": "from-pstn",
            "clid": "",
            "channel": "DAHDI/1-1",
            "dstchannel": f"SIP/20{phone}-{n}",
            "lastapp": "Dial",
            "lastdata": "",
            "start": start,
            "answer": after(start, wait) if billed else "",
            "end": after(start, wait + billed),
            "duration": wait + billed,
            "billsec": billed,
            "disposition": "ANSWERED" if billed else "BUSY" if phone == 2 else "NO ANSWER",
            "amaflags": "DOCUMENTATION",
            "uniqueid": f"1773651600.{n}",
            "userfield": "",
        }
        for n, start, wait, talk in CALLS
        for phone, billed in enumerate((talk, 0, 0))
    )


@pytest.mark.parametrize(
    ("fields", "header"),
    [
        (range(16), False),
        (range(18), False),
        ([4, 1, 2, 3, *range(5, 16), 0, 16, 17], False),
        (range(18), True),
        ([9, 1, 2, 12, 13, 14], True),
    ],
)
def test_asterisk_call_records(write, totals, fields, header):
    text = call_records().iloc[:, list(fields)].to_csv(index=False, header=header)
    assert totals(read_history(write(text))) == TOTALS


@pytest.mark.parametrize("order", [1, -1])
def test_a_queue_log_table_with_both_kinds_of_data_column(read, totals, order):
    rows = []
    for n, start, wait, talk in CALLS:
        events = [(0, "DID,,555,,"), (0, "ENTERQUEUE,,,555,1")]
        ends = [(wait, f"CONNECT,,{wait},x,2"), (wait + talk, f"COMPLETEAGENT,,{wait},{talk},1")]
        events += ends if talk else [(wait, f"ABANDON,,1,1,{wait}")]
        rows += [f"{after(start, seconds)},{n},A,NONE,{event}" for seconds, event in events]
    header = "time,callid,queuename,agent,event,data,data1,data2,data3"
    assert totals(read(" / ".join([header, *rows[::order]]))) == TOTALS


@pytest.mark.parametrize(
    "header",
    [
        "No,Start,Caller,Callee,Talk,Ring,Result",
        "Date,Time,Caller ID,Destination,Talking,Ringing,Status",
    ],
)
def test_legs_with_no_time_in_another_order(read, totals, header):
    rows = []
    for n, start, wait, talk in CALLS:
        when = f"{n},{start}" if header.startswith("No") else f"{start:%Y-%m-%d,%H:%M:%S}"
        legs = [(when, "IVR (800)", 15), (",", "Q Help (801)", wait), (",", "Desk (101)", talk)]
        rows += [f"{at},5550100,{to},{clock(s)},0:00:00,Answered" for at, to, s in legs if s]
    assert totals(read(" / ".join([header, *rows]))) == TOTALS


def test_time_in_a_menu_is_not_talk_in_any_log(read, totals):
    rows = ["Call ID,Start,Segment,Result,Wait,Talk"]
    for n, start, wait, talk in CALLS:
        rows.append(f"{n},{after(start, -20)},IVR,answered,0,20")
        rows.append(f"{n},{start},Queue,{'answered' if talk else 'dropped'},{wait},{talk}")
    assert totals(read(" / ".join(rows))) == TOTALS


@pytest.mark.parametrize("small", [0.3, 1, 3, 8])
def test_a_large_queue_beside_a_small_one_is_no_duration(small):
    large, small = np.random.default_rng(0).poisson([200 * SHAPE, small * SHAPE])
    history = read_history(pd.DataFrame({"time": TIMES, "Sales": large, "VIP": small}))
    assert (history.calls, list(history.warnings)) == (large.sum() + small.sum(), [])


def test_a_queue_may_climb_by_ones_and_its_share_is_no_queue():
    first, second = 12 + np.arange(36) % 5, np.random.default_rng(0).poisson(20 * SHAPE)
    share = (100 * first / (first + second)).round()
    table = pd.DataFrame({"time": TIMES, "x": first, "y": second, "z": share})
    assert read_history(table).calls == first.sum() + second.sum()


@pytest.mark.parametrize(
    ("columns", "handle_seconds"),
    [
        ({"calls": 50, "kesto_s": 300}, 300),
        ({"calls": 50, "keskikesto": "0:05:00"}, 300),
        ({"calls": 50, "odotus_s": 40}, None),
        ({"calls": 50, "Avg idle": "0:05:00"}, None),
        ({"Answer": 50, "Handle": 50, "Total Talk": 50 * 300_000}, 300),
        ({"ContactsHandledIncoming": 50, "ContactsMissed": 9, "AVG_INTERACTION_TIME": 300}, 300),
    ],
)
def test_what_is_a_handle_time(totals, columns, handle_seconds):
    history = read_history(pd.DataFrame({"time": TIMES, **columns}))
    assert totals(history) == (50 * len(TIMES), None, handle_seconds, None)


@pytest.mark.parametrize(
    ("sheets", "same_days", "classes"),
    [
        (["DE", "FR"], True, ["DE", "FR"]),
        (["Tier1", "Tier2"], True, ["Tier1", "Tier2"]),
        (["Mon", "Tue"], False, ["calls"]),
        (["Leathanach1", "Leathanach2"], False, ["calls"]),
    ],
)
def test_sheets_with_the_same_days_are_queues(sheets, same_days, classes):
    days = [TIMES[:12], TIMES[:12] if same_days else TIMES[12:24]]
    frames = [pd.DataFrame({"time": times, "calls": 5}) for times in days]
    assert list(read_history(dict(zip(sheets, frames, strict=True))).classes) == classes


def test_strays_open_neither_an_early_hour_nor_a_small_centres_saturday():
    days = pd.bdate_range("2026-03-02", periods=10).strftime("%Y-%m-%d")
    rows = [(f"{day} {hour}:00", 100) for day in days for hour in (9, 10)]
    early = pd.DataFrame([*rows, *((f"{day} 5:00", 1) for day in days)], columns=["time", "calls"])
    assert observed_horizon(read_history(early)).open_minute == 9 * 60

    rows = [*((time, 25) for time, _ in rows), ("2026-03-07 10:00", 7)]
    horizon = observed_horizon(read_history(pd.DataFrame(rows, columns=["time", "calls"])))
    assert horizon.days == ("mon", "tue", "wed", "thu", "fri")
