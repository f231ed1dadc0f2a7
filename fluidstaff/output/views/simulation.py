"""What a simulation says: the policies in order of cost, then the best in detail."""

from fluidstaff.model.horizon import Horizon
from fluidstaff.output import charts
from fluidstaff.output.views import assumptions, channels, cover, dates, method, staffing, targets
from fluidstaff.output.views.phrases import (
    SAME_CALLS,
    cost_span,
    has_prices,
    records,
    scope,
    stacked,
    tables_by_day,
)
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.support.report import Chart, Facts, KeyFigure, Report, Rows, Section, Table
from fluidstaff.support.wording import UNKNOWN, amount, joined, listed, margin, share, with_error

_POLICIES = {
    "lp": "Steers agents to the calls that matter most, and adapts as the day unfolds.",
    "lp-dedicated": "Sets agents aside for each queue, even if they then stand idle.",
    "priority": "A free agent takes the most valuable queue that is waiting, in a fixed order.",
    "fifo": "A free agent takes the call that has waited longest.",
}
_TOO_FEW_DAYS = "The targets are unclear: one simulated day cannot tell. Simulate more days."


def simulation_report(simulation: Simulation) -> Report:
    """Return the report of one staffing under one policy or several."""
    centre, problem, best = simulation.centre, simulation.problem, simulation.best
    is_race, is_unjudged = len(simulation.results) > 1, centre.has_targets and not best.targets
    span = cost_span(centre.horizon)
    lead = f"This staffing should cost {joined(amount(best.total.mean), margin(best.total), span)}."
    lead = _winner(simulation) if is_race else lead
    verdict = _TOO_FEW_DAYS if is_unjudged else targets.verdict_sentence(best.targets)
    design = staffing.design_chart(centre)
    costs = staffing.cost_table(problem, staffing.simulated_costs(best))
    return Report(
        "Simulation",
        verdict or lead,
        subject=centre.name,
        scope=scope(centre.horizon),
        verdict="unclear" if is_unjudged else targets.overall_verdict(best.targets),
        alerts=[*simulation.uncovered, *targets.blocked_alerts(best.targets)],
        summary=[lead if verdict else "", _runner_up(simulation) if is_race else ""],
        figures=[
            *staffing.service_figures(best),
            *staffing.staffing_figures(simulation, best.total.mean, margin(best.total)),
        ],
        sections=[
            *([_policies_section(simulation)] if is_race else []),
            *targets.target_sections(best.targets),
            *cover.cover_sections(simulation),
            staffing.service_section(simulation, best),
            *channels.channel_sections(simulation, best),
            _waits_section(best),
            _intervals_section(centre.horizon, best),
            *dates.weeks_sections(simulation, best),
            staffing.demand_section(simulation),
            staffing.agents_section(simulation, best),
            staffing.days_section(best),
            *[Section("costs", f"Expected cost {span}", [costs])] * has_prices(problem),
            *staffing.design_sections(simulation, design),
            method.method_section(simulation, best),
            assumptions.assumptions_section(centre, problem),
        ],
        sheets=lambda: _sheets(simulation),
        other_charts=[design, *[_totals_chart(simulation)] * is_race],
        warnings=simulation.warnings,
    )


def policy_report(result: SimulationResult) -> Report:
    """Return the report of one policy's figures, apart from their centre."""
    lead = f'Under "{result.policy}" routing the cost is {with_error(result.total)}.'
    return Report(
        "Simulation",
        targets.verdict_sentence(result.targets) or lead,
        verdict=targets.overall_verdict(result.targets),
        summary=[lead] * bool(result.targets),
        figures=[*staffing.service_figures(result), KeyFigure("Wages", amount(result.personnel))],
        sections=[
            Section("service", "Service by queue", [staffing.service_table(result)]),
            *targets.target_sections(result.targets),
            staffing.days_section(result),
        ],
        sheets=lambda: staffing.service_sheets(result),
    )


