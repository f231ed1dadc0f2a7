"""What a what-if says: today's plan in each case, each case's own plan, and what matters most."""

import math
from collections.abc import Sequence

from fluidstaff.output import charts
from fluidstaff.output.views.phrases import NO_QUEUEING, cost_span, has_prices, scope
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.refinement import flat_row
from fluidstaff.results.what_if import Case, CaseOutcome, Sensitivity, WhatIf
from fluidstaff.support.report import Block, Chart, Report, Rows, Section, Table
from fluidstaff.support.wording import UNKNOWN, amount, joined, listed, percent, share, with_error

_PAIRED = (
    "Changes are from today. Every case has the same random numbers, so they are more exact than "
    "the figures themselves. ± is the 95% margin of the simulation."
)
# The quick estimate cannot rank assumptions whose effects are closer than this.
_ABOUT_EQUAL = 0.9


def what_if_report(result: WhatIf) -> Report:
    """Return the report of a what-if."""
    today, *others = result.cases
    assert today.plan
    span, is_priced = cost_span(result.centre.horizon), has_prices(today.plan.problem)
    is_simulated = today.plan.simulated is not None
    sentences = [_sentence(case, span) for case in sorted(others, key=_effect, reverse=True)]
    sentences.append(_what_matters(result.sensitivities, span))
    sections = [
        _kept_section(result.cases, is_priced, is_simulated),
        _replanned_section(result.cases, is_priced, is_simulated),
    ]
    return Report(
        "What if",
        sentences[0] or "Nothing was changed.",
        subject=result.centre.name,
        scope=scope(result.centre.horizon),
        alerts=[NO_QUEUEING] * (not is_simulated),
        summary=sentences[1:] if len(others) <= 3 else sentences[-1:],
        sections=[
            *(section for section in sections if others and section.blocks),
            *_sensitivity_sections(result.sensitivities, span),
        ],
        sheets=lambda: _sheets(result),
        warnings=result.warnings,
    )


def _effect(case: Case) -> tuple[float, float]:
    own, kept = case.replanned, case.kept
    return (
        abs(own.difference.total.mean) if own else 0.0,
        abs(kept.difference.abandonment_rate.mean) if kept else 0.0,
    )


def _sentence(case: Case, span: str) -> str:
    parts = []
    if kept := case.kept:
        level, lost = kept.figures.service_level, kept.figures.abandonment_rate
        does = f"answers {percent(level.mean)} in time" if level else f"loses {percent(lost.mean)}"
        parts.append(f"today's plan {does}{' of the calls' * (not level)}{_and_targets(kept)}")
    if own := case.replanned:
        change = own.difference.personnel
        wages = f"{amount(abs(change))} {'more' if change > 0 else 'less'} in wages {span}"
        wages = "the same wages" if abs(change) < 0.005 else wages
        parts.append(f"a new plan takes {wages}{_and_targets(own) * (own.verdict != 'met')}")
    return f"{case.name}: {'; '.join(parts) or 'no plan fits'}."


def _and_targets(outcome: CaseOutcome) -> str:
    words = {"met": " and meets the targets", "missed": " and misses a target"}
    return words.get(outcome.verdict or "", "")


def _kept_section(cases: Sequence[Case], is_priced: bool, is_simulated: bool) -> Section:
    rows = [(case.name, case.kept) for case in cases]
    wages = {outcome.figures.personnel for _, outcome in rows if outcome}
    columns = ["service_level"] * is_simulated + ["abandonment_rate"]
    columns += ["total"] if is_priced else ["personnel"] * (len(wages) > 1)
    table = _table(rows, columns, changes=columns, note=_PAIRED * is_simulated)
    return Section("kept", "If you keep today's plan", [table])


def _replanned_section(cases: Sequence[Case], is_priced: bool, is_simulated: bool) -> Section:
    rows = [(case.name, case.replanned) for case in cases]
    costs = ["personnel", *["total"] * is_priced]
    service = "service_level" if is_simulated else "abandonment_rate"
    note = "Each plan comes from a search, so a change below about 1% may be its luck."
    table = _table(rows, ["paid_hours", *costs, service], changes=costs, note=note * is_simulated)
    changes = {name: outcome.difference.total for name, outcome in rows[1:] if outcome}
    unit = f"Change in {'total cost' if is_priced else 'wages'}"
    chart = Chart("cases", unit, lambda width: charts.draw_differences(changes, unit, width))
    blocks: list[Block] = [table, *[chart] * (len(changes) > 1)]
    return Section("replanned", "If you plan again", blocks if changes else [])


