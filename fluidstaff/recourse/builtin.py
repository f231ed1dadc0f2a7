"""Offers the built-in recourse solvers."""

from collections.abc import Callable

from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.recourse.batch import BatchSolver
from fluidstaff.recourse.glop import GlopSolver


@hookimpl
def fluidstaff_recourse_solvers() -> dict[str, Callable[..., RecourseSolver]]:
    """Offer `batch` and `glop`."""
    return {"batch": BatchSolver, "glop": GlopSolver}
