"""What all charts share: the figure, its two widths, the colours, and text that stays text.

Nothing here uses pyplot or changes matplotlib's settings.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal
from unicodedata import east_asian_width

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fluidstaff.output.charts.fonts import families_for

INK, MUTED, GREY, RULE = "#1f2933", "#5b6773", "#9aa5b1", "#e1e5ea"
# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, SKY, ORANGE = "#0072b2", "#56b4e9", "#e69f00"
GREEN, PINK, RED = "#009e73", "#cc79a7", "#d55e00"
AREA_COLOURS = (BLUE, SKY, ORANGE, GREEN, PINK, RED)
LINE_COLOURS = (BLUE, ORANGE, GREEN, PINK)
POINTS = 9.5

_CHARACTERS_AN_INCH = 12.5
_CHARACTERS_OF_A_SWATCH = 6


@dataclass(frozen=True)
class Width:
    """How wide a chart is drawn, and so how much fits across it."""

    inches: float
    days_across: int
    ticks: int
    longest_label: int


WIDE = Width(9.0, days_across=7, ticks=8, longest_label=36)
NARROW = Width(3.8, days_across=3, ticks=5, longest_label=18)


class Drawing(Figure):
    """A figure that shows itself in a notebook, whether or not pyplot was ever imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_chart(width: Width, inches_high: float) -> Drawing:
    """Return an empty chart."""
    return Drawing(figsize=(width.inches, inches_high), layout="constrained", facecolor="white")


def chart_axes(
    width: Width, *, x: str, y: str = "", inches_high: float = 3.3
) -> tuple[Drawing, Axes]:
    """Return a matplotlib figure in the report's style, and its one pair of axes.

    Parameters
    ----------
    width
        What the `draw` of a `Chart` is given.
    x, y
        What each axis measures.

    Examples
    --------
    >>> chart = Chart("hires", "Hires", lambda w: chart_axes(w, x="Week")[0])  # doctest: +SKIP
    """
    chart = new_chart(width, inches_high)
    axes = chart.add_subplot()
    dress(axes, y)
    axes.set_xlabel(x, color=MUTED, fontsize=POINTS)
    number_ticks(axes.xaxis, width.ticks)
    return chart, axes


def add_title(figure: Figure, title: str) -> Figure:
    """Give a chart that stands alone its title."""
    as_typed(figure.suptitle(title, x=0.005, ha="left", color=INK, fontsize=12, weight="bold"))
    figure.set_figheight(figure.get_figheight() + 0.3)
    return figure


def dress(axes: Axes, unit: str = "") -> None:
    """Leave only a baseline and faint rules, with the vertical unit written level above them."""
    axes.spines[["left", "top", "right"]].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    axes.tick_params(length=0, pad=5, labelsize=POINTS, labelcolor=MUTED)
    axes.grid(axis="y", color=RULE, linewidth=0.7)
    axes.set_axisbelow(True)
    number_ticks(axes.yaxis, 6)
    axes.yaxis.set_label_coords(0, 0.5)  # It has no label, so placing one would be time wasted.
    if unit:
        axes.set_title(unit, loc="left", color=MUTED, fontsize=POINTS, y=1.0, pad=8)


def number_ticks(axis: Axis, most: int, *, shares: bool = False, whole: bool = False) -> None:
    """Put at most so many round numbers, or percentages, along an axis."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2))
    scale, sign = (100, "%") if shares else (1, "")
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{round(value * scale, 9) + 0.0:,.12g}{sign}")
    )


def shortened(name: object, longest: int) -> str:
    """Return a name on one line, as wide as so many ordinary letters at most.

    It is cut in the middle, so that names which begin alike stay distinct.
    """
    words = " ".join("".join(c if c.isprintable() else " " for c in str(name)).split())
    if _breadth(words) <= longest:
        return words
    kept = longest - 1
    while (
        _breadth(cut := f"{words[: kept - kept // 3]}…{words[len(words) - kept // 3 :]}") > longest
    ):
        kept -= 1
    return cut


def _breadth(words: str) -> float:
    """Return roughly how many ordinary letters would fill the same width."""
    return sum(
        1.8 if c in "MW@%" or east_asian_width(c) in ("W", "F") else 1.25 if c.isupper() else 1
        for c in words
    )


def as_typed(text: Text) -> Text:
    """Keep matplotlib from reading mathematics into users' words, and find fonts for them."""
    text.set_parse_math(False)
    text.set_usetex(False)
    if not text.get_text().isascii():
        text.set_fontfamily(families_for(text.get_text(), text.get_fontfamily()))
    return text


def add_legend(chart: Drawing, width: Width, entries: Sequence[tuple[Artist, str]]) -> None:
    """Put a key under the chart, in as many columns as fit, and make the chart taller for it."""
    labels = [shortened(label, 38) for _, label in entries]
    room = width.inches * _CHARACTERS_AN_INCH
    lengths = [_breadth(label) + _CHARACTERS_OF_A_SWATCH for label in labels]
    columns = len(labels) if sum(lengths) <= room else max(1, int(room // max(lengths)))
    # Labels are set afterwards, since matplotlib drops any that starts with an underscore.
    legend = chart.legend(
        [handle for handle, _ in entries],
        ["label"] * len(entries),
        loc="outside lower left",
        ncols=columns,
        frameon=False,
        fontsize=POINTS,
        labelcolor=INK,
        handlelength=1.7,
        handletextpad=0.5,
        columnspacing=1.2,
        borderaxespad=0,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
        as_typed(text)
    rows = -(-len(labels) // columns)
    chart.set_figheight(chart.get_figheight() + 0.2 * rows + 0.1)


def note(
    axes: Axes,
    words: str,
    at: tuple[float, float],
    offset: tuple[float, float],
    align: Literal["left", "center", "right"] = "center",
    **style: Any,
) -> Text:
    """Write beside a point, so many typographic points away from it."""
    style = {"color": INK, "fontsize": POINTS, "va": "center", **style}
    return as_typed(
        axes.annotate(words, at, xytext=offset, textcoords="offset points", ha=align, **style)
    )
