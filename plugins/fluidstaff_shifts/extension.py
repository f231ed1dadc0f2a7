"""The [shifts] table, and what it does to a problem."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from fluidstaff import InputError
from fluidstaff.kit import (
    Extension,
    Findings,
    GivenShift,
    Options,
    Problem,
    Staffing,
    one_or_many,
)
from fluidstaff_shifts.effort import default_gap
from fluidstaff_shifts.findings import describe_schedule
from fluidstaff_shifts.gaps import gap_rows, gap_warnings
from fluidstaff_shifts.given import pay_given
from fluidstaff_shifts.menu import Menu
from fluidstaff_shifts.offer import DailyOffer, decisions_of
from fluidstaff_shifts.options import Premium, ScheduleLimits, Shift, Week


class Shifts(Options, Extension):
    """Choose how many agents of each pool work each shift, with breaks and weekly patterns."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Shift] = Field(init=False)

    week: Week | None = None
    limits: ScheduleLimits = Field(default_factory=ScheduleLimits)
    premiums: Annotated[tuple[Premium, ...], BeforeValidator(one_or_many)] = ()

    @model_validator(mode="before")
    @classmethod
    def _only_tables(cls, given: Any) -> Any:
        for key, value in given.items() if isinstance(given, dict) else ():
            if key not in cls.model_fields and not isinstance(value, dict | Shift):
                table = "limits" if key in ScheduleLimits.model_fields else "NAME"
                raise InputError(f'"{key}" is not a table. Put it under [shifts.{table}].')
        return given

    @model_validator(mode="after")
    def _has_shifts(self) -> Self:
        if not self.__pydantic_extra__:
            raise InputError(
                'there are none. Add a table like [shifts.early] with start = "08:00" and '
                'length = "8 h". The names week, limits and premiums are taken.'
            )
        return self

    @property
    def order(self) -> int:
        """Early, so that other extensions can adjust the shifts."""
        return 10

    def adjust_problem(self, problem: Problem) -> Problem:
        """Replace the decisions by the people on each shift and break."""
        menu = self._menu(problem)
        offer = DailyOffer(
            problem.centre,
            self.__pydantic_extra__,
            self.premiums,
            self.limits,
            has_week=self.week is not None,
        )
        problem = replace(problem, decisions=decisions_of(menu, self.limits), shift_offer=offer)
        settings = problem.centre.solve_settings.with_default_gap(default_gap(menu, problem))
        centre = replace(problem.centre, solve_settings=settings)
        warnings = (*problem.warnings, *self._unlikely_premiums())
        return replace(problem, centre=centre, warnings=warnings)

    def describe(self, problem: Problem, staffing: Staffing) -> Findings | None:
        """Return the shifts, breaks, headcount, roster and gaps of a staffing made of shifts."""
        if problem.decisions.team and isinstance(problem.shift_offer, DailyOffer):
            gaps = gap_rows(menu := problem.shift_offer.menu(problem.centre), problem)
            return Findings(
                {"gaps": gaps} if gaps else {}, warnings=gap_warnings(menu, problem, gaps)
            )
        if staffing.counts is None:
            return None
        menu = self._menu(problem)
        counts = dict(zip(problem.decisions.labels, staffing.counts, strict=True))
        return describe_schedule(
            menu, problem, staffing, np.array([counts.get(n, 0.0) for n in menu.labels])
        )

    def pay_shifts(
        self, problem: Problem, shifts: Sequence[GivenShift], breaks: Sequence[GivenShift]
    ) -> tuple[Staffing, Findings]:
        """Pay each row as the shift of its name or hours, and take its breaks off the phones."""
        return pay_given(problem, self.__pydantic_extra__, self.premiums, shifts, breaks)

    def _unlikely_premiums(self) -> list[str]:
        """Warn of more than double time, which is rarer than a factor written by mistake."""
        premiums = {name: shift.premium for name, shift in self.__pydantic_extra__.items()}
        premiums |= {f"premiums[{n}]": rule.premium for n, rule in enumerate(self.premiums, 1)}
        return [
            f"shifts.{place}.premium = {premium:g} pays {1 + premium:g} times the wage. If you "
            f"meant {premium:g} times, write {premium - 1:g}; 10% more is 0.1."
            for place, premium in premiums.items()
            if premium > 1
        ]

    def _menu(self, problem: Problem) -> Menu:
        shifts = self.__pydantic_extra__
        return Menu(problem.centre, shifts, self.week, self.premiums, self.limits.full_time)
