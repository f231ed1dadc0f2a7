"""The search for the cheapest counts that keep a set of constraints.

It is simulated annealing on an augmented Lagrangian. Between sweeps each constraint's multiplier
rises if it is broken and falls if it is slack, which finds what each target is worth. Penalties
then rise until every constraint holds. A plan is made cheaper by capping its wages and doing the
same again. All effort is counted in moves, so the answer does not depend on the machine's speed.
"""

from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from fluidstaff.model.decisions import Decisions
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers, map_tasks, thread_count
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.tours.builder import new_paths
from fluidstaff.tours.chance import new_state
from fluidstaff.tours.columns import limit_rows, pack_columns, single_decisions
from fluidstaff.tours.curves import Curves, all_terms
from fluidstaff.tours.moves import Moves, People, sweep
from fluidstaff.tours.objective import (
    CONSTRAINT,
    LOSSES,
    PREFERENCES,
    TOLERANCE,
    WAGES,
    Totals,
    new_objective,
)
from fluidstaff.tours.offers import NONE, Offers, pack_offers

FIRST_TARGET = LOSSES + 1
"""The number of the first constraint that the caller sets."""

# Temperatures and gains are in the wages of one agent for an hour.
HOT, WARM, COLD = 0.3, 0.06, 0.004
_GAIN_WORTH_A_CHANGE = 0.05
_MOVES_FOR_EACH_DUTY, _FEWEST_MOVES = 4, 300
_MULTIPLIER_STEP, _PENALTY_GROWTH = 0.3, 1.6
_SWEEPS_TO_RELAX, _SWEEPS_TO_REPAIR, _SWEEPS_TO_TRIM, _SWEEPS_UNDER_A_CAP = 120, 70, 6, 20
_PRICES_WHILE_TRIMMING = 0.3
_MOST_FAILURES, _TRIES_TO_DISMISS = 12, 5
_CHAINS = 2
_SPARE_ROWS = 64


@dataclass(frozen=True, eq=False)
class TargetScales:
    """By constraint, what the search needs to weigh it: see `objective.CONSTRAINT`."""

    width: Floats
    multiplier: Floats
    least_excess: Floats
    full_penalty: Floats


