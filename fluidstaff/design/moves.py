"""The most valuable training, one move after another, starting from the centre's own pools."""

import numpy as np

from fluidstaff.design.column_generation import ColumnGenerator, Skills, skills_of
from fluidstaff.design.cross_training import trained_name, trained_pool
from fluidstaff.design.search_results import TrainingMove
from fluidstaff.design.workbench import DesignTrial, Workbench, with_limit
from fluidstaff.model.centre import Pool
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import plain
from fluidstaff.optimizers.time_budget import TimeBudget

_MOST_MOVES = 5
_SHORTLIST = 4
# A smaller share of the cost could be the optimizer's gap and no saving at all.
_LEAST_SAVING = 5e-4


def training_moves(generator: ColumnGenerator, budget: TimeBudget) -> tuple[TrainingMove, ...]:
    """Shortlist moves by shadow prices, optimize each, take the best, and go on from there."""
    bench = generator.bench
    now = generator.whole(bench.base, budget.share(0.25))
    moves: list[TrainingMove] = []
    while len(moves) < _MOST_MOVES and not budget.is_up:
        budget.tick(f"training move {len(moves) + 1}")
        pools, outcomes = now.problem.centre.pools, []
        for pool, skill in _shortlist(generator, now):
            if budget.is_up:
                break
            problem = _with_shared_heads(bench, [*pools, trained_pool(bench.rules, pool, skill)])
            outcomes.append(
                (generator.staff(problem, budget.share(0.2), now, relaxed=True), pool, skill)
            )
        if not outcomes:
            break
        relaxed, pool, skill = min(outcomes, key=lambda outcome: outcome[0].cost)
        after = generator.whole(relaxed.problem, budget.share(0.4), relaxed)
        agents = after.problem.staffing(after.counts).agents[:, -1].max()
        if not agents or after.cost > now.cost * (1 - _LEAST_SAVING):
            break
        wage = after.problem.centre.pools[-1].hourly_cost
        saving = now.cost - after.cost
        moves.append(TrainingMove(pool.name, skill, plain(agents), wage, saving, after.cost))
        now = after
    return tuple(moves)


def _shortlist(generator: ColumnGenerator, now: DesignTrial) -> list[tuple[Pool, str]]:
    """Return the moves that the shadow prices favour.

    Of pools that would end up with the same skills only the largest is tried, unless a limit on
    agents sets them apart.
    """
    centre, rules = now.problem.centre, generator.bench.rules
    agents, existing = now.mean_agents, skills_of(centre.pools)
    moves: dict[tuple[Skills, str], tuple[Pool, str]] = {}
    for index in np.argsort(agents, kind="stable"):
        pool = centre.pools[index]
        for skill in centre.class_names:
            skills = existing[index] | {skill}
            is_limited = pool.max_agents is not None
            is_new = skill not in pool.skills and (is_limited or skills not in existing)
            is_new &= trained_name(pool, skill) not in centre.pool_names
            if agents[index] > 0 and is_new and rules.allows(skills):
                moves[skills, pool.name if is_limited else ""] = pool, skill
    pricer = generator.pricer(now)
    ranked = sorted(moves, key=lambda outcome: -pricer.score(outcome[0]))
    return [moves[outcome] for outcome in ranked[:_SHORTLIST]]


def _with_shared_heads(bench: Workbench, pools: list[Pool]) -> Problem:
    """Count trained agents against the `max_agents` of the pool that they came from."""
    problem = bench.problem_with(pools)
    coverage, count = problem.decisions.coverage, problem.pool_count
    for origin in bench.base.centre.pools:
        family = [k for k, pool in enumerate(pools) if origin.name in (pool.name, *pool.inherits)]
        if origin.max_agents is not None and len(family) > 1:
            on_duty = sum((coverage[k::count] for k in family[1:]), coverage[family[0] :: count])
            name = f"pools.{origin.name}.max_agents"
            problem = with_limit(problem, name, on_duty, origin.max_agents)
    return problem