_HEADINGS = {
    "paid_hours": "Paid hours",
    "personnel": "Wages",
    "total": "Total cost",
    "service_level": "Service level",
    "abandonment_rate": "Calls lost",
}
_SHARES = ("service_level", "abandonment_rate")


def _table(
    outcomes: Sequence[tuple[str, CaseOutcome | None]],
    columns: Sequence[str],
    changes: Sequence[str],
    note: str,
) -> Table:
    has_targets = any(outcome and outcome.verdict for _, outcome in outcomes)
    header = ["Case", *["Targets"] * has_targets]
    for column in columns:
        change = "Change, points" if column in _SHARES else "Change"
        header += [_HEADINGS[column], *[change] * (column in changes)]
    rows: list[list[str]] = []
    for name, outcome in outcomes:
        row = [name]
        if outcome:
            row += [(outcome.verdict or "").replace("missed", "MISSED")] * has_targets
            for column in columns:
                row.append(_figure(getattr(outcome.figures, column), column))
                change = _change(getattr(outcome.difference, column), column) if rows else ""
                row += [change] * (column in changes)
        rows.append(row + [UNKNOWN] * (len(header) - len(row)))
    return Table(header, rows, labels=1 + has_targets, note=note)


def _as_estimate(value: Estimate | float | None) -> Estimate:
    if isinstance(value, Estimate):
        return value if value.half_width > 1e-9 else Estimate(value.mean, math.nan)
    return Estimate(math.nan if value is None else value, math.nan)


def _figure(value: Estimate | float | None, column: str) -> str:
    return (share if column in _SHARES else with_error)(_as_estimate(value))


def _change(value: Estimate | float | None, column: str) -> str:
    return _signed(_figure(value, column).replace("%", ""))


def _signed(number: str) -> str:
    is_zero = not number.split()[0].strip(f"0.{UNKNOWN}")
    return number if is_zero else f"−{number[1:]}" if number[0] == "-" else f"+{number}"


def _what_matters(ranking: Sequence[Sensitivity], span: str) -> str:
    if not ranking or not ranking[0].swing:
        return ""
    first = [
        one.assumption.lower() for one in ranking if one.swing >= _ABOUT_EQUAL * ranking[0].swing
    ]
    subject = f"{listed(first).capitalize()} matter{'s' * (len(first) == 1)} most"
    cost = amount(float(f"{ranking[0].swing / 2:.2g}"))
    return f"{subject}: an error of a tenth moves the cost by about {cost} {span}."


def _sensitivity_sections(ranking: Sequence[Sensitivity], span: str) -> list[Section]:
    rows = [
        [
            one.assumption,
            *(_signed(amount(round(change))) for change in one.total),
            *(_change(change, "service_level") for change in one.service_level),
        ]
        for one in ranking
    ]
    header = ["Assumption", "Cost, 10% lower", "Cost, 10% higher"]
    header += ["Service, 10% lower", "Service, 10% higher"]
    note = joined(
        f"Cost is the change in what a new plan costs {span}. Service is the change in the",
        "service level, in points, if today's plan is kept. These are quick estimates, and were",
        "not simulated.",
        "A shrinkage of 20% that is 10% higher is 22%."
        * any("Shrinkage" in one.assumption for one in ranking),
    )
    title = "Which assumption matters most"
    chart = Chart("assumptions", title, lambda width: charts.draw_sensitivities(ranking, width))
    return [Section("matters", title, [chart, Table(header, rows, note=note)])] * bool(ranking)


def _sheets(result: WhatIf) -> dict[str, Rows]:
    cases = [
        {"case": case.name, "plan": plan, "verdict": outcome.verdict}
        | flat_row(outcome.figures.to_dict())
        | flat_row({f"{key}_change": by for key, by in outcome.difference.to_dict().items()})
        for case in result.cases
        for plan, outcome in (("kept", case.kept), ("replanned", case.replanned))
        if outcome
    ]
    sensitivities = [
        {"assumption": one.assumption, "factor": factor}
        | {"total_change": one.total[side], "service_level_change": one.service_level[side]}
        for one in result.sensitivities
        for side, factor in enumerate((0.9, 1.1))
    ]
    return {"cases": cases, "sensitivities": sensitivities}
