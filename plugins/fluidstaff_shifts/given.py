"""Paying a planner's own schedule as a plan is paid, and taking its breaks off the phones."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from fluidstaff import Horizon, InputError
from fluidstaff.kit import MINUTES_PER_DAY, Findings, Floats, GivenShift, Ints, Problem, Staffing
from fluidstaff_shifts.duties import Duty, Window, hours_text, list_duties, minutes_at_work
from fluidstaff_shifts.hours import day_hours
from fluidstaff_shifts.options import Premium, Shift, Starts
from fluidstaff_shifts.pay import Payroll
from fluidstaff_shifts.timeline import Timeline

# The terms of a row that is none of the shifts: the pool's wage, and no breaks.
_BY_THE_HOUR = Shift.model_construct(start=Starts.model_construct(), length=())
_PLACED = (
    "The schedule does not say when every break is. Those left open were placed within their "
    "windows, where agents could best be spared."
)

Worked = list[tuple[GivenShift, Duty]]


def pay_given(
    problem: Problem,
    shifts: Mapping[str, Shift],
    premiums: Sequence[Premium],
    rows: Sequence[GivenShift],
    breaks: Sequence[GivenShift],
) -> tuple[Staffing, Findings]:
    """Return the agents on the phones with their wages, and what the planner should know."""
    horizon, payroll = problem.horizon, Payroll(problem.horizon, premiums)
    worked = _recognise(problem, shifts, [row for row in rows if row.agents])
    # Another extension may have changed what an hour costs, as unpaid absence does.
    listed = np.array([pool.hourly_cost for pool in problem.centre.pools], dtype=float)
    paid = np.divide(problem.hourly_cost, listed, out=np.ones(len(listed)), where=listed > 0)
    wages = sum(
        row.agents
        * paid[row.pool]
        * payroll.wages(duty, shifts.get(duty.shift, _BY_THE_HOUR), listed[row.pool])
        for row, duty in worked
    )
    timeline = Timeline(horizon, [duty for _, duty in worked] + [_bare(row) for row in breaks])
    agents = np.zeros((timeline.steps, problem.pool_count))
    for row, duty in worked:
        agents[timeline.on_site(duty), row.pool] += row.agents
    placed, stray = _take_breaks(problem, timeline, agents, worked, breaks)
    findings = Findings(
        warnings=[
            *[_PLACED] * placed,
            *_hourly_warnings(horizon, worked),
            *_stray_warnings(worked, stray),
        ],
        paid_hours=sum(row.agents * duty.paid_minutes for row, duty in worked) / 60,
    )
    return Staffing(agents.clip(0), float(wages)), findings


def _recognise(problem: Problem, shifts: Mapping[str, Shift], rows: list[GivenShift]) -> Worked:
    """Pair each row with the duty of those hours; failing that, with one made to fit."""
    horizon, centre = problem.horizon, problem.centre
    on_offer: dict[tuple[int, float, float], list[Duty]] = defaultdict(list)
    for name, shift in shifts.items():
        for duty in list_duties(name, shift, horizon):
            uncut = [(duty.whole[0][0], duty.whole[-1][1])] * (not duty.is_carried_over)
            for span in {(duty.start, duty.end), *uncut}:
                on_offer[duty.day, *span].append(duty)

    def is_open_to(duty: Duty, pool: int) -> bool:
        names = shifts[duty.shift].pools
        return names is None or any(pool in centre.pools_named(name) for name in names)

    worked, spelt = [], {name.casefold(): name for name in shifts}
    for row in rows:
        name = row.name if row.name in shifts else spelt.get(row.name.casefold(), "")
        alike = [
            duty
            for duty in on_offer.get((row.day, row.start, row.end), ())
            if duty.shift == name or (not name and is_open_to(duty, row.pool))
        ]
        alike.sort(key=lambda duty: duty.hours != row.hours)
        if not alike and name:
            alike = _moved(name, shifts[name], row, horizon)
        if found := alike[0] if alike else _hourly(row, horizon):
            worked.append((row, found))
    return worked


def _moved(name: str, shift: Shift, row: GivenShift, horizon: Horizon) -> list[Duty]:
    """Return a named shift at a row's own times, without its breaks if they no longer fit."""
    start = round(horizon.open_minute + row.start) % MINUTES_PER_DAY
    times = {"start": Starts.model_construct(at=(start,)), "length": (round(row.end - row.start),)}
    moved = shift.model_copy(update=times | {"split": None, "days": None})
    try:
        duties = list_duties(name, moved, horizon)
    except InputError:
        duties = list_duties(name, moved.model_copy(update={"breaks": ()}), horizon)
    return [duty for duty in duties if duty.day == row.day and not duty.is_carried_over]


def _bare(row: GivenShift) -> Duty:
    parts = ((round(row.start), round(row.end)),)
    return Duty("", row.day, parts, "", (), 0, parts, frozenset())


