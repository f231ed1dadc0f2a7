"""A quick what-if: Erlang A over the possible days, tied to a plan's simulated figures."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from fluidstaff.model.calls import Target
from fluidstaff.model.problem import Problem
from fluidstaff.queueing.groups import PoolGroup, linked_pools
from fluidstaff.queueing.noise import with_lag, without_counting_noise
from fluidstaff.refinement.cover import required_agents
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.results.simulation import Simulation
from fluidstaff.results.what_if import QuickEstimate, Sensitivity
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.checks import check_number, check_type
from fluidstaff.support.errors import InputError

_Outcome = Literal["late", "lost"]

_LEAST_FACTOR, _MOST_FACTOR = 0.1, 10
_LEAST_EFFICIENCY, _MOST_EFFICIENCY = 0.4, 1.5
_LOWEST_TARGET, _HIGHEST_TARGET = 0.01, 0.99
_A_TENTH_OFF = (0.9, 1.1)


class QuickWhatIf:
    """Estimates what a change would do to a plan, in a fraction of a second.

    Pools that share calls are taken as one Erlang A queue, whose agents are scaled until it gives
    the plan's simulated service. A new plan's wages are taken to move with the agents that each
    interval requires, so shifts, contracts and limits on heads play no part.

    Parameters
    ----------
    plan
        Today's plan.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> quick = fluidstaff.QuickWhatIf(fluidstaff.plan(centre, fluid_only=True))
    >>> round(quick.estimate(volume=1.1).personnel / quick.estimate().personnel, 1)
    1.1
    """

    def __init__(self, plan: Plan) -> None:
        check_type("plan", plan, Plan)
        self._plan, problem = plan, plan.problem
        if problem.is_deferred.all():
            raise InputError("deferred work alone has no quick estimate. It has to be simulated.")
        self._agents = plan.staffing.mean_agents(problem.horizon.intervals)
        self._today = _ErlangCentre(problem)
        service = plan.simulated.overall if plan.simulated else None
        self._fits = {
            "late": self._fit("late", 1 - service.service_level.mean if service else math.nan),
            "lost": self._fit("lost", service.abandonment_rate.mean if service else math.nan),
        }

    def _fit(self, outcome: _Outcome, simulated: float) -> tuple[float, float]:
        """Return the factor on the agents that gives a simulated share, and what is still off."""
        if math.isnan(simulated):
            return 1.0, 0.0

        def excess(efficiency: float) -> float:
            return self._today.share(outcome, efficiency * self._agents) - simulated

        ends = _LEAST_EFFICIENCY, _MOST_EFFICIENCY
        can_fit = excess(ends[0]) > 0 > excess(ends[1])
        efficiency = float(brentq(excess, *ends, xtol=1e-4)) if can_fit else 1.0
        return efficiency, excess(efficiency)

    def estimate(
        self,
        *,
        volume: float = 1.0,
        handle_time: float = 1.0,
        patience: float = 1.0,
        penalty: float = 1.0,
        availability: float = 1.0,
        target_change: float = 0.0,
    ) -> QuickEstimate:
        """Return the service if the plan is kept, and the cost of a new one.

        Parameters
        ----------
        volume, handle_time, patience, penalty
            Factors on those of every class: 1.1 is 10% more.
        availability
            A factor on the share of scheduled time that is spent on the phones.
        target_change
            Added to the share that each target asks to be answered in time: 0.05 is 5 points.
        """
        factors = {"volume": volume, "handle_time": handle_time, "patience": patience}
        for name, factor in (factors | {"penalty": penalty, "availability": availability}).items():
            check_number(name, factor, least=_LEAST_FACTOR, most=_MOST_FACTOR)
        check_number("target_change", target_change, least=-1, most=1)
        plan, problem = self._plan, self._plan.problem
        problem = replace(
            _with_targets_moved(problem, target_change),
            handle_minutes=handle_time * problem.handle_minutes,
            patience_minutes=patience * problem.patience_minutes,
            penalty=penalty * problem.penalty,
            scenarios=replace(
                problem.scenarios,
                calls_per_minute=volume * problem.scenarios.calls_per_minute,
                availability=availability * problem.scenarios.availability,
            ),
        )
        model = _ErlangCentre(problem)
        growth = _ratio(model.required_minutes, self._today.required_minutes)
        wages = plan.staffing.personnel_cost
        losses = (_total(plan) - wages) * _ratio(model.loss_cost, self._today.loss_cost)
        return QuickEstimate(
            service_level=1 - self._kept(model, "late"),
            abandonment_rate=self._kept(model, "lost"),
            paid_hours=growth * paid_hours(plan),
            personnel=growth * wages,
            total=growth * wages + losses,
        )

    def _kept(self, model: "_ErlangCentre", outcome: _Outcome) -> float:
        efficiency, excess = self._fits[outcome]
        return float(np.clip(model.share(outcome, efficiency * self._agents) - excess, 0, 1))

    def sensitivities(self) -> tuple[Sensitivity, ...]:
        """Return what each assumption does when it is a tenth off, the dearest first."""
        problem, today = self._plan.problem, self.estimate()
        levers = {"Call volume": "volume", "Handle time": "handle_time", "Patience": "patience"}
        levers |= {"Cost of a lost call": "penalty"} if problem.penalty.any() else {}
        tried = {name: [{key: by} for by in _A_TENTH_OFF] for name, key in levers.items()}
        scenarios = problem.scenarios
        working = float(np.average(scenarios.availability.mean(axis=1), weights=scenarios.weight))
        if 2 * _LEAST_FACTOR < working < 0.999:
            tried["Shrinkage and absence"] = [
                {"availability": (1 - by * (1 - working)) / working} for by in _A_TENTH_OFF
            ]
        found = []
        for name, changes in tried.items():
            low, high = (self.estimate(**change) for change in changes)
            totals = low.total - today.total, high.total - today.total
            level = today.service_level
            levels = low.service_level - level, high.service_level - level
            found.append(Sensitivity(name, totals, levels))
        return tuple(sorted(found, key=lambda one: -one.swing))


class _Queue:
    """Pools that share calls, as one queue. Its arrays are by interval."""

    def __init__(self, problem: Problem, pools: Bools) -> None:
        group = PoolGroup(with_lag(without_counting_noise(problem)), pools)
        calls = problem.mean_calls_per_minute * problem.horizon.interval_minutes * group.classes
        price = problem.penalty + problem.waiting_cost_per_minute * problem.patience_minutes
        weights = calls.sum(axis=0) + 1e-12 * group.classes
        within = float(np.average(problem.centre.threshold_seconds, weights=weights)) / 60
        self.curves = {"late": group.curve("late", within), "lost": group.curve("lost")}
        self.capacity = group.capacity * pools
        self.usual_capacity = group.capacity[:, pools].mean(axis=1)
        self.calls, self.at_stake = calls.sum(axis=1), (calls * price).sum(axis=1)
        scenarios = problem.scenarios
        self.work = scenarios.sum_by_interval(group.load, problem.horizon.intervals)


class _ErlangCentre:
    """A centre's queues, and the agents that its intervals require."""

    def __init__(self, problem: Problem) -> None:
        linked = np.unique(linked_pools(problem)[~problem.is_deferred], axis=0)
        self._queues = [_Queue(problem, pools) for pools in linked]
        required = required_agents(problem)
        self.required_minutes = float(problem.horizon.open_minutes @ required)
        per_work = required / np.maximum(sum(queue.work for queue in self._queues), 1e-12)
        self.loss_cost = sum(
            float(q.curves["lost"].at(q.usual_capacity * q.work * per_work) @ q.at_stake)
            for q in self._queues
        )

    def share(self, outcome: _Outcome, agents: Floats) -> float:
        """Return the share of calls that are late or lost, given agents by (intervals, pools)."""
        queues = self._queues
        bad = sum(q.curves[outcome].at((q.capacity * agents).sum(axis=1)) @ q.calls for q in queues)
        return float(bad / max(sum(queue.calls.sum() for queue in queues), 1e-12))


def _with_targets_moved(problem: Problem, change: float) -> Problem:
    def moved(target: Target | None) -> Target | None:
        if not change or target is None or target.answered is None:
            return target
        answered = np.clip(target.answered + change, _LOWEST_TARGET, _HIGHEST_TARGET)
        return replace(target, answered=float(answered))

    centre = problem.centre
    classes = [replace(one, target=moved(one.target)) for one in centre.classes]
    return replace(problem, centre=replace(centre, classes=classes, target=moved(centre.target)))


def paid_hours(plan: Evaluation | Simulation) -> float:
    """Return the hours that a staffing's wages pay for."""
    on_phones = float(plan.staffing.agent_hours(plan.centre).sum())
    return on_phones if plan.paid_hours is None else plan.paid_hours


def _total(plan: Plan) -> float:
    return plan.simulated.total.mean if plan.simulated else plan.fluid.total


def _ratio(new: float, old: float) -> float:
    return float(new / old) if old > 0 else 1.0
