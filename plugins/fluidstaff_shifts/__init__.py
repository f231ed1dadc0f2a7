"""Shift schedules: who works when, chosen jointly against the stochastic objective."""

from collections.abc import Callable

from fluidstaff import hookimpl
from fluidstaff.kit import Extension
from fluidstaff_shifts.extension import Shifts

__all__ = ["Shifts"]


@hookimpl
def fluidstaff_extensions() -> dict[str, Callable[..., Extension]]:
    """Own the [shifts] table."""
    return {"shifts": Shifts}
