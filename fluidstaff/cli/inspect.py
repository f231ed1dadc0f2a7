"""``fluidstaff inspect``."""

from typing import Any

from fluidstaff.cli import options
from fluidstaff.cli.reading_flags import Files, with_reading_flags


@with_reading_flags
def inspect(
    files: Files,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Say what is read from history files, and what is skipped."""
    from fluidstaff.cli.common import hand_over, working
    from fluidstaff.history.reading import read_history
    from fluidstaff.output.views.history import QUEUES

    with working(plugin):
        history = read_history(files, **reading)
    hand_over(history, as_json=as_json, in_full=[QUEUES])
