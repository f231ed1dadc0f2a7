"""Finding the best pools by column generation: optimize, price other skill sets, add, repeat."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from operator import methodcaller

import numpy as np
from scipy import sparse

from fluidstaff.design.cross_training import generated_pool
from fluidstaff.design.search_results import StaffedDesign
from fluidstaff.design.workbench import DesignTrial, Workbench
from fluidstaff.model.centre import Pool
from fluidstaff.model.problem import Problem
from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.support.arrays import Floats
from fluidstaff.support.size_limits import MAX_POOLS

Skills = frozenset[str]

_FEWEST_PROPOSALS, _MOST_PROPOSALS = 8, 30
# Among skill sets that pay nowhere, this prefers those that come nearest.
_WEIGHT_OF_NEAR_MISSES = 1e-6
NEGLIGIBLE = 1e-4
"""A share of the cost that is not worth another round, another move or another point."""
# A design with fewer pools is preferred if it costs at most this share more.
_PRICE_OF_SIMPLICITY = 3e-4
_FEW_POOLS = 15


def specialist_rates(bench: Workbench) -> Floats:
    """Return the calls a minute that a specialist finishes, shape (intervals, classes)."""
    pools = [generated_pool(bench.rules, [name]) for name in bench.rules.centre.class_names]
    return 1 / bench.problem_with(pools).handle_minutes


class SkillPricer:
    """Scores skill sets against one staffing, without optimizing.

    In each scenario, an extra agent would turn to whichever of their skills saves most a minute.
    A set scores by how far that exceeds the wage, over the periods or shifts where it does.
    """

    def __init__(
        self, bench: Workbench, rates: Floats, trial: DesignTrial, multiplier: float = 0.0
    ) -> None:
        problem, self._rules = trial.problem, bench.rules
        scenarios, horizon = problem.scenarios, problem.horizon
        minutes = scenarios.weight * scenarios.availability.mean(axis=1)
        saving = (trial.call_value * rates[scenarios.interval]).T * minutes
        self._saving = dict(zip(problem.centre.class_names, saving.copy(), strict=True))
        self._interval = scenarios.interval
        self._cover, self._paid_hours = _duties(problem)
        self._multiplier_per_hour = multiplier / (horizon.intervals * horizon.interval_minutes / 60)

    def score(self, skills: Collection[str]) -> float:
        """Return a figure that is above zero where such an agent would more than earn the wage."""
        return self._score(skills, np.max([self._saving[skill] for skill in skills], axis=0))

    def _score(self, skills: Collection[str], best_saving: Floats) -> float:
        rules = self._rules
        by_interval = np.bincount(self._interval, best_saving, self._cover.shape[1])
        saving = self._cover @ by_interval / rules.handle_factor(len(skills))
        wage = rules.wage(skills) + self._multiplier_per_hour * (len(skills) - 1)
        profit = saving - wage * self._paid_hours
        return float(np.maximum(profit, 0).sum() + _WEIGHT_OF_NEAR_MISSES * profit.sum())

    def proposals(self, offered: Collection[Skills], budget: TimeBudget) -> list[Skills]:
        """Return promising sets that the rules allow: each class's best, then the next best."""
        scores: dict[Skills, float] = {}
        leaders = []
        for start in self._saving:
            found = {skills: score for skills, score in self._grow(start) if skills not in offered}
            leaders += sorted(found, key=lambda skills: -found[skills])[:1]
            scores |= found
            if budget.is_up:
                break
        ranked = sorted(scores, key=lambda skills: (skills not in leaders, -scores[skills]))
        return ranked[: min(max(len(set(leaders)), _FEWEST_PROPOSALS), _MOST_PROPOSALS)]

    def _grow(self, start: str) -> Iterator[tuple[Skills, float]]:
        """Add the best skill again and again, until two in a row have not helped."""
        skills, saving = frozenset([start]), self._saving[start]
        best_score, setbacks = -np.inf, 0
        while setbacks < 2:
            wider = {
                name: self._score(skills | {name}, np.maximum(saving, its_saving))
                for name, its_saving in self._saving.items()
                if name not in skills and self._rules.allows(skills | {name})
            }
            if not wider:
                return
            yield from ((skills | {name}, score) for name, score in wider.items())
            name = max(wider, key=wider.__getitem__)
            setbacks = 0 if wider[name] > best_score else setbacks + 1
            best_score = max(best_score, wider[name])
            skills, saving = skills | {name}, np.maximum(saving, self._saving[name])


