"""Small two- and three-class centres, and their best possible routing by value iteration.

Rates are constant, durations are exponential and calls are never interrupted, so each centre is a
Markov decision process. Its state is the calls that each pool is serving and each class's queue.
A policy may connect any waiting call to any idle agent with the skill, or leave both waiting.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays
from fluidstaff.compiled import kernel
from fluidstaff.support.arrays import Floats, Ints

DAY_MINUTES = 1440
_TOLERANCE = 1e-3
_NOWHERE = -1
# Each shape's pools by their skills, and the most agents in a pool that keep it small enough.
_SHAPES = {
    "N": (("a", "ab"), 14),
    "V": (("ab",), 24),
    "W": (("ab", "bc"), 7),
    "M": (("a", "ab", "b"), 8),
}


class SmallNetwork(NamedTuple):
    """A centre with constant rates. Arrays are by class, and pools are named by their skills."""

    name: str
    calls_per_minute: tuple[float, ...]
    handle_minutes: tuple[float, ...]
    patience_minutes: tuple[float, ...]
    penalty: tuple[float, ...]
    agents: dict[str, int]
    handle_factor: dict[str, float]

    def centre(self) -> Centre:
        """Return it as a centre that never closes and pays no wages."""
        terms = zip("abc", self.handle_minutes, self.patience_minutes, self.penalty, strict=False)
        return Centre(
            Horizon("00:00", "24:00", interval_minutes=DAY_MINUTES),
            [CallClass(*each) for each in terms],
            [Pool(k, list(k), 0.0, handle_factor=self.handle_factor[k]) for k in self.agents],
            PossibleDays(np.reshape(self.calls_per_minute, (1, 1, -1))),
        )


def even_networks() -> list[SmallNetwork]:
    """Return five N networks in which all calls take 4 minutes and callers wait 2."""
    cases = [
        ((3, 1.5), (5, 25), 10, 10),
        ((3, 1.5), (10, 10), 10, 10),
        ((3, 1.5), (25, 5), 10, 10),
        ((1.2, 0.5), (6, 30), 4, 4),
        ((7, 3), (5, 25), 20, 22),
    ]
    same = {"a": 1.0, "ab": 1.0}
    return [
        SmallNetwork(f"N even {n}", rates, (4, 4), (2, 2), penalty, {"a": own, "ab": both}, same)
        for n, (rates, penalty, own, both) in enumerate(cases, 1)
    ]


def random_network(seed: int) -> SmallNetwork:
    """Return an N, V, W or M network, in turn, with 75% to 115% as much work as agents.

    Calls take 2 to 8 minutes, callers wait 1 to 5, and a lost call costs 5 to 30. Agents with two
    skills are up to 20% slower.
    """
    rng = np.random.default_rng(seed)
    shape = list(_SHAPES)[seed % len(_SHAPES)]
    pools, most = _SHAPES[shape]
    classes = sorted(set("".join(pools)))
    agents = {pool: int(rng.integers(max(most // 4, 2), most + 1)) for pool in pools}
    factor = {pool: round(1 + rng.uniform(0, 0.2) * (len(pool) - 1), 2) for pool in pools}
    work = np.zeros(len(classes))
    for pool, count in agents.items():
        shares = rng.dirichlet([2.0] * len(pool))
        work[[classes.index(skill) for skill in pool]] += count / factor[pool] * shares
    handle, patience, penalty = (
        np.exp(rng.uniform(np.log(low), np.log(high), len(classes))).round(1)
        for low, high in ((2, 8), (1, 5), (5, 30))
    )
    rates = (rng.uniform(0.75, 1.15) * work / handle).round(3)
    terms = (tuple(values.tolist()) for values in (rates, handle, patience, penalty))
    return SmallNetwork(f"{shape} {seed}", *terms, agents, factor)


class DecisionProcess(NamedTuple):
    """A state is a pair: one way to occupy the agents, and one set of queue lengths.

    Each table gives the way or the set that a step leads to, or `_NOWHERE`.
    """

    activity_class: Ints
    start: Ints
    """Shape (ways, activities), as are the next two."""
    finish: Ints
    finish_rate: Floats
    join: Ints
    """Shape (sets, classes), as are the next two."""
    leave: Ints
    abandon_rate: Floats
    calls_per_minute: Floats
    penalty: Floats


def decision_process(network: SmallNetwork) -> DecisionProcess:
    """Lay out the states. A queue is cut where it would seldom reach even if nobody answered."""
    activities = [(ord(skill) - ord("a"), pool) for pool in network.agents for skill in pool]
    minutes = [network.handle_minutes[i] * network.handle_factor[pool] for i, pool in activities]
    # Calls that take as long in one pool need not be told apart.
    kinds = list(dict.fromkeys((pool, m) for (_, pool), m in zip(activities, minutes, strict=True)))
    kind_of = [kinds.index((pool, m)) for (_, pool), m in zip(activities, minutes, strict=True)]
    ways = [
        way
        for way in itertools.product(*(range(network.agents[pool] + 1) for pool, _ in kinds))
        if all(
            sum(busy for busy, kind in zip(way, kinds, strict=True) if kind[0] == pool) <= count
            for pool, count in network.agents.items()
        )
    ]
    unanswered = np.multiply(network.calls_per_minute, network.patience_minutes)
    sets = list(itertools.product(*(range(math.ceil(n + 2 * n**0.5 + 3)) for n in unanswered)))
    return DecisionProcess(
        np.array([call_class for call_class, _ in activities]),
        _neighbours(ways, kind_of, 1),
        _neighbours(ways, kind_of, -1),
        np.array(ways)[:, kind_of] / minutes / np.bincount(kind_of)[kind_of],
        _neighbours(sets, range(len(unanswered)), 1),
        _neighbours(sets, range(len(unanswered)), -1),
        np.array(sets) / network.patience_minutes,
        np.array(network.calls_per_minute, dtype=float),
        np.array(network.penalty, dtype=float),
    )


def _neighbours(points: list[tuple[int, ...]], axes: range | list[int], step: int) -> Ints:
    place = {point: number for number, point in enumerate(points)}
    return np.array(
        [
            [place.get((*p[:axis], p[axis] + step, *p[axis + 1 :]), _NOWHERE) for axis in axes]
            for p in points
        ]
    )


def optimal_cost(network: SmallNetwork) -> float:
    """Return the least possible cost of lost calls in a day, to within a thousandth."""
    return DAY_MINUTES * value_iteration(decision_process(network))[0]


def value_iteration(process: DecisionProcess) -> tuple[float, Floats]:
    """Return the optimal cost a minute, and the relative value of each state.

    Sweeps are Gauss-Seidel. Whatever the values, the least and the greatest cost rate that they
    imply in any state bound the optimum, and the sweeps end when those bounds meet.
    """
    values, gain = np.zeros((len(process.start), len(process.join))), 0.0
    while True:
        for _ in range(10):
            for direction in (1, -1):
                gain += _sweep(process, values, gain, direction) / 2
                values -= values[0, 0]
        low, high = _bounds(process, values)
        if high - low <= 2 * _TOLERANCE * low:
            return (low + high) / 2, values


@kernel
def _sweep(process: DecisionProcess, values: Floats, gain: float, direction: int) -> float:
    """Update each value in place, and return an estimate of how far `gain` is too low."""
    rise = minutes = 0.0
    for way in np.arange(len(values))[::direction]:
        for queues in range(values.shape[1]):
            drift, rate = _drift(process, values, way, queues)
            change = min((drift - gain) / rate, _best_connection(process, values, way, queues))
            values[way, queues] += change
            if queues == 0:
                rise, minutes = rise + change, minutes + 1 / rate
    return rise / minutes / 4


@kernel
def _bounds(process: DecisionProcess, values: Floats) -> tuple[float, float]:
    settled = values.copy()
    for queues in range(values.shape[1]):
        for way in range(len(values)):
            settled[way, queues] += min(_best_connection(process, settled, way, queues), 0.0)
    low, high = np.inf, -np.inf
    for way in range(len(values)):
        for queues in range(values.shape[1]):
            drift = _drift(process, settled, way, queues)[0]
            low = min(low, drift)
            if _best_connection(process, settled, way, queues) > 1e-9:
                high = max(high, drift)
    return low, high


@kernel(_nrt=False, forceinline=True)
def _drift(process: DecisionProcess, values: Floats, way: int, queues: int) -> tuple[float, float]:
    """Return cost plus change of value, a minute, if nobody is connected; and the event rate."""
    here, drift, rate = values[way, queues], 0.0, 0.0
    for activity in range(len(process.activity_class)):
        finishing = process.finish_rate[way, activity]
        drift += finishing * (values[process.finish[way, activity], queues] - here)
        rate += finishing
    for i in range(len(process.penalty)):
        arriving, leaving = process.calls_per_minute[i], process.abandon_rate[queues, i]
        longer, shorter = process.join[queues, i], process.leave[queues, i]
        joined = process.penalty[i] if longer == _NOWHERE else values[way, longer] - here
        drift += arriving * joined + leaving * (process.penalty[i] + values[way, shorter] - here)
        rate += arriving + leaving
    return drift, rate


@kernel(_nrt=False, forceinline=True)
def _best_connection(process: DecisionProcess, values: Floats, way: int, queues: int) -> float:
    """Return the least change of value from connecting one call; infinite if none can be."""
    best = np.inf
    for activity in range(len(process.activity_class)):
        busier = process.start[way, activity]
        shorter = process.leave[queues, process.activity_class[activity]]
        if busier != _NOWHERE and shorter != _NOWHERE:
            best = min(best, values[busier, shorter] - values[way, queues])
    return best
