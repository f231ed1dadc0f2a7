"""Holding costs: a price for each minute that a caller waits.

A queue in the fluid model is as long as its rate of abandonment times the mean patience, so the LP
counts penalty + holding cost × mean patience for each lost call (Harrison and Zeevi, 2005,
section 6). The simulator charges the minutes that callers really wait.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Discriminator, Tag

from fluidstaff import InputError, hookimpl
from fluidstaff.kit import Amount, Extension, Options, Problem, suggest

__all__ = ["Holding"]


def _kind_of_cost(given: object) -> str:
    return "<by class>" if isinstance(given, dict) else "<one>"


class Holding(Options, Extension):
    """Charge for each minute that a caller waits.

    Attributes
    ----------
    cost_per_minute
        One cost for every class, or costs by class name. A class left out waits for free.
    """

    cost_per_minute: Annotated[
        Annotated[Amount, Tag("<one>")] | Annotated[dict[str, Amount], Tag("<by class>")],
        Discriminator(_kind_of_cost),
    ]

    def adjust_problem(self, problem: Problem) -> Problem:
        """Add to the problem's cost of waiting, which the LP and the simulator both read."""
        names, given = problem.centre.class_names, self.cost_per_minute
        by_class = given if isinstance(given, dict) else dict.fromkeys(names, given)
        for name in by_class:
            if name not in names:
                raise InputError(
                    f'holding.cost_per_minute: "{name}" is not a class of calls. '
                    + suggest(name, names)
                )
        costs = np.array([by_class.get(name, 0.0) for name in names])
        return replace(problem, waiting_cost_per_minute=problem.waiting_cost_per_minute + costs)


@hookimpl
def fluidstaff_extensions() -> dict[str, Callable[..., Extension]]:
    """Own the [holding] table."""
    return {"holding": Holding}
