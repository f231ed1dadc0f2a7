"""From a demand model's whole days to the scenarios of the optimization."""

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.scenarios import Scenarios
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.errors import InputError
from fluidstaff.support.size_limits import MAX_SCENARIO_CELLS, MAX_SCENARIOS, check_limit


def check_scenario_count(centre: Centre, scenarios: float) -> None:
    """Refuse more scenarios than the limits allow for this centre."""
    remedy = "Use longer intervals, or fewer days, samples or profiles."
    check_limit(scenarios, MAX_SCENARIOS, "scenarios", remedy)
    width = len(centre.classes) + sum(1 + len(pool.skills) for pool in centre.pools)
    what = "scenarios × (classes + pools + activities)"
    check_limit(scenarios * width, MAX_SCENARIO_CELLS, what, remedy)


def build_scenarios(centre: Centre, demand: Demand) -> Scenarios:
    """Cut every possible day where its rate changes and where an interval ends."""
    day_indices = range(centre.horizon.day_count)
    shapes = [demand.on(index).calls_per_minute.shape for index in day_indices]
    intervals = centre.horizon.intervals_per_day
    check_scenario_count(centre, sum(days * max(steps, intervals) for days, steps, _ in shapes))
    parts = [_scenarios_of(centre, demand.on(index), index) for index in day_indices]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Scenarios(availability=np.ones((len(columns["weight"]), len(centre.pools))), **columns)


def _pieces(steps: int, intervals: int) -> tuple[Ints, Ints, Floats]:
    """Return the step, the interval and the share of the day of each piece that lies in both."""
    ticks = steps * intervals
    starts = np.union1d(np.arange(0, ticks, intervals), np.arange(0, ticks, steps))
    return starts // intervals, starts // steps, np.diff(starts, append=ticks) / ticks


def _scenarios_of(centre: Centre, days: PossibleDays, day_index: int) -> dict[str, np.ndarray]:
    horizon = centre.horizon
    rates = days.calls_per_minute
    step_of, interval_of, share = _pieces(rates.shape[1], horizon.intervals_per_day)
    interval_of = interval_of + day_index * horizon.intervals_per_day

    # A step that was not recorded is missing, not quiet: the other days share its weight.
    chance = days.probabilities[:, None] * ~np.isnan(rates).all(axis=2)
    chance = chance[:, step_of].T
    if len(unrecorded := interval_of[chance.sum(axis=1) == 0]):
        raise InputError(
            f"demand: no day has a record for {horizon.label(int(unrecorded[0]))}. "
            "Add data for it, or shorten the hours or the days in [horizon]."
        )
    weight = chance / chance.sum(axis=1, keepdims=True) * (share * horizon.day_minutes)[:, None]
    piece, day = np.nonzero(weight)
    calls = rates[day, step_of[piece]]
    if np.isnan(calls).any():
        calls = np.where(np.isnan(calls), days.mean_calls_per_minute[step_of[piece]], calls)
    return {
        "interval": interval_of[piece],
        "weight": weight[piece, day],
        "calls_per_minute": calls,
        "busyness": days.busyness(days.volumes).mean(axis=0)[day],
        "batch": np.zeros_like(day) if days.batch is None else days.batch[day],
    }
