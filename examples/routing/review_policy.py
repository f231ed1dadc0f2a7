"""A policy that is called at each review. Between reviews, routing runs at compiled speed.

fluidstaff simulate CENTRE --plan PLAN --plugin review_policy.py --policy dearest-queue
"""

from fluidstaff.kit import Review, Rules, hookimpl


class DearestQueue:
    """Serve first the class whose queue loses the most money a minute."""

    review_minutes = 2.0

    def review(self, now: Review) -> Rules:
        network, row = now.network, now.interval
        loss_per_minute = (1 + now.waiting) * network.loss_cost[row] / network.patience_minutes[row]
        return Rules(priority=dict(zip(network.classes, loss_per_minute, strict=True)))


@hookimpl
def fluidstaff_routing_policies():
    return {"dearest-queue": DearestQueue}
