"""The verdict on the service targets, in the words that every output uses."""

from collections.abc import Sequence

from fluidstaff.results.refinement import ALL_CLASSES, TargetOutcome, flat_row, worst_verdict
from fluidstaff.support.report import Block, Rows, Section, Table, Verdict
from fluidstaff.support.wording import counted, joined, listed, share, with_error

_OUTCOMES = {"met": "met", "missed": "MISSED", "unclear": "unclear"}


def overall_verdict(targets: Sequence[TargetOutcome]) -> Verdict | None:
    """Return the worst of the targets' verdicts, or None if there are none."""
    return worst_verdict(targets) if targets else None


def verdict_sentence(
    targets: Sequence[TargetOutcome], verdicts: Sequence[Verdict] = (), noun: str = "target"
) -> str:
    """Say how the targets fare, with the figure and the error of the one that does worst.

    `verdicts` and `noun` count something else, such as the levels that each have several targets.
    """
    if (verdict := overall_verdict(targets)) is None:
        return ""
    verdicts = verdicts or [target.verdict for target in targets]
    count, alike = verdicts.count(verdict), [one for one in targets if one.verdict == verdict]
    if count < len(verdicts):
        subject = f"{count} of {counted(len(verdicts), noun)} {'is' if count == 1 else 'are'}"
    else:
        few = {1: f"The {noun} is", 2: f"Both {noun}s are"}
        subject = few.get(count, f"All {count} {noun}s are")
    worst = min(alike, key=lambda target: target.margin / (target.goal or 1))
    which = {"met": "at the closest, ", "missed": "at worst, ", "unclear": "for one, "}[verdict]
    who = (
        f"{ALL_CLASSES} together have" if worst.subject == ALL_CLASSES else f'"{worst.subject}" has'
    )
    goal, where = (
        worst.format(worst.goal).replace(".0", ""),
        f" ({worst.where})" * bool(worst.where),
    )
    figure = f"{who} {achieved(worst)}{_measure(worst)} against {goal}{where}"
    is_one_of_many = len(alike) > 1 or (bool(worst.where) and verdict != "unclear")
    return f"{subject} {verdict}: {which * is_one_of_many}{figure}."


def _measure(target: TargetOutcome) -> str:
    words = {"abandonment_rate": " hanging up", "answer_seconds": " ASA", "occupancy": " occupancy"}
    return "" if target.share_of_days else words.get(target.measure, "")


def achieved(target: TargetOutcome) -> str:
    """Return what was simulated, with its error and unit."""
    if target.measure == "backlog_at_end":
        return f"{with_error(target.achieved)} left at the end"
    if target.measure == "answer_seconds" and target.share_of_days is None:
        return f"{with_error(target.achieved)} s"
    return share(target.achieved) + " of days" * bool(target.share_of_days)


def blocked_alerts(targets: Sequence[TargetOutcome]) -> list[str]:
    """Name the limits that keep a target from being met."""
    return [
        f'The target for "{target.subject}" is missed, and more agents are ruled out by '
        f"{listed(target.blocked_by)}."
        for target in targets
        if target.blocked_by and target.verdict == "missed"
    ]


def target_sections(targets: Sequence[TargetOutcome], *then: Block) -> list[Section]:
    """Return each target beside what was simulated; nothing if there are none."""
    has_worst = any(target.where for target in targets)
    rows = [
        [
            target.subject,
            target.wording,
            _OUTCOMES[target.verdict],
            *[target.where or ""] * has_worst,
            achieved(target),
        ]
        for target in targets
    ]
    note = joined(
        "Each is shown for its worst day or interval." * has_worst,
        "± is the 95% margin of the simulation.",
        "Unclear means that the margin is too wide to tell: simulate more days."
        * any(target.verdict == "unclear" for target in targets),
    )
    header = ["For", "Target", "Verdict", *["Worst"] * has_worst, "Achieved"]
    table = Table(header, rows, labels=len(header) - 1, note=note)
    return [Section("targets", "Service targets", [table, *then])] if targets else []


def target_rows(targets: Sequence[TargetOutcome]) -> Rows:
    """Return the targets' sheet."""
    return [flat_row(target.to_dict()) for target in targets]
