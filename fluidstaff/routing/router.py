"""A routing policy at work outside the simulator."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fluidstaff.model.policy import Call, Network
from fluidstaff.model.problem import Problem
from fluidstaff.plugin_code import blame
from fluidstaff.routing.floor import LiveFloor
from fluidstaff.routing.follower import RuleFollower
from fluidstaff.routing.policies import Policy, network_of
from fluidstaff.support.checks import check_number
from fluidstaff.support.errors import InputError, PluginError, suggest

_ROUNDING_MINUTES = 1e-8


@dataclass(frozen=True)
class Connection:
    """An order to put a call through to an agent of a pool.

    Attributes
    ----------
    interrupts
        A call, or deferred work, that this agent must put back in the queue first.
    joins
        For a chat that does not go to an idle agent, one of the chats that its agent holds.
    """

    call: Call
    pool: str
    interrupts: Call | None = None
    joins: Call | None = None


class Router:
    """Is told what happens in a centre, and answers whom to connect.

    Every method takes the time, in minutes since the horizon's earliest opening time, and returns
    the connections to make now, in order. The router takes them as made. It starts with no agents
    and no calls.

    Parameters
    ----------
    problem
        The centre in numbers, such as a plan's `problem`.
    policy
        A name, a `Choice` or a policy object. None means the centre's own.
    day
        The weekday or date whose forecast applies. None means the first planned day.
    seed
        For a policy that uses chance.
    """

    def __init__(
        self, problem: Problem, policy: object = None, *, day: str | None = None, seed: int = 0
    ) -> None:
        horizon = problem.horizon
        first = 0
        if day is not None and horizon.weekdays:
            if not (named := horizon.days_named(day)):
                keys = [str(planned.key) for planned in horizon.planned_days]
                raise InputError(f'"{day}" is not a planned day. {suggest(str(day), keys)}')
            first = named[0]
        count = horizon.day_count if horizon.is_round_the_clock else 1
        network = network_of(problem, [(first + n) % horizon.day_count for n in range(count)])
        self._open(network, Policy(problem.centre, policy).fresh(), np.random.default_rng(seed))

    @classmethod
    def _on_network(cls, network: Network, policy: Policy, rng: np.random.Generator) -> Self:
        router = cls.__new__(cls)
        router._open(network, policy, rng)
        return router

    def _open(self, network: Network, policy: Policy, rng: np.random.Generator) -> None:
        self._policy, self._floor = policy, LiveFloor(network, rng)
        self._follower = None if policy.decides_events else RuleFollower(policy, self._floor)
        self._decider: Any = self._follower or policy.instance
        self._pools_for = network.pools_for
        self._skills = {pool: network.skills_of(pool) for pool in network.pools}
        self._specialists_first = sorted(network.pools, key=lambda pool: len(self._skills[pool]))
        self._next_review, self._has_channels = -math.inf, network.has_channels

    @property
    def next_review_minute(self) -> float:
        """When a review is next due. It is held at the first event or `tick` from then on."""
        return self._next_review

    def set_agents(
        self, minute: float, agents: Mapping[str, int], *, put_back: Iterable[Hashable] = ()
    ) -> list[Connection]:
        """Say how many agents some pools now have. Agents who must leave finish their calls.

        They need not finish deferred work: `put_back` has the ids of what goes back in the queue.
        """
        present = self._floor.agents
        for pool, count in agents.items():
            if pool not in present:
                raise InputError(f'"{pool}" is not a pool. {suggest(pool, present)}')
            check_number(f"agents of {pool}", count)
            if count % 1:
                raise InputError(f"agents of {pool}: found {count}. Give a whole number.")
        self._set_clock(minute)
        for call_id in put_back:
            if (pool_of_item := self._floor.pool_of_call.get(call_id)) is None:
                raise InputError(f"item {call_id!r} is not under way, so it cannot be put back.")
            item = self._floor.in_service[pool_of_item][call_id]
            self._check_is_deferred(item)
            self._floor.stop(call_id)
            self._floor.join_queue(item, at_front=True)
        if any(present[pool] != count for pool, count in agents.items()):
            present.update({pool: int(count) for pool, count in agents.items()})
            self._next_review = minute
        return self._review_if_due()

    def add_backlog(self, minute: float, items: Iterable[Call]) -> list[Connection]:
        """Tell of deferred work that is already waiting, oldest first.

        An item's `arrival_minute` is `minute` less the time that it has waited.
        """
        self._set_clock(minute)
        for item in items:
            self._floor.check_new_call(item.id, item.call_class)
            self._check_is_deferred(item)
            self._floor.join_queue(item, at_front=False)
        return self._review_if_due() + self._occupy_idle_agents()

    def take_backlog(self) -> list[Call]:
        """Take out all deferred work, waiting or under way, as at closing. The oldest is first."""
        floor, deferred = self._floor, self._floor.network.deadline_minutes
        serving = (call for calls in floor.in_service.values() for call in calls.values())
        items = [call for call in serving if call.call_class in deferred]
        for item in items:
            floor.stop(item.id)
        for name in deferred:
            while floor.queues[name]:
                items.append(floor.queues[name][0])
                floor.leave_queue(items[-1].id)
        return sorted(items, key=lambda item: item.arrival_minute)

    def _check_is_deferred(self, item: Call) -> None:
        if item.call_class not in self._floor.network.deadline_minutes:
            raise InputError(f'call {item.id!r} is of "{item.call_class}", which is not deferred.')

    def arrive(self, minute: float, call_id: Hashable, call_class: str) -> list[Connection]:
        """Tell of a new call. If no connection names it, it is waiting."""
        self._floor.check_new_call(call_id, call_class)
        connections = self.tick(minute)
        if self._follower:
            self._follower.count_arrival(call_class)
        call: Call | None = Call(call_id, call_class, minute)
        routed: set[Hashable] = set()
        while call is not None:
            if call.id in routed:
                raise self._illegal("made calls interrupt each other in a circle.")
            connection = self._route_call(call, was_interrupted=bool(routed))
            routed.add(call.id)
            connections += [connection] if connection else []
            if not connection and (
                self._has_channels or any(map(self._floor.idle, self._pools_for(call.call_class)))
            ):
                connections += self._reconsider_reserves()
            call = connection.interrupts if connection else None
        return connections

    def complete(self, minute: float, call_id: Hashable) -> list[Connection]:
        """Tell that an agent has finished a call."""
        self._set_clock(minute)
        pool = self._floor.stop(call_id)
        if self._has_channels:  # An agent who is free may take several chats.
            return self._review_if_due() + self._route_agent(pool) + self._occupy_idle_agents()
        return self._review_if_due() + (self._route_agent(pool) or self._reconsider_reserves())

    def abandon(self, minute: float, call_id: Hashable) -> list[Connection]:
        """Tell that a waiting caller has hung up."""
        self._set_clock(minute)
        self._floor.leave_queue(call_id)
        return self._review_if_due()

    def tick(self, minute: float) -> list[Connection]:
        """Tell that time has passed, so that a review that is due need not wait for an event."""
        self._set_clock(minute)
        return self._review_if_due()

    def _set_clock(self, minute: float) -> None:
        if not self._floor.minute <= minute < math.inf:
            raise InputError(
                f"found minute {minute} after minute {self._floor.minute}. "
                "Tell the router of events in the order in which they happen."
            )
        self._floor.minute = float(minute)

    def _review_if_due(self) -> list[Connection]:
        floor, period = self._floor, self._policy.review_minutes
        if floor.minute < self._next_review:
            return []
        # Rounded as the simulator's marks are, so that both review at the same instants.
        due = round((math.floor((floor.minute + _ROUNDING_MINUTES) / period) + 1) * period, 9)
        closing = floor.network.closing_minute
        self._next_review = closing if floor.minute < closing < due else due
        if self._follower:
            self._follower.review(floor)
        return self._occupy_idle_agents()

    def _reconsider_reserves(self) -> list[Connection]:
        """One more idle agent, or a longer wait, may release an agent whom the rules kept idle."""
        return self._occupy_idle_agents() if self._follower else []

    def _occupy_idle_agents(self) -> list[Connection]:
        floor = self._floor
        connections: list[Connection] = []
        while made := [
            connection
            for pool in self._specialists_first
            if any(floor.queues[skill] for skill in self._skills[pool])
            for connection in self._route_agent(pool)
        ]:
            connections += made
        return connections

    def _route_call(self, call: Call, was_interrupted: bool) -> Connection | None:
        floor = self._floor
        with blame(self._policy.title):
            answer = self._decider.on_arrival(call, floor)
        if answer is None:
            floor.join_queue(call, at_front=was_interrupted)
            return None
        if isinstance(answer, str):
            return self._connect(call, answer)
        if not isinstance(answer, Call):
            raise self._illegal(f"answered on_arrival with {answer!r:.60}. Return a pool's name.")
        if not floor.network.preemptive and answer.call_class not in floor.network.interruptible:
            raise self._illegal("interrupted a call. That needs preemptive = true in [routing].")
        if answer.id not in floor.pool_of_call:
            raise self._illegal(f"interrupted call {answer.id!r}, which is not in service.")
        return self._connect(call, floor.stop(answer.id), answer)

    def _route_agent(self, pool: str) -> list[Connection]:
        floor = self._floor
        is_idle = floor.idle(pool)
        if not is_idle and not any(
            floor.queues[chat] and floor.has_room(pool, chat) for chat in floor.network.concurrency
        ):
            return []
        with blame(self._policy.title):
            call = self._decider.on_agent_free(pool, floor)
        if call is None:
            return []
        if not isinstance(call, Call) or floor.waiting_calls.get(call.id) is not call:
            raise self._illegal(
                f"answered on_agent_free with {call!r:.90}. Return a waiting call, or None."
            )
        if not is_idle and not floor.has_room(pool, call.call_class):
            return []
        connection = self._connect(call, pool)
        floor.leave_queue(call.id)
        return [connection]

    def _connect(self, call: Call, pool: str, interrupts: Call | None = None) -> Connection:
        if fault := self._floor.fault_in(call, pool):
            raise self._illegal(f'gave a call of "{call.call_class}" to "{pool}", but {fault}')
        floor, joins = self._floor, None
        if self._has_channels and (self._follower.load if self._follower else not floor.idle(pool)):
            joins = floor.chat_to_join(pool, call.call_class)
        floor.start(call, pool, joins)
        return Connection(call, pool, interrupts, joins)

    def _illegal(self, deed: str) -> PluginError:
        return PluginError(f"at minute {self._floor.minute:.2f}, {self._policy.title} {deed}")
