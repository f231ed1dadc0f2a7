"""What a planner would not publish though the targets allow it, and the edits that prevent it."""

from collections.abc import Iterable, Iterator

from fluidstaff import Plan
from fluidstaff.web.toml_edits import Edit

_POOR_SERVICE, _NOBODY = "Service is below", "Nobody can take"
"""How a report's alerts begin."""
_FLOOR, _BELOW_THE_GOAL = 0.6, 0.1


def in_words(edits: Iterable[Edit]) -> str:
    """Return what the `preventing_edits` ask for; nothing if there are none."""
    words = []
    for key, value in edits:
        if key[0] == "classes":
            words.append("somebody for every queue at all times")
        elif isinstance(value, dict):
            words.append(
                f"at least {value['answered']:.0%} within {value['within']} in each interval"
            )
        else:
            words.append("the target for all queues in each interval")
    return ", and ".join(dict.fromkeys(words))


def preventing_edits(plan: Plan) -> Iterator[Edit]:
    """Yield a minimum for each queue that is left with nobody, and a target for each interval."""
    centre, alerts = plan.centre, plan.to_report().alerts
    live = [one for one in centre.classes if not one.deferred]
    if any(alert.startswith(_NOBODY) for alert in alerts):
        yield from ((("classes", one.name, "min_agents"), 1) for one in live if not one.min_agents)
    if not any(alert.startswith(_POOR_SERVICE) for alert in alerts):
        return
    if centre.target:
        yield ("service", "target", "per"), "interval"
        return
    goals = [one.target for one in live if one.target and one.target.answered]
    floor = min(_FLOOR, *((goal.answered or 0) - _BELOW_THE_GOAL for goal in goals))
    within = f"{goals[0].within_seconds:g} s"
    yield ("service", "target"), {"answered": round(floor, 2), "within": within, "per": "interval"}
