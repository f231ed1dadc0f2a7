import pytest

from fluidstaff import Horizon, InputError


def test_hours_past_midnight_belong_to_the_day_they_start_on():
    horizon = Horizon("22:00", "02:00", 60, days=["Friday", "SAT"])
    assert [horizon.label(index) for index in (1, 2, 4)] == [
        "fri 23:00-24:00",
        "fri 00:00-01:00",
        "sat 22:00-23:00",
    ]


@pytest.mark.parametrize(("opening", "closing"), [("00:00", "24:00"), ("06:00", "06:00")])
def test_round_the_clock(opening, closing):
    horizon = Horizon(opening, closing)
    assert horizon.is_round_the_clock
    assert horizon.intervals == 48


def test_a_period_that_does_not_fit_suggests_ones_that_do():
    with pytest.raises(InputError, match=r"horizon.period: 5 h does not fit.* 12 h .*Try .*4 h"):
        Horizon("08:00", "20:00", period_minutes=300)
