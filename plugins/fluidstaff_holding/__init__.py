"""Holding costs: a price for each minute that a caller waits.

A queue in the fluid model is as long as its rate of abandonment times the mean patience, so the LP
counts penalty + holding cost × mean patience for each lost call (Harrison and Zeevi, 2005,
section 6). The simulator charges the minutes that callers really wait.
"""

from typing import Any

import lazy_loader

from fluidstaff import hookimpl

# Every installed plugin is imported for --help, so the work is imported on first use.
__getattr__, _, __all__ = lazy_loader.attach(__name__, [], {"extension": ["Holding"]})


@hookimpl
def fluidstaff_extensions() -> dict[str, Any]:
    """Own the [holding] table."""
    from fluidstaff_holding.extension import Holding

    return {"holding": Holding}
