"""Each result's answer in plain words: the top of its report, and its view in a notebook."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import singledispatch

from fluidstaff.analysis.cost_curve import CostCurve
from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.history.record import History
from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.model.solution import Status
from fluidstaff.model.staffing import Staffing
from fluidstaff.output.report import rankings, tables
from fluidstaff.output.report.blocks import Answer, Figure
from fluidstaff.output.report.phrases import (
    counted,
    in_time,
    listed,
    margin,
    ratio,
    scope,
    sentence,
)
from fluidstaff.output.terminal.console import amount, percent
from fluidstaff.output.wording import horizon_words, proof_sentence
from fluidstaff.results.backtest import Backtest, MethodScore
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.results.refinement import TargetOutcome, TradeOff
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.support.errors import InputError

NO_QUEUES = (
    "These figures come from the fluid model, which has no queues, and were not checked by "
    "simulation. Real costs and losses will be higher, most of all in a small centre."
)
_SPOKEN = {"fluid": "the fluid plan", "erlang-c": "Erlang C", "erlang-a": "Erlang A"}


@singledispatch
def answer_of(result: object) -> Answer:
    """Return what a result comes to, in a headline, a few sentences and a few figures."""
    raise InputError(
        f"found {type(result).__name__}. Give a result, such as a plan, a simulation, "
        "a comparison or a backtest."
    )


@answer_of.register
def _of_evaluation(result: Evaluation) -> Answer:
    centre, fluid = result.centre, result.fluid
    span, offered = horizon_words(centre.horizon), float(fluid.offered_calls.sum(axis=0).sum())
    lost = ratio(float(fluid.lost_calls.sum()), offered)
    error = f", ± {amount(fluid.sampling_error)}" if fluid.sampling_error else ""
    return Answer(
        kind="Cost of a staffing",
        subject=centre.name,
        scope=scope(centre.horizon),
        headline=f"This staffing should cost {amount(fluid.total)} {span}.",
        sentences=[
            f"Of {counted(offered, 'call')}, {lost} are lost for want of agents."
            if offered
            else "No calls are expected.",
            _cost_sentence(result.problem, fluid.personnel, fluid.total),
        ],
        figures=[
            Figure("Expected cost", amount(fluid.total), span + error),
            _wages(centre, result.staffing),
            Figure("Agents at peak", _peak(result.staffing), "scheduled at once"),
            Figure("Calls lost", lost, "in the fluid model"),
        ],
        alerts=[NO_QUEUES],
        table=tables.pool_table(centre, result.staffing, None),
    )


@answer_of.register
def _of_plan(plan: Plan) -> Answer:
    centre, simulated, staffing = plan.centre, plan.simulated, plan.staffing
    answer = _of_evaluation(plan)
    if simulated:
        answer = _as_simulated(answer, plan.problem, staffing, simulated)
    targets = plan.refinement.targets if plan.refinement else ()
    missed = [_missed(target) for target in targets if not target.met]
    met = ["Every service target is met."] if targets and not missed else []
    totals = staffing.agents.sum(axis=1)
    agents = counted(totals.max(), "agent")
    if totals.min() < totals.max():
        agents = f"{amount(totals.min()) if totals.min() else 'up'} to {agents}"
    # With shrinkage or absence, fewer are on the phones than the plan's number.
    all_work = (plan.problem.scenarios.availability == 1).all()
    order = f"Put {agents} on the phones" if all_work else f"Schedule {agents} at a time"
    return replace(
        answer,
        kind="Staffing plan",
        headline=f"{order}. Wages come to "
        f"{amount(staffing.personnel_cost)} {horizon_words(centre.horizon)}.",
        sentences=[*answer.sentences, *met],
        points=plan.findings.summary,
        alerts=[
            *missed,
            *answer.alerts,
            *([proof_sentence(plan)] if plan.status is Status.TIME_LIMIT else []),
        ],
    )


@answer_of.register
def _of_simulation(simulation: Simulation) -> Answer:
    centre, best = simulation.centre, simulation.best
    cost = f"{amount(best.total.mean)} {horizon_words(centre.horizon)}"
    answer = Answer(
        kind="Simulation",
        subject=centre.name,
        scope=scope(centre.horizon),
        headline=f"This staffing should cost {cost}.",
    )
    answer = _as_simulated(answer, simulation.problem, simulation.staffing, best)
    others = simulation.ranked[1:]
    if not others:
        return replace(answer, table=tables.service_table(best))
    close = [f'"{one.policy}"' for one in others if not one.cost_above(best).low > 0]
    verdict = (
        f"The simulation cannot tell it apart from {listed(close)}."
        if close
        else f'The next best, "{others[0].policy}", costs '
        f"{amount(others[0].cost_above(best).mean)} more."
    )
    return replace(
        answer,
        headline=f'Routing by "{best.policy}" costs least: {cost}.',
        sentences=[verdict, *answer.sentences],
        table=rankings.policy_table(simulation),
    )


def _as_simulated(
    answer: Answer, problem: Problem, staffing: Staffing, simulated: SimulationResult
) -> Answer:
    centre = problem.centre
    span, total = horizon_words(centre.horizon), simulated.total
    return replace(
        answer,
        sentences=[
            _service_sentence(simulated),
            _cost_sentence(problem, simulated.personnel, total.mean),
        ],
        figures=[
            Figure("Expected cost", amount(total.mean), _joined(span, margin(total))),
            _wages(centre, staffing),
            *_service_figures(simulated),
        ],
        alerts=[],
        table=tables.pool_table(centre, staffing, simulated),
    )


def _service_sentence(simulated: SimulationResult) -> str:
    overall = simulated.overall
    if not math.isfinite(overall.service_level.mean):
        return "No calls are answered."
    return (
        f"Expect {percent(overall.service_level.mean)} of calls to be answered "
        f"{in_time(simulated.threshold_seconds)}, and {percent(overall.abandonment_rate.mean)} of "
        "callers to hang up."
    )


def _service_figures(simulated: SimulationResult) -> list[Figure]:
    overall = simulated.overall
    answered = f"answered {in_time(simulated.threshold_seconds)}".replace(" seconds", " s")
    lost = f"{amount(overall.abandoned.mean)} of {amount(overall.offered.mean)} hang up"
    return [
        Figure("Service level", percent(overall.service_level.mean), answered),
        Figure("Calls lost", percent(overall.abandonment_rate.mean), lost),
    ]


def _cost_sentence(problem: Problem, wages: float, total: float) -> str:
    if amount(total) == amount(wages):
        return "Wages are the whole cost."
    losses = "lost calls and waiting" if problem.waiting_cost_per_minute.any() else "lost calls"
    return f"With {amount(total - wages)} for {losses}, the expected cost is {amount(total)}."


def _wages(centre: Centre, staffing: Staffing) -> Figure:
    hours = counted(staffing.agent_hours(centre).sum(), "agent hour")
    return Figure("Wages", amount(staffing.personnel_cost), f"for {hours}")


def _peak(staffing: Staffing) -> str:
    return amount(staffing.agents.sum(axis=1).max())


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _missed(target: TargetOutcome) -> str:
    where = f" ({target.where})" if target.where else ""
    blocked = f" More agents are ruled out by {listed(target.blocked_by)}."
    return (
        f'The target for "{target.subject}" is missed: {target.wording}. The plan achieves '
        f"{target.format(target.achieved.mean)}{where}.{blocked if target.blocked_by else ''}"
    )


@answer_of.register
def _of_simulation_result(result: SimulationResult) -> Answer:
    return Answer(
        kind="Simulation",
        headline=f'Under "{result.policy}" routing the cost is {amount(result.total.mean)}.',
        figures=[
            Figure("Expected cost", amount(result.total.mean), margin(result.total)),
            Figure("Wages", amount(result.personnel)),
            *_service_figures(result),
        ],
        table=tables.service_table(result),
    )


@answer_of.register
def _of_comparison(comparison: Comparison) -> Answer:
    best, horizon = comparison.best, comparison.centre.horizon
    span, simulated = horizon_words(horizon), best.simulated
    savings = [
        Figure(
            f"Saving on {one.name}",
            amount(one.cost - best.cost),
            ratio(one.cost - best.cost, one.cost),
        )
        for one in comparison
        if one.name in ("dedicated", "current") and one is not best
    ]
    headline, points = _split_verdict(comparison.summary)
    return Answer(
        kind="Comparison of designs",
        subject=comparison.centre.name,
        scope=scope(horizon),
        headline=headline,
        points=points,
        figures=[
            Figure("Best design", best.name, f"{counted(best.peak_agents, 'agent')} at peak"),
            Figure(
                "Its expected cost",
                amount(best.cost),
                _joined(span, margin(simulated.total) if simulated else ""),
            ),
            *savings,
            *[_wages(best.plan.centre, best.plan.staffing)] * (len(savings) < 2),
        ],
        alerts=[] if simulated else [NO_QUEUES],
        table=rankings.design_cost_table(comparison),
    )


def _split_verdict(sentences: Sequence[str]) -> tuple[str, Sequence[str]]:
    """Make a headline of the first sentence, or of its part before a colon."""
    first, *rest = sentences or [""]
    verdict, colon, reason = first.partition(": ")
    if not colon or '"' in verdict:
        return first, rest
    lines = [f"The design {line}" if line.startswith('"') else line for line in (reason, *rest)]
    return f"{verdict}.", list(map(sentence, lines))


@answer_of.register
def _of_design(design: DesignResult) -> Answer:
    return replace(_of_plan(design.plan), kind=f"Design: {rankings.design_name(design)}")


@answer_of.register
def _of_search(search: DesignSearch) -> Answer:
    return Answer(
        kind="Search for a design",
        subject=search.best.centre.name,
        headline=f"The best design found costs {amount(search.best.cost)} in the fluid model, "
        f"with {counted(search.best.extra_skills, 'extra skill')} on duty.",
        sentences=search.notes,
        table=rankings.move_table(search) if search.moves else None,
    )


@answer_of.register
def _of_backtest(backtest: Backtest) -> Answer:
    ours, *others = backtest.methods
    return Answer(
        kind="Backtest",
        subject=backtest.centre.name,
        scope=f"{counted(len(backtest.dates), 'day')}, {backtest.dates[0]} to {backtest.dates[-1]}",
        headline=f"On days that it had not seen, {ours.name} cost {_standing(others)}.",
        points=backtest.verdict,
        figures=[
            Figure(ours.name, amount(ours.total.mean), _joined("a day", margin(ours.total))),
            *(Figure(other.name, amount(other.total.mean), _beside(other)) for other in others),
        ],
        table=rankings.method_table(backtest),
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


@answer_of.register
def _of_trade_off(trade_off: TradeOff) -> Answer:
    return Answer(
        kind="Wages against service",
        subject=trade_off.centre.name,
        headline=f"What it costs to answer more calls {in_time(trade_off.threshold_seconds)}.",
        table=rankings.trade_off_table(trade_off),
    )


@answer_of.register
def _of_curve(curve: CostCurve) -> Answer:
    best = curve.cheapest
    return Answer(
        kind="Cost against staffing",
        subject=curve.name,
        headline=f"Cost is least with {counted(best.agents, 'agent')}: {amount(best.cost)}.",
        table=rankings.curve_table(curve),
    )


@answer_of.register
def _of_history(history: History) -> Answer:
    dates = history.dates
    return Answer(
        kind="Call history",
        scope=f"{dates[0]} to {dates[-1]}" if dates else "",
        headline=f"{counted(history.calls, 'call')} on {counted(history.days, 'day')}.",
        table=tables.rows_table(
            [{"class": name} | asdict(summary) for name, summary in history.classes.items()]
        ),
    )
