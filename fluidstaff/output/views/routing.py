"""What advice on routing says: the settings, and what each way of routing costs."""

from fluidstaff.output.views import targets
from fluidstaff.output.views.phrases import SAME_CALLS, cost_span, has_prices, scope
from fluidstaff.results.routing_advice import ADVISED, RoutingAdvice
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.support.report import Facts, Report, Rows, Section, Table
from fluidstaff.support.wording import UNKNOWN, counted, percent, share, with_error

_MEANINGS = {
    ADVISED: "The settings above, the same at all times.",
    "priority": "Plain priorities: the centre file's own, or else by penalty and handle time.",
    "fifo": "The call that has waited longest comes first.",
    "lp": "Priorities and reserves that follow the day. A live switch needs the Router for it.",
}
_RESERVE = (
    "With a reserve of 2, the pool takes such a call only while 3 or more of its agents are idle. "
    "A reserve as large as the pool means never."
)


def routing_report(advice: RoutingAdvice) -> Report:
    """Return the report of the settings for a switch."""
    simulation = advice.simulation
    centre, advised = simulation.centre, simulation[ADVISED]
    has_choices = bool(advice.order_in_pool or advice.overflow)
    return Report(
        "Routing",
        _against(simulation, "priority", "plain priorities")
        if has_choices
        else "Each queue has one pool and each pool one queue, so there is nothing to set.",
        subject=centre.name,
        scope=scope(centre.horizon),
        verdict=targets.overall_verdict(advised.targets),
        alerts=simulation.uncovered,
        summary=[
            _against(simulation, "lp", '"lp", which follows the day') * has_choices,
            targets.verdict_sentence(advised.targets),
        ],
        sections=[
            *[Section("settings", "Settings for the switch", _settings(advice))] * has_choices,
            *[_comparison(simulation)] * has_choices,
            *targets.target_sections(advised.targets),
        ],
        sheets=lambda: _sheets(advice),
        warnings=advice.warnings,
    )


def _against(simulation: Simulation, policy: str, words: str) -> str:
    advised, other = simulation[ADVISED], simulation[policy]
    if not has_prices(simulation.problem):
        if advised.targets:
            return f"With these settings {_verdicts(advised)}. Under {words}, {_verdicts(other)}."
        ours, theirs = (percent(one.overall.abandonment_rate.mean) for one in (advised, other))
        return f"With these settings {ours} of callers hang up, against {theirs} under {words}."
    span, more = cost_span(simulation.centre.horizon), advised.cost_above(other)
    if more.high < 0:
        saving = with_error(other.cost_above(advised))
        return f"These settings save {saving} {span}, compared with {words}."
    if more.low > 0:
        return f"These settings cost {with_error(more)} more {span} than {words}."
    return f"The simulation cannot tell the cost of these settings from that of {words}."


def _verdicts(result: SimulationResult) -> str:
    verdicts = [target.verdict for target in result.targets]
    met = verdicts.count("met")
    rest = [f", {verdicts.count(one)} {one}" for one in ("missed", "unclear") if one in verdicts]
    verb = "is" if met == 1 else "are"
    return f"{met} of {counted(len(verdicts), 'target')} {verb} met{''.join(rest)}"


def _settings(advice: RoutingAdvice) -> list[Table]:
    answers = [
        [pool * (rank == 1), name, str(rank), str(advice.reserves.get(pool, {}).get(name, 0))]
        for pool, order in advice.order_in_pool.items()
        for rank, name in enumerate(order, 1)
    ]
    tries = [[name, ", then ".join(pools)] for name, pools in advice.overflow.items()]
    header, note = ["Pool", "Queue", "Priority", "Reserve"], _RESERVE * bool(advice.reserves)
    tables = [
        Table(header, answers, labels=2, caption="What a free agent takes first", note=note),
        Table(["Queue", "Pools"], tries, labels=2, caption="Where an arriving call goes"),
    ]
    return [table for table in tables if table.rows]


def _comparison(simulation: Simulation) -> Section:
    advised, is_priced = simulation[ADVISED], has_prices(simulation.problem)
    header = ["Routing", *["Total cost", "Against the settings"] * is_priced]
    header += ["Service level", "Hang up", *["Targets"] * bool(advised.targets)]
    rows = []
    for result in simulation:
        above = UNKNOWN if result is advised else with_error(result.cost_above(advised))
        row = [result.policy, *[with_error(result.total), above] * is_priced]
        row += [share(result.overall.service_level), share(result.overall.abandonment_rate)]
        rows.append([*row, targets.overall_verdict(result.targets) or ""][: len(header)])
    note = f"{SAME_CALLS} The settings were chosen on other calls."
    blocks = Table(header, rows, strong_row=0, note=note), Facts(list(_MEANINGS.items()))
    return Section("policies", "What each way of routing gives", blocks)


def _sheets(advice: RoutingAdvice) -> dict[str, Rows]:
    settings = [
        {
            "pool": pool.name,
            "class": name,
            "priority": advice.order_in_pool.get(pool.name, [name]).index(name) + 1,
            "reserve": advice.reserves.get(pool.name, {}).get(name, 0),
            "overflow_rank": advice.overflow.get(name, [pool.name]).index(pool.name) + 1,
        }
        for pool in advice.simulation.centre.pools
        for name in pool.skills
    ]
    policies = [
        {str(key): value for key, value in row.items()}
        for row in advice.simulation.to_frame().to_dict("records")
    ]
    return {"settings": settings, "policies": policies}
