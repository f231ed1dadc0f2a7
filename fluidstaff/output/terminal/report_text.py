"""A report as text: the answer, then whatever of the detail is short."""

from collections.abc import Collection, Iterator

from rich.console import Console, RenderableType

from fluidstaff.output.terminal.console import heading, table, text
from fluidstaff.support.report import Block, Facts, Gallery, Report, Section, Table, TableGroup
from fluidstaff.support.wording import joined, listed

_MOST_ROWS, _LINES_ABOVE_A_TABLE = 24, 3
_COLOURS = {"met": "green", "missed": "red", "unclear": "yellow", None: ""}


def print_report(console: Console, report: Report, in_full: Collection[str] = ()) -> None:
    """Print a report. The sections named `in_full` are printed however long they are."""
    console.print(text(joined(report.subject, report.kind, report.scope, by=" · "), "dim"))
    # Not broken into lines, so that a log can be searched for the sentence that a file has.
    console.print(text(report.headline, f"bold {_COLOURS[report.verdict]}"), soft_wrap=True)
    for alert in report.alerts:
        console.print(text(alert, "yellow"), soft_wrap=True)
    for number, sentence in enumerate(report.summary):
        console.print(text(sentence if number else f"\n{sentence}"))
    for number, figure in enumerate(figures := report.figures):
        label = figure.label.ljust(max(len(one.label) for one in figures))
        value = figure.value.rjust(max(len(one.value) for one in figures))
        line = text(f"{label}  ") + text(value, "bold") + text(f"  {figure.detail}".rstrip())
        console.print(line if number else text("\n") + line)
    left_out: list[str] = []
    for section in report.sections:
        if section.key in in_full or section.in_terminal:
            left_out += _print_section(console, section, section.key in in_full)
    if left_out:
        hint = (
            f"\nToo long to print: {listed(left_out)}. Add --out FILE.xlsx or --report FILE.html."
        )
        console.print(text(hint, "dim"))


def _print_section(console: Console, section: Section, in_full: bool) -> list[str]:
    """Print a section, and return the titles of its tables that are too long."""
    # The first table is the section's answer, such as a row for each queue, so it may be longer.
    first = next((block for block in section.blocks if isinstance(block, Table)), None)
    long = [
        block
        for block in section.blocks
        if _rows(block) > _MOST_ROWS * (2 if block is first else 1) and not in_full
    ]
    if parts := [part for b in section.blocks if b not in long for part in _parts(b)]:
        console.print(heading(section.title))
        for part in parts:
            console.print(part)
    titles = (getattr(block, "title", "") or getattr(block, "caption", "") for block in long)
    return [f'"{title or section.title}"' for title in titles]


def _rows(block: Block) -> int:
    if isinstance(block, TableGroup):
        return block.row_count + _LINES_ABOVE_A_TABLE * len(block.tables)
    return len(block.rows) if isinstance(block, Table) else 0


def _parts(block: Block) -> Iterator[RenderableType]:
    match block:
        case str() if block:
            yield text(block)
        case Table() if block.rows:
            yield from [text(f"\n{block.caption}")] * bool(block.caption)
            yield table(block.header, block.rows, labels=block.labels)
            yield from [text(block.note, "dim")] * bool(block.note)
        case TableGroup():
            yield from [text(f"\n{block.title}")] * bool(block.row_count)
            yield from (part for one in block.tables for part in _parts(one))
        case Gallery():
            yield from _parts(Facts([(chart.title, chart.caption) for chart in block.charts]))
        case Facts():
            yield from (text(f"{label}: ", "bold") + text(words) for label, words in block.items)
