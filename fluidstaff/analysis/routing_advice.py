"""Finding fixed settings for a phone switch: usual rules, improved by local search."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.policy import Timetable
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.results.routing_advice import ADVISED, RoutingAdvice
from fluidstaff.routing.lp import SharedLP
from fluidstaff.routing.policies import Policy, network_of
from fluidstaff.routing.static import Priority
from fluidstaff.simulation.run import default_days, iter_tallies
from fluidstaff.simulation.tally import Tally
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.evaluate import simulate_problem
from fluidstaff.staffing.files.given import GivenStaffing, resolve_staffing
from fluidstaff.support.arrays import Floats
from fluidstaff.support.progress import progress

_MOST_TRIALS = 60
_ROUNDING = 1e-9
_FEWEST_RUNS, _TRIALS_TO_A_SIMULATION = 8, 10
_FIRST_RUN_OF_THE_SEARCH = 10**9  # Far from the runs on which the settings are then judged.


def advise_routing(
    centre: Centre,
    staffing: GivenStaffing,
    *,
    days: int | None = None,
    seed: int = 0,
    workers: Workers = None,
) -> RoutingAdvice:
    """Find the priorities and reserves to set on a switch, and what plain priorities would lose.

    Parameters
    ----------
    centre
        From `load`, or built in Python.
    staffing
        As for `simulate`. A plan for targets brings the weights that it gave each class.
    days, seed, workers
        As for `simulate`, for the final comparison.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/routing/chain.toml")
    >>> advice = fluidstaff.advise_routing(centre, {"front": 48, "back": 52})  # doctest: +SKIP
    >>> advice.overflow  # doctest: +SKIP
    {'support': ('back', 'front')}
    """
    problem = build_problem(centre, seed=seed)
    resolved, _ = resolve_staffing(problem, staffing)
    switch = _search(problem.steered_for(resolved), resolved, seed, workers)
    advised = Policy(centre, switch)
    advised.name = ADVISED
    policies = [advised, "priority", "fifo", "lp"]
    simulation = simulate_problem(
        problem, staffing, policies=policies, days=days, seed=seed, workers=workers
    )
    reserves = {
        pool: kept
        for pool, by_class in switch.reserves.items()
        if (kept := {name: agents for name, agents in by_class.items() if agents})
    }
    return RoutingAdvice(switch.order_in_pool, switch.overflow, reserves, simulation)


def _search(problem: Problem, staffing: Staffing, seed: int, workers: Workers) -> Priority:
    """Try changes on common random numbers, and keep each that gains a standard error."""
    runs = max(default_days(problem, "priority") // _TRIALS_TO_A_SIMULATION, _FEWEST_RUNS)
    # With neither penalties nor a plan's weights, every lost call counts the same.
    weights = problem.target_penalty + (not problem.loss_cost.any())

    def costs_of(switch: Priority) -> Floats:
        tallies = iter_tallies(
            problem,
            staffing,
            policy=switch,
            days=runs,
            seed=seed,
            workers=workers,
            first_run=_FIRST_RUN_OF_THE_SEARCH,
            block_runs=runs,
        )
        return np.array([tally.cost + (_lost(tally, problem) * weights).sum() for tally in tallies])

    # Steps of one agent are too small to undo a large reserve, where `lp` is wrong to keep it.
    plain = Policy(problem.centre, "priority").instance
    tried = [_usual_rules(problem, staffing, policy) for policy in (SharedLP(), plain)]
    best, least = min(((each, costs_of(each)) for each in tried), key=lambda pair: pair[1].mean())
    with progress("Trying settings", _MOST_TRIALS) as shown:
        changes = _changes(problem, best)
        while len(tried) < _MOST_TRIALS and (trial := next(changes, None)):
            if trial in tried:
                continue
            tried.append(trial)
            gains = least - (costs := costs_of(trial))
            if gains.mean() > gains.std(ddof=1) / np.sqrt(runs):
                best, least, changes = trial, costs, _changes(problem, trial)
            shown.update(len(tried))
    return best


def _lost(tally: Tally, problem: Problem) -> Floats:
    """Return the calls lost, and the deferred items that are late or left at the end."""
    if tally.channels is None:
        return tally.abandoned
    undone = tally.offered - tally.answered_in_time + tally.channels.left
    return np.where(problem.is_deferred, undone, tally.abandoned)


def _usual_rules(problem: Problem, staffing: Staffing, policy: SharedLP | Priority) -> Priority:
    """Return a policy's rules on the forecast, averaged over the calls of the horizon."""
    horizon = problem.horizon
    scheduled = staffing.mean_agents(horizon.intervals)
    present = np.rint(scheduled * problem.scenarios.availability.mean(axis=0)).astype(np.int64)
    sums = np.zeros((3, len(problem.activity_class)))
    for day, agents in enumerate(np.split(present, horizon.day_count)):
        network = network_of(problem, [day])
        calls = network.forecast * network.interval_minutes
        minute = np.arange(len(calls), dtype=float) * network.interval_minutes
        arrived = np.rint(np.roll(calls, 1, axis=0)).astype(np.int64)
        timetable = Timetable(network, minute, arrived, agents[: len(calls)])
        rules = policy.review_all(timetable)
        for total, rule in zip(
            sums, (rules.priority, rules.preference, rules.reserve), strict=True
        ):
            total += calls.sum(axis=1) @ np.broadcast_to(np.array(rule), (len(calls), len(total)))
    sums /= max(problem.mean_calls_per_minute.sum() * horizon.interval_minutes, 1.0)
    priority, preference, reserve = (
        dict(zip(network.activities, row, strict=True)) for row in sums
    )
    shared = {pool: skills for pool in network.pools if len(skills := network.skills_of(pool)) > 1}
    order_in_pool = {
        pool: tuple(sorted(skills, key=lambda name: -priority[name, pool]))
        for pool, skills in shared.items()
    }

    def turn(name: str, pool: str) -> tuple[float, float]:
        skills, dislike = len(shared.get(pool, ())), -preference[name, pool]
        return (dislike, skills) if isinstance(policy, Priority) else (skills, dislike)

    overflow = {
        name: tuple(sorted(pools, key=partial(turn, name)))
        for name in network.classes
        if len(pools := network.pools_for(name)) > 1
    }
    reserves = {
        pool: {name: int(reserve[name, pool] + _ROUNDING) * (name != order[0]) for name in order}
        for pool, order in order_in_pool.items()
    }
    return Priority(order_in_pool=order_in_pool, overflow=overflow, reserves=reserves)


def _changes(problem: Problem, switch: Priority) -> Iterator[Priority]:
    """Yield the settings that differ by two neighbours in an order, or by one agent in reserve."""
    for option in ("overflow", "order_in_pool"):
        orders = getattr(switch, option)
        for key, order in orders.items():
            for at in range(len(order) - 1):
                swapped = (*order[:at], order[at + 1], order[at], *order[at + 2 :])
                yield switch.model_copy(update={option: {**orders, key: swapped}})
    # Nothing would show the harm of keeping agents from a class whose lost calls cost nothing.
    has_cost = dict(zip(problem.centre.class_names, problem.loss_cost.sum(axis=0) > 0, strict=True))
    for pool, by_class in () if problem.centre.preemptive else switch.reserves.items():
        for name, agents in by_class.items():
            may_rise = has_cost[name] and name != switch.order_in_pool[pool][0]
            for other in [agents - 1] * (agents > 0) + [agents + 1] * bool(may_rise):
                reserves = {**switch.reserves, pool: {**by_class, name: other}}
                yield switch.model_copy(update={"reserves": reserves})
