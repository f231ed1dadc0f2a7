"""The tables under [shifts]. Durations and times are held in whole minutes."""

from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fluidstaff import InputError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Amount,
    Count,
    Options,
    Share,
    one_or_many,
    parse_clock,
    parse_duration,
    parse_weekday,
)

# Four times the wage. Beyond it, a premium is a percentage by mistake.
_HIGHEST_PREMIUM = 3


class Moment(NamedTuple):
    """A time of day, or else a time since the start of a shift."""

    minutes: int
    is_clock: bool


def _whole(minutes: float, text: object) -> int:
    if abs(minutes - round(minutes)) > 1e-6 or minutes > MINUTES_PER_DAY:
        raise InputError(f'found "{text}". Give whole minutes, up to 24 h.')
    return round(minutes)


def _duration(text: object) -> int:
    return _whole(parse_duration(text), text)


def _length(text: object) -> int:
    if minutes := _duration(text):
        return minutes
    raise InputError(f'found "{text}". Give a duration above zero.')


def _clock(text: object) -> int:
    return _whole(parse_clock(text), text)


def _moment(text: object) -> Moment:
    is_clock = ":" in str(text)
    return Moment(_clock(text) if is_clock else _duration(text), is_clock)


def _distinct(values: tuple[object, ...]) -> tuple[object, ...]:
    if not values:
        raise InputError("the list is empty. Give at least one.")
    return tuple(dict.fromkeys(values))


def _premium(share: float) -> float:
    if share > _HIGHEST_PREMIUM:
        raise InputError(
            f"found {share:g}, which would pay {1 + share:g} times the wage. For {share:g}% more, "
            f"write {share / 100:g}. The most is {_HIGHEST_PREMIUM}; 1.0 is double time."
        )
    return share


_LISTED = BeforeValidator(one_or_many)
_DISTINCT = AfterValidator(_distinct)
Minutes = Annotated[int, BeforeValidator(_duration)]
Length = Annotated[int, BeforeValidator(_length)]
Lengths = Annotated[tuple[Length, ...], _LISTED, _DISTINCT]
TimeOfDay = Annotated[int, BeforeValidator(_clock)]
When = Annotated[Moment, BeforeValidator(_moment)]
Weekdays = Annotated[tuple[Annotated[str, BeforeValidator(parse_weekday)], ...], _LISTED, _DISTINCT]
ExtraPay = Annotated[Amount, AfterValidator(_premium)]
People = Annotated[Count, Field(ge=0, le=10**9)]


class Starts(Options):
    """Start times: those listed `at`, or every step of a window at which the shift fits."""

    at: Annotated[tuple[TimeOfDay, ...], _LISTED, _DISTINCT] | None = None
    first: TimeOfDay | None = Field(None, alias="from")
    last: TimeOfDay | None = Field(None, alias="to")
    every: Length | None = None

    @model_validator(mode="before")
    @classmethod
    def _listed(cls, given: object) -> object:
        return given if isinstance(given, dict | Starts) else {"at": given}

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.at and len(self.model_fields_set) > 1:
            raise InputError('give either "at", or a window with "from", "to" and "every".')
        return self


class Break(Options):
    """A break, fixed `at` a time or placed by the optimizer so that it lies within a window."""

    length: Length
    paid: bool = False
    at: When | None = None
    opens: When | None = Field(None, alias="from")
    closes: When | None = Field(None, alias="to")
    every: Length | None = None
    min_shift: Minutes = 0

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        given = [moment is not None for moment in (self.at, self.opens, self.closes)]
        if given not in ([True, False, False], [False, True, True]):
            raise InputError(
                'say when the break is: either at = "4 h", or from = "3 h", to = "5 h". '
                'Each is a time into the shift, or a time of day such as "12:00".'
            )
        if self.opens and self.closes:
            if self.opens.is_clock != self.closes.is_clock:
                raise InputError('give "from" and "to" alike: two times of day, or two durations.')
            # A window by the clock may cross midnight, but not by so much that it looks reversed.
            backwards = self.opens.minutes - self.closes.minutes
            if 0 <= backwards < (MINUTES_PER_DAY // 2 if self.opens.is_clock else MINUTES_PER_DAY):
                raise InputError('"to" is not after "from". Swap them, or widen the window.')
        return self


class Split(Options):
    """An unpaid gap away from the centre, after part of the shift's length."""

    after: Length
    gap: Lengths


class Week(Options):
    """The days that one person works: any so many `days`, or one of the listed `patterns`."""

    days: Annotated[Count, Field(ge=1, le=7)] | None = None
    patterns: Annotated[tuple[Weekdays, ...], _DISTINCT] | None = None
    days_off_together: bool = False
    same_start: bool = True
    start_window: Minutes | None = None
    mix_nights: bool = False
    min_rest: Minutes = 0

    @model_validator(mode="before")
    @classmethod
    def _window_frees_starts(cls, given: object) -> object:
        if not isinstance(given, dict) or given.get("start_window") is None:
            return given
        if given.get("same_start") is True:
            raise InputError("same_start = true leaves start_window no room. Take one of them out.")
        return {"same_start": False} | given

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.days is None) == (self.patterns is None):
            raise InputError('give either days = 5, or patterns = [["mon", "tue", "wed"], …].')
        return self


class Premium(Options):
    """Extra pay, as a share of the hourly cost, for the hours worked at certain times."""

    premium: ExtraPay
    opens: TimeOfDay = Field(0, alias="from")
    closes: TimeOfDay = Field(MINUTES_PER_DAY, alias="to")
    days: Weekdays | None = None


class Shift(Options):
    """One [shifts.NAME] table: every combination of its starts and lengths is on offer."""

    start: Starts
    length: Lengths
    shorten: bool = False
    split: Split | None = None
    breaks: Annotated[tuple[Break, ...], _LISTED] = ()
    pools: Annotated[tuple[str, ...], _LISTED, _DISTINCT] | None = None
    days: Weekdays | None = None
    week: Week | None = None
    hourly_cost: Amount | None = None
    premium: ExtraPay = 0.0
    allowance: Amount = 0.0
    part_time: bool | None = None
    min_agents: People = 0
    max_agents: People | None = None


class ScheduleLimits(Options):
    """The [shifts.limits] table."""

    min_heads: People = 0
    max_heads: People | None = None
    max_heads_by_pool: dict[str, People] = Field(default_factory=dict)
    seats: People | None = None
    budget: Amount | None = None
    max_part_time_share: Share | None = None
    full_time: Length = 7 * 60
