"""A tornado chart: what each assumption costs when it is off."""

from collections.abc import Sequence

import numpy as np

from fluidstaff.output.charts.canvas import BLUE, MUTED, ORANGE, Drawing, Width, add_legend
from fluidstaff.output.charts.ranking import row_axes
from fluidstaff.results.what_if import Sensitivity


def draw_sensitivities(ranking: Sequence[Sensitivity], width: Width) -> Drawing:
    """Draw a bar for each assumption a tenth lower, and one for a tenth higher."""
    chart, axes = row_axes([one.assumption for one in ranking], width, "Change in cost")
    rows, (lower, higher) = np.arange(len(ranking)), np.transpose([one.total for one in ranking])
    # Two bars that point the same way share their row.
    shift = np.where(lower * higher > 0, 0.15, 0)
    key = [
        (axes.barh(rows + side * shift, changes, 0.6 - 2 * shift, color=colour)[0], label)
        for side, changes, colour, label in (
            (-1, lower, ORANGE, "10% lower"),
            (1, higher, BLUE, "10% higher"),
        )
    ]
    axes.axvline(0, color=MUTED, linewidth=0.9)
    add_legend(chart, width, key)
    return chart
