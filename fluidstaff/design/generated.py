"""The designs to compare: the centre's own, the generated ones, and those that the user wrote."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np

from fluidstaff.design.cross_training import (
    TrainingRules,
    generated_pool,
    handle_minutes,
    nearest_pools,
    shortened,
    with_pools,
)
from fluidstaff.design.tables import DesignPoolTable, design_tables
from fluidstaff.design.workbench import Workbench
from fluidstaff.model.centre import Centre, Pool
from fluidstaff.model.problem import Problem
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.progress import progress

_LOOPS_OPTIMIZED = 4
_GAP_BETWEEN_LOOPS = 3e-4
Loop = tuple[int, ...]

_MOST_CLASSES_ENUMERATED = 7
_MOST_STARTS = 12
# Spare agents are kept for about this many standard deviations of a class's work.
_SAFETY_FACTOR = 1.5


@dataclass(frozen=True, eq=False)
class Design:
    """A centre with one choice of pools, under its name in a comparison."""

    name: str
    description: str
    centre: Centre
    obeys_rules: bool = True


def generated_designs(bench: Workbench, seconds: float = 20.0) -> list[Design]:
    """Return "dedicated", "chain" and "flexible".

    A design that the rules forbid is still made, as a yardstick. Choosing the chain's order
    may take up to `seconds`.
    """
    rules, names = bench.rules, bench.rules.centre.class_names

    def design(name: str, description: str, skill_sets: Sequence[Sequence[str]]) -> Design:
        pools = [generated_pool(rules, skills) for skills in skill_sets]
        obeys_rules = all(map(rules.allows, skill_sets))
        return Design(name, description, with_pools(rules.centre, pools), obeys_rules)

    loop = _best_loop(bench, seconds)
    pairs = _skill_pairs(rules, loop)
    is_closed = len(names) < 3 or sum(len(pair) == 2 for pair in pairs) == len(names)
    order = shortened([names[index] for index in loop])
    shape = "in one loop" if is_closed else "in a loop that forbidden pairs break"
    return [
        design("dedicated", "one skill an agent", [[name] for name in names]),
        design("chain", f"two skills an agent, {shape}: {order}", pairs),
        design("flexible", "every agent has every skill", [names]),
    ]


def _skill_pairs(rules: TrainingRules, loop: Loop) -> list[list[str]]:
    """Return the loop's links but those forbidden, with specialists for any class left out."""
    names = rules.centre.class_names
    pairs = [[names[index] for index in link] for link in links(loop)]
    pairs = [pair for pair in pairs if frozenset(pair) not in rules.forbidden]
    return pairs + [[name] for name in names if not any(name in pair for pair in pairs)]


def _best_loop(bench: Workbench, seconds: float) -> Loop:
    """Optimize the most promising orders, without the extensions' tables so that it is quick."""
    base, rules = bench.base, bench.rules
    loops = promising_loops(base, rules, _LOOPS_OPTIMIZED)
    if len(loops) == 1:
        return loops[0]

    def cost(loop: Loop) -> float:
        pools = [generated_pool(rules, pair) for pair in _skill_pairs(rules, loop)]
        centre = with_pools(replace(base.centre, tables={}), pools)
        problem = replace(
            build_problem(centre, seed=bench.seed, demand=base.demand),
            target_penalty=base.target_penalty,
            waiting_cost_per_minute=base.waiting_cost_per_minute,
        )
        share = seconds / len(loops)
        return bench.staff(problem, seconds=share, relaxed=True, gap=_GAP_BETWEEN_LOOPS).cost

    with progress("Ordering the chain"):
        costs = {loop: cost(loop) for loop in loops}
    # Among near ties the earlier wins, since its estimated worth also counts queueing noise.
    enough = min(costs.values()) * (1 + _GAP_BETWEEN_LOOPS)
    return next(loop for loop in loops if costs[loop] <= enough)


def written_designs(rules: TrainingRules) -> list[Design]:
    """Return the designs of the centre's ``[designs.NAME]`` tables."""
    centre, designs = rules.centre, []
    for name, table in design_tables(centre).items():
        pools = [pool for pool in centre.pools if pool.name in table.keep]
        for pool_name, given in table.pools.items():
            try:
                pools.append(_written_pool(rules, pool_name, given))
            except InputError as error:
                raise InputError(f"designs.{name}.{error}") from None
        pools += [generated_pool(rules, skills) for skills in table.skills]
        with located(f"designs.{name}"):
            designs.append(Design(name, table.description, with_pools(centre, pools)))
    return designs


