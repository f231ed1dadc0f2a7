"""What a what-if found: each case under today's plan and under its own."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from fluidstaff.model.centre import Centre
from fluidstaff.results.estimate import Estimate, finite_or_none
from fluidstaff.results.plan import Plan
from fluidstaff.results.refinement import TargetOutcome
from fluidstaff.support.report import Result, Verdict
from fluidstaff.support.version import FORMAT, __version__


@dataclass(frozen=True)
class Figures:
    """The cost and service of a staffing over the horizon, or the differences between two.

    The service level is None without a simulation.
    """

    personnel: float
    paid_hours: float
    total: Estimate
    service_level: Estimate | None
    abandonment_rate: Estimate

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            name: value.to_dict() if isinstance(value, Estimate) else value
            for name, value in vars(self).items()
        }


@dataclass(frozen=True)
class CaseOutcome:
    """How one staffing fares in one case.

    Attributes
    ----------
    difference
        Its figures less those of today's plan in the unchanged centre, paired run by run.
    verdict
        The worst of its targets' verdicts, if any were checked.
    targets
        How each fared.
    """

    figures: Figures
    difference: Figures
    verdict: Verdict | None = None
    targets: tuple[TargetOutcome, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        own = {"verdict": self.verdict, "difference": self.difference.to_dict()}
        return self.figures.to_dict() | own


@dataclass(frozen=True, eq=False)
class Case:
    """A centre, and both answers for it.

    Attributes
    ----------
    kept
        What happens if today's plan is kept. None if it does not fit this centre.
    replanned, plan
        What happens under the case's own plan, and that plan. None if none was asked for.
    """

    name: str
    kept: CaseOutcome | None
    replanned: CaseOutcome | None = None
    plan: Plan | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON. The wages and the total on top are those of its own plan."""
        own = self.replanned
        return {
            "name": self.name,
            "personnel": own and own.figures.personnel,
            "total": own and finite_or_none(own.figures.total.mean),
            "kept": self.kept and self.kept.to_dict(),
            "replanned": own and own.to_dict(),
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class QuickEstimate:
    """What queueing formulas expect of a change, with no simulation and no new plan.

    Attributes
    ----------
    service_level, abandonment_rate
        Over all calls, if the plan is kept.
    paid_hours, personnel, total
        The hours, the wages and the total cost of a new plan.
    """

    service_level: float
    abandonment_rate: float
    paid_hours: float
    personnel: float
    total: float


@dataclass(frozen=True)
class Sensitivity:
    """What follows, by the quick estimate, if one assumption is a tenth lower or higher.

    Attributes
    ----------
    total, service_level
        For lower and for higher: the change in a new plan's total cost, and the change in the
        service level if today's plan is kept.
    """

    assumption: str
    total: tuple[float, float]
    service_level: tuple[float, float]

    @property
    def swing(self) -> float:
        """How far apart the two costs lie."""
        return abs(self.total[1] - self.total[0])


@dataclass(frozen=True, eq=False)
class WhatIf(Result):
    """Cases side by side.

    Attributes
    ----------
    cases
        The unchanged centre first.
    sensitivities
        The assumption that matters most first.
    """

    centre: Centre = field(repr=False)
    cases: tuple[Case, ...]
    sensitivities: tuple[Sensitivity, ...] = ()
    seed: int = 0

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the unchanged centre, and then those that are new in each case."""
        first, *others = self.cases
        return (*first.warnings, *(f"{c.name}: {words}" for c in others for words in c.warnings))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as the command line's JSON has it."""
        return {
            "format": FORMAT,
            "version": __version__,
            "centre": self.centre.name,
            **self._answer(),
            "cases": [case.to_dict() for case in self.cases],
            "sensitivities": [asdict(one) for one in self.sensitivities],
            "seed": self.seed,
            "warnings": list(self.warnings),
        }
