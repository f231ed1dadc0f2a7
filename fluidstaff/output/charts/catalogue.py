"""Which charts each kind of result has, by name."""

from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from matplotlib.figure import Figure

from fluidstaff.analysis.cost_curve import CostCurve, cost_curve
from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.model.centre import Centre
from fluidstaff.output.charts import agents, costs, days, demand, ranking, service
from fluidstaff.output.charts.canvas import INK, NARROW, POINTS, WIDE, Width, shortened
from fluidstaff.parallel import Workers
from fluidstaff.results.backtest import Backtest
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.results.refinement import TradeOff
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.support.errors import InputError, suggest

Drawing = Callable[[Width], Figure]

TITLES = {
    "demand": "Demand against capacity",
    "agents": "Agents by pool",
    "shifts": "Shifts",
    "service": "Service through the day",
    "daily_cost": "Good days and bad days",
    "cost_curve": "Cost against staffing",
    "trade_off": "Wages against service",
    "design": "Who answers which calls",
    "totals": "Total cost",
    "differences": "Differences in cost",
    "training": "Cost against cross-training",
    "running_saving": "The saving, day by day",
}
_NARROW_DESIGN_INCHES = 4.0
_TRADE_OFF_LEVELS = (0.7, 0.8, 0.9, 0.95)

# These take seconds, and serve a chart in two widths and the words beside it.
_curves: WeakKeyDictionary[Evaluation, CostCurve] = WeakKeyDictionary()
_trade_offs: WeakKeyDictionary[Plan, TradeOff] = WeakKeyDictionary()


def chart(result: object, name: str, *, narrow: bool = False) -> Figure:
    """Return one of a result's charts as a matplotlib figure.

    It shows itself in a notebook, and ``figure.savefig("demand.png")`` saves it.

    Parameters
    ----------
    result
        A plan, evaluation, simulation, comparison, design, backtest, cost curve or trade-off.
    name
        One of `chart_names`. For a plan, "cost_curve" and "trade_off" take further calculation,
        which is done once.
    narrow
        Lay it out for a phone or a column.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> plan = fluidstaff.plan(centre, fluid_only=True)
    >>> fluidstaff.chart(plan, fluidstaff.chart_names(plan)[0]).savefig("chart.png")
    """
    available = drawings(result)
    if name not in available:
        raise InputError(
            f'this {type(result).__name__} has no chart "{name}". {suggest(name, available)}'
        )
    figure = available[name](NARROW if narrow else WIDE)
    figure.suptitle(TITLES[name], x=0.005, ha="left", color=INK, fontsize=12, weight="bold")
    figure.set_figheight(figure.get_figheight() + 0.3)
    return figure


def chart_names(result: object) -> tuple[str, ...]:
    """Return the names of the charts that `chart` can draw for a result."""
    return tuple(drawings(result))


def drawings(result: object) -> dict[str, Drawing]:
    """Return, by name, a function that draws each chart without its title."""
    match result:
        case Evaluation():
            return _of_plan(result)
        case DesignResult():
            return _of_plan(result.plan)
        case Simulation():
            return _of_simulation(result)
        case SimulationResult():
            return {"daily_cost": partial(days.draw_days, result)}
        case Comparison():
            return _of_comparison(result)
        case DesignSearch():
            return {"training": partial(costs.draw_training, result)}
        case Backtest():
            return _of_backtest(result)
        case CostCurve():
            return {"cost_curve": partial(costs.draw_cost_curve, result)}
        case TradeOff():
            return {"trade_off": partial(costs.draw_trade_off, result)}
    return {}


def simulated_of(result: Evaluation) -> SimulationResult | None:
    """Return a plan's check by simulation, if it had one."""
    return result.simulated if isinstance(result, Plan) else None


def curve_of(result: Evaluation, workers: Workers = None) -> CostCurve:
    """Return the cost curve around a plan, which is simulated if the plan was."""
    if result not in _curves:
        simulated = simulated_of(result)
        _curves[result] = cost_curve(
            result,
            simulated=bool(simulated),
            seed=simulated.seed if simulated else 0,
            workers=workers,
        )
    return _curves[result]


