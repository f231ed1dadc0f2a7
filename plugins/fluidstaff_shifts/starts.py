"""Which start times one person may combine in a week."""

from collections.abc import Sequence
from itertools import groupby

from fluidstaff import Horizon
from fluidstaff.kit import MINUTES_PER_DAY
from fluidstaff_shifts.duties import Duty
from fluidstaff_shifts.options import Week

# A night shift has at least three hours between 23:00 and 06:00.
_NIGHT_BEGINS, _NIGHT_ENDS, _LEAST_NIGHT_MINUTES = -60, 6 * 60, 3 * 60


def usual_start(duty: Duty) -> int:
    """Return when a duty starts on a day whose hours do not cut it short."""
    return duty.whole[0][0]


def is_night(duty: Duty, horizon: Horizon) -> bool:
    """Say whether a duty is a night shift."""
    start, end = (horizon.open_minute + minute for minute in (usual_start(duty), duty.whole[-1][1]))
    at_night = sum(
        max(min(end, midnight + _NIGHT_ENDS) - max(start, midnight + _NIGHT_BEGINS), 0)
        for midnight in (0, MINUTES_PER_DAY, 2 * MINUTES_PER_DAY)
    )
    return at_night >= _LEAST_NIGHT_MINUTES


def start_bands(duties: Sequence[Duty], week: Week | None, horizon: Horizon) -> list[list[Duty]]:
    """Return the widest sets of duties that one person may mix. With a window they overlap."""
    if week is None:
        return [list(duties)]
    bands = []
    by_start = sorted(duties, key=usual_start)
    for _, alike in groupby(by_start, lambda duty: week.mix_nights or is_night(duty, horizon)):
        run = list(alike)
        window, reached = 2 * MINUTES_PER_DAY if week.start_window is None else week.start_window, 0
        for first in sorted(set(map(usual_start, run))):
            end = sum(usual_start(duty) <= first + window for duty in run)
            if end > reached:
                bands.append([duty for duty in run[:end] if usual_start(duty) >= first])
            reached = end
    return bands
