"""A simulation, as text for the terminal."""

import math

from rich.console import Console

from fluidstaff.output.terminal.console import amount, heading, percent, table, text, with_error
from fluidstaff.output.terminal.refinement_text import print_targets
from fluidstaff.output.wording import horizon_words
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.measures import Service
from fluidstaff.results.simulation import Simulation, SimulationResult

_BAD_DAY_PERCENTILE = 95
_FEWEST_DAYS_FOR_A_BAD_ONE = 20
_MOST_CLASSES_NAMED = 6


def print_simulation(
    console: Console, simulation: Simulation, *, by_interval: bool = False
) -> None:
    """Print the policies in order of cost, then the cheapest in detail."""
    best, horizon = simulation.best, simulation.centre.horizon
    runs = f"{best.days:,} {'day' if best.days == 1 else 'days'}"
    runs += f" of each of {' '.join(horizon.days)}" if horizon.days else ""
    console.print(text(simulation.centre.name, "bold"))
    console.print(
        text(f"Simulated {runs}, {horizon.open} to {horizon.close}. ± is a 95% interval.")
    )
    if len(simulation.results) > 1:
        _print_ranking(console, simulation)
    rows = [["wages", amount(best.personnel)], ["lost calls", with_error(best.abandonment)]]
    if simulation.problem.waiting_cost_per_minute.any():
        rows.append(["waiting", with_error(best.holding)])
    console.print(heading(f"Expected cost {horizon_words(horizon)}"))
    console.print(table(["policy", best.policy], [*rows, ["total", with_error(best.total)]]))
    print_service(console, best)
    if best.targets:
        print_targets(console, best.targets)
    _print_waits(console, best)
    _print_pools(console, best)
    if by_interval:
        _print_intervals(console, best)


def print_service(console: Console, result: SimulationResult) -> None:
    """Print the service by class, what service level means, and the worst times."""
    rows = [
        [
            name,
            amount(service.offered.mean),
            with_error(service.abandoned),
            _share(service.abandonment_rate),
            _share(service.service_level),
            with_error(service.answer_seconds),
        ]
        for name, service in _services(result)
    ]
    header = ["class", "offered", "lost", "share lost", "service level", "mean answer, s"]
    console.print(heading(f"Service under {result.policy}, simulated"))
    console.print(table(header, rows))
    for sentence in (_definition(result), _worst_interval(result), _bad_day(result)):
        if sentence:
            console.print(text(sentence))


def _share(estimate: Estimate) -> str:
    return with_error(estimate, as_percent=True)


def _services(result: SimulationResult) -> list[tuple[str, Service]]:
    total = [("all", result.overall)] if len(result.classes) > 1 else []
    return [*result.classes.items(), *total]


def _definition(result: SimulationResult) -> str:
    thresholds = result.threshold_seconds
    seconds = sorted(set(thresholds.values()))
    if len(seconds) == 1:
        in_time = f"{seconds[0]:g} s"
    elif len(thresholds) > _MOST_CLASSES_NAMED:
        in_time = f"{seconds[0]:g} to {seconds[-1]:g} s by class"
    else:
        in_time = ", ".join(f"{limit:g} s for {name}" for name, limit in thresholds.items())
    return f"Service level is {result.service_level_definition}; in time is within {in_time}."


def _worst_interval(result: SimulationResult) -> str | None:
    levels = result.intervals.overall.service_level.mean
    known = [(level, row) for row, level in enumerate(levels) if math.isfinite(level)]
    if len(known) < 2 or min(known)[0] == max(known)[0]:
        return None
    level, row = min(known)
    return f"It is lowest at {_when(result, row)}: {percent(level)}."


def _bad_day(result: SimulationResult) -> str | None:
    spread, rank = result.spread, _BAD_DAY_PERCENTILE
    if spread.cost.size < _FEWEST_DAYS_FOR_A_BAD_ONE:
        return None
    usual, bad = (amount(spread.percentile("cost", at)) for at in (50, rank))
    level = spread.percentile("service_level", 100 - rank)
    poor = f"in 20 has a service level of {percent(level)} or less" if math.isfinite(level) else ""
    if usual == bad:
        return poor and f"One day {poor}."
    dear = f"A middling day costs {usual}. One day in 20 costs {bad} or more"
    return f"{dear}, and one {poor}." if poor else f"{dear}."


def _when(result: SimulationResult, row: int) -> str:
    intervals = result.intervals
    return f"{intervals.day[row] or ''} {intervals.start[row]}-{intervals.end[row]}".strip()


def _print_ranking(console: Console, simulation: Simulation) -> None:
    best, ranked = simulation.best, simulation.ranked
    rows = [
        [
            result.policy,
            with_error(result.total),
            "" if result is best else with_error(result.cost_above(best)),
            _share(result.overall.abandonment_rate),
            _share(result.overall.service_level),
            *[str(result.targets_missed)] * bool(best.targets),
        ]
        for result in ranked
    ]
    header = ["policy", "total cost", "above the best", "share lost", "service level"]
    console.print(heading("Policies on the same calls, cheapest first"))
    console.print(table(header + ["targets missed"] * bool(best.targets), rows))
    problem = simulation.problem
    if not problem.penalty.any() and not problem.waiting_cost_per_minute.any():
        note = "Lost calls have no penalty, so the order is by targets missed, then by calls lost."
        console.print(text(note))
    elif close := [result.policy for result in ranked[1:] if not result.cost_above(best).low > 0]:
        console.print(text(f"These days do not tell {best.policy} apart from {', '.join(close)}."))


def _print_waits(console: Console, result: SimulationResult) -> None:
    rows = [
        [name, *map(with_error, service.wait_seconds.values())]
        for name, service in _services(result)
    ]
    console.print(heading("Seconds within which a share of the answered calls got through"))
    console.print(table(["class", *(f"{rank}%" for rank in result.overall.wait_seconds)], rows))


def _print_pools(console: Console, result: SimulationResult) -> None:
    rows = [
        [name, amount(pool.agent_hours.mean), with_error(pool.answered), _share(pool.occupancy)]
        for name, pool in result.pools.items()
    ]
    console.print(heading("Agents"))
    console.print(table(["pool", "hours at work", "calls answered", "occupancy"], rows))


def _print_intervals(console: Console, result: SimulationResult) -> None:
    intervals, service = result.intervals, result.intervals.overall
    rows = [
        [
            _when(result, row),
            amount(intervals.agents.mean[row].sum()),
            amount(service.offered.mean[row]),
            _share(service.abandonment_rate.at(row)),
            _share(service.service_level.at(row)),
            with_error(service.answer_seconds.at(row)),
        ]
        for row in range(len(intervals.start))
    ]
    header = ["interval", "agents", "offered", "share lost", "service level", "mean answer, s"]
    console.print(heading("By interval of arrival"))
    console.print(table(header, rows))