def _hourly(row: GivenShift, horizon: Horizon) -> Duty | None:
    """Return the part of a row that lies within its day's hours, paid throughout."""
    if not horizon.is_round_the_clock and (row.start < 0 or row.end > horizon.day_minutes):
        raise InputError(
            f"{row.place}: {hours_text(horizon, _bare(row).parts)} is none of the shifts, and is "
            f"not within the opening hours, {horizon.describe_hours()}. Shorten it, or widen the "
            "hours in [horizon]."
        )
    hours = day_hours(horizon, row.day)
    opens, closes = hours.own
    if closes == MINUTES_PER_DAY:
        closes = hours.latest_end or 2 * MINUTES_PER_DAY
    duty = _bare(replace(row, start=max(row.start, opens), end=min(row.end, closes)))
    if duty.start >= duty.end:
        return None
    return replace(duty, paid_minutes=float(minutes_at_work(duty, horizon)[2].sum()))


def _take_breaks(
    problem: Problem,
    timeline: Timeline,
    agents: Floats,
    worked: Worked,
    given: Sequence[GivenShift],
) -> tuple[bool, list[GivenShift]]:
    """Take everyone's breaks from `agents`: at the times given, or else where they hurt least.

    Return whether any had to be placed, and the given breaks that fit nobody's window.
    """
    covered = cache(timeline.covered)
    left, repeats = [row.agents for row in given], []
    by_kind: dict[tuple[int, int, float], list[int]] = defaultdict(list)
    for number, row in enumerate(given):
        alike = by_kind[row.day, row.pool, row.end - row.start]
        # A time that comes again is the next morning's, as a night shift belongs to its evening.
        repeats.append(sum(given[other].start == row.start for other in alike))
        alike.append(number)
    wanted = [(row, window) for row, duty in worked for window in duty.breaks]
    unplaced = []
    # The window that closes first takes the earliest time, which fits them all if anything does.
    for row, window in sorted(wanted, key=lambda pair: pair[1].latest):
        people, numbers = row.agents, by_kind[row.day, row.pool, window.minutes]
        waits = {n: round(given[n].start - window.earliest) % MINUTES_PER_DAY for n in numbers}
        for number in sorted(numbers, key=lambda n: (repeats[n], waits[n])):
            if (start := window.earliest + waits[number]) <= window.latest:
                taking = min(people, left[number])
                agents[covered(row.day, start, start + window.minutes), row.pool] -= taking
                people, left[number] = people - taking, left[number] - taking
        unplaced += [(replace(row, agents=people), window)] * (people > 0)
    work = _work(problem).repeat(timeline.steps_per_interval)
    for row, window in sorted(unplaced, key=lambda pair: len(pair[1].starts)):
        _spread(agents, work, timeline, row, window)
    stray = [row for row, people in zip(given, left, strict=True) if people > 1e-9]
    return any(not window.is_fixed for _, window in unplaced), stray


def _work(problem: Problem) -> Floats:
    """Return roughly the agents that each interval's calls keep busy, and never none."""
    calls = problem.mean_calls_per_minute.sum(axis=1)
    return np.asarray(calls * problem.handle_minutes.mean(axis=1) + 1e-3)


def _spread(
    agents: Floats, work: Floats, timeline: Timeline, row: GivenShift, window: Window
) -> None:
    """Send people off one at a time: never the last one, and when most of their pool are left."""
    options = [timeline.covered(row.day, at, at + window.minutes) for at in window.starts]

    def spare(steps: Ints) -> tuple[bool, float, float]:
        own, everyone = agents[steps, row.pool] - 1, agents[steps].sum(axis=1) - 1
        least = [float(np.min(left / work[steps], initial=np.inf)) for left in (own, everyone)]
        return least[1] > 0, least[0], least[1]

    for taking in np.diff(np.minimum(np.arange(np.ceil(row.agents) + 1), row.agents)):
        agents[max(options, key=spare), row.pool] -= taking


def _hourly_warnings(horizon: Horizon, worked: Worked) -> list[str]:
    hourly = {row.place: duty for row, duty in worked if not duty.shift}
    return [
        f"Rows that are none of the centre's shifts: {len(hourly):,}, the first at {place} "
        f"({hours_text(horizon, duty.parts)}). They are taken as time on the phones, without "
        "breaks, and paid by the hour with any premium for the time of day."
        for place, duty in list(hourly.items())[:1]
    ]


def _stray_warnings(worked: Worked, stray: list[GivenShift]) -> list[str]:
    """Name what was written but could not be used."""
    warnings = [
        f"Breaks that fit no window of a shift that is worked were left out: {len(stray):,}, the "
        f"first at {row.place}."
        for row in stray[:1]
    ]
    other_hours = [row for row, duty in worked if duty.shift and row.hours not in ("", duty.hours)]
    return warnings + [
        f'{row.place}: "hours" is {row.hours}, but start and end say otherwise. Those were used.'
        for row in other_hours[:1]
    ]
