"""Any result's report, with the further analyses that a plan's page shows, and its charts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fluidstaff.output.views.phrases import has_prices
from fluidstaff.parallel import Workers
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.lazy import Deferred
from fluidstaff.support.report import Report, Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# By class. Only the one that is needed is imported, which keeps a short command quick.
_VIEWS = {
    "Evaluation": Deferred("output.views.plan", "plan_report"),
    "Simulation": Deferred("output.views.simulation", "simulation_report"),
    "SimulationResult": Deferred("output.views.simulation", "policy_report"),
    "Comparison": Deferred("output.views.comparison", "comparison_report"),
    "DesignResult": Deferred("output.views.comparison", "design_report"),
    "DesignSearch": Deferred("output.views.comparison", "search_report"),
    "Backtest": Deferred("output.views.backtest", "backtest_report"),
    "Forecast": Deferred("output.views.forecast", "forecast_report"),
    "TradeOff": Deferred("output.views.curves", "trade_off_report"),
    "CostCurve": Deferred("output.views.curves", "cost_curve_report"),
    "WhatIf": Deferred("output.views.what_if", "what_if_report"),
    "RoutingAdvice": Deferred("output.views.routing", "routing_report"),
    "History": Deferred("output.views.history", "history_report"),
}


def builtin_report(result: Result) -> Report:
    """Return the report of one of fluidstaff's own results."""
    for kind in type(result).__mro__:
        if kind.__module__.startswith("fluidstaff.") and kind.__name__ in _VIEWS:
            report: Report = _VIEWS[kind.__name__].load()(result)
            return report
    raise NotImplementedError(f"{type(result).__name__} needs a method to_report.")


def report_of(result: object) -> Report:
    """Return a result's report, and refuse what is not a result."""
    report = result.to_report() if hasattr(result, "to_report") else None
    if not isinstance(report, Report):
        raise InputError(f"found {type(result).__name__}. Give a result, such as a plan.")
    return report


def full_report(result: Result, *, workers: Workers = None) -> Report:
    """Return a result's report, with the further analyses that its page shows.

    For a plan, those are its cost curve and its trade-off of wages against service, which take
    some seconds. Showing or saving what this returns computes nothing more.

    Parameters
    ----------
    result
        Any result. Most have no further analyses.
    workers
        A number of threads (by default one a core), or a `concurrent.futures` executor.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> report = fluidstaff.full_report(fluidstaff.plan(centre, fluid_only=True))
    >>> report.headline
    'Put 115 agents on the phones. Wages come to 27,600 a day.'
    """
    report, analyses = report_of(result), _analyses(result)
    if (plan := _plan_in(result)) and not has_prices(plan.problem):
        del analyses["cost_curve"]  # Cost would simply rise with the agents.
    added = [analyse(workers) for analyse in analyses.values()]
    keys = [section.key for section in report.sections]
    place = next((keys.index(key) for key in ("design", "method") if key in keys), len(keys))
    return replace(report, sections=[*report.sections[:place], *added, *report.sections[place:]])


def to_html(result: Result, *, embedded: bool = False) -> str:
    """Return a result's report as one web page with no scripts. It computes nothing.

    Parameters
    ----------
    result
        Any result. For a plan's further analyses too, give its `full_report`.
    embedded
        Return only what follows the masthead, with no styles, to place in a page of your own.

    Examples
    --------
    >>> from fluidstaff import Report, to_html
    >>> to_html(Report("Hiring", "Hire two.")).count("<h1>Hire two.</h1>")
    1
    """
    from fluidstaff.output.html.page import embedded_html, page_html

    return (embedded_html if embedded else page_html)(report_of(result))


def chart(result: object, name: str, *, narrow: bool = False) -> Figure:
    """Return one of a result's charts as a matplotlib figure, which shows itself in a notebook.

    Parameters
    ----------
    result
        A plan, a simulation or any other result, or its `full_report`.
    name
        One of `chart_names`. A plan's "cost_curve" and "trade_off" are worked out on each call.
    narrow
        Lay it out for a phone or a column.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> plan = fluidstaff.plan(centre, fluid_only=True)
    >>> figure = fluidstaff.chart(plan, "demand")  # figure.savefig("demand.png") saves it.
    """
    from fluidstaff.output.charts.canvas import NARROW, WIDE, add_title

    report = report_of(result)
    if analyse := _analyses(result).get(name):
        report = replace(report, sections=[analyse(None)])
    if name not in report.charts:
        hint = suggest(name, chart_names(result))
        raise InputError(f'this {type(result).__name__} has no chart "{name}". {hint}')
    found = report.charts[name]
    return add_title(found.draw(NARROW if narrow else WIDE), found.title)


def chart_names(result: object) -> tuple[str, ...]:
    """Return the names of the charts that `chart` can draw for a result."""
    return (*report_of(result).charts, *_analyses(result)) if isinstance(result, Result) else ()


def _plan_in(result: Any) -> Evaluation | None:
    """Return a result that is a plan, or the plan of one design."""
    plan = result.plan if type(result).__name__ == "DesignResult" else result
    return plan if isinstance(plan, Evaluation) else None


def _analyses(result: object) -> dict[str, Callable[[Workers], Section]]:
    if (plan := _plan_in(result)) is None:
        return {}
    analyses = {"cost_curve": lambda workers: _cost_curve(plan, workers)}
    if isinstance(plan, Plan) and plan.simulated:
        analyses["trade_off"] = lambda workers: _trade_off(plan, workers)
    return analyses


def _cost_curve(plan: Evaluation, workers: Workers) -> Section:
    from fluidstaff.analysis.cost_curve import cost_curve
    from fluidstaff.output.views.curves import cost_curve_section

    simulated = plan.simulated if isinstance(plan, Plan) else None
    seed = simulated.seed if simulated else 0
    curve = cost_curve(plan, simulated=bool(simulated), seed=seed, workers=workers, steps=2)
    return cost_curve_section(curve, has_targets=plan.centre.has_targets)


def _trade_off(plan: Plan, workers: Workers) -> Section:
    from fluidstaff.analysis.trade_off import trade_off_through
    from fluidstaff.output.views.curves import trade_off_section

    return trade_off_section(trade_off_through(plan, workers))
