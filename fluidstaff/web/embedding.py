"""A result's report, as a part of the page."""

import re
from dataclasses import replace

import fluidstaff
from fluidstaff import Plan
from fluidstaff.kit import Report, Result, Section, Table

_STYLED_TAG = re.compile(r'(<\w+\b[^<>]*?) style="')
# Advice for the command line, and where the page does the same.
_FLAGS = {
    re.compile(r" If (?:(?!\. If ).)*, use --.*"): " You can settle this in step 1.",
    re.compile(r"with --country .*"): 'in step 2, under "Holidays of".',
    re.compile(r"with --region .*"): 'in step 2, under "Region".',
    re.compile(r"set min_agents = 1 under .*"): 'set "Always at least" to 1 for it in step 2.',
    re.compile(r"put freak_intervals = .*"): 'see "More" under "Dates" in step 2.',
    re.compile(r"To plan from a saved copy, .*"): "",
}


def embedded(result: Result) -> str:
    """Return a report's markup. The content policy bans inline styles, so the script sets them."""
    report = _with_roster(result) if isinstance(result, Plan) else result.to_report()
    alerts, warnings = (list(map(_without_flags, own)) for own in (report.alerts, report.warnings))
    sections = [
        replace(one, blocks=[_without_flags(b) if isinstance(b, str) else b for b in one.blocks])
        for one in report.sections
    ]
    report = replace(report, alerts=alerts, warnings=warnings, sections=sections)
    return _STYLED_TAG.sub(r'\1 data-style="', fluidstaff.to_html(report, embedded=True))


def _without_flags(warning: str) -> str:
    for advice, instead in _FLAGS.items():
        warning = advice.sub(instead, warning)
    return warning


def _with_roster(plan: Plan) -> Report:
    """Show the roster of unnamed people too, which a report leaves to the workbook."""
    report, tables = plan.to_report(), plan.findings.tables
    if "assignments" in tables or not tables.get("roster"):
        return report
    rows = [
        {key: str(row[key] or "") for key in row if not key.endswith(("breaks", "wages", "_hours"))}
        for row in tables["roster"]
    ]
    table = replace(Table.of(rows), note="The roster that you download has the breaks too.")
    first, *others = report.sections
    return replace(report, sections=[first, Section("roster", "Roster", [table]), *others])
