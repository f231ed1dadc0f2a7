"""What a page is made of. All text here is plain: the templates escape it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Figure(NamedTuple):
    """A headline number."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Table:
    """Formatted cells, of which the first `labels` columns are words and the rest numbers.

    Attributes
    ----------
    strong_row
        The row to stress: -1 for a total, 0 for a winner.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    caption: str = ""
    note: str = ""
    strong_row: int | None = None


@dataclass(frozen=True)
class Sheaf:
    """Small tables side by side, such as one for each day, behind a title that opens them."""

    title: str
    tables: Sequence[Table]
    is_open: bool = False


@dataclass(frozen=True)
class Facts:
    """Labels, each with a few words."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Picture:
    """A chart as SVG: one drawing for a wide screen and paper, and one for a phone."""

    name: str
    description: str
    narrow: str
    wide: str = ""
    caption: str = ""


@dataclass(frozen=True)
class Gallery:
    """Narrow pictures side by side, each under its title."""

    pictures: Sequence[tuple[str, Picture]]


Block = str | Table | Sheaf | Facts | Picture | Gallery


@dataclass(frozen=True)
class Section:
    """One question and its answer. A block that is a string is a paragraph; an empty one is not."""

    key: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The top of a report, and all that a notebook shows.

    Attributes
    ----------
    kind, subject
        Such as "Staffing plan", and the centre's name.
    scope
        The days and hours.
    sentences, points
        What follows the headline: as one paragraph, and as a list.
    alerts
        What must not be missed, such as a target that is not met.
    table
        The one table that a notebook shows.
    """

    kind: str
    subject: str = ""
    scope: str = ""
    headline: str
    sentences: Sequence[str] = ()
    points: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    alerts: Sequence[str] = ()
    table: Table | None = None
