"""The tables in each result's workbook, as rows of plain values named as in the JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.design.sizes import pool_rows
from fluidstaff.model.calls import Steps
from fluidstaff.model.centre import Centre
from fluidstaff.output.report import assumptions
from fluidstaff.output.report.answers import answer_of
from fluidstaff.results.backtest import Backtest
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import Evaluation, Plan, Rows
from fluidstaff.results.refinement import flat_row
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.staffing.files.target_penalty_sheet import STEERING_SHEET, steering_rows
from fluidstaff.support.version import __version__

Sheets = dict[str, Rows]


def sheets_of(result: Any) -> Sheets:
    """Return a result's sheets in order, by name."""
    summary = {"summary": _summary(result)}
    match result:
        case Evaluation():
            return _of_plan(result, summary)
        case DesignResult():
            return _of_plan(result.plan, summary)
        case Simulation():
            return _of_simulation(result, summary)
        case SimulationResult():
            return _service([result]) | summary
        case Comparison():
            return _of_comparison(result, summary)
        case DesignSearch():
            return _of_search(result) | summary
        case Backtest():
            return _of_backtest(result, summary)
    return {"table": _records(result.to_frame())} | summary


def _summary(result: object) -> Rows:
    answer = answer_of(result)
    lines = [
        (answer.kind, ", ".join(filter(None, [answer.subject, answer.scope]))),
        *(("Answer", line) for line in (answer.headline, *answer.sentences, *answer.points)),
        *(("Warning", line) for line in (*answer.alerts, *getattr(result, "warnings", ()))),
        ("Made with", f"fluidstaff {__version__}"),
    ]
    return [{"topic": topic, "text": text} for topic, text in dict.fromkeys(lines)]


def _of_plan(result: Evaluation, summary: Sheets) -> Sheets:
    centre, facts = result.centre, assumptions.centre_facts(result.centre, result.problem)
    plan = result if isinstance(result, Plan) else None
    simulated = plan.simulated if plan else None
    first = {
        "staffing": result.staffing.rows(centre),
        **summary,
        "costs": _costs(result, simulated),
    }
    rest = _service([simulated]) if simulated else _fluid_service(result)
    if plan:
        facts += assumptions.plan_facts(plan)
        facts += assumptions.simulation_facts(centre, simulated) if simulated else []
        targets = plan.refinement.targets if plan.refinement else ()
        rest["targets"] = [flat_row(target.to_dict()) for target in targets]
    rest[STEERING_SHEET] = steering_rows(centre, result.staffing.target_penalty)
    rest |= _assumptions(centre, facts)
    found = {
        f"{name} (extension)" if name in first | rest else name: rows
        for name, rows in (plan.findings.tables.items() if plan else ())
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


def _fluid_service(result: Evaluation) -> Sheets:
    centre, fluid = result.centre, result.fluid
    by_interval = [
        centre.horizon.span_row(interval)
        | {"class": name, "offered": offered, "abandoned": fluid.lost_calls[interval, column]}
        for interval, calls in enumerate(fluid.offered_calls)
        for column, (name, offered) in enumerate(zip(centre.class_names, calls, strict=True))
    ]
    by_class = [{"class": name} | calls for name, calls in fluid.to_dict(centre)["classes"].items()]
    return {"service": by_class, "service by interval": by_interval}


def _service(results: Iterable[SimulationResult], label: str | None = None) -> Sheets:
    """Return service by class and by interval, and workload. `label` heads a column of policies."""
    results = list(results)
    return {
        sheet: _stacked(label, {result.policy: _records(result.to_frame(by)) for result in results})
        for sheet, by in (
            ("service", "class"),
            ("service by interval", "class_interval"),
            ("workload", "pool"),
        )
    }


def _of_simulation(simulation: Simulation, summary: Sheets) -> Sheets:
    centre = simulation.centre
    facts = assumptions.centre_facts(centre, simulation.problem)
    facts += assumptions.simulation_facts(centre, simulation.best)
    return {
        "staffing": simulation.staffing.rows(centre),
        **summary,
        "policies": _records(simulation.to_frame()),
        **_service(simulation.ranked, "policy"),
        STEERING_SHEET: steering_rows(centre, simulation.staffing.target_penalty),
        **_assumptions(centre, facts),
    }


def _of_comparison(comparison: Comparison, summary: Sheets) -> Sheets:
    plans = {design.name: design.plan for design in comparison.ranked}
    by_design: dict[str, Sheets] = {
        "design pools": {name: pool_rows(p.centre, p.staffing) for name, p in plans.items()},
        "staffing": {name: p.staffing.rows(p.centre) for name, p in plans.items()},
        "shifts": {name: p.findings.tables.get("shifts", ()) for name, p in plans.items()},
        "service": {
            name: _records(p.simulated.to_frame()) if p.simulated else _fluid_service(p)["service"]
            for name, p in plans.items()
        },
    }
    facts = [("Cross-training", line) for line in comparison.assumptions]
    facts += assumptions.centre_facts(comparison.centre, comparison.best.plan.problem)
    return {
        "designs": _records(comparison.to_frame()),
        **summary,
        **{sheet: _stacked("design", tables) for sheet, tables in by_design.items()},
        **(_of_search(comparison.search) if comparison.search else {}),
        **_assumptions(comparison.centre, facts),
    }


def _of_search(search: DesignSearch) -> Sheets:
    return {
        "training moves": [asdict(move) for move in search.moves],
        "training curve": _records(search.to_frame()),
    }


def _of_backtest(backtest: Backtest, summary: Sheets) -> Sheets:
    return {
        "methods": _records(backtest.to_frame()),
        **summary,
        "days": _records(backtest.to_frame("day")),
        "folds": [fold.to_dict() for fold in backtest.folds],
        **_assumptions(backtest.centre, assumptions.centre_facts(backtest.centre)),
    }


def _assumptions(centre: Centre, facts: Iterable[assumptions.Fact]) -> Sheets:
    classes = [
        {
            "class": one.name,
            "handle_seconds": _seconds(one.handle_minutes),
            "patience_seconds": _seconds(one.patience_minutes),
            "penalty": one.penalty,
            "target": assumptions.target_words(one.target),
            "also": assumptions.class_notes(one),
        }
        for one in centre.classes
    ]
    pools = [
        {
            "pool": pool.name,
            "skills": list(pool.skills),
            "hourly_cost": pool.hourly_cost,
            "also": assumptions.pool_notes(pool),
        }
        for pool in centre.pools
    ]
    rows = [{"topic": topic, "text": text} for topic, text in facts]
    return {"assumptions": rows, "classes": classes, "pools": pools}


def _seconds(minutes: Steps | None) -> float | list[str] | None:
    if minutes is None:
        return None
    seconds = (60 * np.atleast_1d(minutes)).tolist()
    return seconds[0] if len(seconds) == 1 else [f"{step:g}" for step in seconds]


def _stacked(label: str | None, tables: Mapping[str, Rows]) -> Rows:
    """Return tables one under another, with their names in a first column if it has a label."""
    return [{label: name, **row} if label else row for name, rows in tables.items() for row in rows]


def _records(frame: Any) -> Rows:
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))