def _winner(simulation: Simulation) -> str:
    best, span = simulation.best, cost_span(simulation.centre.horizon)
    if has_prices(simulation.problem):
        return f'Routing by "{best.policy}" costs least: {with_error(best.total)} {span}.'
    return f'Routing by "{best.policy}" does best, going by targets missed and then by calls lost.'


def _runner_up(simulation: Simulation) -> str:
    best, *others = simulation.ranked
    if not has_prices(simulation.problem):
        return ""
    if close := [f'"{one.policy}"' for one in others if not one.cost_above(best).low > 0]:
        return f"The simulation cannot tell it apart from {listed(close)}."
    return (
        f'The next best, "{others[0].policy}", costs {with_error(others[0].cost_above(best))} more.'
    )


def _policies_section(simulation: Simulation) -> Section:
    best, ranked = simulation.best, simulation.ranked
    rows = [
        [
            result.policy,
            with_error(result.total),
            UNKNOWN if result is best else with_error(result.cost_above(best)),
            share(result.overall.service_level),
            share(result.overall.abandonment_rate),
            *[targets.overall_verdict(result.targets) or ""] * bool(best.targets),
        ]
        for result in ranked
    ]
    header = ["Policy", "Total cost", "Above the cheapest", "Service level", "Hang up", "Targets"]
    above = {one.policy: one.cost_above(best) for one in ranked}
    chart = Chart(
        "differences",
        "Differences in cost",
        lambda width: charts.draw_differences(above, "Cost above the cheapest", width),
    )
    blocks = (
        Table(header[: len(rows[0])], rows, strong_row=0),
        f'{SAME_CALLS} What follows is for "{best.policy}".',
        chart,
        Facts([(one.policy, _POLICIES[one.policy]) for one in ranked if one.policy in _POLICIES]),
    )
    return Section("policies", "Routing policies", blocks)


def _totals_chart(simulation: Simulation) -> Chart:
    totals = {one.policy: (one.personnel, one.total.mean) for one in simulation.ranked}
    return Chart("totals", "Total cost", lambda width: charts.draw_totals(totals, width))


def _waits_section(result: SimulationResult) -> Section:
    services = {
        **result.classes,
        **({"All calls": result.overall} if len(result.classes) > 1 else {}),
    }
    rows = [[name, *map(with_error, one.wait_seconds.values())] for name, one in services.items()]
    header = ["Queue", *(f"{rank}%" for rank in result.overall.wait_seconds)]
    note = "The seconds within which each share of the answered calls got through."
    return Section("waits", "Waiting times", [Table(header, rows, note=note)])


def _intervals_section(horizon: Horizon, result: SimulationResult) -> Section:
    table, service = result.intervals, result.intervals.overall
    rows: list[list[list[str]]] = [[] for _ in horizon.planned_days]
    for row in horizon.is_open.nonzero()[0].tolist():
        rows[row // horizon.intervals_per_day].append(
            [
                f"{table.start[row]}–{table.end[row]}",
                amount(table.agents.mean[row].sum()),
                amount(service.offered.mean[row]),
                share(service.service_level.at(row)),
                share(service.abandonment_rate.at(row)),
                with_error(service.answer_seconds.at(row)),
            ]
        )
    header = ["Time", "At work", "Calls", "Service level", "Hang up", "ASA, s"]
    by_day = tables_by_day("By time of arrival", horizon, [[Table(header, own)] for own in rows])
    return Section("intervals", "Service in each interval", [by_day], in_terminal=False)


def _sheets(simulation: Simulation) -> dict[str, Rows]:
    by_policy = {
        one.policy: {"targets": targets.target_rows(one.targets), **staffing.service_sheets(one)}
        for one in simulation.ranked
    }
    facts = method.method_facts(simulation, simulation.best)
    return {
        "staffing": simulation.staffing.rows(simulation.centre),
        "cover": cover.cover_sheet(simulation),
        "policies": records(simulation.to_frame()),
        **{
            sheet: stacked("policy", {policy: own[sheet] for policy, own in by_policy.items()})
            for sheet in by_policy[simulation.best.policy]
        },
        **staffing.routing_sheet(simulation),
        **assumptions.assumption_sheets(simulation.centre, simulation.problem, facts),
    }
