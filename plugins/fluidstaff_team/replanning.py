"""Re-planning during the day: the forecast updated, the absent taken off, and a few changes."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fluidstaff import Centre, InputError, Plan, Report, update_demand
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Assignment,
    Problem,
    RosterTrials,
    Section,
    Table,
    Workers,
    build_problem,
    located,
    plan_problem,
)
from fluidstaff_team.changes import BREAK, ChangeSearch, Days
from fluidstaff_team.dates import RosterDates, day_of, hours, hours_of
from fluidstaff_team.findings import shift_words
from fluidstaff_team.records import Names
from fluidstaff_team.roster_sheets import ABSENCES
from fluidstaff_team.rosters import saved_roster, staffing_of, with_absences
from fluidstaff_team.team import NamedTeam, by_person

_CALLS_TO_LEARN_FROM, _CALLS_TO_CHECK = 1.2e6, 2.4e6
_FEWEST_RUNS, _MOST_RUNS = 12, 240
_QUIETER = 0.97
"""People may be released once the rest of the day is forecast below this share of what it was."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Replan(Plan):
    """A plan, and how it differs from the one that was published.

    Attributes
    ----------
    changes
        Rows of name, date, change, before, after, cost and gain. Absences come first. The gain is
        in calls no longer late or lost, by the queueing model, given the changes above it.
    advice
        The answer in a sentence, and then what else to know.
    """

    changes: Sequence[Mapping[str, Any]] = field(repr=False)
    advice: Sequence[str] = ()

    def to_report(self) -> Report:
        """Return the changes, and then the service that the changed roster should give."""
        report = super().to_report()
        keys = ("name", "date", "change", "before", "after")
        rows = [
            [*(row[k] for k in keys), f"{row['cost']:,.0f}", f"{row['gain']:,.1f}"]
            for row in self.changes
        ]
        note = "The gain is in calls that are no longer late or lost, by the queueing model."
        table = Table([*map(str.capitalize, keys), "Cost", "Gain"], rows, len(keys), note=note)
        kept = [
            replace(one, in_terminal=one.key == "targets")
            for one in report.sections
            if one.key != "method"
        ]
        return replace(
            report,
            kind="Changes to the roster",
            headline=self.advice[0],
            summary=[*self.advice[1:], f"After a short check of all the dates: {report.headline}"],
            figures=(),
            sections=[*[Section("changes", "Changes", [table])] * bool(rows), *kept],
        )

    def to_dict(self) -> dict[str, Any]:
        """Return a saved plan's JSON, with ``changes``."""
        return super().to_dict() | {"changes": [dict(row) for row in self.changes]}


