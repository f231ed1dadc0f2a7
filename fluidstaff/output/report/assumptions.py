"""What a result rests on, for its report and its workbook."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fluidstaff.model.calls import CallClass, Distribution, Steps, Target
from fluidstaff.model.centre import SERVICE_LEVEL_WORDING, Centre, Choice, Pool
from fluidstaff.model.problem import Problem
from fluidstaff.output.report.blocks import Table
from fluidstaff.output.report.phrases import counted, scope, sentence, service_definition
from fluidstaff.output.terminal.console import UNKNOWN, amount
from fluidstaff.output.wording import proof_sentence
from fluidstaff.results.plan import Plan
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.units import format_duration

Fact = tuple[str, str]

_REFINEMENTS = {
    "erlang-a": "It was then corrected for queueing, by the Erlang A formula.",
    "simulation": "It was then corrected for queueing, by a search in the simulator.",
    "none": "It was kept as it stood.",
}
_LONGEST_SETTING = 400


def centre_facts(centre: Centre, problem: Problem | None = None) -> list[Fact]:
    """Return the hours, the demand, the routing and the extensions' settings."""
    horizon = centre.horizon
    hours = f"{scope(horizon)}, in intervals of {format_duration(horizon.interval_minutes)}."
    demand = problem.demand.summary if problem else ""
    thresholds = dict(zip(centre.class_names, centre.threshold_seconds, strict=True))
    facts = [
        ("Hours", hours),
        ("Demand", sentence(demand or _component(centre.demand))),
        (
            "Service",
            service_definition(SERVICE_LEVEL_WORDING[centre.service_level_definition], thresholds),
        ),
        ("Money", "In the currency of the wages and penalties that were given."),
    ]
    for name in problem.extensions if problem else ():
        facts += _settings(name, centre.tables.get(name, {}))
    return facts


def plan_facts(plan: Plan) -> list[Fact]:
    """Return how a plan was found."""
    method = (
        "The fluid model of Harrison and Zeevi (2005) weighs wages against the calls lost, over "
        "all the days that may come."
    )
    if refinement := plan.refinement:
        kept = "No correction for queueing did better, so it was kept."
        then = kept if refinement.fell_back else _REFINEMENTS[refinement.method]
        method += f" That gave a first plan. {then}"
    return [("Method", method), ("Proof", proof_sentence(plan))]


def simulation_facts(centre: Centre, simulated: SimulationResult) -> list[Fact]:
    """Return how much was simulated, and how."""
    runs = counted(simulated.days, "day")
    runs += f" for each of the {centre.horizon.day_count} weekdays" * (centre.horizon.day_count > 1)
    interrupts = ", which may interrupt a call for a more urgent one" * centre.preemptive
    return [
        ("Routing", f'The "{simulated.policy}" policy{interrupts}.'),
        (
            "Simulation",
            f"{runs}, call by call, from seed {simulated.seed}. A figure after ± is the 95% margin "
            "of that sampling; it does not cover errors in the assumptions.",
        ),
    ]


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


def class_table(centre: Centre) -> Table:
    """Return what is assumed of each class."""
    columns = {
        "Class": list(centre.class_names),
        "Target": [target_words(one.target) for one in centre.classes],
        "Also": [class_notes(one) for one in centre.classes],
    }
    words = {name: cells for name, cells in columns.items() if any(cells)}
    numbers = {
        "Handle time": [_duration(one.handle_minutes) for one in centre.classes],
        "Patience": [_duration(one.patience_minutes) for one in centre.classes],
        "Cost of a lost call": [_price(one.penalty) for one in centre.classes],
    }
    return _table(words, numbers)


def wage_table(centre: Centre) -> Table:
    """Return what is assumed of each pool."""
    columns = {
        "Pool": list(centre.pool_names),
        "Skills": [", ".join(pool.skills) for pool in centre.pools],
        "Also": [pool_notes(pool) for pool in centre.pools],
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


def target_words(target: Target | None) -> str:
    """Return a class's target, or nothing if it has none."""
    if target is None:
        return ""
    parts = []
    if target.answered is not None:
        parts.append(f"{100 * target.answered:g}% within {target.within_seconds:g} s")
    if target.max_abandoned is not None:
        parts.append(f"at most {100 * target.max_abandoned:g}% hang up")
    if target.max_speed_of_answer_seconds is not None:
        parts.append(f"mean wait at most {target.max_speed_of_answer_seconds:g} s")
    if target.per == "interval":
        parts.append("in each interval")
    if target.share_of_days is not None:
        parts.append(f"on {100 * target.share_of_days:g}% of days")
    return ", ".join(parts)


def class_notes(call_class: CallClass) -> str:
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
    if redial := call_class.redial:
        after = format_duration(redial.after_minutes)
        notes.append(f"{100 * redial.share:g}% of lost callers try again after {after}")
    return "; ".join(notes)


def pool_notes(pool: Pool) -> str:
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
