"""What comparing designs finds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from fluidstaff.design.search_results import DesignSearch
from fluidstaff.design.sizes import extra_skills, peak_agents, pool_rows
from fluidstaff.model.centre import Centre
from fluidstaff.results.estimate import Estimate, finite_or_none
from fluidstaff.results.plan import FluidCost, Plan
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.errors import suggest
from fluidstaff.support.report import Result
from fluidstaff.support.version import FORMAT, __version__

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Bottleneck:
    """The classes with the most work for the pools that can serve them.

    Attributes
    ----------
    when
        The interval examined, such as "mon 10:00-10:30".
    load
        Their forecast work over those pools' agents. Above 1, calls are lost on an average day.
    """

    classes: tuple[str, ...]
    pools: tuple[str, ...]
    when: str
    load: float


@dataclass(frozen=True)
class Structure:
    """What the graph of classes and pools says about a design.

    Attributes
    ----------
    single_source, unserved
        Classes that one pool alone serves, and those left with no agents.
    components
        Groups of classes that share no agents with the others.
    chains
        Groups of classes that pools join in a closed loop, round which spare capacity can pass.
    bottleneck
        None without a staffing.
    """

    single_source: tuple[str, ...]
    unserved: tuple[str, ...]
    components: tuple[tuple[str, ...], ...]
    chains: tuple[tuple[str, ...], ...]
    bottleneck: Bottleneck | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        worst = self.bottleneck
        return asdict(self) | {
            "bottleneck": worst and asdict(worst) | {"load": finite_or_none(worst.load)}
        }


def ranking_cost(plan: Plan) -> float:
    """Return the simulated cost, or else the fluid cost with its stand-in penalties.

    Unless targets are checked, a class that has no penalty could be left unanswered for free.
    """
    if plan.simulated:
        return plan.simulated.total.mean
    return plan.fluid.total + float((plan.fluid.lost_calls * plan.problem.target_penalty).sum())


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignResult(Result):
    """One design, staffed at its best. Costs are for the whole horizon.

    Attributes
    ----------
    obeys_rules
        False for a generated design that the rules forbid. It is only a yardstick.
    meets_targets
        None where there are no targets, or they were not checked by simulation.
    fluid_saving, simulated_saving
        The cost of "dedicated" less this one's; the second with its paired interval.
    benefit_share
        Its saving as a share of that of "flexible". None unless "flexible" clearly saves.
    break_even_premium
        The wage premium for each extra skill at which its saving vanishes: zero if it saves
        nothing even without a premium, None if it has no cross-trained agents.
    """

    name: str
    description: str
    plan: Plan = field(repr=False)
    structure: Structure = field(repr=False)
    obeys_rules: bool = True
    meets_targets: bool | None = None
    fluid_saving: float = 0.0
    simulated_saving: Estimate | None = None
    benefit_share: float | None = None
    break_even_premium: float | None = None

    @property
    def fluid(self) -> FluidCost:
        """The plan's cost in the fluid model."""
        return self.plan.fluid

    @property
    def simulated(self) -> SimulationResult | None:
        """The plan's simulated cost and service, on the same calls as the other designs."""
        return self.plan.simulated

    @property
    def cost(self) -> float:
        """The cost that ranks designs: simulated where there is one, else fluid."""
        return ranking_cost(self.plan)

    @property
    def fluid_cost(self) -> float:
        """The fluid cost; where nothing is simulated, with the targets' stand-in penalties."""
        return self.fluid.total if self.simulated else self.cost

    @property
    def saving(self) -> float:
        """The cost of "dedicated" less this one's, measured as `cost` is."""
        return self.simulated_saving.mean if self.simulated_saving else self.fluid_saving

    @property
    def lost_calls(self) -> float:
        """Abandoned calls, measured as `cost` is."""
        if self.simulated:
            return self.simulated.overall.abandoned.mean
        return float(self.fluid.lost_calls.sum())

    @property
    def peak_agents(self) -> float:
        """The most agents on duty at once."""
        return peak_agents(self.plan.staffing)

    @property
    def agent_hours(self) -> float:
        """Hours on the phones."""
        return float(self.plan.staffing.agent_hours(self.plan.centre).sum())

    @property
    def extra_skills(self) -> float:
        """The amount of cross-training: skills beyond each agent's first, on duty on average."""
        return extra_skills(self.plan.centre, self.plan.staffing)

    def _figures(self) -> dict[str, Any]:
        names = (
            *("name", "obeys_rules", "meets_targets", "peak_agents", "agent_hours", "extra_skills"),
            *("lost_calls", "fluid_saving", "benefit_share", "break_even_premium"),
        )
        return {name: getattr(self, name) for name in names}

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        plan = self.plan.to_dict()
        return (
            self._figures()
            | {
                "description": self.description,
                "simulated_saving": self.simulated_saving and self.simulated_saving.to_dict(),
                "pools": pool_rows(self.plan.centre, self.plan.staffing),
                "structure": self.structure.to_dict(),
            }
            | {key: plan[key] for key in ("status", "gap", "fluid", "simulated")}
            | {key: plan[key] for key in ("staffing", "shifts")}
        )

    def to_frame(self) -> pd.DataFrame:
        """Return a row per pool: its skills, wage, peak agents and agent hours."""
        import pandas as pd

        return pd.DataFrame(pool_rows(self.plan.centre, self.plan.staffing))

    def _row(self) -> dict[str, Any]:
        row = self._figures() | {"wages": self.fluid.personnel, "fluid_cost": self.fluid_cost}
        if self.simulated and self.simulated_saving:
            estimates = {
                "simulated_cost": self.simulated.total,
                "simulated_saving": self.simulated_saving,
                "service_level": self.simulated.overall.service_level,
            }
            for name, estimate in estimates.items():
                row |= {name: estimate.mean, f"{name}_half_width": estimate.half_width}
        return row


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """Designs that were staffed on the same demand and met the same calls.

    ``comparison["chain"]`` gives one design's result.

    Attributes
    ----------
    name
        The centre's name.
    summary
        The answer, in plain sentences.
    assumptions
        The rules for the wages and speeds of generated pools, in plain sentences.
    search
        The search for the best design, if one was asked for. Its design is named "searched".
    """

    name: str
    designs: tuple[DesignResult, ...]
    summary: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    search: DesignSearch | None = None
    warnings: tuple[str, ...] = ()
    seed: int = 0
    seconds: Mapping[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        costs = ", ".join(f"{design.name} {design.cost:,.0f}" for design in self.ranked)
        return f"<Comparison {costs}>"

    def __getitem__(self, name: str) -> DesignResult:
        by_name = {design.name: design for design in self.designs}
        if name not in by_name:
            raise KeyError(f'there is no design "{name}". {suggest(name, by_name)}')
        return by_name[name]

    def __iter__(self) -> Iterator[DesignResult]:
        return iter(self.designs)

    @property
    def centre(self) -> Centre:
        """The centre with its own pools."""
        return self["current"].plan.centre

    @property
    def ranked(self) -> tuple[DesignResult, ...]:
        """The designs, cheapest first; after them any that miss a target or break the rules."""
        return tuple(
            sorted(
                self.designs,
                key=lambda d: (not d.obeys_rules, d.meets_targets is False, round(d.cost, 6)),
            )
        )

    @property
    def best(self) -> DesignResult:
        """The cheapest design that obeys the rules and meets the targets, if any does."""
        return self.ranked[0]

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison as the command line's JSON has it."""
        return {
            "format": FORMAT,
            "version": __version__,
            "centre": self.name,
            **self._answer(),
            "best": self.best.name,
            "summary": list(self.summary),
            "designs": [design.to_dict() for design in self.designs],
            "assumptions": list(self.assumptions),
            "search": self.search and self.search.to_dict(),
            "warnings": list(self.warnings),
            "seed": self.seed,
            "seconds": dict(self.seconds),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return a row per design."""
        import pandas as pd

        return pd.DataFrame([design._row() for design in self.designs])
