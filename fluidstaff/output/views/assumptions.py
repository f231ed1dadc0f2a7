"""What a result rests on, for its report and its workbook."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fluidstaff.model.calls import CallClass, Distribution, Steps, Target
from fluidstaff.model.centre import SERVICE_LEVEL_WORDING, Centre, Choice, Pool
from fluidstaff.model.problem import Problem
from fluidstaff.output.views.phrases import service_definition, wait_words
from fluidstaff.support.report import Facts, Rows, Section, Table
from fluidstaff.support.units import format_duration
from fluidstaff.support.wording import UNKNOWN, amount, counted, sentence

Fact = tuple[str, str]

_LONGEST_SETTING = 400


def assumptions_section(centre: Centre, problem: Problem | None = None) -> Section:
    """List what the figures rest on."""
    lead = "The figures above are only as good as these."
    blocks = (lead, _class_table(centre), _wage_table(centre), Facts(_facts(centre, problem)))
    return Section("assumptions", "Assumptions", blocks, in_terminal=False)


def assumption_sheets(
    centre: Centre, problem: Problem | None = None, method: Sequence[Fact] = ()
) -> dict[str, Rows]:
    """Return the same as sheets, with the lines of the method."""
    classes = [
        {
            "class": one.name,
            "handle_seconds": _seconds(one.handle_minutes),
            "patience_seconds": _seconds(one.patience_minutes),
            "penalty": one.penalty,
            "target": _target_words(one.target),
            "also": _class_notes(one),
        }
        for one in centre.classes
    ]
    pools = [
        {
            "pool": p.name,
            "skills": [*p.skills],
            "hourly_cost": p.hourly_cost,
            "also": _pool_notes(p),
        }
        for p in centre.pools
    ]
    facts = [{"topic": topic, "text": text} for topic, text in [*method, *_facts(centre, problem)]]
    return {"assumptions": facts, "classes": classes, "pools": pools}


def _seconds(minutes: Steps | None) -> float | list[str] | None:
    if minutes is None:
        return None
    seconds = (60 * np.atleast_1d(minutes)).tolist()
    return seconds[0] if len(seconds) == 1 else [f"{step:g}" for step in seconds]


def _facts(centre: Centre, problem: Problem | None) -> list[Fact]:
    horizon = centre.horizon
    interval = format_duration(horizon.interval_minutes)
    thresholds = dict(zip(centre.class_names, centre.threshold_seconds, strict=True))
    definition = SERVICE_LEVEL_WORDING[centre.service_level_definition]
    facts = [
        ("Hours", f"{horizon.describe_hours()}, in intervals of {interval}."),
        ("Demand model", sentence(_component(centre.demand))),
        ("Service", service_definition(definition, thresholds)),
        ("Target over all queues", sentence(_target_words(centre.target))),
        ("Money", "In the currency of the wages and penalties that were given."),
    ]
    for name in problem.extensions if problem else ():
        facts += _settings(name, centre.tables.get(name, {}))
    return [(label, words) for label, words in facts if words]


def _component(component: object) -> str:
    name = component.name if isinstance(component, Choice) else type(component).__name__
    return f'From the "{name}" model'


def _settings(name: str, table: Mapping[str, Any]) -> Iterator[Fact]:
    """Yield a line for an extension's table of the centre file, and one for each table in it."""
    inner = {key: value for key, value in table.items() if isinstance(value, Mapping)}
    own = {key: value for key, value in table.items() if key not in inner}
    for label, values in {name: own, **{f"{name}: {k}": v for k, v in inner.items()}}.items():
        if values:
            words = "; ".join(f"{key} {_setting(value)}" for key, value in values.items())
            cut = words if len(words) <= _LONGEST_SETTING else f"{words[:_LONGEST_SETTING]}…"
            yield label[0].upper() + label[1:], cut


