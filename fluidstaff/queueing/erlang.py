"""Erlang C, Erlang A and chat: the service that agents give, and the agents that it takes.

Every number may be an array, such as a week of half hours; arrays broadcast as in NumPy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff.model.calls import checked_slowdown
from fluidstaff.model.centre import ServiceLevel
from fluidstaff.queueing.channels import ChatQueue
from fluidstaff.queueing.formulas import ErlangA, ErlangC
from fluidstaff.queueing.requirement import Goals, fewest_agents
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.support.checks import LARGEST_NUMBER
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.size_limits import MAX_AGENTS, check_limit

_SHARE = (1e-12, 1 - 1e-12, "a share above 0 and below 1, such as 0.8 for 80%")
_DURATION = (1e-5, LARGEST_NUMBER, "a finite duration above zero")
_AMOUNT = (0.0, LARGEST_NUMBER, "a finite number, zero or more")
_MOST_CHAT_AGENTS = 20_000
_RANGES = {
    "calls_per_minute": _AMOUNT,
    "handle_minutes": _DURATION,
    "patience_minutes": _DURATION,
    "agents": _AMOUNT,
    "within_seconds": _AMOUNT,
    "answered": _SHARE,
    "max_abandoned": _SHARE,
    "max_speed_of_answer_seconds": _DURATION,
    "max_occupancy": (0.01, 1.0, "a share from 0.01 to 1"),
}


@dataclass(frozen=True, eq=False)
class QueueService:
    """What callers and agents meet in a steady queue. Floats, or arrays if the arguments were.

    Attributes
    ----------
    service_level
        The share answered in time, by `definition`.
    abandonment_rate, wait_probability
        The shares of offered calls that are lost, and that wait at all.
    answer_seconds
        The mean wait of answered calls. Infinite if the queue grows without end.
    occupancy
        The share of their time that agents spend on calls.
    mean_concurrency
        The chats that an agent holds, while holding any. It is 1 for calls.
    """

    service_level: Any
    abandonment_rate: Any
    wait_probability: Any
    answer_seconds: Any
    occupancy: Any
    definition: ServiceLevel
    mean_concurrency: Any = 1.0


def erlang_c(
    *,
    calls_per_minute: ArrayLike,
    handle_minutes: ArrayLike,
    agents: ArrayLike,
    within_seconds: ArrayLike = 20.0,
) -> QueueService:
    """Return the service in a steady queue whose callers never hang up.

    With no more agents than the load, every call waits and the service level is zero.

    Parameters
    ----------
    calls_per_minute
        The arrival rate.
    handle_minutes
        The average handle time (AHT).
    agents
        Agents on the phones. Fractions are allowed.
    within_seconds
        The longest wait that counts as answered in time.

    Examples
    --------
    >>> round(erlang_c(calls_per_minute=100 / 30, handle_minutes=3, agents=14).service_level, 4)
    0.8884
    """
    given = _checked(
        calls_per_minute=calls_per_minute,
        handle_minutes=handle_minutes,
        agents=agents,
        within_seconds=within_seconds,
    )
    within = given.pop("within_seconds")
    return _service(ErlangC(**given), within, "offered")


def erlang_a(
    *,
    calls_per_minute: ArrayLike,
    handle_minutes: ArrayLike,
    patience_minutes: ArrayLike,
    agents: ArrayLike,
    within_seconds: ArrayLike = 20.0,
    definition: ServiceLevel = "offered",
) -> QueueService:
    """Return the service in a steady queue whose callers hang up.

    Parameters
    ----------
    calls_per_minute
        The arrival rate.
    handle_minutes
        The average handle time (AHT).
    patience_minutes
        How long a caller would wait, on average.
    agents
        Agents on the phones. Fractions are allowed.
    within_seconds
        The longest wait that counts as answered in time.
    definition
        The calls of which those answered in time are a share: all that are "offered", those
        "excluding-short" abandonments within the threshold, or those "answered".

    Examples
    --------
    >>> queue = erlang_a(calls_per_minute=1, handle_minutes=1, patience_minutes=1, agents=1)
    >>> round(queue.abandonment_rate, 4)  # 1/e, since callers present are Poisson with mean 1.
    0.3679
    """
    given = _checked(
        calls_per_minute=calls_per_minute,
        handle_minutes=handle_minutes,
        patience_minutes=patience_minutes,
        agents=agents,
        within_seconds=within_seconds,
    )
    within = given.pop("within_seconds")
    return _service(ErlangA(**given), within, _checked_definition(definition))


def erlang_chat(
    *,
    calls_per_minute: ArrayLike,
    handle_minutes: ArrayLike,
    patience_minutes: ArrayLike,
    slowdown: Sequence[float],
    agents: ArrayLike,
    within_seconds: ArrayLike = 20.0,
    definition: ServiceLevel = "offered",
) -> QueueService:
    """Return the service in a steady queue of chats, of which an agent holds several.

    Chats are taken to be spread evenly over the agents at all times. Real ones stay with their
    agent, which loses a few more: 15.55% in the example.

    Parameters
    ----------
    calls_per_minute, patience_minutes, agents, within_seconds, definition
        As for `erlang_a`.
    handle_minutes
        Of a chat that has its agent to itself.
    slowdown
        How many times slower each chat runs while its agent holds 1, 2, 3… Its length is the limit.

    Examples
    --------
    >>> queue = erlang_chat(
    ...     calls_per_minute=4, handle_minutes=3, patience_minutes=1, slowdown=[1, 7 / 6, 4 / 3],
    ...     agents=5,
    ... )
    >>> round(queue.abandonment_rate, 4)
    0.1544
    """
    given = _checked(
        calls_per_minute=calls_per_minute,
        handle_minutes=handle_minutes,
        patience_minutes=patience_minutes,
        agents=agents,
        within_seconds=within_seconds,
    )
    within = given.pop("within_seconds")
    queue = ChatQueue(**given, slowdown=_checked_slowdown(slowdown, given["agents"]))
    service = _service(queue, within, _checked_definition(definition))
    return replace(service, mean_concurrency=_plain(queue.mean_concurrency))


def erlang_c_agents(
    *,
    calls_per_minute: ArrayLike,
    handle_minutes: ArrayLike,
    answered: ArrayLike | None = None,
    within_seconds: ArrayLike = 20.0,
    max_speed_of_answer_seconds: ArrayLike | None = None,
    max_occupancy: ArrayLike | None = None,
) -> Any:
    """Return the fewest agents who meet every target given, if callers never hang up.

    Parameters
    ----------
    calls_per_minute
        The arrival rate.
    handle_minutes
        The average handle time (AHT).
    answered
        The least share of calls answered within `within_seconds`.
    within_seconds
        The longest wait that counts as answered in time.
    max_speed_of_answer_seconds
        The longest mean wait of answered calls (ASA).
    max_occupancy
        The largest share of their time that agents may spend on calls.

    Returns
    -------
    int or array of int
        Zero where there are no calls.

    Examples
    --------
    >>> erlang_c_agents(calls_per_minute=100 / 30, handle_minutes=3, answered=0.8)
    14
    """
    targets = _some_target(
        answered=answered,
        max_speed_of_answer_seconds=max_speed_of_answer_seconds,
        max_occupancy=max_occupancy,
    )
    given = _checked(
        calls_per_minute=calls_per_minute,
        handle_minutes=handle_minutes,
        within_seconds=within_seconds,
        **targets,
    )
    rate, handle = given.pop("calls_per_minute"), given.pop("handle_minutes")
    return _agents(lambda agents: ErlangC(rate, handle, agents), rate * handle, Goals(**given))


def erlang_a_agents(
    *,
    calls_per_minute: ArrayLike,
    handle_minutes: ArrayLike,
    patience_minutes: ArrayLike,
    answered: ArrayLike | None = None,
    within_seconds: ArrayLike = 20.0,
    max_abandoned: ArrayLike | None = None,
    max_speed_of_answer_seconds: ArrayLike | None = None,
    max_occupancy: ArrayLike | None = None,
    definition: ServiceLevel = "offered",
) -> Any:
    """Return the fewest agents who meet every target given, if callers hang up.

    Parameters
    ----------
    calls_per_minute
        The arrival rate.
    handle_minutes
        The average handle time (AHT).
    patience_minutes
        How long a caller would wait, on average.
    answered
        The least service level within `within_seconds`, by `definition`: see `erlang_a`.
    within_seconds
        The longest wait that counts as answered in time.
    max_abandoned
        The largest share of offered calls that may be lost.
    max_speed_of_answer_seconds
        The longest mean wait of answered calls (ASA).
    max_occupancy
        The largest share of their time that agents may spend on calls.
    definition
        Of the service level: see `erlang_a`.

    Returns
    -------
    int or array of int
        Zero where there are no calls.

    Examples
    --------
    >>> erlang_a_agents(
    ...     calls_per_minute=[1, 0], handle_minutes=1, patience_minutes=1, max_abandoned=0.4
    ... ).tolist()
    [1, 0]
    """
    targets = _some_target(
        answered=answered,
        max_abandoned=max_abandoned,
        max_speed_of_answer_seconds=max_speed_of_answer_seconds,
        max_occupancy=max_occupancy,
    )
    given = _checked(
        calls_per_minute=calls_per_minute,
        handle_minutes=handle_minutes,
        patience_minutes=patience_minutes,
        within_seconds=within_seconds,
        **targets,
    )
    rate, handle = given.pop("calls_per_minute"), given.pop("handle_minutes")
    patience = given.pop("patience_minutes")
    goals = Goals(**given, definition=_checked_definition(definition))
    return _agents(lambda agents: ErlangA(rate, handle, patience, agents), rate * handle, goals)


def erlang_chat_agents(
    *,
    calls_per_minute: ArrayLike,
    handle_minutes: ArrayLike,
    patience_minutes: ArrayLike,
    slowdown: Sequence[float],
    answered: ArrayLike | None = None,
    within_seconds: ArrayLike = 20.0,
    max_abandoned: ArrayLike | None = None,
    max_speed_of_answer_seconds: ArrayLike | None = None,
    definition: ServiceLevel = "offered",
) -> Any:
    """Return the fewest agents who meet every target given, in the queue of `erlang_chat`.

    Parameters
    ----------
    calls_per_minute, handle_minutes, patience_minutes, slowdown
        As for `erlang_chat`.
    answered, within_seconds, max_abandoned, max_speed_of_answer_seconds, definition
        As for `erlang_a_agents`.

    Examples
    --------
    >>> erlang_chat_agents(
    ...     calls_per_minute=4, handle_minutes=3, patience_minutes=1, slowdown=[1, 7 / 6, 4 / 3],
    ...     answered=0.8,
    ... )
    6
    """
    targets = _some_target(
        answered=answered,
        max_abandoned=max_abandoned,
        max_speed_of_answer_seconds=max_speed_of_answer_seconds,
    )
    given = _checked(
        calls_per_minute=calls_per_minute,
        handle_minutes=handle_minutes,
        patience_minutes=patience_minutes,
        within_seconds=within_seconds,
        **targets,
    )
    rate, handle = given.pop("calls_per_minute"), given.pop("handle_minutes")
    patience, factors = given.pop("patience_minutes"), _checked_slowdown(slowdown, rate * handle)
    goals = Goals(**given, definition=_checked_definition(definition))
    load = rate * handle * factors[-1] / len(factors)
    return _agents(lambda agents: ChatQueue(rate, handle, patience, agents, factors), load, goals)


def _checked_slowdown(slowdown: object, agents: Floats) -> tuple[float, ...]:
    check_limit(agents.max(initial=0), _MOST_CHAT_AGENTS, "agents on chats", "Check the units.")
    return checked_slowdown("slowdown", slowdown) or (1.0,)


def _service(queue: ErlangC, within_seconds: Floats, definition: ServiceLevel) -> QueueService:
    return QueueService(
        service_level=_plain(queue.service_level(within_seconds / 60, definition)),
        abandonment_rate=_plain(queue.abandonment_rate),
        wait_probability=_plain(queue.wait_probability),
        answer_seconds=_plain(queue.answer_minutes * 60),
        occupancy=_plain(queue.occupancy),
        definition=definition,
    )


def _agents(queue_of: Callable[[Ints], ErlangC], load: Floats, goals: Goals) -> Any:
    def is_enough(agents: Ints) -> Bools:
        queue = queue_of(agents)
        # Any number keeps occupancy within 100%, but the calls must still be answered.
        return np.asarray(goals.met_by(queue) & np.isfinite(queue.answer_minutes))

    return _plain(fewest_agents(is_enough, load))


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else values.item()


def _some_target(**targets: ArrayLike | None) -> dict[str, ArrayLike]:
    given = {name: value for name, value in targets.items() if value is not None}
    if not given:
        raise InputError(f"there is no target. Give at least one of: {', '.join(targets)}.")
    return given


def _checked_definition(definition: ServiceLevel) -> ServiceLevel:
    if definition not in (known := get_args(ServiceLevel)):
        raise InputError(f'definition: found "{definition}". {suggest(definition, known)}')
    return definition


def _checked(**arguments: ArrayLike) -> dict[str, Any]:
    """Return the arguments as arrays of one shape, refusing any number that is out of range."""
    arrays = {}
    for name, value in arguments.items():
        least, most, wanted = _RANGES[name]
        try:
            arrays[name] = values = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name}: found {value!r:.60}. Give {wanted}.") from None
        if (wrong := ~((values >= least) & (values <= most))).any():
            raise InputError(f"{name}: found {values[wrong].flat[0]:g}. Give {wanted}.")
    try:
        arrays = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
    except ValueError:
        shapes = ", ".join(f"{name} {each.shape}" for name, each in arrays.items() if each.ndim)
        raise InputError(f"the shapes differ: {shapes}. Give arrays of one length.") from None
    load = (arrays["calls_per_minute"] * arrays["handle_minutes"]).max(initial=0)
    check_limit(load, MAX_AGENTS, "agents kept busy", "Check that the units are minutes.")
    return arrays
