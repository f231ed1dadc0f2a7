"""A staffing: the agents scheduled at each time, and what they are paid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import Horizon
from fluidstaff.support.arrays import Floats, freeze


@dataclass(frozen=True)
class Assignment:
    """One shift of one person. Times are minutes on the horizon's clock: see `PlannedDay`.

    Attributes
    ----------
    name
        The person's. It is empty for someone who finishes a shift of the roster before.
    parts
        The start and end of each stretch at the centre: two for a split shift.
    breaks
        The start and end of each, and whether it is paid.
    overtime_minutes
        Those of the paid minutes that were added at short notice.
    """

    name: str
    shift: str
    pool: int
    parts: tuple[tuple[int, int], ...]
    breaks: tuple[tuple[int, int, bool], ...]
    paid_minutes: float
    wages: float = 0.0
    overtime_minutes: float = 0.0

    @property
    def start(self) -> int:
        """When it begins."""
        return self.parts[0][0]

    @property
    def end(self) -> int:
        """When it ends."""
        return self.parts[-1][1]


@dataclass(frozen=True, eq=False)
class Staffing:
    """Scheduled agents through the horizon.

    Attributes
    ----------
    agents
        Shape (steps, pools). Steps are the horizon's intervals, or equal parts of them.
    personnel_cost
        Wages for the whole horizon.
    counts
        Shape (decisions,), where the staffing comes from the problem's decisions.
    target_penalty
        Shape (intervals, classes), where it was planned for targets: see `Problem`.
    roster
        Who works what, where the people have names.
    """

    agents: Floats
    personnel_cost: float
    counts: Floats | None = None
    target_penalty: Floats | None = None
    roster: Sequence[Assignment] | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "agents", "counts", "target_penalty")

    def mean_agents(self, spans: int) -> Floats:
        """Return the mean over each of so many equal spans, such as the horizon's intervals."""
        return np.asarray(self.agents.reshape(spans, -1, self.agents.shape[1]).mean(axis=1))

    def agent_hours(self, centre: Centre) -> Floats:
        """Return the hours on the phones, by pool."""
        horizon = centre.horizon
        return np.asarray(horizon.open_minutes @ self.mean_agents(horizon.intervals) / 60)

    def has_same_agents(self, other: "Staffing") -> bool:
        """Say whether another has as many agents at every time, whatever its steps."""
        steps = np.lcm(len(self.agents), len(other.agents))
        ours, theirs = (s.agents.repeat(steps // len(s.agents), axis=0) for s in (self, other))
        return bool(np.allclose(ours, theirs, rtol=0, atol=1e-6))

    def fewest_spans(self, horizon: Horizon) -> int:
        """Return the number of periods, intervals or steps: the first in which agents are fixed."""
        for spans in (horizon.periods, horizon.intervals):
            by_span = self.agents.reshape(spans, -1, self.agents.shape[1])
            is_open = horizon.is_open.reshape(spans, -1)
            if (by_span == by_span[:, :1]).all() and (is_open == is_open[:, :1]).all():
                return spans
        return len(self.agents)

    def rows(self, centre: Centre) -> list[dict[str, Any]]:
        """Return day, date, start, end, pool and agents, while open: by period, or finer."""
        horizon = centre.horizon
        spans = self.fewest_spans(horizon)
        rows = []
        for index, agents in enumerate(self.agents[:: len(self.agents) // spans].tolist()):
            if not horizon.is_open[index * horizon.intervals // spans]:
                continue
            when = horizon.span_row(index, spans // horizon.day_count)
            rows += [
                when | {"pool": pool, "agents": plain(count)}
                for pool, count in zip(centre.pool_names, agents, strict=True)
            ]
        return rows


def plain(count: float) -> int | float:
    """Return a whole count as an int, so that files show 12 and not 12.0."""
    return int(count) if float(count).is_integer() else float(count)
