"""The augmented Lagrangian that annealing lowers, kept up to date as the decisions change.

Wages, the cost of lost calls, each target and each limit is a *constraint*: a sum that has an
allowance and a price. A move changes some counts, asks what that did, and is kept or undone.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.tours.curves import Curves, step_terms

WAGES, PREFERENCES, LOSSES = 0, 1, 2
"""The constraints that are costs. Only named people have preferences."""
TOLERANCE = 1e-7
_SAME = -1

CONSTRAINT = np.dtype(
    [
        ("value", "f8"),
        ("change", "f8"),  # By the move under way.
        ("allowance", "f8"),
        ("cost", "f8"),  # Of one unit, whatever the allowance.
        ("multiplier", "f8"),  # The price of one unit at the allowance.
        ("width", "f8"),  # The excess at which that price has doubled.
        ("penalty", "f8"),  # The further price of each unit of excess.
        ("least_excess", "f8"),  # Added to any excess, so that a small one is not cheap.
        ("full_penalty", "f8"),  # The penalty by which plans are compared.
        ("price", "f8"),  # Of one unit more, at its present value.
        ("is_changed", "?"),
    ],
    align=True,
)
COVER_ENTRY = np.dtype([("step", "i4"), ("pool", "i4"), ("agents", "f8")])
SUM_ENTRY = np.dtype([("constraint", "i8"), ("amount", "f8")])
CHANGE = np.dtype([("decision", "i8"), ("by", "f8")])
SIZES = np.dtype([("steps", "i8"), ("constraints", "i8"), ("changes", "i8"), ("move", "i8")])
AGENT_PRICE = np.dtype([("price", "f8"), ("move", "i8")])


class Columns(NamedTuple):
    """What one of each decision adds to the agents and to the constraints, as sparse columns."""

    first_cover: Ints
    cover: np.ndarray
    first_sum: Ints
    sums: np.ndarray


class Totals(NamedTuple):
    """A plan: its counts, agents by (steps, pools), terms by (steps, terms), and constraints."""

    counts: Floats
    agents: Floats
    terms: Floats
    constraints: np.ndarray


class Pending(NamedTuple):
    """The move under way: the agents that it leads to, and lists of what it touched."""

    agents: Floats
    is_step_changed: Bools
    steps: Ints
    constraints: Ints
    changes: np.ndarray
    sizes: np.ndarray
    agent_prices: np.ndarray


class Neighbours(NamedTuple):
    """Terms by (steps, 2 × pools + 1, terms) with one agent fewer or more than the plan has.

    Most moves are undone, so these are asked for again and again. The last is for other changes.
    """

    terms: Floats
    is_known: Bools
    working: Floats


class Objective(NamedTuple):
    """All that is needed to weigh a move."""

    curves: Curves
    columns: Columns
    totals: Totals
    pending: Pending
    neighbours: Neighbours


def new_objective(curves: Curves, columns: Columns, totals: Totals, most_changes: int) -> Objective:
    """Return the objective of a plan, with no move under way."""
    (steps, pools), constraints = totals.agents.shape, totals.constraints
    pending = Pending(
        agents=totals.agents.copy(),
        is_step_changed=np.zeros(steps, dtype=bool),
        steps=np.zeros(steps, dtype=np.int64),
        constraints=np.zeros(len(constraints), dtype=np.int64),
        changes=np.zeros(most_changes, CHANGE),
        sizes=np.array([(0, 0, 0, 1)], SIZES),
        agent_prices=np.zeros(steps, AGENT_PRICE),
    )
    neighbours = Neighbours(
        np.empty((steps, 2 * pools + 1, len(curves.terms))),
        np.zeros((steps, 2 * pools + 1), dtype=bool),
        np.zeros(curves.capacity.shape[1]),
    )
    return Objective(curves, columns, totals, pending, neighbours)


@inner_kernel
def change_count(objective: Objective, decision: int, by: float) -> None:
    """Add to a decision's count as part of the move under way. A decision below 0 is none."""
    if decision < 0:
        return
    columns, pending, sizes = objective.columns, objective.pending, objective.pending.sizes[0]
    change = pending.changes[sizes.changes]
    change.decision, change.by = decision, by
    sizes.changes += 1
    for place in range(columns.first_cover[decision], columns.first_cover[decision + 1]):
        entry = columns.cover[place]
        pending.agents[entry.step, entry.pool] += by * entry.agents
        if not pending.is_step_changed[entry.step]:
            pending.is_step_changed[entry.step] = True
            pending.steps[sizes.steps] = entry.step
            sizes.steps += 1
    for place in range(columns.first_sum[decision], columns.first_sum[decision + 1]):
        part = columns.sums[place]
        _add(objective.totals.constraints, pending, part.constraint, by * part.amount)


@inner_kernel
def add_amount(objective: Objective, constraint: int, amount: float) -> None:
    """Add to a constraint, as part of the move under way, what no decision accounts for."""
    _add(objective.totals.constraints, objective.pending, constraint, amount)


@inner_kernel(forceinline=True)
def _add(constraints: np.ndarray, pending: Pending, index: int, amount: float) -> None:
    constraint = constraints[index]
    constraint.change += amount
    if not constraint.is_changed:
        constraint.is_changed = True
        pending.constraints[pending.sizes[0].constraints] = index
        pending.sizes[0].constraints += 1


