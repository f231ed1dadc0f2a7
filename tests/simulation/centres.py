"""Small centres for the simulator's tests, and a statistical comparison."""

import math

import numpy as np

from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.staffing.build import build_problem

TWO_HOURS = Horizon("08:00", "10:00")
ALL_DAY = Horizon("00:00", "24:00", interval_minutes=60)


def single(rates, handle=1.0, patience=2.0, *, horizon=TWO_HOURS, recorded=False, **options):
    """One class and one pool; `rates` is one number or equal steps."""
    of_centre = {key: options.pop(key) for key in ["service_level_definition"] if key in options}
    return Centre(
        horizon,
        [CallClass("calls", handle, patience, penalty=1.0, **options)],
        [Pool("agents", ["calls"], hourly_cost=10)],
        PossibleDays(np.reshape(rates, (1, -1, 1)), recorded=recorded),
        **of_centre,
    )


def network(rates=(3.0, 2.0, 1.0), *, horizon=TWO_HOURS, redial=None, **options):
    """Three classes, with a specialist pool and two that overlap."""
    return Centre(
        horizon,
        [
            CallClass("a", 2.0, 1.0, penalty=4.0, redial=redial),
            CallClass("b", 3.0, 2.0, penalty=12.0),
            CallClass("c", 1.0, 3.0, penalty=3.0, redial=redial),
        ],
        [
            Pool("ab", ["a", "b"], hourly_cost=24, handle_factor=1.1),
            Pool("bc", ["b", "c"], hourly_cost=24),
            Pool("a", ["a"], hourly_cost=20),
        ],
        PossibleDays(np.reshape(rates, (1, -1, 3))),
        **options,
    )


def run(centre, agents, **options):
    """Simulate agents by pool, or by (steps, pools)."""
    problem = build_problem(centre)
    return simulate_staffing(problem, problem.hourly_staffing(agents), **options)


def assert_agrees(estimate, truth, half_width=0.0):
    """Allow four standard errors, and demand an interval narrow enough to mean something."""
    assert estimate.half_width < 0.12 * abs(truth)
    assert abs(estimate.mean - truth) <= 2 * math.hypot(estimate.half_width, half_width)
