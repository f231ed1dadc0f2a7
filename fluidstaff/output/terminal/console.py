"""The terminal: consoles and tables that show users' text as typed, and number formats."""

import math
import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fluidstaff.results.estimate import Estimate

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDTH_IN_A_PIPE = 100
UNKNOWN = "–"


def make_console(*, stderr: bool = False) -> Console:
    """Return a console that never reads markup or emoji codes into text."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, _WIDTH_IN_A_PIPE)
    return console


def text(words: object, style: str = "") -> Text:
    """Return words to print as they are, without characters that would steer the terminal."""
    return Text(_CONTROL_CHARACTERS.sub("\ufffd", str(words)), style)


def heading(words: str) -> Text:
    """Return a section's title, after a blank line."""
    return text(f"\n{words}", "bold")


def table(header: Sequence[str], rows: Iterable[Sequence[object]], *, labels: int = 1) -> Table:
    """Return a table whose first `labels` columns are words, and the rest numbers."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        result.add_column(
            text(name), justify="left" if index < labels else "right", overflow="fold"
        )
    for row in rows:
        result.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    return result


def print_warnings(warnings: Iterable[str]) -> None:
    """Print warnings on standard error."""
    console = make_console(stderr=True)
    for warning in dict.fromkeys(warnings):
        console.print(text("Warning: ", "yellow") + text(warning), soft_wrap=True)


def amount(value: float | None) -> str:
    """Format money or a number of calls: whole when large, with decimals when small."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    decimals = (
        0 if abs(value) >= 99.95 or abs(value - round(value)) < 5e-3 else 1 + (abs(value) < 1)
    )
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percent(share: float | None, decimals: int = 1) -> str:
    """Format a share of one."""
    if share is None or not math.isfinite(share):
        return UNKNOWN
    return f"{round(share, decimals + 2) + 0.0:.{decimals}%}"


def with_error(estimate: Estimate, *, as_percent: bool = False) -> str:
    """Format an estimate as mean ± half-width."""
    show = percent if as_percent else amount
    if not (math.isfinite(estimate.mean) and math.isfinite(estimate.half_width)):
        return show(estimate.mean)
    if not as_percent and abs(estimate.mean) >= 99.95 and estimate.half_width >= 1:
        return f"{show(estimate.mean)} ± {estimate.half_width:,.0f}"
    return f"{show(estimate.mean)} ± {show(estimate.half_width).removesuffix('%')}"
