"""The terminal: consoles and tables that show users' text as typed."""

import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDTH_IN_A_PIPE = 100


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
