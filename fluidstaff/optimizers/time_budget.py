"""The time that a search may still take, and its reports on the way."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from fluidstaff.model.solution import Status
from fluidstaff.support.progress import Progress

FINEST_GAP = 1e-8
"""Rounding hides any smaller relative gap."""
_NO_MONEY = 1e-6


@dataclass(frozen=True)
class TimeBudget:
    """The time allowed for all or part of one search. Time spent compiling does not count."""

    started: float
    deadline: float
    progress: Progress
    _missed: set[float] = field(default_factory=set)

    @classmethod
    def start(cls, seconds: float, progress: Progress) -> "TimeBudget":
        """Allow so many seconds from now."""
        now = _now()
        return cls(now, now + seconds, progress)

    @property
    def seconds_left(self) -> float:
        """Zero once the deadline has passed."""
        left = self.deadline - _now()
        if left <= 0:
            self._missed.add(self.deadline)
        return max(left, 0.0)

    @property
    def is_up(self) -> bool:
        """Whether the deadline has passed."""
        return self.seconds_left == 0

    @property
    def has_cut_short(self) -> bool:
        """Whether this budget, or any share of it, has run out."""
        return self.is_up or bool(self._missed)

    def share(self, fraction: float) -> "TimeBudget":
        """Return a budget for a step that may use this fraction of the time left."""
        return replace(self, deadline=self.deadline - (1 - fraction) * self.seconds_left)

    def with_grace(self, seconds: float) -> "TimeBudget":
        """Return a budget that runs out so many seconds after this one."""
        return replace(self, deadline=self.deadline + seconds)

    def tick(self, note: str | None = None) -> None:
        """Show the time used."""
        self.progress.update(_now() - self.started, note)

    def report(self, cost: float, lower_bound: float) -> None:
        """Show the time used and the gap reached."""
        gap = relative_gap(cost, lower_bound)
        self.tick(f"gap {gap:.2%}" if gap < 1 else None)


def _now() -> float:
    timer = _compile_timer()
    return time.monotonic() - float(timer.duration if timer.done else 0)


@cache
def _compile_timer() -> Any:
    from numba.core import event

    timer = event.TimingListener()
    event.register("numba:compiler_lock", timer)
    return timer


def relative_gap(cost: float, lower_bound: float) -> float:
    """Return the share of `cost` that a better plan could at most save."""
    if cost - lower_bound <= _NO_MONEY:
        return 0.0
    return (cost - lower_bound) / abs(cost) if 0 < abs(cost) < math.inf else math.inf


def judge(cost: float, lower_bound: float, gap: float, budget: TimeBudget) -> Status:
    """Say whether a plan is proven within `gap`, and if not, whether for want of time."""
    if relative_gap(cost, lower_bound) <= max(gap, FINEST_GAP):
        return Status.OPTIMAL
    return Status.TIME_LIMIT if budget.has_cut_short else Status.HEURISTIC
