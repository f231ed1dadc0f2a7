"""The keys of [team]. Durations are held in minutes."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from fluidstaff import InputError
from fluidstaff.kit import MINUTES_PER_DAY, Amount, Clock, Count, Duration, Options

Days = Annotated[Count, Field(ge=1, le=366)]
Times = Annotated[Count, Field(ge=0, le=366)]
Span = Annotated[Duration, Field(le=7 * MINUTES_PER_DAY)]


class WorkRules(Options):
    """What holds for everyone, unless their row of the people says otherwise."""

    min_rest: Span = 0
    min_days_running: Days = 1
    max_days_running: Days | None = None
    min_days_off: Days = 1
    max_days_off: Days | None = None
    max_weekends: Times | None = None
    start_window: Span | None = None
    max_shifts: dict[str, Times] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _least_below_most(self) -> Self:
        for key in ("days_running", "days_off"):
            least, most = getattr(self, f"min_{key}"), getattr(self, f"max_{key}")
            if most is not None and least > most:
                raise InputError(f"min_{key} is {least}, above max_{key} of {most}. Swap them.")
        return self


class TeamOptions(WorkRules):
    """The files, what wishes may cost, and the terms of changes at short notice."""

    people: Path
    leave: Path | None = None
    wishes: Path | None = None
    pins: Path | None = None
    previous: Path | None = None
    max_days: Annotated[Count, Field(ge=1, le=7)] | None = None
    wish_worth: Amount = 0.0
    late_after: Clock | None = None
    notice: Span = 60
    overtime_premium: Annotated[Amount, Field(le=3)] = 0.5
    max_overtime: Span = 0
    max_extension: Annotated[Duration, Field(le=12 * 60)] = 120