def _duties(problem: Problem) -> tuple[sparse.csr_array, Floats]:
    """Return the periods or shifts that an agent may work: (duties, intervals), and paid hours.

    They are those of the pool that has most.
    """
    decisions, horizon = problem.decisions, problem.horizon
    is_duty = problem.interval_coverage.sum(axis=0) > 0
    pool = int(np.bincount(decisions.pool[is_duty], minlength=1).argmax())
    duties = np.flatnonzero(is_duty & (decisions.pool == pool))
    cover = sparse.csr_array(problem.interval_coverage[pool :: problem.pool_count][:, duties].T)
    if wage := problem.hourly_cost[pool]:
        return cover, decisions.cost[duties] / wage
    return cover, cover.sum(axis=1) * horizon.interval_minutes / 60


def provable_gap(pools: int) -> float:
    """Return the gap to ask for in whole agents. With many pools, a finer one takes long."""
    return 1e-4 if pools <= 8 else 4e-4 if pools <= _FEW_POOLS else 1e-3


def skills_of(pools: Iterable[Pool]) -> list[Skills]:
    """Return each pool's set of skills."""
    return [frozenset(pool.skills) for pool in pools]


class ColumnGenerator:
    """Optimizes over sets of skills, and remembers how far it got.

    Attributes
    ----------
    tried
        Every set that has been offered to the optimizer.
    timed_out
        Whether any optimization was cut short.
    """

    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.tried: set[Skills] = set()
        self.timed_out = False
        self._rates = specialist_rates(bench)
        self._specialists = [frozenset([name]) for name in bench.rules.centre.class_names]

    def problem(self, skill_sets: Iterable[Skills]) -> Problem:
        """Return the problem with a pool for each set, those with fewest skills first."""
        names = self.bench.rules.centre.class_names
        ordered = sorted(set(skill_sets), key=lambda s: (len(s), sorted(map(names.index, s))))
        self.tried.update(ordered)
        return self.bench.problem_with(generated_pool(self.bench.rules, s) for s in ordered)

    def pricer(self, trial: DesignTrial, multiplier: float = 0.0) -> SkillPricer:
        """Return what scores skill sets at a trial's shadow prices."""
        return SkillPricer(self.bench, self._rates, trial, multiplier)

    def staff(
        self,
        problem: Problem,
        budget: TimeBudget,
        start: DesignTrial | None = None,
        *,
        multiplier: float = 0.0,
        relaxed: bool = False,
        gap: float = 0.0,
    ) -> DesignTrial:
        """Optimize within the time left."""
        trial = self.bench.staff(
            problem,
            seconds=budget.seconds_left,
            start=start,
            multiplier=multiplier,
            relaxed=relaxed,
            gap=gap,
        )
        self.timed_out |= trial.timed_out
        budget.tick()
        return trial

    def whole(
        self, problem: Problem, budget: TimeBudget, start: DesignTrial | None = None
    ) -> DesignTrial:
        """Staff a problem with whole agents."""
        return self.staff(problem, budget, start, gap=provable_gap(problem.pool_count))

    def with_specialists(self, *trials: DesignTrial) -> set[Skills]:
        """Return the sets that the trials use, and every single skill."""
        return {*self._specialists, *(s for trial in trials for s in skills_of(trial.used_pools))}

    def explore(
        self,
        starts: Sequence[DesignTrial],
        budget: TimeBudget,
        multiplier: float = 0.0,
        gap: float = NEGLIGIBLE,
    ) -> DesignTrial:
        """Return the best design found from the pools of `starts`, charging for each extra skill.

        It has fractions of an agent, which is quick and gives true shadow prices. Its problem
        still has the last round's unused pools.
        """
        lagrangian = methodcaller("cost_with", multiplier)
        best, before = min(starts, key=lagrangian), math.inf
        offered = self.with_specialists(*starts)
        while not budget.is_up:
            problem = self.problem(offered)
            trial = self.staff(
                problem, budget.share(0.5), best, multiplier=multiplier, relaxed=True, gap=gap
            )
            best = min(trial, best, key=lagrangian)
            if not multiplier:
                budget.tick(f"{len(self.tried)} sets of skills tried, cost {best.cost:,.0f}")
            if lagrangian(best) >= before * (1 - 2 * gap):
                break
            before = lagrangian(best)
            if not (proposed := self.pricer(trial, multiplier).proposals(offered, budget)):
                break
            offered = self.with_specialists(best).union(proposed)
            if len(offered) > MAX_POOLS:
                break
        return best

    def best_design(self, known: Sequence[DesignTrial], budget: TimeBudget) -> DesignTrial:
        """Return the cheapest design found in whole agents, and no dearer than any of `known`."""
        relaxed = self.explore(known, budget.share(0.55))
        simple = self.simplified(relaxed, budget.share(0.5), _PRICE_OF_SIMPLICITY)
        best = self.whole(self.problem_around(simple), budget.share(0.6), simple)
        is_small = len(self.tried) <= min(_FEW_POOLS, self.bench.rules.max_pools)
        if is_small and best.cost > relaxed.cost * (1 + 2 * _PRICE_OF_SIMPLICITY):
            # Where one agent matters, a pool of no use in fractions may round better.
            wider = self.whole(self.problem(self.tried), budget, best)
            best = wider if wider.cost < best.cost * (1 - NEGLIGIBLE) else best
        return min(*known, best, key=lambda trial: trial.cost)

    def problem_around(self, trial: DesignTrial) -> Problem:
        """Return the problem with a trial's pools, and all specialists if there is room."""
        sets = self.with_specialists(trial)
        has_room = len(sets) <= self.bench.rules.max_pools
        return self.problem(sets if has_room else skills_of(trial.used_pools))

    def simplified(
        self, trial: DesignTrial, budget: TimeBudget, price: float, multiplier: float = 0.0
    ) -> DesignTrial:
        """Drop the smallest pools: down to `max_pools`, and on while it adds under `price`."""

        def without_smallest(count: int) -> DesignTrial:
            problem = self.problem(_without_first(skills_of(trial.used_pools), count))
            return self.staff(
                problem,
                budget.share(0.3),
                trial,
                multiplier=multiplier,
                relaxed=True,
                gap=price / 4,
            )

        while (excess := len(trial.used_pools) - self.bench.rules.max_pools) > 0:
            trial = without_smallest(excess if budget.is_up else excess // 3 + 1)
        most_cost = trial.cost_with(multiplier) * (1 + price)
        count = len(trial.used_pools) // 4 + 1
        while count and not budget.is_up:
            simpler = without_smallest(count)
            is_simpler = len(simpler.used_pools) < len(trial.used_pools)
            if is_simpler and simpler.cost_with(multiplier) <= most_cost:
                trial = simpler
            else:
                count //= 2
        return trial

    def result(self, trial: DesignTrial) -> StaffedDesign:
        """Return a trial as users see it, in a centre that has only the pools it uses."""
        problem = self.problem(skills_of(trial.used_pools))
        return StaffedDesign(problem.centre, problem.staffing(trial.counts_in(problem)), trial.cost)


def _without_first(skill_sets: Sequence[Skills], count: int) -> list[Skills]:
    """Drop up to `count` sets from the front, but none that is the last to serve a class."""
    sources = Counter(skill for skills in skill_sets for skill in skills)
    kept = []
    for skills in skill_sets:
        if count and all(sources[skill] > 1 for skill in skills):
            sources.subtract(skills)
            count -= 1
        else:
            kept.append(skills)
    return kept
