"""The rules that give a pool its wage and speed and say which skills may mix, and pools by them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean, median

import numpy as np

from fluidstaff.design.tables import CrossTraining, cross_training_table
from fluidstaff.model.calls import Steps
from fluidstaff.model.centre import Centre, Pool
from fluidstaff.support.size_limits import MAX_POOLS

_ASSUMED_PREMIUM = 0.05
_MOST_SHOWN = 12
_ALL_SKILLS = "all skills"


@dataclass(frozen=True, eq=False)
class TrainingRules:
    """How pools are generated for one centre.

    A pool with n skills is paid the dearest of their one-skill wages × (1 + premium × (n − 1)),
    and takes a specialist's handle time × (1 + slowdown × (n − 1)).

    Attributes
    ----------
    centre
        With handle times filled in.
    hourly_cost
        By class, the wage of an agent with that skill alone.
    specialists
        By class, the cheapest of the centre's pools with that skill alone, where there is one.
    sources
        Where the premium and the slowdown came from, in words.
    """

    centre: Centre
    premium: float
    slowdown: float
    hourly_cost: Mapping[str, float]
    specialists: Mapping[str, Pool]
    forbidden: frozenset[frozenset[str]]
    max_skills: int
    max_pools: int
    sources: Mapping[str, str]

    def allows(self, skills: Collection[str]) -> bool:
        """Say whether one agent may have all of these skills."""
        return len(skills) <= self.max_skills and not any(
            pair.issubset(skills) for pair in self.forbidden
        )

    def wage(self, skills: Collection[str], premium: float | None = None) -> float:
        """Return the hourly cost of an agent with these skills, at our premium or another."""
        premium = self.premium if premium is None else premium
        dearest = max(self.hourly_cost[skill] for skill in skills)
        return round(dearest * (1 + premium * (len(skills) - 1)), 9)

    def handle_factor(self, skill_count: int) -> float:
        """Return how much longer than a specialist an agent with so many skills takes."""
        return 1 + self.slowdown * (skill_count - 1)

    def specialist_minutes(self, skill: str) -> Steps | None:
        """Return a specialist's handle time, where it is not simply that of the class."""
        pool = self.specialists.get(skill)
        if pool is None or (skill not in pool.handle_minutes and pool.handle_factor == 1):
            return None
        return handle_minutes(self.centre, pool, skill)

    def describe(self) -> tuple[str, ...]:
        """Return the rules as sentences."""
        wages = [
            f"{skill} {wage:,.2f}" + ("" if skill in self.specialists else "*")
            for skill, wage in self.hourly_cost.items()
        ]
        are_implied = len(self.specialists) < len(self.hourly_cost)
        lines = [
            f"Hourly cost with one skill: {shortened(wages)}"
            + (" (* worked back from the cheapest pool that has the skill)." * are_implied or "."),
            f"An agent is paid for their dearest skill, plus {_percent(self.premium)} for each "
            f"extra one ({self.sources['premium']}).",
            f"Each extra skill makes all of an agent's calls {_percent(self.slowdown)} longer "
            f"({self.sources['slowdown']})."
            if self.slowdown
            else f"Extra skills do not slow an agent down ({self.sources['slowdown']}).",
        ]
        if self.max_skills < len(self.hourly_cost):
            lines.append(f"An agent has at most {self.max_skills} of the skills.")
        if self.max_pools < MAX_POOLS:
            lines.append(f"A searched design has at most {self.max_pools} pools.")
        if self.forbidden:
            pairs = sorted(" with ".join(sorted(pair)) for pair in self.forbidden)
            lines.append(f"Nobody combines {shortened(pairs)}.")
        if any(pool.min_agents or pool.max_agents is not None for pool in self.centre.pools):
            lines.append("Generated pools are free of the min_agents and max_agents of yours.")
        return tuple(lines)


def shortened(items: Sequence[str]) -> str:
    """Return a list for a sentence, cut off if it is long."""
    more = f" and {len(items) - _MOST_SHOWN} more" if len(items) > _MOST_SHOWN else ""
    return ", ".join(items[:_MOST_SHOWN]) + more


def _percent(share: float) -> str:
    return f"{round(100 * share, 1):g}%"


def scaled(minutes: Steps, factor: float) -> Steps:
    """Return a duration, or each step of one, times a factor."""
    if isinstance(minutes, Sequence):
        return tuple(step * factor for step in minutes)
    return minutes * factor


