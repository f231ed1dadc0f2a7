"""What a demand model offers so that a backtest can refit it on earlier days."""

import datetime as dt
from typing import Protocol, runtime_checkable

from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.model.centre import Centre
from fluidstaff.model.protocols import DemandModel


@runtime_checkable
class Refittable(DemandModel, Protocol):
    """A demand model that learns from dated days, and that a backtest can therefore refit."""

    def recorded_days(self, centre: Centre) -> RecordedDays:
        """Return every day that the model has, in the centre's intervals and classes."""

    def before(self, centre: Centre, date: dt.date) -> DemandModel:
        """Return the model as it would be with only the days before a date."""
