"""What `lp` adds to its rules for chats and for deferred work."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.model.policy import Network
from fluidstaff.routing.switchboard import Records, Switchboard, new_switchboard

_WHEN_NEW, _WHEN_DUE = 0.4, 2.0
"""The priority of deferred work, as a multiple of the wages that doing it now saves later."""
_SHARE_OF_A_CALL = 0.6
"""When due, it is at most this share of what the pool's live calls are worth."""
_WORTH_OF_NO_CALL = 100.0
_TIE_BREAK = 1e-6

_ACTIVITY = np.dtype(
    [
        ("wages_a_minute", "f8"),
        ("deadline_minutes", "f8"),  # Zero for a live class.
        *((name, "?") for name in ("is_interruptible", "is_chat", "has_other_channels")),
    ],
    align=True,
)


class _Blend(NamedTuple):
    board: Switchboard
    activities: Records


_blends: WeakKeyDictionary[Network, _Blend] = WeakKeyDictionary()


def adapt_to_channels(network: Network, rules: Records) -> None:
    """Change rules, by (rows, activities), that were made as if every class were calls."""
    if (blend := _blends.get(network)) is None:
        wages = (network.loss_cost[:, network.activity_class] / network.handle_minutes).mean(axis=0)
        activities = [
            (
                own_wages,
                network.deadline_minutes.get(name, 0.0),
                name in network.interruptible,
                name in network.concurrency,
                not network.concurrency.keys() >= set(network.skills_of(pool)),
            )
            for own_wages, (name, pool) in zip(wages, network.activities, strict=True)
        ]
        blend = _blends[network] = _Blend(new_switchboard(network), np.array(activities, _ACTIVITY))
    _adapt(blend, rules)


@kernel(_nrt=False, short_loops=True)
def _adapt(blend: _Blend, rules: Records) -> None:
    board = blend.board
    for row in range(len(rules)):
        for activity in range(rules.shape[1]):
            own, rule = blend.activities[activity], rules[row, activity]
            pool = board.pools[board.activities[activity].pool]
            if own.is_chat:
                # Specialists share chats evenly. Others fill one agent, to keep the rest free.
                is_shared = pool.end_link - pool.first_link > 1
                rule.preference = (rule.preference - _TIE_BREAK) * is_shared
                rule.balance = -_TIE_BREAK * own.has_other_channels
            if not own.deadline_minutes:
                continue
            ceiling = _WORTH_OF_NO_CALL * own.wages_a_minute
            for link in range(pool.first_link, pool.end_link):
                other = board.links[link]
                if not blend.activities[other].deadline_minutes and rules[row, other].worth > 0:
                    ceiling = min(ceiling, rules[row, other].worth)
            # Its priority rises towards the ceiling, so the reserve for live calls shrinks.
            when_due = min(_WHEN_DUE * own.wages_a_minute, _SHARE_OF_A_CALL * ceiling)
            rule.priority = when_due * _WHEN_NEW / _WHEN_DUE
            rule.slowing = (when_due - rule.priority) / (ceiling - when_due) / own.deadline_minutes
            rule.aging = (ceiling - rule.priority) * rule.slowing
            rule.worth = 0.0
            if own.is_interruptible:
                rule.may_wait = 0
