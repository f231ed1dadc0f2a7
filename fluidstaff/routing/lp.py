"""Routing by the fluid LP, solved again at each review (Harrison and Zeevi, 2005, section 6)."""

import math
import operator
import threading
from collections.abc import Sequence
from typing import Annotated, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import AfterValidator, Field

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.model.policy import Network, Rules, Timetable
from fluidstaff.recourse.network import Bases, FlowNetwork, new_bases
from fluidstaff.routing.batching import call_each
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
from fluidstaff.support.arrays import Floats, Ints, read_only
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Duration, Options
from fluidstaff.support.recycling import recycled_empty

# Prices matter when a pool is just full. With a margin of β standard deviations, Erlang A then
# loses an extra call with a chance close to Φ(−β / 1.85), so rates are scattered 1.85 times as
# widely as the Poisson noise of one handle time.
_NOISE_WHEN_FULL = 1.85
_RATE_ERROR = 0.05
# The rules stand until a rate has moved by this share of its scatter, or of itself.
_CHANGE_THAT_MATTERS = 0.25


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
    service_rate: Floats
    abandon_rate: Floats
    loss_cost: Floats
    mean_service_rate: Floats
    """By class."""
    spell: Ints
    """Stays the same from one interval to the next if the arrays above do."""


class _Reviews(NamedTuple):
    """A timetable with its estimated rates, and room for the work."""

    interval: Ints
    rates: Floats
    present: Ints
    deviates: Floats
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
        model = _Model(
            flow_network(network), new_switchboard(network), *tables, mean, is_new.cumsum()
        )
        _models[network] = model
    return model


class _Workspace(threading.local):
    """What a thread may use again, since one simulated day is much like the last."""

    last: tuple[Network, Floats, Floats] | None = None
    model: _Model
    reviews: _Reviews
    forecast: Floats

    def prepare(
        self, timetable: Timetable, window_minutes: float, deviates: Floats
    ) -> tuple[_Model, _Reviews]:
        network, minute = timetable.network, read_only(timetable.minute)
        if not self.last or not all(map(operator.is_, self.last, (network, minute, deviates))):
            self._lay_out(network, minute, deviates)
        interval, _, _, _, bases, terms = self.reviews
        rates = np.empty_like(self.forecast)
        estimate_rates(timetable, self.forecast, window_minutes, rates)
        present = read_only(timetable.present, np.int64)
        return self.model, _Reviews(interval, rates, present, deviates, bases, terms)

    def _lay_out(self, network: Network, minute: Floats, deviates: Floats) -> None:
        self.model, interval = _model_of(network), network.interval_at(minute)
        self.forecast = network.forecast.take(interval, axis=0)
        terms = Terms(
            np.zeros(len(network.classes), CLASS_TERMS),
            np.zeros(len(network.pools), POOL_TERMS),
            np.zeros(len(network.activity_class), ACTIVITY_TERMS),
        )
        bases = new_bases(self.model.graph, len(deviates))
        self.reviews = _Reviews(interval, self.forecast, interval, deviates, bases, terms)
        self.last = network, minute, deviates


_workspace = _Workspace()


class DedicatedLP(_ReviewedLP):
    """The paper's rule: agents are dedicated as the LP says, and the rest stay idle."""

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the LP's allocation in whole agents."""
        network = timetable.network
        agents = np.empty((len(timetable.minute), len(network.activity_class)))
        no_scatter = np.zeros((1, len(network.classes)))
        _allocate(*_workspace.prepare(timetable, self.window_minutes, no_scatter), agents)
        for pool in range(len(network.pools)):
            # Rounding the running total keeps a pool within its size.
            own = network.activity_pool == pool
            total = np.minimum(agents[:, own].cumsum(axis=1).round(), timetable.present[:, [pool]])
            agents[:, own] = np.diff(total, axis=1, prepend=0)
        return Rules(allocation=agents, dedicated=True)


