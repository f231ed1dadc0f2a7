"""Choosing the order of the classes round a chain."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from fluidstaff.design.cross_training import Rules, handle_minutes
from fluidstaff.model.problem import Problem
from fluidstaff.support.arrays import Floats

Loop = tuple[int, ...]

_MOST_CLASSES_ENUMERATED = 7
_MOST_STARTS = 12
# Spare agents are kept for about this many standard deviations of a class's work.
_SAFETY_FACTOR = 1.5


def links(loop: Loop) -> list[tuple[int, ...]]:
    """Return the pairs of neighbours round a loop, each once."""
    pairs = zip(loop, (*loop[1:], loop[0]), strict=True)
    return list(dict.fromkeys(tuple(sorted(set(pair))) for pair in pairs))


def promising_loops(problem: Problem, rules: Rules, count: int) -> list[Loop]:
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


def _link_worth(problem: Problem, rules: Rules) -> Floats:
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
