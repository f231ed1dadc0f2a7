"""What refinement did to the fluid optimum, and how wages trade against service."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from fluidstaff.model.centre import Centre
from fluidstaff.model.staffing import Staffing
from fluidstaff.results.estimate import Estimate
from fluidstaff.support.report import Result
from fluidstaff.support.version import FORMAT, __version__

if TYPE_CHECKING:
    import pandas as pd

Measure = Literal[
    "service_level", "abandonment_rate", "answer_seconds", "occupancy", "backlog_at_end"
]
Verdict = Literal["met", "missed", "unclear"]
ALL_CLASSES = "all queues"
"""The subject of a target over all classes together."""


@dataclass(frozen=True)
class TargetOutcome:
    """How a plan did against one target, on random numbers that the search never saw.

    Attributes
    ----------
    subject
        The class, "all queues", or the pool for occupancy. A deferred class's limit at the end,
        such as "email backlog", is listed only where it is not met.
    wording
        The target in words, such as "80% answered within 20 s, in each interval".
    goal, achieved
        In the measure's unit: a share, or seconds. For a target that must hold on a share of
        days, both are shares of days. `achieved` is for the day or interval that does worst.
    where
        That day or interval. None if there is only one.
    verdict
        "met" if the estimate reaches the goal everywhere and is precise enough to mean it,
        "missed" if it falls short by more than chance explains, and otherwise "unclear".
    blocked_by
        For a missed target, the limits that keep more agents from being added.
    """

    subject: str
    measure: Measure
    wording: str
    goal: float
    achieved: Estimate
    verdict: Verdict
    per: Literal["day", "interval"] = "day"
    share_of_days: float | None = None
    where: str | None = None
    blocked_by: tuple[str, ...] = ()

    @property
    def met(self) -> bool:
        """Whether the verdict is "met"."""
        return self.verdict == "met"

    @property
    def margin(self) -> float:
        """By how much the achieved mean is better than the goal; below zero if it is worse."""
        is_least = self.measure == "service_level" or self.share_of_days is not None
        return (self.achieved.mean - self.goal) * (1 if is_least else -1)

    def format(self, value: float) -> str:
        """Return a goal, an achieved value or a half-width with its unit."""
        if self.measure == "backlog_at_end":
            return f"{value:,.0f}"
        in_seconds = self.measure == "answer_seconds" and self.share_of_days is None
        return f"{value:.1f} s" if in_seconds else f"{value:.1%}"

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return vars(self) | {
            "achieved": self.achieved.to_dict(),
            "met": self.met,
            "blocked_by": list(self.blocked_by),
        }


def worst_verdict(targets: Iterable[TargetOutcome]) -> Verdict:
    """Return the verdict on several targets together. With none it is "met"."""
    verdicts = {target.verdict for target in targets}
    return "missed" if "missed" in verdicts else "unclear" if "unclear" in verdicts else "met"


@dataclass(frozen=True, eq=False, kw_only=True)
class Refinement:
    """How the fluid optimum became the plan. Costs are for the whole horizon.

    Attributes
    ----------
    method
        "erlang-a" where each class has a pool to itself, so that queueing is priced exactly;
        "simulation" where the correction is approximate and simulation leads the search;
        "none" where the optimizer's answer is kept and only its targets are checked.
    from_fluid_optimum
        False where weekly tours were planned without solving the fluid problem. The figures that
        compare the two are then those of the plan itself.
    fluid_staffing, fluid_total
        The fluid optimum, and its simulated cost.
    saving
        That cost less the plan's, on the same fresh calls. Targets can make it negative.
    agent_hours_added
        By pool, the plan's hours on the phones less the fluid optimum's.
    fell_back
        Whether nothing beat the fluid optimum, so that it is the plan.
    implied_penalties
        For each class that meets a target, the cost of a lost call at which the plan is about the
        cheapest: its own penalty included, and averaged over its calls. A class is left out if
        something else, such as `min_agents`, keeps its service far better than the target.
    wage_bound
        By the corrected queueing model, no plan meets the targets on lower wages. It is as good as
        that model, and None where it was not worked out.
    plans_tried, simulated_calls
        The work that the search did.
    stopped_by
        "converged", "budget" or "time_limit". Only the last makes a plan unrepeatable.
    """

    method: Literal["erlang-a", "simulation", "none"]
    from_fluid_optimum: bool = True
    fluid_staffing: Staffing = field(repr=False)
    fluid_total: Estimate
    saving: Estimate
    agent_hours_added: Mapping[str, float] = field(default_factory=dict)
    fell_back: bool = False
    targets: tuple[TargetOutcome, ...] = ()
    implied_penalties: Mapping[str, float] = field(default_factory=dict)
    wage_bound: float | None = None
    plans_tried: int = 0
    simulated_calls: int = 0
    stopped_by: Literal["converged", "budget", "time_limit"] = "converged"
    warnings: tuple[str, ...] = ()

    @property
    def targets_met(self) -> bool:
        """Whether every target is met; true if there is none."""
        return all(target.met for target in self.targets)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "method": self.method,
            "from_fluid_optimum": self.from_fluid_optimum,
            "fluid_personnel": self.fluid_staffing.personnel_cost,
            "fluid_total": self.fluid_total.to_dict(),
            "saving": self.saving.to_dict(),
            "agent_hours_added": dict(self.agent_hours_added),
            "fell_back": self.fell_back,
            "targets_met": self.targets_met,
            "targets": [target.to_dict() for target in self.targets],
            "implied_penalties": dict(self.implied_penalties),
            "wage_bound": self.wage_bound,
            "plans_tried": self.plans_tried,
            "simulated_calls": self.simulated_calls,
            "stopped_by": self.stopped_by,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class TradeOffPoint:
    """The cheapest plan found that gives every class one service level, simulated afresh.

    Attributes
    ----------
    target
        That service level, from 0 to 1.
    verdict
        On all of its `targets` together.
    is_plan
        Whether it is the centre's own plan.
    personnel, agent_hours
        Wages, and hours on the phones.
    total
        Wages, with the centre's own penalties and holding costs.
    service_level, abandonment_rate, answer_seconds
        Over all calls.
    """

    target: float
    verdict: Verdict
    is_plan: bool = False
    targets: tuple[TargetOutcome, ...] = field(default=(), repr=False)
    personnel: float
    agent_hours: float
    total: Estimate
    service_level: Estimate
    abandonment_rate: Estimate
    answer_seconds: Estimate
    staffing: Staffing = field(repr=False)

    @property
    def met(self) -> bool:
        """Whether the verdict is "met"."""
        return self.verdict == "met"

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON, without the staffing."""
        row = {**json_row(self, without="staffing"), "met": self.met}
        del row["targets"]
        return row


