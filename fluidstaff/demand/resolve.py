"""Asking a centre's demand model for its days, and filling in what the centre leaves to it."""

from dataclasses import replace

import numpy as np

from fluidstaff.model.calls import CallClass, Distribution
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import ClassEstimates, Demand, PossibleDays
from fluidstaff.plugin_code import blame
from fluidstaff.registry import make
from fluidstaff.support.errors import InputError, PluginError


def demand_of(centre: Centre, seed: int) -> Demand:
    """Return the demand that the centre names, or holds ready-made, checked against it."""
    if isinstance(centre.demand, Demand | PossibleDays):
        given = centre.demand if isinstance(centre.demand, Demand) else Demand(centre.demand)
        if fault := _fault(given, centre):
            raise InputError(f"demand: found {fault}")
        return given
    model = make("demand_models", centre.demand)
    with blame(model.title):
        demand: Demand = model.instance.demand(centre, np.random.default_rng(seed))
    if fault := _fault(demand, centre):
        raise PluginError(f"{model.title} returned {fault}")
    return demand


def _fault(demand: object, centre: Centre) -> str | None:
    if not isinstance(demand, Demand):
        return f"{demand!r:.60}. Return a Demand."
    day_count = centre.horizon.day_count
    days = [demand.days] * day_count if isinstance(demand.days, PossibleDays) else demand.days
    if (
        not isinstance(days, list | tuple)
        or len(days) != day_count
        or not all(isinstance(day, PossibleDays) for day in days)
    ):
        return f"days of the wrong kind or number. Give one PossibleDays, or a list of {day_count}."
    for day in days:
        if (classes := day.calls_per_minute.shape[2]) != len(centre.classes):
            return f"rates for {classes} classes. The centre has {len(centre.classes)}."
    return None


def with_estimates(centre: Centre, demand: Demand) -> Centre:
    """Return the centre with the demand model's estimates wherever it gives no value itself."""
    classes = [
        _filled(call_class, demand.estimates.get(call_class.name, ClassEstimates()), centre)
        for call_class in centre.classes
    ]
    return replace(centre, classes=classes)


def _filled(call_class: CallClass, known: ClassEstimates, centre: Centre) -> CallClass:
    name = call_class.name
    servers = [pool for pool in centre.pools if name in pool.skills]
    changes: dict[str, object] = {}
    for part, key, example in (
        ("handle", "handle_time", "4 min"),
        ("patience", "patience", "3 min"),
    )[: 1 if call_class.deferred else 2]:
        minutes = getattr(call_class, f"{part}_minutes") or getattr(known, f"{part}_minutes")
        if not minutes and part == "handle" and all(name in p.handle_minutes for p in servers):
            minutes = servers[0].handle_minutes[name]
        if not minutes:
            raise InputError(
                f'classes.{name}: "{key}" is missing, and the demand does not give it. '
                f'Add it: {key} = "{example}".'
            )
        changes[f"{part}_minutes"] = minutes
        distribution = getattr(call_class, f"{part}_distribution")
        if distribution.shape == "empirical" and not distribution.sample_minutes:
            samples = getattr(known, f"{part}_sample_minutes")
            if not len(samples):
                raise InputError(
                    f'classes.{name}.{part}_distribution: "empirical" needs a history with a row '
                    "for each call, or samples: "
                    '{ shape = "empirical", samples = ["90 s", "5 min"] }.'
                )
            changes[f"{part}_distribution"] = Distribution("empirical", sample_minutes=samples)
    return replace(call_class, **changes)  # type: ignore[arg-type]
