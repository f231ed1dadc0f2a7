"""The result protocol: what a result says, once, for the terminal, files, pages and notebooks.

All text here is plain. Whatever shows it escapes it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol, Self

from fluidstaff.support.wording import amount

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[Mapping[str, Any]]
Verdict = Literal["met", "missed", "unclear"]


@dataclass(frozen=True)
class KeyFigure:
    """A headline number: its label, its formatted value, and a few words under it."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Table:
    """Formatted cells, of which the first `labels` columns are words and the rest numbers.

    A long table is left out of the terminal, and folded away on a page.

    Parameters
    ----------
    header, rows
        The columns' names, and the text of each cell.
    caption, note
        Words above it and below it.
    strong_row
        The row to stress: -1 for a total, 0 for a winner.

    Examples
    --------
    >>> Table.of([{"name": "Agent 07", "paid_hours": 37.5}]).rows
    [['Agent 07', '37.5']]
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    caption: str = ""
    note: str = ""
    strong_row: int | None = None

    @classmethod
    def of(cls, rows: Rows, caption: str = "") -> Self:
        """Format rows of plain values, with the words first and without empty columns."""
        keys = dict.fromkeys(key for row in rows for key in row if row[key] is not None)
        words = [key for key in keys if any(_is_text(row.get(key)) for row in rows)]
        numbers = [key for key in keys if key not in words]
        cells = [
            ["" if row.get(key) is None else str(row[key]) for key in words]
            + [amount(row.get(key)) for key in numbers]
            for row in rows
        ]
        header = [str(key).replace("_", " ").capitalize() for key in words + numbers]
        return cls(header, cells, labels=len(words), caption=caption)


def _is_text(value: object) -> bool:
    return value is not None and (isinstance(value, bool) or not isinstance(value, Real))


@dataclass(frozen=True)
class TableGroup:
    """Small tables side by side under one title, such as one for each day."""

    title: str
    tables: Sequence[Table]

    @property
    def row_count(self) -> int:
        """The rows in all its tables."""
        return sum(len(table.rows) for table in self.tables)


@dataclass(frozen=True)
class Facts:
    """Labels, each with a few words."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Chart:
    """A chart, which is drawn only when a page or `fluidstaff.chart` asks for it.

    Parameters
    ----------
    name
        What `fluidstaff.chart` calls it. It differs from the report's other charts'.
    draw
        Given a width, whose `inches` differ for a page and a phone, returns a matplotlib figure.
        `chart_axes` starts one in the report's style.

    Examples
    --------
    >>> from fluidstaff.kit import Chart, chart_axes
    >>> def draw(width):
    ...     figure, axes = chart_axes(width, x="Week", y="Hires")
    ...     axes.plot([1, 2, 3], [4, 0, 2])
    ...     return figure
    >>> chart = Chart("hires", "Hires by week", draw)
    """

    name: str
    title: str
    draw: Callable[[Any], Any]
    caption: str = ""


@dataclass(frozen=True)
class Gallery:
    """Narrow charts side by side, each under its title and caption."""

    charts: Sequence[Chart]


Block = str | Table | TableGroup | Facts | Chart | Gallery


@dataclass(frozen=True)
class Section:
    """One question and its answer.

    Parameters
    ----------
    key
        Its anchor on a page.
    blocks
        Tables, charts and the like. A string is a paragraph, and an empty one is passed over.
    in_terminal
        False keeps it for the page.

    Examples
    --------
    >>> from fluidstaff.kit import Section, Table
    >>> section = Section("hires", "Hiring", ["Hire two.", Table.of([{"week": 1, "hires": 2}])])
    """

    key: str
    title: str
    blocks: Sequence[Block]
    in_terminal: bool = True


class Presenter(Protocol):
    """Words fluidstaff's own results, and lays any out. It lives above them, in `output`."""

    def report_of(self, result: Result) -> Report:
        """Return the report of a built-in result."""

    def notebook_html(self, report: Report) -> str:
        """Return the top of a report."""


