"""Total cost against the number of agents, in the fluid model and in the simulator."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fluidstaff.model.arrays import Floats
from fluidstaff.model.centre import Centre
from fluidstaff.model.display import Displayable
from fluidstaff.model.errors import InputError
from fluidstaff.model.estimate import Estimate
from fluidstaff.model.plan import Evaluation, Plan
from fluidstaff.model.problem import Problem
from fluidstaff.model.progress import progress
from fluidstaff.model.simulated import SimulationResult
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.components import chosen, make_solver
from fluidstaff.staffing.evaluation import fluid_cost
from fluidstaff.staffing.given import GivenStaffing, resolve_staffing

if TYPE_CHECKING:
    import pandas as pd

_STEPS_EACH_WAY = 4
_SHARE_EACH_WAY = 0.2
_FEWEST_AGENTS_EACH_WAY = 2
_FEWEST_DAYS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class CostPoint:
    """One staffing, and its total cost for the whole horizon.

    Attributes
    ----------
    agents
        On the phones, in all pools, averaged over the opening hours.
    fluid, simulated
        Wages, lost calls and waiting together. `simulated` is None if none was asked for.
    is_plan
        Whether this is the plan around which the curve was drawn.
    """

    agents: float
    personnel: float
    fluid: float
    simulated: Estimate | None
    is_plan: bool
    staffing: Staffing = field(repr=False)

    @property
    def cost(self) -> float:
        """The simulated total where there is one, else the fluid."""
        return self.simulated.mean if self.simulated else self.fluid


@dataclass(frozen=True, eq=False)
class CostCurve(Displayable):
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
            {key: value for key, value in vars(point).items() if key != "staffing"}
            | {"simulated": point.simulated and point.simulated.to_dict()}
            for point in self.points
        ]
        return {"name": self.name, "points": points}

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each staffing."""
        import pandas as pd

        from fluidstaff.model.refined import flat_row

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
    """
    problem = build_problem(source, seed=seed) if isinstance(source, Centre) else source.problem
    own = None if isinstance(source, Centre) else source.staffing
    if staffings is not None:
        tried = [_resolved(problem, given) for given in staffings]
    else:
        tried = _around(problem, own) if own else []
    if not tried:
        raise InputError("there are no staffings to draw. Give a plan, or a list of staffings.")
    problem = problem.steered_for(own) if own else problem

    totals: list[Estimate | None] = [None] * len(tried)
    if simulated:
        is_default = staffings is None and policy is None and days is None
        known = source.simulated if is_default and isinstance(source, Plan) else None
        seed += bool(known and known.seed == seed)  # The two errors then add as independent ones.
        days = max(_FEWEST_DAYS, known.days // len(tried)) if known else days
        results = _simulate(problem, tried, policy, days, seed, workers)
        totals = [result.total for result in results]
        if known and own:
            totals = [_anchored(result, results[tried.index(own)], known) for result in results]
    lps = make_solver(problem.centre).prepare(problem.lps)
    points = (
        CostPoint(
            agents=float(staffing.agents.sum(axis=1).mean()),
            personnel=staffing.personnel_cost,
            fluid=fluid_cost(problem, staffing, lps).total,
            simulated=total,
            is_plan=staffing is own,
            staffing=staffing,
        )
        for staffing, total in zip(tried, totals, strict=True)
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


def _around(problem: Problem, own: Staffing) -> list[Staffing]:
    """Return a staffing among smaller and larger copies of it, smallest first."""
    size = max(float(own.agents.sum(axis=1).mean()), _FEWEST_AGENTS_EACH_WAY)
    reach = max(_SHARE_EACH_WAY, _FEWEST_AGENTS_EACH_WAY / size)
    wages = _mean_wages(problem, own)
    by_size = {}
    for factor in 1 + reach * np.linspace(-1, 1, 2 * _STEPS_EACH_WAY + 1):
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
    paid = hours * problem.hourly_cost
    if staffing.counts is not None:
        paid = np.bincount(decisions.pool, decisions.cost * staffing.counts, problem.pool_count)
    if paid.sum():
        paid = paid * staffing.personnel_cost / paid.sum()
    return np.asarray(paid / np.where(hours > 0, hours, 1))


def _simulate(
    problem: Problem,
    staffings: list[Staffing],
    policy: object,
    days: int | None,
    seed: int,
    workers: Workers,
) -> list[SimulationResult]:
    from fluidstaff.simulation.run import default_days, simulate_staffing

    policy = chosen(policy, problem.centre.routing)
    if days is None:
        days = max(_FEWEST_DAYS, default_days(problem, policy) // len(staffings))
    results = []
    with progress("Costing other staffings", len(staffings)) as shown:
        for staffing in staffings:
            results.append(
                simulate_staffing(
                    problem, staffing, policy=policy, days=days, seed=seed, workers=workers
                )
            )
            shown.update(len(results))
    return results


def _anchored(result: SimulationResult, own: SimulationResult, known: SimulationResult) -> Estimate:
    above = result.cost_above(own)
    return Estimate(
        known.total.mean + above.mean, math.hypot(known.total.half_width, above.half_width)
    )
