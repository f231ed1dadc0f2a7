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
    re.compile(r" To prevent it, (set min_agents|plan with --set).*"): "",
    re.compile(r"say so in horizon.hours"): 'add the date under "Dates and hours" in step 2',
    re.compile(r"as team.previous"): 'as "The last roster\'s saved plan" in step 2',
    re.compile(r"wish_worth in \[team\]"): '"Pay for a wish" in step 2',
    re.compile(r"start_window in \[team\]"): '"A week\'s starts within" in step 2',
    re.compile(r"use max_shifts in \[team\]"): 'see "More" under the team\'s rules in step 2',
    re.compile(r" \(\[team\]\)"): "",
    re.compile(r"The targets value a lost call at .*"): "",
    re.compile(r"put freak_intervals = .*"): 'see "More" under "Dates" in step 2.',
    re.compile(r"To plan from a saved copy, .*"): "",
}


def embedded(result: Result) -> str:
    """Return a report's markup. The content policy bans inline styles, so the script sets them."""
    report = _with_roster(result) if isinstance(result, Plan) else result.to_report()
    alerts, warnings = (list(map(for_the_page, own)) for own in (report.alerts, report.warnings))
    sections = [
        replace(one, blocks=[for_the_page(b) if isinstance(b, str) else b for b in one.blocks])
        for one in report.sections
    ]
    summary = list(map(for_the_page, report.summary))
    report = replace(report, summary=summary, alerts=alerts, warnings=warnings, sections=sections)
    return _STYLED_TAG.sub(r'\1 data-style="', fluidstaff.to_html(report, embedded=True))


def for_the_page(warning: str) -> str:
    """Replace advice on flags and keys by where the page does the same."""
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
