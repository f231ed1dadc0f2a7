"""Total cost against the number of agents, in the fluid model and in the simulator."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import hypot
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.optimizers.components import chosen, make_solver
from fluidstaff.parallel import Workers
from fluidstaff.recourse.fluid_cost import fluid_cost
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.files.given import GivenStaffing, resolve_staffing
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.progress import progress
from fluidstaff.support.report import Result

if TYPE_CHECKING:
    import pandas as pd

_SHARE_EACH_WAY = 0.2
_FEWEST_AGENTS_EACH_WAY = 2
_FEWEST_DAYS = 10
# Paired differences need far fewer days than the plan's own total did.
_CHECK_DAYS_FOR_EACH_DAY = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class CostPoint:
    """One staffing, and its total cost for the whole horizon.

    Attributes
    ----------
    agents
        On the phones, in all pools, averaged over the opening hours.
    fluid, simulated
        Wages, lost calls and waiting together. `simulated` is None if none was asked for.
    above_plan
        Around a plan that was simulated: this total less the plan's, on the same calls.
    is_plan
        Whether this is the plan around which the curve was drawn.
    """

    agents: float
    personnel: float
    fluid: float
    simulated: Estimate | None
    above_plan: Estimate | None
    is_plan: bool
    staffing: Staffing = field(repr=False)

    @property
    def cost(self) -> float:
        """The simulated total where there is one, else the fluid."""
        return self.simulated.mean if self.simulated else self.fluid


@dataclass(frozen=True, eq=False)
class CostCurve(Result):
    """Total cost at several staffings of the centre `name`."""

    name: str
    points: tuple[CostPoint, ...]

    @property
    def cheapest(self) -> CostPoint:
        """The point with the least `cost`."""
        return min(self.points, key=lambda point: point.cost)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON, without the staffings."""
        points = [
            {
                key: value.to_dict() if isinstance(value, Estimate) else value
                for key, value in vars(point).items()
                if key != "staffing"
            }
            for point in self.points
        ]
        return {"name": self.name, "points": points}

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each staffing."""
        import pandas as pd

        from fluidstaff.results.refinement import flat_row

        return pd.DataFrame([flat_row(point) for point in self.to_dict()["points"]])


def cost_curve(
    source: Centre | Evaluation,
    staffings: Iterable[float | GivenStaffing] | None = None,
    *,
    simulated: bool = True,
    policy: Any = None,
    days: int | None = None,
    seed: int = 0,
    workers: Workers = None,
    steps: int = 4,
) -> CostCurve:
    """Return the total cost at several staffings, as in Figure 3 of Harrison and Zeevi (2005).

    Parameters
    ----------
    source
        A centre, or a plan or an evaluation of one.
    staffings
        Each as for `evaluate`, or a number of agents if there is one pool. By default, the plan
        with up to a fifth fewer or more agents at every time, at its own mean wages; shift rules
        and limits are not applied to these.
    simulated
        False gives the fluid cost alone.
    policy
        The routing policy, in place of the centre's.
    days
        Runs for each staffing, all on the same calls. By default, a few seconds' worth in all.
        With the defaults, a plan that was simulated keeps its own, more exact, total, and the
        other points add their paired difference from it.
    steps
        How many of the default staffings lie on each side of the plan.
    seed
        Fixes the random numbers, so that a run can be repeated.
    workers
        A number of threads (by default one a core), or a `concurrent.futures` executor.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> curve = fluidstaff.cost_curve(centre, [105, 115, 125], simulated=False)
    >>> len(curve.to_frame())
    3
    """
    problem = build_problem(source, seed=seed) if isinstance(source, Centre) else source.problem
    own = None if isinstance(source, Centre) else source.staffing
    if staffings is not None:
        tried = [_resolved(problem, given) for given in staffings]
    else:
        tried = _around(problem, own, steps) if own else []
    if not tried:
        raise InputError("there are no staffings to draw. Give a plan, or a list of staffings.")
    problem = problem.steered_for(own) if own else problem

    unknown: Sequence[Estimate | None] = [None] * len(tried)
    totals = above = unknown
    is_default = staffings is None and policy is None and days is None
    if simulated and is_default and isinstance(source, Plan) and (known := source.simulated):
        above = changes = _above_plan(problem, tried, source.staffing, known, seed, workers)
        totals = [
            Estimate(
                known.total.mean + change.mean, hypot(known.total.half_width, change.half_width)
            )
            for change in changes
        ]
    elif simulated:
        totals = _totals(problem, tried, policy, days, seed, workers)
    lps = make_solver(problem.centre).prepare(problem.lps)
    points = (
        CostPoint(
            agents=float(staffing.agents.sum(axis=1).mean()),
            personnel=staffing.personnel_cost,
            fluid=fluid_cost(problem, staffing, lps).total,
            simulated=total,
            above_plan=change,
            is_plan=staffing is own,
            staffing=staffing,
        )
        for staffing, total, change in zip(tried, totals, above, strict=True)
    )
    return CostCurve(problem.centre.name, tuple(points))


def _resolved(problem: Problem, given: Any) -> Staffing:
    if isinstance(given, Real):
        if problem.pool_count > 1:
            raise InputError(
                f"found {given} as a staffing for {problem.pool_count} pools. Give agents by pool, "
                f"such as {dict.fromkeys(problem.centre.pool_names[:2], given)}."
            )
        given = {problem.centre.pool_names[0]: given}
    return resolve_staffing(problem, given)[0]


def _around(problem: Problem, own: Staffing, steps: int) -> list[Staffing]:
    """Return a staffing among smaller and larger copies of it, smallest first."""
    size = max(float(own.agents.sum(axis=1).mean()), _FEWEST_AGENTS_EACH_WAY)
    reach = max(_SHARE_EACH_WAY, _FEWEST_AGENTS_EACH_WAY / size)
    wages = _mean_wages(problem, own)
    by_size = {}
    for factor in 1 + reach * np.linspace(-1, 1, 2 * max(steps, 1) + 1):
        copy = Staffing(_whole(own.agents * factor), 0.0, target_penalty=own.target_penalty)
        cost = float(copy.agent_hours(problem.centre) @ wages)
        by_size[copy.agents.sum()] = replace(copy, personnel_cost=cost)
    by_size[own.agents.sum()] = own
    return [by_size[size] for size in sorted(by_size)]


def _whole(agents: Floats) -> Floats:
    """Round each step's total, and share it between the pools by largest remainder."""
    floor = np.floor(agents + 1e-9)
    spare = np.rint(agents.sum(axis=1) - floor.sum(axis=1))
    place = np.argsort(np.argsort(floor - agents, axis=1, kind="stable"), axis=1)
    return np.asarray(floor + (place < spare[:, None]))


