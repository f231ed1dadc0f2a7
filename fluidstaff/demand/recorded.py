"""What the demand models that learn from call history share: its files, and growth."""

import datetime as dt
from typing import Any, Literal, Self

import numpy as np

from fluidstaff.demand.growth import WithGrowth
from fluidstaff.demand.history_classes import match_classes
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.freaks import describe_freaks, freak_intervals, without_intervals
from fluidstaff.history.log import some
from fluidstaff.history.options import Dates, ReadOptions
from fluidstaff.history.reading import read_sources
from fluidstaff.history.record import History
from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.support.errors import InputError
from fluidstaff.support.units import MINUTES_PER_DAY


class RecordedDemand(ReadOptions, WithGrowth):
    """Base for a model that learns from history, and so can be refitted on earlier days."""

    files: Any
    holidays: Dates = ()
    freak_intervals: Literal["drop", "keep"] = "drop"

    def read(self, centre: Centre) -> History:
        """Return the history, from files whose paths start in the centre's folder."""
        reading = self.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
        if not isinstance(self.files, History):
            if any(each.deferred for each in centre.classes):
                reading["daily_totals"] = "deferred"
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

    def _without_freaks(
        self, days: RecordedDays, centre: Centre, warnings: list[str]
    ) -> RecordedDays:
        freaks = freak_intervals(days)
        planned = freaks & np.array([is_planned(date, centre) for date in days.dates])[:, None]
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


def is_planned(date: dt.date, centre: Centre) -> bool:
    """Say whether a recorded date falls on a weekday that the centre plans."""
    return not centre.horizon.weekdays or WEEKDAYS[date.weekday()] in centre.horizon.weekdays
