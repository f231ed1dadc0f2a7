"""Offers the built-in optimizers."""

from collections.abc import Callable

from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.protocols import Optimizer
from fluidstaff.staffing.optimizers.decomposition import Decomposition
from fluidstaff.staffing.optimizers.erlang import ErlangAOptimizer, ErlangCOptimizer
from fluidstaff.staffing.optimizers.extensive import Extensive
from fluidstaff.staffing.optimizers.gradient import Gradient
from fluidstaff.staffing.optimizers.newsvendor import Newsvendor


@hookimpl
def fluidstaff_optimizers() -> dict[str, Callable[..., Optimizer]]:
    """Offer the optimizers."""
    return {
        "decomposition": Decomposition,
        "erlang-a": ErlangAOptimizer,
        "erlang-c": ErlangCOptimizer,
        "extensive": Extensive,
        "gradient": Gradient,
        "newsvendor": Newsvendor,
    }
