"""The tables of a report."""

from collections.abc import Mapping, Sequence

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.output.report.blocks import Table
from fluidstaff.output.report.phrases import ratio, service_definition, share
from fluidstaff.output.terminal.console import amount, percent, with_error
from fluidstaff.results.plan import Evaluation, Plan, Rows
from fluidstaff.results.refinement import TargetOutcome
from fluidstaff.results.simulation import SimulationResult

_MOST_ROWS = 48


def cost_table(result: Evaluation) -> Table:
    """Return wages, lost calls and waiting: in the fluid model, and as simulated if they were."""
    fluid = result.fluid
    error = f" ± {amount(fluid.sampling_error)}" if fluid.sampling_error else ""
    parts = [amount(part) for part in (fluid.personnel, fluid.abandonment, fluid.holding)]
    columns = {"Fluid model": [*parts, amount(fluid.total) + error]}
    if isinstance(result, Plan) and result.simulated:
        columns = {"Simulated": _simulated_costs(result.simulated)} | columns
    return _costs(result.problem, columns)


def simulated_cost_table(problem: Problem, simulated: SimulationResult) -> Table:
    """Return wages, lost calls and waiting, as simulated."""
    return _costs(problem, {"Simulated": _simulated_costs(simulated)})


def _simulated_costs(simulated: SimulationResult) -> list[str]:
    estimates = (simulated.abandonment, simulated.holding, simulated.total)
    return [amount(simulated.personnel), *map(with_error, estimates)]


def _costs(problem: Problem, columns: Mapping[str, Sequence[str]]) -> Table:
    rows = list(zip(("Wages", "Lost calls", "Waiting", "Total"), *columns.values(), strict=True))
    if not problem.waiting_cost_per_minute.any():
        del rows[2]
    return Table(["Cost", *columns], rows, strong_row=-1)


def service_table(simulated: SimulationResult) -> Table:
    """Return the simulated service of each class."""
    total = [("All calls", simulated.overall)] if len(simulated.classes) > 1 else []
    rows = [
        [
            name,
            amount(service.offered.mean),
            share(service.service_level),
            share(service.abandonment_rate),
            with_error(service.answer_seconds),
        ]
        for name, service in [*simulated.classes.items(), *total]
    ]
    return Table(
        ["Class", "Calls", "Service level", "Hang up", "Mean wait, s"],
        rows,
        note=service_definition(simulated.service_level_definition, simulated.threshold_seconds),
        strong_row=-1 if total else None,
    )


def fluid_calls_table(result: Evaluation) -> Table:
    """Return the calls that each class offers, and loses in the fluid model."""
    offered, lost = result.fluid.offered_calls.sum(axis=0), result.fluid.lost_calls.sum(axis=0)
    classes = list(zip(result.centre.class_names, offered, lost, strict=True))
    total = [("All calls", offered.sum(), lost.sum())] if len(classes) > 1 else []
    rows = [
        [name, amount(calls), amount(lost_calls), ratio(lost_calls, calls)]
        for name, calls, lost_calls in classes + total
    ]
    return Table(["Class", "Calls", "Lost", "Share lost"], rows, strong_row=-1 if total else None)


def target_table(targets: Sequence[TargetOutcome]) -> Table:
    """Return each target beside what the plan achieves."""
    rows = [
        [
            target.subject,
            target.wording,
            "Met" if target.met else "Missed",
            target.format(target.achieved.mean) + (f" ({target.where})" if target.where else ""),
        ]
        for target in targets
    ]
    note = "Where a target holds on each day or in each interval, the worst one is shown."
    return Table(
        ["For", "Target", "Outcome", "Achieved"],
        rows,
        labels=3,
        note=note if any(target.where for target in targets) else "",
    )


def pool_table(centre: Centre, staffing: Staffing, simulated: SimulationResult | None) -> Table:
    """Return each pool's size and, if simulated, how busy it is."""
    peaks, hours = staffing.agents.max(axis=0), staffing.agent_hours(centre)
    rows = [
        [name, amount(peak), amount(pool_hours)]
        + ([percent(simulated.pools[name].occupancy.mean)] if simulated else [])
        for name, peak, pool_hours in zip(centre.pool_names, peaks, hours, strict=True)
    ]
    header = ["Pool", "Agents at peak", "Hours", *(["Time on calls"] if simulated else [])]
    if len(rows) == 1:
        return Table(header, rows)
    total = ["All pools", amount(staffing.agents.sum(axis=1).max()), amount(hours.sum()), ""]
    return Table(header, [*rows, total[: len(header)]], strong_row=-1)


def rows_table(rows: Rows) -> Table:
    """Return any rows of plain values, such as an extension's, with the words first."""
    keys = dict.fromkeys(key for row in rows for key, value in row.items() if value is not None)
    words = [key for key in keys if any(_is_text(row.get(key)) for row in rows)]
    numbers = [key for key in keys if key not in words]
    cells = [
        ["" if row.get(key) is None else str(row[key]) for key in words]
        + [amount(row.get(key)) for key in numbers]
        for row in rows[:_MOST_ROWS]
    ]
    return Table(
        [str(key).replace("_", " ").capitalize() for key in words + numbers],
        cells,
        labels=len(words),
        note=f"The first {_MOST_ROWS} of {len(rows):,} rows." if len(rows) > _MOST_ROWS else "",
    )


def _is_text(value: object) -> bool:
    return isinstance(value, bool) or not isinstance(value, int | float | np.number | None)
