"""What a forecast says."""

import math

from fluidstaff.model.planned_day import date_label
from fluidstaff.output import charts
from fluidstaff.output.views.phrases import records, scope
from fluidstaff.results.forecast import Forecast, ForecastDay, ForecastTrial
from fluidstaff.support.report import Chart, Report, Section, Table, TableGroup
from fluidstaff.support.wording import amount, counted, joined, listed, percent

_RULE = "the mean of the last six such weekdays"
# Differences in error below this are too small for a few weeks' trial to show.
_LEVEL_WITH_THE_RULE = 0.02
_SMALLEST_EFFECT_SHOWN = 0.005
_MOST_WEEKS_DRAWN = 3
_TOO_FEW = ["too few calls to tell", ""]


def forecast_report(forecast: Forecast) -> Report:
    """Return each date's calls and the reasons for them, and how such forecasts have done."""
    days, recorded = forecast.days, list(forecast.recorded)
    total, busiest = sum(day.calls for day in days), max(days, key=lambda day: day.calls)
    headline = f"Expect about {counted(round(total), 'call')}"
    if len(days) > 1:
        headline += f", and most on {date_label(busiest.date)}: {amount(round(busiest.calls))}"
    guesses = [f"{date_label(day.date)} ({day.occasion})" for day in days if day.is_guess]
    return Report(
        "Forecast",
        f"{headline}.",
        subject=forecast.centre.name,
        scope=scope(forecast.centre.horizon),
        alerts=[f"Only a guess: {listed(guesses)}."] if guesses else [],
        summary=[
            f"It rests on {counted(len(recorded), 'day')}, {recorded[0]} to {recorded[-1]}.",
            _against_the_rule(forecast.trial),
        ],
        sections=[_days_section(forecast), *_detail_sections(forecast), _trial_section(forecast)],
        sheets=lambda: {
            "forecast": forecast.rows(),
            "days": records(forecast.to_frame("day")),
            "trial": [_trial_row(trial) for trial in forecast.class_trials],
        },
        warnings=forecast.warnings,
    )


def _against_the_rule(trial: ForecastTrial) -> str:
    if not trial.rule_error > 0:
        return "The history is too short, or too even, to try the forecast against a simple rule."
    gain = 1 - trial.error / trial.rule_error
    standing = f"{percent(abs(gain), 0)} {'below' if gain > 0 else 'above'}"
    return (
        f"Tried on the last {counted(trial.days, 'day')} of them, up to two weeks ahead, its "
        f"error was {'about the same as' if abs(gain) < _LEVEL_WITH_THE_RULE else standing} that "
        f"of {_RULE}."
    )


def _days_section(forecast: Forecast) -> Section:
    chart = Chart(
        "forecast",
        "History and forecast",
        lambda width: charts.draw_forecast_days(forecast, width),
    )
    note = "Eight such days in ten fall in the range."
    days = Table(
        ["Date", "Calls", "Range"],
        [[_name(day), amount(round(day.calls)), _range(day)] for day in forecast.days],
        note=note,
    )
    effects = _effects_table(forecast.days, "What each effect adds to a usual such weekday")
    return Section("days", "Calls by date", [chart, days, effects if effects.header[2:] else ""])


def _name(day: ForecastDay) -> str:
    return joined(date_label(day.date), day.occasion, "(a guess)" * day.is_guess, by=" ")


def _range(day: ForecastDay) -> str:
    return f"{amount(day.low)} to {amount(day.high)}"


def _effects_table(days: tuple[ForecastDay, ...], caption: str) -> Table:
    usual, *others = days[0].effects

    def is_notable(day: ForecastDay, effect: str) -> bool:
        return abs(day.effects[effect]) >= max(0.5, _SMALLEST_EFFECT_SHOWN * day.effects[usual])

    shown = [effect for effect in others if any(is_notable(day, effect) for day in days)]
    added = {name.capitalize(): [day.effects[name] for day in days] for name in shown}
    rest = [sum(day.effects[name] for name in others if name not in shown) for day in days]
    if shown and max(map(abs, rest)) >= 0.5:
        added["Others"] = rest
    rows = [
        [
            date_label(day.date),
            amount(round(day.effects[usual])),
            *(f"{calls:+,.0f}" if abs(calls) >= 0.5 else "" for calls in own),
        ]
        for day, *own in zip(days, *added.values(), strict=True)
    ]
    return Table(["Date", usual.capitalize(), *added], rows, caption=caption)


def _detail_sections(forecast: Forecast) -> list[Section]:
    weeks = forecast.centre.horizon.weeks
    days = [day for week in weeks[:_MOST_WEEKS_DRAWN] for day in week]
    chart = Chart(
        "intervals",
        "Calls by interval",
        lambda width: charts.draw_forecast_intervals(forecast, days, width),
        f"These are the first {_MOST_WEEKS_DRAWN} weeks." * (len(weeks) > _MOST_WEEKS_DRAWN),
    )
    sections = [Section("intervals", "Through the day", [chart], in_terminal=False)]
    if len(names := forecast.centre.class_names) > 1:
        tables = [
            Table(
                ["Date", "Calls", "Range"],
                [[date_label(day.date), amount(round(day.calls)), _range(day)] for day in own],
                caption=name,
            )
            for index, name in enumerate(names)
            for own in [forecast.class_days[index :: len(names)]]
        ]
        group = TableGroup("Calls by queue and date", tables)
        sections.append(Section("queues", "By queue", [group], in_terminal=False))
    return sections


def _trial_section(forecast: Forecast) -> Section:
    rows = [
        [
            str(trial.call_class),
            max(trial.models, key=lambda model: trial.models[model]),
            *([percent(trial.error), percent(trial.rule_error)] if trial.error < 1 else _TOO_FEW),
        ]
        for trial in forecast.class_trials
        if math.isfinite(trial.error)
    ]
    table = Table(
        ["Queue", "Leading model", "Error", "Last six weeks"],
        rows,
        labels=2,
        note="The mean error of an interval's count, as a share of the calls. Much of it is "
        "chance that no forecast can remove, most of all in a small queue.",
    )
    reuse = (
        'To plan from a saved copy, put model = "forecast", its file and '
        f"error = {forecast.daily_error:.2f} under [demand]."
    )
    return Section("trial", "How such forecasts have done", [table, reuse])


def _trial_row(trial: ForecastTrial) -> dict[str, object]:
    return {key: value for key, value in trial.to_dict().items() if key != "models"} | {
        f"share of {model}": share for model, share in trial.models.items()
    }
