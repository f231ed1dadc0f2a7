"""Routing by the fluid LP, solved again at each review (Harrison and Zeevi, 2005, section 6)."""

from typing import Annotated, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import AfterValidator, Field

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.model.policy import Network, Rules, Timetable
from fluidstaff.recourse.network import Bases, FlowNetwork, new_bases
from fluidstaff.routing.blending import adapt_to_channels
from fluidstaff.routing.indices import ACTIVITY_TERMS, CLASS_TERMS, POOL_TERMS, Terms, set_rules
from fluidstaff.routing.policies import DEFAULT_REVIEW_MINUTES, SHORTEST_REVIEW_MINUTES
from fluidstaff.routing.prices import average_prices, flow_network, normal_deviates
from fluidstaff.routing.rates import estimate_rates
from fluidstaff.routing.switchboard import (
    IDLE_LEVELS,
    RULE,
    Records,
    RuleBook,
    Switchboard,
    new_switchboard,
)
from fluidstaff.routing.timetables import Timetables
from fluidstaff.support.arrays import Floats, Ints, read_only
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Duration, Options
from fluidstaff.support.recycling import recycled_empty

# Prices matter when a pool is just full. With a margin of β standard deviations, Erlang A then
# loses an extra call with a chance close to Φ(−β / 1.85), so rates are scattered 1.85 times as
# widely as the Poisson noise of one handle time.
_NOISE_WHEN_FULL = 1.85
_RATE_ERROR = 0.05
# The rules stand until a rate has moved by a share of its scatter, or of itself.
_SHARE_OF_SCATTER, _SHARE_OF_RATE = 0.25, 0.5


def _not_too_often(review_minutes: float) -> float:
    if review_minutes < SHORTEST_REVIEW_MINUTES:
        raise InputError(f'found {60 * review_minutes:g} s. Give "1 s" or more, like "5 min".')
    return review_minutes


class _ReviewedLP(Options):
    review_minutes: Annotated[Duration, Field(alias="review"), AfterValidator(_not_too_often)] = (
        DEFAULT_REVIEW_MINUTES
    )
    window_minutes: Annotated[Duration, Field(alias="window", gt=0)] = 45.0


class _Model(NamedTuple):
    """A network in arrays by interval."""

    graph: FlowNetwork
    board: Switchboard
    forecast: Floats
    service_rate: Floats
    abandon_rate: Floats
    loss_cost: Floats
    mean_service_rate: Floats
    """By class."""
    spell: Ints
    """Stays the same from one interval to the next if the arrays above do."""


class _Workspace(NamedTuple):
    """What the reviews of one run need, which the next run uses again."""

    deviates: Floats
    window_minutes: float
    window: Floats
    rates: Floats
    bases: Bases
    terms: Terms


_models: WeakKeyDictionary[Network, _Model] = WeakKeyDictionary()


def _model_of(network: Network) -> _Model:
    if (model := _models.get(network)) is None:
        served, service_rate = network.activity_class, 1 / network.handle_minutes
        mean = np.zeros(network.forecast.shape)
        np.add.at(mean.T, served, (service_rate / np.bincount(served)[served]).T)
        tables = service_rate, 1 / network.patience_minutes, np.array(network.loss_cost)
        is_new = np.diff(np.hstack(tables), axis=0, prepend=np.nan).any(axis=1)
        graph, board = flow_network(network), new_switchboard(network)
        model = _Model(graph, board, read_only(network.forecast), *tables, mean, is_new.cumsum())
        _models[network] = model
    return model


def _new_workspace(
    network: Network, timetables: Timetables, window_minutes: float, deviates: Floats
) -> _Workspace:
    classes = len(network.classes)
    return _Workspace(
        deviates,
        float(window_minutes),
        np.empty((2, classes)),
        np.empty((timetables.minute.shape[1], classes)),
        new_bases(_model_of(network).graph, len(deviates)),
        Terms(
            np.zeros(classes, CLASS_TERMS),
            np.zeros(len(network.pools), POOL_TERMS),
            np.zeros(len(network.activity_class), ACTIVITY_TERMS),
        ),
    )


class DedicatedLP(_ReviewedLP):
    """The paper's rule: agents are dedicated as the LP says, and the rest stay idle."""

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the LP's allocation in whole agents."""
        network, timetables = timetable.network, Timetables.of(timetable)
        agents = np.empty((len(timetable.minute), len(network.activity_class)))
        no_scatter = np.zeros((1, len(network.classes)))
        work = _new_workspace(network, timetables, self.window_minutes, no_scatter)
        _allocate(_model_of(network), timetables, work, agents)
        for pool in range(len(network.pools)):
            # Rounding the running total keeps a pool within its size.
            own = network.activity_pool == pool
            total = np.minimum(agents[:, own].cumsum(axis=1).round(), timetable.present[:, [pool]])
            agents[:, own] = np.diff(total, axis=1, prepend=0)
        return Rules(allocation=agents, dedicated=True)


