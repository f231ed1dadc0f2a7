"""Dates, times, numbers and durations as exports write them."""

import datetime as dt

import pytest

from fluidstaff import Horizon, InputError

FRIDAY = [("2026-03-13 14:00", "calls", 5), ("2026-03-13 14:30", "calls", 7)]


@pytest.mark.parametrize(
    "date",
    [
        *("2026-03-13", "2026/3/13", "13/03/2026", "3/13/2026", "3/13/26", "13.03.26", "20260313"),
        *("13-Mar-26", "March 13, 2026", "Fri 13 Mar 2026", "Friday, March 13th 2026", "13Mar2026"),
        *("13. März 2026", "Fr, 13.03.2026", "vendredi 13 mars 2026", "13 de marzo de 2026"),
        *(
            "13 mrt 2026",
            "2026年3月13日",
            "46094",
            "2026-03-13 00:00:00",
            "2026-Mar-13",
            "13032026",
        ),
    ],
)
def test_dates(read, rows, date):
    assert rows(read(f"date;time;calls / {date};14:00;5 / {date};14:30;7")) == FRIDAY


@pytest.mark.parametrize(
    "times",
    [
        *("14:00:00|14:30:00", "2:00 PM|2:30 PM", "2pm|2:30pm", "2:00 p.m.|2:30 p.m.", "14h|14h30"),
        *("14.00|14.30", "14|14,5", "1400|1430", "140000|143000", "0.583333|0.604167"),
        *(
            "14:00-14:30|14:30-15:00",
            "14:00 – 14:29|14:30 – 14:59",
            "2:00 - 2:30 PM|2:30 - 3:00 PM",
        ),
        *("14:00 Uhr|14:30 Uhr", "1899-12-30 14:00:00|1899-12-30 14:30:00", "1400-1430|1430-1500"),
        *("14:00:00-14:29:59|14:30:00-14:59:59", "14.00-14.30|14.30-15.00"),
    ],
)
def test_times_of_day(read, rows, times):
    first, second = times.split("|")
    history = read(f"Date;Interval;Calls / 2026-03-13;{first};5 / 2026-03-13;{second};7")
    assert (rows(history), history.row_minutes) == (FRIDAY, (30,))


@pytest.mark.parametrize(
    "stamp",
    [
        *("2026-03-13T14:{}:00.000Z", "2026-03-13T14:{}:00+01:00", "2026-03-13 14:{}:00-05:00"),
        *("3/13/2026 2:{} PM", "14:{} 13/03/2026", "Fri Mar 13 14:{}:00 2026", "2026031314{}"),
        *("20260313T14{}00Z", "13.03.2026, 14:{} Uhr", "13.03.2026 14.{}", "13 mars 2026 à 14h{}"),
        *("Mar 13, 2026 at 2:{} PM EST", "13MAR2026:14:{}:00", "2026-03-13t14:{}"),
        "Fri Mar 13 2026 14:{}:00 GMT+0100 (Central European Standard Time)",
    ],
)
def test_timestamps(read, rows, stamp):
    assert rows(read(f"time;calls / {stamp.format('00')};5 / {stamp.format('30')};7")) == FRIDAY


@pytest.mark.parametrize(
    "table",
    [
        "time,calls / 1773410400,5 / 1773412200,7",
        "time,calls / 1773410400000,5 / 1773412200000,7",
        "time,calls / 46094.58333,5 / 46094.60417,7",
        "Year,Month,Day,Hour,Minute,Calls / 2026,3,13,14,0,5 / 2026,3,13,14,30,7",
        "Jahr;Monat;Tag;Uhrzeit;Anrufe / 2026;März;13;14:00;5 / 2026;März;13;14:30;7",
        "Year,Date,Time,Calls / 2026,13 Mar,14:00,5 / 2026,13 Mar,14:30,7",
        "Day,Date,From,To,Calls / Fri,2026-03-13,14:00,14:30,5 / Fri,2026-03-13,14:30,15:00,7",
        "Interval end,Calls / 2026-03-13 14:30,5 / 2026-03-13 15:00,7",
        "Date,Time,Calls / 2026-03-13,14:00,5 / ,14:30,7",
        "2026-03-13 14:00,5 / 2026-03-13 14:30,7",
        "Calls on 13 March 2026 /  / Time,Calls / 14:00,5 / 14:30,7",
        "Date        Time   Calls / 2026-03-13  14:00      5 / 2026-03-13  14:30      7",
        "Date Time Calls / 2026-03-13 14:00 5 / 2026-03-13 14:30 7",
        "Fecha;Hora;Llamadas recibidas / 13/03/2026;14:00;5 / 13/03/2026;14:30;7",
        "Date;Tranche horaire;Nombre d'appels / 13/03/2026;14:00;5 / 13/03/2026;14:30;7",
        "Data;Ora;Chiamate offerte / 13/03/2026;14:00;5 / 13/03/2026;14:30;7",
        "Datum;Tijd;Aantal oproepen / 13-03-2026;14:00;5 / 13-03-2026;14:30;7",
        "STARTTIME,CALLSOFFERED,Abandon % / 2026-03-13 14:00,5,0% / 2026-03-13 14:30,7,10%",
        "Date,14:00,14:30,Total / 2026-03-13,5,7,12",
        "Time,2026-03-13 / 14:00,5 / 14:30,7",
    ],
)
def test_layouts_of_one_class(read, rows, table):
    assert rows(read(table)) == FRIDAY


