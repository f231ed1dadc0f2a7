"""A policy that is called at each arrival and completion. It is free to do anything, and slower.

fluidstaff simulate CENTRE --plan PLAN --plugin event_policy.py --policy emptiest-pool
"""

from fluidstaff.kit import Call, Floor, hookimpl


class EmptiestPool:
    """Send a call to the pool with the most idle agents, and an agent to the longest queue."""

    def on_arrival(self, call: Call, floor: Floor) -> str | None:
        pool = max(floor.network.pools_for(call.call_class), key=floor.idle)
        return pool if floor.idle(pool) else None

    def on_agent_free(self, pool: str, floor: Floor) -> Call | None:
        queue = max(map(floor.waiting, floor.network.skills_of(pool)), key=len)
        return queue[0] if queue else None


@hookimpl
def fluidstaff_routing_policies():
    return {"emptiest-pool": EmptiestPool}
