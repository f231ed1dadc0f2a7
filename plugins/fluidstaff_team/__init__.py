"""Rosters for named people, fitted to simulated service, and changes to them during the day."""

from typing import Any

import lazy_loader

from fluidstaff import hookimpl

# Every installed plugin is imported for --help, so the work is imported on first use.
__getattr__, _, __all__ = lazy_loader.attach(
    __name__, [], {"extension": ["Team"], "replanning": ["Replan", "replan"]}
)


@hookimpl
def fluidstaff_extensions() -> dict[str, Any]:
    """Own the [team] table."""
    from fluidstaff_team.extension import Team

    return {"team": Team}


@hookimpl
def fluidstaff_commands() -> dict[str, Any]:
    """Offer ``replan`` and ``hand-outs``."""
    from fluidstaff_team import commands

    return {"replan": commands.replan, "hand-outs": commands.hand_outs}