def replan(
    centre: Centre,
    plan: Any,
    now: dt.datetime | str,
    *,
    so_far: Any = None,
    absent: Sequence[str] = (),
    until: dt.date | str | None = None,
    seed: int = 0,
    workers: Workers = None,
) -> Replan:
    """Propose the few changes to a published roster that are worth making. The past stays.

    Parameters
    ----------
    centre
        With a ``[team]`` table.
    plan
        A plan, or the path of a saved one or of an edited roster.
    now
        The time on the centre's clock, such as "2026-12-15 10:30".
    so_far
        Today's counts, as for `fluidstaff.update_demand`.
    absent, until
        The names of those who are off from now on, and their last day off: by default, today.
    seed, workers
        As for `fluidstaff.plan`.

    Examples
    --------
    >>> replan(centre, "plan.json", "2026-12-15 10:30", absent=["Agent 07"])  # doctest: +SKIP
    """
    problem = usual = build_problem(centre, seed=seed)
    team, staffing, read = saved_roster(problem, plan)
    dates, roster = team.shifts.dates, staffing.roster or ()
    minute, days_off = _when(dates, now, until, has_absence=bool(absent))
    with located("absent"):
        person = Names(team.contracts, "one of the people")
        names = list(dict.fromkeys(map(person, [absent] if isinstance(absent, str) else absent)))
    if so_far is not None:
        demand = update_demand(problem.demand, centre, dates.moment(minute), so_far, seed=seed)
        problem = build_problem(centre, seed=seed, demand=demand)
    published = _by_day(team, roster)
    absences = [*read.tables[ABSENCES], *_absences(dates, published, names, minute, days_off)]
    busier = _calls_left(problem, minute) / max(_calls_left(usual, minute), 1e-9)
    runs = _runs(problem, _CALLS_TO_LEARN_FROM)
    trials = RosterTrials.around(problem, staffing, runs=runs, seed=seed, workers=workers)
    search = ChangeSearch(
        problem,
        team,
        with_absences(team, absences),
        published,
        others := [one for one in roster if not one.name],
        trials,
        minute,
        [day for day in range(days_off[0] - 1, days_off[-1] + 2) if day in dates.days],
        may_release=so_far is not None and busier < _QUIETER,
    )
    start = dict(search.shifts)
    for name in names:
        search.send_home(name, [days_off[0] - 1, *days_off])
    search.run()
    changes = _change_rows(search, start, trials, dates)
    roster = [*others, *(one for name in published for one in search.with_overtime(name))]
    changed = replace(staffing_of(problem, roster), target_penalty=staffing.target_penalty)
    checked = plan_problem(_briefly_checked(problem), staffing=changed, seed=seed, workers=workers)
    tables = {
        "changes": changes,
        **checked.findings.tables,
        **({ABSENCES: absences} if absences else {}),
    }
    findings = replace(checked.findings, tables=tables, files_only=list(tables))
    unrefined = checked.refinement.warnings if checked.refinement else ()
    warnings = (*read.warnings, *(one for one in checked.warnings if one not in unrefined))
    advice = [*_advice(team, changes, trials.misses(changed.agents))]
    if so_far is not None:
        advice.append(
            f"The calls so far change the forecast for the rest of today by {busier - 1:+.0%}."
        )
    checked = replace(checked, findings=findings, warnings=warnings)
    return Replan(**vars(checked), changes=changes, advice=advice)


