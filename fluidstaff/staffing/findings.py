"""Asking the extensions what they have to say about a staffing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.plugin_code import blame
from fluidstaff.results.plan import Findings
from fluidstaff.support.errors import PluginError

if TYPE_CHECKING:
    from fluidstaff.parallel import Workers
    from fluidstaff.refinement.targets.trials import RosterTrials


def gather_findings(
    problem: Problem,
    staffing: Staffing,
    trials: RosterTrials | None = None,
    workers: Workers = None,
) -> Findings:
    """Return all the extensions' findings as one. A later table replaces one of the same name."""
    found = []
    for name, extension in problem.extensions.items():
        with blame(f'extension "{name}"'):
            findings = extension.describe(problem, staffing) or Findings()
        if not isinstance(findings, Findings):
            raise PluginError(
                f'extension "{name}": describe returned {findings!r:.60}. Return Findings or None.'
            )
        found.append(findings)
        if trials is not None:
            with blame(f'extension "{name}"'):
                found.append(extension.advise(problem, staffing, trials, workers) or Findings())
    paid_hours = [one.paid_hours for one in found if one.paid_hours is not None]
    return Findings(
        tables={name: rows for one in found for name, rows in one.tables.items()},
        summary=[line for one in found for line in one.summary],
        warnings=[line for one in found for line in one.warnings],
        files_only=[name for one in found for name in one.files_only],
        sections=list({part.key: part for one in found for part in one.sections}.values()),
        sheets={name: rows for one in found for name, rows in one.sheets.items()},
        paid_hours=paid_hours[-1] if paid_hours else None,
        hand_outs=next((one.hand_outs for one in reversed(found) if one.hand_outs), None),
    )
