"""Offers the built-in optimizers."""

from collections.abc import Callable

from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.protocols import Optimizer
from fluidstaff.optimizers.erlang import ErlangAOptimizer, ErlangCOptimizer
from fluidstaff.optimizers.extensive import Extensive
from fluidstaff.optimizers.gradient import Gradient
from fluidstaff.optimizers.lshaped.decomposition import Decomposition
from fluidstaff.optimizers.newsvendor import Newsvendor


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
