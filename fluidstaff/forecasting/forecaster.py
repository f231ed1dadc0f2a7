"""From recorded days and a calendar to a forecast: daily volumes times patterns, on trial.

The trial forecasts each of the last weeks from the days before it. It settles how long the
patterns remember, how much the planner's own rule counts, and how wide the errors are.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluidstaff.forecasting.cleaning import CleanHistory, clean
from fluidstaff.forecasting.effects import HOLIDAY, SEASON, CalendarEffects, calendar_effects
from fluidstaff.forecasting.patterns import MEMORIES, Patterns
from fluidstaff.forecasting.special_days import DateRange, SpecialDays
from fluidstaff.forecasting.uncertainty import ErrorStructure, calibration, measure_errors
from fluidstaff.forecasting.volumes import (
    DAYS_FOR_A_SHIFT,
    TRIAL_LEAD_DAYS,
    USUAL,
    Volumes,
    forecast_volumes,
)
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.outliers import known_mean
from fluidstaff.support.arrays import Bools, Floats, Ints

RULE = "last six weeks"
"""The planner's own rule: each interval's mean over the last six such weekdays."""

_LONGEST_HISTORY_DAYS = 4 * 365 + 30
_TRIAL_WEEKS = 16
_RULE_SHARES = np.linspace(0, 1, 5)
# A trial is itself noisy, and each day is in it twice.
_STANDARD_ERRORS_TO_WIN = 2
_HALF_LIFE_OF_ERRORS_DAYS = 90
_LARGEST_DAY_VARIANCE = 0.8**2
_SMALLEST_SWING = 0.15


@dataclass(frozen=True, eq=False)
class TrialScore:
    """Absolute errors of intervals' counts, summed by class, up to two weeks ahead."""

    days: int
    calls: Floats
    error: Floats
    rule_error: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """A forecast of some dates, in numbers.

    Attributes
    ----------
    calls
        Shape (dates, steps, classes): the mean counts.
    ordinary_variance, special_variance
        Shape (dates, classes): of the logarithm of the whole day's rate, were it an ordinary
        day; and what holidays and events add to that.
    factors
        By effect, shape (dates, classes). Their product is the day's calls.
    weights
        By model, shape (classes,): its share in the forecast of an ordinary day.
    outages
        The dates that were left out of the history, wholly or in part.
    known
        The dates of the history that show how busy they were.
    shut
        The dates to forecast that are holidays on which, last time, next to no calls came.
    swing
        Shape (classes,): the last few days' calls over what the forecast takes as usual, if each
        of them lay far out on the same side; and otherwise 1.
    """

    calls: Floats
    ordinary_variance: Floats
    special_variance: Floats
    errors: ErrorStructure
    factors: dict[str, Floats]
    weights: dict[str, Floats]
    trial: TrialScore
    outages: tuple[dt.date, ...]
    known: tuple[dt.date, ...]
    shut: tuple[dt.date, ...]
    swing: Floats

    @property
    def day_variance(self) -> Floats:
        """Shape (dates, classes): of the logarithm of the whole day's rate."""
        return np.minimum(self.ordinary_variance + self.special_variance, _LARGEST_DAY_VARIANCE)

    @property
    def variance(self) -> Floats:
        """Shape (dates, steps, classes): of the logarithm of each step's rate."""
        return self.day_variance[:, None, :] + self.errors.variance_by_step

    def scaled(self, effect: str, by: Floats) -> "Fit":
        """Return the forecast with factors that fit (dates, steps, classes), as a named effect."""
        calls = self.calls * by
        before, after = self.calls.sum(axis=1), calls.sum(axis=1)
        factor = np.divide(after, before, out=np.ones_like(after), where=before > 0)
        factors = self.factors | {effect: self.factors.get(effect, 1) * factor}
        return replace(self, calls=calls, factors=factors)


