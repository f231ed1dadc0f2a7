"""The one general staffing problem that every feature is a case of.

    minimise  cost · y + Σ_s weight_s · π*(rates_s, availability_s ∘ (coverage[interval_s] · y))

over whole numbers y within linear limits, where π* is the optimum of the fluid LP.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fluidstaff.model.backlog import Backlog
from fluidstaff.model.centre import Centre
from fluidstaff.model.decisions import Decisions
from fluidstaff.model.demand import Demand
from fluidstaff.model.fluid import FluidLPs
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.scenarios import Scenarios
from fluidstaff.model.shift_offer import ShiftOffer
from fluidstaff.model.staffing import Staffing
from fluidstaff.support.arrays import Bools, Floats, Ints, freeze, read_only
from fluidstaff.support.errors import ContractError


@dataclass(frozen=True, eq=False)
class Problem:
    """A centre in numbers, for optimizers and the simulator alike.

    Extensions change a copy with `dataclasses.replace`.

    Attributes
    ----------
    centre
        With the handle times, patience and samples that the demand model filled in.
    activity_class, activity_pool
        Shape (activities,): an activity is one pool serving one class.
    handle_minutes
        Shape (intervals, activities). For a chat, the time that it takes of a fully loaded agent.
    patience_minutes
        Shape (intervals, classes). For deferred work it is a stand-in.
    penalty
        Shape (classes,): the cost of a lost call; zero for a class with a target only.
    target_penalty
        Shape (intervals, classes): the Lagrange multipliers of the service targets, added to the
        penalty in staffing and routing. Nobody pays them, so no reported cost includes them.
    waiting_cost_per_minute
        Shape (classes,).
    hourly_cost
        Shape (pools,): the wage for a staffing that is not made of the decisions.
    extensions
        By table name, those that shaped the problem and will shape each simulated day.
    warnings
        What the planner should know.
    backlogs
        The deferred classes. In `scenarios` their work comes at an even pace that keeps their
        deadlines, so that no backlog links one scenario's LP to another's.
    shift_offer
        The shifts, where an extension offers them for others to build on.
    """

    centre: Centre
    demand: Demand
    activity_class: Ints
    activity_pool: Ints
    handle_minutes: Floats
    patience_minutes: Floats
    penalty: Floats
    target_penalty: Floats
    waiting_cost_per_minute: Floats
    hourly_cost: Floats
    scenarios: Scenarios
    decisions: Decisions
    extensions: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    backlogs: tuple[Backlog, ...] = ()
    shift_offer: ShiftOffer | None = None

    def __post_init__(self) -> None:
        intervals, classes, pools = self.horizon.intervals, self.class_count, self.pool_count
        shapes = {
            "handle_minutes": (intervals, len(self.activity_class)),
            "patience_minutes": (intervals, classes),
            "penalty": (classes,),
            "target_penalty": (intervals, classes),
            "waiting_cost_per_minute": (classes,),
            "hourly_cost": (pools,),
        }
        freeze(self, np.int64, "activity_class", "activity_pool")
        freeze(self, np.float64, *shapes)
        for name, shape in shapes.items():
            values = getattr(self, name)
            if values.shape != shape:
                raise ContractError(f"Problem.{name} has the shape {values.shape}. Give {shape}.")
            if len(wrong := values[~(np.isfinite(values) & (values >= 0))]):
                raise ContractError(
                    f"Problem.{name} holds {wrong[0]:g}. Give finite numbers, zero or more."
                )
        scenarios = self.scenarios
        if (scenarios.calls_per_minute.shape[1:], scenarios.availability.shape[1:]) != (
            (classes,),
            (pools,),
        ):
            raise ContractError(
                "Scenarios need a rate for each class and availability for each pool."
            )
        if self.decisions.coverage.shape[0] % (intervals * pools):
            raise ContractError("Decisions.coverage must have a row for each pool in each step.")

    @property
    def horizon(self) -> Horizon:
        """The hours and days."""
        return self.centre.horizon

    @property
    def class_count(self) -> int:
        """How many classes there are."""
        return len(self.centre.classes)

    @property
    def pool_count(self) -> int:
        """How many pools there are."""
        return len(self.centre.pools)

    @cached_property
    def has_channels(self) -> bool:
        """Whether any class is chat or deferred work."""
        return self.centre.has_channels

    @cached_property
    def is_deferred(self) -> Bools:
        """Shape (classes,)."""
        return read_only([each.deferred for each in self.centre.classes], np.bool_)

    @property
    def is_in_total(self) -> Bools:
        """Shape (classes,): the live ones, which figures for all calls count; if none, all."""
        return np.asarray(~self.is_deferred | self.is_deferred.all())

    @cached_property
    def loss_cost(self) -> Floats:
        """Shape (intervals, classes): what the LP counts for a lost call, its wait included."""
        waiting = self.waiting_cost_per_minute * self.patience_minutes
        return read_only(self.penalty + self.target_penalty + waiting)

    @cached_property
    def lps(self) -> FluidLPs:
        """The scenarios' LPs, for a recourse solver."""
        return FluidLPs(
            activity_class=self.activity_class,
            activity_pool=self.activity_pool,
            service_rate=1 / self.handle_minutes,
            loss_cost=self.loss_cost,
            interval=self.scenarios.interval,
            calls_per_minute=self.scenarios.calls_per_minute,
            pools=self.pool_count,
        )

    @cached_property
    def interval_coverage(self) -> sparse.csr_array:
        """Shape (intervals × pools, decisions): coverage averaged over each interval's steps."""
        coverage = self.decisions.coverage.tocoo()
        rows = self.horizon.intervals * self.pool_count
        steps_per_interval = coverage.shape[0] // rows
        step, pool = np.divmod(coverage.row, self.pool_count)
        row = step // steps_per_interval * self.pool_count + pool
        return sparse.csr_array(
            (coverage.data / steps_per_interval, (row, coverage.col)),
            shape=(rows, len(self.decisions)),
        )

    @cached_property
    def mean_calls_per_minute(self) -> Floats:
        """Shape (intervals, classes): the forecast."""
        scenarios, horizon = self.scenarios, self.horizon
        calls = scenarios.sum_by_interval(scenarios.calls_per_minute, horizon.intervals)
        return read_only(calls / horizon.interval_minutes)

    def working_agents(self, scheduled: Floats) -> Floats:
        """Turn agents by (intervals, pools) into the capacity of each of (scenarios, pools)."""
        return self.scenarios.availability * scheduled[self.scenarios.interval]

    def staffing(self, counts: ArrayLike) -> Staffing:
        """Return the staffing that counts of the decisions give."""
        counts = np.asarray(counts, dtype=float)
        agents = np.maximum(self.decisions.coverage @ counts, 0).reshape(-1, self.pool_count)
        target_penalty = self.target_penalty if self.target_penalty.any() else None
        return Staffing(agents, float(self.decisions.cost @ counts), counts, target_penalty)

    def hourly_staffing(self, agents: ArrayLike) -> Staffing:
        """Return agents by (steps, pools), or by pool for the whole horizon, paid by the hour."""
        agents = np.atleast_2d(np.asarray(agents, dtype=float))
        steps = np.lcm(len(agents), self.horizon.intervals)
        unpaid = Staffing(np.repeat(agents, steps // len(agents), axis=0), 0.0)
        wages = float(unpaid.agent_hours(self.centre) @ self.hourly_cost)
        return replace(unpaid, personnel_cost=wages)

    def wages_by_day(self, staffing: Staffing) -> Floats:
        """Share the wages out by each day's agent hours, since a shift plan pays by the week."""
        days = self.horizon.day_count
        weights = staffing.mean_agents(days) @ self.hourly_cost
        weights = weights if weights.any() else np.ones(days)
        return np.asarray(staffing.personnel_cost * (weights / weights.sum()))

    def steered_for(self, staffing: Staffing) -> "Problem":
        """Return the problem with the target penalties for which a staffing was planned."""
        if staffing.target_penalty is None or staffing.target_penalty is self.target_penalty:
            return self
        return replace(self, target_penalty=staffing.target_penalty)
