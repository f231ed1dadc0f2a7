"""The targets as constraints of the search: what each window may have, in the model's terms.

Simulation shows how far a plan is from each window's allowance. A Kalman filter joins that to what
earlier simulations showed, trusting them less the more the plan has changed. The search then aims
inside the allowance, by a margin that the final check's own error calls for.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.refinement.requirements import live_requirements
from fluidstaff.refinement.targets.service_model import ServiceModel, cost_terms, target_terms
from fluidstaff.refinement.validation import Measured
from fluidstaff.refinement.verdicts import SLACK, TOLERANCE, Judge
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.tours.annealing import FIRST_TARGET, TargetScales
from fluidstaff.tours.curves import Curves

_WIDTH, _LEAST_EXCESS = 0.5, 0.02
"""As shares of an allowance."""
_OCCUPANCY_SCALE = 0.15
"""Occupancy answers so much more weakly to agents than late calls do."""
_WAGES_OF_AN_ALLOWANCE = 0.2
"""A first guess: the share of a window's wages that its whole allowance is worth."""
_PEOPLE_FOR_AN_ALLOWANCE = 100
_CHANCE_OF_A_FAILED_CHECK = 0.3
_MODEL_ERROR, _INTERVALS_THAT_ERR_ALIKE = 0.12, 6
_LARGEST_MARGIN = 0.5
_LARGEST_ELASTICITY = 0.8
_ENOUGH_PRECISION = 0.016
"""A standard error, as a share of the allowance, beyond which more runs save next to nothing."""
_LEAST_VALUE, _GREATEST_VALUE = 0.15, 40.0
"""Of a class's lost call in routing, against that of the average call."""


