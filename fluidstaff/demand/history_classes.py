"""Matching a history's classes to a centre's, and what the history tells of each."""

import numpy as np

from fluidstaff.history.days import estimates
from fluidstaff.history.days.estimates import ClassSummary
from fluidstaff.history.days.outliers import known_mean
from fluidstaff.history.log import quoted
from fluidstaff.history.parsing.cells import name_key
from fluidstaff.history.record import History
from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import ClassEstimates
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.wording import counted

_FEW_ABANDONMENTS = 20


def match_classes(history: History, centre: Centre) -> list[str]:
    """Return the history's name for each of the centre's classes, whatever the letter case.

    Raises
    ------
    InputError
        If either has a class that the other lacks.
    """
    recorded = {name_key(name): name for name in history.classes}
    if not history.has_class_names:
        if len(centre.classes) == 1:
            return list(history.classes)
        raise InputError(
            f"the history has one class of calls, but the centre has {quoted(centre.class_names)}. "
            'Under [demand], name the column with columns = { class = "NAME" }, or put '
            'class_from = "file" if there is a file for each class.'
        )
    wanted = {name_key(name): name for name in centre.class_names}
    if len(wanted) < len(centre.classes):
        raise InputError(
            f"classes: some of {quoted(centre.class_names)} differ only in letter case, which "
            "history cannot tell apart. Rename one."
        )
    unplanned = [name for key, name in recorded.items() if key not in wanted]
    for key, name in wanted.items():
        if key not in recorded:
            other = unplanned[0] if unplanned else "THEIR NAME"
            raise InputError(
                f'classes.{name}: the history has no class "{name}". '
                f"{suggest(name, history.classes)} Rename or remove it, or put "
                f'rename = {{ "{other}" = "{name}" }} under [demand].'
            )
    if unplanned:
        calls = sum(history.classes[name].calls for name in unplanned)
        raise InputError(
            f"the history has {counted(calls, 'call')} of {quoted(unplanned)}, not among the "
            f'centre\'s classes. Add [classes."{unplanned[0]}"], or under [demand] either leave '
            f"them out with skip_rows = {{ class = [{quoted(unplanned)}] }} or merge them with "
            f'rename = {{ "{unplanned[0]}" = "{centre.class_names[0]}" }}.'
        )
    return [recorded[key] for key in wanted]


def class_estimates(
    history: History, centre: Centre
) -> tuple[dict[str, ClassEstimates], list[str]]:
    """Return each class's handle time and patience, and warnings about those that are used."""
    found: dict[str, ClassEstimates] = {}
    warnings: list[str] = []
    for call_class, name in zip(centre.classes, match_classes(history, centre), strict=True):
        summary, rows = history.classes[name], history.rows_of(name)
        handle = summary.handle_seconds or history.overall.handle_seconds
        patience = summary.patience_seconds or history.overall.patience_seconds
        found[call_class.name] = ClassEstimates(
            handle_minutes=handle and handle / 60,
            patience_minutes=patience and patience / 60,
            handle_sample_minutes=tuple((estimates.handle_sample_seconds(rows) / 60).tolist()),
            patience_sample_minutes=tuple((estimates.patience_sample_seconds(rows) / 60).tolist()),
            arrivals_through_the_week=_usual_week(history, name, centre)
            if call_class.deferred
            else (),
        )
        warnings += _estimate_warnings(call_class, summary, history.overall)
    return found, warnings


def _usual_week(history: History, name: str, centre: Centre) -> tuple[float, ...]:
    """Return a class's mean count in each half hour of the week, open or not."""
    days = history.count_calls(Horizon("00:00", "24:00", 30))
    counts = days.calls[:, :, list(history.classes).index(name)]
    if not centre.horizon.weekdays:
        return tuple(np.tile(known_mean(counts), len(WEEKDAYS)).tolist())
    by_weekday = [known_mean(counts[days.weekdays == day]) for day in range(len(WEEKDAYS))]
    return tuple(np.concatenate(by_weekday).tolist())


def _estimate_warnings(
    call_class: CallClass, own: ClassSummary, overall: ClassSummary
) -> list[str]:
    place, warnings = f"classes.{call_class.name}", []
    for key, given, seconds, pooled in (
        ("handle_time", call_class.handle_minutes, own.handle_seconds, overall.handle_seconds),
        ("patience", call_class.patience_minutes, own.patience_seconds, overall.patience_seconds),
    )[: 1 if call_class.deferred else 2]:
        if given is None and seconds is None and pooled is not None:
            warnings.append(
                f"{place}: the history gives no {key} for this class, so that of all classes, "
                f"{pooled:.0f} s, is used. Set {key} if you know better."
            )
    if call_class.concurrency > 1 and call_class.handle_minutes is None and own.handle_seconds:
        warnings.append(
            f"{place}: the history's handle time, {own.handle_seconds:.0f} s, is taken for that "
            "of a chat alone. If agents then held several, set a shorter handle_time."
        )
    abandoned = own.abandoned or 0
    if (
        call_class.patience_minutes is None
        and not call_class.deferred
        and own.patience_seconds
        and abandoned < _FEW_ABANDONMENTS
    ):
        warnings.append(
            f"{place}: its patience, {own.patience_seconds:.0f} s, rests on only "
            f"{counted(abandoned, 'abandoned call')}. Set patience if you know better."
        )
    return warnings
