"""Demand as a few kinds of day, each with its chance."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field
from scipy import special

from fluidstaff.demand.curves import Curve, CurveShape, check_classes, exact_steps, mean_by_step
from fluidstaff.demand.growth import WithGrowth
from fluidstaff.demand.scenarios import check_scenario_count
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import parse_weekday
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Amount, Options, Variation, one_or_many

_SCENARIOS_AIMED_FOR = 20_000
_FEWEST_FACTORS, _MOST_FACTORS = 48, 400

_Weekdays = Annotated[
    list[Annotated[str, AfterValidator(parse_weekday)]], BeforeValidator(one_or_many)
]


class _Profile(Options):
    weight: Amount = 1.0
    calls_per_minute: dict[str, Curve]
    days: _Weekdays | None = None


class ProfilesDemand(WithGrowth):
    """A few kinds of day with their chances, and optionally a random factor for the whole day."""

    profiles: Annotated[list[_Profile], Field(min_length=1)]
    shape: CurveShape = "linear"
    busyness_cv: Variation = 0.0

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Integrate over time and over the factor by quadrature, so there is no sampling error."""
        for number, profile in enumerate(self.profiles, start=1):
            place = f"demand.profiles[{number}]"
            check_classes(f"{place}.calls_per_minute", profile.calls_per_minute, centre)
            if profile.days and not centre.horizon.weekdays:
                raise InputError(f"{place}.days: no weekdays are planned. Add days to [horizon].")
        by_day = [self._profiles_on(day) for day in centre.horizon.day_names]
        profile_days = sum(map(len, by_day))
        steps = self._steps(centre, profile_days, step_minutes=1)
        kinds = [self._kinds_of_day(profiles, steps, centre) for profiles in by_day]
        summary = f"{len(self.profiles)} profile{'s' * (len(self.profiles) > 1)}"
        if self.busyness_cv < 1e-6:
            return self._grown(Demand(kinds, summary=summary), centre)

        # The factor smooths the cost, so the scenarios are better spent on it than on time.
        steps = self._steps(centre, profile_days * _FEWEST_FACTORS, step_minutes=5)
        pieces = profile_days * max(steps, centre.horizon.intervals_per_day)
        nodes = int(np.clip(_SCENARIOS_AIMED_FOR // pieces, _FEWEST_FACTORS, _MOST_FACTORS))
        factors, chances = _gamma_quadrature(self.busyness_cv, nodes)
        coarse = [self._kinds_of_day(profiles, steps, centre) for profiles in by_day]
        demand = Demand(
            [_times_factors(days, factors, chances) for days in coarse],
            draw_day=_DrawWithFactor(tuple(kinds), self.busyness_cv),
            summary=f"{summary}, and a busyness that varies by {self.busyness_cv:.0%}",
        )
        return self._grown(demand, centre)

    def _profiles_on(self, day: str | None) -> list[_Profile]:
        profiles = [p for p in self.profiles if p.weight and (not p.days or day in p.days)]
        if not profiles:
            raise InputError(
                f"demand.profiles: none with a weight above zero applies to {day or 'the day'}. "
                "Add one."
            )
        return profiles

    def _steps(self, centre: Centre, possible_days: int, step_minutes: float) -> int:
        horizon = centre.horizon
        curves = [profile.calls_per_minute for profile in self.profiles]
        steps = math.lcm(*map(exact_steps, curves))
        if steps > 1 and (usual := len(horizon.usual_intervals)) < horizon.intervals_per_day:
            steps = horizon.intervals_per_day * steps // math.gcd(steps, usual)
        if self.shape == "linear" and steps > 1:
            affordable = max(_SCENARIOS_AIMED_FOR // (possible_days * horizon.intervals_per_day), 2)
            per_interval = min(math.ceil(horizon.interval_minutes / step_minutes), affordable)
            steps = horizon.intervals_per_day * per_interval
        check_scenario_count(centre, possible_days * max(steps, horizon.intervals_per_day))
        return steps

    def _kinds_of_day(self, profiles: list[_Profile], steps: int, centre: Centre) -> PossibleDays:
        rates = [mean_by_step(p.calls_per_minute, self.shape, steps, centre) for p in profiles]
        return PossibleDays(np.array(rates), np.array([profile.weight for profile in profiles]))


def _gamma_quadrature(cv: float, nodes: int) -> tuple[Floats, Floats]:
    """Return the mean and the chance of each slice of a gamma factor with mean 1.

    Slices are evenly spaced in normal scores, since staffing is decided in the upper tail.
    """
    shape = cv**-2
    chance_below = np.concatenate([[0], special.ndtr(np.linspace(-3, 4, nodes - 1)), [1]])
    mean_below = special.gammainc(shape + 1, special.gammaincinv(shape, chance_below))
    return np.diff(mean_below) / np.diff(chance_below), np.diff(chance_below)


def _times_factors(days: PossibleDays, factors: Floats, chances: Floats) -> PossibleDays:
    rates = np.multiply.outer(factors, days.calls_per_minute)
    return PossibleDays(np.concatenate(rates), np.outer(chances, days.probabilities).ravel())


@dataclass(frozen=True)
class _DrawWithFactor:
    kinds: tuple[PossibleDays, ...]
    cv: float

    def __call__(self, day_index: int, rng: np.random.Generator) -> Floats:
        days = self.kinds[day_index]
        kind = rng.choice(len(days.probabilities), p=days.probabilities)
        return np.asarray(days.calls_per_minute[kind] * rng.gamma(self.cv**-2, self.cv**2))
