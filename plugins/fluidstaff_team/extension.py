"""The [team] table. Every centre with an extension imports this, so the work is imported late."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fluidstaff.kit import Extension, Findings
from fluidstaff_team.options import TeamOptions

if TYPE_CHECKING:
    from collections.abc import Sequence

    from fluidstaff import Horizon
    from fluidstaff.kit import InputSheet, Problem, RosterTrials, Staffing, Workers


class Team(TeamOptions, Extension):
    """Roster named people under their contracts, with their leave and wishes."""

    @property
    def order(self) -> int:
        """Straight after the shifts, so that other extensions adjust those that are worked."""
        return 11

    def adjust_problem(self, problem: Problem) -> Problem:
        """Give the decisions their people."""
        from fluidstaff_team.building import with_team

        return with_team(problem, self)

    def describe(self, problem: Problem, staffing: Staffing) -> Findings | None:
        """Return who works what, each person's share, the wishes, and the hand-outs."""
        if staffing.roster is None:
            return Findings(warnings="This staffing names nobody, so [team] had no part in it.")
        from fluidstaff_team.findings import describe_roster

        return describe_roster(problem, staffing)

    def advise(
        self, problem: Problem, staffing: Staffing, trials: RosterTrials, workers: Workers
    ) -> Findings | None:
        """Return what wishes cost and which leave is harmless, or what a short team lacks."""
        from fluidstaff_team.advice import advise

        return advise(problem, staffing, trials, workers)

    def read_roster(
        self, problem: Problem, sheets: Sequence[InputSheet]
    ) -> tuple[Staffing, Findings] | None:
        """Pay a saved or edited roster, and check it against the rules."""
        from fluidstaff_team.rosters import read_roster

        return read_roster(problem, sheets)

    @staticmethod
    def starter(horizon: Horizon, pool: str) -> tuple[str, dict[str, str]]:
        """Return the tables that ``init --team`` adds to a centre file, and their files."""
        from fluidstaff_team.starter import starter

        return starter(horizon, pool)