def fit_forecast(
    recorded: RecordedDays, special: SpecialDays, wanted: Sequence[dt.date], step_minutes: float
) -> Fit:
    """Forecast dates, all of which come after the recorded ones."""
    dates, counts = _consecutive(recorded, max(wanted))
    past = len(counts)
    history = clean(counts, dates.weekdays[:past], dates.marks(list(special.holidays))[:past])
    effects = calendar_effects(dates, special, history)
    volumes = forecast_volumes(history, effects, dates.weekdays)
    day_variance = volumes.variance * _day_calibration(volumes, history, effects)
    day_variance = np.minimum(day_variance, _LARGEST_DAY_VARIANCE)
    # The filters forecast medians, and a lognormal's mean lies above its median.
    to_mean = np.exp(day_variance / 2)

    ordinary = ~(effects.special | effects.near_holiday[:, None])
    weeks = _TrialWeeks(volumes, history, counts, effects.kinds, step_minutes)
    modelled = weeks.modelled * to_mean[weeks.leads, None, :]
    rule_share = _rule_share(weeks, modelled, ordinary[weeks.days])
    tried = _blend(modelled, weeks.rule, rule_share * ordinary[weeks.days])

    days = np.array([dates.day(date) for date in wanted])
    leads = days - past
    factors = {effect: np.exp(logs[leads]) for effect, logs in volumes.logs.items()}
    factors[USUAL] *= to_mean[leads]
    totals = np.prod(list(factors.values()), axis=0)
    rule = _last_six(counts, np.full(len(days), past), days)
    calls = weeks.pattern[effects.kinds[days]] * totals[:, None, :]
    calls = _blend(calls, rule, rule_share * ordinary[days])
    factors[RULE] = calls.sum(axis=1) / totals
    recency = 0.5 ** ((past - weeks.days) / _HALF_LIFE_OF_ERRORS_DAYS)
    return Fit(
        calls=calls,
        ordinary_variance=day_variance[leads],
        special_variance=volumes.special_variance[leads],
        # Each day is in the trial twice, one and two weeks ahead.
        errors=measure_errors(history.calls[weeks.days], tried, recency / 2),
        factors=factors,
        weights={name: share * (1 - rule_share) for name, share in volumes.weights.items()}
        | {RULE: rule_share},
        trial=weeks.score(tried),
        outages=dates.marked(history.outages),
        known=dates.marked(history.recorded_share.any(axis=1) | (history.share_of_usual >= 0)),
        shut=dates.marked(dates.marks(wanted) & effects.stated[HOLIDAY].any(axis=1)),
        swing=_swing(volumes, history, ordinary),
    )


def last_six_weeks(recorded: RecordedDays, wanted: Sequence[dt.date]) -> Floats:
    """Return the planner's rule for later dates, shape (dates, steps, classes), or NaN."""
    dates, counts = _consecutive(recorded, max(wanted))
    days = np.array([dates.day(date) for date in wanted])
    return _last_six(counts, np.full(len(days), len(counts)), days)


def _consecutive(recorded: RecordedDays, last_wanted: dt.date) -> tuple[DateRange, Floats]:
    """Return the dates to work on, and the counts of those up to the last recorded one."""
    ordinals = np.array([date.toordinal() for date in recorded.dates])
    kept = ordinals > ordinals[-1] - _LONGEST_HISTORY_DAYS
    days = ordinals[kept] - ordinals[kept][0]
    counts = np.full((days[-1] + 1, *recorded.calls.shape[1:]), np.nan)
    counts[days] = recorded.calls[kept]
    first = dt.date.fromordinal(int(ordinals[kept][0]))
    # A month more, so that no date's effects depend on where the forecast ends.
    return DateRange(first, (last_wanted - first).days + 32), counts


def _last_six(counts: Floats, origins: Ints, days: Ints) -> Floats:
    recorded = np.flatnonzero(~np.isnan(counts).all(axis=(1, 2)))
    rule = np.zeros((len(days), *counts.shape[1:]))
    for origin, weekday in set(zip(origins, days % 7, strict=True)):
        six = counts[recorded[(recorded % 7 == weekday) & (recorded < origin)][-6:]]
        mean = np.where(np.isnan(six).all(axis=0), np.nan, known_mean(six))
        rule[(origins == origin) & (days % 7 == weekday)] = mean
    return rule


def _blend(modelled: Floats, rule: Floats, rule_share: Floats) -> Floats:
    return modelled + rule_share[:, None, :] * np.nan_to_num(rule - modelled)


def _day_calibration(volumes: Volumes, history: CleanHistory, effects: CalendarEffects) -> Floats:
    past = len(history.calls)
    days = volumes.origins[:, None] + np.arange(TRIAL_LEAD_DAYS)
    origin, lead = np.nonzero(days < past)
    days = days[origin, lead]
    shares = history.recorded_share[days]
    recency = 0.5 ** ((past - days) / _HALF_LIFE_OF_ERRORS_DAYS) / TRIAL_LEAD_DAYS
    return calibration(
        history.totals[days],
        volumes.trials[origin, lead] * shares,
        # The least of a week's, since a weekday that is never open has an unknown level.
        np.minimum.accumulate(volumes.variance[::-1])[::-1][lead],
        recency[:, None] * (shares > 0) * ~effects.special[days],
    )