def test_noon_midnight_and_the_end_of_the_day(read, rows):
    history = read(
        "date,time,calls / 3/13/2026,12:00 AM,1 / 3/13/2026,12:30 AM,2 / 3/13/2026,12:00 PM,3"
    )
    assert [time[-5:] for time, _, _ in rows(history)] == ["00:00", "00:30", "12:00"]
    ends = read("date,end,calls / 2026-03-13,23:30,1 / 2026-03-13,24:00,2")
    assert rows(ends)[-1] == ("2026-03-13 23:30", "calls", 2)
    bare = read("time,calls / 2026-03-13 23:30,1 / 2026-03-14,2 / 2026-03-14 00:30,3")
    assert rows(bare)[1] == ("2026-03-14 00:00", "calls", 2)


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        *(("AHT", v) for v in ("210", "3:30", "0:03:30", "00:03:30.000", "3m 30s", "3 min 30")),
        *(("AHT", v) for v in ("3,5 min", "PT3M30S", "0 days 00:03:30", "210 s", "3'30", ":03:30")),
        *(("AHT", v) for v in ("210000", "0.00243055556", "12:03:30 AM", "210,0")),
        ("AHT (min)", "3.5"),
        ("AHT [ms]", "210 000"),
        ("handle_minutes", "3,5"),
        ("Ø Gesprächsdauer (Sek.)", "210"),
        ("Durée moyenne de traitement", "03:30"),
    ],
)
def test_durations(read, heading, value):
    table = f"time;calls;{heading} / 2026-03-13 14:00;5;{value} / 2026-03-13 14:30;7;{value}"
    assert read(table).overall.handle_seconds == pytest.approx(210)


@pytest.mark.parametrize(
    ("first", "second", "total"),
    [
        *(("1,234", "987", 2221), ("1.234", "987", 2221), ("1 234", "1'000", 2234)),
        *(("1.234,5", "1.000", 2234.5), ("1,234.5", "1,000", 2234.5), ("1.234", "0.5", 1.734)),
        *(("9.000", "12.000", 21), ("1e2", "+5", 105), ('="12"', "１２", 24)),
    ],
)
def test_numbers(read, first, second, total):
    history = read(f"time;calls / 2026-03-13 14:00;{first} / 2026-03-13 14:30;{second}")
    assert history.calls == pytest.approx(total)


