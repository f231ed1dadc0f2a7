"""A local search by simulation.

Queues forget quickly, so moves that are apart in time can be simulated together, and each judged
by what changed in its own intervals. Those that pay are then simulated as a whole and kept if the
plan is better for them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fluidstaff.optimizers.average import is_schedule
from fluidstaff.refinement.excess import standard_error
from fluidstaff.refinement.moves import Kind, Neighbourhood
from fluidstaff.refinement.ranking import decision_prices, ranked
from fluidstaff.refinement.slopes import Slopes, measure_slopes
from fluidstaff.refinement.trials import Trial, Trials
from fluidstaff.support.arrays import Bools, Floats

_MEMORY_IN_HANDLE_TIMES = 3.0
_MOST_MOVES_WEIGHED = 3000
_NEGLIGIBLE_SAVING = 2e-4
_PATIENCE = 4
"""Batches in a row that may bring nothing."""
_KEPT_TO_TRIM = 10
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


class Search:
    """Improves on a plan until no move pays, or the budget is spent.

    Parameters
    ----------
    evidence
        The standard errors by which a saving must be clear of zero.
    explores
        With targets, whether to look for savings other than agents who can be spared.
    """

    def __init__(
        self,
        start: Trial,
        slopes: Slopes,
        trials: Trials,
        *,
        evidence: float,
        explores: bool = True,
    ) -> None:
        self.best, self.slopes, self._trials, self._evidence = start, slopes, trials, evidence
        self._problem = problem = trials.problem
        self._explores = explores
        self._near = Neighbourhood(problem)
        memory = _MEMORY_IN_HANDLE_TIMES * problem.handle_minutes.mean()
        self._memory = math.ceil(memory / problem.horizon.interval_minutes)
        self._tried: dict[Key, Bools] = {}

    def run(self) -> Trial:
        """Return the best plan found."""
        trials, measured_at, fruitless = self._trials, self.best, 0
        kept: list[Move] = []
        while trials.allows(2, to_cure=self.best.charge > 0):
            if batch := self._doubled(kept) or self._next_batch(fruitless):
                kept = self._try(batch)
                fruitless = 0 if kept else fruitless + 1
                kept = kept if len(kept) == len(batch) else []
                continue
            is_stale = (
                self._explores
                and measured_at.merit - self.best.merit > _STALE_AFTER_SAVING * self.best.total
            )
            if not is_stale or not trials.has_room(2 * self._problem.pool_count + _KEPT_TO_TRIM):
                break
            self.slopes, measured_at = measure_slopes(self.best, trials), self.best
            fruitless, kept = 0, []
        return self.best

    def _aims(self, fruitless: int) -> list[tuple[Kind, bool]]:
        """List the kinds of move to look at in turn, and whether each is to cure a missed target.

        Adding agents cures more surely than exchanging them, but a whole shift is a dear cure. With
        targets, the last of the patience and of the budget go to making sure that no agent can be
        spared.
        """
        is_patient = fruitless < _PATIENCE
        aims: list[tuple[Kind, bool]] = []
        if self.best.charge and fruitless < 3 * _PATIENCE:
            aims = [("more", True), ("any", True)] if is_patient else [("more", True)]
            aims = aims[::-1] if is_schedule(self._problem) and not fruitless else aims
        if not self._trials.has_room(2):
            return aims
        if not len(self._trials.cells):
            return [("any", False)] * is_patient
        explores = self._explores and is_patient and self._trials.has_room(_KEPT_TO_TRIM)
        return [*aims, ("any" if explores else "fewer", False)]

    def _next_batch(self, fruitless: int) -> list[Move]:
        """Return the most promising moves that are apart in time."""
        for kind, to_cure in self._aims(fruitless):
            moves = self._near.moves(self.best.counts, kind)
            order, savings = ranked(moves, self.best, self.slopes, self._trials, to_cure=to_cure)
            spans = [slice(*moves.indptr[move : move + 2]) for move in order[:_MOST_MOVES_WEIGHED]]
            keys = [
                tuple(zip(moves.indices[span].tolist(), moves.data[span].tolist(), strict=True))
                for span in spans
            ]
            batch = self._apart(keys)
            saving_of = dict(zip(keys, savings.tolist(), strict=False))
            saving = sum(saving_of[move.proposed] for move in batch)
            if batch and (to_cure or saving > _NEGLIGIBLE_SAVING * self.best.total):
                return batch
        return []

    def _doubled(self, moves: list[Move]) -> list[Move]:
        """Go twice as far where every move paid, so that long ways take few steps."""
        counts = self.best.counts
        roomy = [m for m in moves if all(counts[index] >= 8 * abs(by) for index, by in m.proposed)]
        return self._apart([tuple((index, 2 * by) for index, by in m.proposed) for m in roomy])

    def _apart(self, proposals: list[Key]) -> list[Move]:
        counts, batch = self.best.counts, []
        taken = np.zeros(self._problem.horizon.intervals, dtype=bool)
        prices = decision_prices(self.slopes, self._trials)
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
        while len(kept) > 1 and trial.merit >= self.best.merit and self._trials.allows(1):
            # They get in each other's way. The worse half may have its turn later.
            batch = [move for move in batch if move not in kept[len(kept) // 2 :]]
            kept = kept[: len(kept) // 2]
            trial = self._simulate(kept)
        self._tried |= {move.proposed: move.intervals for move in batch}
        if not kept or trial.merit >= self.best.merit:
            return []
        self._adopt(trial, kept)
        return kept

    def _simulate(self, moves: list[Move]) -> Trial:
        staffing = self._problem.staffing(_applied(self.best.counts, *(m.change for m in moves)))
        return self._trials.run(replace(staffing, target_penalty=self.best.staffing.target_penalty))

    def _paying(self, batch: list[Move], trial: Trial) -> list[Move]:
        """Take the moves in order, keeping each that pays on top of those already kept."""
        best, cells, decisions = self.best, self._trials.cells, self._problem.decisions
        costs, effects = trial.costs - best.costs, trial.excess - best.excess
        counts, excess, kept = best.counts, cells.total(best.excess), []
        for move in batch:
            felt = move.intervals | (len(batch) == 1)
            by_run = costs[:, felt].sum(axis=1)
            cost = sum(decisions.cost[index] * amount for index, amount in move.change)
            cost += by_run.mean() + self._evidence * standard_error(by_run)
            after = excess + cells.total(effects * felt[:, None])
            cost += (cells.charge(after) - cells.charge(excess)).sum()
            if cost < 0 and not decisions.broken_limits(moved := _applied(counts, move.change)):
                counts, excess = moved, after
                kept.append(move)
        return kept

    def _adopt(self, trial: Trial, moves: list[Move]) -> None:
        self.slopes = self.slopes.after(self.best.staffing, trial.staffing)
        felt = np.any([move.intervals for move in moves], axis=0)
        # A cure may leave slack that any part of the day can use.
        felt |= trial.charge < self.best.charge
        self._tried = {key: where for key, where in self._tried.items() if not (where & felt).any()}
        for move in moves:
            self._tried[tuple((index, -by) for index, by in move.proposed)] = move.intervals
        self.best = trial
