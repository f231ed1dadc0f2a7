"""What a comparison of designs says, and a search for the best."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace

from fluidstaff.design.break_even import keeps_staffing
from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.design.sizes import pool_rows
from fluidstaff.model.centre import Centre
from fluidstaff.model.staffing import Staffing
from fluidstaff.output import charts
from fluidstaff.output.views import assumptions, method, staffing, targets
from fluidstaff.output.views.phrases import (
    NO_QUEUEING,
    SAME_CALLS,
    cost_span,
    records,
    scope,
    stacked,
)
from fluidstaff.output.views.plan import loss_sheets, plan_report
from fluidstaff.results.estimate import Estimate
from fluidstaff.support.report import (
    Block,
    Chart,
    Facts,
    Gallery,
    KeyFigure,
    Report,
    Rows,
    Section,
    Table,
)
from fluidstaff.support.wording import (
    UNKNOWN,
    amount,
    counted,
    joined,
    listed,
    margin,
    percent,
    ratio,
    sentence,
    share,
    with_error,
)


def comparison_report(comparison: Comparison) -> Report:
    """Return the designs' costs, their graphs, any search, and the best one's staffing."""
    centre, best, search = comparison.centre, comparison.best, comparison.search
    of_best, outcomes = plan_report(best.plan), best.simulated.targets if best.simulated else ()
    answer, *reasons = _split_answer(comparison.summary)
    agents = staffing.agents_section(best.plan, best.simulated)
    facts = [("Cross-training", " ".join(comparison.assumptions))]
    facts += method.method_facts(best.plan, best.simulated)
    return Report(
        "Comparison of designs",
        of_best.headline if outcomes else answer,
        subject=centre.name,
        scope=scope(centre.horizon),
        verdict=of_best.verdict,
        alerts=of_best.alerts,
        summary=[
            *[f'That is for the best design, "{best.name}".', answer] * bool(outcomes),
            *reasons,
            "" if search else "To find who should learn what, add --search.",
        ],
        figures=_figures(comparison),
        sections=[
            _savings_section(comparison),
            _service_section(comparison),
            *(
                replace(s, title="Targets of the best design")
                for s in targets.target_sections(outcomes)
            ),
            Section(
                "designs", "The designs", [Gallery([*map(_graph, enumerate(comparison.ranked))])]
            ),
            *([_search_section(search)] if search else []),
            Section("agents", "Staffing the best design", agents.blocks, in_terminal=False),
            Section("method", "Method", [Facts(facts)]),
            assumptions.assumptions_section(centre, best.plan.problem),
        ],
        sheets=lambda: _sheets(comparison, facts),
        warnings=comparison.warnings,
    )


def design_report(design: DesignResult) -> Report:
    """Return the report of one design's plan."""
    return replace(plan_report(design.plan), kind=f"Design: {_name(design)}")


def search_report(search: DesignSearch) -> Report:
    """Return the report of a search on its own."""
    best = search.best
    return Report(
        "Search for a design",
        f"The best design found costs {amount(best.cost)}, with "
        f"{counted(best.extra_skills, 'extra skill')} on duty.",
        subject=best.centre.name,
        alerts=[NO_QUEUEING],
        sections=[_search_section(search)],
        sheets=lambda: _search_sheets(search),
    )


def _split_answer(sentences: Sequence[str]) -> list[str]:
    """Make a headline of the first sentence, or of its part before a colon."""
    first, *rest = sentences or [""]
    answer, colon, reason = first.partition(": ")
    if not colon or '"' in answer:
        return [first, *rest]
    lines = [f"The design {line}" if line.startswith('"') else line for line in (reason, *rest)]
    return [f"{answer}.", *map(sentence, lines)]


