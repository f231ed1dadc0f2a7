"""Judging a plan against its targets on fresh runs, and naming what blocks a missed one."""

from dataclasses import replace

import numpy as np
from scipy.special import betainc, ndtr, stdtrit

from fluidstaff.model.arrays import Floats
from fluidstaff.model.centre import Centre
from fluidstaff.model.estimate import Estimate
from fluidstaff.model.problem import Problem
from fluidstaff.model.refined import TargetOutcome
from fluidstaff.model.staffing import Staffing
from fluidstaff.simulation.tally import Tally
from fluidstaff.staffing.refinement.blocking import blocking_limits
from fluidstaff.staffing.refinement.requirements import Requirement, requirements_of

_FALSE_ALARM = 0.025
"""The chance of calling a target missed that is only just met, over all its days or intervals."""


class Judge:
    """Collects the runs of a simulation, and says how each target fared."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._requirements = problem, requirements_of(problem.centre)
        self._runs = 0
        shape = (len(self._requirements), problem.horizon.intervals)
        self._over = np.zeros(shape)
        self._sums: list[Floats] = [np.zeros(1)] * len(self._requirements)

    def add(self, tally: Tally) -> None:
        """Count one run."""
        centre = self._problem.centre
        self._runs += 1
        for row, each in enumerate(self._requirements):
            counts = each.counts(tally, centre)
            self._over[row] += counts[0] - each.allowance * counts[1]
            bad, base = each.by_span(counts, centre)
            held = bad <= each.allowance * base * (1 + 1e-12)
            self._sums[row] = self._sums[row] + [bad, base, bad**2, bad * base, base**2, held]

    def outcomes(self, staffing: Staffing) -> tuple[TargetOutcome, ...]:
        """Return the outcome of each target, for the day or interval in which it did worst."""
        found = []
        for each, sums, over in zip(self._requirements, self._sums, self._over, strict=True):
            judge = _on_average if each.share_of_days is None else _by_share_of_days
            mean, half_width, shortfall, chance = judge(each, sums, self._runs)
            is_missed = chance < _FALSE_ALARM / len(mean)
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
                failing &= (over > 0) | (each.share_of_days is not None)
                limits = blocking_limits(self._problem, staffing, each, failing)
                outcome = replace(outcome, blocked_by=limits)
            found.append(outcome)
        return tuple(found)


def _on_average(each: Requirement, sums: Floats, runs: int) -> tuple[Floats, ...]:
    """Return by span the mean, its half-width, its shortfall, and the chance of one so large."""
    bad, base, bad_squares, products, base_squares, _ = sums
    base = np.maximum(base, 1e-300)
    ratio = bad / base
    residual = np.maximum(bad_squares - 2 * ratio * products + ratio**2 * base_squares, 0)
    error = np.sqrt(residual * runs / (runs - 1)) / base
    half_width, shortfall = stdtrit(runs - 1, 0.975) * error, ratio - each.allowance
    chance = ndtr(-shortfall / np.maximum(half_width / 1.96, 1e-12))
    return 1 - ratio if each.measure == "service_level" else ratio, half_width, shortfall, chance


def _by_share_of_days(each: Requirement, sums: Floats, runs: int) -> tuple[Floats, ...]:
    held, share = sums[-1], each.share_of_days or 0.0
    padded = (held + 2) / (runs + 4)  # So that no interval is of zero width.
    half_width = 1.96 * np.sqrt(padded * (1 - padded) / (runs + 4))
    chance = betainc(np.maximum(runs - held, 1e-300), held + 1, 1 - share)
    return held / runs, half_width, share - held / runs, chance


def _span_name(each: Requirement, span: int, centre: Centre) -> str | None:
    horizon = centre.horizon
    if each.per == "interval":
        return horizon.label(span) if horizon.day_count > 1 else "-".join(horizon.span(span)[1:])
    return horizon.day_names[span] if horizon.day_count > 1 else None