def _swing(volumes: Volumes, history: CleanHistory, ordinary: Bools) -> Floats:
    """Return, by class, how far the last days lay from a level that has yet to follow them."""
    days = np.flatnonzero(history.recorded_share.any(axis=1))[-DAYS_FOR_A_SHIFT:]
    same_weekday = (days - len(history.calls)) % 7
    usual = np.exp(volumes.logs[USUAL] + volumes.logs[SEASON])[same_weekday]
    calls, due = history.totals[days] + 0.5, usual * history.recorded_share[days] + 0.5
    errors = np.log(calls / due) * ordinary[days]
    far = np.maximum(1.5 * np.sqrt(volumes.variance[same_weekday] + 1 / due), _SMALLEST_SWING)
    is_swing = (errors > far).all(axis=0) | (errors < -far).all(axis=0)
    return np.where(is_swing, calls.sum(axis=0) / due.sum(axis=0), 1.0)


class _TrialWeeks:
    """Forecasts by interval from weekly origins: a row for each recorded day of two weeks on."""

    def __init__(
        self,
        volumes: Volumes,
        history: CleanHistory,
        counts: Floats,
        kinds: Ints,
        step_minutes: float,
    ) -> None:
        past = len(counts)
        tried = np.flatnonzero((past - volumes.origins) % 7 == 0)[-_TRIAL_WEEKS:]
        origins = volumes.origins[tried]
        days = origins[:, None] + np.arange(TRIAL_LEAD_DAYS)
        week, self.leads = np.nonzero(np.isin(days, np.flatnonzero(history.totals.any(axis=1))))
        self.origins, self.days = origins[week], days[week, self.leads]
        self.calls = history.calls[self.days]
        self.rule = _last_six(counts, self.origins, self.days)

        patterns = Patterns(history, kinds, step_minutes)
        by_memory = np.array([patterns.before(np.append(origins, past), m) for m in MEMORIES])
        shares = by_memory[:, week, kinds[self.days]]
        weights = self._memory_weights(shares, history)[:, None, None, :]
        self.pattern: Floats = (by_memory[:, -1] * weights).sum(axis=0)
        totals = volumes.trials[tried[week], self.leads]
        self.modelled: Floats = (shares * weights).sum(axis=0) * totals[:, None, :]

    def _memory_weights(self, shares: Floats, history: CleanHistory) -> Floats:
        """Weigh the memories, by class, by how well each shared out the days' true volumes."""
        volumes = history.totals[self.days] / history.recorded_share[self.days].clip(1e-9)
        errors = np.nansum(np.abs(shares * volumes[:, None, :] - self.calls), axis=(1, 2)) + 1e-9
        weights = (errors.min(axis=0) / errors) ** min(len(self.days), 100)
        return np.asarray(weights / weights.sum(axis=0))

    def errors(self, forecast: Floats) -> Floats:
        """Return absolute errors by row and class, where the rule has a forecast too."""
        errors = np.where(np.isnan(self.rule), 0, np.abs(forecast - self.calls))
        return np.asarray(np.nansum(errors, axis=1))

    def score(self, forecast: Floats) -> TrialScore:
        """Hold a forecast of the trial's days against the rule."""
        return TrialScore(
            days=len(set(self.days)),
            calls=self.errors(0 * forecast).sum(axis=0),
            error=self.errors(forecast).sum(axis=0),
            rule_error=self.errors(self.rule).sum(axis=0),
        )


def _rule_share(weeks: _TrialWeeks, modelled: Floats, ordinary: Bools) -> Floats:
    """Return, by class, the share of the rule that most clearly lowered the trial's errors."""
    errors = [weeks.errors(_blend(modelled, weeks.rule, s * ordinary)) for s in _RULE_SHARES]
    changes = np.array(errors) - errors[0]
    deviations = changes - changes.sum(axis=1, keepdims=True) / max(len(weeks.days), 1)
    # The days forecast from one origin err together.
    by_origin = np.equal.outer(np.unique(weeks.origins), weeks.origins) @ deviations
    variance = np.maximum((deviations**2).sum(axis=1), (by_origin**2).sum(axis=1))
    doubt = _STANDARD_ERRORS_TO_WIN * np.sqrt(variance)
    return np.asarray(_RULE_SHARES[np.argmin(changes.sum(axis=1) + doubt, axis=0)])
