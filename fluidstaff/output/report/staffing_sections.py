"""The sections that a plan's report and a simulation's have in common."""

from collections.abc import Sequence

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.output.charts.days import FEWEST_DAYS_FOR_A_BAD_ONE, only_service_varies
from fluidstaff.output.charts.demand import workload
from fluidstaff.output.report import tables
from fluidstaff.output.report.assumptions import Fact, class_table, wage_table
from fluidstaff.output.report.blocks import Block, Facts, Section
from fluidstaff.output.report.phrases import counted, listed, ratio, when
from fluidstaff.output.report.pictures import chart_section
from fluidstaff.output.report.schedules import staffing_sheaf
from fluidstaff.output.terminal.console import amount, percent
from fluidstaff.results.measures import Spread
from fluidstaff.results.plan import Evaluation
from fluidstaff.results.simulation import Simulation, SimulationResult

Staffed = Evaluation | Simulation


def demand_section(result: Staffed) -> Section:
    """Say when the work peaks, and how the agents stand against it."""
    load, horizon = workload(result.problem, result.staffing), result.centre.horizon
    peak = int(load.mean.argmax())
    low, mean, high, capacity = (_agents(values[peak]) for values in load)
    is_flat = np.allclose(load.mean, load.mean[0])
    calls = "The calls" if is_flat else f"At their peak, {when(horizon, peak)}, the calls"
    finding = f"{calls} keep {mean} agents busy"
    if low != high:
        finding += f" on average: {low} on a quiet day and {high} on a busy one"
    return chart_section(
        result,
        "demand",
        f"{finding}. There are {capacity} at work{'' if is_flat else ' then'}.",
        "Agents needed is calls times handle time, with no pause between calls. Queues start to "
        "build before it reaches the agents at work, and sooner where skills do not match.",
    )


def _agents(count: float) -> str:
    return amount(round(count) if count >= 10 else count)


def agents_section(result: Staffed, simulated: SimulationResult | None) -> Section:
    """Show the pools through the day."""
    centre, staffing = result.centre, result.staffing
    totals, hours = staffing.agents.sum(axis=1), staffing.agent_hours(centre)
    finding = f"The same number are scheduled throughout: {amount(totals[0])}."
    if totals.min() < totals.max():
        peak = when(centre.horizon, int(totals.argmax()), len(totals) // centre.horizon.day_count)
        finding = (
            f"Between {amount(totals.min())} and {amount(totals.max())} agents are scheduled, "
            f"with the most at {peak}."
        )
    if np.count_nonzero(hours) > 1:
        largest = centre.pool_names[hours.argmax()]
        finding += (
            f' The largest pool, "{largest}", works {ratio(hours.max(), hours.sum())} of the hours.'
        )
    then = [tables.pool_table(centre, staffing, simulated), staffing_sheaf(centre, staffing)]
    return chart_section(result, "agents", finding, then=then)


def service_section(
    result: Staffed, simulated: SimulationResult, then: Sequence[Block] = ()
) -> Section:
    """Say when service is at its worst, and show it by class."""
    levels = simulated.intervals.overall.service_level.mean
    finding = (
        f"The service level is {percent(simulated.overall.service_level.mean)} over all calls."
    )
    if np.isfinite(levels).any() and np.nanmin(levels) < np.nanmax(levels):
        worst = int(np.nanargmin(levels))
        finding += (
            f" It is lowest at {when(result.centre.horizon, worst)}: {percent(levels[worst])}."
        )
    caption = "Each interval's calls, over all simulated days."
    return chart_section(
        result, "service", finding, caption, [tables.service_table(simulated), *then]
    )


def daily_cost_section(result: Staffed, simulated: SimulationResult) -> Section:
    """Say what a bad day looks like."""
    spread = simulated.spread
    if only_service_varies(spread):
        return _daily_service_section(result, spread)
    finding = f"A middling day costs {amount(spread.percentile('cost', 50))}."
    if spread.cost.size >= FEWEST_DAYS_FOR_A_BAD_ONE:
        finding += f" One day in 20 costs {amount(spread.percentile('cost', 95))} or more"
        level = spread.percentile("service_level", 5)
        if 0 < level < 1:
            finding += f", and one in 20 has a service level of {percent(level)} or less"
        finding += "."
    caption = f"Wages and losses on {counted(spread.cost.size, 'simulated day')}."
    return chart_section(result, "daily_cost", finding, caption)


def _daily_service_section(result: Staffed, spread: Spread) -> Section:
    middling, bad = (percent(spread.percentile("service_level", rank)) for rank in (50, 5))
    finding = f"A middling day has a service level of {middling}."
    if spread.cost.size >= FEWEST_DAYS_FOR_A_BAD_ONE:
        finding += f" One day in 20 has {bad} or less."
    caption = f"Over {counted(spread.cost.size, 'simulated day')}. Each costs only its wages."
    return chart_section(result, "daily_cost", finding, caption)


def design_section(result: Staffed) -> Section:
    """Show which pools serve which classes."""
    centre, hours = result.centre, result.staffing.agent_hours(result.centre)
    is_trained = np.array([len(pool.skills) > 1 for pool in centre.pools])
    trained = float(hours @ is_trained)
    finding = "Every agent has one skill."
    if trained and not hours[~is_trained].any():
        finding = "Every agent has more than one skill."
    elif trained:
        finding = (
            f"Agents with more than one skill work {ratio(trained, hours.sum())} of the hours."
        )
    if unused := [
        f'"{name}"' for name, own in zip(centre.pool_names, hours, strict=True) if not own
    ]:
        finding += f" Nobody works in {listed(unused)}."
    return chart_section(result, "design", finding, "Calls are on the left, pools on the right.")


def assumptions_section(
    centre: Centre, facts: Sequence[Fact], first: Sequence[Block] = ()
) -> Section:
    """List what the figures rest on."""
    lead = "The figures above are only as good as these."
    blocks = [lead, *first, class_table(centre), wage_table(centre), Facts(facts)]
    return Section("assumptions", "Assumptions", blocks)
