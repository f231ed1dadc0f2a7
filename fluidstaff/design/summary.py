"""The answer of a comparison, in plain sentences."""

import math

from fluidstaff.design.cross_training import shortened
from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.refinement import Verdict, worst_verdict

# Fluid costs that differ by less than this share are a tie.
_TIE = 1e-4
_LEAST_ERROR = 0.005


def summarize(comparison: Comparison, premium: float) -> tuple[str, ...]:
    """Say whether cross-training pays, which design wins, and what it does for today's cost."""
    best, dedicated, current = comparison.best, comparison["dedicated"], comparison["current"]
    trained = [d for d in comparison.ranked if d.obeys_rules and d.extra_skills > 0]
    if len(comparison.centre.classes) == 1:
        lines = ["With one class of calls there is nothing to cross-train."]
    elif not trained or (not best.extra_skills and best.meets_targets is not False):
        lines = _specialists_win(best, trained[0] if trained else None, premium)
    elif dedicated.meets_targets is False and best.meets_targets:
        fare = "miss" if _verdict(dedicated) == "missed" else "are not shown to meet"
        lines = [f'Dedicated pools {fare} the targets; "{best.name}" meets them at the least cost.']
    else:
        lines = _training_wins(best if best.extra_skills else trained[0], dedicated, premium)
    if best is current:
        lines.append("No other design beats your current pools.")
    elif _is_clear(gain := _cost_above(current, best), current):
        lines.append(f'Moving from your pools to "{best.name}" saves {_shown(gain, current)}.')
    for verdict, words in (("missed", "is missed by"), ("unclear", "is unclear for")):
        if names := [f'"{d.name}"' for d in comparison if _verdict(d) == verdict]:
            lines.append(f"A target {words} {shortened(names)}.")
    return tuple(lines)


def _verdict(design: DesignResult) -> Verdict:
    return worst_verdict(design.simulated.targets if design.simulated else ())


def _specialists_win(best: DesignResult, rival: DesignResult | None, premium: float) -> list[str]:
    cost = _money(best.cost) + ("" if best.name == "dedicated" else f' ("{best.name}")')
    if rival is None:
        return [f"Dedicated pools win, at {cost}: no allowed design has use for a second skill."]
    verdict = (
        "Cross-training is not worth its premium here: dedicated pools win"
        if _is_clear(_cost_above(rival, best), rival)
        else "Cross-training makes no clear difference here: dedicated pools do as well"
    )
    return [
        f'{verdict}, at {cost} against {_money(rival.cost)} for "{rival.name}", '
        "the best cross-trained design.",
        *_break_even(rival, premium),
    ]


def _training_wins(best: DesignResult, dedicated: DesignResult, premium: float) -> list[str]:
    saving = _cost_above(dedicated, best)
    costs = f'"{best.name}" costs {_money(best.cost)} against {_money(dedicated.cost)}'
    costs += " for dedicated pools"
    if not _is_clear(saving, dedicated):
        return [f"Cross-training makes no clear difference here: {costs}."]
    return [
        f"Cross-training pays: {costs}, a saving of {_shown(saving, dedicated)}.",
        *_break_even(best, premium),
    ]


def _break_even(design: DesignResult, premium: float) -> list[str]:
    limit = design.break_even_premium
    if limit is None:
        return []
    if limit == 0:
        return [f'"{design.name}" would save nothing even if extra skills were not paid for.']
    return [
        f'"{design.name}" pays while an extra skill adds less than {limit:.1%} to the wage; '
        f"here it adds {premium:.1%}."
    ]


def _cost_above(one: DesignResult, other: DesignResult) -> Estimate:
    if one.simulated and other.simulated:
        return one.simulated.cost_above(other.simulated)
    return Estimate(one.cost - other.cost, math.nan)


def _is_clear(difference: Estimate, dearer: DesignResult) -> bool:
    """Say whether a difference is beyond chance, and beyond what a better staffing could save."""
    unproven = 0.0 if dearer.simulated else dearer.plan.gap or 0.0
    return difference.mean > max(_TIE, unproven) * dearer.cost and not difference.low <= 0


def _shown(saving: Estimate, reference: DesignResult) -> str:
    error = f" ± {_money(saving.half_width)}" if saving.half_width >= _LEAST_ERROR else ""
    return f"{_money(saving.mean)}{error} ({saving.mean / reference.cost:.1%})"


def _money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2f}"
