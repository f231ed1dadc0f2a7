"""Annealing on named people, none of whom ever breaks a rule."""

from collections.abc import Callable
from copy import deepcopy

import numpy as np

from fluidstaff.model.decisions import Decisions
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.model.team import TourTeam
from fluidstaff.parallel import Workers
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.tours.annealing import COLD, HOT, WARM, Annealer
from fluidstaff.tours.builder import ANY_OR_NONE, WIDEST_BEAM, build_tour
from fluidstaff.tours.moves import People
from fluidstaff.tours.named_moves import own_amounts, sweep_named
from fluidstaff.tours.objective import PREFERENCES, WAGES
from fluidstaff.tours.offers import NONE, UNLIMITED, Offers, pack_people

_FIRST_TRIES, _FIRST_TRIES_WITH_A_WINDOW = 24, 16
_WORK_OF_A_MOVE, _LONG_SWEEP = 1.2, 10_000
_SWEEPS_TO_ADAPT, _FEWEST_SWEEPS_TO_COOL, _MOST_SWEEPS_TO_COOL = 25, 12, 150
_RAISED_PREFERENCE_COST, _MOST_GRANT_ROUNDS = 6.0, 3
_PENALTY_ON_WAGES = 1e4
_SPARE_SERVICE = 0.15


class TeamAnnealer(Annealer):
    """A roster, and the means to improve it. Preferences count from `grant_preferences` on."""

    @property
    def team(self) -> TourTeam:
        """The people."""
        assert self._decisions.team is not None
        return self._decisions.team

    @property
    def tours(self) -> Ints:
        """Who works what: see `TourTeam.staffing`."""
        tours = self._people.tours[: self._people.heads[0]].copy()
        tours[..., 0] -= np.where(tours[..., 0] == NONE, 0, self._first_duties()[:, None])
        return tours

    @property
    def agents(self) -> Floats:
        """Shape (steps, pools)."""
        return self._totals.agents.copy()

    @property
    def offers(self) -> Offers:
        """The people, as the kernels read them."""
        return self._offers

    @property
    def keeps_limits(self) -> bool:
        """A team gets its best roster, even if it is too small to keep a minimum."""
        return True

    def staffing(self, problem: Problem) -> Staffing:
        """Return the plan, with its roster."""
        return self.team.staffing(problem, self.counts, self.tours)

    def start_from(self, tours: Ints) -> None:
        """Take the first people's tours, which keep their rules. Call `aim_at` afterwards."""
        own, given = self._people.tours[: len(tours)], tours[..., 0]
        own[..., 0] = np.where(given == NONE, NONE, given + self._first_duties()[: len(own), None])
        self._spread_breaks(own)
        own[..., 1 : tours.shape[2]] = tours[..., 1:]
        self._recount(self._people, self._totals.counts)

    def grant_preferences(self, work: float, workers: Workers) -> float:
        """Grant preferences, and return the wages that this adds.

        Service gets a small price too, so that hours which are paid anyway go where they help.
        """
        wages = float(self._totals.constraints["value"][WAGES])
        self._totals.constraints["cost"][self._targets] = _SPARE_SERVICE * self._first_multipliers
        self._totals.constraints["cost"][PREFERENCES] = 1.0
        if self.team.pays_for_preferences:
            self.improve(work, workers, anew=True)
        self._in_chains(lambda chain: chain._anneal_preferences(self._moves_for(work)), workers)
        return max(float(self._totals.constraints["value"][WAGES]) - wages, 0.0)

    def adapt(self) -> None:
        """Search a little around the roster, with the preferences at their prices."""
        self._totals.constraints["cost"][PREFERENCES] = 1.0
        self._relax(_SWEEPS_TO_ADAPT, WARM)
        self._enforce(3 * _SWEEPS_TO_ADAPT, COLD)
        self._trim(COLD)

    def cool(self, temperature: float, sweeps: int) -> float:
        """Anneal without breaking a constraint, undo a loss, and return the roster's cost."""
        self._totals.constraints["cost"][PREFERENCES] = 1.0

        def anneal() -> None:
            constraints = self._totals.constraints
            constraints["penalty"] = constraints["full_penalty"]
            for each in np.geomspace(temperature, temperature / 20, sweeps):
                self._sweep(each, self._sweep_moves())
            self._trim(COLD)

        self._keep_if_better(anneal)
        return self._merit()

    def _anneal_preferences(self, moves: float) -> None:
        if not self.team.pays_for_preferences:
            wages = self._totals.constraints[WAGES]
            wages["allowance"], wages["width"] = wages["value"] + 1e-6, self._dearest_step()
            wages["multiplier"], wages["full_penalty"] = 0.05, _PENALTY_ON_WAGES
            wages["least_excess"] = self._hourly_wage
        affordable = moves / self._sweep_moves() / 2
        sweeps = int(np.clip(affordable / 2, _FEWEST_SWEEPS_TO_COOL, _MOST_SWEEPS_TO_COOL))
        self.cool(HOT, sweeps)
        for _ in range(min(int(affordable / (2 * _SWEEPS_TO_ADAPT)), _MOST_GRANT_ROUNDS)):
            self._keep_if_better(self._grant_and_repair)
        self.cool(WARM, sweeps)
        wages = self._totals.constraints[WAGES]
        wages["allowance"], wages["full_penalty"] = np.inf, 0.0

    def _grant_and_repair(self) -> None:
        """Grant preferences that break a constraint for now, and then mend that."""
        constraints = self._totals.constraints
        constraints["cost"][PREFERENCES] = _RAISED_PREFERENCE_COST
        self._relax(_SWEEPS_TO_ADAPT, HOT)
        self._enforce(2 * _SWEEPS_TO_ADAPT, COLD)
        constraints["cost"][PREFERENCES] = 1.0
        self._trim(COLD)

    def _keep_if_better(self, search: Callable[[], None]) -> None:
        before, merit = deepcopy((self._totals, self._people)), self._merit()
        search()
        if self._merit() > merit:
            self._totals, self._people = before

    def _pack(self, decisions: Decisions) -> Offers:
        return pack_people(self.team.people, decisions.cost)

    def _first_duties(self) -> Ints:
        return np.asarray(self._offers.first_duty[self._offers.types["first_day"]])

    def _first_people(self, counts: Floats) -> People:
        offers, heads = self._offers, len(self._offers.types)
        shape = (heads + 2, offers.days.shape[1], 1 + offers.duties["breaks"].max(initial=0))
        tours, first_duties = np.full(shape, NONE), self._first_duties()
        if stuck := [n for n in range(heads) if not self._build_first(n, tours[n])]:
            for person, places in zip(stuck, self.team.find_tours(stuck), strict=True):
                tours[person] = NONE
                for place in places:
                    day = self.team.people[person].duties[place].day
                    tours[person, day, 0] = first_duties[person] + place
        self._spread_breaks(tours)
        people = People(np.array([heads]), np.arange(heads + 2), tours)
        self._recount(people, counts)
        return people

    def _build_first(self, person: int, tour: Ints) -> bool:
        """Find any tour, at random prices: first within one window of starts for all weeks."""
        offers, kind = self._offers, self._offers.types[person]
        first, end = offers.first_duty[kind["first_day"] + np.array([0, kind["days"]])]
        own = offers.own_prices[kind["price_offset"] + first : kind["price_offset"] + end]
        is_open, clock = own["preference"] < np.inf, offers.duties["clock"][first:end]
        has_window = kind["start_window"] < UNLIMITED and is_open.any()
        for number in range(_FIRST_TRIES):
            is_tried, beam = is_open, WIDEST_BEAM if number else int(kind["beam"])
            if has_window and number < _FIRST_TRIES_WITH_A_WINDOW:
                late = clock - self._random.choice(clock[is_open])
                is_tried = is_open & (late >= 0) & (late <= kind["start_window"])
            self._paths.prices[first:end] = np.where(
                is_tried, self._random.random(len(own)), np.inf
            )
            tour[:, 0] = ANY_OR_NONE
            if build_tour(offers, person, tour, self._paths, beam):
                return True
        return False

    def _spread_breaks(self, tours: Ints) -> None:
        offers, duties = self._offers, tours[..., 0]
        for number in range(tours.shape[2] - 1):
            has_it = (duties != NONE) & (offers.duties["breaks"][duties] > number)
            window = offers.duties["first_break"][duties[has_it]] + number
            times = self._random.integers(*offers.first_break_time[[window, window + 1]])
            tours[..., 1 + number][has_it] = offers.break_decisions[times]

    def _recount(self, people: People, counts: Floats) -> None:
        offers, tours = self._offers, people.tours[: people.heads[0]]
        worked = tours[tours[..., 0] != NONE]
        is_taken = np.arange(tours.shape[2] - 1) < offers.duties["breaks"][worked[:, :1]]
        counts[offers.decisions] = 0
        np.add.at(counts, np.r_[offers.duty_decisions[worked[:, 0]], worked[:, 1:][is_taken]], 1)

    def _values(self) -> Floats:
        values, tours = super()._values(), self._people.tours
        own = [own_amounts(self._offers, n, tours[n]) for n in range(self._people.heads[0])]
        values[[WAGES, PREFERENCES]] += np.sum(own, axis=0)
        return values

    def _sweep_kernel(self) -> Callable[..., None]:
        return sweep_named

    def _moves_for(self, work: float) -> float:
        curves = len(self._curves.terms) + len(self._curves.others)
        return work / (_WORK_OF_A_MOVE + 0.12 * curves)

    def _heads(self) -> int:
        """Count duties, since a step in wages is one of them and never a whole person."""
        return self._duties_worked()

    def _sweep_moves(self) -> int:
        """In a large team few moves answer a change of prices, so its sweeps are short."""
        days = int(self._people.heads[0]) * self._offers.days.shape[1]
        return min(max(super()._sweep_moves(), days), max(_LONG_SWEEP, self._duties_worked()))

    def _make_room(self) -> None:
        pass
