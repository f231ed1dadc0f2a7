"""Finding a centre's policy, showing it the centre, and checking the rules that it returns."""

import copy
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from fluidstaff.model.centre import Centre, Choice
from fluidstaff.model.policy import Network, Review, Rules, Timetable
from fluidstaff.model.problem import Problem
from fluidstaff.plugin_code import blame
from fluidstaff.registry import Component, make
from fluidstaff.routing.switchboard import RULE, Records, RuleBook
from fluidstaff.routing.timetables import Timetables
from fluidstaff.support.arrays import Floats, Ints, read_only
from fluidstaff.support.errors import PluginError, suggest

DEFAULT_REVIEW_MINUTES = 5.0
SHORTEST_REVIEW_MINUTES = 1 / 60
_LONGEST_REVIEW_MINUTES = 1e6
_LEAST_WAGES_OF_AN_ITEM = 1e-6
_LEFT_OUT = Rules()
_BY_ACTIVITY = ("priority", "aging", "preference", "balance", "reserve", "allocation")


def network_of(problem: Problem, days: Sequence[int]) -> Network:
    """Return what a policy may know of the given planned days, one after the other."""
    horizon, centre = problem.horizon, problem.centre
    rows = np.arange(horizon.intervals).reshape(horizon.day_count, -1)[list(days)].ravel()
    closed_early = horizon.intervals_per_day - horizon.own_intervals(days[-1]).stop
    rows = rows[: len(rows) - closed_early]
    forecast, loss_cost = problem.mean_calls_per_minute[rows], problem.loss_cost[rows]
    wages = problem.handle_minutes[rows] * problem.hourly_cost[problem.activity_pool] / 60
    for each in problem.backlogs:
        forecast[:, each.call_class] = each.arriving[rows] / horizon.interval_minutes
        cheapest = wages[:, problem.activity_class == each.call_class].min(axis=1)
        loss_cost[:, each.call_class] = np.maximum(cheapest, _LEAST_WAGES_OF_AN_ITEM)
    names = centre.class_names
    return Network(
        classes=centre.class_names,
        pools=centre.pool_names,
        activity_class=problem.activity_class,
        activity_pool=problem.activity_pool,
        interval_minutes=horizon.interval_minutes,
        handle_minutes=read_only(problem.handle_minutes[rows]),
        patience_minutes=read_only(problem.patience_minutes[rows]),
        loss_cost=read_only(loss_cost),
        forecast=read_only(forecast),
        preemptive=centre.preemptive,
        round_the_clock=horizon.is_round_the_clock and not closed_early,
        concurrency={c.name: c.concurrency for c in centre.classes if c.concurrency > 1},
        deadline_minutes={names[b.call_class]: b.deadline_minutes for b in problem.backlogs},
        interruptible=frozenset(c.name for c in centre.classes if c.interruptible),
    )


def _interval_starts(network: Network) -> Timetable:
    intervals, classes = network.forecast.shape
    nothing = (np.zeros((intervals, size), np.int64) for size in (classes, len(network.pools)))
    return Timetable(network, np.arange(float(intervals)) * network.interval_minutes, *nothing)


