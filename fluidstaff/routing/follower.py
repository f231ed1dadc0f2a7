"""Makes a review policy answer single events, for a router."""

from collections import deque

import numpy as np

from fluidstaff.compiled import for_python
from fluidstaff.model.policy import Call, Review, Timetable
from fluidstaff.routing import channel_board, switchboard
from fluidstaff.routing.floor import LiveFloor
from fluidstaff.routing.policies import Policy
from fluidstaff.routing.switchboard import NONE, RULE, new_switchboard
from fluidstaff.support.arrays import Ints

_REVIEWS_KEPT = 2000

choose_for_call = for_python(switchboard.choose_for_call)
choose_for_agent = for_python(switchboard.choose_for_agent)
choose_interruption = for_python(switchboard.choose_interruption)
choose_for_arrival = for_python(channel_board.choose_for_arrival)
choose_for_pool = for_python(channel_board.choose_for_pool)
choose_work_to_interrupt = for_python(channel_board.choose_work_to_interrupt)
count_room = for_python(channel_board.count_room)


class RuleFollower:
    """Asks the policy for rules at each review, and follows them as the simulator does.

    Attributes
    ----------
    load
        The chats already held by the agent of its latest choice.
    """

    def __init__(self, policy: Policy, floor: LiveFloor) -> None:
        network = floor.network
        self._policy, self._board = policy, new_switchboard(network)
        self._channels = channel_board.new_channel_board(network) if network.has_channels else None
        self.load = 0
        self._rules = np.zeros(len(network.activities), RULE)
        self._class_index = {name: index for index, name in enumerate(network.classes)}
        self._pool_index = {name: index for index, name in enumerate(network.pools)}
        self._arrived = np.zeros(len(network.classes), np.int64)
        self._reviews: deque[tuple[float, Ints, Ints]] = deque(maxlen=_REVIEWS_KEPT)

    def count_arrival(self, call_class: str) -> None:
        """Note a call for the next review."""
        self._arrived[self._class_index[call_class]] += 1

    def review(self, floor: LiveFloor) -> None:
        """Get new rules."""
        self._copy_counts(floor)
        network, minute, pools = floor.network, floor.minute, self._board.pools
        arrived, self._arrived = self._arrived, np.zeros_like(self._arrived)
        if self._policy.has_timetable:
            self._reviews.append((minute, arrived, pools["present"].copy()))
            columns = (np.array(column) for column in zip(*self._reviews, strict=True))
            book = self._policy.review_all(Timetable(network, *columns))
            self._rules = book.rules[book.row[-1]]
            return
        now = Review(
            network=network,
            minute=minute,
            interval=int(network.interval_at(minute)),
            arrived=arrived,
            waiting=np.array([len(queue) for queue in floor.queues.values()]),
            longest_wait=np.maximum(minute - self._board.queues["oldest_arrival"], 0),
            present=pools["present"].copy(),
            idle=np.maximum(pools["present"] - pools["busy"], 0),
            serving=self._board.activities["serving"].copy(),
            rng=floor.rng,
        )
        self._rules = self._policy.review(now).rules[0]

    def on_arrival(self, call: Call, floor: LiveFloor) -> str | Call | None:
        """Return the pool that answers, the call to interrupt, or None."""
        self._copy_counts(floor)
        activities, call_class = floor.network.activities, self._class_index[call.call_class]
        board, channels, rules, victim = self._board, self._channels, self._rules, NONE
        if channels is None:
            activity = choose_for_call(board, rules, call_class)
        else:
            activity, self.load = choose_for_arrival(board, channels, rules, call_class)
            _, victim = choose_work_to_interrupt(board, channels, rules, call_class)
        if activity != NONE:
            return activities[activity][1]
        if victim == NONE and floor.network.preemptive:
            _, victim = choose_interruption(board, rules, call_class)
        if victim == NONE:
            return None
        name, pool = activities[victim]
        return next(c for c in reversed(floor.serving(pool)) if c.call_class == name)

    def on_agent_free(self, pool: str, floor: LiveFloor) -> Call | None:
        """Return the waiting call to take, or None."""
        self._copy_counts(floor)
        board, rules, index = self._board, self._rules, self._pool_index[pool]
        if self._channels is None:
            activity = choose_for_agent(board, rules, index, floor.minute)
        else:
            activity, self.load = choose_for_pool(board, self._channels, rules, index, floor.minute)
        return None if activity == NONE else floor.queues[floor.network.activities[activity][0]][0]

    def _copy_counts(self, floor: LiveFloor) -> None:
        board = self._board
        board.pools["present"] = list(floor.agents.values())
        board.pools["busy"] = list(floor.busy.values())
        board.activities["serving"] = list(floor.serving_counts.values())
        board.queues["idle"] = [
            sum(map(floor.idle, floor.network.pools_for(name))) for name in floor.queues
        ]
        board.queues["oldest_arrival"] = [
            queue[0].arrival_minute if queue else np.inf for queue in floor.queues.values()
        ]
        if (channels := self._channels) is not None:
            channels.chatting[:] = channels.classes["room"][:] = 0
            for pool, agents in enumerate(floor.chats.values()):
                for held in agents:
                    concurrency = floor.network.concurrency[held[0].call_class]
                    channels.chatting[pool, concurrency, len(held)] += 1
            count_room(board, channels)
