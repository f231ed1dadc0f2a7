import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluidstaff import Horizon, InputError

CHRISTMAS = Horizon(
    "08:00",
    "20:00",
    first_date="2026-12-16",
    last_date="2026-12-29",
    hours={"Saturday": "07:00-13:00", "sun": "closed", "2026-12-25": "closed"},
)


def test_closed_days_are_not_planned_and_weeks_run_from_monday():
    days = [day.date.day for day in CHRISTMAS.planned_days]
    assert days == [16, 17, 18, 19, 21, 22, 23, 24, 26, 28, 29]
    assert [[days[i] for i in week] for week in CHRISTMAS.weeks] == [
        [16, 17, 18, 19],
        [21, 22, 23, 24, 26],
        [28, 29],
    ]
    assert [CHRISTMAS.next_day(i) for i in (0, 3, 7, 10)] == [1, None, None, None]
    assert CHRISTMAS.days_named("tue") == [5, 10]
    assert CHRISTMAS.days_named(dt.date(2026, 12, 26)) == [8]


def test_the_intervals_widen_to_the_earliest_opening():
    assert CHRISTMAS.span_row(0) == {
        "day": "wed",
        "date": "2026-12-16",
        "start": "07:00",
        "end": "07:30",
    }
    assert CHRISTMAS.open_minutes.sum() / 60 == 9 * 12 + 2 * 6
    assert CHRISTMAS.own_intervals(0) == range(2, 26)
    assert CHRISTMAS.own_intervals(3) == range(12)
    assert replace(CHRISTMAS) == CHRISTMAS
    assert hash(replace(CHRISTMAS)) == hash(CHRISTMAS)


def test_a_date_overrides_its_weekday_and_the_list_of_days():
    horizon = replace(CHRISTMAS, days=["mon"], hours={dt.date(2026, 12, 20): "10:00-16:00"})
    assert [day.label for day in horizon.planned_days] == ["Sun 20 Dec", "Mon 21 Dec", "Mon 28 Dec"]


def test_hours_by_weekday_without_dates_plan_a_week_that_repeats():
    horizon = Horizon("00:00", "24:00", hours={"sat": "00:00-13:00"})
    assert horizon.day_count == 7
    assert [horizon.adjoining_day(day) for day in (4, 5, 6)] == [5, None, 0]
    assert horizon.adjoining_day(6, -1) is None


@pytest.mark.parametrize(
    ("zone", "date", "hours", "odd"),
    [
        ("Europe/London", "2027-03-28", 23, ["01:00", "01:30"]),
        ("Europe/London", "2026-10-25", 25, ["01:00", "01:30"]),
        ("America/New_York", "2027-03-14", 23, ["02:00", "02:30"]),
        ("America/Havana", "2027-03-14", 23, ["00:00", "00:30"]),
        ("America/Santiago", "2026-04-04", 25, ["23:00", "23:30"]),
        ("Australia/Lord_Howe", "2026-10-04", 23.5, ["02:00"]),
    ],
)
def test_the_day_of_a_clock_change_has_its_real_length(zone, date, hours, odd):
    horizon = Horizon("00:00", "24:00", first_date=date, last_date=date, timezone=zone)
    assert horizon.open_minutes.sum() == 60 * hours
    assert [horizon.span(i)[1] for i in np.flatnonzero(horizon.open_minutes != 30)] == odd


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"last_date": None}, '"to" is missing'),
        ({"last_date": "2026-12-01"}, "before from"),
        ({"last_date": "2027-12-01"}, "a quarter at a time"),
        ({"first_date": "14/12/2026"}, "horizon.from: .* like 2026-12-14"),
        ({"first_date": "2026-02-30"}, "not a date"),
        ({"hours": {"sat": "09:10-13:00"}}, "horizon.hours.sat: 09:10 falls inside an interval"),
        ({"hours": {"sat": "09:00-12:00, 13:00-17:00"}}, "one opening and one close"),
        ({"hours": {"sat": "22:00-09:00"}}, "more than 24 h"),
        ({"hours": {"weekend": "closed"}}, "not a weekday"),
        ({"hours": {"sat": "closed", "Saturday": "closed"}}, "given 2 times"),
        ({"hours": "closed"}, "by weekday or date"),
        ({"days": ["sun"]}, "every day is closed"),
        ({"timezone": "London"}, "not a time zone"),
    ],
)
def test_mistakes_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        replace(CHRISTMAS, **changes)


@settings(max_examples=25, derandomize=True)
@given(st.dates(dt.date(2000, 1, 1), dt.date(2040, 1, 1)), st.integers(0, 97))
def test_days_agree_with_the_calendar(first, later):
    last = first + dt.timedelta(later)
    horizon = Horizon("20:00", "04:00", 240, first_date=first, last_date=last)
    assert len({day.key for day in horizon.planned_days}) == later + 1
    for week in horizon.weeks:
        assert len({horizon.planned_days[i].date.isocalendar()[:2] for i in week}) == 1
    for day in horizon.planned_days:
        assert day.weekday == day.date.strftime("%a").lower()
        assert horizon.date_at(day.closes) == day.date + dt.timedelta(1)
