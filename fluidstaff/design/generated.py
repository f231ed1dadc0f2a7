"""The designs to compare: the centre's own, the generated ones, and those that the user wrote."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fluidstaff.design.chain import Loop, links, promising_loops
from fluidstaff.design.cross_training import Rules, shortened
from fluidstaff.design.pools import generated_pool, nearest_pools, with_pools
from fluidstaff.design.tables import DesignPoolTable, design_tables
from fluidstaff.design.workbench import Workbench
from fluidstaff.model.centre import Centre, Pool
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.progress import progress

_LOOPS_OPTIMIZED = 4
_GAP_BETWEEN_LOOPS = 3e-4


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


def _skill_pairs(rules: Rules, loop: Loop) -> list[list[str]]:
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
        return bench.staff(problem, seconds=share, rough=True, gap=_GAP_BETWEEN_LOOPS).cost

    with progress("Ordering the chain"):
        costs = {loop: cost(loop) for loop in loops}
    # Among near ties the earlier wins, since its estimated worth also counts queueing noise.
    enough = min(costs.values()) * (1 + _GAP_BETWEEN_LOOPS)
    return next(loop for loop in loops if costs[loop] <= enough)


def written_designs(rules: Rules) -> list[Design]:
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


def _written_pool(rules: Rules, name: str, table: DesignPoolTable) -> Pool:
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
