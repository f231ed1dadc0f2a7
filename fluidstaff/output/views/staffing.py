"""The figures, sections and sheets that a plan's report and a simulation's have in common."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.output import charts
from fluidstaff.output.views.dates import days_drawn
from fluidstaff.output.views.load import mean_handle_seconds, offered_load
from fluidstaff.output.views.phrases import (
    cost_span,
    has_prices,
    in_time,
    records,
    service_definition,
    tables_by_day,
    when,
)
from fluidstaff.results.plan import Evaluation
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.support.arrays import Floats
from fluidstaff.support.report import Block, Chart, KeyFigure, Rows, Section, Table
from fluidstaff.support.wording import (
    amount,
    counted,
    joined,
    listed,
    margin,
    percent,
    ratio,
    share,
    with_error,
)

Staffed = Evaluation | Simulation

_FULL_TIME_DAY_HOURS, _FULL_TIME_DAYS = 8, 5
_MOST_POOLS_ACROSS = 4
_POOR_SERVICE, _FAR_BELOW, _CALLS_THAT_MATTER = 0.5, 0.2, 2


def service_figures(simulated: SimulationResult) -> list[KeyFigure]:
    """Return the service level, the speed of answer and the share of callers who hang up."""
    level, wait = simulated.overall.service_level, simulated.overall.answer_seconds
    lost = simulated.overall.abandonment_rate
    live = {name: simulated.threshold_seconds[name] for name in _live_classes(simulated)}
    answered = f"answered {in_time(live or simulated.threshold_seconds)}".replace(" seconds", " s")
    lost_calls = f"{counted(round(simulated.overall.abandoned.mean), 'caller')} hang up"
    return [
        KeyFigure(
            "Service level", percent(level.mean), _after(margin(level, as_percent=True), answered)
        ),
        KeyFigure("ASA", f"{amount(wait.mean)} s", _after(margin(wait), "average speed of answer")),
        KeyFigure(
            "Calls lost", percent(lost.mean), _after(margin(lost, as_percent=True), lost_calls)
        ),
    ]


def _live_classes(simulated: SimulationResult) -> list[str]:
    return [name for name, one in simulated.classes.items() if one.backlog_at_end is None]


def _after(error: str, words: str) -> str:
    return joined(error, words, by=", ")


def staffing_figures(result: Staffed, total: float, error: str) -> list[KeyFigure]:
    """Return the AHT, the wages, the hours that they pay for, and the expected cost."""
    problem, staffing, horizon = result.problem, result.staffing, result.centre.horizon
    on_phones = float(staffing.agent_hours(result.centre).sum())
    paid = on_phones if result.paid_hours is None else result.paid_hours
    days_worked = horizon.day_count * min(1, _FULL_TIME_DAYS / (len(horizon.weekdays) or 1))
    full_time, span = _FULL_TIME_DAY_HOURS * days_worked, cost_span(horizon)
    handle_seconds = mean_handle_seconds(problem, staffing)[-1]
    figures = [
        KeyFigure("AHT", f"{handle_seconds:,.0f} s", "average handle time"),
        KeyFigure("Wages", amount(staffing.personnel_cost), span),
        KeyFigure("Paid hours", amount(paid), span),
        KeyFigure("FTE", f"{paid / full_time:,.1f}", f"at {full_time:.0f} paid hours each"),
    ]
    if has_prices(problem):
        losses = "lost calls" + " and waiting" * bool(problem.waiting_cost_per_minute.any())
        figures.append(KeyFigure("Expected cost", amount(total), _after(error, f"with {losses}")))
    return figures


def demand_section(result: Staffed) -> Section:
    """Say when the work peaks, and how the agents stand against it."""
    load, horizon = offered_load(result.problem, result.staffing), result.centre.horizon
    peak = int(load.mean.argmax())
    at_peak = (float(values[peak]) for values in load)
    low, mean, high, capacity = (amount(round(n) if n >= 10 else n) for n in at_peak)
    is_flat = np.allclose(load.mean, load.mean[0])
    calls = "The calls" if is_flat else f"At their peak, {when(horizon, peak)}, the calls"
    finding = f"{calls} keep {mean} agents busy"
    if low != high:
        finding += f" on average: {low} on a quiet day and {high} on a busy one"
    days, which = days_drawn(horizon, result.staffing)
    chart = Chart(
        "demand",
        "Demand against capacity",
        lambda width: charts.draw_demand(horizon, load, days, width),
        joined(
            "Workload is calls times handle time, with no pause between calls. Queues start to "
            "build before it reaches the agents at work, and sooner where skills do not match.",
            which,
        ),
    )
    finding += f". There are {capacity} at work{'' if is_flat else ' then'}."
    return Section(chart.name, chart.title, [finding, chart], in_terminal=False)


def agents_section(result: Staffed, simulated: SimulationResult | None) -> Section:
    """Show the pools through the day."""
    centre, staffing, horizon = result.centre, result.staffing, result.centre.horizon
    totals, (fewest, most) = staffing.agents.sum(axis=1), agents_range(horizon, staffing)
    finding = f"The same number are scheduled throughout: {amount(most)}."
    if fewest < most:
        peak = when(horizon, int(totals.argmax()), len(totals) // horizon.day_count)
        finding = (
            f"Between {amount(fewest)} and {amount(most)} agents are scheduled, with the most at "
            f"{peak}."
        )
    days, which = days_drawn(horizon, staffing)
    chart = Chart(
        "agents", "Agents by group", lambda w: charts.draw_agents(centre, staffing, days, w), which
    )
    tables = [_pool_table(centre, staffing, simulated), _agents_by_day(centre, staffing)]
    return Section(chart.name, chart.title, [finding, chart, *tables])


def agents_range(horizon: Horizon, staffing: Staffing) -> tuple[float, float]:
    """Return the fewest and the most agents scheduled while the centre is open."""
    totals = staffing.agents.sum(axis=1).reshape(horizon.intervals, -1)[horizon.is_open]
    return float(totals.min()), float(totals.max())


def _pool_table(centre: Centre, staffing: Staffing, simulated: SimulationResult | None) -> Table:
    peaks, hours = staffing.agents.max(axis=0), staffing.agent_hours(centre)
    rows = [
        [name, amount(peak), amount(pool_hours)]
        + ([percent(simulated.pools[name].occupancy.mean)] if simulated else [])
        for name, peak, pool_hours in zip(centre.pool_names, peaks, hours, strict=True)
    ]
    header = ["Agent group", "At peak", "Hours scheduled", *["Occupancy"] * bool(simulated)]
    has_chats = bool(simulated) and any(one.concurrency > 1 for one in centre.classes)
    note = (
        "An agent counts as occupied while holding any chat, even with room for more." * has_chats
    )
    if len(rows) == 1:
        return Table(header, rows, note=note)
    total = ["All groups", amount(staffing.agents.sum(axis=1).max()), amount(hours.sum()), ""]
    return Table(header, [*rows, total[: len(header)]], strong_row=-1, note=note)


def _agents_by_day(centre: Centre, staffing: Staffing) -> Block:
    """Return the agents in each stretch of each day; nothing if they never change."""
    if (staffing.agents == staffing.agents[0]).all():
        return ""
    horizon, used = centre.horizon, np.flatnonzero(staffing.agents.any(axis=0))
    pools, by_day = [centre.pool_names[pool] for pool in used], []
    for day, agents in enumerate(np.split(staffing.agents[:, used], horizon.day_count)):
        own, each = horizon.own_intervals(day), len(agents) // horizon.intervals_per_day
        stretches = {}
        for sizes, run in groupby(
            range(own.start * each, own.stop * each), agents.tolist().__getitem__
        ):
            steps = list(run)
            first, last = (horizon.span(step, len(agents)) for step in (steps[0], steps[-1]))
            stretches[f"{first[1]}–{last[2]}"] = sizes
        by_day.append(list(_day_tables(pools, list(stretches), np.array([*stretches.values()]))))
    return tables_by_day("Agents in each period", horizon, by_day)


def _day_tables(pools: list[str], times: list[str], agents: Floats) -> Iterator[Table]:
    """Lay agents by (times, pools) out in tables that are narrow enough for a phone."""
    names = pools
    if len(pools) > 1:
        names, agents = [*pools, "All"], np.column_stack([agents, agents.sum(axis=1)])
    if len(times) <= _MOST_POOLS_ACROSS < len(pools):
        yield Table(["Agent group", *times], _labelled(names, agents.T), strong_row=-1)
        return
    starts = range(0, len(pools), _MOST_POOLS_ACROSS)
    for first, last in zip(starts, [*starts[1:], None], strict=True):
        yield Table(["Time", *names[first:last]], _labelled(times, agents[:, first:last]))


def _labelled(labels: Sequence[str], numbers: Floats) -> list[list[str]]:
    return [[label, *map(amount, row)] for label, row in zip(labels, numbers.tolist(), strict=True)]


def poor_interval_alerts(centre: Centre, simulated: SimulationResult | None) -> list[str]:
    """Say so if targets for whole days leave some intervals with very poor service."""
    targets = [centre.target, *(one.target for one in centre.classes if not one.deferred)]
    goals = [target for target in targets if target and target.answered]
    judged = [centre.target] if centre.target else goals
    if not simulated or not goals or all(target.per == "interval" for target in judged):
        return []
    overall = simulated.intervals.overall
    levels = np.where(overall.offered.mean >= _CALLS_THAT_MATTER, overall.service_level.mean, 1)
    line = min(_POOR_SERVICE, *((target.answered or 0) - _FAR_BELOW for target in goals))
    if not (count := int((levels < line).sum())):
        return []
    worst, key = int(np.nanargmin(levels)), "service.target"
    floor = f'{{answered={line + 0.1:.2g},within="{goals[0].within_seconds:g} s",per="interval"}}'
    remedy = f"{key}.per=interval" if centre.target else f"'{key}={floor}'"
    return [
        f"Service is below {percent(line, 0)} in {counted(count, 'interval')}, and falls to "
        f"{percent(levels[worst])} at {when(centre.horizon, worst)}. A target for each day "
        f"allows that. To prevent it, plan with --set {remedy}"
    ]


def service_section(result: Staffed, simulated: SimulationResult) -> Section:
    """Show the service by class, and say when it is at its worst."""
    levels, centre = simulated.intervals.overall.service_level, result.centre
    # An interval with next to no calls can have any level at all.
    means = np.where(simulated.intervals.overall.offered.mean >= 1, levels.mean, np.nan)
    finding = ""
    if np.isfinite(means).any() and np.nanmin(means) < np.nanmax(means):
        worst = int(np.nanargmin(means))
        finding = f"Service is lowest at {when(centre.horizon, worst)}: {percent(means[worst])}."
    days, which = days_drawn(centre.horizon, result.staffing)
    chart = Chart(
        "service",
        "Service through the day",
        lambda width: charts.draw_service(centre, simulated, days, width),
        joined("Each interval's calls, over all simulated days.", which),
    )
    table = service_table(simulated, mean_handle_seconds(result.problem, result.staffing))
    return Section("service", "Service by queue", [table, finding, chart])


def service_table(simulated: SimulationResult, handle_seconds: Floats | None = None) -> Table:
    """Return the simulated service of each class."""
    live = len(_live_classes(simulated))
    label = "All live queues" if 0 < live < len(simulated.classes) else "All calls"
    total = [(label, simulated.overall)] if (live or len(simulated.classes)) > 1 else []
    rows = [
        [
            name,
            amount(service.offered.mean),
            share(service.service_level),
            share(service.abandonment_rate),
            with_error(service.answer_seconds),
            *([] if handle_seconds is None else [f"{handle_seconds[row]:,.0f}"]),
        ]
        for row, (name, service) in enumerate([*simulated.classes.items(), *total])
    ]
    return Table(
        ["Queue", "Calls", "Service level", "Hang up", "ASA, s", "AHT, s"][: len(rows[0])],
        rows,
        note=service_definition(simulated.service_level_definition, simulated.threshold_seconds),
        strong_row=-1 if total else None,
    )


def days_section(simulated: SimulationResult) -> Section:
    """Say what a bad day looks like."""
    spread = simulated.spread
    level, days = percent(spread.percentile("service_level", 5)), spread.cost.size
    if spread.only_service_varies:
        middling = f"has a service level of {percent(spread.percentile('service_level', 50))}"
        bad = f"has {level} or less"
    else:
        middling = f"costs {amount(spread.percentile('cost', 50))}"
        bad = f"costs {amount(spread.percentile('cost', 95))} or more"
        if 0 < spread.percentile("service_level", 5) < 1:
            bad += f", and one in 20 has a service level of {level} or less"
    finding = f"A middling day {middling}." + f" One day in 20 {bad}." * spread.shows_bad_days
    chart = Chart(
        "daily_cost",
        "Good days and bad days",
        lambda width: charts.draw_days(simulated, width),
        f"Over {counted(days, 'simulated day')}.",
    )
    return Section(chart.name, chart.title, [finding, chart])


def cost_table(problem: Problem, columns: Mapping[str, Sequence[str]]) -> Table:
    """Return columns of wages, lost calls, waiting and their total."""
    rows = list(zip(("Wages", "Lost calls", "Waiting", "Total"), *columns.values(), strict=True))
    if not problem.waiting_cost_per_minute.any():
        del rows[2]
    return Table(["Cost", *columns], rows, strong_row=-1)


def simulated_costs(simulated: SimulationResult) -> dict[str, list[str]]:
    """Return the simulated column of `cost_table`."""
    estimates = (simulated.abandonment, simulated.holding, simulated.total)
    return {"Simulated": [amount(simulated.personnel), *map(with_error, estimates)]}


def design_chart(design: Evaluation | Centre) -> Chart:
    """Return the graph of classes and pools."""
    return Chart(
        "design",
        "Who answers which calls",
        lambda width: charts.draw_fitted_design(design, width),
        "Queues are on the left, and agent groups on the right.",
    )


def design_sections(result: Staffed, chart: Chart) -> list[Section]:
    """Say who is cross-trained; nothing where one pool serves one class."""
    centre, hours = result.centre, result.staffing.agent_hours(result.centre)
    trained = float(hours @ [len(pool.skills) > 1 for pool in centre.pools])
    finding = f"Agents with more than one skill work {ratio(trained, hours.sum())} of the hours."
    if not trained or math.isclose(trained, hours.sum()):
        finding = f"Every agent has {'more than ' * bool(trained)}one skill."
    unused = [f'"{name}"' for name, own in zip(centre.pool_names, hours, strict=True) if not own]
    finding += f" Nobody works in {listed(unused)}." * bool(unused)
    section = Section(chart.name, chart.title, [finding, chart], in_terminal=False)
    return [section] * (len(result.problem.activity_class) > 1)


def service_sheets(simulated: SimulationResult) -> dict[str, Rows]:
    """Return service by class and by interval, and the pools' workload."""
    sheets = {"service": "class", "service by interval": "class_interval", "workload": "pool"}
    return {sheet: records(simulated.to_frame(by)) for sheet, by in sheets.items()}


def routing_sheet(result: Staffed) -> dict[str, Rows]:
    """Return what the targets add to each penalty, so that the workbook routes as the plan does."""
    from fluidstaff.staffing.files.target_penalty_sheet import (
        TARGET_PENALTY_SHEET,
        target_penalty_rows,
    )

    return {
        TARGET_PENALTY_SHEET: target_penalty_rows(result.centre, result.staffing.target_penalty)
    }
