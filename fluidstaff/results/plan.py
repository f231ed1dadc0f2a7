"""The results of planning and of evaluating a staffing."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.model.solution import Status
from fluidstaff.model.staffing import Staffing, plain
from fluidstaff.results.estimate import finite_or_none
from fluidstaff.support.arrays import Floats
from fluidstaff.support.report import Result, Section
from fluidstaff.support.report import Rows as Rows
from fluidstaff.support.version import FORMAT, __version__

if TYPE_CHECKING:
    import pandas as pd

    from fluidstaff.results.refinement import Refinement
    from fluidstaff.results.simulation import SimulationResult


@dataclass(frozen=True, eq=False)
class FluidCost:
    """A staffing's expected cost for the whole horizon in the fluid model, which has no queues.

    Attributes
    ----------
    offered_calls, lost_calls
        Shape (intervals, classes).
    answered_calls
        Shape (intervals, activities).
    sampling_error
        The 95% half-width of the total where demand is sampled, else None.
    """

    personnel: float
    abandonment: float
    holding: float
    offered_calls: Floats = field(repr=False)
    lost_calls: Floats = field(repr=False)
    answered_calls: Floats = field(repr=False)
    sampling_error: float | None = None

    @property
    def total(self) -> float:
        """Wages, lost calls and waiting together."""
        return self.personnel + self.abandonment + self.holding

    def to_dict(self, centre: Centre) -> dict[str, Any]:
        """Return the costs, and the calls by class, as JSON has them."""
        calls = zip(self.offered_calls.sum(axis=0), self.lost_calls.sum(axis=0), strict=True)
        return {
            "personnel": self.personnel,
            "abandonment": self.abandonment,
            "holding": self.holding,
            "total": self.total,
            "sampling_error": self.sampling_error,
            "classes": {
                name: {"offered": float(offered), "abandoned": float(lost)}
                for name, (offered, lost) in zip(centre.class_names, calls, strict=True)
            },
        }


@dataclass(frozen=True)
class Findings:
    """What an extension has to say about a plan.

    Attributes
    ----------
    tables
        Rows of plain values by table name. Each becomes a key of the JSON, a sheet, a CSV file,
        and a section of the report, which the terminal prints if it is short.
    summary
        Sentences for the planner.
    warnings
        What they should look into.
    files_only
        The names of the tables that get no section.
    sections
        The extension's own sections of the report, which may hold charts.
    sheets
        Further tables, for the workbook alone.
    paid_hours
        The hours that the wages pay for, if they are not just those on the phones.
    hand_outs
        Returns files for the agents: the content of each, by a name that is safe to write.

    Examples
    --------
    >>> Findings({"temps": [{"day": "mon", "people": 2}]}, "Book 2 temps.").summary
    ('Book 2 temps.',)
    """

    tables: Mapping[str, Rows] = field(default_factory=dict)
    summary: Sequence[str] = ()
    warnings: Sequence[str] = ()
    files_only: Sequence[str] = ()
    sections: Sequence[Section] = ()
    sheets: Mapping[str, Rows] = field(default_factory=dict)
    paid_hours: float | None = None
    hand_outs: Callable[[], Mapping[str, bytes]] | None = None

    def __post_init__(self) -> None:
        for name in ("summary", "warnings", "files_only"):
            if isinstance(sentence := getattr(self, name), str):
                object.__setattr__(self, name, (sentence,))


@dataclass(frozen=True)
class ExtraAgent:
    """One more agent in a pool, through the whole horizon: the fluid cost saved, and the wage."""

    saving: float
    wage: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation(Result):
    """A staffing and its fluid cost.

    Attributes
    ----------
    one_more_agent
        By pool name.
    cover
        For each open interval: day, date, start, end, and the agents required and scheduled.
    uncovered
        Sentences that name the open times, and the queues, that are left with nobody.
    paid_hours
        The hours that the wages pay for. None where those are just the hours scheduled.
    """

    problem: Problem = field(repr=False)
    staffing: Staffing = field(repr=False)
    fluid: FluidCost
    one_more_agent: Mapping[str, ExtraAgent] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    cover: Rows = field(default=(), repr=False)
    uncovered: tuple[str, ...] = ()
    paid_hours: float | None = None

    @property
    def centre(self) -> Centre:
        """The centre, with what the demand model filled in."""
        return self.problem.centre

    def to_frame(self) -> pd.DataFrame:
        """Return the staffing, with the columns day, start, end, pool and agents."""
        import pandas as pd

        return pd.DataFrame(self.staffing.rows(self.centre))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as the command line's JSON has it."""
        return {
            "format": FORMAT,
            "version": __version__,
            "centre": self.centre.name,
            **self._answer(),
            "staffing": self.staffing.rows(self.centre),
            "cover": [dict(row) for row in self.cover],
            "paid_hours": self.paid_hours,
            "fluid": self.fluid.to_dict(self.centre),
            "one_more_agent": {pool: asdict(extra) for pool, extra in self.one_more_agent.items()},
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Evaluation):
    """The recommended staffing, how it was found, and what it should cost.

    Attributes
    ----------
    status, lower_bound, gap
        What the optimizer proved about the fluid optimum, from which any refinement starts.
    fluid_optimum
        The fluid cost of the optimizer's answer. It is `fluid` unless refinement changed the plan.
    average_demand
        The fluid cost of the staffing that planning on average demand would have given.
    refinement
        How the fluid optimum was corrected for queueing and targets. None if it was not.
    simulated
        The check by simulation, on fresh random numbers. None if there was none.
    concurrency
        For each class of chats and each limit: the agent hours, the cost, and which is cheapest.
    findings
        From the extensions: shifts, for instance.
    components
        The names of the demand model, optimizer, solver and routing policy.
    seconds
        The time taken, by stage.
    """

    status: Status
    lower_bound: float | None
    gap: float | None
    fluid_optimum: FluidCost | None = field(default=None, repr=False)
    average_demand: FluidCost | None = field(default=None, repr=False)
    refinement: Refinement | None = field(default=None, repr=False)
    simulated: SimulationResult | None = field(default=None, repr=False)
    concurrency: Rows = field(default=(), repr=False)
    findings: Findings = field(default=Findings(), repr=False)
    components: Mapping[str, str] = field(default_factory=dict)
    seed: int = 0
    seconds: Mapping[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as the command line's JSON has it, which is also a saved plan."""
        staffing, average = self.staffing, self.average_demand
        counts = () if staffing.counts is None else staffing.counts
        penalty = staffing.target_penalty
        core = super().to_dict() | {
            "status": self.status.value,
            "gap": finite_or_none(self.gap),
            "lower_bound": finite_or_none(self.lower_bound),
            "fluid_optimum": (self.fluid_optimum or self.fluid).to_dict(self.centre),
            "average_demand": average and average.to_dict(self.centre),
            "refinement": self.refinement and self.refinement.to_dict(),
            "simulated": self.simulated and self.simulated.to_dict(),
            "concurrency": [dict(row) for row in self.concurrency],
            "summary": list(self.findings.summary),
            "decisions": {
                label: plain(count)
                for label, count in zip(self.problem.decisions.labels, counts, strict=False)
                if count
            },
            "target_penalty": None
            if penalty is None
            else dict(zip(self.centre.class_names, penalty.T.tolist(), strict=True)),
            "components": dict(self.components),
            "seed": self.seed,
            "seconds": dict(self.seconds),
        }
        tables = {"shifts": (), **self.findings.tables}
        return core | {
            name: [dict(row) for row in rows] for name, rows in tables.items() if name not in core
        }
