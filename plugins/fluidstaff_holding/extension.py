"""The [holding] table."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Discriminator, Tag

from fluidstaff import InputError
from fluidstaff.kit import Amount, Extension, Options, Problem, suggest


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
