"""The steps from a problem with service targets to the cheapest plan found that keeps them."""

import time
from dataclasses import replace

import numpy as np

from fluidstaff.model.decisions import Decisions
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.queueing.pools import never_free, standalone_pools
from fluidstaff.refinement.options import refinement_options
from fluidstaff.refinement.targets.bound import wage_bound
from fluidstaff.refinement.targets.budget import LONG, SHORT, SearchBudget
from fluidstaff.refinement.targets.deferred.constraints import constraints_of
from fluidstaff.refinement.targets.trials import RosterTrials
from fluidstaff.refinement.validation import FIRST_RUN_OF_A_SEARCH, Checked, Measured, check
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.support.arrays import Floats
from fluidstaff.support.progress import Progress, progress
from fluidstaff.tours.annealing import Annealer
from fluidstaff.tours.team_annealing import TeamAnnealer

_CAUTION = 0.15
"""The share of each allowance that the first plan leaves unused."""
_ROUNDS_TO_BE_SAFE, _ROUNDS_TO_CHEAPEN, _ROUNDS_TO_TUNE_ROUTING, _ROUNDS_TO_SETTLE = 4, 5, 3, 5
_MOST_ROUNDS_OF_WORK = 12
_CHECKS = 3
_LIKELY_TO_PASS = 0.65
_SEED_OF_A_LATER_CHECK = 1_000_003
_BY_THE_TEAM = "the hours and rules of the people ([team])"


class _OutOfTimeError(Exception):
    """Ends the search, which then falls back on the plan that it holds."""