def _mean_wages(problem: Problem, staffing: Staffing) -> Floats:
    """Return what each pool's hour on the phones costs, paid breaks and premiums included."""
    hours, decisions = staffing.agent_hours(problem.centre), problem.decisions
    paid: Floats = hours * problem.hourly_cost
    if staffing.counts is not None:
        paid = (decisions.cost * staffing.counts) @ (
            decisions.pool[:, None] == np.arange(len(hours))
        )
    if paid.sum():
        paid = paid * staffing.personnel_cost / paid.sum()
    return np.asarray(paid / np.where(hours > 0, hours, 1))


def _totals(
    problem: Problem,
    staffings: list[Staffing],
    policy: object,
    days: int | None,
    seed: int,
    workers: Workers,
) -> list[Estimate]:
    from fluidstaff.simulation.run import default_days, simulate_staffing

    policy = chosen(policy, problem.centre.routing)
    if days is None:
        days = max(_FEWEST_DAYS, default_days(problem, policy) // len(staffings))
    return [
        simulate_staffing(problem, one, policy=policy, days=days, seed=seed, workers=workers).total
        for one in _counted_off(staffings)
    ]


def _above_plan(
    problem: Problem,
    staffings: list[Staffing],
    own: Staffing,
    known: SimulationResult,
    seed: int,
    workers: Workers,
) -> list[Estimate]:
    """Return each staffing's cost less the plan's, on a few days spread from quiet to busy."""
    from fluidstaff.simulation.run import iter_tallies

    days = max(min(_FEWEST_DAYS, known.days), known.days // _CHECK_DAYS_FOR_EACH_DAY)
    costs = []
    for one in _counted_off(staffings):
        # Runs after those of the plan's own check, so that the two errors are independent.
        tallies = iter_tallies(
            problem,
            one,
            days=days,
            seed=seed,
            workers=workers,
            first_run=known.days,
            stratified=True,
        )
        costs.append([one.personnel_cost + tally.cost for tally in tallies])
    above = np.subtract(costs, costs[staffings.index(own)])
    # The runs are in order of busyness, so only what differs between neighbours is noise.
    variances = (np.diff(above) ** 2).mean(axis=1) / 2
    return [
        Estimate.from_moments(mean, variance, days)
        for mean, variance in zip(above.mean(axis=1), variances, strict=True)
    ]


def _counted_off(staffings: list[Staffing]) -> Iterator[Staffing]:
    with progress("Costing other staffings", len(staffings)) as shown:
        for done, staffing in enumerate(staffings):
            shown.update(done)
            yield staffing
