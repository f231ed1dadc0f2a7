"""The queueing model of service that sits inside the search, and its correction by simulation.

A class's late calls in an interval are those of an Erlang A queue on the pools that can serve it,
plus a part of those of each wider group of pools, whose calls keep the same agents busy.
Simulation fits the size of both parts, interval by interval.
"""

from dataclasses import dataclass

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.groups import Outcome, PoolGroup, linked_pools, skills_of
from fluidstaff.queueing.noise import with_lag, without_counting_noise
from fluidstaff.refinement.cover import expects_calls
from fluidstaff.refinement.requirements import Requirement
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.tours.curves import CURVE, TERM, WEIGHT, Curves, all_terms
from fluidstaff.tours.objective import LOSSES

_WIDER_GROUPS = 4
_MOST_POINTS = 2048
_FIRST_WEIGHT_OF_OTHERS = 0.6
_WEIGHTS_OF_OTHERS = np.geomspace(0.15, 5, 12)
_CALLS_TO_MOVE_AN_INTERVAL = 60
"""So many simulated bad outcomes weigh as much as the factor that all intervals share."""
_MEMORY = 0.5
_LARGEST_FACTOR = 6.0

_Pools = tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class ServiceTerm:
    """An amount that goes wrong in each interval.

    Attributes
    ----------
    member
        The number of its class; or of its pool, for time that agents are busy.
    amount
        Shape (intervals,): the amount if every call goes wrong.
    constraint
        Shape (intervals,): the constraint of the search to which it adds.
    """

    outcome: Outcome
    member: int
    within_minutes: float
    amount: Floats
    constraint: Ints


def target_terms(problem: Problem, each: Requirement, first_constraint: int) -> list[ServiceTerm]:
    """Return a requirement's terms, one for each of its members."""
    horizon, constraint = problem.horizon, first_constraint + each.window_of
    calls = problem.mean_calls_per_minute * horizon.interval_minutes
    if each.measure == "occupancy":
        # Until simulation says how long agents are present, take the work offered for it.
        minutes = each.calls * problem.handle_minutes.mean(axis=1) / each.goal
        return [ServiceTerm("busy", each.members[0], 0.0, minutes, constraint)]
    if each.measure == "service_level":
        within = each.within_seconds / 60
        return [ServiceTerm("late", c, within, calls[:, c], constraint) for c in each.members]
    # The mean wait is the share lost times the mean patience.
    amount = calls * (60 * problem.patience_minutes if each.measure == "answer_seconds" else 1)
    return [ServiceTerm("lost", c, 0.0, amount[:, c], constraint) for c in each.members]


def cost_terms(problem: Problem) -> list[ServiceTerm]:
    """Return the cost of lost calls and of waiting, for each class that has one."""
    price = problem.penalty + problem.waiting_cost_per_minute * problem.patience_minutes
    amount = price * problem.mean_calls_per_minute * problem.horizon.interval_minutes
    constraint = np.full(problem.horizon.intervals, LOSSES)
    priced = np.flatnonzero(price[0]).tolist()
    return [ServiceTerm("lost", c, 0.0, amount[:, c], constraint) for c in priced]


