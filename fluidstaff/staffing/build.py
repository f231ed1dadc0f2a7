"""From a centre to the problem that optimizers and the simulator work on."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fluidstaff.centre_file.load import extension_names
from fluidstaff.demand.backlogs import at_even_pace, backlogs_of
from fluidstaff.demand.closed_hours import within_hours
from fluidstaff.demand.resolve import demand_of, with_estimates
from fluidstaff.demand.scenarios import build_scenarios
from fluidstaff.model.calls import Steps
from fluidstaff.model.centre import Centre, Choice
from fluidstaff.model.decisions import Decisions, Limits
from fluidstaff.model.demand import Demand
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.planned_day import WEEKDAYS, format_hours
from fluidstaff.model.problem import Problem
from fluidstaff.plugin_code import blame
from fluidstaff.registry import make
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_seed
from fluidstaff.support.errors import InfeasibleError, InputError, PluginError, located
from fluidstaff.support.percentages import factor_warnings
from fluidstaff.support.size_limits import MAX_AGENTS, check_limit

# A class with a target only starts out valued at this many times the wages of answering a call.
_FIRST_GUESS_AT_PENALTY = 5.0
_STAND_IN_PATIENCE_MINUTES = 5.0


def build_problem(centre: Centre, *, seed: int = 0, demand: Demand | None = None) -> Problem:
    """Return the centre in numbers, as adjusted by the extensions that have a table in it.

    Parameters
    ----------
    centre
        From `load`, or built in Python.
    seed
        For demand models that sample.
    demand
        Use this in place of the centre's demand model, as when designs share one.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-two-pool.toml")
    >>> problem = fluidstaff.kit.build_problem(centre)
    >>> problem.class_count, problem.pool_count, len(problem.decisions)
    (2, 2, 2)
    """
    if isinstance(centre, Problem):
        raise InputError("found a Problem as the centre. Use plan_problem or simulate_problem.")
    if not isinstance(centre, Centre):
        raise InputError(f"found {centre!r:.60} as the centre. Read one with fluidstaff.load().")
    check_seed(seed)
    with located(centre.path):
        demand = within_hours(demand or demand_of(centre, seed), centre)
        problem = _plain_problem(with_estimates(centre, demand), demand)
        return _with_class_minimums(_without_holding_deferred_work(_extended(problem)))


def check_problem(problem: object, seed: int) -> None:
    """Refuse what a caller gave in place of a problem or a seed."""
    if not isinstance(problem, Problem):
        raise InputError(f"found {problem!r:.60} as the problem. Make one with build_problem().")
    check_seed(seed)


def _plain_problem(centre: Centre, demand: Demand) -> Problem:
    horizon, classes = centre.horizon, centre.classes
    class_index = {name: index for index, name in enumerate(centre.class_names)}
    activity_class = np.array([class_index[s] for pool in centre.pools for s in pool.skills])
    activity_pool = np.array([k for k, pool in enumerate(centre.pools) for _ in pool.skills])
    handle_minutes = _handle_minutes(centre)
    hourly_cost = np.array([pool.hourly_cost for pool in centre.pools], dtype=float)
    patience = [
        _by_interval(
            f"classes.{c.name}.patience", c.patience_minutes or _STAND_IN_PATIENCE_MINUTES, horizon
        )
        for c in classes
    ]
    scenarios = build_scenarios(centre, demand)
    backlogs, about_backlogs = backlogs_of(centre, demand, scenarios)
    problem = Problem(
        centre=centre,
        demand=demand,
        activity_class=activity_class,
        activity_pool=activity_pool,
        handle_minutes=handle_minutes * [classes[c].agent_share for c in activity_class],
        patience_minutes=np.transpose(patience),
        penalty=np.array([call_class.penalty or 0.0 for call_class in classes]),
        target_penalty=np.zeros((horizon.intervals, len(classes))),
        waiting_cost_per_minute=np.zeros(len(classes)),
        hourly_cost=hourly_cost,
        scenarios=at_even_pace(scenarios, backlogs),
        decisions=_agents_by_period(centre, hourly_cost),
        warnings=(
            *demand.warnings,
            *_about_dates(horizon),
            *_unlikely_handle_factors(centre),
            *_about_chats(centre),
            *about_backlogs,
        ),
        backlogs=backlogs,
    )
    peak_load = problem.scenarios.calls_per_minute.max(axis=0)[activity_class] * handle_minutes
    remedy = "Check the units of the demand and of the handle times."
    check_limit(peak_load.max(), MAX_AGENTS, "agents kept busy by one class", remedy)
    return replace(problem, target_penalty=first_target_penalty(problem))


def _by_interval(place: str, minutes: Steps | None, horizon: Horizon) -> Floats:
    steps = np.atleast_1d(np.asarray(minutes, dtype=float))
    if len(steps) == horizon.intervals_per_day:
        return np.tile(steps, horizon.day_count)
    intervals = len(horizon.usual_intervals)
    if intervals % len(steps):
        fitting = [str(count) for count in range(1, intervals + 1) if intervals % count == 0]
        raise InputError(
            f"{place}: found {len(steps)} steps, which do not share out the day's {intervals} "
            f"intervals evenly. Give one of these numbers of steps: {', '.join(fitting)}."
        )
    return np.tile(horizon.widened(np.repeat(steps, intervals // len(steps))), horizon.day_count)


def _handle_minutes(centre: Centre) -> Floats:
    horizon = centre.horizon
    usual = {
        c.name: _by_interval(f"classes.{c.name}.handle_time", c.handle_minutes, horizon)
        for c in centre.classes
    }
    by_activity = [
        _by_interval(f"pools.{pool.name}.handle_time.{skill}", pool.handle_minutes[skill], horizon)
        if skill in pool.handle_minutes
        else usual[skill] * pool.handle_factor
        for pool in centre.pools
        for skill in pool.skills
    ]
    return np.transpose(by_activity)


def _about_dates(horizon: Horizon) -> list[str]:
    """Say how changes of the clocks are planned, and when hours by date have nothing to act on."""
    if not horizon.has_dates:
        unused = sorted(horizon.hours.keys() - set(WEEKDAYS))
        advice = "Give the dates to plan with --from and --to, or with from and to in [horizon]."
        return [f"horizon.hours.{date} is not used without dates. {advice}" for date in unused[:1]]
    warnings = []
    for start, end, is_repeated in horizon.clock_changes:
        if any(start < day.closes and day.opens < end for day in horizon.planned_days):
            when = f"on {horizon.date_at(start)}, so {format_hours(start, end)}"
            warnings.append(
                f"The clocks go back {when} comes twice. The same agents work it and are paid for "
                "it both times, but its calls are counted once."
                if is_repeated
                else f"The clocks go forward {when} has no calls, no agents and no pay."
            )
    return warnings


def _unlikely_handle_factors(centre: Centre) -> list[str]:
    warnings = []
    for pool in centre.pools:
        if not pool.inherits:  # Nobody wrote the factor of a generated pool.
            place = f"pools.{pool.name}.handle_factor"
            warnings += factor_warnings(place, pool.handle_factor, "its handle times")
    return warnings


def _about_chats(centre: Centre) -> list[str]:
    return [
        f"classes.{each.name} has no slowdown, so {each.concurrency} chats at once are each taken "
        "to run as fast as one alone. That is likely to plan too few agents."
        for each in centre.classes
        if each.concurrency > 1 and not each.slowdown
    ]


def _without_holding_deferred_work(problem: Problem) -> Problem:
    """Take off deferred work any cost of waiting that an extension has put on it."""
    if not (problem.waiting_cost_per_minute * problem.is_deferred).any():
        return problem
    return replace(
        problem,
        waiting_cost_per_minute=problem.waiting_cost_per_minute * ~problem.is_deferred,
        warnings=(*problem.warnings, "Deferred work has no cost of waiting, only its deadline."),
    )


def first_target_penalty(problem: Problem) -> Floats:
    """Return a stand-in value of a lost call for each class that has no penalty."""
    hourly_cost = np.array([pool.hourly_cost for pool in problem.centre.pools])
    wages_per_call = problem.handle_minutes.mean(axis=0) * hourly_cost[problem.activity_pool] / 60
    guess = [
        _FIRST_GUESS_AT_PENALTY * (wages_per_call[problem.activity_class == index].min() or 1.0)
        if call_class.penalty is None or call_class.deferred
        else 0.0
        for index, call_class in enumerate(problem.centre.classes)
    ]
    return np.tile(guess, (problem.horizon.intervals, 1))


def _with_class_minimums(problem: Problem) -> Problem:
    """Add the limits that keep each class's `min_agents` on the phones at every open moment."""
    decisions, horizon, pools = problem.decisions, problem.horizon, problem.pool_count
    steps, limits = decisions.coverage.shape[0] // pools, decisions.limits
    open_steps = np.flatnonzero(horizon.is_open.repeat(steps // horizon.intervals))
    for call_class in problem.centre.classes:
        if not (least := call_class.min_agents):
            continue
        name = f"at least {least} on the phones (classes.{call_class.name}.min_agents)"
        has_skill = [[float(call_class.name in pool.skills) for pool in problem.centre.pools]]
        rows = (sparse.kron(sparse.eye_array(steps), has_skill, "csr") @ decisions.coverage)[
            open_steps
        ]
        if len(bare := open_steps[rows.maximum(0).sum(axis=1) == 0]):
            when = horizon.label(int(bare[0]), steps // horizon.day_count)
            raise InfeasibleError(
                f"these limits contradict each other: {name}, and the shifts, of which none puts "
                f"anyone with that skill on the phones at {when}. Add a shift, or drop the minimum."
            )
        rows = rows[np.r_[True, abs(rows[1:] - rows[:-1]).sum(axis=1) > 0]]
        count = rows.shape[0]
        limits += Limits([name] * count, rows, np.full(count, least), np.full(count, np.inf))
    if limits is decisions.limits:
        return problem
    return replace(problem, decisions=replace(decisions, limits=limits))


def _agents_by_period(centre: Centre, hourly_cost: Floats) -> Decisions:
    horizon, pools = centre.horizon, centre.pools
    periods, length = horizon.periods, horizon.intervals_per_period
    open_minutes = horizon.open_minutes.reshape(periods, length)
    is_open = open_minutes.max(axis=1) > 0
    # A closed period is held at zero by its bounds. It keeps its cover and its cost, so that no
    # optimizer meets an empty column.
    open_minutes = np.where(is_open[:, None], open_minutes, horizon.interval_minutes)
    covered = np.flatnonzero(open_minutes)
    in_period = sparse.coo_array(
        (np.ones(len(covered)), (covered, covered // length)), shape=(horizon.intervals, periods)
    )
    spans = [horizon.label(period, periods // horizon.day_count) for period in range(periods)]
    most = [np.inf if pool.max_agents is None else pool.max_agents for pool in pools]
    return Decisions(
        labels=[f"{pool.name} {span}" for span in spans for pool in pools],
        pool=np.tile(np.arange(len(pools)), periods),
        cost=np.outer(open_minutes.sum(axis=1), hourly_cost).ravel() / 60,
        coverage=sparse.kron(in_period, sparse.eye_array(len(pools)), format="csr"),
        lower=np.where(is_open[:, None], [pool.min_agents for pool in pools], 0.0).ravel(),
        upper=np.where(is_open[:, None], most, 0).ravel(),
        limits=Limits.none(periods * len(pools)),
    )


def _extended(problem: Problem) -> Problem:
    tables = problem.centre.tables
    made = [make("extensions", Choice(name, tables[name])) for name in extension_names(tables)]
    made.sort(key=lambda extension: (extension.instance.order, extension.name))
    for extension in made:
        with blame(extension.title):
            problem = extension.instance.adjust_problem(problem)
        if not isinstance(problem, Problem):
            raise PluginError(
                f"{extension.title}: adjust_problem returned {problem!r:.60}. Return a Problem."
            )
    return replace(problem, extensions={extension.name: extension.instance for extension in made})
