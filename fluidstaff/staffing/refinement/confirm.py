"""Checking a refined plan on random numbers that the search never saw."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fluidstaff.model.arrays import Floats
from fluidstaff.model.estimate import Estimate
from fluidstaff.model.problem import Problem
from fluidstaff.model.refined import Refinement, TargetOutcome
from fluidstaff.model.simulated import SimulationResult
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.simulation.tally import Tally
from fluidstaff.staffing.refinement.improve import Improved
from fluidstaff.staffing.refinement.options import refinement_options
from fluidstaff.staffing.refinement.outcomes import Judge

_FEWEST_PAIRED_RUNS = 20


@dataclass(frozen=True, eq=False)
class Checked:
    """A staffing, simulated afresh.

    Attributes
    ----------
    losses
        Shape (runs, 2, classes): calls lost, and minutes of waiting.
    """

    staffing: Staffing
    simulated: SimulationResult
    targets: tuple[TargetOutcome, ...]
    losses: Floats

    def cost_to(self, problem: Problem) -> Estimate:
        """Return the total at a problem's penalties and holding costs."""
        prices = np.array([problem.penalty, problem.waiting_cost_per_minute])
        costs = (self.losses * prices).sum(axis=(1, 2))
        return Estimate.from_samples(self.staffing.personnel_cost + costs)

    @property
    def missed(self) -> int:
        """How many targets it misses."""
        return sum(not target.met for target in self.targets)


def check(
    problem: Problem, staffing: Staffing, days: int | None, seed: int, workers: Workers
) -> Checked:
    """Simulate a staffing just as `simulate` would with this seed, and judge its targets."""
    judge, losses = Judge(problem), []

    def count(tally: Tally) -> None:
        judge.add(tally)
        losses.append([tally.abandoned.sum(axis=0), tally.wait_minutes.sum(axis=0)])

    simulated = simulate_staffing(
        problem, staffing, days=days, seed=seed, workers=workers, on_tally=count
    )
    return Checked(staffing, simulated, judge.outcomes(staffing), np.array(losses))


def confirm(
    problem: Problem, fluid: Staffing, improved: Improved, seed: int, workers: Workers
) -> tuple[Checked, Refinement]:
    """Simulate the refined plan and the fluid one on the same fresh calls, and keep the better."""
    days = refinement_options(problem.centre).check_days
    plan = start = check(problem, improved.staffing, days, seed, workers)
    fluid_total, saving, fell_back = plan.simulated.total, Estimate(0.0, 0.0), False
    if not _is_same(fluid, improved.staffing):
        # A few runs usually settle it, since the two meet the same calls.
        days = plan.simulated.days
        for runs in dict.fromkeys((min(max(days // 4, _FEWEST_PAIRED_RUNS), days), days)):
            start = check(problem, fluid, runs, seed, workers)
            saving = start.simulated.cost_above(plan.simulated)
            fell_back = _is_beaten(problem, improved, plan, start, saving)
            if not fell_back and (saving.low > 0 or problem.centre.has_targets):
                break
        fluid_total = Estimate(fluid_total.mean + saving.mean, start.simulated.total.half_width)
    if fell_back:
        plan, saving = start, Estimate(0.0, 0.0)
    centre = problem.centre
    added = plan.staffing.agent_hours(centre) - fluid.agent_hours(centre)
    refinement = Refinement(
        method=improved.method,
        fluid_staffing=fluid,
        fluid_total=plan.simulated.total if fell_back else fluid_total,
        saving=saving,
        agent_hours_added=dict(zip(centre.pool_names, added.round(6).tolist(), strict=True)),
        fell_back=fell_back,
        targets=plan.targets,
        implied_penalties={} if improved.method == "none" else _implied(problem, plan),
        plans_tried=improved.plans_tried,
        simulated_calls=improved.simulated_calls,
        stopped_by=improved.stopped_by,
    )
    return plan, replace(refinement, warnings=tuple(_warnings(refinement)))


def _is_same(first: Staffing, second: Staffing) -> bool:
    pairs: list[tuple[Any, Any]] = [
        (first.counts, second.counts),
        (first.target_penalty, second.target_penalty),
    ]
    return all(np.array_equal(ours, theirs) for ours, theirs in pairs)


def _is_beaten(
    problem: Problem, improved: Improved, plan: Checked, fluid: Checked, saving: Estimate
) -> bool:
    """Say whether the fluid plan is the better. Noise alone does not overrule a formula."""
    if not problem.centre.has_targets:
        return (saving.high if improved.method == "erlang-a" else saving.mean) < 0
    is_clear = all(target.margin >= target.achieved.half_width for target in fluid.targets)
    return is_clear and (saving.high < 0 or plan.missed > 0)


def _implied(problem: Problem, plan: Checked) -> dict[str, float]:
    """Return the penalties of the classes whose targets are met. No penalty buys the others."""
    staffing = plan.staffing
    steering = 0.0 if staffing.target_penalty is None else staffing.target_penalty
    calls = problem.mean_calls_per_minute + 1e-300
    penalties = ((problem.penalty + steering) * (calls / calls.sum(axis=0))).sum(axis=0)
    targets = [target for target in plan.targets if target.measure != "occupancy"]
    met = {t.subject for t in targets} - {t.subject for t in targets if not t.met}
    classes = zip(problem.centre.class_names, penalties.tolist(), strict=True)
    return {name: penalty for name, penalty in classes if name in met}


def _warnings(refinement: Refinement) -> list[str]:
    warnings = []
    for target in refinement.targets:
        if target.met:
            continue
        if target.blocked_by:
            cause = (
                f"It is blocked by: {'; '.join(target.blocked_by)}. This is the best plan found."
            )
        elif refinement.method == "none":
            cause = "This optimizer's answer is not refined; the default one plans for targets."
        else:
            cause = "No limit blocks it: raise budget or time_limit under [refinement]."
        where = f" at worst ({target.where})" if target.where else ""
        days = " of days" if target.share_of_days else ""
        warnings.append(
            f'"{target.subject}" misses its target ({target.wording}), with '
            f"{target.format(target.achieved.mean)}{days}{where}. {cause}"
        )
    if refinement.stopped_by == "time_limit":
        warnings.append(
            "Refinement ran out of time, so another run may give another plan. Raise time_limit "
            "under [refinement] or [optimizer], or allow a wider gap."
        )
    return warnings
