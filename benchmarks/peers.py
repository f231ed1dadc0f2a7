"""The paper's constant-demand example, in fluidstaff and in two general simulators.

One class arrives at 100 calls a minute for 8 hours, takes 1 minute and has 2 minutes of patience.
Each peer is written as its own documentation would, and keeps only counts and the total wait.
"""

import random
from dataclasses import dataclass

import ciw
import numpy as np
import simpy

from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre, Pool
from fluidstaff.model.demand import PossibleDays
from fluidstaff.model.horizon import Horizon

CALLS_PER_MINUTE, HANDLE_MINUTES, PATIENCE_MINUTES = 100.0, 1.0, 2.0
DAY_MINUTES, AGENTS = 480.0, 100


@dataclass
class Counts:
    """What a peer saw in one day."""

    offered: int = 0
    abandoned: int = 0
    wait_minutes: float = 0.0


def constant_centre(scale: float = 1.0) -> Centre:
    """Return the example as a centre, with `scale` times the calls."""
    return Centre(
        Horizon("08:00", "16:00", period_minutes=DAY_MINUTES),
        [CallClass("calls", HANDLE_MINUTES, PATIENCE_MINUTES, penalty=2.0)],
        [Pool("agents", ["calls"], hourly_cost=30.0)],
        PossibleDays(np.full((1, 1, 1), scale * CALLS_PER_MINUTE)),
        name="Constant demand",
    )


def simpy_day(seed: int) -> Counts:
    """Simulate one day in SimPy, with a process for each caller."""
    rng, counts = random.Random(seed), Counts()
    env = simpy.Environment()
    agents = simpy.Resource(env, capacity=AGENTS)

    def caller():
        arrival = env.now
        with agents.request() as turn:
            outcome = yield turn | env.timeout(rng.expovariate(1 / PATIENCE_MINUTES))
            counts.wait_minutes += env.now - arrival
            if turn in outcome:
                yield env.timeout(rng.expovariate(1 / HANDLE_MINUTES))
            else:
                counts.abandoned += 1

    def arrivals():
        while True:
            yield env.timeout(rng.expovariate(CALLS_PER_MINUTE))
            if env.now >= DAY_MINUTES:
                return
            counts.offered += 1
            env.process(caller())

    env.process(arrivals())
    env.run()
    return counts


def ciw_day(seed: int) -> Counts:
    """Simulate one day in Ciw. The calls still present at closing are left out."""
    ciw.seed(seed)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(CALLS_PER_MINUTE)],
            service_distributions=[ciw.dists.Exponential(1 / HANDLE_MINUTES)],
            reneging_time_distributions=[ciw.dists.Exponential(1 / PATIENCE_MINUTES)],
            number_of_servers=[AGENTS],
        )
    )
    simulation.simulate_until_max_time(DAY_MINUTES)
    records = simulation.get_all_records()
    abandoned = sum(record.record_type == "renege" for record in records)
    return Counts(len(records), abandoned, sum(record.waiting_time for record in records))
