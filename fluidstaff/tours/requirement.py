"""Fitting named people to a fixed number of agents in each step, by dives and annealing."""

import time
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff.model.decisions import Decisions
from fluidstaff.parallel import Workers, map_tasks, thread_count
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.errors import InputError
from fluidstaff.tours.annealing import TargetScales
from fluidstaff.tours.builder import new_paths
from fluidstaff.tours.chance import new_state
from fluidstaff.tours.curves import CURVE, TERM, WEIGHT, Curves
from fluidstaff.tours.objective import LOSSES
from fluidstaff.tours.offers import NONE
from fluidstaff.tours.relaxation import NEED, RosterMaster, count_mixtures, relax
from fluidstaff.tours.team_annealing import TeamAnnealer

_CHAINS = 2
_TOURS_IN_A_MIXTURE = 48
_STIFFNESS = 0.06
"""As a share of the cost of a missing agent."""
_FIRST_PULL, _LAST_PULL, _SHARE_WITHOUT_PULL = 0.005, 0.8, 0.15
"""The first two are multiples of the stiffness."""
_FIRST_PASSES, _MOST_PASSES, _PASSES_AT_ONCE = 60, 3000, 5
_PASSES_WITHOUT_A_CLOCK = 200
_TEMPERATURE, _SWEEPS_FOR_A_PASS, _FEWEST_SWEEPS = 0.6, 0.1, 20


def fit_to_requirement(
    decisions: Decisions,
    required: ArrayLike,
    shortfall_cost: ArrayLike,
    surplus_cost: ArrayLike = 0.0,
    *,
    seconds: float | None = None,
    seed: int = 0,
    workers: Workers = None,
) -> tuple[Floats, Ints]:
    """Roster a team at the least wages, preferences and cost of missing a fixed requirement.

    Parameters
    ----------
    decisions
        With a `team`.
    required
        Shape (steps, pools): the agents wanted.
    shortfall_cost, surplus_cost
        Of each agent too few or too many in a step: one number, or of the same shape.
    seconds
        Search for about so long. Without it the work is counted, so that the answer repeats.
    seed, workers
        As for `plan`.

    Returns
    -------
    counts, tours
        As `TourTeam.staffing` takes them.

    Examples
    --------
    >>> counts, tours = fit_to_requirement(problem.decisions, agents, 50.0)  # doctest: +SKIP
    """
    required = np.asarray(required, dtype=float)
    if decisions.team is None or required.ndim != 2 or required.size != decisions.coverage.shape[0]:
        raise InputError("give decisions that have a team, and agents by (steps, pools).")
    needs = np.zeros(required.shape, NEED)
    needs["required"] = required
    needs["shortfall_cost"], needs["surplus_cost"] = shortfall_cost, surplus_cost
    threads = thread_count(workers)
    deadline = None if seconds is None else time.monotonic() + seconds
    chains = range(_CHAINS if seconds is None else threads)
    found = map_tasks(lambda n: _Diver(decisions, needs, [seed, n]).run(deadline), chains, threads)
    return min(found, key=lambda each: each[0])[1:]