@pytest.mark.parametrize(
    ("table", "named", "options", "check"),
    [
        (
            "time,calls / 03/04/2026 09:00,1 / 03/04/2026 09:30,2",
            "3 April 2026 or 4 March 2026.*--date-order dmy.*date_order",
            {"date_order": "mdy"},
            lambda history: history.dates == (dt.date(2026, 3, 4),),
        ),
        (
            "time,calls / 31 Dec 09:00,1 / 31 Dec 09:30,2 / 2 Jan 09:00,2",
            "no year.*--year",
            {"year": 2025},
            lambda history: history.dates == (dt.date(2025, 12, 31), dt.date(2026, 1, 2)),
        ),
        (
            "time,calls / 13/04/2026 09:00,1 / 13/04/2026 09:30,2 / 04/14/2026 09:00,4",
            "more than one order.*--date-order",
            {"date_order": "dmy"},
            lambda history: history.calls == 3 and "line 4" in history.warnings[0],
        ),
        (
            "time,calls,AHT / 2026-03-13 09:00,1,4.5 / 2026-03-13 09:30,2,4.5",
            "minutes or seconds.*--unit handle_time=min",
            {"units": {"handle_time": "min"}},
            lambda history: history.overall.handle_seconds == 270,
        ),
        (
            "time,calls,AHT / 2026-03-13 09:00,1,00:04 / 2026-03-13 09:30,2,00:04",
            "mm:ss or hh:mm.*--unit",
            {"units": {"handle_time": "hh:mm"}},
            lambda history: history.overall.handle_seconds == 240,
        ),
        (
            "time;calls / 2026-03-13 09:00;1.234 / 2026-03-13 09:30;1.500",
            "1.234 or 1234.*--decimal",
            {"decimal": ","},
            lambda history: history.calls == 2734,
        ),
        (
            "time,Calls,Volume / 2026-03-13 09:00,1,5 / 2026-03-13 09:30,2,6",
            '"Calls", "Volume".*--column calls=Calls',
            {"columns": {"calls": "volume"}},
            lambda history: history.calls == 11,
        ),
        (
            "time,calls / 2026-03-13 09:00,1 / 2026-03-16 09:00,2",
            "Daily totals are not enough.*--row-minutes",
            {"row_minutes": 60},
            lambda history: history.row_minutes == (60,),
        ),
        (
            "time,calls / 2026-03-13T09:00Z,1 / 2026-03-13T15:00+05:30,2",
            "different zones.*--timezone",
            {"timezone": "UTC"},
            lambda history: history.row_minutes == (30,),
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, table, named, options, check):
    with pytest.raises(InputError, match=named):
        read(table)
    assert check(read(table, **options))


@pytest.mark.parametrize(
    "table",
    [
        "Date,Calls / 2026-03-12,100 / 2026-03-13,120",
        "Date,Queue,Calls / 2026-03-12 00:00:00,A,100 / 2026-03-13 00:00:00,A,120",
        "Queue,2026-03-12,2026-03-13 / A,100,120",
        "Year,Month,Day,Calls / 2026,3,12,100 / 2026,3,13,120",
        "Date,Calls,AHT / 2026-03-12,100,03:10 / 2026-03-13,120,03:20",
        "Date,Calls,Longest / 2026-03-12,100,03:10 / 2026-03-13,120,03:20",
    ],
)
def test_daily_totals_are_refused_with_the_reason(read, table):
    with pytest.raises(InputError, match="Daily totals are not enough"):
        read(table)


@pytest.mark.parametrize("weekday_column", [False, True])
def test_a_weekday_settles_the_order(read, weekday_column):
    table = "day date,time,calls / Wed 03/04/2026,09:00,1 / Wed 03/04/2026,09:30,2"
    history = read(
        table.replace("day ", "day,").replace("Wed ", "Wed,") if weekday_column else table
    )
    assert history.dates == (dt.date(2026, 3, 4),)


def test_zones_are_converted_and_the_repeated_hour_is_missing(read, rows):
    lines = [f"2026-10-{day}T{hour:02}:00:00Z,10" for day in (24, 25) for hour in range(4)]
    history = read(" / ".join(["time,calls", *lines]), timezone="Europe/Berlin")
    assert history.calls == 80
    assert rows(history)[0] == ("2026-10-24 02:00", "calls", 10)
    night = history.count_calls(Horizon("02:00", "04:00", 60)).calls[:, :, 0]
    assert str(night.tolist()) == "[[10.0, 10.0], [nan, 10.0]]"
    assert any("clocks changed on 2026-10-25" in warning for warning in history.warnings)


def test_times_without_a_zone_are_moved_only_if_it_is_known(read, rows):
    table = "time{},calls / 2026-07-01 12:00,1 / 2026-07-01 12:30,2"
    york = {"timezone": "America/New_York"}
    assert rows(read(table.format(""), **york))[0][0] == "2026-07-01 12:00"
    assert rows(read(table.format(" (UTC)"), **york))[0][0] == "2026-07-01 08:00"
    moved = read(table.format(""), file_timezone="Europe/London", **york)
    assert rows(moved)[0][0] == "2026-07-01 07:00"
