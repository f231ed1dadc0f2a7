"""Classes of calls: how long they take, how long callers wait, and the service owed to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from fluidstaff.support.checks import check_minutes, check_number, check_type, checked_list
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.size_limits import MAX_AGENTS, MAX_BACKLOG, MAX_CONCURRENCY

Steps = float | Sequence[float]
"""One value for the whole day, or one for each of several equal steps from open to close."""
Shape = Literal["exponential", "lognormal", "gamma", "fixed", "empirical"]
_FOR_DEFERRED_WORK = (
    "backlog",
    "max_backlog_at_end",
    "per_hour_when_closed",
    "clock_hours",
    "interruptible",
)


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


def checked_slowdown(place: str, slowdown: object) -> tuple[float, ...]:
    """Return how many times slower chats run at each load, refusing what cannot be that."""
    factors = checked_list(place, slowdown, "numbers, such as [1, 1.2, 1.5]")
    for factor in factors:
        check_number(place, factor, least=1, most=100)
    if factors[:1] not in ((), (1,)) or list(factors) != sorted(factors):
        raise InputError(
            f"{place}: found {list(factors)}. Give how many times slower each chat runs while its "
            "agent holds 1, 2, 3…: it starts at 1 and never falls, like [1, 1.2, 1.5]."
        )
    check_number(f"the length of {place}", len(factors), most=MAX_CONCURRENCY)
    return factors


def _check_whole(place: str, value: object, least: int, most: int) -> None:
    check_number(place, value, least=least, most=most)
    if not isinstance(value, Integral):
        raise InputError(f"{place}: found {value!r}. Give a whole number.")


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
    """Calls, chats or items of deferred work that need the same skill and are worth the same.

    Attributes
    ----------
    handle_minutes, patience_minutes
        Means: one number, or equal steps from open to close. None takes the demand model's.
    penalty
        The cost of one lost call. A class needs a penalty or a target, or else the centre needs
        a target over all classes.
    min_agents
        The fewest agents on the phones who can take it, at every open moment.
    concurrency
        The chats that one agent may hold. The handle time is that of a chat on its own.
    slowdown
        How many times slower each chat runs while its agent holds 1, 2, 3…
    deferred
        Whether it waits in a backlog, overnight too, and never gives up, as e-mail does. Its
        target gives the open time within which an item must be started.
    backlog
        Deferred items waiting when the horizon opens. None means those that came while closed.
    max_backlog_at_end
        How many may be waiting at the last close, on average. None means about as many as at first.
    per_hour_when_closed
        Deferred items that come while the centre is closed. None takes the history's, if any.
    clock_hours
        Whether its deadline also runs while the centre is closed.
    interruptible
        Whether a live call that finds nobody free may take an agent off it.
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
    concurrency: int = 1
    slowdown: Sequence[float] = ()
    deferred: bool = False
    backlog: int | None = None
    max_backlog_at_end: float | None = None
    per_hour_when_closed: float | None = None
    clock_hours: bool = False
    interruptible: bool = False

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
        self._check_chat(place)
        for key in ("deferred", "clock_hours", "interruptible"):
            check_type(f"{place}.{key}", getattr(self, key), bool)
        if self.deferred:
            self._check_deferred(place)
        for key in () if self.deferred else _FOR_DEFERRED_WORK:
            if getattr(self, key) is not getattr(CallClass, key):
                raise InputError(
                    f"{place}.{key} is for work that waits in a backlog. Add deferred = true, or "
                    "take it out."
                )

    def _check_chat(self, place: str) -> None:
        _check_whole(f"{place}.concurrency", self.concurrency, 1, MAX_CONCURRENCY)
        object.__setattr__(self, "slowdown", checked_slowdown(f"{place}.slowdown", self.slowdown))
        if 0 < len(self.slowdown) < self.concurrency:
            raise InputError(
                f"{place}.slowdown: found {list(self.slowdown)} for a concurrency of "
                f"{self.concurrency}. Give a factor for each load from 1 to {self.concurrency}."
            )

    def _check_deferred(self, place: str) -> None:
        target = self.target
        if target is None or target.answered is None or not target.within_seconds:
            raise InputError(
                f"{place}: deferred work needs a deadline. Add "
                'target = { answered = 0.95, within = "8 h" }.'
            )
        live_only = {
            "patience": self.patience_minutes is not None,
            "patience_distribution": self.patience_distribution != Distribution(),
            "penalty": bool(self.penalty),
            "redial": self.redial is not None,
            "concurrency": self.concurrency > 1,
            "target.max_abandoned": target.max_abandoned is not None,
            "target.max_speed_of_answer": target.max_speed_of_answer_seconds is not None,
        }
        for key in (key for key, is_given in live_only.items() if is_given):
            raise InputError(
                f"{place}.{key} does not go with deferred = true: such work is never lost, is done "
                "one item at a time, and is judged by its deadline. Take it out."
            )
        if self.backlog is not None:
            _check_whole(f"{place}.backlog", self.backlog, 0, MAX_BACKLOG)
        for key, least in (("max_backlog_at_end", 1), ("per_hour_when_closed", 0)):
            if (value := getattr(self, key)) is not None:
                check_number(f"{place}.{key}", value, least=least, most=MAX_BACKLOG)

    @property
    def slowdowns(self) -> tuple[float, ...]:
        """The slowdown at each load from 1 to `concurrency`."""
        return tuple(self.slowdown[: self.concurrency]) or (1.0,) * self.concurrency

    @property
    def agent_share(self) -> float:
        """The time that one takes of a fully loaded agent, in handle times: 1 for a call."""
        return self.slowdowns[-1] / self.concurrency
