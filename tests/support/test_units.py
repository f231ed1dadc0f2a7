import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluidstaff import InputError
from fluidstaff.kit import format_clock, format_duration, parse_clock, parse_duration


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("20 s", 1 / 3), ("4min", 4), (" 8 H ", 480), ("1 h 30 min", 90), (".5 h", 30), ("0 s", 0)],
)
def test_durations_are_read_in_minutes(text, minutes):
    assert parse_duration(text) == pytest.approx(minutes)


@pytest.mark.parametrize(
    "text", [4, "4", "4,5 min", "1e3 s", "nan s", "-1 s", "4 ms", "min", "", "1.2.3 h", "1 000 s"]
)
def test_a_doubtful_duration_is_refused_and_not_misread(text):
    with pytest.raises(InputError, match="Write"):
        parse_duration(text)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("08:30", 510), ("8:30", 510), ("24:00", 1440), ("12:15 am", 15), ("12:15 PM", 735)],
)
def test_clock_times(text, minutes):
    assert parse_clock(text) == minutes


@pytest.mark.parametrize("text", ["24:01", "8", "08:60", "13:00 pm", 8, "٠٨:٠٠"])
def test_impossible_clock_times(text):
    with pytest.raises(InputError, match="not a time of day"):
        parse_clock(text)


@given(st.integers(0, 86_399))
def test_what_we_write_we_read_back(seconds):
    assert parse_clock(format_clock(seconds / 60)) == pytest.approx(seconds / 60)
    assert parse_duration(format_duration(seconds / 60)) == pytest.approx(seconds / 60)


@settings(max_examples=400)
@given(st.text("0123456789.:, -+ehminsap\n٣", max_size=12) | st.text(max_size=8))
def test_any_text_gives_a_sane_value_or_our_error(text):
    with contextlib.suppress(InputError):
        assert 0 <= parse_duration(text) < float("inf")
    with contextlib.suppress(InputError):
        assert 0 <= parse_clock(text) <= 1440
