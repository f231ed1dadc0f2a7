"""The steps from the fluid optimum to the cheapest plan that the budget finds."""

import time
from dataclasses import replace

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.options import refinement_options
from fluidstaff.refinement.penalties.local_search import LocalSearch
from fluidstaff.refinement.penalties.queueing_lp import QueueingLP
from fluidstaff.refinement.penalties.slopes import Slopes, measure_slopes, overrating
from fluidstaff.refinement.penalties.trials import Trial, Trials
from fluidstaff.refinement.validation import Checked, check
from fluidstaff.simulation.run import default_days
from fluidstaff.support.arrays import Floats
from fluidstaff.support.progress import progress

_SEARCH_TRIALS = 14
_CALIBRATIONS, _WORTH_CALIBRATING_AGAIN = 3, 2e-3
# Erlang A misses only lags and odd distributions, so it takes more to overrule it.
_EVIDENCE, _EVIDENCE_AGAINST_ERLANG_A = 1.0, 2.5


def refine_for_cost(
    problem: Problem, solver: RecourseSolver, settings: SolveSettings, workers: Workers
) -> Checked:
    """Solve again with queueing priced in, calibrate that by simulation, search, and check."""
    options, model = refinement_options(problem.centre), QueueingLP(problem, solver, settings)
    probes = 2 * problem.pool_count
    with progress("Refining", 1.0) as shown:
        trials = Trials(
            problem,
            budget=options.budget_for(problem.centre),
            plans=(probes + (4 if model.is_exact else 6), 2 * probes + _SEARCH_TRIALS),
            deadline=time.monotonic() + 60 * options.time_limit_for(problem.centre),
            seed=settings.seed,
            workers=workers,
            shown=shown,
        )
        staffing = model.solve(trials.seconds_left / 2)
        if trials.allows(probes + 3):
            staffing = _searched(model, trials.run(staffing), trials)
    runs = options.check_days or default_days(problem)
    return replace(
        check(problem, staffing, runs, settings.seed, workers),
        method="erlang-a" if model.is_exact else "simulation",
        plans_tried=trials.done,
        simulated_calls=trials.calls,
        stopped_by="time_limit" if model.ran_out_of_time else trials.stopped_by,
    )


def _searched(model: QueueingLP, best: Trial, trials: Trials) -> Staffing:
    slopes, factors = measure_slopes(best, trials), np.ones(trials.problem.pool_count)
    for _ in range(0 if model.is_exact else _CALIBRATIONS):
        before, (best, factors) = best, _calibrated(model, best, factors, slopes, trials)
        is_large = best.total < (1 - _WORTH_CALIBRATING_AGAIN) * before.total
        if not is_large or not trials.has_room(2 * trials.problem.pool_count + 4):
            slopes = slopes.after(before.staffing, best.staffing)
            break
        slopes = measure_slopes(best, trials)
    evidence = _EVIDENCE_AGAINST_ERLANG_A if model.is_exact else _EVIDENCE
    return LocalSearch(best, slopes, trials, evidence=evidence).run().staffing


def _calibrated(
    model: QueueingLP, best: Trial, factors: Floats, slopes: Slopes, trials: Trials
) -> tuple[Trial, Floats]:
    """Tilt the model's wages until it values each pool as the simulation does, or half as far.

    The LP's routing is ideal, so it misjudges what a pool is worth under the real policy.
    """
    full = overrating(model.new_cost(), best, slopes)
    for tilted in (full, np.sqrt(factors * full)):
        if not trials.allows(1):
            break
        trial = trials.run(model.solve(trials.seconds_left / 4, tilted))
        if trial.total < best.total:
            best, factors = trial, tilted
    return best, factors
