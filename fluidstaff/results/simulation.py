"""What a simulation found, for one policy and for several."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fluidstaff.results.estimate import Estimate
from fluidstaff.results.measures import Intervals, Service, Spread, Workload
from fluidstaff.results.simulation_rows import flatten, interval_dict, rows_by
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import suggest
from fluidstaff.support.report import Result, Rows
from fluidstaff.support.version import FORMAT, __version__

if TYPE_CHECKING:
    import pandas as pd

    from fluidstaff.model.centre import Centre
    from fluidstaff.model.problem import Problem
    from fluidstaff.model.staffing import Staffing
    from fluidstaff.results.refinement import TargetOutcome


@dataclass(frozen=True, eq=False, repr=False)
class SimulationResult(Result):
    """A staffing simulated under one routing policy. Costs are for the whole horizon.

    Attributes
    ----------
    policy, seed
        The policy's name, and the seed that repeats the simulation.
    days
        Runs made. A run is every planned day of the horizon once.
    personnel, abandonment, holding, total
        The cost and its parts.
    service_level_definition
        In words, such as "answered within the threshold ÷ offered".
    threshold_seconds
        Each class's threshold for the service level.
    overall, classes, pools, intervals
        Service for all calls and by class, workload by pool, and both by interval.
    spread
        Cost and service of each simulated day.
    calls
        A row per call, if a log was asked for.
    targets
        How each of the centre's targets fared. Empty after a single day, which cannot tell.
    """

    policy: str
    days: int
    seed: int
    personnel: float
    abandonment: Estimate
    holding: Estimate
    total: Estimate
    service_level_definition: str
    threshold_seconds: Mapping[str, float]
    overall: Service
    classes: Mapping[str, Service]
    pools: Mapping[str, Workload]
    intervals: Intervals
    spread: Spread
    calls: pd.DataFrame | None = None
    targets: tuple[TargetOutcome, ...] = ()

    def __repr__(self) -> str:
        error = f"± {self.total.half_width:,.0f} over {self.days} days"
        spread = error if self.days > 1 else "on one day"
        return f"<SimulationResult {self.policy}: {self.total.mean:,.0f} {spread}>"

    @property
    def run_costs(self) -> Floats:
        """Total cost of each run, shape (runs,)."""
        costs: Floats = self.spread.cost.sum(axis=1)
        return costs

    @property
    def targets_missed(self) -> int:
        """How many of `targets` are missed."""
        return sum(not target.met for target in self.targets)

    def cost_above(self, other: SimulationResult) -> Estimate:
        """Return this total minus another's, with a paired interval.

        The interval is narrow when both met the same calls: same classes, demand and seed.
        Policies, staffings and pools may differ. Only the runs common to both count.
        """
        runs = min(self.days, other.days)
        return Estimate.from_samples(self.run_costs[:runs] - other.run_costs[:runs])

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON. An estimate is ``{"mean", "half_width"}``."""
        return {
            "policy": self.policy,
            "days": self.days,
            "seed": self.seed,
            "personnel": self.personnel,
            "abandonment": self.abandonment.to_dict(),
            "holding": self.holding.to_dict(),
            "total": self.total.to_dict(),
            "service_level_definition": self.service_level_definition,
            "threshold_seconds": dict(self.threshold_seconds),
            "overall": self.overall.to_dict(),
            "classes": {name: service.to_dict() for name, service in self.classes.items()},
            "pools": {name: workload.to_dict() for name, workload in self.pools.items()},
            "targets": [target.to_dict() for target in self.targets],
            "spread": self.spread.to_dict(),
            "intervals": [interval_dict(self, row) for row in range(len(self.intervals.start))],
        }

    def to_frame(self, by: str = "class") -> pd.DataFrame:
        """Return a tidy table, in which each measure has a ``_half_width`` column beside it.

        Parameters
        ----------
        by
            What a row is: "class", "pool", "interval", "class_interval" or "pool_interval".
        """
        import pandas as pd

        return pd.DataFrame([flatten(row) for row in rows_by(self, by)])


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """One staffing under one or more policies, which all met the same calls.

    ``simulation["lp"]`` gives a policy's result.

    Attributes
    ----------
    problem, staffing
        What was simulated.
    results
        In the order in which the policies were given.
    seconds
        The time taken, by stage.
    cover
        For each open interval: day, date, start, end, and the agents required and scheduled.
    uncovered
        Sentences that name the open times, and the queues, that are left with nobody.
    paid_hours
        The hours that the wages pay for. None where those are just the hours scheduled.
    """

    problem: Problem
    staffing: Staffing
    results: tuple[SimulationResult, ...]
    seconds: Mapping[str, float]
    cover: Rows = ()
    uncovered: tuple[str, ...] = ()
    paid_hours: float | None = None

    def __repr__(self) -> str:
        return f"<Simulation {list(self.ranked)}>"

    def __getitem__(self, policy: str) -> SimulationResult:
        by_policy = {result.policy: result for result in self.results}
        if policy not in by_policy:
            raise KeyError(f'"{policy}" was not simulated. {suggest(str(policy), by_policy)}')
        return by_policy[policy]

    def __iter__(self) -> Iterator[SimulationResult]:
        return iter(self.results)

    @property
    def centre(self) -> Centre:
        """The centre."""
        return self.problem.centre

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the planner should know about the centre and the staffing."""
        return self.problem.warnings

    @property
    def ranked(self) -> tuple[SimulationResult, ...]:
        """The results, cheapest first.

        Where lost calls have no penalty, all cost the same. Ties go to the fewest targets missed,
        then to the fewest calls lost.
        """
        return tuple(
            sorted(
                self.results,
                key=lambda r: (r.total.mean, r.targets_missed, r.overall.abandoned.mean),
            )
        )

    @property
    def best(self) -> SimulationResult:
        """The cheapest result."""
        return self.ranked[0]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "format": FORMAT,
            "version": __version__,
            "centre": self.centre.name,
            **self._answer(),
            "seed": self.results[0].seed,
            "seconds": dict(self.seconds),
            "results": [result.to_dict() | self._standing(result) for result in self.results],
            "cover": [dict(row) for row in self.cover],
            "paid_hours": self.paid_hours,
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return a row per policy, cheapest first."""
        import pandas as pd

        rows = (
            {"policy": result.policy, "total": result.total.to_dict()}
            | self._standing(result)
            | result.overall.to_dict()
            for result in self.ranked
        )
        return pd.DataFrame([flatten(row) for row in rows])

    def _standing(self, result: SimulationResult) -> dict[str, Any]:
        return {
            "rank": self.ranked.index(result) + 1,
            "above_best": result.cost_above(self.best).to_dict(),
        }
