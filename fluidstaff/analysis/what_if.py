"""What if an input changes: what happens to today's plan, and what would be planned instead."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fluidstaff.analysis.quick_what_if import QuickWhatIf, paid_hours
from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.parallel import Workers
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.results.refinement import worst_verdict
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.results.what_if import Case, CaseOutcome, Figures, WhatIf
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.evaluate import evaluate, simulate_problem
from fluidstaff.staffing.planning import plan_problem
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_type, check_unique
from fluidstaff.support.errors import InfeasibleError, InputError, LimitError, located
from fluidstaff.support.progress import progress

UNCHANGED = "Today"


def what_if(
    today: Centre | Plan,
    cases: Mapping[str, Centre] | None = None,
    *,
    fluid_only: bool = False,
    replan: bool = True,
    sensitivities: bool = True,
    seed: int = 0,
    workers: Workers = None,
) -> WhatIf:
    """Say for each case what happens if today's plan is kept, and what to plan in its place.

    Every simulation has the same random numbers, so differences are more exact than totals.

    Parameters
    ----------
    today
        The unchanged centre. Or its plan, whose seed and kind of check then hold for all cases.
    cases
        Changed centres by name, such as ``load(path, changes={"demand.growth": 1.1})``.
    replan
        False only tries today's plan in each case, which is much quicker.
    sensitivities
        Also estimate which assumption matters most: see `QuickWhatIf`.
    fluid_only, seed, workers
        As for `plan`.

    Examples
    --------
    >>> path = "examples/centres/paper-single.toml"
    >>> busier = fluidstaff.load(path, changes={"demand.growth": 1.2})
    >>> found = fluidstaff.what_if(fluidstaff.load(path), {"Busier": busier}, fluid_only=True)
    >>> [round(case.replanned.figures.personnel) for case in found.cases]
    [27600, 33120]
    """
    cases = {} if cases is None else cases
    check_type("cases", cases, Mapping)
    check_unique("cases", [UNCHANGED, *cases])
    seed = today.seed if isinstance(today, Plan) else seed
    problems = {}
    for name, centre in cases.items():  # A fault in the last case should not wait for the first.
        with located(f'case "{name}"'):
            problems[name] = build_problem(centre, seed=seed)
    with progress("Trying the cases", len(cases) + 1) as task:
        task.update(0, UNCHANGED)
        if not isinstance(today, Plan):
            problem = build_problem(today, seed=seed)
            today = plan_problem(problem, fluid_only=fluid_only, seed=seed, workers=workers)
        comparer = _Comparer(today, workers)
        found = [comparer.unchanged()]
        for name, problem in problems.items():
            task.update(len(found), name)
            with located(f'case "{name}"'):
                found.append(comparer.case(name, problem, replan=replan))
    can_rank = sensitivities and not today.problem.is_deferred.all()
    ranking = QuickWhatIf(today).sensitivities() if can_rank else ()
    return WhatIf(today.centre, tuple(found), ranking, seed)


@dataclass(frozen=True)
class _Run:
    """A staffing's figures in one centre, and the simulation that they come from, if any."""

    figures: Figures
    simulated: SimulationResult | None = None


