"""The constraints of the search for a centre with deferred work.

Beside the live targets, each group of pools must be able to do the work that its classes' `Pace`
asks for. That holds exactly over *long* blocks of time, each about a deadline, and loosely over the
*short* blocks within them, so that the search can choose the hours.
"""

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.refinement.requirements import requirements_of
from fluidstaff.refinement.targets.constraints import TargetConstraints
from fluidstaff.refinement.targets.deferred.capacity import SpareWork, capacities_of
from fluidstaff.refinement.targets.deferred.pace import Pace
from fluidstaff.refinement.targets.packing import joined
from fluidstaff.refinement.validation import Measured
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.tours.annealing import FIRST_TARGET, TargetScales
from fluidstaff.tours.curves import Curves

_SHORT_BLOCKS_A_DEADLINE = 3
_FIRST_CUT_BACK, _COOLING, _LAST_CUT_BACK = 0.3, 0.6, 0.02
"""The share of the usual pace by which each round tries to do with less."""
_LEAST_FREEDOM = 0.15
"""The share by which a short block may fall below its pace, beyond twice the cut back."""
_WIDTH = 0.05
_RUNS_FOR_PRECISION = 1500.0


class BacklogConstraints(TargetConstraints):
    """The live targets and cover, then each group's long blocks and short blocks."""

    def __init__(self, problem: Problem, person_wages: float) -> None:
        super().__init__(problem, person_wages)
        self._short_of, self._long_of_short = _blocks(problem)
        self._short_minutes = np.bincount(self._short_of, problem.horizon.open_minutes)
        deferred = [each.call_class for each in problem.backlogs]
        self._handle_minutes = np.array(
            [problem.handle_minutes[:, problem.activity_class == c].mean() for c in deferred]
        )
        self._capacities = capacities_of(problem, self._handle_minutes)
        rows = list(enumerate(requirements_of(problem)))
        self._paces = [
            Pace(
                each, {n: r for n, r in rows if r.members == (c,) and r.is_deferred}, self._short_of
            )
            for each, c in zip(problem.backlogs, deferred, strict=True)
        ]
        self._wage = (float(problem.hourly_cost.min()) or person_wages / 8) / 60
        self._first, self._cut_back = FIRST_TARGET + len(self.scales.width), _FIRST_CUT_BACK
        parts = [self.scales, *(self._scales_of(each, person_wages) for each in self._capacities)]
        self._all_scales = TargetScales(*np.hstack([list(vars(part).values()) for part in parts]))

    @property
    def search_scales(self) -> TargetScales:
        """What the search needs to weigh each constraint."""
        return self._all_scales

    @property
    def curves(self) -> Curves:
        """The terms that the search adds up."""
        curves, first, longs = self.model.curves, self._first, self._long_of_short[-1] + 1
        for each in self._capacities:
            blocks = [self._long_of_short[self._short_of], longs + self._short_of]
            curves = joined(curves, each.curves([first + block for block in blocks]))
            first += longs + len(self._long_of_short)
        return curves

    def _scales_of(self, capacity: SpareWork, person_wages: float) -> TargetScales:
        short, horizon = self._short_minutes, self._problem.horizon
        long = np.bincount(self._long_of_short, short)
        usual = np.append(long, short) * capacity.work_minutes / short.sum()
        width = np.maximum(_WIDTH * usual, horizon.intervals_per_period * horizon.interval_minutes)
        return TargetScales(
            width=width,
            multiplier=self._wage * np.append(np.ones(len(long)), np.full(len(short), 0.05)),
            least_excess=0.04 * width,
            full_penalty=np.maximum(30 * self._wage, 50 * person_wages / width),
        )

    def _capacity_by_class(self, agents: Floats | None) -> Floats:
        """Return items by (deferred classes, intervals). Classes share a group by their work.

        Without `agents` it is the most that any number could do.
        """
        items = np.array([each.joining.sum() + 1e-9 for each in self._problem.backlogs])
        found = np.full((len(items), self._problem.horizon.intervals), np.inf)
        for each in self._capacities:
            minutes = each.minutes(self._any_number * each.pools if agents is None else agents)
            own = np.outer(items[each.classes] / each.work_minutes, minutes)
            found[each.classes] = np.minimum(found[each.classes], own)
        return found

    def allowances(self, check_runs: int, caution: float = 0.0) -> tuple[Floats, Bools]:
        """Return the most that each constraint may be, and the live windows out of reach."""
        live, is_out_of_reach = super().allowances(check_runs, caution)
        cut_back = 0.0
        if self._seen is not None and not caution:
            cut_back, self._cut_back = (
                self._cut_back,
                max(_COOLING * self._cut_back, _LAST_CUT_BACK),
            )
        most = [np.bincount(self._short_of, own) for own in self._capacity_by_class(None)]
        needed = [
            pace.needed(check_runs, caution, cut_back, own.astype(float))
            for pace, own in zip(self._paces, most, strict=True)
        ]
        work = (
            np.array([needed, [pace.present for pace in self._paces]])
            * self._handle_minutes[:, None]
        )
        least = [self._least_work(*work[:, each.classes].sum(axis=1)) for each in self._capacities]
        return np.append(live, -np.concatenate(least)), is_out_of_reach

    def _least_work(self, needed: Floats, present: Floats) -> Floats:
        """Return the minutes that each long block, and then each short one, must have."""
        freedom = np.maximum((_LEAST_FREEDOM + 2 * self._cut_back) * needed, self._short_minutes)
        short, long_of = needed - freedom, self._long_of_short
        long, rise = np.bincount(long_of, needed), needed - present
        if self._seen is not None:
            # What is added must go where it helps most, or the next round would ask for it again.
            for block in np.flatnonzero(long > np.bincount(long_of, present)):
                neediest = np.where(long_of == block, rise, -np.inf).argmax()
                short[neediest] = needed[neediest]
        return np.append(long, short)

    def learn(self, measured: Measured, *, routing_matters: bool) -> None:
        """Correct the models by a simulation."""
        super().learn(measured, routing_matters=routing_matters)
        agents, tallies = measured.staffing.agents, measured.channels
        worked = np.mean([tally.work_minutes for tally in tallies], axis=0)
        for each in self._capacities:
            each.correct(agents, worked)
        for pace, capacity in zip(self._paces, self._capacity_by_class(agents), strict=True):
            pace.learn(measured, capacity)

    def chance_of_passing(self, check_runs: float, ignored: Bools) -> float:
        """Return the chance that a check finds every target met by the plan simulated last."""
        chances = [pace.chance_of_passing(check_runs) for pace in self._paces]
        return super().chance_of_passing(check_runs, ignored) * float(np.prod(chances))

    def plainly_missed_above(self, runs: int, errors: float) -> Floats:
        """Return the limits of the live windows. Blocks have none unless a deadline is missed."""
        is_missed = any(pace.is_plainly_missed(errors) for pace in self._paces)
        blocks = len(self._all_scales.width) - len(self.scales.width)
        live = super().plainly_missed_above(runs, errors)
        return np.append(live, np.full(blocks, -np.inf if is_missed else np.inf))

    def runs_for_precision(self) -> float:
        """Return the runs at which the typical margin no longer costs much."""
        return max(super().runs_for_precision(), _RUNS_FOR_PRECISION)

    def tuned_routing(self, measured: Measured, multipliers: Floats) -> Floats:
        """Return what the targets add to the value of a lost call. Deferred work keeps its own."""
        values = super().tuned_routing(measured, multipliers)
        return np.where(self._problem.is_deferred, self._problem.target_penalty, values)

    def _worth_of_other_work(self, agents: Floats) -> float:
        return float(
            self._wage * self._handle_minutes @ self._capacity_by_class(agents).sum(axis=1)
        )


