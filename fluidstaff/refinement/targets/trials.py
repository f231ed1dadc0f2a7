"""Trying changes to a roster on the queueing model, as simulation has corrected it."""

from dataclasses import replace
from typing import Self

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.model.team import TourTeam
from fluidstaff.parallel import Workers
from fluidstaff.queueing.groups import skills_of
from fluidstaff.queueing.pools import never_free
from fluidstaff.refinement.targets.constraints import TargetConstraints
from fluidstaff.refinement.targets.deferred.constraints import constraints_of
from fluidstaff.refinement.validation import FIRST_RUN_OF_A_SEARCH, Measured
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.progress import progress
from fluidstaff.tours.annealing import FIRST_TARGET
from fluidstaff.tours.curves import all_terms
from fluidstaff.tours.objective import LOSSES
from fluidstaff.tours.team_annealing import TeamAnnealer

_SHARE_OF_FULL_PENALTY = 0.25
_SHARE_WHILE_KEPT = 0.1
"""Of a target's price, the part that the slopes charge while the target is still kept."""
_RUNS_OF_A_USUAL_CHECK = 2400
_ERRORS_TO_BE_MISSED = 2.0
_FIRST_RUN = 1000 * FIRST_RUN_OF_A_SEARCH


class RosterTrials:
    """Says in a millisecond what other agents would do to service, and rosters other teams.

    Its answers are estimates. `Extension.advise` is given the one that a search for a roster ends
    with, and `around` makes one for any staffing. Agents are by (steps, pools), as in `Staffing`.

    Attributes
    ----------
    tours
        Those of the roster that was planned, if one was.
    preference_wages
        What its people's preferences added to the wages.

    Examples
    --------
    >>> trials = RosterTrials.around(problem, staffing, runs=48)  # doctest: +SKIP
    >>> trials.bad_calls(staffing.agents) - trials.bad_calls(staffing.agents + 1)  # doctest: +SKIP
    """

    def __init__(
        self, problem: Problem, constraints: TargetConstraints, check_runs: int, seed: int
    ) -> None:
        self._problem, self._constraints = problem, constraints
        self._check_runs, self._seed, self._simulations = check_runs, seed, 0
        self._allowances = constraints.allowances(check_runs)[0]
        self._prices = _SHARE_OF_FULL_PENALTY * constraints.search_scales.full_penalty
        self._curves, live = constraints.curves, len(constraints.scales.width)
        self._cover = np.arange(live - problem.horizon.day_count, live)
        self._steps = problem.decisions.coverage.shape[0] // problem.pool_count
        self.tours: Ints | None = None
        self.preference_wages = 0.0
        self._work, self._runs = 0.0, 12

    def take_over(self, annealer: TeamAnnealer, work: float, runs: int, *, is_met: bool) -> None:
        """Take over from a search. A roster that passed its check is good enough as it is."""
        self.tours, self._work, self._runs = annealer.tours, work, runs
        if is_met:
            self._accept(annealer.agents, np.inf)

    @classmethod
    def around(
        cls,
        problem: Problem,
        staffing: Staffing,
        *,
        runs: int,
        seed: int = 0,
        workers: Workers = None,
    ) -> Self:
        """Simulate a staffing so many times. Its service will do unless it plainly falls short."""
        constraints = constraints_of(problem, float(problem.decisions.cost.max()) or 1.0)
        trials = cls(problem, constraints, _RUNS_OF_A_USUAL_CHECK, seed)
        trials._runs = runs
        trials.correct(staffing, workers)
        trials._accept(
            staffing.agents, constraints.plainly_missed_above(runs, _ERRORS_TO_BE_MISSED)
        )
        return trials

    def _accept(self, agents: Floats, most: Floats | float) -> None:
        """Allow each target's window what these agents give it, up to a limit."""
        windows = np.delete(np.arange(len(self._allowances)), self._cover)
        values = np.minimum(self._values(agents)[FIRST_TARGET:][windows], most)
        self._allowances[windows] = np.maximum(self._allowances[windows], values)

    def correct(self, staffing: Staffing, workers: Workers = None) -> None:
        """Correct the model by a short simulation of a staffing."""
        problem, runs = self._problem, self._runs
        measured = Measured(
            problem, replace(staffing, agents=self._in_steps(staffing.agents)), runs
        )
        block_runs, self._simulations = measured.judge.block_runs, self._simulations + 1
        for tally in iter_tallies(
            problem,
            staffing,
            days=runs,
            seed=self._seed,
            workers=workers,
            first_run=(_FIRST_RUN + self._simulations * runs) * block_runs,
            block_runs=block_runs,
        ):
            measured.add(tally)
        self._constraints.learn(measured, routing_matters=False)
        self._allowances = self._constraints.allowances(self._check_runs)[0]
        self._curves = self._constraints.curves

    def harm(self, agents: Floats) -> float:
        """Return in money the lost calls, and a price on each target or minimum that is missed."""
        values, centre = self._values(agents), self._problem.centre
        excess = np.maximum(values[FIRST_TARGET:] - self._allowances, 0)
        harm = float(values[LOSSES] + self._prices @ excess)
        least = [c.min_agents for c in centre.classes] + [p.min_agents for p in centre.pools]
        most = [np.inf if pool.max_agents is None else pool.max_agents for pool in centre.pools]
        if any(least) or min(most) < np.inf:
            agents = self._in_steps(agents)
            agents = agents[centre.horizon.is_open.repeat(self._steps // centre.horizon.intervals)]
            short = least - np.hstack([agents @ skills_of(self._problem).T, agents])
            harm += self._prices[self._cover[-1]] * (
                short.clip(0).sum() + (agents - most).clip(0).sum()
            )
        return harm

    def misses(self, agents: Floats) -> bool:
        """Say whether some target is missed, or some time is left with nobody."""
        return bool((self._values(agents)[FIRST_TARGET:] > self._allowances + 1e-6).any())

    def bad_calls(self, agents: Floats) -> float:
        """Return the calls that are late, for a class with such a target, and otherwise lost."""
        model, problem = self._constraints.model, self._problem
        amounts = model.predict(self._in_steps(agents))
        calls = problem.mean_calls_per_minute * problem.horizon.interval_minutes
        by_class: dict[int, float] = {}
        for index, term in enumerate(model.terms):
            if term.outcome == "late" or (term.outcome == "lost" and term.member not in by_class):
                share = amounts[:, index] / (term.amount + 1e-300)
                by_class[term.member] = float(share @ calls[:, term.member])
        return sum(by_class.values())

    def slopes(self, agents: Floats) -> tuple[Floats, Floats]:
        """Return by (steps, pools) about the harm that one more agent saves, and one fewer does."""
        curves, own = self._curves, self._in_steps(agents)
        is_missed = self._values(own)[FIRST_TARGET:] > self._allowances
        prices = np.r_[
            np.ones(FIRST_TARGET), self._prices * np.where(is_missed, 1, _SHARE_WHILE_KEPT)
        ]
        by_term = prices[curves.weights["constraint"]].repeat(curves.steps_per_interval, axis=0)
        terms, finer = all_terms(curves, own), len(agents) // self._steps

        def rise(by: float) -> Floats:
            changed = (all_terms(curves, own + by * one) for one in np.eye(own.shape[1]))
            rises = [((each - terms) * by_term).sum(axis=1) for each in changed]
            return np.asarray(np.transpose(rises).repeat(finer, axis=0) / finer)

        return -rise(1), rise(-1)

    def roster(
        self, team: TourTeam, start: Ints, *, anew: bool, workers: Workers = None
    ) -> tuple[Staffing, Ints]:
        """Roster another team, whose first people start from some tours, and return its tours too.

        Without `anew` the search stays near the start, and preferences may cost wages.
        """
        problem, curves = self._problem, self._curves
        with progress("Trying another team") as shown:
            annealer = TeamAnnealer(
                replace(never_free(problem), team=team),
                curves,
                self._constraints.search_scales,
                problem.interval_coverage.sum(axis=0) * problem.horizon.interval_minutes / 60,
                problem.decisions.lower,
                seed=self._seed,
                check_time=shown.update,
            )
            annealer.start_from(start)
            annealer.aim_at(curves, self._allowances)
            if anew:
                annealer.improve(self._work, workers, anew=True)
            else:
                annealer.adapt()
        return annealer.staffing(problem), annealer.tours

    def _in_steps(self, agents: Floats) -> Floats:
        if len(agents) == self._steps:
            return agents
        return np.asarray(agents.reshape(self._steps, -1, agents.shape[1]).mean(axis=1))

    def _values(self, agents: Floats) -> Floats:
        curves, count = self._curves, FIRST_TARGET + len(self._allowances)
        terms = self._constraints.model.predict(self._in_steps(agents), curves).ravel()
        return np.asarray(np.bincount(curves.weights["constraint"].ravel(), terms, count))
