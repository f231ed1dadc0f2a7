"""A report as one web page that needs nothing else: no scripts, no fonts, no network."""

from dataclasses import replace
from functools import cache

import jinja2

from fluidstaff.support.progress import progress
from fluidstaff.support.report import Block, Chart, Gallery, Report, Table, TableGroup
from fluidstaff.support.version import __version__
from fluidstaff.support.wording import joined

_MOST_ROWS_UNSPLIT, _MOST_ROWS_UNFOLDED, _MOST_ROWS = 12, 48, 1500
_MOST_COLUMNS = 6


def page_html(report: Report) -> str:
    """Return the whole page."""
    return fill_page(report, draw_charts(report))


def embedded_html(report: Report) -> str:
    """Return a report as part of a page that has its style sheet, and is wider than a phone."""
    drawn = draw_charts(report, for_phones=False)
    return _templates().get_template("embedded.html").render(report=report, drawn=drawn)


def draw_charts(report: Report, *, for_phones: bool = True) -> dict[str, dict[str, str]]:
    """Return each chart as SVG, by name and width.

    A chart is drawn twice, since one that is only shrunk to a phone's width cannot be read.
    """
    from fluidstaff.output.charts.canvas import NARROW, WIDE
    from fluidstaff.output.charts.svg import inline_svg

    blocks = [block for section in report.sections for block in section.blocks]
    sizes = {"wide": WIDE, "narrow": NARROW} if for_phones else {"wide": WIDE}
    wanted = [(b, sizes) for b in blocks if isinstance(b, Chart)]
    wanted += [(c, {"narrow": NARROW}) for b in blocks if isinstance(b, Gallery) for c in b.charts]
    drawn = {}
    with progress("Drawing the charts", len(wanted)) as task:
        for chart, widths in wanted:
            drawn[chart.name] = {
                size: inline_svg(chart.draw(width), f"{chart.name}-{size}")
                for size, width in widths.items()
            }
            task.update(len(drawn))
    return drawn


def fill_page(report: Report, drawn: dict[str, dict[str, str]]) -> str:
    """Return the page, given its charts."""
    template = _templates().get_template("page.html")
    return template.render(report=report, drawn=drawn, version=__version__)


def notebook_html(report: Report) -> str:
    """Return the answer, the figures and the first table, in the notebook's own colours."""
    tables = (b for section in report.sections for b in section.blocks if isinstance(b, Table))
    table = next(tables, None)
    template = _templates().get_template("notebook.html")
    return template.render(report=report, table=table and _cut(table, _MOST_ROWS_UNFOLDED))


def _laid_out(block: Block) -> Block:
    """Fold a long table away, put a lone narrow one in two columns, and leave out a huge group."""
    if isinstance(block, Table) and len(block.rows) > _MOST_ROWS_UNFOLDED:
        title = block.caption or f"All {len(block.rows):,} rows"
        return TableGroup(title, [_cut(replace(block, caption=""), _MOST_ROWS)])
    if not isinstance(block, TableGroup):
        return block if not isinstance(block, Table) or block.rows else ""
    if (rows := block.row_count) > _MOST_ROWS:
        return f"{block.title}: {rows:,} rows are too many for this page. The workbook has them."
    is_lone_and_narrow = len(block.tables) == 1 and len(block.tables[0].header) <= _MOST_COLUMNS
    if is_lone_and_narrow and rows > _MOST_ROWS_UNSPLIT and block.tables[0].strong_row is None:
        (table,), half = block.tables, (rows + 1) // 2
        halves = [replace(table, rows=part) for part in (table.rows[:half], table.rows[half:])]
        return replace(block, tables=halves)
    return block if rows else ""


def _letters(group: TableGroup) -> int:
    """Return the width of the widest table of a group, without its first column."""
    return max(
        sum(2 + max(map(len, column)) for column in [*zip(one.header, *one.rows, strict=True)][1:])
        for one in group.tables
    )


def _cut(table: Table, most: int) -> Table:
    if len(table.rows) <= most:
        return table
    note = joined(table.note, f"These are the first {most:,} of {len(table.rows):,} rows.")
    return replace(table, rows=table.rows[:most], note=note, strong_row=None)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fluidstaff.output.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "laid_out": _laid_out,
        "letters": _letters,
    }
    environment.globals["most_rows_unfolded"] = _MOST_ROWS_UNFOLDED
    return environment
