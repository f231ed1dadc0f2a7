"""What a plan says, and an evaluation of a given staffing."""

from collections.abc import Iterator

from fluidstaff.model.solution import Status
from fluidstaff.output import charts
from fluidstaff.output.views import assumptions, channels, cover, dates, method, staffing, targets
from fluidstaff.output.views.phrases import NO_QUEUEING, cost_span, has_prices, scope
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import Evaluation, Findings, Plan
from fluidstaff.results.refinement import flat_row
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.report import Block, Chart, KeyFigure, Report, Rows, Section, Table
from fluidstaff.support.wording import amount, counted, listed, margin, ratio

_MANY_CALLS = 100


def plan_report(result: Evaluation) -> Report:
    """Return the report of a plan or an evaluation."""
    plan = result if isinstance(result, Plan) else None
    simulated, findings = (plan.simulated, plan.findings) if plan else (None, Findings())
    outcomes = plan.refinement.targets if plan and plan.refinement else ()
    span = cost_span(result.centre.horizon)
    lead = (
        _order(plan) if plan else f"This staffing should cost {amount(result.fluid.total)} {span}."
    )
    design = staffing.design_chart(result)
    alerts = [
        *result.uncovered,
        *targets.blocked_alerts(outcomes),
        *staffing.poor_interval_alerts(result.centre, simulated),
        *(cover.surplus_alerts(plan) if plan else ()),
        "" if simulated else NO_QUEUEING,
    ]
    if not simulated and result.centre.has_targets:
        alerts.append("The service targets were not checked.")
    if plan and plan.status is Status.TIME_LIMIT and not outcomes:
        alerts.append("Time ran out, so a cheaper plan may exist. Raise --time-limit to go on.")
    if plan and plan.refinement and plan.refinement.stopped_by == "time_limit":
        alerts.append("Time ran out before the search ended, so a cheaper plan may exist.")
    return Report(
        "Staffing plan" if plan else "Cost of a staffing",
        targets.verdict_sentence(outcomes) or lead,
        subject=result.centre.name,
        scope=scope(result.centre.horizon),
        verdict=targets.overall_verdict(outcomes),
        alerts=alerts,
        summary=[lead if outcomes else "", *findings.summary],
        figures=_figures(result, simulated),
        sections=[
            *targets.target_sections(outcomes, _implied_penalties(plan)),
            *cover.cover_sections(result),
            staffing.service_section(result, simulated) if simulated else _losses_section(result),
            *channels.channel_sections(result, simulated),
            *dates.weeks_sections(result, simulated),
            staffing.demand_section(result),
            staffing.agents_section(result, simulated),
            *_extension_sections(findings),
            *([staffing.days_section(simulated)] if simulated else []),
            *_cost_sections(result, simulated),
            *staffing.design_sections(result, design),
            method.method_section(result, simulated),
            assumptions.assumptions_section(result.centre, result.problem),
        ],
        sheets=lambda: _sheets(result, simulated, findings),
        other_charts=[design],
        warnings=result.warnings,
    )


def _order(plan: Plan) -> str:
    horizon = plan.centre.horizon
    fewest, most = staffing.agents_range(horizon, plan.staffing)
    agents = counted(most, "agent")
    if fewest < most:
        agents = f"{amount(fewest)} to {agents}"
    # With shrinkage or absence, fewer are on the phones than the plan's number.
    all_work = (plan.problem.scenarios.availability == 1).all()
    order = f"Put {agents} on the phones" if all_work else f"Schedule {agents} at a time"
    return f"{order}. Wages come to {amount(plan.staffing.personnel_cost)} {cost_span(horizon)}."


def _figures(result: Evaluation, simulated: SimulationResult | None) -> list[KeyFigure]:
    if simulated:
        total = simulated.total
        costs = staffing.staffing_figures(result, total.mean, margin(total))
        return [*staffing.service_figures(simulated), *costs]
    fluid = result.fluid
    offered, error = (
        float(fluid.offered_calls.sum(axis=0).sum()),
        Estimate(0, fluid.sampling_error or 0),
    )
    lost = ratio(float(fluid.lost_calls.sum()), offered)
    return [
        KeyFigure("Calls lost", lost, f"of {amount(offered)}, for want of agents"),
        *staffing.staffing_figures(result, fluid.total, margin(error)),
    ]


def _implied_penalties(plan: Plan | None) -> str:
    penalties = plan.refinement.implied_penalties if plan and plan.refinement else {}
    prices = [f"{name} {amount(price)}" for name, price in penalties.items()]
    return f"The targets value a lost call at about: {listed(prices)}." if prices else ""


