"""The stages of refinement, from the fluid optimum to the best plan that the budget finds."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.corrected import Corrected
from fluidstaff.refinement.options import refinement_options
from fluidstaff.refinement.search import Search
from fluidstaff.refinement.slopes import Slopes, measure_slopes
from fluidstaff.refinement.steering import ROUNDS, steer
from fluidstaff.refinement.trials import Trial, Trials
from fluidstaff.support.arrays import Floats
from fluidstaff.support.progress import progress

_SEARCH_TRIALS, _SEARCH_TRIALS_WITH_TARGETS = 14, 30
_SHARE_TO_SETTLE, _PLANS_TO_SETTLE = 0.4, 8
_TOP_UPS = 2
_CALIBRATIONS, _WORTH_CALIBRATING_AGAIN = 3, 2e-3
# Erlang A misses only lags and odd distributions, so it takes more to overrule it.
_EVIDENCE, _EVIDENCE_AGAINST_ERLANG_A = 1.0, 2.5


@dataclass(frozen=True, eq=False)
class Improved:
    """A plan and how it was reached: see `Refinement`.

    Attributes
    ----------
    cure
        Searches on, given by cell how far a check found the plan over its targets.
    """

    staffing: Staffing
    method: Literal["erlang-a", "simulation", "none"] = "none"
    plans_tried: int = 0
    simulated_calls: int = 0
    stopped_by: Literal["converged", "budget", "time_limit"] = "converged"
    cure: "Callable[[Floats], Improved] | None" = None


def improve(
    problem: Problem,
    model: Corrected,
    seed: int,
    workers: Workers,
    *,
    share: float = 1.0,
    only_rounds: int = 0,
) -> Improved:
    """Correct for queueing and steer to the targets, by model and then by simulation.

    Parameters
    ----------
    share
        Of the centre's budget, and of its time limit for a search.
    only_rounds
        If not zero, make so many rounds of steering towards the targets, and no search.
    """
    centre, options = problem.centre, refinement_options(problem.centre)
    probes = 2 * problem.pool_count
    if only_rounds:
        plans = (only_rounds, only_rounds)
    elif centre.has_targets:
        search = min(_SEARCH_TRIALS_WITH_TARGETS, 6 * len(problem.decisions))
        plans = (ROUNDS + probes + 6, ROUNDS + 2 * probes + search)
    else:
        plans = (probes + (4 if model.is_exact else 6), 2 * probes + _SEARCH_TRIALS)
    with progress("Refining", 1.0) as shown:
        trials = Trials(
            problem,
            budget=share * options.budget_for(centre),
            plans=plans,
            held_back=_SHARE_TO_SETTLE * (centre.has_targets and not only_rounds),
            deadline=time.monotonic() + 60 * options.time_limit * (1 if only_rounds else share),
            seed=seed,
            workers=workers,
            shown=shown,
        )
        if only_rounds:
            return _found(model, trials, steer(model, trials, only_rounds, _TOP_UPS)[1].staffing)
        if centre.has_targets:
            return _for_targets(model, trials, probes)
        return _found(model, trials, _for_cost(model, trials, probes))


def _found(model: Corrected, trials: Trials, staffing: Staffing) -> Improved:
    return Improved(
        staffing,
        "erlang-a" if model.is_exact else "simulation",
        trials.done,
        trials.calls,
        "time_limit" if model.ran_out_of_time else trials.stopped_by,
    )


def _for_cost(model: Corrected, trials: Trials, probes: int) -> Staffing:
    staffing = model.solve(trials.seconds_left / 2, trials.problem.target_penalty)
    if not trials.allows(probes + 3):
        return staffing
    best = trials.run(staffing)
    slopes = measure_slopes(best, trials)
    for _ in range(0 if model.is_exact else _CALIBRATIONS):
        before, best = best, _calibrated(model, best, slopes, trials)
        is_large = best.merit < (1 - _WORTH_CALIBRATING_AGAIN) * before.merit
        if not is_large or not trials.has_room(probes + 4):
            slopes = slopes.after(before.staffing, best.staffing)
            break
        slopes = measure_slopes(best, trials)
    evidence = _EVIDENCE_AGAINST_ERLANG_A if model.is_exact else _EVIDENCE
    return Search(best, slopes, trials, evidence=evidence).run().staffing


def _calibrated(model: Corrected, best: Trial, slopes: Slopes, trials: Trials) -> Trial:
    """Tilt the model's wages until it values each pool as the simulation does, or half as far."""
    old, new = model.wage_factors, model.overrating(best, slopes)
    kept = old
    for factors in (new, np.sqrt(old * new)):
        if not trials.allows(1):
            break
        model.wage_factors = factors
        trial = trials.run(model.solve(trials.seconds_left / 4, trials.problem.target_penalty))
        if trial.total < best.total:
            best, kept = trial, factors
    model.wage_factors = kept
    return best


def _for_targets(model: Corrected, trials: Trials, probes: int) -> Improved:
    problem = trials.problem
    # Where penalties may ask for more than the targets do, steering would not correct the model.
    if not model.is_exact and problem.penalty.all() and trials.has_room(ROUNDS + 3 * probes):
        unsteered = trials.run(model.solve(trials.seconds_left / 4, problem.target_penalty))
        _calibrated(model, unsteered, measure_slopes(unsteered, trials), trials)
    start, best = steer(model, trials, ROUNDS)
    if not trials.allows(probes + 2, to_cure=best.charge > 0):
        return _curable(model, trials, best, None)
    search = Search(start, measure_slopes(start, trials), trials, evidence=_EVIDENCE)
    best = min(search.run(), best, key=lambda trial: trial.merit)
    # The search has fitted the plan to its own calls, so the last agents are settled on new ones.
    if trials.redraw(_PLANS_TO_SETTLE):
        again = trials.run(best.staffing)
        best = Search(again, search.slopes, trials, evidence=_EVIDENCE, explores=False).run()
    return _curable(model, trials, best, search.slopes)


def _curable(model: Corrected, trials: Trials, best: Trial, slopes: Slopes | None) -> Improved:
    found = _found(model, trials, best.staffing)
    return replace(found, cure=partial(_cured, model, trials, best, slopes))


def _cured(
    model: Corrected, trials: Trials, best: Trial, slopes: Slopes | None, excess: Floats
) -> Improved:
    # What the search knew to be missed, it has tried to cure. Elsewhere the truth lies between.
    excess = excess / 2 * (trials.cells.total(best.excess) <= 0)
    best, probes = trials.tighten(best, excess), 0 if slopes else 2 * trials.problem.pool_count
    if excess.any() and trials.allows(probes + 2, to_cure=True):
        with progress("Refining again", 1.0) as trials.shown:
            slopes = slopes or measure_slopes(best, trials)
            best = Search(best, slopes, trials, evidence=_EVIDENCE, explores=False).run()
    return _curable(model, trials, best, slopes)
