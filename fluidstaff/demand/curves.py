"""Rates through the day, given by class as a few evenly spaced values."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from fluidstaff.model.centre import Centre
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.options import Amount, one_or_many


def _as_list(values: Any) -> object:
    return one_or_many(values.tolist() if hasattr(values, "tolist") else values)


Curve = Annotated[list[Amount], BeforeValidator(_as_list), Field(min_length=1)]
CurveShape = Literal["linear", "steps"]


def check_classes(place: str, given: Collection[str], centre: Centre) -> None:
    """Refuse a class that is not the centre's, and one of the centre's that is left out."""
    for name in given:
        if name not in centre.class_names:
            raise InputError(
                f'{place}: "{name}" is not a class of calls. {suggest(name, centre.class_names)}'
            )
    for name in centre.class_names:
        if name not in given:
            raise InputError(
                f'{place}: the class "{name}" is missing. Add it, with 0 for no calls.'
            )


def exact_steps(curves: Mapping[str, list[float]]) -> int:
    """Return the fewest equal steps of the day that keep every step-shaped curve as it is."""
    return math.lcm(*(len(values) for values in curves.values()))


def mean_by_step(
    curves: Mapping[str, list[float]], shape: CurveShape, steps: int, centre: Centre
) -> Floats:
    """Return each class's exact mean over equal steps of the day, shape (steps, classes).

    A curve spans the usual hours. Its first and last values hold where a day's hours are wider.
    """
    usual, intervals = centre.horizon.usual_intervals, centre.horizon.intervals_per_day
    first, last = -usual.start / len(usual), (intervals - usual.start) / len(usual)
    edges = np.linspace(first, last, steps + 1)
    areas = [
        _area_up_to(values, shape, edges.clip(0, 1))
        + values[0] * np.minimum(edges, 0)
        + values[-1] * np.maximum(edges - 1, 0)
        for values in (np.array(curves[name]) for name in centre.class_names)
    ]
    return np.maximum(np.diff(areas).T * (steps / (last - first)), 0)


def _area_up_to(values: Floats, shape: CurveShape, times: Floats) -> Floats:
    """Integrate a curve over the day, which runs from 0 to 1, up to each time."""
    is_linear = shape == "linear" and len(values) > 1
    first, last = (values[:-1], values[1:]) if is_linear else (values, values)
    segments = len(first)
    segment = np.minimum((times * segments).astype(int), segments - 1)
    into = times * segments - segment
    before = np.append(0.0, np.cumsum((first + last) / 2))[segment]
    within = first[segment] * into + (last - first)[segment] * into**2 / 2
    return np.asarray((before + within) / segments)
