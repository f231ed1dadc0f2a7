"""Making pools by the rules, and centres out of pools."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from fluidstaff.design.cross_training import Rules, scaled
from fluidstaff.model.centre import Centre, Pool

_ALL_SKILLS = "all skills"


def generated_pool(rules: Rules, skills: Collection[str]) -> Pool:
    """Return the pool with these skills, its wage and speed set by the rules."""
    centre = rules.centre
    ordered = [name for name in centre.class_names if name in skills]
    factor = rules.handle_factor(len(ordered))
    own_minutes = {skill: rules.specialist_minutes(skill) for skill in ordered}
    nearest = nearest_pools(centre, ordered)
    return Pool(
        _name(centre, ordered),
        ordered,
        rules.wage(ordered),
        handle_minutes={s: scaled(own, factor) for s, own in own_minutes.items() if own},
        handle_factor=factor,
        max_occupancy=nearest[0].max_occupancy,
        inherits=tuple(pool.name for pool in nearest),
    )


def trained_pool(rules: Rules, pool: Pool, skill: str) -> Pool:
    """Return the pool that agents of `pool` form once they have learnt one more skill.

    Their own wage and speed change in the proportions that the rules give.
    """
    skills = (*pool.skills, skill)
    by_rules, wage_before = generated_pool(rules, skills), rules.wage(pool.skills)
    slower = by_rules.handle_factor / rules.handle_factor(len(pool.skills))
    minutes = {own: scaled(steps, slower) for own, steps in pool.handle_minutes.items()}
    if skill in by_rules.handle_minutes:
        minutes[skill] = by_rules.handle_minutes[skill]
    return replace(
        pool,
        name=trained_name(pool, skill),
        skills=skills,
        hourly_cost=by_rules.hourly_cost * (pool.hourly_cost / wage_before if wage_before else 1),
        handle_minutes=minutes,
        handle_factor=pool.handle_factor * slower,
        min_agents=0,
        inherits=pool.inherits or (pool.name,),
    )


def trained_name(pool: Pool, skill: str) -> str:
    """Return the name of the pool that `trained_pool` makes."""
    return f"{pool.name} + {skill}"


def nearest_pools(centre: Centre, skills: Collection[str]) -> list[Pool]:
    """Return the centre's pools that share a skill with these, those most alike first."""
    wanted = set(skills)

    def likeness(pool: Pool) -> float:
        return len(wanted.intersection(pool.skills)) / len(wanted.union(pool.skills))

    sharing = (pool for pool in centre.pools if likeness(pool))
    return sorted(sharing, key=lambda pool: (-likeness(pool), pool.hourly_cost))


def _name(centre: Centre, skills: Sequence[str]) -> str:
    name = _ALL_SKILLS if 2 < len(skills) == len(centre.classes) else "+".join(skills)
    # Taking another pool's name would bring that pool's shifts and absence with it.
    others = [pool.name for pool in centre.pools if set(pool.skills) != set(skills)]
    return unused_name(name, others)


def unused_name(name: str, taken: Collection[str]) -> str:
    """Return the name, numbered if it is taken."""
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return name if name not in taken else next(new for new in numbered if new not in taken)


def with_pools(centre: Centre, pools: Iterable[Pool]) -> Centre:
    """Return the centre with other pools, in which its tables may still name the old ones."""
    named: dict[str, Pool] = {}
    for pool in pools:
        name = unused_name(pool.name, named)
        named[name] = pool if name == pool.name else replace(pool, name=name)
    former = (*centre.retired_pools, *centre.pool_names)
    retired = tuple(name for name in former if name not in named)
    return replace(centre, pools=tuple(named.values()), retired_pools=retired)
