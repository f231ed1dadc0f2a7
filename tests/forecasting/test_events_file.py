import datetime as dt
from dataclasses import replace

import pytest

import fluidstaff
from fluidstaff.forecasting.events_file import read_events
from fluidstaff.forecasting.special_days import Event
from tests.forecasting.histories import centre_of, history

CENTRE = fluidstaff.load(centre_of(history(1, volumes={"sales": 9, "help": 9}), None, None))


def read(folder, text, date_order=None):
    (folder / "events.csv").write_text(text, encoding="utf-16")
    return read_events("events.csv", replace(CENTRE, path=folder / "centre.toml"), date_order)


def test_a_spreadsheets_spellings_and_runs_of_days_are_read(tmp_path):
    text = "Date;To;Event;Queue;Factor\n01.02.2026;;Mailing;HELP;1,25\n13.02.2026;14.02.2026;Sale;;"
    assert read(tmp_path, text) == [
        Event(dt.date(2026, 2, 1), "Mailing", 1, 1.25),
        Event(dt.date(2026, 2, 13), "Sale"),
        Event(dt.date(2026, 2, 14), "Sale"),
    ]
    assert read(tmp_path, "date,event,why\n01/02/2026,Sale,stock", "mdy")[0].date == dt.date(
        2026, 1, 2
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,event\n01/02/2026,Sale", "may be 2026-01-02 or 2026-02-01"),
        ("date,event\n2026-02-01,Sale\nsoon,Sale", 'line 3: "soon" is not a date'),
        ("date,event,class\n2026-02-01,Sale,sale", 'line 2: "sale" is not a class'),
        ("date,event,factor\n2026-02-01,Sale,20%", 'found the factor "20%"'),
        ("date,event,factor\n2026-02-01,Sale,#DIV/0!", "found the factor"),
        ("date,event,facter\n2026-02-01,Sale,2", 'Did you mean "factor"'),
        ("date,event,factor\n2026-02-01,Sale,2\n2026-02-01,sale,3", "another factor"),
        ("date,factor\n2026-02-01,2", 'no column "event"'),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(fluidstaff.InputError, match=message):
        read(tmp_path, text)
