"""Vendors' layouts, in the variants that their systems write."""

import pandas as pd
import pytest

from fluidstaff import read_history

EVENTS = [
    # Overflows from A to B, and is answered there after 60 + 15 s.
    "0|1|A|NONE|ENTERQUEUE||5|1",
    "60|1|A|NONE|EXITWITHTIMEOUT|1|1|60",
    "60|1|B|NONE|ENTERQUEUE||5|1",
    "75|1|B|SIP/1|CONNECT|15|x|2",
    "375|1|B|SIP/1|ATTENDEDTRANSFER|LINK|Local/2;1|Local/2;2|15|300|1",
    "400|2|A|NONE|ENTERQUEUE||5|1",
    "420|2|A|NONE|WITHDRAW|1|1|20",
    "500|3|A|NONE|ENTERQUEUE||5|1",
    "505|3|A|SIP/1|SYSCOMPAT|",
    "600|4|A|NONE|ENTERQUEUE||5|1",
    "610|4|A|SIP/1|RINGNOANSWER|10000",
    "650|4|A|NONE|ABANDON|1|1|50",
]


def events():
    rows = [event.split("|") for event in EVENTS]
    return [[str(1773651600 + int(row[0])), *row[1:]] for row in rows]


def test_overflow_and_every_end_of_a_wait(write, totals):
    history = read_history(write("\n".join(map("|".join, events())), "queue_log"))
    assert (list(history.classes), totals(history)) == (["A"], (4, 1, 300, 75 + 20 + 5 + 50))


@pytest.mark.parametrize(
    "variant", ["one column of data", "latest first", "no header", "time last", "any order"]
)
def test_the_queue_log_as_a_table(write, totals, variant):
    rows = [[*row[:5], "|".join(row[5:])] for row in events()]
    table = pd.DataFrame(rows, columns=["created", "callid", "queue", "agent", "verb", "data"])
    table["created"] = pd.to_datetime(table["created"].astype(int), unit="s")
    if variant == "latest first":
        table = table[::-1]
    if variant == "time last":
        table = table[[*table.columns[1:], "created"]]
    if variant == "any order":
        table = table.rename(columns={"created": "time", "queue": "queuename"}).iloc[:, ::-1]
    text = table.to_csv(sep=";", header=variant != "no header")
    assert totals(read_history(write(text))) == (4, 1, 300, 150)


CDR_FIELDS = "calldate,src,dst,dcontext,channel,dstchannel,lastapp,lastdata,duration,billsec,"
CDR = [
    # Rings one agent and then another, who transfers it.
    "09:00:00,5550100,600,in,SIP/t-1,SIP/201-2,Queue,sales,15,0,NO ANSWER,a",
    "09:00:15,5550100,600,in,SIP/t-1,SIP/202-3,Queue,sales,105,100,ANSWERED,a",
    "09:02:00,5550100,203,from-internal,SIP/t-1,SIP/203-4,Dial,SIP/203,55,50,ANSWERED,a",
    # The queue dials a Local channel, whose record has the agent's time.
    "09:10:01,5550101,600,in,SIP/t-5,Local/201@q-6;1,Queue,sales,280,280,ANSWERED,b",
    "09:10:21,5550101,201,from-internal,Local/201@q-6;2,SIP/201-7,Dial,SIP/201,260,250,ANSWERED,c",
    # Gives up in the queue, which had answered to play its music.
    "09:20:02,5550102,600,in,SIP/t-8,,Queue,sales,40,40,ANSWERED,d",
    "09:30:03,5550103,s,ivr-1,SIP/t-9,,BackGround,menu,9,9,ANSWERED,e",
    "09:40:04,201,5550104,from-internal,SIP/201-a,SIP/t-b,Dial,SIP/t,900,890,ANSWERED,f",
]


@pytest.mark.parametrize("as_workbook", [False, True])
def test_asterisk_call_records_with_a_header(write, tmp_path, totals, as_workbook):
    path = write("\n2026-03-16 ".join([CDR_FIELDS + "disposition,uniqueid", *CDR]))
    if as_workbook:
        pd.read_csv(path).to_excel(path := tmp_path / "cdr.xlsx", sheet_name="cdr", index=False)
    history = read_history(path)
    assert (list(history.classes), totals(history)) == (["sales"], (3, 1, 200, 20 + 30 + 40))