class TargetRefiner:
    """Plans with the targets as constraints.

    Parameters
    ----------
    start
        Counts to start from, if there are any.
    share
        Of the centre's budget.
    """

    def __init__(
        self, problem: Problem, start: Floats | None, seed: int, workers: Workers, share: float = 1
    ) -> None:
        self._problem, self._seed, self._workers = problem, seed, workers
        self._policy = Policy(problem.centre, None)
        self._budget = SearchBudget(problem, self._policy, share)
        self._shares_pools = not standalone_pools(problem).all()
        decisions = never_free(problem)
        self._constraints = constraints_of(problem, _dearest_person(decisions))
        self._annealer = (TeamAnnealer if decisions.team else Annealer)(
            decisions,
            self._constraints.curves,
            self._constraints.search_scales,
            problem.interval_coverage.sum(axis=0) * problem.horizon.interval_minutes / 60,
            decisions.lower if start is None else start,
            seed=seed,
            check_time=self._check_time,
        )
        self._routing, self._out_of_reach = problem.target_penalty, np.zeros(0, dtype=bool)
        self._incumbent: Staffing | None = None
        self._latest: Measured | None = None
        self._plans_tried = self._calls = 0
        self._preference_wages: float | None = None
        self._shown, self._shown_at, self._deadline = Progress(()), 0.0, np.inf

    def run(self) -> Checked | None:
        """Return the plan, checked on calls never seen, or None if none kept the limits."""
        minutes = refinement_options(self._problem.centre).time_limit_for(self._problem.centre)
        deadline, is_late = time.monotonic() + 60 * minutes, False
        with progress("Planning for the targets", 100) as self._shown:
            self._find_safe_plan()
            try:
                self._deadline = deadline
                self._make_cheaper()
                self._grant_preferences(self._budget.annealing_work)
                self._settle()
            except _OutOfTimeError:
                is_late = True
            self._deadline = np.inf
            if is_late and self._problem.decisions.team:
                self._finish_roster_in_haste()
            if self._incumbent is None:
                return None
            checked = self._check(1 if is_late else _CHECKS)
        if isinstance(self._annealer, TeamAnnealer):
            checked = self._with_trials(checked, self._annealer, is_late=is_late)
        is_settled = all(target.met or target.blocked_by for target in checked.simulated.targets)
        return replace(
            checked,
            method="simulation" if self._shares_pools or self._problem.has_channels else "erlang-a",
            wage_bound=self._wage_bound(checked),
            plans_tried=self._plans_tried,
            simulated_calls=self._calls,
            stopped_by="time_limit" if is_late else "converged" if is_settled else "budget",
        )

    def unchecked(self) -> Staffing:
        """Return the plan that the queueing model alone gives, without any simulation."""
        self._aim()
        self._annealer.improve(self._budget.annealing_work, self._workers, anew=True)
        self._grant_preferences(self._budget.annealing_work)
        return self._staffing()

    def _find_safe_plan(self) -> None:
        """Hold a plan with service to spare, so that stopping early costs only money."""
        self._shown.update(0, "finding a first plan")
        self._aim(_CAUTION if self._budget.affords(SHORT + 2 * LONG) else 0.0)
        self._annealer.improve(self._budget.annealing_work / 3, self._workers, anew=True)
        for _ in range(_ROUNDS_TO_BE_SAFE):
            if not self._budget.affords(SHORT) or self._simulate(SHORT, check_runs=np.inf):
                break
            self._repair(_CAUTION)
        self._hold()

    def _make_cheaper(self) -> None:
        """Search on the model, tune the routing, simulate, and correct the model, in turn."""
        is_long = False
        for left in reversed(range(_ROUNDS_TO_CHEAPEN)):
            if not self._budget.affords(SHORT + 2 * LONG):
                return
            self._shown.update(50 - 10 * left, "looking for lower wages")
            wages = self._staffing().personnel_cost
            self._aim()
            self._annealer.improve(self._budget.annealing_work, self._workers, anew=left > 0)
            # In a very large centre even the shortest round takes more than its share.
            is_spent = self._annealer.work_done > _MOST_ROUNDS_OF_WORK * self._budget.annealing_work
            is_early = left >= _ROUNDS_TO_CHEAPEN - _ROUNDS_TO_TUNE_ROUTING
            is_tuning = self._shares_pools and is_early and not is_spent
            if is_tuning:
                self._tune_routing()
            # A short simulation is too rough to show that nothing more can be saved.
            is_stuck = not is_tuning and np.isclose(wages, self._staffing().personnel_cost)
            if is_stuck and is_long:
                return
            is_long = bool(is_stuck) or left == 1
            self._simulate(LONG if is_long else SHORT, self._budget.check_runs)
            if is_spent:
                return

    def _grant_preferences(self, work: float, caution: float = 0.0) -> None:
        """Now that the wages are known, give named people their wishes and fair shares."""
        if isinstance(self._annealer, TeamAnnealer):
            self._shown.update(60, "granting wishes")
            self._aim(caution)
            self._preference_wages = self._annealer.grant_preferences(work, self._workers)

    def _finish_roster_in_haste(self) -> None:
        """The roster that is held ignores wishes, so make the latest one safe and grant them."""
        self._repair(_CAUTION)
        if self._preference_wages is None:
            self._grant_preferences(self._budget.annealing_work / 3, _CAUTION)
        self._hold()

    def _with_trials(self, checked: Checked, annealer: TeamAnnealer, *, is_late: bool) -> Checked:
        """Name the team as what blocks a target, and hand on the model for further questions."""
        targets, budget = checked.simulated.targets, self._budget
        if annealer.is_missed.any():
            targets = tuple(
                replace(one, blocked_by=one.blocked_by or (_BY_THE_TEAM,))
                if one.verdict == "missed"
                else one
                for one in targets
            )
        trials = RosterTrials(self._problem, self._constraints, budget.check_runs, self._seed)
        is_met = all(one.verdict != "missed" for one in targets)
        trials.take_over(annealer, budget.annealing_work / 2, budget.spend(SHORT), is_met=is_met)
        trials.preference_wages = self._preference_wages or 0.0
        simulated = replace(checked.simulated, targets=targets)
        return replace(checked, simulated=simulated, trials=None if is_late else trials)

    def _settle(self) -> None:
        """Make the least changes that long simulations call for, until a check should pass."""
        self._repair()
        for number in range(_ROUNDS_TO_SETTLE):
            self._shown.update(70 + 3 * number, "making sure of the targets")
            if not self._budget.affords(LONG) or self._simulate(LONG, self._budget.check_runs):
                break
            self._repair()
        self._hold()

    def _check(self, tries: int) -> Checked:
        """Judge the plan. If it falls short, repair it and judge it again on other calls."""
        for number in range(tries):
            self._shown.update(85 + 5 * number, "checking the plan on new calls")
            seed, runs = self._seed + number * _SEED_OF_A_LATER_CHECK, self._budget.check_runs
            checked = check(self._problem, self._final(), runs, seed, self._workers)
            verdicts = {target.verdict for target in checked.simulated.targets}
            if verdicts <= {"met"} or number == tries - 1:
                break
            before = self._annealer.counts
            self._learn(checked.measured)
            self._repair(caution=0.01 * number)
            self._hold()
            is_blocked = "missed" in verdicts or self._annealer.is_missed.any()
            if is_blocked and np.array_equal(before, self._annealer.counts):
                break
        return checked

    def _aim(self, caution: float = 0.0) -> None:
        constraints = self._constraints
        allowances, self._out_of_reach = constraints.allowances(self._budget.check_runs, caution)
        self._annealer.aim_at(constraints.curves, allowances)

    def _repair(self, caution: float = 0.0) -> None:
        self._aim(caution)
        self._annealer.repair()

    def _tune_routing(self) -> None:
        """Go half way to the values that the multipliers give, since each follows the other."""
        if self._latest is not None:
            values = self._constraints.tuned_routing(self._latest, self._annealer.multipliers)
            real = self._problem.penalty
            now, wanted = real + self._routing, real + values
            # Half way from nothing, in proportion, would be nothing for ever.
            self._routing = np.maximum(np.sqrt(np.where(now > 0, now, wanted) * wanted) - real, 0)

    def _staffing(self) -> Staffing:
        staffing = self._annealer.staffing(self._problem)
        return replace(staffing, target_penalty=self._routing if self._routing.any() else None)

    def _hold(self) -> None:
        if self._annealer.keeps_limits:
            self._incumbent = self._staffing()

    def _final(self) -> Staffing:
        """Return the incumbent. Where routing has no choice, its values can be the latest."""
        assert self._incumbent is not None
        if self._shares_pools or self._latest is None:
            return self._incumbent
        values = self._constraints.tuned_routing(self._latest, self._annealer.multipliers)
        return replace(self._incumbent, target_penalty=values if values.any() else None)

    def _simulate(self, share: float, check_runs: float) -> bool:
        """Simulate the search's plan on new calls. Hold it, and say so, if a check should pass."""
        runs, staffing = self._budget.spend(share), self._staffing()
        measured = Measured(self._problem, staffing, runs)
        block_runs = measured.judge.block_runs
        for tally in iter_tallies(
            self._problem,
            staffing,
            policy=self._policy,
            days=runs,
            seed=self._seed,
            workers=self._workers,
            first_run=FIRST_RUN_OF_A_SEARCH * (1 + self._plans_tried) * block_runs,
            block_runs=block_runs,
        ):
            measured.add(tally)
            self._check_time()
        self._learn(measured)
        given_up = self._out_of_reach | self._annealer.is_missed[: len(self._out_of_reach)]
        should_pass = self._constraints.chance_of_passing(check_runs, given_up) >= _LIKELY_TO_PASS
        if should_pass:
            self._hold()
        return should_pass

    def _learn(self, measured: Measured) -> None:
        self._constraints.learn(measured, routing_matters=self._shares_pools)
        self._budget.enough_runs = self._constraints.runs_for_precision()
        self._latest, self._plans_tried = measured, self._plans_tried + 1
        self._calls += measured.calls

    def _wage_bound(self, checked: Checked) -> float | None:
        is_met = all(target.met for target in checked.simulated.targets)
        if self._latest is None or self._problem.backlogs or not is_met:
            return None
        if self._problem.decisions.team:  # Their wages are their own, and not the decisions'.
            return None
        curves, plan = self._constraints.model.curves, checked.staffing
        allowances = self._constraints.allowances_without_margin()
        bound = wage_bound(self._problem.decisions, curves, allowances, plan.agents)
        # A plan that only just passed its check may be one that the model has a little short.
        return bound if bound is not None and bound <= plan.personnel_cost else None

    def _check_time(self) -> None:
        now = time.monotonic()
        if now > self._shown_at + 0.1:
            self._shown_at = now
            self._shown.update()
        if now > self._deadline:
            raise _OutOfTimeError


def _dearest_person(decisions: Decisions) -> float:
    """Return the most that one decision costs, or one tour that is made of several."""
    tours = [
        len(pattern.days) * decisions.cost[list(pattern.duty_decisions.values())].max(initial=0)
        for kind in decisions.tour_types
        for pattern in kind.patterns
    ]
    return float(max([decisions.cost.max(initial=0), *tours])) or 1.0
