"""What refinement did, the targets, and the trade-off, as text for the terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from fluidstaff.output.terminal.console import amount, heading, percent, table, text, with_error
from fluidstaff.results.plan import Plan
from fluidstaff.results.refinement import Refinement, TargetOutcome, TradeOff


def print_refinement(console: Console, plan: Plan) -> None:
    """Print how the plan does against its targets, and how it differs from the fluid optimum."""
    refinement = plan.refinement
    assert refinement is not None
    if refinement.targets:
        print_targets(console, refinement.targets)
    console.print()
    for sentence in refinement_sentences(refinement):
        console.print(text(sentence))


def refinement_sentences(refinement: Refinement) -> list[str]:
    """Say in plain words what refinement changed, and what the targets imply."""
    if refinement.method == "none":
        return ["The optimizer's answer is kept as it is, and only checked by simulation."]
    hours, saving = sum(refinement.agent_hours_added.values()), refinement.saving
    how = "Erlang A" if refinement.method == "erlang-a" else "simulation"
    change = f"{'adds' if hours > 0 else 'cuts'} {amount(abs(hours))} agent-hours"
    change = change if hours else "moves agents between pools or times"
    if not refinement.targets_met:
        sentences = []
    elif refinement.fell_back:
        sentences = [
            "Refinement did not beat the fluid optimum on fresh calls, so that is the plan."
        ]
    elif saving.mean == 0 and not any(refinement.agent_hours_added.values()):
        sentences = ["Refinement found that the fluid optimum needs no change for queueing."]
    elif refinement.targets:
        sentences = []
    else:
        share = saving.mean / refinement.fluid_total.mean if refinement.fluid_total.mean else None
        doubt = "" if saving.low > 0 else ", which is within the noise"
        sentences = [
            f"Refinement by {how} {change} to allow for queueing. On fresh calls that saves "
            f"{with_error(saving)} ({percent(share)}) over the fluid optimum{doubt}."
        ]
    if penalties := refinement.implied_penalties:
        listed = ", ".join(f"{name} {amount(penalty)}" for name, penalty in penalties.items())
        sentences.append(f"The targets value a lost call at about: {listed}.")
    return sentences


def print_targets(console: Console, targets: Sequence[TargetOutcome]) -> None:
    """Print each target, what was simulated, and whether that meets it."""
    has_worst = any(target.where for target in targets)
    header = ["", "target", *["worst"] * has_worst, "simulated", ""]
    rows = [
        [
            target.subject,
            target.wording,
            *[target.where or ""] * has_worst,
            _achieved(target),
            _standing(target),
        ]
        for target in targets
    ]
    console.print(heading("Targets, checked on fresh calls"))
    console.print(table(header, rows, labels=len(header) - 2))


def _standing(target: TargetOutcome) -> Text:
    if not target.met:
        return text("MISSED", "bold red")
    return text("met", "green") if target.margin >= 0 else text("borderline", "yellow")


def _achieved(target: TargetOutcome) -> str:
    if target.measure == "answer_seconds" and target.share_of_days is None:
        return f"{with_error(target.achieved)} s"
    return with_error(target.achieved, as_percent=True) + " of days" * bool(target.share_of_days)


def print_trade_off(console: Console, trade_off: TradeOff) -> None:
    """Print wages and service for each target."""
    console.print(text(trade_off.name, "bold"))
    console.print(heading("Wages against service, when every class has the same target"))
    header = ["target", "agent-hours", "wages", "service level", "abandoned", "answer (s)", "total"]
    rows = [
        [
            percent(point.target, 0 if round(point.target, 2) == point.target else 1)
            + ("" if point.met else " (missed)"),
            amount(point.agent_hours),
            amount(point.personnel),
            with_error(point.service_level, as_percent=True),
            with_error(point.abandonment_rate, as_percent=True),
            with_error(point.answer_seconds),
            with_error(point.total),
        ]
        for point in trade_off.points
    ]
    console.print(table(header, rows))
    console.print(
        text(
            f"\nService level: {trade_off.service_level_definition}. It is for all calls, and can "
            "be above the target, which every class must meet on every weekday. The total adds "
            "the centre's own penalties to the wages."
        )
    )
