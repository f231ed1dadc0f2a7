"""What a call history says, and how each of its files was read."""

from collections.abc import Iterator
from dataclasses import replace

from fluidstaff.history.record import History
from fluidstaff.history.report import TableReport
from fluidstaff.output import charts
from fluidstaff.output.views.phrases import DAY_NAMES, records
from fluidstaff.support.report import Block, Chart, Facts, Report, Section, Table
from fluidstaff.support.wording import UNKNOWN, amount, counted, listed, ratio, sentence

QUEUES = "queues"


def history_report(history: History) -> Report:
    """Return the calls of each class, and then the account of each table."""
    dates = history.dates
    weekdays = [date.weekday() for date in dates]
    counts = [counted(weekdays.count(day), DAY_NAMES[day]) for day in sorted(set(weekdays))]
    days = listed(counts, len(DAY_NAMES))
    lengths = (f"{m:g}-minute intervals" if m else "single calls" for m in history.row_minutes)
    return Report(
        "Call history",
        f"{counted(history.calls, 'call')} on {counted(history.days, 'day')}.",
        scope=f"{dates[0]} to {dates[-1]}" if dates else "",
        summary=[f"From {' and '.join(lengths)}, on {days}."] if dates else (),
        sections=[_charted(queues_section(history), history), *_table_sections(history)],
        sheets=lambda: {"table": records(history.to_frame())},
        warnings=history.warnings,
    )


def queues_section(history: History) -> Section:
    """Return a row for each class, with a dash for what the files do not tell."""
    rows = [
        (
            name,
            amount(own.calls),
            amount(own.calls / max(history.days, 1)),
            UNKNOWN if own.abandoned is None else ratio(own.abandoned, own.calls),
            _seconds(own.handle_seconds),
            _seconds(own.patience_seconds),
        )
        for name, own in history.classes.items()
    ]
    header = ("Queue", "Calls", "A day", "Abandoned", "Handle time", "Patience")
    return Section(QUEUES, "Calls by queue", [Table(header, rows)])


def _charted(section: Section, history: History) -> Section:
    dates = Chart("dates", "Calls by date", lambda w: charts.draw_history_dates(history, w))
    day = Chart("day", "An average day", lambda w: charts.draw_history_day(history, w))
    return replace(section, blocks=[dates, day, *section.blocks]) if history.dates else section


def _table_sections(history: History) -> Iterator[Section]:
    first_read_so: dict[object, str] = {}
    for number, table in enumerate(history.tables, start=1):
        way = (table.layout, *table.columns.items(), *table.units.items(), *table.notes)
        like = first_read_so.setdefault(way, table.name)
        blocks: list[Block] = [
            f"{counted(table.calls, 'call')} from {counted(table.rows, 'row')}; {table.layout}.",
            *(_decisions(table) if like == table.name else [f"Read in the same way as {like}."]),
            *(f"Skipped {skipped}." for skipped in table.describe_skipped()),
        ]
        yield Section(f"table-{number}", table.name, blocks)


def _decisions(table: TableReport) -> list[Block]:
    columns = [
        (role, f"{column}: {table.units[role]}" if role in table.units else column)
        for role, column in table.columns.items()
    ]
    return [Facts(columns), *map(sentence, table.notes)]


def _seconds(seconds: float | None) -> str:
    return UNKNOWN if seconds is None else f"{seconds:,.0f} s"