class TargetConstraints:
    """Every requirement's windows, then each day's cover.

    Parameters
    ----------
    person_wages
        About the dearest single step that the search can take.
    """

    def __init__(self, problem: Problem, person_wages: float) -> None:
        self._problem, self._requirements = problem, live_requirements(problem)
        horizon = problem.horizon
        sizes = [len(each.first_intervals) for each in self._requirements]
        firsts, self._windows = np.cumsum([0, *sizes]), sum(sizes)
        terms = [
            term
            for each, first in zip(self._requirements, firsts, strict=False)
            for term in target_terms(problem, each, FIRST_TARGET + first)
        ]
        self._target_terms = len(terms)
        day = np.arange(horizon.intervals) // horizon.intervals_per_day
        cover = FIRST_TARGET + self._windows + day
        self.model = ServiceModel(problem, terms + cost_terms(problem), cover)

        def by_window(values: list[float]) -> Floats:
            return np.repeat(np.array(values, dtype=float), sizes)

        bases = [
            each.by_window(each.calls * (self._minutes_a_call(each.goal) if busy else 1))
            for each in self._requirements
            for busy in [each.measure == "occupancy"]
        ]
        allowance = by_window([each.allowance for each in self._requirements])
        self._allowed = np.maximum(np.concatenate([[], *bases]) * allowance, 1e-9)
        is_occupancy = by_window([each.measure == "occupancy" for each in self._requirements])
        self._scale = self._allowed * np.where(is_occupancy, _OCCUPANCY_SCALE, 1.0)
        self.scales = self._search_scales(person_wages)
        # What simulation has shown, of the plan that it saw last.
        self._seen: Staffing | None = None
        self._excess, self._variance = -self._allowed, np.full(self._windows, np.inf)
        self._squared_errors, self._error_weight = np.zeros(self._windows), 0.0
        self._tolerance = TOLERANCE * self._allowed

    @property
    def curves(self) -> Curves:
        """The terms that the search adds up."""
        return self.model.curves

    @property
    def search_scales(self) -> TargetScales:
        """What the search needs to weigh each constraint."""
        return self.scales

    @property
    def _any_number(self) -> Floats:
        """Shape (steps, pools): more than enough agents, wherever there can be any."""
        decisions = self._problem.decisions
        can_be_staffed = decisions.coverage.maximum(0) @ (decisions.upper > 0) > 0
        return np.asarray(1e7 * can_be_staffed.reshape(-1, self._problem.pool_count))

    def _worth_of_other_work(self, agents: Floats) -> float:
        """Return the wages of what agents can do besides the live calls."""
        return 0.0

    def _minutes_a_call(self, occupancy: float) -> Floats:
        return np.asarray(self._problem.handle_minutes.mean(axis=1) / occupancy)

    def _search_scales(self, person_wages: float) -> TargetScales:
        problem, days = self._problem, np.ones(self._problem.horizon.day_count)
        hourly = float(problem.hourly_cost.mean()) or person_wages / 8
        wages_a_call = 1.5 * hourly * problem.handle_minutes.mean(axis=1) / 60
        wages = [each.by_window(each.calls * wages_a_call) for each in self._requirements]
        worth = _WAGES_OF_AN_ALLOWANCE * (np.concatenate([[], *wages]) + hourly)
        most = np.maximum(30 * worth, _PEOPLE_FOR_AN_ALLOWANCE * person_wages)
        return TargetScales(
            width=np.r_[_WIDTH * self._scale, 2 * days],
            multiplier=np.r_[worth / self._scale, hourly * days],
            least_excess=np.r_[_LEAST_EXCESS * self._scale, days],
            full_penalty=np.r_[most / self._scale, 30 * person_wages * days],
        )

    def _totals(self, by_interval: Floats) -> Floats:
        """Sum terms by (intervals, terms) over each window, and over each day's cover."""
        constraint = self.model.curves.weights["constraint"].ravel()
        count = FIRST_TARGET + len(self.scales.width)
        return np.asarray(np.bincount(constraint, by_interval.ravel(), count)[FIRST_TARGET:])

    def _modelled(self, agents: Floats) -> Floats:
        return self._totals(self.model.predict(agents))

    def allowances(self, check_runs: int, caution: float = 0.0) -> tuple[Floats, Bools]:
        """Return the most that each constraint may be, and the windows that no agents can save.

        `caution` is a further margin, as a share of each allowance. A window that is out of reach
        gets the usual allowance on top of what cannot be helped.
        """
        aim = self._allowed
        if self._seen is not None:
            error = self._error(check_runs)
            errors = -ndtri(min(_CHANCE_OF_A_FAILED_CHECK / max(self._windows, 1), 0.1))
            margin = errors * np.sqrt(2) * error + self._margin_for_precision(error)
            aim = self.allowances_without_margin() - np.minimum(
                margin, _LARGEST_MARGIN * self._scale
            )
        aim = aim - caution * self._scale
        least = self._modelled(self._any_number)
        unhelped, bare_steps = np.split(least, [self._windows])
        is_out_of_reach = (unhelped > aim - 0.02 * self._scale) & (unhelped > 0.02 * self._scale)
        aim = np.maximum(aim, unhelped + np.where(is_out_of_reach, 0.5, 0.02) * self._scale)
        return np.r_[aim, bare_steps], is_out_of_reach

    def allowances_without_margin(self) -> Floats:
        """Return the most that each window may have, by the model, if its target is just met."""
        assert self._seen is not None
        return np.asarray(self._modelled(self._seen.agents)[: self._windows] - self._excess)

    def plainly_missed_above(self, runs: int, errors: float) -> Floats:
        """Return what a window has, by the model, if it misses by so many standard errors."""
        return self.allowances_without_margin() + errors * self._error(runs)

    def _error(self, runs: int) -> Floats:
        """Return each window's standard error in a simulation of so many runs."""
        return np.asarray(np.sqrt(self._squared_errors / max(self._error_weight, 1e-300) / runs))

    def _margin_for_precision(self, error: Floats) -> Floats:
        return np.asarray(np.maximum(2.2 * error - self._tolerance, 0))

    def runs_for_precision(self) -> float:
        """Return the runs at which the typical margin no longer costs much."""
        if not self._windows:
            return 0.0
        return float(np.quantile(self._error(1) / self._scale, 0.9) / _ENOUGH_PRECISION) ** 2

    def chance_of_passing(self, check_runs: float, ignored: Bools) -> float:
        """Return the chance that a check finds every target met by the plan simulated last."""
        error = self._error(1) / np.sqrt(check_runs)
        spare = -self._excess - self._margin_for_precision(error)
        return float(ndtr(spare / np.sqrt(self._variance + error**2 + 1e-18))[~ignored].prod())

    def learn(self, measured: Measured, *, routing_matters: bool) -> None:
        """Correct the model by a simulation, and update what is known of each window."""
        agents, judge, windows = measured.staffing.agents, measured.judge, self._windows
        before, variance = self.model.predict(agents), np.full(windows, np.inf)
        expected = np.zeros(windows)
        if self._seen is not None and not (
            routing_matters and _routing_differs(self._seen, measured.staffing)
        ):
            change = self._totals(before) - self._modelled(self._seen.agents)
            expected = self._excess + change[:windows]
            variance = self._variance + self._drift(agents, self._seen.agents, before)

        counts = [judge.mean_counts(row) for row in range(len(self._requirements))]
        priced = [term.member for term in self.model.terms[self._target_terms :]]
        simulated = np.hstack([*(each[0] for each in counts), measured.mean_costs[:, priced]])
        self.model.correct(agents, simulated, measured.mean_present_minutes, measured.runs)
        self._seen = measured.staffing
        if not windows:
            return
        sizes = np.cumsum([len(each.first_intervals) for each in self._requirements])
        modelled = np.split(self._modelled(agents)[:windows], sizes[:-1])
        excess, error, self._tolerance = np.hstack(
            [_observed(judge, row, amounts) for row, amounts in enumerate(modelled)]
        )
        # Longer simulations are better stratified, so their errors say more of the final check's.
        self._squared_errors = 0.7 * self._squared_errors + error**2 * measured.runs**3
        self._error_weight = 0.7 * self._error_weight + measured.runs**2
        noise = np.maximum(self._error(measured.runs), error / 2) ** 2 + 1e-18
        gain = 1 / (1 + noise / variance)
        self._excess, self._variance = expected + gain * (excess - expected), gain * noise

    def _drift(self, agents: Floats, earlier: Floats, terms: Floats) -> Floats:
        """Return the variance of the model's error in foreseeing a change of plan."""
        moved = np.abs(agents - earlier).sum(axis=1) / np.sqrt(agents.sum(axis=1) + 1)
        moved = np.minimum(moved.reshape(len(terms), -1).mean(axis=1), 1)[:, None]
        alike = np.minimum(self._totals(np.ones(terms.shape)), _INTERVALS_THAT_ERR_ALIKE)
        return (_MODEL_ERROR**2 * alike * self._totals((terms * moved) ** 2))[: self._windows]

    def tuned_routing(self, measured: Measured, multipliers: Floats) -> Floats:
        """Return by (intervals, classes) what the targets add to the value of a lost call.

        The multipliers say what each class's bad outcomes are worth against each other. Their
        level is set so that one agent more or fewer just pays for itself.
        """
        problem, staffing = self._problem, measured.staffing
        prices = np.r_[np.zeros(FIRST_TARGET), multipliers][self.model.curves.weights["constraint"]]
        bad = self.model.predict(staffing.agents)
        in_class = np.zeros((bad.shape[1], problem.class_count))
        is_tight = np.r_[[False] * FIRST_TARGET, self._excess > -(1 - SLACK) * self._scale]
        for index, term in enumerate(self.model.terms[: self._target_terms]):
            if term.outcome != "busy":
                has_price = problem.penalty[term.member] > 0
                in_class[index, term.member] = is_tight[term.constraint].any() or not has_price
        worth = (prices * bad).sum(axis=0) @ in_class / np.maximum(measured.mean_lost, 1e-3)

        one = staffing.agents / np.maximum(staffing.agents.sum(axis=1, keepdims=True), 1)
        fewer, more = (self.model.predict(staffing.agents + sign * one) for sign in (-1, 1))
        wages = staffing.personnel_cost * one.sum() / max(staffing.agents.sum(), 1)
        unpaid = wages - (fewer - more)[:, self._target_terms : -1].sum() / 2
        other_work = [self._worth_of_other_work(staffing.agents + sign * one) for sign in (-1, 1)]
        unpaid -= (other_work[1] - other_work[0]) / 2
        gained = (prices * (fewer - more)).sum(axis=0) @ in_class.any(axis=1) / 2
        worth *= np.clip(unpaid / max(gained, 1e-9), 0.2, 5)

        calls = problem.mean_calls_per_minute.sum(axis=0) * ~problem.is_deferred + 1e-12
        usual = (worth + problem.penalty) @ calls / calls.sum()
        worth = np.clip(
            worth, _LEAST_VALUE * usual * (problem.penalty == 0), _GREATEST_VALUE * usual
        )
        return np.tile(worth, (problem.horizon.intervals, 1))


