"""What the search for the best design finds. Its costs are those of the fluid model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from fluidstaff.design.sizes import extra_skills, pool_rows
from fluidstaff.model.centre import Centre
from fluidstaff.model.staffing import Staffing
from fluidstaff.support.report import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class StaffedDesign:
    """A centre with the pools of one design, its staffing, and their fluid cost."""

    centre: Centre = field(repr=False)
    staffing: Staffing = field(repr=False)
    cost: float

    @property
    def extra_skills(self) -> float:
        """The amount of cross-training: skills beyond each agent's first, on duty on average."""
        return extra_skills(self.centre, self.staffing)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "cost": self.cost,
            "extra_skills": self.extra_skills,
            "pools": [row for row in pool_rows(self.centre, self.staffing) if row["peak_agents"]],
        }


@dataclass(frozen=True)
class TrainingMove:
    """Teaching some agents of one pool one more skill, after the moves before it.

    Attributes
    ----------
    agents
        The most such agents on duty at once.
    hourly_cost
        Their wage once trained.
    saving, cost
        What the move saves, net of wages, and the centre's cost after it.
    """

    pool: str
    skill: str
    agents: float
    hourly_cost: float
    saving: float
    cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignSearch(Result):
    """The best design found, the way there from today's pools, and what less training costs.

    Attributes
    ----------
    moves
        The most valuable training, in order, starting from the centre's own pools.
    curve
        The cheapest designs found for rising amounts of cross-training, from none to `best`.
    target_cost, least
        A cost that was asked for, and the design with the least cross-training that reaches it.
        `least` is None if none does.
    finished
        False if the time limit cut the search short.
    skill_sets_tried
        How many sets of skills were offered to the optimizer.
    notes
        What to know when reading the costs.
    """

    best: StaffedDesign
    moves: tuple[TrainingMove, ...]
    curve: tuple[StaffedDesign, ...]
    target_cost: float | None = None
    least: StaffedDesign | None = None
    finished: bool = True
    skill_sets_tried: int = 0
    notes: tuple[str, ...] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "best": self.best.to_dict(),
            "moves": [asdict(move) for move in self.moves],
            "curve": [point.to_dict() for point in self.curve],
            "target_cost": self.target_cost,
            "least": self.least and self.least.to_dict(),
            "finished": self.finished,
            "skill_sets_tried": self.skill_sets_tried,
            "notes": list(self.notes),
            "seconds": dict(self.seconds),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return the curve, with the columns extra_skills and cost."""
        import pandas as pd

        return pd.DataFrame(
            [{"extra_skills": point.extra_skills, "cost": point.cost} for point in self.curve]
        )