def _when(
    dates: RosterDates, now: object, until: object, *, has_absence: bool
) -> tuple[int, range]:
    """Return the time now on the horizon's clock, and the days from today to the last day off."""
    moment = _on_the_wall(now, dates.horizon.timezone)
    try:
        last = dates.day(dt.date.fromisoformat(str(until or moment.date())))
    except ValueError:
        raise InputError(f'until: found "{until}". Write a date, like 2026-12-16.') from None
    minute = int((moment - dates.moment(0)).total_seconds() // 60)
    if last < minute // MINUTES_PER_DAY or (until and not has_absence):
        raise InputError(
            f"until: found {until}. Give today or a later date, and name who is absent."
        )
    if last < dates.days[0] or minute >= max(
        dates.horizon.planned_days[-1].closes, (dates.days[-1] + 1) * MINUTES_PER_DAY
    ):
        raise InputError(
            f"now: {moment:%Y-%m-%d %H:%M} is outside the plan, {dates.horizon.describe_days()}."
        )
    first = minute // MINUTES_PER_DAY
    return minute, range(first, max(min(last, dates.days[-1]), first) + 1)


def _on_the_wall(now: object, zone: str | None) -> dt.datetime:
    """A date alone is refused: taken for midnight, it would let the day's past be changed."""
    text = re.sub(r" +(?=\d:)", " 0", str(now).strip())
    with suppress(ValueError):
        if len(text) > len("2026-12-15"):
            moment = dt.datetime.fromisoformat(text)
            local = moment.astimezone(ZoneInfo(zone)) if zone and moment.tzinfo else moment
            return local.replace(tzinfo=None)
    raise InputError(f'now: found "{now}". Write the date and time, like "2026-12-15 10:30".')


def _by_day(team: NamedTeam, roster: Sequence[Assignment]) -> dict[str, Days]:
    by_day = {}
    for name, shifts in by_person(roster, team).items():
        by_day[name] = {day_of(one): one for one in shifts}
        if len(by_day[name]) < len(shifts):
            raise InputError(f"{name} has two shifts on one date. Write them as one split shift.")
    return by_day


def _absences(
    dates: RosterDates, published: Mapping[str, Days], names: Sequence[str], now: int, days: range
) -> Iterator[dict[str, str]]:
    """A night shift that began yesterday, and is cut short, makes yesterday one of the dates."""
    for name in names:
        night = published[name].get(days[0] - 1)
        for day in [days[0] - 1] * bool(night and night.end > now) + [*days]:
            yield {"name": name, "date": dates.date(day).isoformat()}


def _calls_left(problem: Problem, now: int) -> float:
    """Return the calls forecast from now to the end of today's planned day."""
    horizon = problem.horizon
    by_day = problem.mean_calls_per_minute.sum(axis=1).reshape(horizon.day_count, -1)
    for day, calls in zip(horizon.planned_days, by_day, strict=True):
        if day.closes > now:
            starts = (
                day.midnight
                + horizon.open_minute
                + horizon.interval_minutes * np.arange(len(calls))
            )
            return float(calls[starts >= now].sum())
    return 0.0


def _runs(problem: Problem, calls: float) -> int:
    a_run = problem.mean_calls_per_minute.sum() * problem.horizon.interval_minutes
    return 12 * round(float(np.clip(calls / (a_run + 1), _FEWEST_RUNS, _MOST_RUNS)) / 12)


def _briefly_checked(problem: Problem) -> Problem:
    tables = problem.centre.tables
    refinement = {"check_days": _runs(problem, _CALLS_TO_CHECK), **tables.get("refinement", {})}
    return replace(
        problem, centre=replace(problem.centre, tables={**tables, "refinement": refinement})
    )


def _change_rows(
    search: ChangeSearch, start: Mapping[str, Days], trials: RosterTrials, dates: RosterDates
) -> list[dict[str, Any]]:
    """Make the changes again one by one, to see what each costs and gains."""
    final, rows = dict(search.shifts), []
    for name, own in start.items():
        search.set(name, own)
    for (name, day), kind in search.kinds.items():
        own, old, new = search.shifts[name], start[name].get(day), final[name].get(day)
        if old == new:
            continue
        wages, calls = search.wages(name, own), trials.bad_calls(search.agents)
        search.set(
            name, {d: one for d, one in own.items() if d != day} | ({day: new} if new else {})
        )
        words = [shift_words(old), shift_words(new)]
        if old and new and old.parts == new.parts:
            moved = [
                sorted({*one.breaks} - {*other.breaks}) for one, other in ((old, new), (new, old))
            ]
            kind, words = BREAK, [f"break {hours_of(breaks)}" for breaks in moved]
        elif kind == BREAK:
            kind = "change the hours"
        rows.append(
            {
                "name": name,
                "date": dates.date(day).isoformat(),
                "change": kind,
                "before": words[0],
                "after": words[1],
                "cost": round(search.wages(name, search.shifts[name]) - wages, 2),
                "gain": round(calls - trials.bad_calls(search.agents), 2),
            }
        )
    return rows


def _advice(team: NamedTeam, changes: Sequence[Mapping[str, Any]], is_short: bool) -> Iterator[str]:
    absences = [row for row in changes if row["change"] == "absent"]
    proposed = changes[len(absences) :]
    cost, gain = (sum(row[key] for row in proposed) for key in ("cost", "gain"))
    people = len({row["name"] for row in proposed})
    if proposed:
        yield (
            f"Change the shifts of {people:,} {'person' if people == 1 else 'people'}. That "
            f"{'costs' if cost >= 0 else 'saves'} {abs(cost):,.0f}, and leaves about "
            f"{abs(gain):,.0f} {'fewer' if gain >= 0 else 'more'} calls late or lost."
        )
    else:
        yield "Nothing is worth changing."
    if absences:
        yield (
            f"The absences alone leave about {-sum(row['gain'] for row in absences):,.0f} more "
            "calls late or lost. The hours missed are left out of the wages."
        )
    if is_short:
        options = team.options
        yield (
            "A target is still likely to be missed, and no further change is worth its cost with "
            f"notice of {hours(options.notice)} and a max_overtime of "
            f"{hours(options.max_overtime)}. Both are set in [team]."
        )
