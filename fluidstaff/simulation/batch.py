"""What chance has settled for some runs of one stretch, before any call is routed."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.routing.switchboard import Records
from fluidstaff.routing.timetables import Timetables
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.recycling import recycled_empty

DRAWN_CALL = np.dtype(
    [("arrival", "f8"), ("work", "f8"), ("patience", "f8"), ("call_class", "u4")], align=True
)
"""Work and patience are in units of their means."""
REDIAL = np.dtype([("call", "i8"), ("delay", "f8")])
MARK = np.dtype(
    [
        ("minute", "f8"),
        ("interval", "u4"),  # Of the stretch.
        ("network_interval", "u4"),  # Of the tables that a policy sees.
        ("step", "u4"),  # Of the agents.
        ("is_review", "u4"),  # Whether it is one even if the agents stay the same.
    ]
)
"""A time at which the interval, the staffing or the rules may change."""


class Calls(NamedTuple):
    """Run after run: its first attempts in order of arrival, then the redials that may follow."""

    records: Records
    starts: Ints
    """Shape (runs + 1,): where each run's records begin."""
    first_attempts: Ints
    """Shape (runs,)."""
    redials: Records
    """For each call, its caller's next attempt in that run or NONE. Empty where nobody redials."""


class Attendance(NamedTuple):
    """The agents who came."""

    marks: Records
    """From the start to closing, then one at infinity. Each holds until the next."""
    agents: Ints
    """Shape (runs, steps, pools)."""
    most_agents: Ints
    """Shape (runs, pools)."""
    handle_minutes: Floats
    """Shape (runs, intervals, activities), at each day's working speed."""


class RunBatch(NamedTuple):
    """The calls and the agents of the same runs."""

    calls: Calls
    attendance: Attendance

    def timetables(self, classes: int) -> Timetables:
        """Return each run's reviews, with what routing cannot change."""
        runs, _, pools = self.attendance.agents.shape
        shape = runs, len(self.attendance.marks)
        timetables = Timetables(
            reviews=np.empty(runs, np.int64),
            minute=recycled_empty(shape),
            interval=recycled_empty(shape, np.int64),
            arrived=recycled_empty((*shape, classes), np.int64),
            present=recycled_empty((*shape, pools), np.int64),
        )
        _list_reviews(self, timetables)
        return timetables


@inline_kernel
def is_review(attendance: Attendance, run: int, index: int) -> bool:
    """Say whether a review is held at a mark."""
    agents, mark = attendance.agents, attendance.marks[index]
    if mark.is_review:
        return True
    has_changed, step_before = False, attendance.marks[index - 1].step
    for pool in range(agents.shape[2]):
        has_changed |= agents[run, mark.step, pool] != agents[run, step_before, pool]
    return has_changed


@kernel(_nrt=False, short_loops=True)
def _list_reviews(batch: RunBatch, timetables: Timetables) -> None:
    """Count each call at the first review after it."""
    calls, attendance = batch.calls.records, batch.attendance
    for run in range(len(timetables.reviews)):
        review, call = 0, batch.calls.starts[run]
        end = call + batch.calls.first_attempts[run]
        for index in range(len(attendance.marks)):
            if not is_review(attendance, run, index):
                continue
            mark = attendance.marks[index]
            timetables.minute[run, review] = mark.minute
            timetables.interval[run, review] = mark.network_interval
            for pool in range(timetables.present.shape[2]):
                timetables.present[run, review, pool] = attendance.agents[run, mark.step, pool]
            for call_class in range(timetables.arrived.shape[2]):
                timetables.arrived[run, review, call_class] = 0
            while call < end and calls[call].arrival < mark.minute:
                timetables.arrived[run, review, calls[call].call_class] += 1
                call += 1
            review += 1
        timetables.reviews[run] = review