def _routing_differs(one: Staffing, other: Staffing) -> bool:
    if one.target_penalty is None or other.target_penalty is None:
        return one.target_penalty is not other.target_penalty
    return not np.array_equal(one.target_penalty, other.target_penalty)


def _observed(judge: Judge, row: int, modelled: Floats) -> Floats:
    """Return by window the excess over the allowance, its error, and the tolerance for "met"."""
    each, found = judge.requirements[row], judge.shortfall(row)
    if each.share_of_days is None:
        amount = each.judged(each.by_window(judge.mean_counts(row).sum(axis=-1)))[1]
        excess = (found.share - found.allowance) * amount
    else:
        # The factor by which every day must improve follows from the day that only just fails.
        levels = 1 - found.allowance * np.array([1.5, 1, 0.5])
        ratios = np.quantile(judge.ratios_by_run(row), levels.clip(0, 1), axis=0) + 1e-9
        elasticity = np.clip(np.log(ratios[2] / ratios[0]) / np.log(3), 0.03, _LARGEST_ELASTICITY)
        by_days = _LARGEST_ELASTICITY * np.log((found.share + found.error / 4) / found.allowance)
        by_ratio = np.log(ratios[1] / each.allowance)
        growth = np.clip(np.where(abs(by_days) < abs(by_ratio), by_days, by_ratio), -1.0, 1.5)
        excess, amount = modelled * -np.expm1(-growth), modelled * elasticity / found.allowance
    return np.array([excess, found.error * amount, TOLERANCE * found.allowance * amount])
