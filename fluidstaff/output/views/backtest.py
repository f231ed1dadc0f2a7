"""What a backtest says."""

from collections.abc import Sequence

from fluidstaff.output import charts
from fluidstaff.output.views import assumptions
from fluidstaff.output.views.phrases import SAME_CALLS, records
from fluidstaff.results.backtest import Backtest, MethodScore
from fluidstaff.support.report import Chart, Facts, KeyFigure, Report, Section, Table
from fluidstaff.support.wording import (
    UNKNOWN,
    amount,
    counted,
    joined,
    listed,
    margin,
    percent,
    share,
    with_error,
)

_SPOKEN = {
    "fluid": "the fluid plan",
    "erlang-c": "Erlang C",
    "erlang-a": "Erlang A",
    "erlang-a-margin": "Erlang A with a margin",
    "erlang-a-forecast": "Erlang A on the same forecast",
}
_METHODS = {
    "fluidstaff": "The plan that fluidstaff recommends: for the spread of demand, and for queues.",
    "fluid": "For the spread of demand, but with no allowance for queues.",
    "erlang-c": "The usual calculator: a service target on average demand, with no one hanging up.",
    "erlang-a": "The least cost on average demand, with callers who hang up.",
    "erlang-a-margin": "The same for more calls: the margin that did best on the earlier days.",
    "erlang-a-forecast": "Erlang A on the mean of fluidstaff's forecast, not on average demand.",
}


def backtest_report(backtest: Backtest) -> Report:
    """Return the methods' costs, how the saving built up, and how the test was run."""
    (ours, *others), dates = backtest.methods, backtest.dates
    totals = {one.name: (one.personnel.mean, one.total.mean) for one in backtest.methods}
    return Report(
        "Backtest",
        f"On days that it had not seen, {ours.name} cost {_standing(others)}.",
        subject=backtest.centre.name,
        scope=f"{counted(len(dates), 'day')} replayed, {dates[0]} to {dates[-1]}, each planned "
        f"{backtest.lead_days[0]} to {backtest.lead_days[1]} days ahead",
        summary=backtest.verdict,
        figures=[
            KeyFigure(ours.name, amount(ours.total.mean), joined(margin(ours.total), "a day")),
            *(KeyFigure(one.name, amount(one.total.mean), _beside(one)) for one in others),
        ],
        sections=[
            _methods_section(backtest),
            _running_saving_section(backtest),
            _forecasts_section(backtest),
            _folds_section(backtest),
            assumptions.assumptions_section(backtest.centre),
        ],
        sheets=lambda: {
            "methods": records(backtest.to_frame()),
            "days": records(backtest.to_frame("day")),
            "forecasts": [vars(score) for score in backtest.forecasts],
            "folds": [fold.to_dict() for fold in backtest.folds],
            **assumptions.assumption_sheets(backtest.centre),
        },
        other_charts=[Chart("totals", "Total cost", lambda w: charts.draw_totals(totals, w))],
        warnings=backtest.warnings,
    )


def _standing(others: Sequence[MethodScore]) -> str:
    """Say which methods cost clearly more, about the same, and clearly less."""
    groups: dict[str, list[str]] = {"less than": [], "about the same as": [], "more than": []}
    for other in others:
        above = other.above_fluidstaff
        unless_cheaper = "more than" if above.high < 0 else "about the same as"
        groups["less than" if above.low > 0 else unless_cheaper].append(
            _SPOKEN.get(other.name, other.name)
        )
    if len(groups["less than"]) == len(others):
        return "less than every other method"
    return ", and ".join(f"{how} {listed(names)}" for how, names in groups.items() if names)


def _beside(other: MethodScore) -> str:
    above = other.above_fluidstaff.mean
    return f"a day, {amount(abs(above))} {'more' if above >= 0 else 'less'}"


def _methods_section(backtest: Backtest) -> Section:
    ours, *others = methods = backtest.methods
    has_targets = ours.targets_met is not None
    rows = [
        [
            score.name,
            amount(score.personnel.mean),
            with_error(score.total),
            UNKNOWN if score is ours else with_error(score.above_fluidstaff),
            share(score.service_level),
            share(score.abandonment_rate),
            *[percent(score.targets_met, 0)] * has_targets,
        ]
        for score in methods
    ]
    header = ["Method", "Wages", "Total cost", "Above fluidstaff", "Service level", "Hang up"]
    note = (
        f"Service level is calls {backtest.service_level_definition}. {SAME_CALLS} "
        "± is a 95% interval that allows for runs of like days."
    )
    above = {one.name: one.above_fluidstaff for one in others}
    chart = Chart(
        "differences",
        "Differences in cost",
        lambda width: charts.draw_differences(above, "Cost a day above fluidstaff", width),
    )
    glossary = Facts([(one.name, _METHODS[one.name]) for one in methods if one.name in _METHODS])
    table = Table(header + ["Targets kept"] * has_targets, rows, note=note)
    return Section("methods", "What each method cost for one day", [table, chart, glossary])


def _running_saving_section(backtest: Backtest) -> Section:
    ours, *others = backtest.methods
    wins = [f"{(one.daily_cost > ours.daily_cost).sum():,} against {one.name}" for one in others]
    days = counted(len(backtest.dates), "day")
    chart = Chart(
        "running_saving",
        "The saving, day by day",
        lambda width: charts.draw_running_saving(backtest, width),
        "A line that rises is a saving. One that climbs steadily is better evidence than one that "
        "jumps on a few days.",
    )
    finding = f"Of {days}, {ours.name} was the cheaper on {listed(wins)}."
    return Section(chart.name, chart.title, [finding, chart])


def _forecasts_section(backtest: Backtest) -> Section:
    rows = [[score.name, f"{score.error:,.2f}"] for score in backtest.forecasts]
    note = "The mean absolute error of one queue's calls in one interval."
    table = Table(["Forecast", "Error"], rows, note=note)
    return Section("forecasts", "How close each forecast came", [table])


def _folds_section(backtest: Backtest) -> Section:
    rows = [
        [
            f"{one.first_date} to {one.last_date}",
            str(one.known_until),
            amount(one.history_days),
            amount(one.scored_days),
            percent(one.margin),
        ]
        for one in backtest.folds
    ]
    how = (
        "Each method planned from the earlier days alone. The calls of the following days were "
        "then replayed in the simulator against each plan, and the plans were made afresh."
    )
    header = ["Days replayed", "History up to", "Earlier days", "Days scored", "Erlang A's margin"]
    table = Table(header, rows, labels=2)
    return Section("folds", "How it was tested", [how, table], in_terminal=False)
