"""What a report says of chats and of deferred work."""

from collections.abc import Iterator
from functools import partial

from fluidstaff.model.backlog import Backlog
from fluidstaff.output import charts
from fluidstaff.output.views.dates import days_drawn
from fluidstaff.output.views.phrases import has_prices
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.support.report import Block, Chart, Rows, Section, Table
from fluidstaff.support.wording import amount, joined, listed, share, with_error


def channel_sections(
    result: Evaluation | Simulation, simulated: SimulationResult | None
) -> Iterator[Section]:
    """Yield the sections on chats and on backlogs, where the centre has them."""
    blocks: list[Block] = [
        f'An agent who has "{name}" chats holds {one.mean_concurrency.mean:.2f} on average.'
        for name, one in (simulated.classes.items() if simulated else ())
        if one.mean_concurrency and one.answered.mean
    ]
    if isinstance(result, Plan) and result.concurrency:
        blocks += _limits(result, result.concurrency)
    if blocks:
        yield Section("chats", "Chats at once", blocks)
    if simulated and result.problem.backlogs:
        yield _backlog_section(result, simulated)


def _limits(plan: Plan, rows: Rows) -> list[Block]:
    in_use = {each.name: each.concurrency for each in plan.centre.classes}
    findings = [
        f'The cheapest limit for "{row["class"]}" is {row["concurrency"]}'
        + (
            ", as planned."
            if row["concurrency"] == in_use[row["class"]]
            else f", and the plan is for {in_use[row['class']]}."
        )
        for row in rows
        if row["cheapest"]
    ]
    cells = [
        [
            row["class"],
            str(row["concurrency"]),
            f"× {row['slowdown']:g}",
            amount(row["agent_hours"]),
            amount(row["cost"]),
        ]
        for row in rows
    ]
    cost = "Cost" if has_prices(plan.problem) else "Wages"
    note = (
        "Estimates from the queueing formula, with each queue and interval staffed on its own. "
        "To plan and simulate another limit, use what-if."
    )
    header = ["Queue", "Limit", "Chats then last", "Agent hours", cost]
    return [joined(*findings), Table(header, cells, note=note)]


def _backlog_section(result: Evaluation | Simulation, simulated: SimulationResult) -> Section:
    names, backlogs = result.centre.class_names, result.problem.backlogs
    rows = []
    for backlog in backlogs:
        one = simulated.classes[names[backlog.call_class]]
        assert one.backlog_at_end
        assert one.oldest_seconds
        rows.append(
            [
                names[backlog.call_class],
                share(one.service_level),
                _hours(one.answer_seconds),
                _hours(one.oldest_seconds),
                amount(round(backlog.at_opening[0])),
                with_error(one.backlog_at_end),
                amount(backlog.most_at_end),
            ]
        )
    header = ["Queue", "In time", "Wait, h", "Oldest, h", "At start", "At end", "Allowed"]
    on_clock = [f'"{names[each.call_class]}"' for each in backlogs if each.clock_hours]
    note = joined(
        "Waits count open hours, until an item is started.",
        f"For {listed(on_clock)} they count clock hours." * bool(on_clock),
        "The oldest is that of a whole horizon, on average. Items that are not yet due at the end "
        "are not judged.",
        "Figures for all calls leave deferred work out." * (len(backlogs) < len(names)),
    )
    drawn = [_backlog_chart(result, simulated, each, n) for n, each in enumerate(backlogs)]
    return Section("backlog", "Deferred work", [Table(header, rows, note=note), *drawn])


def _hours(seconds: Estimate) -> str:
    return amount(seconds.mean / 3600)


def _backlog_chart(
    result: Evaluation | Simulation, simulated: SimulationResult, backlog: Backlog, number: int
) -> Chart:
    intervals, index = simulated.intervals, backlog.call_class
    assert intervals.backlog is not None
    assert intervals.high_backlog is not None
    days, which = days_drawn(result.centre.horizon, result.staffing)
    mean, high = intervals.backlog.mean[:, index], intervals.high_backlog[:, index]
    return Chart(
        f"backlog_{number + 1}" if number else "backlog",
        f'Backlog of "{result.centre.class_names[index]}"',
        partial(charts.draw_backlog, backlog, mean, high, days),
        joined("Items that nobody has started.", which),
    )
