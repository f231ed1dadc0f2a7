"""What the LP's shadow prices say that an agent with new skills would be worth."""

from collections.abc import Collection, Iterator

import numpy as np
from scipy import sparse

from fluidstaff.design.pools import generated_pool
from fluidstaff.design.workbench import Trial, Workbench
from fluidstaff.model.problem import Problem
from fluidstaff.optimizers.time_budget import Clock
from fluidstaff.support.arrays import Floats

Skills = frozenset[str]

_FEWEST_PROPOSALS, _MOST_PROPOSALS = 8, 30
# Among skill sets that pay nowhere, this prefers those that come nearest.
_WEIGHT_OF_NEAR_MISSES = 1e-6


def specialist_rates(bench: Workbench) -> Floats:
    """Return the calls a minute that a specialist finishes, shape (intervals, classes)."""
    pools = [generated_pool(bench.rules, [name]) for name in bench.rules.centre.class_names]
    return 1 / bench.problem_with(pools).handle_minutes


class Appraiser:
    """Scores skill sets against one staffing, without optimizing.

    In each scenario, an extra agent would turn to whichever of their skills saves most a minute.
    A set scores by how far that exceeds the wage, over the periods or shifts where it does.
    """

    def __init__(self, bench: Workbench, rates: Floats, trial: Trial, toll: float = 0.0) -> None:
        problem, self._rules = trial.problem, bench.rules
        scenarios, horizon = problem.scenarios, problem.horizon
        minutes = scenarios.weight * scenarios.availability.mean(axis=1)
        saving = (trial.call_value * rates[scenarios.interval]).T * minutes
        self._saving = dict(zip(problem.centre.class_names, saving.copy(), strict=True))
        self._interval = scenarios.interval
        self._cover, self._paid_hours = _duties(problem)
        self._toll_per_hour = toll / (horizon.intervals * horizon.interval_minutes / 60)

    def score(self, skills: Collection[str]) -> float:
        """Return a figure that is above zero where such an agent would more than earn the wage."""
        return self._score(skills, np.max([self._saving[skill] for skill in skills], axis=0))

    def _score(self, skills: Collection[str], best_saving: Floats) -> float:
        rules = self._rules
        by_interval = np.bincount(self._interval, best_saving, self._cover.shape[1])
        saving = self._cover @ by_interval / rules.handle_factor(len(skills))
        wage = rules.wage(skills) + self._toll_per_hour * (len(skills) - 1)
        profit = saving - wage * self._paid_hours
        return float(np.maximum(profit, 0).sum() + _WEIGHT_OF_NEAR_MISSES * profit.sum())

    def proposals(self, offered: Collection[Skills], clock: Clock) -> list[Skills]:
        """Return promising sets that the rules allow: each class's best, then the next best."""
        scores: dict[Skills, float] = {}
        leaders = []
        for start in self._saving:
            found = {skills: score for skills, score in self._grow(start) if skills not in offered}
            leaders += sorted(found, key=lambda skills: -found[skills])[:1]
            scores |= found
            if clock.is_up:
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
