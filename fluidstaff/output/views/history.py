"""What a call history says."""

from dataclasses import asdict

from fluidstaff.history.record import History
from fluidstaff.output.views.phrases import records
from fluidstaff.support.report import Report, Section, Table
from fluidstaff.support.wording import counted


def history_report(history: History) -> Report:
    """Return the calls of each class."""
    dates = history.dates
    rows = [{"queue": name} | asdict(summary) for name, summary in history.classes.items()]
    return Report(
        "Call history",
        f"{counted(history.calls, 'call')} on {counted(history.days, 'day')}.",
        scope=f"{dates[0]} to {dates[-1]}" if dates else "",
        sections=[Section("queues", "Calls by queue", [Table.of(rows)])],
        sheets=lambda: {"table": records(history.to_frame())},
        warnings=history.warnings,
    )
