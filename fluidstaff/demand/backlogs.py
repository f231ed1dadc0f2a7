"""The demand for deferred work: what comes while the centre is closed, and an even pace for it."""

from dataclasses import replace
from itertools import count

import numpy as np

from fluidstaff.model.backlog import Backlog
from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import ClassEstimates, Demand
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.planned_day import MINUTES_PER_WEEK, PlannedDay
from fluidstaff.model.scenarios import Scenarios
from fluidstaff.support.arrays import Floats
from fluidstaff.support.size_limits import MAX_DATES
from fluidstaff.support.units import MINUTES_PER_DAY
from fluidstaff.support.wording import counted

_MINUTES_OF_WORK_LEFT = 60.0
"""Even a centre that opens with nothing may close with the arrivals of so long."""


def backlogs_of(
    centre: Centre, demand: Demand, scenarios: Scenarios
) -> tuple[tuple[Backlog, ...], list[str]]:
    """Return each deferred class's backlog, and what the planner should know about them."""
    backlogs, warnings = [], []
    horizon = centre.horizon
    for index, own in enumerate(centre.classes):
        if not own.deferred:
            continue
        arriving = scenarios.sum_by_interval(
            scenarios.calls_per_minute[:, index], horizon.intervals
        )
        gaps = _closed_times(horizon)
        known = demand.estimates.get(own.name, ClassEstimates())
        while_closed = _arrivals_in(gaps, own, known, arriving.sum(), horizon)
        opening = while_closed[0] if own.backlog is None else own.backlog
        deadline = centre.threshold_seconds[index] / 60
        a_minute = (arriving.sum() + while_closed[1:].sum()) / horizon.open_minutes.sum()
        most = own.max_backlog_at_end
        if most is None:
            # The next horizon opens with no more than this one, and none of it is nearly due.
            most = max(opening - while_closed[-1], a_minute * _MINUTES_OF_WORK_LEFT)
            most = max(round(min(most, a_minute * deadline / 2)), 1)
        backlogs.append(
            Backlog(
                horizon=horizon,
                call_class=index,
                arriving=arriving,
                at_opening=np.append(opening, while_closed[1:-1]),
                is_first_given=own.backlog is not None,
                closed_minutes=gaps[:, 1] - gaps[:, 0],
                deadline_minutes=deadline,
                clock_hours=own.clock_hours,
                most_at_end=float(most),
            )
        )
        warnings += _about_the_opening(own, round(while_closed[0]))
    return tuple(backlogs), warnings


def _about_the_opening(own: CallClass, usual: int) -> list[str]:
    items = f"{counted(usual, 'item')} that usually come while the centre is closed"
    if own.backlog is None:
        advice = f"Set backlog under [classes.{own.name}] if you know what is waiting."
        return [f'"{own.name}" opens with the {items}. {advice}'] * bool(usual)
    advice = "Those are not added: backlog is all that is waiting at the first opening."
    return [f"classes.{own.name}.backlog is below the {items}. {advice}"] * (own.backlog < usual)


def _closed_times(horizon: Horizon) -> Floats:
    """Return the start and end of the time closed before each planned day, and after the last."""

    def neighbour(day: PlannedDay, step: int) -> tuple[float, float]:
        if day.weekday is None:
            return day.opens + step * MINUTES_PER_DAY, day.closes + step * MINUTES_PER_DAY
        for number in count(day.number + step, step):
            if other := horizon.day_numbered(number):
                return other.opens, other.closes
            if abs(number - day.number) > MAX_DATES:
                break
        return day.closes, day.opens

    days = horizon.planned_days
    gaps = [(neighbour(day, -1)[1], day.opens) for day in days]
    return np.array([*gaps, (days[-1].closes, neighbour(days[-1], 1)[0])], dtype=float)


def _arrivals_in(
    gaps: Floats, own: CallClass, known: ClassEstimates, planned: float, horizon: Horizon
) -> Floats:
    """Return the items expected in each gap: as the planner says, or else as the history does."""
    if own.per_hour_when_closed is not None or not len(known.arrivals_through_the_week):
        return np.asarray((gaps[:, 1] - gaps[:, 0]) / 60 * (own.per_hour_when_closed or 0.0))
    so_far = np.append(0.0, np.cumsum(known.arrivals_through_the_week))

    def recorded(spans: Floats) -> Floats:
        weeks, minutes = np.divmod(spans, MINUTES_PER_WEEK)
        steps = np.linspace(0, MINUTES_PER_WEEK, len(so_far))
        return np.ravel(np.diff(weeks * so_far[-1] + np.interp(minutes, steps, so_far)))

    # Growth, a trend or a forecast moves the closed hours as it does the open ones.
    while_open = recorded(np.array([(day.opens, day.closes) for day in horizon.planned_days])).sum()
    return np.asarray(recorded(gaps) * (planned / while_open if while_open > 0 else 1.0))


def even_pace(backlog: Backlog) -> Floats:
    """Return by interval the items to start, as evenly as doing each in half its time allows."""
    edges, joining = backlog.edges, backlog.joining
    intervals = np.arange(len(joining))
    due = backlog.due(edges[1:], intervals // backlog.horizon.intervals_per_day)
    is_due = np.isfinite(due)
    last = np.maximum(edges.searchsorted((edges[1:] + due) / 2, side="right") - 2, intervals)
    needed = np.bincount(last[is_due], joining[is_due], len(joining)).cumsum()
    needed[-1] = max(needed[-1], joining.sum() - backlog.most_at_end)
    pace, available, done = np.zeros(len(joining)), joining.cumsum(), 0.0
    for now in np.flatnonzero(backlog.horizon.is_open).tolist():
        rate = ((needed[now:] - done) / (edges[now + 1 :] - edges[now])).max()
        pace[now] = max(min(rate * (edges[now + 1] - edges[now]), available[now] - done), 0.0)
        done += pace[now]
    return pace


def at_even_pace(scenarios: Scenarios, backlogs: tuple[Backlog, ...]) -> Scenarios:
    """Return scenarios in which deferred work comes at its even pace, as they hold no backlog."""
    if not backlogs:
        return scenarios
    rates = scenarios.calls_per_minute.copy()
    for backlog in backlogs:
        a_minute = even_pace(backlog) / backlog.horizon.interval_minutes
        rates[:, backlog.call_class] = a_minute[scenarios.interval]
    return replace(scenarios, calls_per_minute=rates)