class Result:
    """Base of whatever a command returns. A new kind needs only `to_report`.

    It can then be printed, saved in every format, charted and shown in a notebook. Override
    `to_dict` and `to_frame` where the JSON or the CSV should hold more than the report's sheets.

    Examples
    --------
    >>> from fluidstaff.kit import Report, Result
    >>> class Hiring(Result):
    ...     def to_report(self):
    ...         return Report("Hiring", "Hire two.", sheets={"hires": [{"week": 1, "hires": 2}]})
    >>> Hiring().to_dict()["hires"]
    [{'week': 1, 'hires': 2}]
    """

    _presenter: ClassVar[Presenter]

    def to_report(self) -> Report:
        """Return what the result says. This formats figures that it has, and computes none."""
        return Result._presenter.report_of(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as the command line's JSON has it."""
        report = self.to_report()
        words = {"summary": list(report.summary), "warnings": list(report.warnings)}
        tables = {
            name.replace(" ", "_"): [{key: _for_json(row[key]) for key in row} for row in rows]
            for name, rows in report.all_sheets().items()
        }
        top = report._answer() | words
        return top | {name: rows for name, rows in tables.items() if name not in top}

    def to_frame(self) -> pd.DataFrame:
        """Return the main table, which is what a CSV file holds."""
        import pandas as pd

        return pd.DataFrame(next(iter(self.to_report().all_sheets().values()), []))

    def _answer(self) -> dict[str, Any]:
        """Return the keys that lead the JSON, in the words of every other output."""
        report = self.to_report()
        return {"verdict": report.verdict, "headline": report.headline, "alerts": [*report.alerts]}

    def _repr_html_(self) -> str:
        return Result._presenter.notebook_html(self.to_report())


def _for_json(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True)
class Report(Result):
    """What a result says, in the order in which every output shows it. It is a result itself.

    Parameters
    ----------
    kind
        Such as "Staffing plan".
    headline
        The answer, in one sentence or two.
    subject, scope
        Such as the centre's name, and the days and hours.
    verdict
        Whether the service targets are "met", "missed" or "unclear", if any were checked.
    alerts
        What must not be overlooked, such as a time with nobody on the phones.
    summary
        A few further sentences.
    figures, sections
        The key numbers, and then the detail. A notebook shows the first table.
    sheets
        By name, rows of plain values at full precision, for the workbook; the main table comes
        first. A function that returns them is called only when they are needed.
    other_charts
        Charts that `fluidstaff.chart` can draw, but that no section shows.
    warnings
        What the planner should look into.

    Examples
    --------
    >>> from fluidstaff.kit import Report, Section, Table
    >>> rows = [{"week": 1, "hires": 2}]
    >>> report = Report(
    ...     "Hiring", "Hire two.", sections=[Section("hires", "By week", [Table.of(rows)])],
    ...     sheets={"hires": rows},
    ... )
    """

    kind: str
    headline: str
    _: KW_ONLY
    subject: str = ""
    scope: str = ""
    verdict: Verdict | None = None
    alerts: Sequence[str] = ()
    summary: Sequence[str] = ()
    figures: Sequence[KeyFigure] = ()
    sections: Sequence[Section] = field(default=(), repr=False)
    sheets: Mapping[str, Rows] | Callable[[], Mapping[str, Rows]] = field(default=dict, repr=False)
    other_charts: Sequence[Chart] = field(default=(), repr=False)
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("alerts", "summary", "warnings"):
            given = getattr(self, name)
            sentences = filter(None, [given] if isinstance(given, str) else given)
            object.__setattr__(self, name, tuple(dict.fromkeys(sentences)))
        object.__setattr__(self, "warnings", [w for w in self.warnings if w not in self.alerts])
        object.__setattr__(self, "sections", tuple(self.sections))

    def to_report(self) -> Report:
        """Return itself."""
        return self

    def all_sheets(self) -> Mapping[str, Rows]:
        """Return the sheets by name."""
        return self.sheets() if callable(self.sheets) else self.sheets

    @property
    def charts(self) -> dict[str, Chart]:
        """Its charts by name, apart from those in a gallery."""
        blocks = [block for section in self.sections for block in section.blocks]
        return {b.name: b for b in [*blocks, *self.other_charts] if isinstance(b, Chart)}
