"""Whether a history covers the hours that a centre plans."""

import numpy as np

from fluidstaff.demand.history_classes import match_classes
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.log import some
from fluidstaff.history.record import History
from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.support.arrays import Bools
from fluidstaff.support.errors import InputError
from fluidstaff.support.wording import counted


def coverage_warnings(
    history: History, days: RecordedDays, centre: Centre, *, can_share: bool = True
) -> list[str]:
    """Say where the history and the opening hours do not meet.

    `can_share` says whether ``share_weekdays`` is an option of the model that is not yet set.

    Raises
    ------
    InputError
        If no call falls within the hours.
    """
    horizon = centre.horizon
    hours = f"{horizon.open} to {horizon.close}"
    if not np.nansum(days.calls) > 0:
        raise InputError(
            f"the history has no calls from {hours} on any day that is used. Check horizon.open "
            "and close, the dates left out, and the timezone under [demand]."
        )
    names = dict(zip(match_classes(history, centre), centre.classes, strict=True))
    for name in history.daily_classes:
        if not names[name].deferred:
            raise InputError(
                f'the history has only daily totals of "{name}". They will do for deferred work, '
                "but the agents for live calls depend on when in the day they come. Export that "
                f"class by interval, or put deferred = true under [classes.{names[name].name}]."
            )
    # Deferred work is planned for whenever it comes.
    history = history.without([name for name, each in names.items() if each.deferred])
    warnings = []
    if history.calls and (unplanned := history.describe_unplanned(horizon)):
        warnings.append(f"{unplanned}, and are not planned for.")
    if (longest := max(history.row_minutes, default=0)) > horizon.interval_minutes:
        warnings.append(
            f"The history has rows of {longest:g} min, longer than the interval of "
            f"{horizon.interval_minutes:g} min; their calls are spread evenly."
        )
    unknown, thin = [], []
    is_open = horizon.is_open.reshape(horizon.day_count, -1)
    for weekday in dict.fromkeys(horizon.day_names):
        calls = days.calls[days.weekdays == WEEKDAYS.index(weekday)] if weekday else days.calls
        if len(calls):
            never = np.asarray(np.any(np.isnan(calls).all(axis=0), axis=1))
            never &= is_open[horizon.days_named(weekday) if weekday else [0]].any(axis=0)
            unknown += [f"{weekday or ''} {span}".strip() for span in _spans(never, horizon)]
        if 0 < len(calls) < 3:
            thin.append(f"{counted(len(calls), 'day')}{f' for {weekday}' if weekday else ''}")
    if unknown:
        warnings.append(
            f"The history has no count, for one class or all, at {some(unknown)}. No calls are "
            "planned for there. Change the opening hours, or add history for those times."
        )
    if thin:
        advice = ", or put share_weekdays = true under [demand]"
        advice *= can_share and bool(horizon.weekdays)
        warnings.append(
            f"The history has only {some(thin, 7)}: too few to show how days vary. "
            f"Add more{advice}."
        )
    return warnings


def _spans(marked: Bools, horizon: Horizon) -> list[str]:
    """Return runs of marked intervals as "08:00-11:00"."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return [f"{horizon.span(first)[1]}-{horizon.span(end - 1)[2]}" for first, end in edges.tolist()]