def _figures(comparison: Comparison) -> list[KeyFigure]:
    best, span = comparison.best, cost_span(comparison.centre.horizon)
    error = margin(best.simulated.total) if best.simulated else ""
    return [
        KeyFigure("Best design", best.name, f"{counted(best.peak_agents, 'agent')} at peak"),
        KeyFigure("Its expected cost", amount(best.cost), joined(error, span, by=", ")),
        *(
            KeyFigure(
                f"Saving on {one.name}", amount(gain := one.cost - best.cost), ratio(gain, one.cost)
            )
            for one in comparison
            if one.name in ("dedicated", "current") and one is not best
        ),
    ]


def _name(design: DesignResult) -> str:
    return design.name if design.obeys_rules else f"{design.name} (breaks the rules)"


def _savings_section(comparison: Comparison) -> Section:
    savings = {
        design.name: design.simulated_saving or Estimate(design.fluid_saving, math.nan)
        for design in comparison.ranked
        if design.name != "dedicated"
    }
    has_share = any(design.benefit_share is not None for design in comparison)
    rows = [
        [
            _name(design),
            with_error(design.simulated.total) if design.simulated else amount(design.cost),
            with_error(savings[design.name]) if design.name in savings else UNKNOWN,
            "never pays" if design.break_even_premium == 0 else percent(design.break_even_premium),
            *[percent(design.benefit_share if design.name in savings else None, 0)] * has_share,
        ]
        for design in comparison.ranked
    ]
    staffed = (
        "the same staffing" if keeps_staffing(comparison.best.plan) else "staffing made afresh"
    )
    # A plan for targets is checked for as long as its verdicts need, and after a repair afresh.
    checks = {(one.simulated.seed, one.simulated.days) for one in comparison if one.simulated}
    note = joined(
        "The saving is over dedicated pools. The break-even premium is the rise in wage, for each "
        f"extra skill, at which it is gone, with {staffed}.",
        "The full benefit is what giving everyone every skill would save." * has_share,
        SAME_CALLS * (len(checks) == 1),
    )
    header = ["Design", "Total cost", "Saving", "Break-even premium", "Share of full benefit"]
    exact = {name: Estimate(one.mean, 0.0) for name, one in savings.items()}
    drawn = savings if comparison.best.simulated else exact
    chart = Chart(
        "differences",
        "Differences in cost",
        lambda width: charts.draw_differences(drawn, "Saving over dedicated pools", width),
    )
    table = Table(header[: len(rows[0])], rows, note=note, strong_row=0)
    return Section("costs", "What each design saves", [table, chart])


def _service_section(comparison: Comparison) -> Section:
    header = ["Design", "Wages", "Agents at peak", "Extra skills"]
    rows = []
    for design in comparison.ranked:
        service = {"Calls lost": ratio(design.lost_calls, float(design.fluid.offered_calls.sum()))}
        if simulated := design.simulated:
            level, lost = simulated.overall.service_level, simulated.overall.abandonment_rate
            service = {"Service level": share(level), "Hang up": share(lost)}
            service |= {"Targets": v} if (v := targets.overall_verdict(simulated.targets)) else {}
        sizes = (design.fluid.personnel, design.peak_agents, design.extra_skills)
        rows.append([_name(design), *map(amount, sizes), *service.values()])
    note = "Extra skills are those beyond each agent's first, on duty on average."
    totals = {design.name: (design.fluid.personnel, design.cost) for design in comparison.ranked}
    chart = Chart("totals", "Total cost", lambda width: charts.draw_totals(totals, width))
    table = Table([*header, *service], rows, note=note, strong_row=0)
    return Section("service", "Wages and service", [table, chart])


