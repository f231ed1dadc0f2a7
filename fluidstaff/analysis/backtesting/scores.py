"""From each day's figures to each method's score, and a verdict in plain words."""

import numpy as np

from fluidstaff.analysis.backtesting.replay import FIGURES, METHODS
from fluidstaff.results.backtest import MethodScore
from fluidstaff.results.estimate import Estimate
from fluidstaff.support.arrays import Floats


def method_scores(figures: Floats) -> tuple[MethodScore, ...]:
    """Summarise figures by (days, methods, figures), taking the days as independent."""
    ours = figures[:, 0, FIGURES.index("total")]
    scores = []
    for column, name in enumerate(METHODS):
        by_day = dict(zip(FIGURES, figures[:, column].T, strict=True))
        offered, answered, judged = by_day["offered"], by_day["answered"], by_day["targets"].sum()
        score = MethodScore(
            name=name,
            total=Estimate.from_samples(by_day["total"]),
            personnel=Estimate.from_samples(by_day["personnel"]),
            above_fluidstaff=Estimate.from_samples(by_day["total"] - ours),
            service_level=_ratio(by_day["in_time"], by_day["counted"]),
            abandonment_rate=_ratio(offered - answered, offered),
            answer_seconds=_ratio(by_day["answer_seconds"], answered),
            targets_met=float(by_day["targets_met"].sum() / judged) if judged else None,
            daily_cost=by_day["total"],
        )
        scores.append(score)
    return tuple(scores)


def _ratio(part: Floats, whole: Floats) -> Estimate:
    if not whole.any():
        return Estimate(np.nan, np.nan)
    ratio = float(part.sum() / whole.sum())
    return Estimate(ratio, Estimate.from_samples((part - ratio * whole) / whole.mean()).half_width)


def verdict(scores: tuple[MethodScore, ...]) -> tuple[str, ...]:
    """Return a sentence for each rival, which says so just as plainly when the rival wins."""
    ours, sentences = scores[0], []
    for rival in scores[1:]:
        difference = rival.above_fluidstaff
        share = abs(difference.mean) / rival.total.mean if rival.total.mean else 0.0
        decimals = 0 if abs(difference.mean) >= 10 or difference.half_width >= 10 else 2
        by = f"{abs(difference.mean):,.{decimals}f} ± {difference.half_width:,.{decimals}f} a day"
        if not (difference.mean or difference.half_width):
            sentence = f"fluidstaff costs just the same as {rival.name}."
        elif difference.low > 0:
            sentence = f"fluidstaff is {share:.1%} cheaper than {rival.name}: {by}."
        elif difference.high < 0:
            sentence = f"fluidstaff loses to {rival.name}: it is {share:.1%} dearer, {by}."
        else:
            side = "cheaper" if difference.mean >= 0 else "dearer"
            sentence = (
                f"fluidstaff does not clearly beat {rival.name}: it is {side} by {by}, which is "
                "within the noise."
            )
        if ours.targets_met is not None and rival.targets_met is not None:
            sentence += (
                f" It kept {ours.targets_met:.0%} of the targets, against {rival.targets_met:.0%}."
            )
        sentences.append(sentence)
    return tuple(sentences)
