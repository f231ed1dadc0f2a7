"""Tables of alternatives: policies, designs, ways of staffing, staffings and targets."""

from fluidstaff.analysis.cost_curve import CostCurve
from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.output.report.blocks import Table
from fluidstaff.output.report.phrases import ratio, share
from fluidstaff.output.terminal.console import UNKNOWN, amount, percent, with_error
from fluidstaff.results.backtest import Backtest
from fluidstaff.results.refinement import TradeOff
from fluidstaff.results.simulation import Simulation


def policy_table(simulation: Simulation) -> Table:
    """Return the routing policies, cheapest first."""
    best = simulation.best
    rows = [
        [
            result.policy,
            with_error(result.total),
            UNKNOWN if result is best else with_error(result.cost_above(best)),
            share(result.overall.service_level),
            share(result.overall.abandonment_rate),
        ]
        for result in simulation.ranked
    ]
    header = ["Policy", "Total cost", "Above the cheapest", "Service level", "Hang up"]
    return Table(header, rows, strong_row=0)


def design_name(design: DesignResult) -> str:
    """Return a design's name, with whatever rules it out."""
    faults = ["breaks the rules"] * (not design.obeys_rules)
    faults += ["misses a target"] * (design.meets_targets is False)
    return f"{design.name} ({', '.join(faults)})" if faults else design.name


def design_cost_table(comparison: Comparison) -> Table:
    """Return each design's cost and what its cross-training gains, best first."""
    rows = [
        [
            design_name(design),
            with_error(design.simulated.total) if design.simulated else amount(design.cost),
            *([UNKNOWN] * 3 if design.name == "dedicated" else _gains(design)),
        ]
        for design in comparison.ranked
    ]
    note = (
        "The saving is over dedicated pools. The break-even premium is the rise in wage, for each "
        "extra skill, at which it is gone."
    )
    header = ["Design", "Total cost", "Saving", "Break-even premium"]
    if any(design.benefit_share is not None for design in comparison):
        header.append("Share of full benefit")
        note += " The full benefit is what giving everyone every skill would save."
    return Table(header, [row[: len(header)] for row in rows], note=note, strong_row=0)


def _gains(design: DesignResult) -> list[str]:
    saving = design.simulated_saving
    return [
        with_error(saving) if saving else amount(design.fluid_saving),
        "never pays" if design.break_even_premium == 0 else percent(design.break_even_premium),
        percent(design.benefit_share, 0),
    ]


def design_service_table(comparison: Comparison) -> Table:
    """Return each design's agents and service."""
    rows = [
        [
            design_name(design),
            *map(amount, (design.fluid.personnel, design.peak_agents, design.extra_skills)),
            *_design_service(design),
        ]
        for design in comparison.ranked
    ]
    service = ["Service level", "Hang up"] if comparison.best.simulated else ["Calls lost"]
    return Table(
        ["Design", "Wages", "Agents at peak", "Extra skills", *service],
        rows,
        note="Extra skills are those beyond each agent's first, on duty on average.",
        strong_row=0,
    )


def _design_service(design: DesignResult) -> list[str]:
    if design.simulated:
        overall = design.simulated.overall
        return [share(overall.service_level), share(overall.abandonment_rate)]
    return [ratio(design.lost_calls, float(design.fluid.offered_calls.sum()))]


def move_table(search: DesignSearch) -> Table:
    """Return the training moves, in order."""
    rows = [
        [
            move.pool,
            move.skill,
            amount(move.agents),
            f"{move.hourly_cost:,.2f}",
            amount(move.saving),
            amount(move.cost),
        ]
        for move in search.moves
    ]
    header = ["Agents of", "Learn", "Agents at peak", "New wage", "Saving", "Cost after"]
    return Table(header, rows, labels=2)


def method_table(backtest: Backtest) -> Table:
    """Return each way of staffing, with its cost a day."""
    has_targets = backtest.methods[0].targets_met is not None
    rows = [
        [
            score.name,
            amount(score.personnel.mean),
            with_error(score.total),
            UNKNOWN if score is backtest.methods[0] else with_error(score.above_fluidstaff),
            share(score.service_level),
            share(score.abandonment_rate),
            *[percent(score.targets_met, 0)] * has_targets,
        ]
        for score in backtest.methods
    ]
    header = ["Method", "Wages", "Total cost", "Above fluidstaff", "Service level", "Hang up"]
    return Table(header + ["Targets met"] * has_targets, rows)


def curve_table(curve: CostCurve) -> Table:
    """Return the cost of each staffing on a curve."""
    rows = [
        [amount(point.agents), amount(point.personnel), amount(point.fluid)]
        + ([with_error(point.simulated)] if point.simulated else [])
        for point in curve.points
    ]
    return Table(["Agents", "Wages", "Fluid total", "Simulated total"][: len(rows[0])], rows)


def trade_off_table(trade_off: TradeOff) -> Table:
    """Return the cheapest plan for each service target."""
    rows = [
        [
            percent(point.target, 0) + ("" if point.met else " (missed)"),
            amount(point.personnel),
            share(point.service_level),
            percent(point.abandonment_rate.mean),
            with_error(point.total),
        ]
        for point in trade_off.points
    ]
    note = (
        "Missed: a class fell short on at least one of the days, so meeting that target costs more "
        "than is shown, or is ruled out by a limit."
    )
    header = ["Target", "Wages", "Service level", "Hang up", "Total cost"]
    return Table(header, rows, note="" if all(point.met for point in trade_off.points) else note)