class SharedLP(_ReviewedLP):
    """The LP's prices rank calls and pools, and the last idle agents are kept for dear calls."""

    def rule_book(self, network: Network, timetables: Timetables) -> RuleBook:
        """Return the rules that the switchboard follows, which heed idle agents in every pool."""
        deviates, activities = normal_deviates(len(network.classes)), len(network.activity_class)
        work = _new_workspace(network, timetables, self.window_minutes, deviates)
        rules = recycled_empty((timetables.minute.size, activities), RULE)
        book = RuleBook(rules, np.zeros_like(timetables.interval))
        reserves_end = -np.inf if network.preemptive else float(network.closing_minute)
        rules = rules[: _write_rules(_model_of(network), timetables, work, reserves_end, book)]
        if network.has_channels:
            adapt_to_channels(network, rules)
        return RuleBook(rules, book.row)

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the nearest plain rules, whose reserves suppose that other pools are full."""
        book = self.rule_book(timetable.network, Timetables.of(timetable)).of_run(0)
        rules, by = book.rules, timetable.network.activity_pool
        is_rival = (by[:, None] == by) & ~np.eye(len(by), dtype=bool)
        margin = np.maximum(rules["worth"][:, None] - rules["priority"][..., None], 0) * is_rival
        is_held = margin @ rules["queue_risk"] > rules["priority"][..., None]
        reserve = (is_held * IDLE_LEVELS).max(axis=2) * rules["may_wait"]
        return Rules(
            priority=rules["priority"][book.row],
            preference=rules["preference"][book.row],
            reserve=reserve[book.row],
            balance=rules["balance"][book.row],
        )


@kernel(_nrt=False, short_loops=True)
def _allocate(model: _Model, timetables: Timetables, work: _Workspace, agents: Floats) -> None:
    _begin_run(model, timetables, 0, work)
    for review in range(len(agents)):
        _solve(model, timetables, 0, review, work)
        for activity in range(agents.shape[1]):
            agents[review, activity] = work.terms.activities[activity].agents


@kernel(_nrt=False, short_loops=True)
def _write_rules(
    model: _Model, timetables: Timetables, work: _Workspace, reserves_end: float, book: RuleBook
) -> int:
    """Write a row of rules for each review at which something has changed, and count them.

    From the minute `reserves_end` no agent is kept idle: after closing no call will come.
    """
    rows = 0
    for run in range(len(timetables.reviews)):
        _begin_run(model, timetables, run, work)
        may_reserve = True
        for review in range(timetables.reviews[run]):
            could_reserve, may_reserve = may_reserve, timetables.minute[run, review] < reserves_end
            is_due = review == 0 or may_reserve != could_reserve
            if is_due or _has_changed(model, timetables, run, review, work):
                _solve(model, timetables, run, review, work)
                set_rules(model.board, work.terms, may_reserve, book.rules[rows])
                rows += 1
            book.row[run, review] = rows - 1
    return rows


@inline_kernel
def _begin_run(model: _Model, timetables: Timetables, run: int, work: _Workspace) -> None:
    estimate_rates(timetables, run, model.forecast, work.window_minutes, work.window, work.rates)
    for sample in range(len(work.deviates)):
        work.bases.cost_set[sample] = -1  # What another run left must not settle ties.


@inline_kernel
def _has_changed(
    model: _Model, timetables: Timetables, run: int, review: int, work: _Workspace
) -> bool:
    interval, present = timetables.interval[run], timetables.present[run]
    has_changed = model.spell[interval[review]] != model.spell[interval[review - 1]]
    for pool in range(len(work.terms.pools)):
        has_changed |= present[review, pool] != present[review - 1, pool]
    for index in range(len(work.terms.classes)):
        calls: Records = work.terms.classes[index]
        change = abs(work.rates[review, index] - calls.rate)
        has_changed |= change > min(_SHARE_OF_SCATTER * calls.spread, _SHARE_OF_RATE * calls.rate)
    return bool(has_changed)


@inline_kernel
def _solve(model: _Model, timetables: Timetables, run: int, review: int, work: _Workspace) -> None:
    """Fill in the terms of a review, and solve its LP."""
    interval, (classes, pools, activities) = timetables.interval[run, review], work.terms
    for index in range(len(classes)):
        calls, rate = classes[index], work.rates[review, index]
        noise = _NOISE_WHEN_FULL**2 * rate * model.mean_service_rate[interval, index]
        calls.rate, calls.spread = rate, np.sqrt(noise + (_RATE_ERROR * rate) ** 2)
        calls.abandon_rate = model.abandon_rate[interval, index]
        calls.loss_cost = model.loss_cost[interval, index]
    for index in range(len(pools)):
        pools[index].present = timetables.present[run, review, index]
    for index in range(len(activities)):
        activities[index].service_rate = model.service_rate[interval, index]
    average_prices(model.graph, work.bases, interval, work.deviates, classes, pools, activities)
