"""Running the engine to the end of one run of a stretch, with Python making decisions."""

from collections.abc import Callable

import numpy as np

from fluidstaff.compiled import for_python
from fluidstaff.model.policy import Review
from fluidstaff.routing.policies import Policy
from fluidstaff.routing.router import Router
from fluidstaff.routing.switchboard import NONE, RULE, RuleBook
from fluidstaff.simulation.batch import RunBatch
from fluidstaff.simulation.engine import advance, count_waiting
from fluidstaff.simulation.state import State, new_state, open_run
from fluidstaff.simulation.stepping import Stepper
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.simulation.tally import TallyBatch, count_run

_advance, _open_run, _count_run = for_python(advance), for_python(open_run), for_python(count_run)


class Driver:
    """Simulates one run of a batch. `check` is called often, and may raise to stop the work."""

    def __init__(
        self, stretch: Stretch, batch: RunBatch, run: int, check: Callable[[], None]
    ) -> None:
        self._stretch, self._batch, self._run, self._check = stretch, batch, run, check
        self._network, self._last_mark = stretch.network, len(batch.attendance.marks) - 1

    def drive(self, policy: Policy, rng: np.random.Generator) -> State:
        """Return the end of the run, under a policy that has no timetable."""
        return (self.by_events if policy.decides_events else self._by_reviews)(policy.fresh(), rng)

    def count(self, state: State, totals: TallyBatch) -> None:
        """Add the run, at its end, to the batch's totals."""
        _count_run(state, self._stretch.tally_rows, totals, self._run)

    def _by_reviews(self, policy: Policy, rng: np.random.Generator) -> State:
        """Run compiled code from one review to the next."""
        network, state = self._network, self._opening_state()
        reviews = np.flatnonzero(state.timeline.review != NONE)
        marks = state.timeline.marks[["minute", "network_interval"]].take(reviews)
        seen = np.zeros(len(network.classes), np.int64)
        arrived, pools = state.lines["arrived"], state.board.pools
        present, busy, serving = pools["present"], pools["busy"], state.board.activities["serving"]
        for mark, (minute, interval) in zip(reviews.tolist(), marks.tolist(), strict=True):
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
        state = self._opening_state()
        self._stepper(state, Router._on_network(self._network, policy, rng)).run(self._check)
        return state

    def _stepper(self, state: State, router: Router) -> Stepper:
        return Stepper(state, self._network, router)

    def _opening_state(self, book: RuleBook | None = None, carried: int = 0) -> State:
        """Return the centre before its first call, with the batch's rules if they are known."""
        run = self._run
        rules = book.rules if book else np.zeros((1, len(self._network.activity_class)), RULE)
        state = new_state(self._stretch, self._batch, range(run, run + 1), rules, carried)
        if book:
            state.book.row[:] = book.row[run]
        _open_run(state, self._batch, run, carried)
        return state

    def _advance(self, state: State, mark: int) -> None:
        self._check()
        while not _advance(state, mark):
            self._check()