@pytest.mark.parametrize(
    "header",
    [
        "Call Time,Caller ID,Destination,Status,Ringing,Talking,Totals",
        "Anrufzeit,Anrufer,Ziel,Status,Klingeln,Gespräch,Gesamt",
    ],
)
def test_3cx_menus_and_queues_are_known_without_their_names(read, totals, header):
    legs = [
        "16.03.2026 09:01:00,5550100,Welcome (800),answered,00:00:00,00:00:15,",
        ",5550100,Help (801),answered,00:00:00,00:00:30,",
        ",5550100,Desk (101),answered,00:00:10,00:04:00,",
        ",5550100,Back office (102),answered,00:00:05,00:01:00,00:05:45",
        "16.03.2026 09:11:07,5550101,Welcome (800),answered,00:00:00,00:00:15,",
        ",5550101,Help (801),answered,00:00:00,00:00:50,00:01:05",
        "16.03.2026 09:21:14,5550102,Welcome (800),answered,00:00:00,00:00:15,",
        ",5550102,Help (801),answered,00:00:00,00:00:10,",
        ",5550102,Desk (101),answered,00:00:10,00:01:40,00:02:05",
        "16.03.2026 09:31:21,Desk (101),5550103,answered,00:00:10,00:20:00,00:20:10",
    ]
    history = read(" / ".join([header, *legs]))
    assert (list(history.classes), totals(history)) == (["Help"], (3, 1, 200, 30 + 50 + 10))


def test_3cx_legs_that_share_a_call_id(read, totals):
    history = read(
        "Call Time,Call ID,From,To,Direction,Status,Ringing,Talking / "
        "2026-03-16T09:10:01,b,5550101,Help (801),Inbound Queue,Unanswered,00:00:00,00:00:50 / "
        "2026-03-16T09:00:35,a,5550100,Desk (101),Inbound,Answered,00:00:10,00:04:00 / "
        "2026-03-16T09:00:15,a,5550100,Help (801),Inbound Queue,Waiting,00:00:00,00:00:30 / "
        "2026-03-16T09:00:00,a,5550100,Welcome (800),Inbound,Answered,00:00:00,00:00:15 / "
        "2026-03-16T08:50:02,c,Desk (101),5550103,Outbound,Answered,00:00:05,00:09:00 / "
        "Totals,,,,,,00:00:15,00:14:35"
    )
    assert (list(history.classes), totals(history)) == (["Help"], (2, 1, 240, 80))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"Contacts queued": 54, "Contacts incoming": 52, "Contacts missed": 9},
            (108, None, None),
        ),
        ({"Answer": 50, "Handle": 80, "Total Handle": 80 * 300_000}, (100, None, 300)),
        ({"Calls": 50, "avg_service_secs": 300}, (100, None, 300)),
        ({"Contacts handled": 50, "Contacts missed": 9}, (100, None, None)),
        (
            {"Contacts handled": 80, "Contacts handled outbound": 30, "Contacts abandoned": 4},
            (108, 8, None),
        ),
        (
            {"Contacts handled": 80, "Contacts handled incoming": 50, "Contact handle time": 16000},
            (100, None, 200),
        ),
        (
            {
                "Offer": 54,
                "Answer": 50,
                "Hold": 10,
                "Avg Talk": 240,
                "Avg Hold": 120,
                "Avg ACW": 30,
            },
            (108, None, 294),
        ),
        (
            {
                "Calls": 50,
                "Held": 10,
                "Avg Talk": 240,
                "Average customer hold time all contacts": 24,
            },
            (100, None, 264),
        ),
    ],
)
def test_what_counts_and_averages_are_over(totals, columns, expected):
    table = pd.DataFrame({"StartInterval": ["2026-03-16 09:00", "2026-03-16 09:30"], **columns})
    assert totals(read_history(table)) == (*expected, None)
