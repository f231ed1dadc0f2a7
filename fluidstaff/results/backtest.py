"""What a backtest found: how each way of staffing did on days that it had not seen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from fluidstaff.model.centre import Centre
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.refinement import flat_row, json_row
from fluidstaff.support.arrays import Floats
from fluidstaff.support.report import Result
from fluidstaff.support.version import FORMAT, __version__

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class MethodScore:
    """One way of staffing, over the days scored. Costs are for one day.

    Attributes
    ----------
    name
        "fluidstaff", "fluid", "erlang-c", "erlang-a", "erlang-a-margin" or "erlang-a-forecast".
    above_fluidstaff
        Its total less fluidstaff's, paired day by day: above zero where fluidstaff is cheaper.
    service_level, abandonment_rate, answer_seconds
        Over all calls.
    targets_met
        The share of the centre's targets that held, counting each on each day or in each
        interval. None if there are no targets.
    daily_cost
        Shape (days,), in the order of `Backtest.dates`.
    """

    name: str
    total: Estimate
    personnel: Estimate
    above_fluidstaff: Estimate
    service_level: Estimate
    abandonment_rate: Estimate
    answer_seconds: Estimate
    targets_met: float | None = None
    daily_cost: Floats = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON, without the daily costs."""
        return json_row(self, without="daily_cost")


@dataclass(frozen=True)
class ForecastScore:
    """A forecast's mean absolute error, in calls, for one class in one open interval."""

    name: str
    error: float


@dataclass(frozen=True)
class Fold:
    """Plans made from the `history_days` up to `known_until`, and scored on later dates.

    `margin` is the share that "erlang-a-margin" added to the average calls.
    """

    history_days: int
    first_date: date
    last_date: date
    scored_days: int
    known_until: date
    margin: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {k: str(v) if isinstance(v, date) else v for k, v in vars(self).items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest(Result):
    """Ways of staffing, planned on earlier days and replayed on later ones.

    ``backtest["erlang-c"]`` gives a method's score.

    Attributes
    ----------
    methods
        Fluidstaff's own comes first.
    forecasts
        The demand model's own comes first.
    dates
        The days scored.
    verdict
        Sentences that say who won, and who did not.
    """

    centre: Centre = field(repr=False)
    methods: tuple[MethodScore, ...]
    forecasts: tuple[ForecastScore, ...] = ()
    dates: tuple[date, ...] = field(repr=False)
    folds: tuple[Fold, ...] = field(repr=False)
    verdict: tuple[str, ...]
    service_level_definition: str
    warnings: tuple[str, ...] = ()
    seed: int = 0
    seconds: Mapping[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The centre's name."""
        return self.centre.name

    @property
    def lead_days(self) -> tuple[int, int]:
        """The fewest and the most days by which a plan came before a day that it was scored on."""
        return (
            min((fold.first_date - fold.known_until).days for fold in self.folds),
            max((fold.last_date - fold.known_until).days for fold in self.folds),
        )

    def __getitem__(self, method: str) -> MethodScore:
        return {score.name: score for score in self.methods}[method]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as the command line's JSON has it."""
        return {
            "format": FORMAT,
            "version": __version__,
            "centre": self.name,
            "methods": [score.to_dict() for score in self.methods],
            "forecasts": [dict(vars(score)) for score in self.forecasts],
            "lead_days": dict(zip(("least", "most"), self.lead_days, strict=True)),
            "verdict": list(self.verdict),
            "service_level_definition": self.service_level_definition,
            "folds": [fold.to_dict() for fold in self.folds],
            "days": [
                {
                    "date": str(day),
                    "total": {score.name: float(score.daily_cost[row]) for score in self.methods},
                }
                for row, day in enumerate(self.dates)
            ],
            "warnings": list(self.warnings),
            "seed": self.seed,
            "seconds": dict(self.seconds),
        }

    def to_frame(self, by: str = "method") -> pd.DataFrame:
        """Return a row for each "method", or the methods' costs on each "day"."""
        import pandas as pd

        if by == "method":
            return pd.DataFrame([flat_row(score.to_dict()) for score in self.methods])
        if by == "day":
            costs = {score.name: score.daily_cost for score in self.methods}
            return pd.DataFrame({"date": self.dates} | costs)
        raise ValueError(f'by="{by}" is not one of method, day.')