@dataclass(frozen=True, eq=False)
class TradeOff(Result):
    """Wages against service: a point for each target, in rising order.

    Attributes
    ----------
    threshold_seconds
        By class, the wait up to which a call counts as answered in time.
    is_estimate
        Whether the points are one plan scaled to each service level over all calls, rather than
        plans of their own. Only that plan's verdict means anything then.
    uncovered
        Sentences that name the open times, and the queues, that a level's plan leaves with nobody.
    """

    centre: Centre = field(repr=False)
    points: tuple[TradeOffPoint, ...]
    service_level_definition: str
    threshold_seconds: Mapping[str, float]
    seed: int = 0
    warnings: tuple[str, ...] = ()
    is_estimate: bool = False
    uncovered: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The centre's name."""
        return self.centre.name

    def to_dict(self) -> dict[str, Any]:
        """Return the result as the command line's JSON has it."""
        return {
            "format": FORMAT,
            "version": __version__,
            "centre": self.name,
            **self._answer(),
            "points": [point.to_dict() for point in self.points],
            "service_level_definition": self.service_level_definition,
            "threshold_seconds": dict(self.threshold_seconds),
            "seed": self.seed,
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each target, with a ``_half_width`` column beside each estimate."""
        import pandas as pd

        return pd.DataFrame([flat_row(point.to_dict()) for point in self.points])


def json_row(record: object, *, without: str) -> dict[str, Any]:
    """Return all but one of a record's fields, with estimates as JSON has them."""
    return {
        name: value.to_dict() if isinstance(value, Estimate) else value
        for name, value in vars(record).items()
        if name != without
    }


def flat_row(row: Mapping[str, Any]) -> dict[str, Any]:
    """Spread each estimate of a JSON row over two columns, for a table."""
    flat: dict[str, Any] = {}
    for name, value in row.items():
        if isinstance(value, dict):
            flat |= {name: value["mean"], f"{name}_half_width": value["half_width"]}
        else:
            flat[name] = value
    return flat
