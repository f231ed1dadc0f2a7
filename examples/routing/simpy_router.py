"""Route the calls of a SimPy model with fluidstaff's LP policy. Needs: pip install simpy"""

import random
from itertools import count
from pathlib import Path

import simpy

import fluidstaff
from fluidstaff.kit import build_problem

CALLS_PER_MINUTE = {"orders": 10, "support": 10, "returns": 4}
AGENTS = {"front": 48, "back": 52}
HANDLE_MINUTES, PATIENCE_MINUTES, DAY_MINUTES = 4, 2, 480
CENTRE = fluidstaff.load(Path(__file__).with_name("chain.toml"))


def lost_calls(policy, seed=0):
    """Simulate a day in SimPy, and return the calls lost in each class."""
    env, rng = simpy.Environment(), random.Random(seed)
    router = fluidstaff.Router(build_problem(CENTRE), policy)
    ids, answered, lost = count(), {}, dict.fromkeys(CALLS_PER_MINUTE, 0)

    def connect(connections):
        for connection in connections:
            answered[connection.call.id].succeed()

    def caller(call_id, call_class, handle_minutes, patience_minutes):
        answer = answered[call_id] = env.event()
        connect(router.arrive(env.now, call_id, call_class))
        yield answer | env.timeout(patience_minutes)
        if answer.triggered:
            yield env.timeout(handle_minutes)
            connect(router.complete(env.now, call_id))
        else:
            lost[call_class] += 1
            connect(router.abandon(env.now, call_id))
        del answered[call_id]

    def arrivals(call_class, rate):
        while env.now + (gap := rng.expovariate(rate)) < DAY_MINUTES:
            yield env.timeout(gap)
            durations = (rng.expovariate(1 / mean) for mean in (HANDLE_MINUTES, PATIENCE_MINUTES))
            env.process(caller(next(ids), call_class, *durations))

    router.set_agents(env.now, AGENTS)
    for call_class, rate in CALLS_PER_MINUTE.items():
        env.process(arrivals(call_class, rate))
    env.run()
    return lost


if __name__ == "__main__":
    penalty = {call_class.name: call_class.penalty for call_class in CENTRE.classes}
    for policy in ("priority", "lp"):
        lost = lost_calls(policy)
        print(f"{policy}: lost {lost}, costing {sum(lost[c] * penalty[c] for c in lost):,.0f}")
