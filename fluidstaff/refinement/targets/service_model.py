"""The queueing model of service that sits inside the search, and its correction by simulation.

A class's late calls in an interval are those of an Erlang A queue on the pools that can serve it,
plus a part of those of each wider group of pools, whose calls keep the same agents busy.
Deferred work that its agents do adds to the second part.
Simulation fits the size of both parts, interval by interval.
"""

from dataclasses import dataclass

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.groups import Outcome, PoolGroup, linked_pools, live_skills, skills_of
from fluidstaff.queueing.noise import with_lag, without_counting_noise
from fluidstaff.refinement.cover import expects_calls
from fluidstaff.refinement.requirements import Requirement
from fluidstaff.refinement.targets.packing import CurvePacker, tabulated_agents
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.support.errors import InputError
from fluidstaff.tours.curves import Curves, all_terms
from fluidstaff.tours.objective import LOSSES

_WIDER_GROUPS = 4
_RELIEF = 0.1
"""What an agent with more skills does for a pool's occupancy, against one of its own agents."""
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
        _check_takes_calls_alone(problem, each.members[0])
        # Until simulation says how long agents are present, take the work offered for it.
        minutes = each.calls * problem.handle_minutes.mean(axis=1) / each.goal
        return [ServiceTerm("busy", each.members[0], 0.0, minutes, constraint)]
    if each.measure == "service_level":
        within = each.within_seconds / 60
        return [ServiceTerm("late", c, within, calls[:, c], constraint) for c in each.members]
    # The mean wait is the share lost times the mean patience.
    amount = calls * (60 * problem.patience_minutes if each.measure == "answer_seconds" else 1)
    return [ServiceTerm("lost", c, 0.0, amount[:, c], constraint) for c in each.members]


def _check_takes_calls_alone(problem: Problem, pool: int) -> None:
    own = problem.centre.pools[pool]
    for each in problem.centre.classes:
        if each.name in own.skills and (each.deferred or each.concurrency > 1):
            raise InputError(
                f'pools.{own.name}.max_occupancy cannot be planned for, as "{each.name}" keeps an '
                "agent busy nearly all the time. Take it out, and allow for rest as shrinkage."
            )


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
        self._skills, self._linked = live_skills(problem), linked_pools(problem)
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
            return [tuple((skills[:, term.member] @ skills).tolist())]
        own = skills[term.member]
        wider = dict.fromkeys(
            tuple((own | pools).tolist()) for pools in skills if (own & pools).any()
        )
        nearest = sorted(wider, key=sum)[: 1 + _WIDER_GROUPS]
        return list(dict.fromkeys([*nearest, tuple(self._linked[term.member].tolist())]))

    def _relievers(self, term: ServiceTerm) -> _Pools:
        """Mark the pools with more skills than a busy one, which take only what it cannot."""
        skills = self._skills.sum(axis=0)
        if term.outcome != "busy":
            return (False,) * len(skills)
        return tuple((skills > skills[term.member]).tolist())

    def _tabulated(self, cover_constraint: Ints) -> Curves:
        problem = self._problem
        steady = with_lag(without_counting_noise(problem))
        keys = [
            [
                (pools, term.outcome, term.within_minutes, self._relievers(term))
                for pools in self._groups_of(term)
            ]
            for term in self.terms
        ]
        distinct = list(dict.fromkeys(key for of_term in keys for key in of_term))
        packer, groups, number_of = CurvePacker(problem), {}, {}
        for pools in dict.fromkeys(pools for pools, *_ in distinct):
            groups[pools] = group = PoolGroup(steady, np.array(pools))
            own = [key for key in distinct if key[0] == pools]
            most = group.most_agents * (3 if any(key[1] == "busy" for key in own) else 1)
            agents, stride = tabulated_agents(most)
            number = packer.group(group.capacity / stride)
            for key in own:
                _, outcome, within_minutes, relievers = key
                capacity = group.capacity * np.where(relievers, _RELIEF, 1.0) / stride
                table = _convex(group.curve(outcome, within_minutes).table(agents))
                number_of[key] = packer.curve(
                    packer.group(capacity) if any(relievers) else number, table
                )
        others = [_FIRST_WEIGHT_OF_OTHERS / max(len(of_term) - 1, 1) for of_term in keys]
        numbers = [
            [
                *(number_of[key] for key in own),
                *self._blending(packer, groups[own[0][0]], term, weight),
            ]
            for own, term, weight in zip(keys, self.terms, others, strict=True)
        ]
        wants_cover = problem.centre.has_targets or problem.decisions.team is not None
        expected: Bools = expects_calls(problem) & (problem.centre.always_covered and wants_cover)
        cover = packer.curve(
            packer.group((expected @ self._skills).astype(float)), np.array([1.0, 0.0])
        )
        curves = packer.packed([*numbers, [cover]])
        weights = curves.weights
        weights["constraint"].T[:] = [*(term.constraint for term in self.terms), cover_constraint]
        amounts = (term.amount / packer.steps for term in self.terms)
        weights["amount"].T[:] = [*amounts, expected.any(axis=1)]
        weights["others"] = [*others, _FIRST_WEIGHT_OF_OTHERS]
        return curves

    def _blending(
        self, packer: CurvePacker, group: PoolGroup, term: ServiceTerm, weight: float
    ) -> list[int]:
        """Add the curves of what deferred work adds to a term, if it adds anything.

        That is the harm if the whole group were blended, less that for its specialists alone.
        """
        if term.outcome == "busy" or group.is_interrupting:
            return []
        problem = self._problem
        agents, stride = tabulated_agents(3 * group.most_agents)
        harm = group.harm_of_blending(term.outcome, term.within_minutes, agents) / weight
        is_blended = problem.is_deferred @ skills_of(problem)
        can_work = np.bincount(problem.decisions.pool, problem.decisions.upper > 0, len(is_blended))
        specialists = group.capacity * (~is_blended & (can_work > 0)) / stride
        if specialists.any():
            harm = np.maximum.accumulate(harm, axis=1)  # Or the difference could be below zero.
        # With agents enough the backlog is empty.
        harm *= np.interp(agents, [group.most_agents / 2, agents[-1]], [1, 0])
        whole = packer.curve(packer.group(group.capacity / stride), harm)
        return [whole, packer.curve(packer.group(specialists), -harm)]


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