class ServiceModel:
    """The curves of some terms, and of one more: the steps in which nobody is on the phones.

    Parameters
    ----------
    cover_constraint
        Shape (intervals,): the constraint to which those steps add.
    """

    def __init__(self, problem: Problem, terms: list[ServiceTerm], cover_constraint: Ints) -> None:
        self.terms, self._problem = terms, problem
        self._skills, self._linked = skills_of(problem), linked_pools(problem)
        self._calls = problem.mean_calls_per_minute * problem.horizon.interval_minutes
        self._history = np.zeros((3, problem.horizon.intervals, len(terms)))
        self.curves = self._tabulated(cover_constraint)

    def predict(self, agents: Floats, curves: Curves | None = None) -> Floats:
        """Turn agents by (steps, pools) into terms by (intervals, terms), with cover last."""
        terms = all_terms(curves or self.curves, agents)
        return np.asarray(terms.reshape(self._problem.horizon.intervals, -1, terms.shape[1]).sum(1))

    def correct(
        self, agents: Floats, simulated: Floats, present_minutes: Floats, runs: int
    ) -> None:
        """Fit the curves to a plan's simulated terms, by (intervals, terms), and earlier ones."""
        weights = self.curves.weights.copy()
        calls_a_unit = np.zeros(simulated.shape)
        for index, term in enumerate(self.terms):
            if term.outcome == "busy":
                minutes = present_minutes[:, term.member]
                weights["amount"][:, index] = minutes / self.curves.steps_per_interval
                calls_a_unit[:, index] = 1.0
            else:
                calls_a_unit[:, index] = self._calls[:, term.member] / (term.amount + 1e-300)

        def part(own: float, others: float) -> Floats:
            weights["own"], weights["others"] = own, others
            return self.predict(agents, self.curves._replace(weights=weights))[:, :-1]

        absent = part(0, 0)
        with_nobody = self.predict(0 * agents, self.curves._replace(weights=weights))[:, :-1]
        latest = np.array([simulated, part(1, 0), part(0, 1)]) - absent
        # Where hardly anyone is present, little is left to fit and the rest would drown it.
        latest = np.maximum(latest, 0) * (absent < 0.6 * with_nobody) * calls_a_unit * runs
        self._history = _MEMORY * self._history + latest
        weights["own"], weights["others"] = 1.0, 0.0
        for index in range(len(self.terms)):
            factors = _fitted(self._history[..., index], latest[..., index])
            weights["own"][:, index], weights["others"][:, index] = factors
        self.curves = self.curves._replace(weights=weights)

    def _groups_of(self, term: ServiceTerm) -> list[_Pools]:
        """Return a term's own group of pools, then the wider ones."""
        skills = self._skills
        if term.outcome == "busy":
            served = skills[skills[:, term.member]]
            return [tuple(served[served.sum(axis=1).argmin()].tolist())]
        own = skills[term.member]
        wider = dict.fromkeys(
            tuple((own | pools).tolist()) for pools in skills if (own & pools).any()
        )
        nearest = sorted(wider, key=sum)[: 1 + _WIDER_GROUPS]
        return list(dict.fromkeys([*nearest, tuple(self._linked[term.member].tolist())]))

    def _tabulated(self, cover_constraint: Ints) -> Curves:
        problem, horizon = self._problem, self._problem.horizon
        steady = with_lag(without_counting_noise(problem))
        keys = [
            [(pools, term.outcome, term.within_minutes) for pools in self._groups_of(term)]
            for term in self.terms
        ]
        distinct = list(dict.fromkeys(key for of_term in keys for key in of_term))
        groups = list(dict.fromkeys(pools for pools, _, _ in distinct))
        capacity = np.empty((horizon.intervals, len(groups) + 1, problem.pool_count))
        tables: dict[tuple[_Pools, Outcome, float], Floats] = {}
        for number, pools in enumerate(groups):
            group = PoolGroup(steady, np.array(pools))
            own = [key for key in distinct if key[0] == pools]
            most = group.most_agents * (3 if any(key[1] == "busy" for key in own) else 1)
            stride = -(-most // _MOST_POINTS)
            capacity[:, number] = group.capacity / stride
            for key in own:
                tables[key] = _convex(group.curve(*key[1:]).table(np.arange(0.0, most + 1, stride)))
        expected: Bools = expects_calls(problem) & problem.centre.always_covered
        capacity[:, -1] = expected @ self._skills
        shares = [*map(tables.__getitem__, distinct), np.tile([1.0, 0.0], (horizon.intervals, 1))]

        curves = np.empty(len(shares), CURVE)
        curves["group"] = [*(groups.index(pools) for pools, _, _ in distinct), len(groups)]
        ends = np.cumsum([table.shape[1] for table in shares])
        curves["first"], curves["last"] = np.r_[0, ends[:-1]], ends - 1
        numbers = [*([distinct.index(key) for key in of_term] for of_term in keys), [len(distinct)]]
        terms = np.empty(len(numbers), TERM)
        terms["own"], ends = [n[0] for n in numbers], np.cumsum([len(n) - 1 for n in numbers])
        terms["first_other"], terms["end_other"] = np.r_[0, ends[:-1]], ends

        steps = problem.decisions.coverage.shape[0] // (horizon.intervals * problem.pool_count)
        weights = np.empty((horizon.intervals, len(terms)), WEIGHT)
        weights["constraint"].T[:] = [*(term.constraint for term in self.terms), cover_constraint]
        weights["amount"].T[:] = [
            *(term.amount / steps for term in self.terms),
            expected.any(axis=1),
        ]
        weights["own"] = 1.0
        weights["others"] = [_FIRST_WEIGHT_OF_OTHERS / max(len(n) - 1, 1) for n in numbers]
        others = np.array([other for n in numbers for other in n[1:]], np.int64)
        return Curves(
            steps, capacity, np.hstack(shares, dtype=np.float32), curves, terms, others, weights
        )


def _convex(table: Floats) -> Floats:
    """Carry each curve's steepest slope on to no agents.

    Service is S-shaped in the agents, so the true curve says that the first of them are useless.
    """
    falls = table[:, :-1] - table[:, 1:]
    steepest = falls.argmax(axis=1)[:, None]
    before = np.arange(table.shape[1]) - steepest
    line = np.take_along_axis(table, steepest, 1) - before * np.take_along_axis(falls, steepest, 1)
    return np.where(before < 0, line, table)


def _fitted(history: Floats, latest: Floats) -> tuple[Floats, Floats]:
    """Return by interval the factors of a term's own curve and of its others.

    Both arguments are simulated counts, then the two parts of the model's, by (3, intervals).
    """
    simulated, own, others = history + 1e-9
    # The mix of the two parts is the likeliest for Poisson counts, drawn a little to the first.
    modelled = own + _WEIGHTS_OF_OTHERS[:, None] * others
    likelihood = np.log(modelled / modelled.sum(axis=1, keepdims=True)) @ simulated
    doubt = 0.003 * simulated.sum() + 1
    likelihood -= doubt * np.log(_WEIGHTS_OF_OTHERS / _FIRST_WEIGHT_OF_OTHERS) ** 2
    mix = _WEIGHTS_OF_OTHERS[likelihood.argmax()]
    modelled, prior = own + mix * others, _CALLS_TO_MOVE_AN_INTERVAL
    shape = (simulated + prior) / (modelled * simulated.sum() / modelled.sum() + prior)
    level = (latest[0].sum() + prior) / (shape @ (latest[1] + mix * latest[2]) + prior)
    factor = np.clip(level * shape, 0.2 / _LARGEST_FACTOR, _LARGEST_FACTOR)
    return factor, mix * factor
