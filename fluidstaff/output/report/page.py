"""A result as one web page that needs nothing else: no scripts, no fonts, no network."""

from collections.abc import Iterable

from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.output.charts.catalogue import chart_names
from fluidstaff.output.report.answers import answer_of
from fluidstaff.output.report.blocks import Answer, Section
from fluidstaff.output.report.other_sections import (
    backtest_sections,
    comparison_sections,
    simulation_sections,
)
from fluidstaff.output.report.pictures import picture
from fluidstaff.output.report.plan_sections import plan_sections
from fluidstaff.output.report.rendering import render
from fluidstaff.parallel import Workers
from fluidstaff.results.backtest import Backtest
from fluidstaff.results.plan import Evaluation
from fluidstaff.results.simulation import Simulation
from fluidstaff.support.progress import progress
from fluidstaff.support.version import __version__


def report_html(result: object, workers: Workers = None) -> str:
    """Return the report of a plan, evaluation, simulation, comparison, backtest or other result."""
    answer = answer_of(result)
    with progress("Writing the report"):
        sections = list(_sections(result, answer, workers))
    return render(
        "page.html",
        answer=answer,
        sections=sections,
        warnings=list(dict.fromkeys(getattr(result, "warnings", ()))),
        version=__version__,
    )


def _sections(result: object, answer: Answer, workers: Workers) -> Iterable[Section]:
    match result:
        case Evaluation():
            return plan_sections(result, workers)
        case DesignResult():
            return plan_sections(result.plan, workers)
        case Simulation():
            return simulation_sections(result)
        case Comparison():
            return comparison_sections(result)
        case Backtest():
            return backtest_sections(result)
    pictures = [picture(result, name) for name in chart_names(result)]
    return [Section("figures", "The figures", [*pictures, answer.table or ""])]
