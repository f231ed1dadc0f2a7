"""What goes wrong in one step of time, as a function of the agents on the phones.

A *term* is one such amount: a class's late calls, say. It is read off curves, each of which gives a
share against the capacity of a group of pools. The term's own curve is that of the pools that can
serve it. Its other curves are those of wider groups, whose load keeps its own agents busy.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.support.arrays import Floats, Ints

CURVE = np.dtype([("group", "i8"), ("first", "i8"), ("last", "i8")])
"""A curve's group of pools, and the columns of `Curves.shares` that hold it, both included."""
TERM = np.dtype([("own", "i8"), ("first_other", "i8"), ("end_other", "i8")])
"""A term's own curve, and where its other curves are listed in `Curves.others`."""
WEIGHT = np.dtype([("constraint", "i8"), ("amount", "f8"), ("own", "f8"), ("others", "f8")])
"""The constraint that a term adds to, its amount in one step if the share is 1, and the factors by
which simulation has corrected its curves."""


class Curves(NamedTuple):
    """The terms of every interval.

    Attributes
    ----------
    capacity
        Shape (intervals, groups, pools): the working agents that one scheduled agent brings.
    shares
        Shape (intervals, points): every curve at 0, 1, 2, … working agents.
    weights
        Shape (intervals, terms).
    """

    steps_per_interval: int
    capacity: Floats
    shares: np.ndarray
    curves: np.ndarray
    terms: np.ndarray
    others: Ints
    weights: np.ndarray


@inner_kernel
def step_terms(curves: Curves, step: int, agents: Floats, working: Floats, terms: Floats) -> None:
    """Fill in `terms` for the agents by pool. `working` is scratch space, a number a group."""
    interval = step // curves.steps_per_interval
    for group in range(len(working)):
        total = 0.0
        for pool in range(len(agents)):
            total += curves.capacity[interval, group, pool] * agents[pool]
        working[group] = max(total, 0.0)
    for index in range(len(terms)):
        term, weight = curves.terms[index], curves.weights[interval, index]
        own = curves.curves[term.own]
        share = weight.own * _share(curves, interval, own, max(working[own.group], 1.0))
        for place in range(term.first_other, term.end_other):
            other = curves.curves[curves.others[place]]
            share += weight.others * _share(curves, interval, other, working[other.group])
        absent = 1.0 - working[own.group]
        if absent > 0:
            share += absent * (_share_with_nobody(curves, interval, own, share) - share)
        terms[index] = weight.amount * share


@inner_kernel(forceinline=True)
def _share(curves: Curves, interval: int, curve: np.record, working: float) -> float:
    whole = int(working)
    column = curve.first + whole
    if column >= curve.last:
        return float(curves.shares[interval, curve.last])
    below, above = curves.shares[interval, column], curves.shares[interval, column + 1]
    return float(below + (above - below) * (working - whole))


@inner_kernel(forceinline=True)
def _share_with_nobody(curves: Curves, interval: int, own: np.record, with_one: float) -> float:
    """Every call is lost, which needs no correction. But the first agent must be seen to help."""
    with_nobody = curves.shares[interval, own.first]
    saved = with_nobody - curves.shares[interval, own.first + 1]
    return float(max(with_nobody, with_one + saved / 2) if saved > 0 else with_nobody)


def all_terms(curves: Curves, agents: Floats) -> Floats:
    """Turn agents by (steps, pools) into terms by (steps, terms)."""
    terms = np.empty((len(agents), len(curves.terms)))
    _all_terms(curves, np.array(agents, dtype=float), np.empty(curves.capacity.shape[1]), terms)
    return terms


@kernel(_nrt=False)
def _all_terms(curves: Curves, agents: Floats, working: Floats, terms: Floats) -> None:
    for step in range(len(agents)):
        step_terms(curves, step, agents[step], working, terms[step])
