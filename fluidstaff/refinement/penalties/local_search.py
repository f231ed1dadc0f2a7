"""A local search by simulation.

Queues forget quickly, so moves that are apart in time can be simulated together, and each judged
by what changed in its own intervals. Those that pay are then simulated as a whole and kept if the
plan is better for them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fluidstaff.refinement.neighbourhood import Neighbourhood
from fluidstaff.refinement.penalties.slopes import Slopes, measure_slopes, unswapped
from fluidstaff.refinement.penalties.trials import Trial, Trials, standard_error
from fluidstaff.support.arrays import Bools, Floats

_MEMORY_IN_HANDLE_TIMES = 3.0
_MOST_MOVES_WEIGHED = 3000
_NEGLIGIBLE_SAVING = 2e-4
_PATIENCE = 4
"""Batches in a row that may bring nothing."""
_TRIALS_AFTER_NEW_SLOPES = 10
_STALE_AFTER_SAVING = 2e-3

Key = tuple[tuple[int, float], ...]


@dataclass(frozen=True, eq=False)
class Move:
    """Changes as pairs of a decision and an amount: as proposed, and with breaks to match.

    Attributes
    ----------
    intervals
        Those in which it can be felt.
    """

    proposed: Key
    change: Key
    intervals: Bools


def _applied(counts: Floats, *changes: Key) -> Floats:
    counts = counts.copy()
    for change in changes:
        for decision, amount in change:
            counts[decision] += amount
    return counts


class LocalSearch:
    """Improves on a plan until no move pays, or the budget is spent.

    Parameters
    ----------
    evidence
        The standard errors by which a saving must be clear of zero.
    """

    def __init__(self, start: Trial, slopes: Slopes, trials: Trials, *, evidence: float) -> None:
        self.best, self.slopes, self._trials, self._evidence = start, slopes, trials, evidence
        self._problem = problem = trials.problem
        self._near = Neighbourhood(problem)
        memory = _MEMORY_IN_HANDLE_TIMES * problem.handle_minutes.mean()
        self._memory = math.ceil(memory / problem.horizon.interval_minutes)
        self._tried: dict[Key, Bools] = {}

    def run(self) -> Trial:
        """Return the best plan found."""
        trials, measured_at, fruitless = self._trials, self.best, 0
        kept: list[Move] = []
        while trials.allows(2):
            if batch := self._doubled(kept) or (fruitless < _PATIENCE and self._next_batch()):
                kept = self._try(batch)
                fruitless = 0 if kept else fruitless + 1
                kept = kept if len(kept) == len(batch) else []
                continue
            is_stale = measured_at.total - self.best.total > _STALE_AFTER_SAVING * self.best.total
            if not is_stale or not trials.has_room(
                2 * self._problem.pool_count + _TRIALS_AFTER_NEW_SLOPES
            ):
                break
            self.slopes, measured_at = measure_slopes(self.best, trials), self.best
            fruitless, kept = 0, []
        return self.best

    def _next_batch(self) -> list[Move]:
        """Return the moves that the slopes say will save the most, and that are apart in time."""
        problem, moves = self._problem, self._near.moves(self.best.counts)
        changes = sparse.csc_array(problem.interval_coverage @ moves)
        cost = problem.decisions.cost @ moves + self.slopes.central.ravel() @ changes
        cost += self.slopes.curvature.ravel() @ unswapped(changes, problem.pool_count)
        saving_of: dict[Key, float] = {}
        for move in np.argsort(cost, kind="stable")[: min((cost < 0).sum(), _MOST_MOVES_WEIGHED)]:
            span = slice(*moves.indptr[move : move + 2])
            key = tuple(zip(moves.indices[span].tolist(), moves.data[span].tolist(), strict=True))
            saving_of[key] = -cost[move]
        batch = self._apart(list(saving_of))
        saving = sum(saving_of[move.proposed] for move in batch)
        return batch if saving > _NEGLIGIBLE_SAVING * self.best.total else []

    def _doubled(self, moves: list[Move]) -> list[Move]:
        """Go twice as far where every move paid, so that long ways take few steps."""
        counts = self.best.counts
        roomy = [m for m in moves if all(counts[index] >= 8 * abs(by) for index, by in m.proposed)]
        return self._apart([tuple((index, 2 * by) for index, by in m.proposed) for m in roomy])

    def _apart(self, proposals: list[Key]) -> list[Move]:
        counts, batch = self.best.counts, []
        taken = np.zeros(self._problem.horizon.intervals, dtype=bool)
        by_agent = self.slopes.central.ravel() @ self._problem.interval_coverage
        prices = self._problem.decisions.cost + by_agent
        for proposed in proposals:
            if proposed in self._tried or (taken & (felt := self._felt(proposed))).any():
                continue
            after = self._near.moved(counts, _applied(0 * counts, proposed), prices)
            if self._problem.decisions.broken_limits(after):
                self._tried[proposed] = felt
                continue
            changed = np.flatnonzero(after != counts)
            change = tuple(zip(changed.tolist(), (after - counts)[changed].tolist(), strict=True))
            if not (taken & (felt := self._felt(change))).any():
                batch.append(Move(proposed, change, felt))
                counts, taken = after, taken | felt
        return batch

    def _felt(self, change: Key) -> Bools:
        """Mark the intervals that a change covers, and those in which the queue remembers it."""
        horizon, hours = self._problem.horizon, self._near.hours
        felt = np.zeros(horizon.intervals, dtype=bool)
        for decision, _ in change:
            felt[hours.indices[hours.indptr[decision] : hours.indptr[decision + 1]]] = True
        by_day = felt.reshape(1 if horizon.is_round_the_clock else horizon.day_count, -1)
        for _ in range(min(self._memory, by_day.shape[1])):
            by_day[:, 1:] |= by_day[:, :-1]
        return felt

    def _try(self, batch: list[Move]) -> list[Move]:
        """Simulate a batch; adopt and return those of its moves that improve the plan."""
        trial = self._simulate(batch)
        kept = self._paying(batch, trial)
        is_whole = len(kept) == len(batch)
        if kept and not is_whole:
            trial = self._simulate(kept)
        while len(kept) > 1 and trial.total >= self.best.total and self._trials.allows(1):
            # They get in each other's way. The worse half may have its turn later.
            batch = [move for move in batch if move not in kept[len(kept) // 2 :]]
            kept = kept[: len(kept) // 2]
            trial = self._simulate(kept)
        self._tried |= {move.proposed: move.intervals for move in batch}
        if not kept or trial.total >= self.best.total:
            return []
        self._adopt(trial, kept)
        return kept

    def _simulate(self, moves: list[Move]) -> Trial:
        staffing = self._problem.staffing(_applied(self.best.counts, *(m.change for m in moves)))
        return self._trials.run(staffing)

    def _paying(self, batch: list[Move], trial: Trial) -> list[Move]:
        """Take the moves in order, keeping each that pays on top of those already kept."""
        costs, decisions = trial.costs - self.best.costs, self._problem.decisions
        counts, kept = self.best.counts, []
        for move in batch:
            felt = move.intervals | (len(batch) == 1)
            by_run = costs[:, felt].sum(axis=1)
            cost = sum(decisions.cost[index] * amount for index, amount in move.change)
            cost += by_run.mean() + self._evidence * standard_error(by_run)
            if cost < 0 and not decisions.broken_limits(moved := _applied(counts, move.change)):
                counts = moved
                kept.append(move)
        return kept

    def _adopt(self, trial: Trial, moves: list[Move]) -> None:
        self.slopes = self.slopes.after(self.best.staffing, trial.staffing)
        felt = np.any([move.intervals for move in moves], axis=0)
        self._tried = {key: where for key, where in self._tried.items() if not (where & felt).any()}
        for move in moves:
            self._tried[tuple((index, -by) for index, by in move.proposed)] = move.intervals
        self.best = trial
