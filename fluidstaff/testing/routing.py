"""The contract of a routing policy."""

from dataclasses import replace

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.policy import Timetable
from fluidstaff.routing.policies import Policy, network_of
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.staffing.build import build_problem
from fluidstaff.testing.centres import sample_centre
from fluidstaff.testing.require import require, require_pickles

_REVIEWS = 12


def check_routing_policy(policy: object, centre: Centre | None = None) -> None:
    """Check that a policy's decisions are legal and repeatable, and do not foresee the day.

    It is simulated with no agents, too few and plenty, on `centre` or else on `sample_centre`.
    """
    centre = centre or sample_centre()
    problem, routing = build_problem(centre), Policy(centre, policy)
    require_pickles(routing.instance, routing.title, "the policy")
    busiest = problem.mean_calls_per_minute.sum(axis=1).max() * problem.handle_minutes.max()
    plenty = int(np.ceil(3 * busiest)) + 5

    def run_costs(agents: int, workers: int = 1) -> tuple[list[float], float]:
        staffing = problem.hourly_staffing([agents] * problem.pool_count)
        result = simulate_staffing(problem, staffing, policy=routing, days=2, workers=workers)
        return result.run_costs.tolist(), result.overall.answered.mean

    run_costs(0)
    require(run_costs(plenty)[1] > 0, routing.title, "answered no call, with agents to spare")
    too_few = max(plenty // (6 * problem.pool_count), 1)
    require(
        run_costs(too_few) == run_costs(too_few, workers=2),
        routing.title,
        "gave two results for one seed. Use the rng that it is given, and no global state",
    )
    if not routing.has_timetable:
        return
    network, rng = network_of(problem, [0]), np.random.default_rng(0)
    minute = np.linspace(0, _REVIEWS * routing.review_minutes, _REVIEWS, endpoint=False)
    arrived = rng.poisson(network.forecast[network.interval_at(minute)] * routing.review_minutes)
    present = np.full((_REVIEWS, problem.pool_count), too_few)
    day, half = Timetable(network, minute, arrived, present), _REVIEWS // 2
    factor = np.where(np.arange(_REVIEWS) < half, 1, 5)[:, None]
    other_day = replace(day, arrived=arrived * factor, present=present * factor)
    books = routing.review_all(day), routing.review_all(other_day)
    first, second = (book.rules[book.row[:half]] for book in books)
    require(
        (first == second).all(),
        routing.title,
        "changed a review's rules when only later rows of the timetable changed",
    )