def _written_pool(rules: TrainingRules, name: str, table: DesignPoolTable) -> Pool:
    """Return the pool as written, with the rules' wage and speed where it gives none."""
    by_rules = generated_pool(rules, table.skills)
    left_out = {
        key: getattr(by_rules, key)
        for key in ("hourly_cost", "handle_factor", "max_occupancy")
        if key not in table.model_fields_set
    }
    pool = table.model_copy(update=left_out).build(name)
    minutes = by_rules.handle_minutes if "handle_factor" in left_out else {}
    return replace(
        pool,
        handle_minutes={**minutes, **pool.handle_minutes},
        inherits=tuple(near.name for near in nearest_pools(rules.centre, pool.skills)),
    )


def links(loop: Loop) -> list[tuple[int, ...]]:
    """Return the pairs of neighbours round a loop, each once."""
    pairs = zip(loop, (*loop[1:], loop[0]), strict=True)
    return list(dict.fromkeys(tuple(sorted(set(pair))) for pair in pairs))


def promising_loops(problem: Problem, rules: TrainingRules, count: int) -> list[Loop]:
    """Return up to `count` orders of the classes, best first, by the worth of their links.

    All have as few forbidden links as any loop that was found.
    """
    names = rules.centre.class_names
    worth = _link_worth(problem, rules)
    is_forbidden = np.array([[frozenset((a, b)) in rules.forbidden for b in names] for a in names])
    worth -= is_forbidden * (2 * np.abs(worth).sum() + 1)

    def total(values: Floats, loop: Loop) -> float:
        return float(values[loop, np.roll(loop, 1)].sum())

    distinct = {frozenset(links(loop)): loop for loop in _loops(worth)}
    ranked = sorted(distinct.values(), key=lambda loop: -total(worth, loop))[:count]
    return [loop for loop in ranked if total(is_forbidden, loop) == total(is_forbidden, ranked[0])]


def _link_worth(problem: Problem, rules: TrainingRules) -> Floats:
    """Estimate the hourly saving of pairing two classes, shape (classes, classes).

    Sharing agents saves spare ones where the two peak at different times. It costs where the
    cheaper class's calls come to be answered at the dearer one's wage.
    """
    centre, scenarios, horizon = rules.centre, problem.scenarios, problem.horizon
    minutes = [np.mean(handle_minutes(centre, None, name)) for name in centre.class_names]
    work, chance = scenarios.calls_per_minute * minutes, scenarios.weight / scenarios.weight.sum()
    mean_work = chance @ work
    # Pool sizes follow the forecast from period to period, so only the rest is variation.
    by_period = problem.mean_calls_per_minute.reshape(horizon.periods, -1, len(minutes))
    work -= (by_period.mean(axis=1) * minutes)[scenarios.interval // horizon.intervals_per_period]
    covariance = (work.T * chance) @ work + np.diag(mean_work)  # The diagonal is queueing noise.
    variance = np.diag(covariance)
    apart = np.add.outer(np.sqrt(variance), np.sqrt(variance))
    together = np.sqrt(np.maximum(np.add.outer(variance, variance) + 2 * covariance, 0))

    wage = np.array([rules.hourly_cost[name] for name in centre.class_names])
    dearer = np.maximum.outer(wage, wage)
    overpaid = (dearer - wage) * mean_work
    # Each class is in two links, so a link carries half of its work.
    return np.asarray((_SAFETY_FACTOR * dearer * (apart - together) - overpaid - overpaid.T) / 2)


def _loops(worth: Floats) -> Iterator[Loop]:
    classes = len(worth)
    if classes <= _MOST_CLASSES_ENUMERATED:
        yield from ((0, *rest) for rest in permutations(range(1, classes)))
        return
    for start in range(min(classes, _MOST_STARTS)):
        loop, left = [start], [index for index in range(classes) if index != start]
        while left:
            loop.append(left.pop(int(np.argmax(worth[loop[-1], left]))))
        yield _untangled(loop, worth)


def _untangled(loop: list[int], worth: Floats) -> Loop:
    """Reverse stretches of the loop for as long as that raises its worth (2-opt)."""
    tolerance = 1e-12 * np.abs(worth).max()
    improved = True
    while improved:
        improved = False
        for first, last in combinations(range(1, len(loop)), 2):
            a, b, c, d = loop[first - 1], loop[first], loop[last], loop[(last + 1) % len(loop)]
            if worth[a, c] + worth[b, d] > worth[a, b] + worth[c, d] + tolerance:
                loop[first : last + 1] = reversed(loop[first : last + 1])
                improved = True
    return tuple(loop)
