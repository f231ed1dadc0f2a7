"""The history demand model: each recorded day is a day that may come again."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field

from fluidstaff.demand import history_adjustments as adjust
from fluidstaff.demand.history_checks import coverage_warnings
from fluidstaff.demand.history_classes import class_estimates, match_classes
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.freaks import describe_freaks, freak_intervals, without_intervals
from fluidstaff.history.days.outliers import describe_outliers, outlying_days
from fluidstaff.history.log import counted, some
from fluidstaff.history.options import Dates, ReadOptions
from fluidstaff.history.reading import read_sources
from fluidstaff.history.record import History, warn_of_outliers
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.options import Duration, Number
from fluidstaff.support.percentages import factor_warnings
from fluidstaff.support.units import MINUTES_PER_DAY


def _above_zero(growth: float) -> float:
    if growth <= 0:
        raise InputError(
            f"found {growth:g}. Give a factor above zero: 1 for no change, 0.9 for 10% fewer calls."
        )
    return growth


_Growth = Annotated[Number, Field(le=1000), AfterValidator(_above_zero)]


class HistoryDemand(ReadOptions):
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

    files: Any
    half_life: Annotated[Duration, Field(ge=MINUTES_PER_DAY)] | None = None
    trend: bool = False
    growth: _Growth | dict[str, _Growth] = 1.0
    holidays: Dates = ()
    outliers: Literal["keep", "drop"] = "keep"
    share_weekdays: bool = False
    remove_noise: bool = False
    freak_intervals: Literal["drop", "keep"] = "drop"

    def read(self, centre: Centre) -> History:
        """Return the history, from files whose paths start in the centre's folder."""
        reading = self.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
        if not isinstance(self.files, History):
            return read_sources(self.files, ReadOptions(**reading), centre.folder)
        if reading:
            raise InputError(
                f"demand: {some(reading)} cannot apply to a history that is already read. Give "
                "the options to read_history."
            )
        return self.files

    def loaded(self, centre: Centre) -> Self:
        """Return this model holding its history, so that the files are not read again."""
        return self._with(self.read(centre))

    def before(self, centre: Centre, date: dt.date) -> Self:
        """Return this model knowing only of the time before the centre opens on a date."""
        midnight = dt.datetime.combine(date, dt.time())
        opening = midnight + dt.timedelta(minutes=centre.horizon.open_minute)
        horizon = centre.horizon
        runs_overnight = horizon.open_minute + horizon.day_minutes > MINUTES_PER_DAY
        return self._with(self.read(centre).before(opening if runs_overnight else midnight))

    def _with(self, history: History) -> Self:
        unread = {
            name: field.get_default(call_default_factory=True)
            for name, field in ReadOptions.model_fields.items()
        }
        return self.model_copy(update=unread | {"files": history})

    def recorded_days(self, centre: Centre) -> RecordedDays:
        """Return the counts of every date but holidays, by the centre's intervals and classes."""
        history = self.read(centre)
        days = history.count_calls(centre.horizon)
        order = [list(history.classes).index(name) for name in match_classes(history, centre)]
        days = RecordedDays(days.dates, days.calls[:, :, order])
        return days.only(np.array([date not in self.holidays for date in days.dates], dtype=bool))

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Return the recorded days of each planned weekday, or all of them for a typical day."""
        history = self.read(centre)
        days = self._with(history).recorded_days(centre)
        warnings = [*history.reading_warnings, *coverage_warnings(history, days, centre)]
        days = self._without_freaks(days, centre, warnings)
        days = self._without_outliers(days, centre, warnings)
        # Fractions of a call are a forecast, which holds no Poisson noise.
        are_counts = history.has_whole_calls and not self.remove_noise
        if self.remove_noise and history.has_whole_calls:
            days = adjust.without_noise(days, by_weekday=bool(centre.horizon.days))
        remarks = []
        if self.trend:
            days, weekly_change = adjust.at_latest_level(days)
            remarks.append(f"a trend of {weekly_change:+.1%} a week")
        factors = self._growth_factors(centre) / centre.horizon.interval_minutes
        for place, calls_of, factor in self._stated_growth():
            remarks.append(f"{calls_of} × {factor:g}")
            warnings += factor_warnings(place, factor, f"the {calls_of}")

        possible = []
        for weekday in centre.horizon.day_names:
            calls, weights = self._days_like(weekday, days, warnings)
            calls[:, np.isnan(calls).all(axis=0)] = 0
            possible.append(PossibleDays(calls * factors, weights, recorded=are_counts))
        estimates, about_classes = class_estimates(history, centre)
        summary = self._summary(days, centre, remarks)
        return Demand(possible, estimates, summary=summary, warnings=(*warnings, *about_classes))

    def _without_freaks(
        self, days: RecordedDays, centre: Centre, warnings: list[str]
    ) -> RecordedDays:
        freaks = freak_intervals(days)
        planned = freaks & np.array([_is_planned(date, centre) for date in days.dates])[:, None]
        is_kept = self.freak_intervals == "keep"
        if planned.any():
            action = (
                "They are kept, and the plan staffs for them to happen again."
                if is_kept
                else 'They are left out. To staff for such bursts, put freak_intervals = "keep" '
                "under [demand]."
            )
            warnings.append(f"{describe_freaks(days, planned, centre.horizon)}. {action}")
        return days if is_kept else without_intervals(days, freaks)

    def _without_outliers(
        self, days: RecordedDays, centre: Centre, warnings: list[str]
    ) -> RecordedDays:
        outliers = outlying_days(days)
        planned = {d: m for d, m in outliers.items() if _is_planned(d, centre)}
        if self.outliers == "keep":
            warnings += [warn_of_outliers(planned)] if planned else []
            return days
        if planned:
            listed = some(describe_outliers(planned), 6)
            warnings.append(f"{counted(len(planned), 'outlying day')} left out: {listed}.")
        return days.only(np.array([date not in outliers for date in days.dates], dtype=bool))

    def _days_like(
        self, weekday: str | None, days: RecordedDays, warnings: list[str]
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
                raise InputError(
                    f'horizon.days has "{weekday}", but the history has only {recorded}. Take it '
                    "out, or put share_weekdays = true under [demand] to plan it from other days."
                )
        used = weights > 0
        if self.half_life is not None:
            ages = np.array([(days.dates[-1] - date).days for date in days.dates])[used]
            weights[used] *= 0.5 ** np.minimum(
                (ages - ages.min()) * MINUTES_PER_DAY / self.half_life, 40
            )
        return calls[used], None if np.ptp(weights[used]) == 0 else weights[used]

    def _growth_factors(self, centre: Centre) -> Floats:
        if not isinstance(self.growth, dict):
            return np.full(len(centre.classes), self.growth)
        for name in self.growth.keys() - set(centre.class_names):
            raise InputError(
                f'demand.growth: "{name}" is not a class. {suggest(name, centre.class_names)}'
            )
        return np.array([self.growth.get(name, 1.0) for name in centre.class_names])

    def _stated_growth(self) -> list[tuple[str, str, float]]:
        """Return each factor other than 1, after its key and the calls that it multiplies."""
        if isinstance(self.growth, dict):
            stated = [(f"demand.growth.{c}", f"{c} calls", by) for c, by in self.growth.items()]
        else:
            stated = [("demand.growth", "calls", self.growth)]
        return [(place, calls, factor) for place, calls, factor in stated if factor != 1]

    def _summary(self, days: RecordedDays, centre: Centre, remarks: list[str]) -> str:
        dates = [date for date in days.dates if _is_planned(date, centre)] or list(days.dates)
        if self.half_life is not None:
            remarks.append(f"a half-life of {self.half_life / MINUTES_PER_DAY:g} days")
        for remark, applies in (
            ("weekdays shared", self.share_weekdays),
            ("Poisson noise removed", self.remove_noise),
        ):
            remarks += [remark] * applies
        adjusted = f", with {', '.join(remarks)}" if remarks else ""
        return f"{counted(len(dates), 'recorded day')}, {dates[0]} to {dates[-1]}{adjusted}"


def _is_planned(date: dt.date, centre: Centre) -> bool:
    return not centre.horizon.days or WEEKDAYS[date.weekday()] in centre.horizon.days