def handle_minutes(centre: Centre, pool: Pool | None, skill: str) -> Steps:
    """Return a pool's handle time for a class, or with no pool that of the class."""
    if pool and skill in pool.handle_minutes:
        return pool.handle_minutes[skill]
    minutes = centre.classes[centre.class_names.index(skill)].handle_minutes
    if minutes is None:
        # The class has none of its own only where every pool that serves it has.
        own = (p.handle_minutes[skill] for p in centre.pools if skill in p.handle_minutes)
        minutes = min(own, key=np.mean)
    return scaled(minutes, pool.handle_factor if pool else 1.0)


def make_rules(centre: Centre) -> TrainingRules:
    """Read `[cross_training]`, and infer what it leaves out from the centre's own pools."""
    table = cross_training_table(centre)
    specialists = {
        pool.skills[0]: pool
        for pool in sorted(centre.pools, key=lambda pool: -pool.hourly_cost)
        if len(pool.skills) == 1
    }
    paid_premium, premium_source = _infer_premium(centre.pools)
    slowdown, slowdown_source = _infer_slowdown(centre, specialists)
    # Today's wages were set at today's premium, whatever premium the planner wants to try.
    working_premium = paid_premium
    if premium_source.startswith("assumed") and table.premium is not None:
        working_premium = table.premium
    return TrainingRules(
        centre=centre,
        premium=paid_premium if table.premium is None else table.premium,
        slowdown=slowdown if table.slowdown is None else table.slowdown,
        hourly_cost=_one_skill_wages(centre, table, specialists, working_premium),
        specialists=specialists,
        forbidden=frozenset(
            frozenset(pair) for group in table.forbidden for pair in combinations(group, 2)
        ),
        max_skills=table.max_skills or len(centre.classes),
        max_pools=table.max_pools or MAX_POOLS,
        sources={
            "premium": premium_source if table.premium is None else "cross_training.premium",
            "slowdown": slowdown_source if table.slowdown is None else "cross_training.slowdown",
        },
    )


def _infer_premium(pools: Sequence[Pool]) -> tuple[float, str]:
    """Compare each pool's wage with that of the dearest pool that has only some of its skills."""
    premiums = []
    for pool in pools:
        skills = set(pool.skills)
        narrower = [other for other in pools if other.hourly_cost and skills > set(other.skills)]
        if not narrower:
            continue
        fewest = min(len(other.skills) for other in narrower)
        cheapest: dict[frozenset[str], float] = {}
        for other in sorted(narrower, key=lambda other: other.hourly_cost):
            if len(other.skills) == fewest:
                cheapest.setdefault(frozenset(other.skills), other.hourly_cost)
        ratio = pool.hourly_cost / max(cheapest.values())
        # Solves (1 + p (n − 1)) / (1 + p (fewest − 1)) = ratio.
        if (room := len(skills) - 1 - ratio * (fewest - 1)) > 0:
            premiums.append(max(0.0, (ratio - 1) / room))
    if not premiums and len({p.hourly_cost for p in pools}) == 1 < len(
        {len(p.skills) for p in pools}
    ):
        premiums = [0.0]
    if premiums:
        return round(median(premiums), 12), "inferred from your pools' wages"
    return _ASSUMED_PREMIUM, "assumed, as your pools do not tell; set cross_training.premium"


def _infer_slowdown(centre: Centre, specialists: Mapping[str, Pool]) -> tuple[float, str]:
    def mean_minutes(pool: Pool | None, skill: str) -> float:
        return float(np.mean(handle_minutes(centre, pool, skill)))

    def shows_its_speed(pool: Pool) -> bool:
        has_own_times = bool(pool.handle_minutes) or pool.handle_factor != 1
        return has_own_times or any(skill in specialists for skill in pool.skills)

    trained = [pool for pool in centre.pools if len(pool.skills) > 1]
    slowdowns = [
        fmean(mean_minutes(pool, s) / mean_minutes(specialists.get(s), s) - 1 for s in pool.skills)
        / (len(pool.skills) - 1)
        for pool in trained
    ]
    if any(map(shows_its_speed, trained)):
        return round(max(0.0, median(slowdowns)), 12), "inferred from your pools' handle times"
    return 0.0, "assumed, as your pools do not tell; set cross_training.slowdown"


def _one_skill_wages(
    centre: Centre, table: CrossTraining, specialists: Mapping[str, Pool], premium: float
) -> dict[str, float]:
    def wage(skill: str) -> float:
        if (given := table.wage_of(skill)) is not None:
            return given
        if skill in specialists:
            return specialists[skill].hourly_cost
        return min(
            pool.hourly_cost / (1 + premium * (len(pool.skills) - 1))
            for pool in centre.pools
            if skill in pool.skills
        )

    return {skill: wage(skill) for skill in centre.class_names}


def generated_pool(rules: TrainingRules, skills: Collection[str]) -> Pool:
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


def trained_pool(rules: TrainingRules, pool: Pool, skill: str) -> Pool:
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
