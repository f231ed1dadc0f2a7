"""What was read from history files, for the terminal."""

from rich.console import Console

from fluidstaff.history.log import counted
from fluidstaff.history.record import History
from fluidstaff.history.report import TableReport
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.output.terminal.console import heading, table, text
from fluidstaff.support.wording import UNKNOWN, amount, percent


def print_history(console: Console, history: History) -> None:
    """Print the totals, then the account of each table."""
    print_totals(console, history)
    described: dict[object, str] = {}
    for report in history.tables:
        console.print(heading(report.name), soft_wrap=True)
        way = (report.layout, *report.columns.items(), *report.units.items(), *report.notes)
        _print_report(console, report, like=described.get(way))
        described.setdefault(way, report.name)


def print_totals(console: Console, history: History) -> None:
    """Print the span of a history, and a line for each class."""
    first, last = history.dates[0], history.dates[-1]
    span = f"{first} to {last}" if first != last else str(first)
    calls = f"{amount(history.calls)} calls on {counted(history.days, 'day')}, {span}"
    console.print(text(calls, "bold"))
    weekdays = [date.weekday() for date in history.dates]
    days = ", ".join(f"{weekdays.count(day)} {WEEKDAYS[day]}" for day in sorted(set(weekdays)))
    lengths = (f"{m:g}-minute intervals" if m else "single calls" for m in history.row_minutes)
    console.print(text(f"From {' and '.join(lengths)}; {days}\n"))
    rows = [
        (
            name,
            amount(summary.calls),
            amount(summary.calls / history.days),
            UNKNOWN
            if summary.abandoned is None or not summary.calls
            else percent(summary.abandoned / summary.calls),
            _seconds(summary.handle_seconds),
            _seconds(summary.patience_seconds),
        )
        for name, summary in history.classes.items()
    ]
    console.print(table(("class", "calls", "a day", "abandoned", "handle time", "patience"), rows))


def _print_report(console: Console, report: TableReport, like: str | None) -> None:
    lines = [f"{amount(report.calls)} calls from {counted(report.rows, 'row')}; {report.layout}"]
    if like is not None:
        lines.append(f"Read in the same way as {like}")
    else:
        width = max(map(len, report.columns), default=0)
        for role, column in report.columns.items():
            unit = f": {report.units[role]}" if role in report.units else ""
            lines.append(f"  {role:<{width}}  {column}{unit}")
        lines += [note[0].upper() + note[1:] for note in report.notes]
    lines += [f"Skipped {skipped}" for skipped in report.describe_skipped()]
    for line in lines:
        console.print(text(f"  {line}"), soft_wrap=True)


def _seconds(seconds: float | None) -> str:
    return UNKNOWN if seconds is None else f"{seconds:,.0f} s"