class Policy:
    """A routing policy of any kind, whose faults are reported under its name.

    `choice` is a name, a `Choice`, a policy object, or None for the centre's own. The name of
    the centre's own policy brings the centre's options with it.
    """

    def __init__(self, centre: Centre, choice: object = None) -> None:
        own = centre.routing
        if choice is None or (isinstance(own, Choice) and choice == own.name):
            choice = own
        component: Component = make("routing_policies", choice)
        self.name, self.title, self.instance = component.name, component.title, component.instance
        self.has_timetable = hasattr(self.instance, "review_all")
        self.decides_events = not self.has_timetable and not hasattr(self.instance, "review")
        if self.decides_events and not (
            hasattr(self.instance, "on_arrival") and hasattr(self.instance, "on_agent_free")
        ):
            raise PluginError(
                f"{self.title} needs a review method, or both on_arrival and on_agent_free."
            )
        minutes: Any = getattr(self.instance, "review_minutes", DEFAULT_REVIEW_MINUTES)
        if minutes is None:
            minutes = centre.horizon.interval_minutes
        if not isinstance(minutes, Real) or not float(minutes) >= SHORTEST_REVIEW_MINUTES:
            raise PluginError(
                f"{self.title} asks for a review every {minutes!r:.8} minutes. "
                "Give review_minutes as a number, a second or more."
            )
        self.review_minutes = min(float(minutes), _LONGEST_REVIEW_MINUTES)

    def fresh(self) -> "Policy":
        """Return a copy that shares no state, so that days are independent of each other."""
        if self.has_timetable:
            return self
        twin = copy.copy(self)
        with blame(f"{self.title}, copied for a new day,"):
            twin.instance = copy.deepcopy(self.instance)
        return twin

    def review(self, now: Review) -> RuleBook:
        """Return the rules for one review."""
        with blame(self.title):
            rules = self.instance.review(now)
        return self._lay_out(rules, now.network, now.present[None])

    def review_all(self, timetable: Timetable) -> RuleBook:
        """Return the rules for a timetable."""
        return self.review_each(timetable.network, Timetables.of(timetable)).of_run(0)

    def review_each(self, network: Network, timetables: Timetables) -> RuleBook:
        """Return the rules for the timetables of many runs."""
        # A subclass does not inherit these short cuts, since it may have a review_all of its own.
        declared = vars(type(self.instance))
        if "rule_book" in declared:
            with blame(self.title):
                book: RuleBook = self.instance.rule_book(network, timetables)
            return book
        if declared.get("depends_on_the_interval_alone"):
            return RuleBook(self._ask(_interval_starts(network)), timetables.interval)
        first_rows = timetables.reviews.cumsum() - timetables.reviews
        rules = np.empty((timetables.reviews.sum(), len(network.activity_class)), RULE)
        for run, first in enumerate(first_rows):
            own = self._ask(timetables.of_run(run, network))
            # As bytes, since NumPy would copy field by field.
            rules[first : first + len(own)].view(np.uint8)[:] = own.view(np.uint8)
        return RuleBook(rules, first_rows[:, None] + np.arange(timetables.minute.shape[1]))

    def _ask(self, timetable: Timetable) -> Records:
        with blame(self.title):
            rules = self.instance.review_all(timetable)
        return self._lay_out(rules, timetable.network, timetable.present).rules

    def _lay_out(self, rules: object, network: Network, present: Ints) -> RuleBook:
        if not isinstance(rules, Rules):
            raise PluginError(f"{self.title} returned {rules!r:.60}. Return a kit.Rules(…).")
        table = np.zeros((len(present), len(network.activity_class), len(_BY_ACTIVITY)))
        for column, name in enumerate(_BY_ACTIVITY):
            values = getattr(rules, name)
            if values is getattr(_LEFT_OUT, name):
                continue
            try:
                if isinstance(values, Mapping):
                    values = self._by_name(values, network, name)
                table[..., column] = values
            except (TypeError, ValueError):
                raise PluginError(
                    f"{self.title} returned {name} = {values!r:.60}. Give a number, one for each "
                    f"of the {table.shape[1]} activities, or a dict by class or (class, pool)."
                ) from None
        counts = table[..., _BY_ACTIVITY.index("reserve") :]
        if not np.isfinite(table).all() or counts.min() < 0:
            raise PluginError(
                f"{self.title} returned rules with a number that is not finite, "
                "or with a negative reserve or allocation."
            )
        laid_out = np.zeros(table.shape[:2], RULE)
        laid_out.view(np.float64).reshape(*laid_out.shape, -1)[..., : len(_BY_ACTIVITY)] = table
        laid_out["cap"] = laid_out["allocation"] if rules.dedicated else np.inf
        if rules.dedicated:
            self._check_dedicated(laid_out["cap"], network, present)
        if network.concurrency:
            # The switchboard counts chats in service, and an allocation is of agents.
            for name in ("allocation", "cap"):
                laid_out[name] *= [network.concurrency.get(c, 1) for c, _ in network.activities]
        return RuleBook(laid_out, np.arange(len(laid_out)))

    def _check_dedicated(self, allocation: Floats, network: Network, present: Ints) -> None:
        dedicated = np.zeros(present.shape)
        np.add.at(dedicated.T, network.activity_pool, allocation.T)
        for review, pool in np.argwhere(dedicated > present + 1e-6)[:1]:
            raise PluginError(
                f"{self.title} dedicated {dedicated[review, pool]:g} agents of "
                f'"{network.pools[pool]}", which has {present[review, pool]} present.'
            )

    def _by_name(self, values: Mapping[Any, float], network: Network, name: str) -> Floats:
        for key in values:
            if key not in network.classes and key not in network.activities:
                known = network.classes if isinstance(key, str) else map(str, network.activities)
                raise PluginError(
                    f"{self.title} gave a {name} to {key!r}, which is neither a class nor a "
                    f"(class, pool) with that skill. {suggest(str(key), known)}"
                )
        by_activity = [values.get(pair, values.get(pair[0], 0.0)) for pair in network.activities]
        return np.array(by_activity, dtype=float)
