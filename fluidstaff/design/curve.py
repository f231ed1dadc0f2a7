"""Cost against the amount of cross-training, and the least of it that reaches a cost."""

from collections.abc import Iterable
from itertools import pairwise

from scipy import sparse

from fluidstaff.design.column_generation import ColumnGenerator, provable_gap
from fluidstaff.design.workbench import DesignTrial, extra_skills_by_decision, with_limit
from fluidstaff.model.problem import Problem
from fluidstaff.optimizers.time_budget import TimeBudget

_POINTS_SOUGHT = 7
_RELAXED_GAP = 5e-4
# A point with fewer pools is preferred if it costs at most this share more.
_PRICE_OF_SIMPLICITY = 1e-3
_MOST_HALVINGS = 8
# The least cross-training is sought to within this share of itself.
_PRECISION = 0.01


def frontier(trials: Iterable[DesignTrial]) -> list[DesignTrial]:
    """Return, by rising cross-training, the trials that cost less than all that have less."""
    kept: list[DesignTrial] = []
    for trial in sorted(trials, key=lambda trial: (round(trial.extra_skills, 9), trial.cost)):
        if not kept or trial.cost < kept[-1].cost:
            kept.append(trial)
    return kept


def _gap(problem: Problem) -> float:
    """There are many points to staff, so each is proven less finely than the best design."""
    return 4 * provable_gap(problem.pool_count)


def _between(
    generator: ColumnGenerator, less: DesignTrial, more: DesignTrial, budget: TimeBudget
) -> DesignTrial | None:
    """Return the design furthest below the chord between two, if any is below it.

    It is the cheapest when the Lagrange multiplier on extra skills is the chord's slope.
    """
    multiplier = (less.cost - more.cost) / (more.extra_skills - less.extra_skills)
    relaxed = generator.explore([less, more], budget.share(0.5), multiplier, _RELAXED_GAP)
    if relaxed in (less, more):
        return None
    simple = generator.simplified(relaxed, budget.share(0.4), _PRICE_OF_SIMPLICITY, multiplier)
    problem = generator.problem_around(simple)
    found = generator.staff(problem, budget, simple, multiplier=multiplier, gap=_gap(problem))
    return found if less.extra_skills < found.extra_skills < more.extra_skills else None


def trace_curve(
    generator: ColumnGenerator, dedicated: DesignTrial, best: DesignTrial, budget: TimeBudget
) -> list[DesignTrial]:
    """Fill in the curve between its two ends, always in the stretch with most room."""
    curve = frontier([dedicated, best])
    straight: list[tuple[DesignTrial, DesignTrial]] = []

    def room(stretch: tuple[DesignTrial, DesignTrial]) -> float:
        less, more = stretch
        return (less.cost - more.cost) * (more.extra_skills - less.extra_skills)

    for to_go in range(_POINTS_SOUGHT, 0, -1):
        stretches = [stretch for stretch in pairwise(curve) if stretch not in straight]
        if not stretches or budget.is_up:
            break
        budget.tick(f"cost curve, point {len(curve) + 1}")
        stretch = max(stretches, key=room)
        if found := _between(generator, *stretch, budget.share(min(1, 2 / to_go))):
            curve = frontier([*curve, found])
        else:
            straight.append(stretch)
    return curve


def least_training(
    generator: ColumnGenerator, curve: list[DesignTrial], cost: float, budget: TimeBudget
) -> DesignTrial | None:
    """Return the design found with the least cross-training that costs `cost` or less."""
    enough = next((trial for trial in curve if trial.cost <= cost), None)
    if enough is None or enough is curve[0]:
        return enough
    short = curve[curve.index(enough) - 1]
    budget.tick("least cross-training")
    for _ in range(_MOST_HALVINGS):
        if budget.is_up or _are_close(short.extra_skills, enough):
            return enough
        if not (found := _between(generator, short, enough, budget.share(0.4))):
            break
        short, enough = (short, found) if found.cost <= cost else (found, enough)
    return _within_stretch(generator, short, enough, cost, budget)


def _are_close(too_little: float, enough: DesignTrial) -> bool:
    return enough.extra_skills - too_little <= _PRECISION * enough.extra_skills


def _within_stretch(
    generator: ColumnGenerator,
    short: DesignTrial,
    enough: DesignTrial,
    cost: float,
    budget: TimeBudget,
) -> DesignTrial:
    """No multiplier picks a design inside a straight stretch, so bisect on a cap instead."""
    problem = generator.problem(generator.with_specialists(short, enough))
    if problem.pool_count > generator.bench.rules.max_pools:
        problem = generator.problem_around(enough)
    row = sparse.csr_array(extra_skills_by_decision(problem)[None, :])
    too_little = short.extra_skills
    for _ in range(_MOST_HALVINGS):
        if budget.is_up or _are_close(too_little, enough):
            break
        cap = (too_little + enough.extra_skills) / 2
        capped = with_limit(problem, "the cap on cross-training", row, cap)
        found = generator.staff(capped, budget.share(0.4), short, gap=_gap(problem))
        if found.cost <= cost:
            enough = found
        else:
            too_little = cap
    return enough
