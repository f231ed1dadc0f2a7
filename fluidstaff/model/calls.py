"""Classes of calls: how long they take, how long callers wait, and the service owed to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from fluidstaff.support.checks import check_minutes, check_number, check_type
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.size_limits import MAX_AGENTS

Steps = float | Sequence[float]
"""One value for the whole day, or one for each of several equal steps from open to close."""
Shape = Literal["exponential", "lognormal", "gamma", "fixed", "empirical"]


def checked_steps(place: str, minutes: Steps) -> Steps:
    """Return durations as a float or a tuple, refusing any that is not positive."""
    if isinstance(minutes, str | Mapping) or not hasattr(minutes, "__len__"):
        check_minutes(place, minutes)
        return minutes
    steps = tuple(minutes)  # type: ignore[arg-type]
    if not steps:
        raise InputError(f"{place}: found an empty list. Give at least one duration.")
    for step in steps:
        check_minutes(place, step)
    return steps


@dataclass(frozen=True)
class Distribution:
    """The shape of a random duration in the simulator. Its mean is set by the class.

    Attributes
    ----------
    shape
        "exponential", "lognormal", "gamma", "fixed" or "empirical".
    cv
        Standard deviation over mean, for "lognormal" and "gamma".
    sample_minutes
        Observed durations for "empirical", scaled to the mean. Empty means the history's.
    """

    shape: Shape = "exponential"
    cv: float | None = None
    sample_minutes: Sequence[float] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "sample_minutes", tuple(self.sample_minutes))
        if self.shape not in get_args(Shape):
            raise InputError(
                f'"{self.shape}" is not a shape. {suggest(self.shape, get_args(Shape))}'
            )
        if (self.cv is None) == (self.shape in ("lognormal", "gamma")):
            raise InputError(
                f'found the shape "{self.shape}" {"without" if self.cv is None else "with"} a cv. '
                "The lognormal and gamma shapes, and no others, take one: "
                '{ shape = "lognormal", cv = 1.2 }.'
            )
        if self.cv is not None:
            check_number("cv", self.cv, least=0.01, most=20)
        if self.sample_minutes and self.shape != "empirical":
            raise InputError('found samples. They go with shape = "empirical" only.')
        for sample in self.sample_minutes:
            check_number("samples", sample)
        if self.sample_minutes and not any(self.sample_minutes):
            raise InputError("every sample is zero. Give at least one above zero.")


@dataclass(frozen=True)
class Redial:
    """The `share` of abandoned callers who call again, on average `after_minutes` later."""

    share: float
    after_minutes: float = 5.0

    def __post_init__(self) -> None:
        check_number("share", self.share, most=0.95)
        check_minutes("after", self.after_minutes)


@dataclass(frozen=True)
class Target:
    """The service that a class of calls must get.

    Attributes
    ----------
    answered, within_seconds
        The least service level, such as 0.8 within 20 seconds.
    max_abandoned
        The largest share of offered calls that may be lost.
    max_speed_of_answer_seconds
        The longest mean wait of answered calls.
    per
        Whether the target holds over each "day" or in each "interval".
    share_of_days
        The share of days on which it must hold. None means on average.
    """

    answered: float | None = None
    within_seconds: float | None = None
    max_abandoned: float | None = None
    max_speed_of_answer_seconds: float | None = None
    per: Literal["day", "interval"] = "day"
    share_of_days: float | None = None

    def __post_init__(self) -> None:
        if (self.answered, self.max_abandoned, self.max_speed_of_answer_seconds) == (None,) * 3:
            raise InputError(
                "it asks for nothing. Give answered, max_abandoned or max_speed_of_answer."
            )
        if self.answered is not None and self.within_seconds is None:
            raise InputError('answered needs a time: { answered = 0.8, within = "20 s" }.')
        for key in ("answered", "max_abandoned", "share_of_days"):
            share = getattr(self, key)
            if share is not None:
                check_number(key, share, most=100)
                if not 0 < share < 1:
                    raise InputError(
                        f"{key}: found {share:g}. Give a share above 0 and below 1, "
                        "such as 0.8 for 80%."
                    )
        if self.within_seconds is not None:
            check_number("within", self.within_seconds)
        if self.max_speed_of_answer_seconds is not None:
            check_number("max_speed_of_answer", self.max_speed_of_answer_seconds, least=0.01)
        if self.per not in ("day", "interval"):
            raise InputError(f'per: found "{self.per}". {suggest(self.per, ("day", "interval"))}')


@dataclass(frozen=True)
class CallClass:
    """Calls that need the same skill and are worth the same.

    Attributes
    ----------
    handle_minutes, patience_minutes
        Means: one number, or equal steps from open to close. None takes the demand model's.
    penalty
        The cost of one lost call. A class needs a penalty or a target, or else the centre needs
        a target over all classes.
    min_agents
        The fewest agents on the phones who can take it, at every open moment.
    """

    name: str
    handle_minutes: Steps | None = None
    patience_minutes: Steps | None = None
    penalty: float | None = None
    target: Target | None = None
    handle_distribution: Distribution = Distribution()
    patience_distribution: Distribution = Distribution()
    redial: Redial | None = None
    min_agents: int = 0

    def __post_init__(self) -> None:
        place = f"classes.{self.name}"
        for field, key in (("handle_minutes", "handle_time"), ("patience_minutes", "patience")):
            if (minutes := getattr(self, field)) is not None:
                object.__setattr__(self, field, checked_steps(f"{place}.{key}", minutes))
        for field, kind in (("target", Target), ("redial", Redial)):
            if (part := getattr(self, field)) is not None:
                check_type(f"{place}.{field}", part, kind)
        for field in ("handle_distribution", "patience_distribution"):
            check_type(f"{place}.{field}", getattr(self, field), Distribution)
        if self.penalty is not None:
            check_number(f"{place}.penalty", self.penalty)
        check_number(f"{place}.min_agents", self.min_agents, most=MAX_AGENTS)
