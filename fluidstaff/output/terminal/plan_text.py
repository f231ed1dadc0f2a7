"""A plan or an evaluation, as text for the terminal."""

from collections.abc import Sequence
from itertools import groupby

from rich.console import Console

from fluidstaff.model.solution import Status
from fluidstaff.output.terminal.console import amount, heading, percent, table, text, with_error
from fluidstaff.output.wording import average_demand_sentence, horizon_words, proof_sentence
from fluidstaff.results.plan import Evaluation, Plan, Rows

_MOST_POOLS_ACROSS = 8
_MOST_ROWS_OF_FINDINGS = 60
_FILE_ONLY_TABLES = ("roster", "breaks")


def print_plan(console: Console, plan: Plan) -> None:
    """Print the staffing, its cost and service, and how far it can be trusted."""
    _print_title(console, plan)
    _print_agents(console, plan)
    for name, rows in plan.findings.tables.items():
        if rows and name not in _FILE_ONLY_TABLES:
            _print_findings(console, name, rows)
    _print_cost(console, plan)
    if plan.simulated:
        from fluidstaff.output.terminal.simulation_text import print_service

        print_service(console, plan.simulated)
    else:
        _print_lost_calls(console, plan)
    _print_pools(console, plan)
    if plan.refinement:
        from fluidstaff.output.terminal.refinement_text import print_refinement

        print_refinement(console, plan)
    console.print()
    for sentence in (*plan.findings.summary, average_demand_sentence(plan)):
        if sentence:
            console.print(text(sentence))
    console.print(text(proof_sentence(plan), "yellow" if plan.status is Status.TIME_LIMIT else ""))


def print_evaluation(console: Console, evaluation: Evaluation) -> None:
    """Print the fluid cost of a given staffing."""
    _print_title(console, evaluation)
    _print_agents(console, evaluation)
    _print_cost(console, evaluation)
    _print_lost_calls(console, evaluation)
    _print_pools(console, evaluation)
    console.print(text("\nThe fluid model has no queues, so real cost is higher: try simulate."))


def _print_title(console: Console, result: Evaluation) -> None:
    horizon = result.centre.horizon
    console.print(text(result.centre.name, "bold"))
    days = " ".join(horizon.days) or "A typical day"
    demand = (
        f" Demand: {summary}." if (summary := result.problem.demand.summary.rstrip(".")) else ""
    )
    console.print(text(f"{days}, {horizon.open} to {horizon.close}.{demand}"))


def _print_agents(console: Console, result: Evaluation) -> None:
    """One table with a column a pool for a single day; else one a pool, with a column a day."""
    centre, horizon = result.centre, result.centre.horizon
    spans = result.staffing.fewest_spans(horizon)
    title = "Agents"
    if spans > horizon.intervals:
        spans, title = horizon.intervals, "Agents scheduled, averaged over each interval"
    per_day = spans // horizon.day_count
    agents = result.staffing.mean_agents(spans).reshape(horizon.day_count, per_day, -1)
    times = ["-".join(horizon.span(index, per_day)[1:]) for index in range(per_day)]
    console.print(heading(title))
    if len(centre.pools) == 1 and horizon.days:
        console.print(table(["", *horizon.days], _labelled(times, agents[:, :, 0].T.tolist())))
        return
    for first in range(0, len(centre.pools), _MOST_POOLS_ACROSS):
        pools = slice(first, first + _MOST_POOLS_ACROSS)
        rows = []
        for day, by_span in zip(horizon.day_names, agents, strict=True):
            with_total = [[*counts[pools], counts.sum()] for counts in by_span]
            labelled = _labelled(times, with_total)
            rows += [[day if row is labelled[0] else "", *row] for row in labelled]
        header = ["", "", *centre.pool_names[pools], "all"]
        shown = slice(0 if horizon.days else 1, None if len(centre.pools) > 1 else -1)
        labels = 2 if horizon.days else 1
        console.print(table(header[shown], [row[shown] for row in rows], labels=labels))


def _labelled(times: Sequence[str], counts: Sequence[Sequence[float]]) -> list[list[str]]:
    """Return a row for each run of spans with the same agents."""
    rows = []
    for values, run in groupby(zip(times, counts, strict=True), key=lambda pair: list(pair[1])):
        spans = [time for time, _ in run]
        label = f"{spans[0].partition('-')[0]}-{spans[-1].partition('-')[2]}"
        rows.append([label, *map(amount, values)])
    return rows


def _print_findings(console: Console, name: str, rows: Rows) -> None:
    columns = [key for key in rows[0] if any(row.get(key) is not None for row in rows)]
    if "hours" in columns:
        columns = [key for key in columns if key not in ("start", "end")]
    words = [key for key in columns if not isinstance(rows[0].get(key), int | float)]
    numbers = [key for key in columns if key not in words]
    cells = [
        [*(row.get(key) or "" for key in words), *(amount(row.get(key)) for key in numbers)]
        for row in rows[:_MOST_ROWS_OF_FINDINGS]
    ]
    console.print(heading(name.replace("_", " ").capitalize()))
    console.print(
        table([key.replace("_", " ") for key in words + numbers], cells, labels=len(words))
    )
    if (more := len(rows) - len(cells)) > 0:
        console.print(text(f"… and {more:,} more rows: --out plan.xlsx has them all."))


def _print_cost(console: Console, result: Evaluation) -> None:
    fluid = result.fluid
    error = f" ± {amount(fluid.sampling_error)}" if fluid.sampling_error else ""
    header = ["", "fluid"]
    rows = {
        "wages": [amount(fluid.personnel)],
        "lost calls": [amount(fluid.abandonment)],
        "waiting": [amount(fluid.holding)],
        "total": [amount(fluid.total) + error],
    }
    if isinstance(result, Plan) and (simulated := result.simulated):
        header.append("simulated")
        rows["wages"].append(amount(fluid.personnel))
        rows["lost calls"].append(with_error(simulated.abandonment))
        rows["waiting"].append(with_error(simulated.holding))
        rows["total"].append(with_error(simulated.total))
    if not result.problem.waiting_cost_per_minute.any():
        del rows["waiting"]
    console.print(heading(f"Expected cost {horizon_words(result.centre.horizon)}"))
    console.print(table(header, [[name, *cells] for name, cells in rows.items()]))


def _print_lost_calls(console: Console, result: Evaluation) -> None:
    offered, lost = result.fluid.offered_calls.sum(axis=0), result.fluid.lost_calls.sum(axis=0)
    rows = [
        [name, amount(calls), amount(lost_calls), percent(lost_calls / calls if calls else None)]
        for name, calls, lost_calls in zip(result.centre.class_names, offered, lost, strict=True)
    ]
    console.print(heading("Calls, in the fluid model"))
    console.print(table(["class", "offered", "lost", "share"], rows))


def _print_pools(console: Console, result: Evaluation) -> None:
    if not result.one_more_agent:
        return
    hours = result.staffing.agent_hours(result.centre)
    rows = [
        [pool, amount(pool_hours), amount(extra.saving), amount(extra.wage)]
        for (pool, extra), pool_hours in zip(result.one_more_agent.items(), hours, strict=False)
    ]
    console.print(heading("One more agent in every period, in the fluid model"))
    console.print(table(["pool", "hours now", "would save", "would cost"], rows))
    if isinstance(result, Plan) and result.simulated:
        console.print(text("With queues an agent saves more than this, so it is no case for cuts."))