def _setting(value: object) -> str:
    if isinstance(value, Mapping):
        return f"({', '.join(f'{key} {_setting(inner)}' for key, inner in value.items())})"
    if isinstance(value, list | tuple):
        return ", ".join(map(_setting, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _class_table(centre: Centre) -> Table:
    """Return what is assumed of each class."""
    columns = {
        "Queue": list(centre.class_names),
        "Target": [_target_words(one.target) for one in centre.classes],
        "Also": [_class_notes(one) for one in centre.classes],
    }
    words = {name: cells for name, cells in columns.items() if any(cells)}
    numbers = {
        "AHT": [_duration(one.handle_minutes) for one in centre.classes],
        "Patience": [
            UNKNOWN if one.deferred else _duration(one.patience_minutes) for one in centre.classes
        ],
        "Cost of a lost call": [_price(one.penalty) for one in centre.classes],
    }
    return _table(words, numbers)


def _wage_table(centre: Centre) -> Table:
    """Return what is assumed of each pool."""
    columns = {
        "Agent group": list(centre.pool_names),
        "Skills": [", ".join(pool.skills) for pool in centre.pools],
        "Also": [_pool_notes(pool) for pool in centre.pools],
    }
    words = {name: cells for name, cells in columns.items() if any(cells)}
    return _table(words, {"Wage an hour": [_price(pool.hourly_cost) for pool in centre.pools]})


def _table(words: Mapping[str, Sequence[str]], numbers: Mapping[str, Sequence[str]]) -> Table:
    rows = list(zip(*words.values(), *numbers.values(), strict=True))
    return Table([*words, *numbers], rows, labels=len(words))


def _price(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:,.2f}"


def _duration(minutes: Steps | None) -> str:
    if minutes is None:
        return "from the history"
    seconds = 60 * np.atleast_1d(minutes)
    return "–".join(dict.fromkeys(amount(end) for end in (seconds.min(), seconds.max()))) + " s"


def _target_words(target: Target | None) -> str:
    """Return a class's target, or nothing if it has none."""
    if target is None:
        return ""
    parts = []
    if target.answered is not None:
        parts.append(f"{100 * target.answered:g}% within {wait_words(target.within_seconds or 0)}")
    if target.max_abandoned is not None:
        parts.append(f"at most {100 * target.max_abandoned:g}% hang up")
    if target.max_speed_of_answer_seconds is not None:
        parts.append(f"mean wait at most {target.max_speed_of_answer_seconds:g} s")
    if target.per == "interval":
        parts.append("in each interval")
    if target.share_of_days is not None:
        parts.append(f"on {100 * target.share_of_days:g}% of days")
    return ", ".join(parts)


def _class_notes(call_class: CallClass) -> str:
    """Return whatever a class sets beyond its means, penalty and target."""
    shapes = {
        "handle times": call_class.handle_distribution,
        "patience": call_class.patience_distribution,
    }
    notes = [
        f"{given.shape} {what}" + (f" (cv {given.cv:g})" if given.cv else "")
        for what, given in shapes.items()
        if given != Distribution()
    ]
    if call_class.concurrency > 1:
        factors = ", ".join(f"{factor:g}" for factor in call_class.slowdowns)
        notes.append(f"up to {call_class.concurrency} chats at once, slowed by {factors}")
    if call_class.deferred:
        notes.append(f"deferred, by {'clock' if call_class.clock_hours else 'open'} hours")
        notes += ["calls may interrupt it"] * call_class.interruptible
    if call_class.per_hour_when_closed:
        notes.append(f"{amount(call_class.per_hour_when_closed)} an hour come while closed")
    if call_class.min_agents:
        notes.append(f"always at least {counted(call_class.min_agents, 'agent')} who can take it")
    if redial := call_class.redial:
        after = format_duration(redial.after_minutes)
        notes.append(f"{100 * redial.share:g}% of lost callers try again after {after}")
    return "; ".join(notes)


def _pool_notes(pool: Pool) -> str:
    """Return whatever a pool sets beyond its skills and wage."""
    notes = [f"{skill} takes {_duration(own)}" for skill, own in pool.handle_minutes.items()]
    if pool.handle_factor != 1:
        notes.append(f"handle times × {pool.handle_factor:.4g}")
    if pool.min_agents:
        notes.append(f"at least {counted(pool.min_agents, 'agent')}")
    if pool.max_agents is not None:
        notes.append(f"at most {counted(pool.max_agents, 'agent')}")
    if pool.max_occupancy is not None:
        notes.append(f"on calls at most {100 * pool.max_occupancy:g}% of the time")
    return "; ".join(notes)