class _Comparer:
    """Holds staffings against today's plan, on the runs on which that was checked."""

    def __init__(self, today: Plan, workers: Workers) -> None:
        self._today, self._workers = today, workers
        self._base = _of_plan(today, today.simulated)

    def unchanged(self) -> Case:
        today, outcome = self._today, self._outcome(self._base)
        return Case(UNCHANGED, outcome, outcome, today, (*today.uncovered, *today.warnings))

    def case(self, name: str, problem: Problem, *, replan: bool) -> Case:
        today, warnings = self._today, list(problem.warnings)
        kept = replanned = plan = None
        try:
            kept = self._outcome(self._kept(problem, warnings))
        except LimitError:
            raise
        except InputError as error:
            warnings.append(f"Today's plan does not fit this case: {error}")
        try:
            if replan:
                plan, replanned = self._replanned(problem)
                warnings += [*plan.uncovered, *plan.warnings]
        except InfeasibleError as error:
            warnings.append(f"No plan keeps this case's limits: {error}")
        new = [words for words in dict.fromkeys(warnings) if words not in today.warnings]
        return Case(name, kept, replanned, plan, tuple(new))

    def _kept(self, problem: Problem, warnings: list[str]) -> _Run:
        today = self._today
        old, new = ({day.date for day in p.horizon.planned_days} for p in (today.problem, problem))
        if not old & new:
            raise InputError("it is for other dates.")
        if today.simulated is None:
            found = evaluate(replace(problem.centre, demand=problem.demand), today)
            warnings += found.warnings
            return _of_plan(found, None)
        simulation = simulate_problem(
            problem, today, days=today.simulated.days, seed=today.seed, workers=self._workers
        )
        warnings += [*simulation.uncovered, *simulation.warnings]
        return _simulated(simulation.best, paid_hours(simulation))

    def _replanned(self, problem: Problem) -> tuple[Plan, CaseOutcome]:
        base, seed, workers = self._base.simulated, self._today.seed, self._workers
        plan = plan_problem(
            problem, fluid_only=base is None, seed=seed, workers=workers, explain=False
        )
        simulated = plan.simulated
        if base and simulated and simulated.days != base.days:
            again = simulate_problem(
                plan.problem, plan.staffing, days=base.days, seed=seed, workers=workers
            )
            # The plan's own check went on until its verdicts were clear.
            simulated = replace(again.best, targets=simulated.targets)
        return plan, self._outcome(_of_plan(plan, simulated))

    def _outcome(self, run: _Run) -> CaseOutcome:
        targets = run.simulated.targets if run.simulated else ()
        verdict = worst_verdict(targets) if targets else None
        return CaseOutcome(run.figures, _difference(run, self._base), verdict, targets)


def _of_plan(plan: Evaluation, simulated: SimulationResult | None) -> _Run:
    if simulated:
        return _simulated(simulated, paid_hours(plan))
    fluid = plan.fluid
    lost = float(fluid.lost_calls.sum() / max(fluid.offered_calls.sum(), 1e-12))
    total = Estimate(fluid.total, fluid.sampling_error or math.nan)
    return _Run(Figures(fluid.personnel, paid_hours(plan), total, None, Estimate(lost, math.nan)))


def _simulated(result: SimulationResult, hours: float) -> _Run:
    level, lost = result.overall.service_level, result.overall.abandonment_rate
    return _Run(Figures(result.personnel, hours, result.total, level, lost), result)


def _difference(run: _Run, base: _Run) -> Figures:
    def paired(measure: str) -> Estimate:
        own, other = getattr(run.figures, measure), getattr(base.figures, measure)
        if not (run.simulated and base.simulated):
            return Estimate(own.mean - other.mean, math.nan)
        differences = _by_run(run.simulated, measure) - _by_run(base.simulated, measure)
        return Estimate(own.mean - other.mean, Estimate.from_samples(differences).half_width)

    has_levels = run.figures.service_level and base.figures.service_level
    return Figures(
        personnel=run.figures.personnel - base.figures.personnel,
        paid_hours=run.figures.paid_hours - base.figures.paid_hours,
        total=paired("total"),
        service_level=paired("service_level") if has_levels else None,
        abandonment_rate=paired("abandonment_rate"),
    )


def _by_run(result: SimulationResult, measure: str) -> Floats:
    """Return each run's cost, or its share with the days weighed by their mean calls."""
    if measure == "total":
        return result.run_costs
    shares = getattr(result.spread, measure)
    calls = result.intervals.overall.offered.mean.reshape(shares.shape[1], -1).sum(axis=1)
    weights = np.isfinite(shares) * calls
    return np.asarray((np.nan_to_num(shares) * weights).sum(1) / weights.sum(1).clip(1e-12))