class _Diver:
    """One chain of ever longer dives. Each starts from the mixtures that the last one left."""

    def __init__(self, decisions: Decisions, needs: np.ndarray, seeds: list[int]) -> None:
        self._random, self._curves = np.random.default_rng(seeds), _curves(needs, decisions)
        self._annealer = TeamAnnealer(
            decisions,
            self._curves,
            TargetScales(*np.empty((4, 0))),
            decisions.coverage.sum(axis=0),
            decisions.lower,
            seed=int(self._random.integers(2**62)),
            check_time=lambda: None,
        )
        self._offers = offers = self._annealer.offers
        self._first_duty = offers.first_duty[offers.types["first_day"], None]
        self._paths, self._master = new_paths(offers), self._new_master(decisions, needs.flatten())
        count_mixtures(offers, self._master)

    def _new_master(self, decisions: Decisions, needs: np.ndarray) -> RosterMaster:
        offers, start = self._offers, self._annealer.tours[..., 0]
        cover = decisions.coverage.tocsc()[:, offers.duty_decisions]
        stiffness = _STIFFNESS * (float(np.median(needs["shortfall_cost"])) or 1.0)
        needs["pressure"] = -stiffness * needs["required"]
        assert decisions.team is not None
        duties = [
            first + np.arange(len(person.duties))
            for first, person in zip(self._first_duty, decisions.team.people, strict=True)
        ]
        wages = decisions.cost[offers.duty_decisions[np.concatenate(duties)]]
        tours = np.where(start == NONE, NONE, start + self._first_duty).astype(np.int32)
        weights = np.zeros((len(tours), _TOURS_IN_A_MIXTURE))
        weights[:, 0] = 1.0
        return RosterMaster(
            needs=needs,
            stiffness=stiffness,
            first_need=cover.indptr.astype(np.int64),
            covered=cover.indices.astype(np.int64),
            own_costs=wages + offers.own_prices["wages"] + offers.own_prices["preference"],
            shares=np.zeros(len(wages)),
            shares_off=np.zeros(tours.shape),
            tours=tours[:, None].repeat(_TOURS_IN_A_MIXTURE, axis=1),
            weights=weights,
            trial=np.zeros((tours.shape[1], 1), np.int64),
            random=new_state(self._random),
        )

    def run(self, deadline: float | None) -> tuple[float, Floats, Ints]:
        """Return the least cost found, with its counts and tours."""
        if deadline is None:
            return self._dive(_PASSES_WITHOUT_A_CLOCK, np.inf)
        found, passes = [], _FIRST_PASSES
        for _ in count():
            started = time.monotonic()
            found.append(self._dive(passes, deadline))
            left = (deadline - (now := time.monotonic())) * passes / (now - started)
            if left < max(passes / 4, _FIRST_PASSES):
                break
            # One long dive is worth more than two short ones.
            passes = int(0.95 * left if left < 1.5 * _MOST_PASSES else _MOST_PASSES)
        return min(found, key=lambda each: each[0])

    def _dive(self, passes: int, deadline: float) -> tuple[float, Floats, Ints]:
        master, least, annealer = self._master, np.inf, self._annealer
        pulls = master.stiffness * np.geomspace(_FIRST_PULL, _LAST_PULL, passes)
        pulls[: int(_SHARE_WITHOUT_PULL * passes)] = 0.0
        best = np.zeros(master.shares_off.shape, np.int64)
        for some in np.array_split(pulls, -(-passes // _PASSES_AT_ONCE)):
            least = relax(self._offers, master, self._paths, some, best, least)
            if time.monotonic() > deadline:
                break
        annealer.start_from(np.where(best == NONE, NONE, best - self._first_duty)[..., None])
        annealer.aim_at(self._curves, np.empty(0))
        sweeps = max(
            int(_SWEEPS_FOR_A_PASS * passes * (time.monotonic() < deadline)), _FEWEST_SWEEPS
        )
        return annealer.cool(_TEMPERATURE, sweeps), annealer.counts, annealer.tours


def _curves(needs: np.ndarray, decisions: Decisions) -> Curves:
    """Return the cost of shortfall and surplus as a model of service, with a term for each pool."""
    assert decisions.team is not None
    (steps, pools), points = needs.shape, len(decisions.team.people) + 2
    surplus = np.arange(points) - needs["required"][..., None]
    slopes = np.where(
        surplus > 0, needs["surplus_cost"][..., None], -needs["shortfall_cost"][..., None]
    )
    curves = np.array([(k, k * points, (k + 1) * points - 1) for k in range(pools)], CURVE)
    return Curves(
        steps_per_interval=1,
        capacity=np.tile(np.eye(pools), (steps, 1, 1)),
        shares=(surplus * slopes).reshape(steps, -1).astype(np.float32),
        curves=curves,
        terms=np.array([(pool, 0, 0) for pool in range(pools)], TERM),
        others=np.empty(0, np.int64),
        weights=np.tile(np.array((LOSSES, 1.0, 1.0, 0.0), WEIGHT), (steps, pools)),
    )
