"""The capacity that one deferred class needs in each block of time.

It is the capacity of the plan that was simulated last, cut back a little, and then changed as
little as will keep the deadlines and the limit at the end: a step of projected gradient descent.
So work moves to the times at which the plan has agents to spare.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from fluidstaff.demand.backlogs import even_pace
from fluidstaff.model.backlog import Backlog
from fluidstaff.refinement.requirements import Requirement
from fluidstaff.refinement.targets.deferred.paths import BacklogPaths
from fluidstaff.refinement.validation import Measured
from fluidstaff.refinement.verdicts import TOLERANCE, Judge
from fluidstaff.support.arrays import Floats, Ints

_FIRST_RUNS, _FIRST_DAILY_CV = 48, 0.15
_CUTS = 6
_ERRORS_OF_MARGIN, _ERRORS_FOR_PRECISION, _LARGEST_MARGIN = 1.3, 2.2, 0.6
_LATE_ON_A_BAD_DAY = 0.4
"""Items are late together. This share of them is supposed, until simulation has shown any."""


class Pace:
    """What is known of one deferred class, and the capacity that follows from it, in items.

    Parameters
    ----------
    requirements
        Its target and then its limit at the end, by their rows in a `Judge`.
    block_of
        Shape (intervals,), rising from 0.

    Attributes
    ----------
    present
        By block, the part of the last plan's capacity that could be of use.
    """

    def __init__(
        self, backlog: Backlog, requirements: dict[int, Requirement], block_of: Ints
    ) -> None:
        self._backlog, self._rows, self._block_of = backlog, list(requirements), block_of
        self._target, self._end = requirements.values()
        horizon = backlog.horizon
        self._minutes = np.bincount(block_of, horizon.open_minutes)
        self._block_edges = np.append(0.0, self._minutes.cumsum())
        self._spread = horizon.open_minutes / self._minutes[block_of]
        self._usual = (backlog.joining.sum() + 1) * self._minutes / self._minutes.sum()
        windows = len(self._target.first_intervals)
        self._allowance = np.append(np.full(windows, self._target.allowance), self._end.goal)
        if self._target.share_of_days:
            self._allowance[:-1] = 1 - self._target.share_of_days
        # By window, and last for the end: what simulation found, and how the replay differs.
        self._found, self._runs = np.zeros(windows + 1), np.inf
        self._usual_variance = np.append(np.full(windows, _LATE_ON_A_BAD_DAY), self._end.goal)
        self._variance, self._offset = self._usual_variance, np.zeros(windows + 1)
        self._items_a_share = np.ones(windows)
        self._imagine_runs()

    def _imagine_runs(self) -> None:
        backlog, horizon, rng = self._backlog, self._backlog.horizon, np.random.default_rng(0)
        busyness = rng.gamma(
            _FIRST_DAILY_CV**-2, _FIRST_DAILY_CV**2, (_FIRST_RUNS, horizon.day_count)
        )
        arriving = rng.poisson(
            busyness.repeat(horizon.intervals_per_day, axis=1) * backlog.arriving
        )
        at_opening = np.tile(backlog.joining - backlog.arriving, (_FIRST_RUNS, 1))
        self._paths = BacklogPaths(
            backlog, at_opening, arriving.astype(float), self._target.window_of
        )
        self._capacity = np.tile(even_pace(backlog), (_FIRST_RUNS, 1))
        self.present: Floats = np.bincount(self._block_of, self._capacity[0]).astype(float)

    def learn(self, measured: Measured, capacity: Floats) -> None:
        """Take a simulation's runs, given by interval the capacity that the model gave its plan."""
        backlog, index = self._backlog, self._backlog.call_class
        kept = measured.channels
        joined = np.array([tally.joined[:, index] for tally in kept])
        started = np.array([tally.started[:, index] for tally in kept])
        at_opening = np.zeros(joined.shape)
        at_opening[:, backlog.opening_intervals] = [tally.at_opening[:, index] for tally in kept]
        waiting = (joined - started).cumsum(axis=1)
        firsts = self._block_of.searchsorted(np.arange(len(self._minutes)))
        on_offer = (waiting - joined + started)[:, firsts] + np.add.reduceat(joined, firsts, axis=1)
        whole = np.bincount(self._block_of, capacity)
        self.present = np.minimum(whole, on_offer.max(axis=0) + 1)
        capacity = capacity * (self.present / np.maximum(whole, 1e-9))[self._block_of]
        # Where the backlog ran out, more could have been done than was.
        self._capacity = np.where(waiting > 0, started, np.maximum(started, capacity))
        self._paths = BacklogPaths(backlog, at_opening, joined - at_opening, self._target.window_of)
        self._calibrate(measured.judge, measured.runs)

    def _calibrate(self, judge: Judge, runs: int) -> None:
        found = [judge.shortfall(row) for row in self._rows]
        self._found, self._runs = np.concatenate([each.share for each in found]), runs
        squared_error = np.concatenate([each.error for each in found]) ** 2
        is_telling = self._found > 0.1 * self._allowance
        variance = squared_error * runs / np.maximum(self._found, 1e-9)
        self._variance = np.where(is_telling, variance, self._usual_variance)
        bad, base, _ = self._target.by_window(judge.mean_counts(self._rows[0]).sum(axis=-1))
        late = bad / np.maximum(base, 1e-9)
        if self._target.share_of_days:
            ratio = late / np.maximum(self._found[:-1], 1e-9)
            self._items_a_share = np.where(is_telling[:-1], ratio, _LATE_ON_A_BAD_DAY).clip(max=1)
        replay = self._paths.replay(self._capacity)
        at_late = self._paths.late_cuts(replay, late, self._block_edges)[0]
        at_late = np.nan_to_num(at_late, posinf=0.0, neginf=0.0)
        # With none late, or all, simulation only shows on which side the truth lies.
        at_late = at_late.clip(np.where(late > 0, -np.inf, 0), np.where(late < 0.98, np.inf, 0))
        self._offset = np.append(at_late, replay.left_at_end.mean() - self._found[-1])

    def _room(self, check_runs: float) -> tuple[Floats, Floats]:
        """Return the most that a check would call met, and the error in foreseeing it."""
        variance = self._variance * self._allowance
        imprecision = _ERRORS_FOR_PRECISION * np.sqrt(variance / check_runs)
        most = self._allowance - np.maximum(imprecision - TOLERANCE * self._allowance, 0)
        return most, np.sqrt(variance / check_runs + variance / self._runs) + 1e-12

    def chance_of_passing(self, check_runs: float) -> float:
        """Return the chance that a check passes the last plan, wherever any plan could."""
        most, error = self._room(check_runs)
        is_in_reach = np.append(self._paths.hopeless_shares, 0.0) < most
        return float(ndtr((most - self._found) / error)[is_in_reach].prod())

    def is_plainly_missed(self, errors: float) -> bool:
        """Say whether the last plan fell short anywhere by so many standard errors."""
        error = np.sqrt(self._variance * self._found / self._runs)
        return bool((self._found - errors * error > self._allowance).any())

    def needed(self, check_runs: float, caution: float, cut_back: float, most: Floats) -> Floats:
        """Return the capacity to ask for, by block.

        `caution` is a margin as a share of each allowance, and `cut_back` a share of the usual
        pace. `most` is the capacity that any number of agents would give.
        """
        room, error = self._room(check_runs)
        aim = room - _ERRORS_OF_MARGIN * error - caution * self._allowance
        aim = np.maximum(aim, (1 - _LARGEST_MARGIN) * self._allowance)
        shares = aim[:-1] * self._items_a_share
        shares = np.maximum(shares, self._paths.hopeless_shares + shares / 4)
        most = np.minimum(most, 3 * self._usual.sum())
        wanted, capacity = self.present - cut_back * self._usual, self.present
        slopes, least = np.zeros((0, len(most))), np.zeros(0)
        for _ in range(_CUTS):
            replay = self._paths.replay(self._changed_to(capacity))
            late, late_slopes = self._paths.late_cuts(replay, shares, self._block_edges)
            left, end_slopes = self._paths.end_cut(replay, self._block_edges)
            excess = np.append(late, left - aim[-1]) - self._offset
            is_cut = np.isfinite(excess)
            new = np.vstack([late_slopes, end_slopes])[is_cut]
            slopes, least = (
                np.vstack([slopes, new]),
                np.append(least, excess[is_cut] + new @ capacity),
            )
            capacity = _nearest(wanted, self._minutes / self._minutes.mean(), slopes, least, most)
        return capacity

    def _changed_to(self, capacity: Floats) -> Floats:
        """Return the runs' capacity by interval, had the plan had this much by block."""
        kept = np.minimum(capacity / np.maximum(self.present, 1e-9), 1)[self._block_of]
        added = np.maximum(capacity - self.present, 0)[self._block_of] * self._spread
        return np.asarray(self._capacity * kept + added)


def _nearest(wanted: Floats, sizes: Floats, slopes: Floats, least: Floats, most: Floats) -> Floats:
    """Return the nearest point up to `most` with ``slopes @ point >= least``, by its dual."""
    least = np.minimum(least, 0.99 * slopes @ most)

    def point(prices: Floats) -> Floats:
        return np.asarray((wanted + sizes * (prices @ slopes)).clip(0, most))

    def minus_dual(prices: Floats) -> tuple[float, Floats]:
        found = point(prices)
        spare = slopes @ found - least
        return float(prices @ spare - ((found - wanted) ** 2 / sizes).sum() / 2), spare

    bounds = [(0, None)] * len(least)
    return point(minimize(minus_dual, 0 * least, jac=True, bounds=bounds, method="L-BFGS-B").x)