@inner_kernel(forceinline=True)
def _which_neighbour(agents: Floats, usual: Floats) -> int:
    """Return the place in `Neighbours` of a step's agents, or `_SAME`."""
    which = _SAME
    for pool in range(len(agents)):
        change = agents[pool] - usual[pool]
        if change != 0:
            is_one = which == _SAME and abs(change) == 1
            which = 2 * pool + (change > 0) if is_one else 2 * len(agents)
    return which


@inner_kernel(forceinline=True)
def _work_out(
    curves: Curves, neighbours: Neighbours, step: int, agents: Floats, which: int
) -> None:
    if not neighbours.is_known[step, which]:
        neighbours.is_known[step, which] = which < 2 * len(agents)
        step_terms(curves, step, agents, neighbours.working, neighbours.terms[step, which])


@inner_kernel
def move_cost(objective: Objective) -> float:
    """Return what the move under way adds to the objective. Call it once, when it is complete."""
    curves, _, totals, pending, neighbours = objective
    for step in pending.steps[: pending.sizes[0].steps]:
        which = _which_neighbour(pending.agents[step], totals.agents[step])
        if which == _SAME:
            pending.is_step_changed[step] = False
            continue
        _work_out(curves, neighbours, step, pending.agents[step], which)
        weights = curves.weights[step // curves.steps_per_interval]
        for term in range(len(weights)):
            change = neighbours.terms[step, which, term] - totals.terms[step, term]
            if change != 0:
                _add(totals.constraints, pending, weights[term].constraint, change)
    cost = 0.0
    for index in pending.constraints[: pending.sizes[0].constraints]:
        each = totals.constraints[index]
        cost += each.cost * each.change
        cost += _charge(each, each.value + each.change) - _charge(each, each.value)
    return cost


@inner_kernel(forceinline=True)
def _charge(constraint: np.record, value: float) -> float:
    excess = value - constraint.allowance
    nearness = max(constraint.width + excess, 0.0)
    charge = constraint.multiplier * nearness**2 / (2 * constraint.width)
    if excess > TOLERANCE:
        charge += constraint.penalty * (excess + constraint.least_excess)
    return float(charge)


@inner_kernel(forceinline=True)
def set_price(constraint: np.record) -> None:
    """Bring a constraint's price up to date."""
    excess = constraint.value - constraint.allowance
    price = constraint.cost + constraint.multiplier * max(1 + excess / constraint.width, 0.0)
    constraint.price = price + constraint.penalty * (excess > -TOLERANCE)


@inner_kernel
def end_move(totals: Totals, pending: Pending, neighbours: Neighbours, is_kept: bool) -> None:
    """Keep the move under way, which must have been costed, or undo it."""
    sizes = pending.sizes[0]
    for step in pending.steps[: sizes.steps]:
        if pending.is_step_changed[step]:
            pending.is_step_changed[step] = False
            if is_kept:
                which = _which_neighbour(pending.agents[step], totals.agents[step])
                copy_row(pending.agents[step], totals.agents[step])
                copy_row(neighbours.terms[step, which], totals.terms[step])
                for other in range(neighbours.is_known.shape[1]):
                    neighbours.is_known[step, other] = False
            else:
                copy_row(totals.agents[step], pending.agents[step])
    for index in pending.constraints[: sizes.constraints]:
        constraint = totals.constraints[index]
        if is_kept:
            constraint.value += constraint.change
            set_price(constraint)
        constraint.change, constraint.is_changed = 0.0, False
    for change in pending.changes[: sizes.changes * is_kept]:
        totals.counts[change.decision] += change.by
    sizes.steps = sizes.constraints = sizes.changes = 0
    sizes.move += 1


@inner_kernel(forceinline=True)
def copy_row(source: np.ndarray, target: np.ndarray) -> None:
    """Copy without the temporary array that numba's slice assignment may need."""
    for index in range(len(source)):
        target[index] = source[index]


@inner_kernel
def decision_price(objective: Objective, decision: int) -> float:
    """Return about what one more of a decision would add to the objective.

    Agents are priced once in each move, so a move must price one pool only, and do so before it
    adds anyone. A break then costs exactly what its shift gains in the same steps.
    """
    curves, columns, totals, pending, neighbours = objective
    if decision < 0:
        return 0.0
    price, move = 0.0, pending.sizes[0].move
    for place in range(columns.first_cover[decision], columns.first_cover[decision + 1]):
        entry = columns.cover[place]
        known, agents = pending.agent_prices[entry.step], pending.agents[entry.step]
        if known.move != move:
            known.move, known.price = move, 0.0
            for by in (1.0, -1.0):
                agents[entry.pool] += by
                known.price += by * _price_of_step(curves, totals, neighbours, entry.step, agents)
        price += entry.agents * known.price
    for place in range(columns.first_sum[decision], columns.first_sum[decision + 1]):
        part = columns.sums[place]
        price += part.amount * totals.constraints[part.constraint].price
    return price


@inner_kernel(forceinline=True)
def _price_of_step(
    curves: Curves, totals: Totals, neighbours: Neighbours, step: int, agents: Floats
) -> float:
    """Return the price of a step's terms with these agents, above that with the plan's."""
    which = _which_neighbour(agents, totals.agents[step])
    if which == _SAME:
        return 0.0
    _work_out(curves, neighbours, step, agents, which)
    price, weights = 0.0, curves.weights[step // curves.steps_per_interval]
    for term in range(len(weights)):
        change = neighbours.terms[step, which, term] - totals.terms[step, term]
        price += change * totals.constraints[weights[term].constraint].price
    return price
