"""Finding the best pools by column generation: optimize, price other skill sets, add, repeat."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from operator import methodcaller

from fluidstaff.design.pools import generated_pool
from fluidstaff.design.pricing import Appraiser, Skills, specialist_rates
from fluidstaff.design.search_results import StaffedDesign
from fluidstaff.design.workbench import Trial, Workbench
from fluidstaff.model.centre import Pool
from fluidstaff.model.problem import Problem
from fluidstaff.optimizers.time_budget import Clock
from fluidstaff.support.size_limits import MAX_POOLS

NEGLIGIBLE = 1e-4
"""A share of the cost that is not worth another round, another move or another point."""
# A design with fewer pools is preferred if it costs at most this share more.
_PRICE_OF_SIMPLICITY = 3e-4
_FEW_POOLS = 15


def provable_gap(pools: int) -> float:
    """Return the gap to ask for in whole agents. With many pools, a finer one takes long."""
    return 1e-4 if pools <= 8 else 4e-4 if pools <= _FEW_POOLS else 1e-3


def skills_of(pools: Iterable[Pool]) -> list[Skills]:
    """Return each pool's set of skills."""
    return [frozenset(pool.skills) for pool in pools]


class Explorer:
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

    def appraiser(self, trial: Trial, toll: float = 0.0) -> Appraiser:
        """Return what scores skill sets at a trial's shadow prices."""
        return Appraiser(self.bench, self._rates, trial, toll)

    def staff(
        self,
        problem: Problem,
        clock: Clock,
        start: Trial | None = None,
        *,
        toll: float = 0.0,
        rough: bool = False,
        gap: float = 0.0,
    ) -> Trial:
        """Optimize within the time left."""
        trial = self.bench.staff(
            problem, seconds=clock.seconds_left, start=start, toll=toll, rough=rough, gap=gap
        )
        self.timed_out |= trial.timed_out
        clock.tick()
        return trial

    def whole(self, problem: Problem, clock: Clock, start: Trial | None = None) -> Trial:
        """Staff a problem with whole agents."""
        return self.staff(problem, clock, start, gap=provable_gap(problem.pool_count))

    def with_specialists(self, *trials: Trial) -> set[Skills]:
        """Return the sets that the trials use, and every single skill."""
        return {*self._specialists, *(s for trial in trials for s in skills_of(trial.used_pools))}

    def explore(
        self, starts: Sequence[Trial], clock: Clock, toll: float = 0.0, gap: float = NEGLIGIBLE
    ) -> Trial:
        """Return the best design found from the pools of `starts`, with a toll on extra skills.

        It has fractions of an agent, which is quick and gives true shadow prices. Its problem
        still has the last round's unused pools.
        """
        tolled = methodcaller("cost_with", toll)
        best, before = min(starts, key=tolled), math.inf
        offered = self.with_specialists(*starts)
        while not clock.is_up:
            problem = self.problem(offered)
            trial = self.staff(problem, clock.share(0.5), best, toll=toll, rough=True, gap=gap)
            best = min(trial, best, key=tolled)
            if not toll:
                clock.tick(f"{len(self.tried)} sets of skills tried, cost {best.cost:,.0f}")
            if tolled(best) >= before * (1 - 2 * gap):
                break
            before = tolled(best)
            if not (proposed := self.appraiser(trial, toll).proposals(offered, clock)):
                break
            offered = self.with_specialists(best).union(proposed)
            if len(offered) > MAX_POOLS:
                break
        return best

    def best_design(self, known: Sequence[Trial], clock: Clock) -> Trial:
        """Return the cheapest design found in whole agents, and no dearer than any of `known`."""
        rough = self.explore(known, clock.share(0.55))
        simple = self.simplified(rough, clock.share(0.5), _PRICE_OF_SIMPLICITY)
        best = self.whole(self.problem_around(simple), clock.share(0.6), simple)
        is_small = len(self.tried) <= min(_FEW_POOLS, self.bench.rules.max_pools)
        if is_small and best.cost > rough.cost * (1 + 2 * _PRICE_OF_SIMPLICITY):
            # Where one agent matters, a pool of no use in fractions may round better.
            wider = self.whole(self.problem(self.tried), clock, best)
            best = wider if wider.cost < best.cost * (1 - NEGLIGIBLE) else best
        return min(*known, best, key=lambda trial: trial.cost)

    def problem_around(self, trial: Trial) -> Problem:
        """Return the problem with a trial's pools, and all specialists if there is room."""
        sets = self.with_specialists(trial)
        has_room = len(sets) <= self.bench.rules.max_pools
        return self.problem(sets if has_room else skills_of(trial.used_pools))

    def simplified(self, trial: Trial, clock: Clock, price: float, toll: float = 0.0) -> Trial:
        """Drop the smallest pools: down to `max_pools`, and on while it adds under `price`."""

        def without_smallest(count: int) -> Trial:
            problem = self.problem(_without_first(skills_of(trial.used_pools), count))
            return self.staff(
                problem, clock.share(0.3), trial, toll=toll, rough=True, gap=price / 4
            )

        while (excess := len(trial.used_pools) - self.bench.rules.max_pools) > 0:
            trial = without_smallest(excess if clock.is_up else excess // 3 + 1)
        most_cost = trial.cost_with(toll) * (1 + price)
        count = len(trial.used_pools) // 4 + 1
        while count and not clock.is_up:
            simpler = without_smallest(count)
            is_simpler = len(simpler.used_pools) < len(trial.used_pools)
            if is_simpler and simpler.cost_with(toll) <= most_cost:
                trial = simpler
            else:
                count //= 2
        return trial

    def result(self, trial: Trial) -> StaffedDesign:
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
