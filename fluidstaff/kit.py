"""The plugin author's toolkit: what components are given, what they return, and helpers."""

from typing import TYPE_CHECKING

from fluidstaff.support.lazy import lazy_exports

if TYPE_CHECKING:
    from fluidstaff.demand.scenarios import check_scenario_count
    from fluidstaff.hookspecs import hookimpl
    from fluidstaff.model.centre import SolveSettings
    from fluidstaff.model.day import Day
    from fluidstaff.model.decisions import Decisions, Limits
    from fluidstaff.model.demand import ClassEstimates, Demand, PossibleDays
    from fluidstaff.model.fluid import FluidLPs, FluidSolution
    from fluidstaff.model.horizon import WEEKDAYS, parse_weekday
    from fluidstaff.model.policy import (
        Call,
        EventPolicy,
        Floor,
        Network,
        Review,
        ReviewPolicy,
        Rules,
        Timetable,
        TimetablePolicy,
    )
    from fluidstaff.model.problem import Problem
    from fluidstaff.model.protocols import (
        DemandModel,
        Extension,
        HistoryReader,
        Optimizer,
        PreparedLPs,
        RecourseSolver,
    )
    from fluidstaff.model.raw_table import RawTable
    from fluidstaff.model.scenarios import Scenarios
    from fluidstaff.model.solution import Solution, Status
    from fluidstaff.model.staffing import Staffing
    from fluidstaff.results.plan import Findings
    from fluidstaff.staffing.build import build_problem
    from fluidstaff.support.arrays import Floats, Ints
    from fluidstaff.support.errors import located, suggest
    from fluidstaff.support.options import (
        Amount,
        Clock,
        Count,
        Duration,
        Options,
        Share,
        one_or_many,
        parse_options,
    )
    from fluidstaff.support.progress import progress
    from fluidstaff.support.size_limits import MAX_SCENARIOS, MAX_SHIFTS, check_limit
    from fluidstaff.support.units import (
        MINUTES_PER_DAY,
        format_clock,
        format_duration,
        parse_clock,
        parse_duration,
    )
else:
    __getattr__, __dir__ = lazy_exports(
        globals(),
        {
            "demand.scenarios": "check_scenario_count",
            "hookspecs": "hookimpl",
            "support.arrays": "Floats Ints",
            "model.centre": "SolveSettings",
            "model.day": "Day",
            "model.decisions": "Decisions Limits",
            "model.demand": "ClassEstimates Demand PossibleDays",
            "support.errors": "located suggest",
            "model.fluid": "FluidLPs FluidSolution",
            "model.horizon": "WEEKDAYS parse_weekday",
            "support.size_limits": "MAX_SCENARIOS MAX_SHIFTS check_limit",
            "support.options": "Amount Clock Count Duration Options Share one_or_many parse_options",
            "results.plan": "Findings",
            "model.policy": "Call EventPolicy Floor Network Review ReviewPolicy Rules Timetable "
            "TimetablePolicy",
            "model.problem": "Problem",
            "support.progress": "progress",
            "model.protocols": "DemandModel Extension HistoryReader Optimizer PreparedLPs "
            "RecourseSolver",
            "model.raw_table": "RawTable",
            "model.scenarios": "Scenarios",
            "model.solution": "Solution Status",
            "model.staffing": "Staffing",
            "support.units": "MINUTES_PER_DAY format_clock format_duration parse_clock "
            "parse_duration",
            "staffing.build": "build_problem",
        },
    )

__all__ = [
    "MAX_SCENARIOS",
    "MAX_SHIFTS",
    "MINUTES_PER_DAY",
    "WEEKDAYS",
    "Amount",
    "Call",
    "ClassEstimates",
    "Clock",
    "Count",
    "Day",
    "Decisions",
    "Demand",
    "DemandModel",
    "Duration",
    "EventPolicy",
    "Extension",
    "Findings",
    "Floats",
    "Floor",
    "FluidLPs",
    "FluidSolution",
    "HistoryReader",
    "Ints",
    "Limits",
    "Network",
    "Optimizer",
    "Options",
    "PossibleDays",
    "PreparedLPs",
    "Problem",
    "RawTable",
    "RecourseSolver",
    "Review",
    "ReviewPolicy",
    "Rules",
    "Scenarios",
    "Share",
    "Solution",
    "SolveSettings",
    "Staffing",
    "Status",
    "Timetable",
    "TimetablePolicy",
    "build_problem",
    "check_limit",
    "check_scenario_count",
    "format_clock",
    "format_duration",
    "hookimpl",
    "located",
    "one_or_many",
    "parse_clock",
    "parse_duration",
    "parse_options",
    "parse_weekday",
    "progress",
    "suggest",
]
