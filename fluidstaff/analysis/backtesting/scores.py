"""From each day's figures to each method's score, and a verdict in plain words."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from fluidstaff.analysis.backtesting.replay import FIGURES
from fluidstaff.results.backtest import ForecastScore, MethodScore
from fluidstaff.results.estimate import Estimate
from fluidstaff.support.arrays import Floats

_FEWEST_WAVES = 4


def mean_of_series(values: Floats) -> Estimate:
    """Estimate the mean of days in order, allowing for runs of like days.

    The variance is that of the slowest cosine waves in the series, of which there are 0.4 n^(2/3)
    (Lazarus, Lewis, Stock and Watson, 2018). The interval is never narrower than it would be for
    independent days.
    """
    independent, days = Estimate.from_samples(values), len(values)
    waves = min(max(int(0.4 * days ** (2 / 3)), _FEWEST_WAVES), days - 1)
    if waves < 1:
        return independent
    angles = np.pi * np.outer(np.arange(1, waves + 1), np.arange(days) + 0.5) / days
    variance = 2 / days * np.mean((np.cos(angles) @ (values - values.mean())) ** 2)
    half_width = float(stdtrit(waves, 0.975) * np.sqrt(variance / days))
    return Estimate(independent.mean, max(half_width, independent.half_width))


def forecast_scores(by_fold: Sequence[dict[str, Floats]]) -> tuple[ForecastScore, ...]:
    """Average each forecast's absolute errors over the folds."""
    names = [name for name in by_fold[0] if all(name in fold for fold in by_fold)]
    errors = {name: np.concatenate([fold[name] for fold in by_fold]) for name in names}
    return tuple(ForecastScore(name, float(own.mean())) for name, own in errors.items() if len(own))


def method_scores(methods: Sequence[str], figures: Floats) -> tuple[MethodScore, ...]:
    """Summarise figures of the shape (days, methods, figures). The first method is ours."""
    ours = figures[:, 0, FIGURES.index("total")]
    scores = []
    for column, name in enumerate(methods):
        by_day = dict(zip(FIGURES, figures[:, column].T, strict=True))
        offered, answered, judged = by_day["offered"], by_day["answered"], by_day["targets"].sum()
        score = MethodScore(
            name=name,
            total=mean_of_series(by_day["total"]),
            personnel=mean_of_series(by_day["personnel"]),
            above_fluidstaff=mean_of_series(by_day["total"] - ours),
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
    return Estimate(ratio, mean_of_series((part - ratio * whole) / whole.mean()).half_width)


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