def _losses_section(result: Evaluation) -> Section:
    offered, lost = result.fluid.offered_calls.sum(axis=0), result.fluid.lost_calls.sum(axis=0)
    classes = list(zip(result.centre.class_names, offered, lost, strict=True))
    total = [("All calls", offered.sum(), lost.sum())] if len(classes) > 1 else []
    digits = 0 if lost.sum() >= _MANY_CALLS else 2
    rows = [
        [name, amount(calls), amount(round(lost_calls, digits)), ratio(lost_calls, calls)]
        for name, calls, lost_calls in classes + total
    ]
    days, which = dates.days_drawn(result.centre.horizon, result.staffing)
    chart = Chart(
        "service",
        "Service through the day",
        lambda width: charts.draw_fluid_losses(result.centre, result.fluid, days, width),
        "Calls are lost when a day brings more work than the agents can do. Waiting times, and "
        f"the spread between days, need a simulation. {which}".strip(),
    )
    table = Table(["Queue", "Calls", "Lost", "Share lost"], rows, strong_row=-1 if total else None)
    return Section("service", "Calls lost by queue", [table, chart])


def _extension_sections(findings: Findings) -> Iterator[Section]:
    yield from findings.sections
    for number, (name, rows) in enumerate(findings.tables.items()):
        if rows and name not in findings.files_only:
            title = name.replace("_", " ").capitalize()
            yield Section(f"findings-{number}", title, [Table.of(rows)])


def _cost_sections(result: Evaluation, simulated: SimulationResult | None) -> list[Section]:
    """Return the parts of the cost; nothing where wages are the whole of it."""
    fluid = result.fluid
    error = f" ± {amount(fluid.sampling_error)}" if fluid.sampling_error else ""
    parts = [amount(part) for part in (fluid.personnel, fluid.abandonment, fluid.holding)]
    columns = staffing.simulated_costs(simulated) if simulated else {}
    columns["Without queueing"] = [*parts, amount(fluid.total) + error]
    blocks: list[Block] = [staffing.cost_table(result.problem, columns)]
    # With queueing an agent saves more than this, so beside a simulation it would mislead.
    if result.one_more_agent and not simulated:
        rows = [
            [pool, amount(x.saving), amount(x.wage)] for pool, x in result.one_more_agent.items()
        ]
        header = ["Agent group", "Would save", "Would cost"]
        blocks.append(Table(header, rows, caption="One more agent in every period"))
    title = f"Expected cost {cost_span(result.centre.horizon)}"
    return [Section("costs", title, blocks)] * has_prices(result.problem)


def _sheets(
    result: Evaluation, simulated: SimulationResult | None, findings: Findings
) -> dict[str, Rows]:
    first = {
        "staffing": result.staffing.rows(result.centre),
        "cover": cover.cover_sheet(result),
        "costs": _costs(result, simulated),
    }
    rest = staffing.service_sheets(simulated) if simulated else loss_sheets(result)
    rest["targets"] = targets.target_rows(simulated.targets if simulated else ())
    rest |= staffing.routing_sheet(result)
    facts = method.method_facts(result, simulated)
    rest |= assumptions.assumption_sheets(result.centre, result.problem, facts)
    taken = {"summary", *first, *rest}
    found = {
        f"{name} (extension)" if name in taken else name: rows
        for name, rows in {**findings.tables, **findings.sheets}.items()
    }
    return first | found | rest


def _costs(result: Evaluation, simulated: SimulationResult | None) -> Rows:
    rows = []
    for part in ("personnel", "abandonment", "holding", "total"):
        row = {"cost": part, "fluid": getattr(result.fluid, part)}
        if simulated:
            value = getattr(simulated, part)
            estimate = value if isinstance(value, Estimate) else Estimate(value, 0.0)
            row |= flat_row({"simulated": estimate.to_dict()})
        rows.append(row)
    return rows


def loss_sheets(result: Evaluation) -> dict[str, Rows]:
    """Return the calls offered and lost in the fluid model, by class and by interval."""
    centre, fluid = result.centre, result.fluid
    by_interval = [
        centre.horizon.span_row(interval)
        | {"class": name, "offered": offered, "abandoned": fluid.lost_calls[interval, column]}
        for interval, calls in enumerate(fluid.offered_calls)
        if centre.horizon.is_open[interval]
        for column, (name, offered) in enumerate(zip(centre.class_names, calls, strict=True))
    ]
    by_class = [{"class": name} | calls for name, calls in fluid.to_dict(centre)["classes"].items()]
    return {"service": by_class, "service by interval": by_interval}
