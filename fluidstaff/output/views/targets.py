"""The verdict on the service targets, in the words that every output uses."""

from collections.abc import Sequence

from fluidstaff.results.refinement import TargetOutcome, flat_row
from fluidstaff.support.report import Block, Rows, Section, Table, Verdict
from fluidstaff.support.wording import counted, joined, listed, share, with_error

_WORST_FIRST: tuple[Verdict, ...] = ("missed", "unclear", "met")
_OUTCOMES = {"met": "met", "missed": "MISSED", "unclear": "unclear"}


def _verdict(target: TargetOutcome) -> Verdict:
    return getattr(target, "verdict", "met" if target.met else "missed")


def overall_verdict(targets: Sequence[TargetOutcome]) -> Verdict | None:
    """Return the worst of the targets' verdicts, or None if there are none."""
    return min(map(_verdict, targets), key=_WORST_FIRST.index, default=None)


def verdict_sentence(targets: Sequence[TargetOutcome]) -> str:
    """Say how the targets fare, with the figure and the error of the one that does worst."""
    if (verdict := overall_verdict(targets)) is None:
        return ""
    alike = [target for target in targets if _verdict(target) == verdict]
    worst = min(alike, key=lambda target: target.margin / (target.goal or 1))
    if len(targets) == 1:
        subject = "The target is"
    elif len(alike) == len(targets):
        subject = "Both targets are" if len(alike) == 2 else f"All {len(alike)} targets are"
    else:
        subject = f"{len(alike)} of {counted(len(targets), 'target')} "
        subject += "is" if len(alike) == 1 else "are"
    goal = worst.format(worst.goal).replace(".0", "")
    where = f" ({worst.where})" if worst.where else ""
    figure = f'"{worst.subject}" has {achieved(worst)}{_measure(worst)} against {goal}{where}'
    which = {"met": "at the closest, ", "missed": "at worst, ", "unclear": "for one, "}[verdict]
    outcome = "unclear" if verdict == "unclear" else verdict
    return f"{subject} {outcome}: {which * (len(alike) > 1)}{figure}."


def _measure(target: TargetOutcome) -> str:
    words = {"abandonment_rate": " hanging up", "answer_seconds": " ASA", "occupancy": " occupancy"}
    return "" if target.share_of_days else words.get(target.measure, "")


def achieved(target: TargetOutcome) -> str:
    """Return what was simulated, with its error and unit."""
    if target.measure == "answer_seconds" and target.share_of_days is None:
        return f"{with_error(target.achieved)} s"
    return share(target.achieved) + " of days" * bool(target.share_of_days)


def blocked_alerts(targets: Sequence[TargetOutcome]) -> list[str]:
    """Name the limits that keep a target from being met."""
    return [
        f'The target for "{target.subject}" is missed, and more agents are ruled out by '
        f"{listed(target.blocked_by)}."
        for target in targets
        if target.blocked_by and _verdict(target) == "missed"
    ]


def target_sections(targets: Sequence[TargetOutcome], *then: Block) -> list[Section]:
    """Return each target beside what was simulated; nothing if there are none."""
    has_worst = any(target.where for target in targets)
    rows = [
        [
            target.subject,
            target.wording,
            _OUTCOMES[_verdict(target)],
            *[target.where or ""] * has_worst,
            achieved(target),
        ]
        for target in targets
    ]
    note = joined(
        "Each is shown for its worst day or interval." * has_worst,
        "± is the 95% margin of the simulation.",
        "Unclear means that the margin is too wide to tell: simulate more days."
        * any(_verdict(target) == "unclear" for target in targets),
    )
    header = ["For", "Target", "Verdict", *["Worst"] * has_worst, "Achieved"]
    table = Table(header, rows, labels=len(header) - 1, note=note)
    return [Section("targets", "Service targets", [table, *then])] if targets else []


def target_rows(targets: Sequence[TargetOutcome]) -> Rows:
    """Return the targets' sheet."""
    return [flat_row(target.to_dict()) for target in targets]
