"""Staffing as an Erlang calculator does it: each pool one queue, on average demand."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from fluidstaff.model.calls import Target
from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import Abilities, RecourseSolver
from fluidstaff.model.solution import Solution, Status
from fluidstaff.optimizers.average import on_average_demand
from fluidstaff.optimizers.lshaped.solve import minimize
from fluidstaff.queueing.formulas import ErlangA, ErlangC
from fluidstaff.queueing.pools import LostCalls, PoolQueues, never_free, shortfall_cost
from fluidstaff.queueing.requirement import Goals, fewest_agents
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.support.options import Options

_USUAL_TARGET = Target(answered=0.8, within_seconds=20)


class ErlangCOptimizer(Options):
    """Erlang C on average demand: each class's target, or else 80% in 20 s, in every interval."""

    abilities: ClassVar[Abilities] = Abilities(models_queueing=True)

    def optimize(
        self, problem: Problem, solver: RecourseSolver, settings: SolveSettings
    ) -> Solution:
        """Return the cheapest counts that cover what each interval requires."""
        average = on_average_demand(problem)
        queues = PoolQueues.of(average)
        targets = [_without_abandonment(target) for target in _targets(problem)]
        required = _required(
            average,
            queues,
            targets,
            lambda agents: ErlangC(queues.calls_per_minute, queues.handle_minutes, agents),
        )
        return _cheapest(problem, settings, required, lambda agents, _: (0 * agents, 0 * agents))


class ErlangAOptimizer(Options):
    """Erlang A on average demand: the least cost that meets any targets in every interval."""

    abilities: ClassVar[Abilities] = Abilities(models_queueing=True)

    def optimize(
        self, problem: Problem, solver: RecourseSolver, settings: SolveSettings
    ) -> Solution:
        """Return the counts with the least wages plus cost of lost calls."""
        average = on_average_demand(problem)
        lost_calls = LostCalls(average)
        queues = lost_calls.queues
        required = _required(
            average,
            queues,
            _targets(problem),
            lambda agents: ErlangA(
                queues.calls_per_minute, queues.handle_minutes, queues.patience_minutes, agents
            ),
        )
        price = queues.mean_of(problem.loss_cost - problem.target_penalty)

        def cost(agents: Floats, wanted: Bools) -> tuple[Floats, Floats]:
            lost, slopes = lost_calls(agents, wanted[:, None] & (price > 0))
            return price * lost, price * slopes

        return _cheapest(problem, settings, required, cost)


def _targets(problem: Problem) -> list[Target | None]:
    """Return each class's target. One queue at a time cannot share out one for all classes."""
    return [each.target or problem.centre.target for each in problem.centre.classes]


def _without_abandonment(target: Target | None) -> Target:
    """Return a target that Erlang C can work to, in which nobody hangs up."""
    if target is None or (target.answered, target.max_speed_of_answer_seconds) == (None, None):
        return _USUAL_TARGET
    return target


def _required(
    average: Problem,
    queues: PoolQueues,
    targets: Sequence[Target | None],
    queue_of: Callable[[Ints], ErlangC],
) -> Floats:
    """Return the agents to schedule by (intervals, pools), allowing for the usual absence."""
    centre = average.centre
    everyone = np.ones(queues.calls_per_minute.shape, dtype=bool)
    occupancy = [pool.max_occupancy or 1.0 for pool in centre.pools]
    demands = [(everyone, Goals(max_occupancy=occupancy))]
    for index, target in enumerate(targets):
        if target is not None:
            is_its_pool = np.arange(average.pool_count) == queues.pool_of_class[index]
            goals = Goals(
                answered=target.answered,
                within_seconds=target.within_seconds or 0.0,
                max_abandoned=target.max_abandoned,
                max_speed_of_answer_seconds=target.max_speed_of_answer_seconds,
                definition=centre.service_level_definition,
            )
            demands.append((is_its_pool & (average.mean_calls_per_minute[:, [index]] > 0), goals))

    def is_enough(agents: Ints) -> Bools:
        queue = queue_of(agents)
        return np.asarray(
            np.all([goals.met_by(queue) | ~where for where, goals in demands], axis=0)
        )

    working = fewest_agents(is_enough, queues.calls_per_minute * queues.handle_minutes)
    availability = average.scenarios.availability
    return np.ceil(working / np.where(availability > 0, availability, np.inf) - 1e-9) + 0.0


def _cheapest(
    problem: Problem,
    settings: SolveSettings,
    required: Floats,
    other_cost: Callable[[Floats, Bools], tuple[Floats, Floats]],
) -> Solution:
    """Cover the requirement as far as the limits allow, at the least cost."""

    def oracle(agents: Floats, wanted: Bools) -> tuple[Floats, Floats]:
        costs, slopes = other_cost(agents, wanted)
        shortfall, steepness = shortfall_cost(problem, required, agents)
        return costs + shortfall, slopes + steepness

    solution = minimize(
        never_free(problem),
        oracle,
        settings,
        coverage=problem.interval_coverage,
        pool_groups=np.arange(problem.pool_count),
        guess=required if required.any() else None,
    )
    # The bound is on another objective, so it proves nothing about the fluid optimum.
    is_late = solution.status is Status.TIME_LIMIT
    return Solution(solution.counts, Status.TIME_LIMIT if is_late else Status.HEURISTIC)
