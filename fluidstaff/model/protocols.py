"""What each kind of component does. Those of routing policies are in `policy`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from pathlib import Path

    import numpy as np

    from fluidstaff.model.centre import Centre, SolveSettings
    from fluidstaff.model.day import Day, DayBatch
    from fluidstaff.model.demand import Demand
    from fluidstaff.model.fluid import FluidLPs, FluidSolution
    from fluidstaff.model.given_shift import GivenShift
    from fluidstaff.model.problem import Problem
    from fluidstaff.model.raw_table import RawTable
    from fluidstaff.model.solution import Solution
    from fluidstaff.model.staffing import Staffing
    from fluidstaff.parallel import Workers
    from fluidstaff.refinement.targets.trials import RosterTrials
    from fluidstaff.results.plan import Findings
    from fluidstaff.staffing.files.sheet import InputSheet
    from fluidstaff.support.arrays import Floats


class DemandModel(Protocol):
    """Says which days a centre may face."""

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Return the possible days, with classes in the centre's order."""


class PreparedLPs(Protocol):
    """LPs that are ready to be solved again and again for different agents."""

    def solve(self, agents: Floats) -> FluidSolution:
        """Solve each scenario's LP for its row of `agents`, shape (scenarios, pools)."""


class RecourseSolver(Protocol):
    """Solves the fluid LP for many scenarios."""

    def prepare(self, lps: FluidLPs) -> PreparedLPs:
        """Do the work that does not depend on the agents."""


@dataclass(frozen=True)
class Abilities:
    """What an optimizer says of itself, in an attribute `abilities`.

    Parameters
    ----------
    refinable
        Its answer is a start for refinement, which corrects it for queueing and service targets.
        Otherwise its answer is kept as it is, and only checked by simulation.
    models_queueing
        It allows for queueing itself, so its plans need no warning that the fluid model does not.

    Examples
    --------
    >>> class Mine:
    ...     abilities = Abilities(refinable=True)
    """

    refinable: bool = False
    models_queueing: bool = False


class Optimizer(Protocol):
    """Chooses the counts of a problem's decisions. It may declare its `Abilities`."""

    def optimize(
        self, problem: Problem, solver: RecourseSolver, settings: SolveSettings
    ) -> Solution:
        """Return counts that keep the decisions' bounds and limits."""


class HistoryReader(Protocol):
    """Opens one kind of history file.

    A reader may also have ``convert(table: RawTable) -> RawTable | None``. It is offered every
    table from text, a workbook or a DataFrame, and returns None for those that are not its own.
    """

    def accepts(self, path: Path, head: bytes) -> bool:
        """Say whether the file, which begins with `head`, is of this kind."""

    def read(self, path: Path) -> Iterable[RawTable]:
        """Return its tables, as they are."""


class Extension:
    """Base for a plugin that owns a table of the centre file. Override what you need.

    Extensions run by rising `order`, then by name. One that replaces the decisions should have a
    low order, so that others can adjust them.
    """

    @property
    def order(self) -> int:
        """Its place among the extensions."""
        return 50

    def adjust_problem(self, problem: Problem) -> Problem:
        """Return the problem as the optimizer and the simulator should see it."""
        return problem

    def adjust_day(self, problem: Problem, day: Day, rng: np.random.Generator) -> Day:
        """Return a simulated day as it turns out. `rng` is this extension's own, for that day."""
        return day

    def adjust_day_batch(
        self, problem: Problem, days: DayBatch, random: Callable[..., Floats]
    ) -> DayBatch:
        """Do the work of `adjust_day` for many runs at once, which is far quicker.

        Where it is overridden, it is called instead. ``random(*shape)`` returns uniform numbers by
        (runs, *shape), and each run's day must depend only on its own row.
        """
        return days

    def describe(self, problem: Problem, staffing: Staffing) -> Findings | None:
        """Return tables and sentences to show with a plan."""
        return None

    def advise(
        self, problem: Problem, staffing: Staffing, trials: RosterTrials, workers: Workers
    ) -> Findings | None:
        """Return what follows from trying changes to a roster that has just been planned."""
        return None

    def read_roster(
        self, problem: Problem, sheets: Sequence[InputSheet]
    ) -> tuple[Staffing, Findings] | None:
        """Return the staffing in the tables of a saved plan or a file, if they name its people.

        It is asked only where the decisions have a `team`.
        """
        return None

    def pay_shifts(
        self, problem: Problem, shifts: Sequence[GivenShift], breaks: Sequence[GivenShift]
    ) -> tuple[Staffing, Findings] | None:
        """Return a planner's own schedule as a plan would be paid, or None to pay it by the hour.

        The staffing has the agents on the phones and their wages, and the findings have the paid
        hours and any warnings. `breaks` are those whose times the schedule gives, if any.
        """
        return None
