"""Shift schedules: who works when, chosen jointly against the stochastic objective."""

from typing import Any

import lazy_loader

from fluidstaff import hookimpl

# Every installed plugin is imported for --help, so the work is imported on first use.
__getattr__, _, __all__ = lazy_loader.attach(__name__, [], {"extension": ["Shifts"]})


@hookimpl
def fluidstaff_extensions() -> dict[str, Any]:
    """Own the [shifts] table."""
    from fluidstaff_shifts.extension import Shifts

    return {"shifts": Shifts}
