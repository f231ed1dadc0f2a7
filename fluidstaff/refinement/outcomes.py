"""Judging a plan against its targets on fresh runs, and naming what blocks a missed one."""

from dataclasses import replace

import numpy as np
from scipy.special import betainc, ndtr, stdtrit

from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.refinement.blocking import blocking_absence, blocking_limits
from fluidstaff.refinement.requirements import Requirement, requirements_of
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.refinement import TargetOutcome
from fluidstaff.simulation.tally import Tally
from fluidstaff.support.arrays import Bools, Floats

_FALSE_ALARM = 0.025
"""The chance of calling a target missed that is only just met, over all its days or intervals."""
_DAYS_TO_SERVICE = 2.0


class Judge:
    """Collects the runs of a simulation, and says how each target fared."""

    block_runs: int | None = None

    def __init__(self, problem: Problem, days: int = 0) -> None:
        self._problem, self._requirements = problem, requirements_of(problem.centre)
        self._runs = 0
        self._counts = np.zeros((len(self._requirements), 3, problem.horizon.intervals))
        self._sums: list[Floats] = [np.zeros(1)] * len(self._requirements)

    def add(self, tally: Tally) -> None:
        """Count one run."""
        centre = self._problem.centre
        self._runs += 1
        for row, each in enumerate(self._requirements):
            counts = each.counts(tally, centre)
            self._counts[row] += counts
            bad, base = each.judged(counts, centre)
            held = bad <= each.allowance * base * (1 + 1e-12)
            bad, base, _ = each.by_span(counts, centre)
            self._sums[row] = self._sums[row] + [bad**2, bad * base, base**2, held]

    def outcomes(self, staffing: Staffing) -> tuple[TargetOutcome, ...]:
        """Return the outcome of each target, for the day or interval in which it did worst."""
        found = []
        for row, each in enumerate(self._requirements):
            mean, half_width, shortfall, is_missed = self._by_span(row)
            worst = int(np.lexsort((shortfall, is_missed))[-1])
            outcome = TargetOutcome(
                subject=each.subject,
                measure=each.measure,
                wording=each.wording(self._problem.centre),
                goal=each.share_of_days or each.goal,
                achieved=Estimate(float(mean[worst]), float(half_width[worst])),
                met=not is_missed.any(),
                per=each.per,
                share_of_days=each.share_of_days,
                where=_span_name(each, worst, self._problem.centre),
            )
            if not outcome.met and staffing.counts is not None:
                failing = is_missed.repeat(each.span_length(self._problem.centre))
                bad, base, left_out = self._counts[row]
                is_over = (bad > each.allowance * base) | (left_out > base)
                failing &= is_over | (each.share_of_days is not None)
                limits = blocking_limits(self._problem, staffing, each, failing)
                limits += blocking_absence(self._problem, each, is_missed)
                outcome = replace(outcome, blocked_by=limits)
            found.append(outcome)
        return tuple(found)

    def excess(self) -> Floats:
        """Return by cell how far a target is missed, or else 0: see `Cells`."""
        found = [np.zeros(0)]
        for row, each in enumerate(self._requirements):
            _, _, shortfall, is_missed = self._by_span(row)
            # A share of days moves faster than the service on one day.
            scale = _DAYS_TO_SERVICE * (1 - each.share_of_days) if each.share_of_days else 0.0
            found.append(is_missed * shortfall / (scale or each.allowance))
        return np.concatenate(found)

    def _by_span(self, row: int) -> tuple[Floats, Floats, Floats, Bools]:
        """Return a target's mean, its half-width, its shortfall, and whether that is a miss."""
        each, sums = self._requirements[row], self._sums[row]
        if each.share_of_days is None:
            totals = each.judged(self._counts[row], self._problem.centre)
            mean, half_width, shortfall, chance = _on_average(each, totals, sums, self._runs)
        else:
            mean, half_width, shortfall, chance = _by_share_of_days(each, sums[-1], self._runs)
        return mean, half_width, shortfall, chance < _FALSE_ALARM / len(mean)


def _on_average(each: Requirement, totals: Floats, sums: Floats, runs: int) -> tuple[Floats, ...]:
    """Return by span the mean, its half-width, its shortfall, and the chance of one so large."""
    (bad, base), (bad_squares, products, base_squares, _) = totals, sums
    base = np.maximum(base, 1e-300)
    ratio = bad / base
    residual = np.maximum(bad_squares - 2 * ratio * products + ratio**2 * base_squares, 0)
    error = np.sqrt(residual * runs / (runs - 1)) / base
    half_width, shortfall = stdtrit(runs - 1, 0.975) * error, ratio - each.allowance
    chance = ndtr(-shortfall / np.maximum(half_width / 1.96, 1e-12))
    return 1 - ratio if each.measure == "service_level" else ratio, half_width, shortfall, chance


def _by_share_of_days(each: Requirement, held: Floats, runs: int) -> tuple[Floats, ...]:
    share = each.share_of_days or 0.0
    padded = (held + 2) / (runs + 4)  # So that no interval is of zero width.
    half_width = 1.96 * np.sqrt(padded * (1 - padded) / (runs + 4))
    chance = betainc(np.maximum(runs - held, 1e-300), held + 1, 1 - share)
    return held / runs, half_width, share - held / runs, chance


def _span_name(each: Requirement, span: int, centre: Centre) -> str | None:
    horizon = centre.horizon
    if each.per == "interval":
        return horizon.label(span) if horizon.day_count > 1 else "-".join(horizon.span(span)[1:])
    return horizon.day_names[span] if horizon.day_count > 1 else None