def trade_off_of(plan: Plan, workers: Workers = None) -> TradeOff:
    """Return wages against service for a plan's centre."""
    from fluidstaff.analysis.trade_off import trade_off

    if plan not in _trade_offs:
        _trade_offs[plan] = trade_off(
            plan.problem, _TRADE_OFF_LEVELS, quick=True, seed=plan.seed, workers=workers
        )
    return _trade_offs[plan]


def _of_plan(result: Evaluation) -> dict[str, Drawing]:
    centre, staffing, simulated = result.centre, result.staffing, simulated_of(result)
    found: dict[str, Drawing] = {
        "demand": partial(demand.draw_demand, result.problem, staffing),
        "agents": partial(agents.draw_agents, centre, staffing),
    }
    if isinstance(result, Plan) and (shifts := result.findings.tables.get("shifts")):
        found["shifts"] = partial(agents.draw_shifts, centre, staffing, shifts)
    if simulated:
        found["service"] = partial(service.draw_service, centre, simulated)
        found["daily_cost"] = partial(days.draw_days, simulated)
    else:
        found["service"] = partial(service.draw_fluid_losses, centre, result.fluid)
    found["cost_curve"] = lambda width: costs.draw_cost_curve(curve_of(result), width)
    if simulated and isinstance(result, Plan):
        found["trade_off"] = lambda width: costs.draw_trade_off(
            trade_off_of(result), width, simulated
        )
    return found | {"design": partial(_draw_design, result)}


def _of_simulation(simulation: Simulation) -> dict[str, Drawing]:
    centre, best = simulation.centre, simulation.best
    found: dict[str, Drawing] = {
        "demand": partial(demand.draw_demand, simulation.problem, simulation.staffing),
        "agents": partial(agents.draw_agents, centre, simulation.staffing),
        "service": partial(service.draw_service, centre, best),
        "daily_cost": partial(days.draw_days, best),
        "design": partial(_draw_design, centre),
    }
    if len(simulation.results) > 1:
        totals = {one.policy: (one.personnel, one.total.mean) for one in simulation.ranked}
        above = {one.policy: one.cost_above(best) for one in simulation.ranked}
        found["totals"] = partial(ranking.draw_totals, totals)
        found["differences"] = partial(ranking.draw_differences, above, "Cost above the cheapest")
    return found


def _of_comparison(comparison: Comparison) -> dict[str, Drawing]:
    totals = {design.name: (design.fluid.personnel, design.cost) for design in comparison.ranked}
    savings = {
        design.name: design.simulated_saving or Estimate(design.fluid_saving, 0.0)
        for design in comparison.ranked
        if design.name != "dedicated"
    }
    return {
        "totals": partial(ranking.draw_totals, totals),
        "differences": partial(ranking.draw_differences, savings, "Saving over dedicated pools"),
        **drawings(comparison.search),
    }


def _of_backtest(backtest: Backtest) -> dict[str, Drawing]:
    totals = {one.name: (one.personnel.mean, one.total.mean) for one in backtest.methods}
    above = {one.name: one.above_fluidstaff for one in backtest.methods[1:]}
    return {
        "totals": partial(ranking.draw_totals, totals),
        "differences": partial(ranking.draw_differences, above, "Cost a day above fluidstaff"),
        "running_saving": partial(ranking.draw_running_saving, backtest),
    }


def _draw_design(design: Evaluation | Centre, width: Width) -> Figure:
    from fluidstaff.output.design_drawing import draw_design

    figure = draw_design(design)
    if width is not NARROW:
        figure.set_figwidth(width.inches)
        return figure
    figure.set_figwidth(_NARROW_DESIGN_INCHES)
    (axes,) = figure.axes
    axes.set_xlim(-0.2, 1.2)  # The edges take whatever room the names leave.
    for label in axes.texts:
        if label.get_fontsize() == POINTS:
            is_class = label.get_horizontalalignment() == "right"
            label.set_text(shortened(label.get_text(), 14 if is_class else 24))
    return figure
