"""Judging a simulated plan against its targets: met, missed or unclear."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.refinement.blocking import blocking_absence, blocking_limits
from fluidstaff.refinement.requirements import requirements_of
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.refinement import TargetOutcome
from fluidstaff.simulation.tally import Tally
from fluidstaff.support.arrays import Bools, Floats

TOLERANCE = 0.05
"""For "met", the error bar may reach past the goal by this share of what the goal allows: one
point for 80% answered."""
SLACK = 0.75
"""A target does not bind if more than this share of its allowance is unused."""
_FALSE_ALARM = 0.025
"""The chance of calling a target missed that is only just met, over all its windows."""
_BLOCKS, _LONGEST_BLOCK = 12, 128
_MOST_NUMBERS_STACKED = 2_000_000
_MOST_RATIOS_KEPT = 4_000_000


def runs_for_a_verdict(usual: int) -> list[int]:
    """Return the lengths of simulation to try, one after another, while a verdict is unclear."""
    return [usual, 3 * usual, 9 * usual]


@dataclass(frozen=True, eq=False)
class Shortfall:
    """By window, the share of what went wrong, its standard error, and what the target allows.

    For a target on a share of days, these are shares of days that failed.
    """

    share: Floats
    error: Floats
    allowance: float
    degrees_of_freedom: int

    @property
    def half_width(self) -> Floats:
        """Of the 95% interval."""
        return np.asarray(stdtrit(self.degrees_of_freedom, 0.975) * self.error)

    @property
    def is_met(self) -> Bools:
        """Whether the estimate reaches the goal, and is precise enough to mean it."""
        is_precise = self.share + self.half_width <= (1 + TOLERANCE) * self.allowance
        return np.asarray((self.share <= self.allowance) & is_precise)

    @property
    def is_missed(self) -> Bools:
        """Whether it falls short by more than chance explains, given how many windows there are."""
        errors = stdtrit(self.degrees_of_freedom, 1 - _FALSE_ALARM / len(self.share))
        return np.asarray(self.share - errors * self.error > self.allowance)


class Judge:
    """Collects the runs of a simulation, and says how each target fared.

    Runs come in stratified blocks that are independent of each other, so errors are those of the
    blocks' totals.

    Attributes
    ----------
    block_runs
        The runs that the simulation must put in each block.
    """

    def __init__(self, problem: Problem, runs: int) -> None:
        self._problem, self.requirements = problem, requirements_of(problem)
        self.block_runs = min(max(runs // _BLOCKS, 1), _LONGEST_BLOCK)
        self._runs, self._waiting = 0, list[Tally]()
        blocks = -(-runs // self.block_runs)
        self._block_sizes = np.zeros(blocks)
        # By block and window: the three counts, and the runs that failed.
        self._sums = [np.zeros((blocks, 4, len(r.first_intervals))) for r in self.requirements]
        self._counts = [np.zeros((3, len(r.calls), len(r.members))) for r in self.requirements]
        self._ratios: list[list[Floats]] = [[] for _ in self.requirements]

    def add(self, tally: Tally) -> None:
        """Count one run."""
        self._waiting.append(tally)
        ends_block = (self._runs + len(self._waiting)) % self.block_runs == 0
        if ends_block or len(self._waiting) * tally.calls.size > _MOST_NUMBERS_STACKED:
            self._count_waiting()

    def _count_waiting(self) -> None:
        if not self._waiting:
            return
        tally, block = Tally.stacked(self._waiting), self._runs // self.block_runs
        self._runs += len(self._waiting)
        self._block_sizes[block] += len(self._waiting)
        self._waiting = []
        for row, each in enumerate(self.requirements):
            counts = each.counts(tally, self._problem.centre)
            self._counts[row] += counts.sum(axis=1)
            by_window = each.by_window(counts.sum(axis=-1))
            self._sums[row][block, :3] += by_window.sum(axis=1)
            if each.share_of_days:
                bad, base = each.judged(by_window)
                ratios = bad / np.maximum(base, 1e-300)
                self._sums[row][block, 3] += (ratios > each.allowance * (1 + 1e-12)).sum(axis=0)
                if not self._ratios[row] or self._runs * bad.shape[1] < _MOST_RATIOS_KEPT:
                    self._ratios[row].append(ratios)

    def mean_counts(self, row: int) -> Floats:
        """Return a requirement's counts in the average run, by (3, intervals, members)."""
        self._count_waiting()
        return self._counts[row] / self._runs

    def ratios_by_run(self, row: int) -> Floats:
        """Return by (runs, windows) the ratio of a requirement that is on a share of days."""
        self._count_waiting()
        return np.concatenate(self._ratios[row])

    def shortfall(self, row: int) -> Shortfall:
        """Return how a requirement fared in each of its windows."""
        self._count_waiting()
        each, sums = self.requirements[row], self._sums[row]
        if each.share_of_days:
            bad, base = sums[:, 3], self._block_sizes[:, None]
            total_bad, total_base = bad.sum(axis=0), base.sum(axis=0)
            allowance, worst = 1 - each.share_of_days, 1.0
        else:
            bad, base = sums[:, 0], sums[:, 1]
            total_bad, total_base = each.judged(sums[:, :3].sum(axis=0))
            allowance, worst = each.allowance, each.worst
        blocks, counted = len(sums), np.maximum(total_base, 1e-300)
        share = total_bad / counted
        error = np.sqrt(((bad - share * base) ** 2).sum(axis=0) * blocks / (blocks - 1)) / counted
        # A few calls that all went alike prove little: this is the rule of three.
        # No calls at all prove nothing, if some were to be expected.
        is_of_calls = each.measure != "occupancy" and not each.is_deferred
        is_expected = (each.by_window(each.calls) > 0) & is_of_calls
        error = np.maximum(error, 1.5 * worst / (total_base + 2) * ((total_base > 0) | is_expected))
        return Shortfall(share, error, allowance, blocks - 1)

    def outcomes(self, staffing: Staffing) -> tuple[TargetOutcome, ...]:
        """Return the outcome of each target, for the window in which it did worst."""
        found = (self._outcome(row, staffing) for row in range(len(self.requirements)))
        # The limit on a backlog is not one of the planner's targets, until a plan breaks it.
        return tuple(each for each in found if not (each.met and each.measure == "backlog_at_end"))

    def _outcome(self, row: int, staffing: Staffing) -> TargetOutcome:
        each, found, problem = self.requirements[row], self.shortfall(row), self._problem
        worst = int(np.lexsort((found.share, ~found.is_met, found.is_missed))[-1])
        is_least = each.measure == "service_level" or each.share_of_days
        share = float(found.share[worst])
        outcome = TargetOutcome(
            subject=each.subject,
            measure=each.measure,
            wording=each.wording,
            goal=each.share_of_days or each.goal,
            achieved=Estimate(1 - share if is_least else share, float(found.half_width[worst])),
            verdict="missed"
            if found.is_missed.any()
            else "met"
            if found.is_met.all()
            else "unclear",
            per=each.per,
            share_of_days=each.share_of_days,
            where=each.window_name(worst, problem.horizon),
        )
        # A staffing that was planned for another centre has the counts of other decisions.
        counts = staffing.counts
        if outcome.verdict != "missed" or counts is None or len(counts) != len(problem.decisions):
            return outcome
        bad, base, left_out = self._counts[row].sum(axis=-1)
        is_over = (bad > each.allowance * base) | (left_out > base)
        is_over |= (each.calls > 0) & bool(each.share_of_days)
        failing = found.is_missed[each.window_of] & is_over
        is_named = staffing.roster is not None  # Only the search knows what holds a team back.
        limits = () if is_named else blocking_limits(problem, staffing, each, failing)
        return replace(
            outcome, blocked_by=limits + blocking_absence(problem, each, found.is_missed)
        )
