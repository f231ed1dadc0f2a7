"""Running the engine to the end of a stretch, under each kind of policy."""

from collections.abc import Callable, Sequence

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.model.day import Day
from fluidstaff.model.policy import Review, Timetable
from fluidstaff.routing.batching import call_each
from fluidstaff.routing.policies import Policy
from fluidstaff.routing.router import Router
from fluidstaff.routing.switchboard import RULE, Records, RuleBook
from fluidstaff.simulation.engine import advance, count_waiting
from fluidstaff.simulation.state import Calls, State, new_state
from fluidstaff.simulation.stepping import Stepper
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.support.arrays import Floats, Ints


class Driver:
    """Simulates one stretch. `check` is called often, and may raise to stop the work."""

    def __init__(
        self, stretch: Stretch, days: Sequence[Day], calls: Calls, check: Callable[[], None]
    ) -> None:
        self._stretch, self._calls, self._check = stretch, calls, check
        self._attendance, self._network = stretch.attendance(days), stretch.network
        self._last_mark = len(self._attendance.timeline.marks) - 1

    def timetable(self) -> Timetable:
        """Return the reviews, with what routing cannot change."""
        minutes, present = self._attendance.review_minute, self._attendance.present_at_reviews
        arrived = np.zeros((len(minutes), len(self._network.classes)), np.int64)
        _count_arrivals(self._calls.records, self._calls.first_attempts, minutes, arrived)
        return Timetable(self._network, minutes, arrived, present)

    def to_the_end(self, state: State) -> State:
        """Run without leaving compiled code, by the rules that the state has for every review."""
        self._advance(state, self._last_mark)
        return state

    def by_reviews(self, policy: Policy, rng: np.random.Generator) -> State:
        """Run compiled code from one review to the next."""
        network, state, reviews = self._network, self.opening_state(), self._attendance.reviews
        minutes = self._attendance.review_minute
        seen = np.zeros(len(network.classes), np.int64)
        arrived, pools = state.lines["arrived"], state.board.pools
        present, busy, serving = pools["present"], pools["busy"], state.board.activities["serving"]
        for mark, minute, interval in zip(
            reviews.tolist(), minutes.tolist(), network.interval_at(minutes).tolist(), strict=True
        ):
            self._advance(state, mark)
            waiting, longest_wait = np.empty_like(seen), np.empty(len(seen))
            count_waiting(state, waiting, longest_wait)
            now = Review(
                network=network,
                minute=minute,
                interval=interval,
                arrived=arrived - seen,
                waiting=waiting,
                longest_wait=longest_wait,
                present=present.copy(),
                idle=np.maximum(present - busy, 0),
                serving=serving.copy(),
                rng=rng,
            )
            seen = arrived.copy()
            state.book.rules[:] = policy.review(now).rules
        self._advance(state, self._last_mark)
        return state

    def by_events(self, policy: Policy, rng: np.random.Generator) -> State:
        """Return to Python at every event."""
        state = self.opening_state()
        self._stepper(state, Router._on_network(self._network, policy, rng)).run(self._check)
        return state

    def _stepper(self, state: State, router: Router) -> Stepper:
        return Stepper(state, self._network, router)

    def opening_state(self, book: RuleBook | None = None) -> State:
        """Return the centre before its first call, with the rules of every review if known."""
        stretch, attendance = self._stretch, self._attendance
        if book is None:
            rules = np.zeros((1, len(self._network.activity_class)), RULE)
            book = RuleBook(rules, np.zeros_like(attendance.reviews))
        return new_state(
            stretch.board,
            stretch.skills,
            book,
            attendance.timeline,
            attendance.peak_agents,
            self._calls,
            self._network.preemptive,
        )

    def _advance(self, state: State, mark: int) -> None:
        self._check()
        while not advance(state, mark):
            self._check()


def by_timetable(drivers: Sequence[Driver], policy: Policy) -> list[State]:
    """Return the end of each stretch, under a policy that gives every review's rules beforehand.

    Each step is taken for all before the next. Python that comes between long kernels finds the
    processor's caches cold, and keeps other threads waiting for the GIL.
    """
    books = policy.review_each([driver.timetable() for driver in drivers])
    states = list(map(Driver.opening_state, drivers, books))
    jobs = [(state, len(state.timeline.marks) - 1) for state in states]
    has_ended = call_each(advance, jobs, returns=False)
    return [
        state if is_done else driver.to_the_end(state)
        for driver, state, is_done in zip(drivers, states, has_ended, strict=True)
    ]


@kernel(_nrt=False, short_loops=True, nogil=False)
def _count_arrivals(calls: Records, count: int, minutes: Floats, arrived: Ints) -> None:
    """Count each call at the first review after it."""
    index = 0
    for review in range(len(minutes)):
        while index < count and calls[index].arrival < minutes[review]:
            arrived[review, calls[index].call_class] += 1
            index += 1
