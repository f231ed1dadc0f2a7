"""Capacity uncertainty: shrinkage, absence and working speed."""

from typing import Any

import lazy_loader

from fluidstaff import hookimpl

# Every installed plugin is imported for --help, so the work is imported on first use.
__getattr__, _, __all__ = lazy_loader.attach(__name__, [], {"extension": ["Capacity"]})


@hookimpl
def fluidstaff_extensions() -> dict[str, Any]:
    """Own the [capacity] table."""
    from fluidstaff_capacity.extension import Capacity

    return {"capacity": Capacity}