class Annealer:
    """A plan, and the means to improve it.

    Parameters
    ----------
    curves, scales
        The model of service. Its terms add to `LOSSES` or to constraints from `FIRST_TARGET` on.
    hours
        Shape (decisions,): the hours on the phones that one brings.
    start
        Counts to start from. Those that are parts of tours are ignored.
    check_time
        Called between sweeps. It may raise an exception to stop the search.
    """

    def __init__(
        self,
        decisions: Decisions,
        curves: Curves,
        scales: TargetScales,
        hours: Floats,
        start: Floats,
        *,
        seed: int,
        check_time: Callable[[], None],
    ) -> None:
        self._decisions, self._curves, self._check_time = decisions, curves, check_time
        self._random = np.random.default_rng(seed)
        self._targets = slice(FIRST_TARGET, FIRST_TARGET + len(scales.width))
        self._limits = slice(self._targets.stop, None)
        self._offers = offers = self._pack(decisions)
        self._paths = new_paths(offers)
        pools = curves.capacity.shape[2]
        self._singles = single_decisions(decisions, offers.decisions, pools)
        limits, allowances = limit_rows(decisions, offers.decisions)
        gap = sparse.csr_array((self._targets.stop - 1, len(decisions)))
        self._sums = sparse.vstack([decisions.cost[None, :], gap, limits], format="csr")
        self._columns = pack_columns(decisions.coverage, self._sums, pools)
        self._hourly_wage = float(np.median(decisions.cost[hours > 0] / hours[hours > 0])) or 1.0
        counts = np.zeros(len(decisions))
        counts[self._singles["decision"]] = start[self._singles["decision"]]
        constraints = self._new_constraints(scales, limits, allowances)
        self._first_multipliers = scales.multiplier
        self._least_multiplier = 1e-3 * constraints["multiplier"]
        self._totals = Totals(counts, np.empty(0), np.empty(0), constraints)
        self._people, self.moves_made = self._first_people(counts), 0

    def _pack(self, decisions: Decisions) -> Offers:
        return pack_offers(decisions.tour_types)

    def _first_people(self, counts: Floats) -> People:
        """Return those with whom the search starts, and add them to the counts."""
        offers = self._offers
        shape = (_SPARE_ROWS, offers.days.shape[1], 1 + offers.duties["breaks"].max(initial=0))
        return People(np.zeros(1, np.int64), np.full(_SPARE_ROWS, NONE), np.full(shape, NONE))

    def _new_constraints(
        self, scales: TargetScales, limits: sparse.csr_array, allowances: Floats
    ) -> np.ndarray:
        constraints = np.zeros(self._sums.shape[0], CONSTRAINT)
        costs = constraints[:FIRST_TARGET]
        targets, rows = constraints[self._targets], constraints[self._limits]
        costs["cost"], costs["allowance"], costs["width"] = 1.0, np.inf, 1.0
        costs["cost"][PREFERENCES] = 0.0
        for name, values in vars(scales).items():
            targets[name] = values
        # Limits are never broken, so one unit over outweighs every target missed by far.
        unit = abs(limits).max(axis=1).toarray().ravel() if limits.shape[0] else np.empty(0)
        all_targets = 10 * (scales.full_penalty * scales.width).sum() + 1e4 * self._hourly_wage
        rows["allowance"], rows["width"], rows["least_excess"] = allowances, 2 * unit, unit
        rows["multiplier"], rows["full_penalty"] = self._hourly_wage / unit, all_targets / unit
        return constraints

    @property
    def counts(self) -> Floats:
        """The counts of the decisions."""
        return self._totals.counts.copy()

    @property
    def multipliers(self) -> Floats:
        """By target, the wages that one unit less of it is worth."""
        return self._totals.constraints["multiplier"][self._targets].copy()

    @property
    def is_missed(self) -> Bools:
        """By target, whether the model says that the plan breaks it."""
        return self._excess()[self._targets] > TOLERANCE

    @property
    def keeps_limits(self) -> bool:
        """Whether the plan keeps the decisions' limits."""
        return bool((self._excess()[self._limits] <= TOLERANCE).all())

    def staffing(self, problem: Problem) -> Staffing:
        """Return the plan."""
        return problem.staffing(self.counts)

    def aim_at(self, curves: Curves, allowances: Floats) -> None:
        """Take a new model of service, and the most that each target may be under it."""
        counts, constraints = self._totals.counts, self._totals.constraints
        agents = (self._decisions.coverage @ counts).reshape(-1, curves.capacity.shape[2])
        terms = all_terms(curves, agents)
        summed_in = curves.weights["constraint"].repeat(curves.steps_per_interval, axis=0)
        by_term = np.bincount(summed_in.ravel(), terms.ravel(), len(constraints))
        constraints["value"] = self._values() + by_term
        constraints["allowance"][self._targets] = allowances
        self._curves, self._totals = curves, Totals(counts, agents, terms, constraints)

    def _values(self) -> Floats:
        """Return what the plan adds to each constraint, apart from the terms of service."""
        return np.asarray(self._sums @ self._totals.counts)

    def improve(self, work: float, workers: Workers, *, anew: bool) -> None:
        """Spend about so many of the simplest moves on each of a few chains, and keep the best.

        With `anew` the plan is first heated and cooled, which may change all of it.
        """
        self._in_chains(lambda chain: chain._improve(self._moves_for(work), anew), workers)

    @property
    def work_done(self) -> float:
        """The moves made so far, in the units that `improve` takes."""
        return self.moves_made / self._moves_for(1.0)

    def _moves_for(self, work: float) -> float:
        duties = len(self._offers.duties) / max(len(self._offers.types), 1)
        curves = len(self._curves.terms) + len(self._curves.others)
        return work / (0.8 + 0.05 * duties + 0.25 * curves)

    def _in_chains(self, search: Callable[[Self], None], workers: Workers) -> None:
        chains = [self._chain() for _ in range(_CHAINS)]

        self._sweep(0.0, 0)  # Compiles here, where Ctrl-C is heard.
        list(map_tasks(search, chains, thread_count(workers)))
        best = min(chains, key=Annealer._merit)
        self._totals, self._people = best._totals, best._people
        self.moves_made += best.moves_made

    def repair(self) -> None:
        """Change as little as will keep every constraint, then drop what can be spared."""
        least_gain = _GAIN_WORTH_A_CHANGE * self._hourly_wage
        self._enforce(_SWEEPS_TO_REPAIR, 0.0, least_gain)
        self._trim(0.0, least_gain)

    def _chain(self) -> Self:
        chain = copy(self)
        chain._paths = new_paths(self._offers)
        chain._random, chain.moves_made = self._random.spawn(1)[0], 0
        chain._totals, chain._people = deepcopy((self._totals, self._people))
        return chain

    def _improve(self, moves: float, anew: bool) -> None:
        if anew:
            self._fill()
            affordable = int(0.5 * moves / self._sweep_moves())
            self._relax(int(np.clip(affordable, 20, _SWEEPS_TO_RELAX)), HOT)
        self._enforce(_SWEEPS_TO_REPAIR, COLD)
        self._trim(COLD)
        saving, failures = self._dearest_step() / 2, 0
        last_start = moves - _SWEEPS_UNDER_A_CAP * self._sweep_moves()
        while self.moves_made < last_start and failures < _MOST_FAILURES:
            if self._try_cheaper(saving * self._random.random()):
                saving, failures = 2 * saving, 0
            else:
                saving, failures = max(saving / 2, self._dearest_step()), failures + 1

    def _fill(self) -> None:
        """Hire until the number of people settles, since a sweep's length follows from it."""
        before = -1
        while self._heads() > 1.02 * before:
            before = self._heads()
            self._sweep(HOT, 10 * _FEWEST_MOVES + 2 * self._sweep_moves())

    def _try_cheaper(self, saving: float) -> bool:
        """Look for a plan that keeps the constraints on wages so much lower. Undo a failure."""
        before, merit = deepcopy((self._totals, self._people)), self._merit()
        constraints = self._totals.constraints
        wages, multipliers = constraints[WAGES], constraints["multiplier"].copy()
        # Where lost calls cost money, the cheaper plan may as well be one with more agents.
        if not constraints["value"][LOSSES] or self._random.random() < 0.5:
            wages["allowance"] = wages["value"] - max(saving, 1e-3 * self._hourly_wage)
            wages["width"], wages["multiplier"] = self._dearest_step(), 0.05
            wages["full_penalty"], wages["least_excess"] = 100.0, self._hourly_wage
        self._relax(_SWEEPS_UNDER_A_CAP, WARM)
        self._enforce(_SWEEPS_UNDER_A_CAP, COLD)
        constraints["multiplier"] = np.sqrt(multipliers * constraints["multiplier"])
        wages["allowance"], wages["full_penalty"] = np.inf, 0.0
        self._trim(COLD)
        if self._merit() < merit - 1e-4 * self._hourly_wage:
            return True
        self._totals, self._people = before
        return False

    def _relax(self, sweeps: int, temperature: float) -> None:
        """Cool from a temperature, while the multipliers seek the price of each constraint."""
        constraints = self._totals.constraints
        constraints["penalty"] = 0.0
        for each in np.geomspace(temperature, COLD, sweeps):
            self._sweep(each, self._sweep_moves())
            step = _MULTIPLIER_STEP * np.clip(self._excess() / constraints["width"], -1, 1)
            moved = np.maximum(constraints["multiplier"] * np.exp(step), self._least_multiplier)
            constraints["multiplier"] = np.minimum(moved, constraints["full_penalty"] / 10)

    def _enforce(self, sweeps: int, temperature: float, least_gain: float = 0.0) -> None:
        """Raise the penalty of each broken constraint until none is, or none can rise further."""
        constraints, idle = self._totals.constraints, 0
        constraints["penalty"] = 0.0
        for _ in range(sweeps):
            is_broken = self._excess() > TOLERANCE
            penalty, full = constraints["penalty"], constraints["full_penalty"]
            idle += bool((penalty >= full)[is_broken].all())
            if not is_broken.any() or idle > _SWEEPS_TO_TRIM:
                return
            first = np.maximum(0.2 * constraints["multiplier"], 1e-5 * full)
            penalty[is_broken] = np.clip(_PENALTY_GROWTH * penalty, first, full)[is_broken]
            self._sweep(temperature, self._sweep_moves(), least_gain)

    def _trim(self, temperature: float, least_gain: float = 0.0) -> None:
        """Take every saving that breaks nothing. Low prices still steer towards more slack."""
        constraints = self._totals.constraints
        multipliers = constraints["multiplier"].copy()
        constraints["penalty"] = constraints["full_penalty"]
        constraints["multiplier"] *= _PRICES_WHILE_TRIMMING
        self._sweep(temperature, _SWEEPS_TO_TRIM // 2 * self._sweep_moves(), least_gain)
        constraints["multiplier"] = 0.0
        tries = _TRIES_TO_DISMISS * int(self._people.heads[0])
        self._sweep(0.0, tries, least_gain + TOLERANCE, only_dismisses=True)
        self._sweep(0.0, _SWEEPS_TO_TRIM // 2 * self._sweep_moves(), least_gain + TOLERANCE)
        constraints["multiplier"] = multipliers

    def _sweep(
        self,
        temperature: float,
        count: int,
        least_gain: float = 0.0,
        *,
        only_dismisses: bool = False,
    ) -> None:
        self._check_time()
        self._make_room()
        duties, singles = len(self._offers.duties), len(self._singles)
        self.moves_made += count
        if not (duties or singles):  # Every count is held at zero, and the kernel checks no index.
            return
        on_tours = self._duties_worked() + 10 if duties else 0
        moves = Moves(
            self._offers,
            self._singles,
            on_tours / (on_tours + singles) if singles else 1.0,
            only_dismisses,
            self._paths,
            new_state(self._random),
        )
        most_changes = 4 * self._people.tours[0].size + 4
        objective = new_objective(self._curves, self._columns, self._totals, most_changes)
        heat = temperature * self._hourly_wage
        self._sweep_kernel()(objective, moves, self._people, count, heat, least_gain)

    def _make_room(self) -> None:
        count, patterns, tours = self._people
        if 1.5 * count[0] + _SPARE_ROWS / 2 > len(patterns):
            self._people = People(count, *(np.concatenate([x, x]) for x in (patterns, tours)))

    def _sweep_kernel(self) -> Callable[..., None]:
        return sweep

    def _heads(self) -> int:
        return int(self._people.heads[0])

    def _duties_worked(self) -> int:
        return int((self._people.tours[: self._people.heads[0], :, 0] != NONE).sum())

    def _sweep_moves(self) -> int:
        choices = self._duties_worked() + len(self._singles)
        return max(_MOVES_FOR_EACH_DUTY * choices, _FEWEST_MOVES)

    def _dearest_step(self) -> float:
        """Return about the wages of one person, or of one of a decision outside the tours."""
        wages = self._totals.constraints["value"][WAGES]
        heads = self._heads() + self._totals.counts[self._singles["decision"]].sum()
        return float(wages / heads) if heads and wages > 0 else self._hourly_wage

    def _excess(self) -> Floats:
        constraints = self._totals.constraints
        return np.asarray(constraints["value"] - constraints["allowance"])

    def _merit(self) -> float:
        """Return the real costs, and the full penalty of whatever is broken."""
        constraints, excess = self._totals.constraints, self._excess()
        broken: Ints = np.flatnonzero(excess > TOLERANCE)
        charged = excess[broken] + constraints["least_excess"][broken]
        real = constraints["cost"] @ constraints["value"]
        return float(real + constraints["full_penalty"][broken] @ charged)
