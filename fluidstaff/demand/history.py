"""The history demand model: each recorded day is a day that may come again."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fluidstaff.demand import history_adjustments as adjust
from fluidstaff.demand.history_checks import coverage_warnings
from fluidstaff.demand.history_classes import class_estimates
from fluidstaff.demand.recorded import RecordedDemand, is_planned
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.outliers import describe_outliers, outlying_days
from fluidstaff.history.log import some
from fluidstaff.history.record import warn_of_outliers
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Duration
from fluidstaff.support.percentages import factor_warnings
from fluidstaff.support.units import MINUTES_PER_DAY
from fluidstaff.support.wording import counted


class HistoryDemand(RecordedDemand):
    """Recorded days, each equally likely unless the options say otherwise.

    Freak intervals aside, this is the estimate in section 6 of Harrison and Zeevi (2005): an
    interval's rate is its count over its length. It takes the options of `read_history` too.

    Attributes
    ----------
    files
        Paths, patterns or DataFrames, as for `read_history`; or a `History`.
    half_life
        The age at which a day counts half, such as "28 days".
    trend
        Whether to bring each day to the level that a fitted trend reaches on the last date.
    growth
        A factor on all calls, or one for each of some classes: 1.1 is 10% more.
    holidays
        Dates to leave out.
    outliers
        Whether days far from the usual for their weekday are kept or dropped.
    share_weekdays
        Whether a weekday also learns from others of a like shape, scaled to its own volume.
    remove_noise
        Whether to take the Poisson noise out of the counts. The simulator then draws arrivals
        at these rates, where otherwise it replays the counts.
    freak_intervals
        Whether a burst of calls that no other day comes near is dropped or kept.
    """

    half_life: Annotated[Duration, Field(ge=MINUTES_PER_DAY)] | None = None
    trend: bool = False
    outliers: Literal["keep", "drop"] = "keep"
    share_weekdays: bool = False
    remove_noise: bool = False

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Return the recorded days of each planned weekday, or all of them for a typical day."""
        history = self.read(centre)
        days = self._with(history).recorded_days(centre)
        coverage = coverage_warnings(history, days, centre, can_share=not self.share_weekdays)
        warnings = [*history.reading_warnings, *coverage]
        days = self._without_freaks(days, centre, warnings)
        days = self._without_outliers(days, centre, warnings)
        # Fractions of a call are a forecast, which holds no Poisson noise.
        are_counts = history.has_whole_calls and not self.remove_noise
        if self.remove_noise and history.has_whole_calls:
            days = adjust.without_noise(days, by_weekday=bool(centre.horizon.weekdays))
        remarks = []
        if self.trend:
            days, weekly_change = adjust.at_latest_level(days)
            remarks.append(f"a trend of {weekly_change:+.1%} a week")
        factors = self._growth_factors(centre) / centre.horizon.interval_minutes
        for place, calls_of, factor in self._stated_growth():
            remarks.append(f"{calls_of} × {factor:g}")
            warnings += factor_warnings(place, factor, f"the {calls_of}")

        by_weekday = {}
        for weekday in dict.fromkeys(centre.horizon.day_names):
            calls, weights = self._days_like(weekday, days, centre, warnings)
            calls[:, np.isnan(calls).all(axis=0)] = 0
            by_weekday[weekday] = PossibleDays(calls * factors, weights, recorded=are_counts)
        possible = [by_weekday[weekday] for weekday in centre.horizon.day_names]
        if holidays := [d.label for d in centre.horizon.planned_days if d.date in self.holidays]:
            warnings.append(
                f"demand.holidays only leaves dates out of the history, so the plan staffs "
                f"{some(holidays)} as usual. Close such a day under horizon.hours, or forecast it "
                'with model = "calendar".'
            )
        estimates, about_classes = class_estimates(history, centre)
        summary = self._summary(days, centre, remarks)
        return Demand(possible, estimates, summary=summary, warnings=(*warnings, *about_classes))

    def _without_outliers(
        self, days: RecordedDays, centre: Centre, warnings: list[str]
    ) -> RecordedDays:
        outliers = outlying_days(days)
        planned = {d: m for d, m in outliers.items() if is_planned(d, centre)}
        if self.outliers == "keep":
            warnings += [warn_of_outliers(planned)] if planned else []
            return days
        if planned:
            listed = some(describe_outliers(planned), 6)
            warnings.append(f"{counted(len(planned), 'outlying day')} left out: {listed}.")
        return days.only(np.array([date not in outliers for date in days.dates], dtype=bool))

    def _days_like(
        self, weekday: str | None, days: RecordedDays, centre: Centre, warnings: list[str]
    ) -> tuple[Floats, Floats | None]:
        """Return the calls and weights of the days that a planned day may be like."""
        calls, weights = days.calls, np.ones(len(days.dates))
        if weekday is not None:
            own = days.weekdays == WEEKDAYS.index(weekday)
            if self.share_weekdays and own.any():
                calls, weights = adjust.shared_with(own, days)
            elif self.share_weekdays:
                warnings.append(f"The history has no {weekday}; it is planned from all other days.")
            elif own.any():
                weights = own.astype(float)
            else:
                recorded = ", ".join(WEEKDAYS[day] for day in np.unique(days.weekdays))
                has, advice = "horizon.days has", "Take it out"
                if weekday not in centre.horizon.days:
                    has = "the horizon has"
                    advice = f'Put hours = {{ {weekday} = "closed" }} under [horizon]'
                raise InputError(
                    f'{has} "{weekday}", but the history has only {recorded}. {advice}, or put '
                    "share_weekdays = true under [demand] to plan it from other days."
                )
        used = weights > 0
        if self.half_life is not None:
            ages = np.array([(days.dates[-1] - date).days for date in days.dates])[used]
            weights[used] *= 0.5 ** np.minimum(
                (ages - ages.min()) * MINUTES_PER_DAY / self.half_life, 40
            )
        return calls[used], None if np.ptp(weights[used]) == 0 else weights[used]

    def _summary(self, days: RecordedDays, centre: Centre, remarks: list[str]) -> str:
        dates = [date for date in days.dates if is_planned(date, centre)] or list(days.dates)
        if self.half_life is not None:
            remarks.append(f"a half-life of {self.half_life / MINUTES_PER_DAY:g} days")
        for remark, applies in (
            ("weekdays shared", self.share_weekdays),
            ("Poisson noise removed", self.remove_noise),
        ):
            remarks += [remark] * applies
        adjusted = f", with {', '.join(remarks)}" if remarks else ""
        return f"{counted(len(dates), 'recorded day')}, {dates[0]} to {dates[-1]}{adjusted}"
