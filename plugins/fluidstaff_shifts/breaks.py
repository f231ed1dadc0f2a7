"""Breaks as decisions of their own: how many people of a pool begin one at each time.

The counts are shared by all duties whose windows never lie strictly inside one another. Then it is
enough that no fewer breaks have begun by each time than must have, and likewise from the end of the
day backwards (the implicit model of Bechtold and Jacobs): handing out the times in the order of the
windows gives everyone a break within their own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import inf

from fluidstaff.kit import MAX_SHIFTS, check_limit
from fluidstaff_shifts.duties import Window
from fluidstaff_shifts.people import Line
from fluidstaff_shifts.rows import Rows
from fluidstaff_shifts.timeline import Timeline

_IN_WINDOWS = "(breaks within their windows)"
_SPREAD = "breaks spread evenly in an interval"
RULES_OF_BREAKS = frozenset({_IN_WINDOWS, _SPREAD})
"""A search that places each person's breaks against the queue needs neither."""


@dataclass
class BreakGroup:
    """Equally long breaks of one pool on one day.

    Attributes
    ----------
    takers
        By window, in rising order, the numbers of the lines whose people take such a break.
    decisions
        By start time, in rising order, the number of the decision that counts them.
    """

    pool: int
    day: int
    minutes: int
    takers: dict[Window, list[int]] = field(default_factory=dict)
    decisions: dict[int, int] = field(default_factory=dict)

    def accepts(self, window: Window) -> bool:
        """Say whether a window overlaps the last, on the same grid, and ends no sooner."""
        last = next(reversed(self.takers))
        alike = (window.minutes, window.every) == (last.minutes, last.every)
        return alike and window.earliest in last.starts and window.latest >= last.latest

    def tie(self, rows: Rows) -> None:
        """Make the breaks match the people who take them."""
        windows = list(self.takers)
        rows.add_difference(_IN_WINDOWS, self.decisions.values(), self._people(windows), 0, 0)
        for time in sorted({window.latest for window in windows})[:-1]:
            begun = [number for start, number in self.decisions.items() if start <= time]
            due = self._people([window for window in windows if window.latest <= time])
            rows.add_difference(_IN_WINDOWS, begun, due, 0, inf)
        for time in sorted({window.earliest for window in windows})[1:]:
            to_come = [number for start, number in self.decisions.items() if start >= time]
            waiting = self._people([window for window in windows if window.earliest >= time])
            rows.add_difference(_IN_WINDOWS, to_come, waiting, 0, inf)

    def spread(self, rows: Rows, timeline: Timeline) -> None:
        """Share breaks evenly between times that the fluid cost cannot tell apart.

        It sees an interval's mean staffing only, and would as soon send everyone off at once.
        """
        alike = defaultdict(list)
        for start, number in self.decisions.items():
            steps = timeline.covered(self.day, start, start + self.minutes)
            windows = tuple(start in window.starts for window in self.takers)
            alike[(steps // timeline.steps_per_interval).tobytes(), windows].append(number)
        for numbers in alike.values():
            for one, other in combinations(numbers, 2):
                rows.add_difference(_SPREAD, [one], [other], -1, 1)

    def _people(self, windows: Sequence[Window]) -> Iterator[int]:
        return (line for window in windows for line in self.takers[window])


def group_breaks(lines: Sequence[Line]) -> list[BreakGroup]:
    """Return the groups of the breaks that can move, their decisions numbered after the lines."""
    takers: dict[tuple[int, int], dict[Window, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, line in enumerate(lines):
        for duty in line.duties:
            for window in duty.breaks:
                if not window.is_fixed:
                    takers[line.pool, duty.day][window].append(number)
    groups = [group for key in sorted(takers) for group in _groups(*key, takers[key])]
    count = len(lines)
    for group in groups:
        starts = sorted({start for window in group.takers for start in window.starts})
        group.decisions = {start: count + place for place, start in enumerate(starts)}
        count += len(starts)
        check_limit(count, MAX_SHIFTS, "shifts and breaks", "Offer fewer starts or break times.")
    return groups


def _groups(pool: int, day: int, takers: dict[Window, list[int]]) -> list[BreakGroup]:
    groups: list[BreakGroup] = []
    for window in sorted(takers):
        group = next((group for group in groups if group.accepts(window)), None)
        if group is None:
            groups.append(group := BreakGroup(pool, day, window.minutes))
        group.takers[window] = takers[window]
    return groups
