"""Capacity uncertainty: shrinkage, absence and working speed."""

from collections.abc import Callable

from fluidstaff import hookimpl
from fluidstaff.kit import Extension
from fluidstaff_capacity.extension import Capacity

__all__ = ["Capacity"]


@hookimpl
def fluidstaff_extensions() -> dict[str, Callable[..., Extension]]:
    """Own the [capacity] table."""
    return {"capacity": Capacity}