def _graph(numbered: tuple[int, DesignResult]) -> Chart:
    number, design = numbered
    structure, count = design.structure, len(design.plan.centre.classes)

    def classes(names: Sequence[str]) -> str:
        return "every queue" if len(names) == count > 1 else listed(names)

    lines = [sentence(design.description), _peak_agents(design.plan.centre, design.plan.staffing)]
    if len(structure.components) > 1:
        lines.append(f"{len(structure.components)} groups of queues share no agents.")
    lines += [f"A closed loop joins {classes(chain)}." for chain in structure.chains]
    if structure.single_source:
        lines.append(f"One source of agents: {classes(structure.single_source)}.")
    if structure.unserved:
        lines.append(f"Nobody answers {classes(structure.unserved)}.")
    if worst := structure.bottleneck:
        load = f"at {worst.load:.0%} load" if math.isfinite(worst.load) else "with no agents"
        lines.append(f"Bottleneck, {worst.when}: {classes(worst.classes)}, {load}.")
    draw = staffing.design_chart(design.plan).draw
    return Chart(f"design-{number}", _name(design), draw, " ".join(lines))


def _peak_agents(centre: Centre, agents: Staffing) -> str:
    rows = sorted(pool_rows(centre, agents), key=lambda row: -row["peak_agents"])
    sizes = [f"{row['pool']} {amount(row['peak_agents'])}" for row in rows if row["peak_agents"]]
    return f"Peak agents: {listed(sizes, most=8) or 'none'}."


def _search_section(search: DesignSearch) -> Section:
    first = search.curve[0]
    curve = [
        [*map(amount, (one.extra_skills, len(one.centre.pools), one.cost, first.cost - one.cost))]
        for one in search.curve
    ]
    moves = [
        [
            m.pool,
            m.skill,
            amount(m.agents),
            f"{m.hourly_cost:,.2f}",
            amount(m.saving),
            amount(m.cost),
        ]
        for m in search.moves
    ]
    header = ["Agents of", "Learn", "Agents at peak", "New wage", "Saving", "Cost after"]
    caption = "From today's groups, the training that pays most"
    tried = f"The search tried {counted(search.skill_sets_tried, 'set')} of skills."
    ending = "" if search.finished else "The time limit cut it short; more time may find better."
    chart = Chart(
        "training", "Cost against cross-training", lambda w: charts.draw_training(search, w)
    )
    blocks: list[Block] = [
        Table(header, moves, labels=2, caption=caption) if moves else "No further training pays.",
        chart,
        Table(["Extra skills", "Groups", "Cost", "Saving"], curve, 0, "The least cost found")
        if len(curve) > 1
        else "No amount of cross-training was found to beat dedicated pools.",
        _least_training(search),
        joined(*search.notes, tried, ending),
    ]
    return Section(chart.name, chart.title, blocks)


def _least_training(search: DesignSearch) -> str:
    target, least = amount(search.target_cost), search.least
    if search.target_cost is None:
        return ""
    if least is None:
        return (
            f"No design found costs {target} or less; the cheapest is {amount(search.best.cost)}."
        )
    return (
        f"The least cross-training found for {target} or less is {amount(least.extra_skills)} "
        f"extra skills, at {amount(least.cost)}. {_peak_agents(least.centre, least.staffing)}"
    )


def _sheets(comparison: Comparison, facts: Sequence[assumptions.Fact]) -> dict[str, Rows]:
    by_sheet: dict[str, dict[str, Rows]] = {}
    for design in comparison.ranked:
        plan, simulated = design.plan, design.simulated
        own = {
            "design pools": pool_rows(plan.centre, plan.staffing),
            "staffing": plan.staffing.rows(plan.centre),
            "service": records(simulated.to_frame()) if simulated else loss_sheets(plan)["service"],
            "targets": targets.target_rows(simulated.targets if simulated else ()),
        }
        for sheet, rows in (own | dict(plan.findings.tables) | own).items():
            by_sheet.setdefault(sheet, {})[design.name] = rows
    return {
        "designs": records(comparison.to_frame()),
        **{sheet: stacked("design", tables) for sheet, tables in by_sheet.items()},
        **(_search_sheets(comparison.search) if comparison.search else {}),
        **assumptions.assumption_sheets(comparison.centre, comparison.best.plan.problem, facts),
    }


def _search_sheets(search: DesignSearch) -> dict[str, Rows]:
    return {
        "training moves": [asdict(move) for move in search.moves],
        "training curve": records(search.to_frame()),
    }
