import fluidstaff as fs
from fluidstaff.output.reporting import report_of


def plan(first, last):
    document = {
        "horizon": {
            "open": "08:00",
            "close": "12:00",
            "interval": "1 h",
            "hours": {"sun": "closed"},
        },
        "classes": {"calls": {"handle_time": "3 min", "patience": "5 min", "penalty": 10}},
        "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20}},
        "demand": {"model": "forecast", "calls": {"calls": [100]}, "error": 0},
        "shifts": {"day": {"start": "08:00", "length": "4 h"}},
    }
    return fs.plan(fs.load(document, first_date=first, last_date=last), fluid_only=True)


def days_by_row(figure):
    return [
        [text.get_text() for text in axes.texts if text.get_text()[:3].isalpha()]
        for axes in figure.axes
    ]


def test_weeks_are_totalled_and_drawn_as_on_a_calendar():
    result = plan("2026-12-18", "2026-12-28")
    (section,) = (each for each in report_of(result).sections if each.key == "weeks")
    assert section.blocks[0].rows == [
        ["Fri 18 Dec to Sat 19 Dec", "2", "800", "40", "5", "0.0%"],
        ["Mon 21 Dec to Sat 26 Dec", "6", "2,400", "120", "5", "0.0%"],
        ["Mon 28 Dec", "1", "400", "20", "5", "0.0%"],
    ]
    assert list(map(len, days_by_row(fs.chart(result, "agents")))) == [2, 6, 1]


def test_a_quarter_is_drawn_by_date_and_for_one_week_along_the_clock():
    result = plan("2026-10-01", "2026-12-31")
    assert len(fs.chart(result, "dates").axes[0].patches) == 79
    for name in ("agents", "demand", "service", "shifts"):
        (days,) = days_by_row(fs.chart(result, name))
        assert (days[0], days[-1]) == ("Mon 5 Oct", "Sat 10 Oct")
