"""Call-centre staffing under uncertain demand.

>>> centre = fluidstaff.load("centre.toml")  # doctest: +SKIP
>>> fluidstaff.plan(centre).to_frame()  # doctest: +SKIP

The names here are for using fluidstaff; `fluidstaff.kit` has those for writing plugins, and
`fluidstaff.testing` the checks for them. Everything else is private.
"""

from typing import TYPE_CHECKING

from fluidstaff.support.lazy import lazy_exports
from fluidstaff.support.version import __version__

if TYPE_CHECKING:
    from fluidstaff.analysis.backtesting.run import backtest
    from fluidstaff.analysis.cost_curve import CostCurve, cost_curve
    from fluidstaff.analysis.trade_off import trade_off
    from fluidstaff.centre_file.load import load
    from fluidstaff.demand.history import HistoryDemand
    from fluidstaff.design.comparison import compare
    from fluidstaff.design.graph import from_graph, to_graph, to_graphml
    from fluidstaff.design.results import Comparison, DesignResult
    from fluidstaff.design.search import search_designs
    from fluidstaff.design.search_results import DesignSearch
    from fluidstaff.design.structure import describe_structure
    from fluidstaff.history.reading import read_history
    from fluidstaff.history.record import History
    from fluidstaff.hookspecs import hookimpl
    from fluidstaff.model.calls import CallClass, Distribution, Redial, Target
    from fluidstaff.model.centre import Centre, Choice, Pool, SolveSettings
    from fluidstaff.model.demand import Demand, PossibleDays
    from fluidstaff.model.horizon import Horizon
    from fluidstaff.model.solution import Status
    from fluidstaff.model.staffing import Staffing
    from fluidstaff.output.charts.catalogue import chart, chart_names
    from fluidstaff.output.design_drawing import draw_design
    from fluidstaff.output.saving import save
    from fluidstaff.queueing.erlang import (
        QueueService,
        erlang_a,
        erlang_a_agents,
        erlang_c,
        erlang_c_agents,
    )
    from fluidstaff.registry import register
    from fluidstaff.results.backtest import Backtest
    from fluidstaff.results.estimate import Estimate
    from fluidstaff.results.plan import Evaluation, FluidCost, Plan
    from fluidstaff.results.refinement import Refinement, TargetOutcome, TradeOff
    from fluidstaff.results.simulation import Simulation, SimulationResult
    from fluidstaff.routing.router import Connection, Router
    from fluidstaff.staffing.evaluate import evaluate, simulate
    from fluidstaff.staffing.planning import plan
    from fluidstaff.support.errors import (
        FluidstaffError,
        FluidstaffWarning,
        InfeasibleError,
        InputError,
        LimitError,
        PluginError,
    )
else:
    __getattr__, __dir__ = lazy_exports(
        globals(),
        {
            "centre_file.load": "load",
            "demand.history": "HistoryDemand",
            "design.comparison": "compare",
            "design.graph": "from_graph to_graph to_graphml",
            "design.results": "Comparison DesignResult",
            "design.search": "search_designs",
            "design.search_results": "DesignSearch",
            "design.structure": "describe_structure",
            "history.reading": "read_history",
            "history.record": "History",
            "hookspecs": "hookimpl",
            "results.backtest": "Backtest",
            "model.calls": "CallClass Distribution Redial Target",
            "model.centre": "Centre Choice Pool SolveSettings",
            "model.demand": "Demand PossibleDays",
            "support.errors": "FluidstaffError FluidstaffWarning InfeasibleError InputError "
            "LimitError PluginError",
            "results.estimate": "Estimate",
            "model.horizon": "Horizon",
            "results.plan": "Evaluation FluidCost Plan",
            "results.refinement": "Refinement TargetOutcome TradeOff",
            "results.simulation": "Simulation SimulationResult",
            "model.solution": "Status",
            "model.staffing": "Staffing",
            "output.charts.catalogue": "chart chart_names",
            "output.design_drawing": "draw_design",
            "output.saving": "save",
            "registry": "register",
            "routing.router": "Connection Router",
            "staffing.evaluate": "evaluate simulate",
            "analysis.backtesting.run": "backtest",
            "analysis.cost_curve": "CostCurve cost_curve",
            "staffing.planning": "plan",
            "queueing.erlang": "QueueService erlang_a erlang_a_agents erlang_c erlang_c_agents",
            "analysis.trade_off": "trade_off",
        },
    )

__all__ = [
    "Backtest",
    "CallClass",
    "Centre",
    "Choice",
    "Comparison",
    "Connection",
    "CostCurve",
    "Demand",
    "DesignResult",
    "DesignSearch",
    "Distribution",
    "Estimate",
    "Evaluation",
    "FluidCost",
    "FluidstaffError",
    "FluidstaffWarning",
    "History",
    "HistoryDemand",
    "Horizon",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "Plan",
    "PluginError",
    "Pool",
    "PossibleDays",
    "QueueService",
    "Redial",
    "Refinement",
    "Router",
    "Simulation",
    "SimulationResult",
    "SolveSettings",
    "Staffing",
    "Status",
    "Target",
    "TargetOutcome",
    "TradeOff",
    "__version__",
    "backtest",
    "chart",
    "chart_names",
    "compare",
    "cost_curve",
    "describe_structure",
    "draw_design",
    "erlang_a",
    "erlang_a_agents",
    "erlang_c",
    "erlang_c_agents",
    "evaluate",
    "from_graph",
    "hookimpl",
    "load",
    "plan",
    "read_history",
    "register",
    "save",
    "search_designs",
    "simulate",
    "to_graph",
    "to_graphml",
    "trade_off",
]