class SharedLP(_ReviewedLP):
    """The LP's prices rank calls and pools, and the last idle agents are kept for dear calls."""

    def rule_books(self, timetables: Sequence[Timetable]) -> list[RuleBook]:
        """Return the rules that the switchboard follows, which heed idle agents in every pool."""
        network = timetables[0].network
        deviates = normal_deviates(len(network.classes))
        shape = len(timetables), max(len(each.minute) for each in timetables)
        rules = recycled_empty(math.prod(shape) * len(network.activity_class), RULE)
        rules, rows = rules.reshape(*shape, -1), np.empty(shape, np.int64)
        jobs = []
        for place, timetable in enumerate(timetables):
            minute = timetable.minute
            reserving = 0 if network.preemptive else minute.searchsorted(network.closing_minute)
            book = RuleBook(rules[place], rows[place, : len(minute)])
            model, reviews = _workspace.prepare(timetable, self.window_minutes, deviates)
            jobs.append((model, reviews, int(reserving), book))
        written = call_each(_write_rules, jobs, returns=0)
        books = [
            RuleBook(book.rules[:n], book.row) for (*_, book), n in zip(jobs, written, strict=True)
        ]
        for book in books if network.has_channels else ():
            adapt_to_channels(network, book.rules)
        return books

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the nearest plain rules, whose reserves suppose that other pools are full."""
        (book,), by = self.rule_books([timetable]), timetable.network.activity_pool
        rules = book.rules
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
def _allocate(model: _Model, reviews: _Reviews, agents: Floats) -> None:
    for review in range(len(agents)):
        _solve(model, reviews, review)
        for activity in range(agents.shape[1]):
            agents[review, activity] = reviews.terms.activities[activity].agents


@kernel(_nrt=False, short_loops=True)
def _write_rules(model: _Model, reviews: _Reviews, reserving: int, book: RuleBook) -> int:
    """Write a row of rules for each review at which something has changed, and count them.

    Only the first `reserving` reviews may keep agents idle: after closing no call will come.
    """
    rows = 0
    for review in range(len(book.row)):
        if not rows or review == reserving or _has_changed(model, reviews, review):
            _solve(model, reviews, review)
            set_rules(model.board, reviews.terms, review < reserving, book.rules[rows])
            rows += 1
        book.row[review] = rows - 1
    return rows


@inline_kernel
def _has_changed(model: _Model, reviews: _Reviews, review: int) -> bool:
    interval = reviews.interval
    has_changed = model.spell[interval[review]] != model.spell[interval[review - 1]]
    for pool in range(len(reviews.terms.pools)):
        has_changed |= reviews.present[review, pool] != reviews.present[review - 1, pool]
    for index in range(len(reviews.terms.classes)):
        calls: Records = reviews.terms.classes[index]
        change = abs(reviews.rates[review, index] - calls.rate)
        has_changed |= change > _CHANGE_THAT_MATTERS * min(calls.spread, calls.rate)
    return bool(has_changed)


@inline_kernel
def _solve(model: _Model, reviews: _Reviews, review: int) -> None:
    """Fill in the terms of a review, and solve its LP."""
    interval, (classes, pools, activities) = reviews.interval[review], reviews.terms
    for sample in range(0 if review else len(reviews.deviates)):
        reviews.bases.cost_set[sample] = -1  # What another day left must not settle ties.
    for index in range(len(classes)):
        calls, rate = classes[index], reviews.rates[review, index]
        noise = _NOISE_WHEN_FULL**2 * rate * model.mean_service_rate[interval, index]
        calls.rate, calls.spread = rate, np.sqrt(noise + (_RATE_ERROR * rate) ** 2)
        calls.abandon_rate = model.abandon_rate[interval, index]
        calls.loss_cost = model.loss_cost[interval, index]
    for index in range(len(pools)):
        pools[index].present = reviews.present[review, index]
    for index in range(len(activities)):
        activities[index].service_rate = model.service_rate[interval, index]
    average_prices(
        model.graph, reviews.bases, interval, reviews.deviates, classes, pools, activities
    )
