"""A result's charts, made ready for a page."""

from collections.abc import Sequence

from fluidstaff.output.charts.canvas import NARROW, WIDE
from fluidstaff.output.charts.catalogue import TITLES, drawings
from fluidstaff.output.charts.svg import inline_svg
from fluidstaff.output.report.blocks import Block, Picture, Section


def picture(result: object, name: str, caption: str = "") -> Picture:
    """Draw a chart twice, since one that is only shrunk to a phone's width cannot be read."""
    draw = drawings(result)[name]
    return Picture(
        name,
        description=TITLES[name],
        narrow=inline_svg(draw(NARROW), f"{name}-narrow"),
        wide=inline_svg(draw(WIDE), f"{name}-wide"),
        caption=caption,
    )


def small_picture(result: object, name: str, key: str, caption: str = "") -> Picture:
    """Draw a chart for one column of a gallery. `key` tells it from the others there."""
    drawn = inline_svg(drawings(result)[name](NARROW), f"{name}-{key}")
    return Picture(name, description=TITLES[name], narrow=drawn, caption=caption)


def chart_section(
    result: object, name: str, finding: str, caption: str = "", then: Sequence[Block] = ()
) -> Section:
    """Return a section that says what a chart shows, shows it, and goes on to the figures."""
    return Section(name, TITLES[name], [finding, picture(result, name, caption), *then])