def constraints_of(problem: Problem, person_wages: float) -> TargetConstraints:
    """Return the constraints that a problem needs."""
    return (BacklogConstraints if problem.backlogs else TargetConstraints)(problem, person_wages)


def _blocks(problem: Problem) -> tuple[Ints, Ints]:
    """Return each interval's short block, of whole periods, and each short one's long block."""
    horizon = problem.horizon
    deadline = min(
        min(each.deadline_minutes, horizon.day_minutes if each.clock_hours else np.inf)
        for each in problem.backlogs
    )
    period = horizon.intervals_per_period
    periods = deadline / _SHORT_BLOCKS_A_DEADLINE // (period * horizon.interval_minutes)
    length = period * int(np.clip(periods, 1, -(-horizon.intervals_per_day // (2 * period))))
    day, interval = np.divmod(np.arange(horizon.intervals), horizon.intervals_per_day)
    first = day * horizon.intervals_per_day + interval // length * length
    short_of = np.maximum(np.unique(first[horizon.is_open]).searchsorted(first, "right") - 1, 0)
    minutes = np.bincount(short_of, horizon.open_minutes)
    longs = np.ceil(minutes.sum() / min(deadline, minutes.sum() / len(horizon.weeks)))
    middles = (minutes.cumsum() - minutes / 2) / minutes.sum()
    return short_of, np.unique((middles * longs).astype(np.int64), return_inverse=True)[1]
