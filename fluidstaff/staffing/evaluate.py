"""What a staffing of the user's own would cost: in the fluid model, and in the simulator."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from fluidstaff.model.centre import Centre, Choice
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.optimizers.components import chosen, make_solver
from fluidstaff.parallel import Workers
from fluidstaff.recourse.fluid_cost import fluid_cost, one_more_agent
from fluidstaff.refinement.cover import cover_rows, uncovered_warnings
from fluidstaff.results.plan import Evaluation
from fluidstaff.staffing.build import build_problem, check_problem
from fluidstaff.staffing.files.given import GivenStaffing, resolve_staffing

if TYPE_CHECKING:
    from fluidstaff.results.simulation import Simulation

_UNTUNED_ROUTING = (
    "Routing was not tuned to the targets, so a class that misses its own may need priority rather "
    "than agents. A plan tunes it, and keeps that when saved as .json or .xlsx, but not as .csv."
)


def evaluate(
    centre: Centre,
    staffing: GivenStaffing,
    *,
    solver: str | Choice | RecourseSolver | None = None,
    seed: int = 0,
) -> Evaluation:
    """Return the fluid cost of a staffing.

    Parameters
    ----------
    centre
        From `load`, or built in Python.
    staffing
        A plan; agents by pool, each one number or one a period; the path of a saved plan or of a
        schedule; or a DataFrame with the columns start, end, pool, agents and perhaps day.
    solver
        Replaces the centre's recourse solver.
    seed
        For demand models that sample.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> cost = fluidstaff.evaluate(centre, {"agents": 115}).fluid
    >>> round(cost.personnel), round(cost.abandonment, -1)
    (27600, 3000.0)
    """
    problem = build_problem(centre, seed=seed)
    resolved, findings = resolve_staffing(problem, staffing)
    problem, uncovered = problem.steered_for(resolved), uncovered_warnings(problem, resolved)
    lps = make_solver(replace(centre, solver=chosen(solver, centre.solver))).prepare(problem.lps)
    return Evaluation(
        problem=problem,
        staffing=resolved,
        fluid=fluid_cost(problem, resolved, lps),
        cover=cover_rows(problem, resolved),
        uncovered=tuple(uncovered),
        paid_hours=findings.paid_hours,
        one_more_agent=one_more_agent(problem, resolved, lps),
        warnings=(*uncovered, *problem.warnings, *findings.warnings),
    )


def simulate(
    centre: Centre,
    staffing: GivenStaffing,
    *,
    policies: Sequence[Any] = (),
    days: int | None = None,
    seed: int = 0,
    workers: Workers = None,
    log_calls: bool = False,
) -> "Simulation":
    """Play a staffing out call by call, under each policy, on the same calls.

    Parameters
    ----------
    centre
        From `load`, or built in Python.
    staffing
        As for `evaluate`.
    policies
        Routing policies, each a name, a `Choice` or an instance. By default, the centre's.
    days
        How many times to simulate each planned day. By default, a few seconds' worth, and
        more while the verdict on a target is unclear.
    seed
        The same seed gives the same calls, whatever the policy, staffing or number of workers.
    workers
        A number of threads (by default one a core), or a `concurrent.futures` executor.
    log_calls
        Also keep a row for each call.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> result = fluidstaff.simulate(centre, {"agents": 115}, policies=["fifo"], days=20).best
    >>> abs(result.total.mean - 31_011) < 2 * result.total.half_width  # 31,011 is exact.
    True
    """
    return simulate_problem(
        build_problem(centre, seed=seed),
        staffing,
        policies=policies,
        days=days,
        seed=seed,
        workers=workers,
        log_calls=log_calls,
    )


def simulate_problem(
    problem: Problem,
    staffing: GivenStaffing,
    *,
    policies: Sequence[Any] = (),
    days: int | None = None,
    seed: int = 0,
    workers: Workers = None,
    log_calls: bool = False,
) -> "Simulation":
    """Simulate a staffing on a problem from `build_problem`, which the caller may have changed.

    Parameters
    ----------
    problem
        Calls are drawn from its `demand`, as adjusted by its extensions.
    staffing, policies, days, seed, workers, log_calls
        As for `simulate`. The staffing may also be ``problem.staffing(counts)``.

    Examples
    --------
    >>> slower = replace(problem, handle_minutes=1.1 * problem.handle_minutes)  # doctest: +SKIP
    >>> simulate_problem(slower, plan.staffing).best.overall  # doctest: +SKIP
    """
    from fluidstaff.refinement.verdicts import Judge, runs_for_a_verdict
    from fluidstaff.simulation.run import simulate_policies

    check_problem(problem, seed)
    centre = problem.centre
    resolved, findings = resolve_staffing(problem, staffing)
    uncovered = tuple(uncovered_warnings(problem, resolved))
    warnings = (*uncovered, *problem.warnings, *findings.warnings)
    problem = replace(problem.steered_for(resolved), warnings=warnings)
    policies = policies if isinstance(policies, list | tuple) else [policies]
    run = partial(
        simulate_policies,
        problem,
        resolved,
        [chosen(policy, centre.routing) for policy in policies],
        seed=seed,
        workers=workers,
        log_calls=log_calls,
        new_judge=Judge if centre.has_targets else None,
    )
    simulation = run(days=days)
    for runs in () if days or log_calls else runs_for_a_verdict(simulation.best.days)[1:]:
        if any(t.verdict == "unclear" for result in simulation.results for t in result.targets):
            simulation = run(days=runs)
    if resolved.target_penalty is None and _routing_may_help(simulation):
        problem = replace(problem, warnings=(*problem.warnings, _UNTUNED_ROUTING))
    return replace(
        simulation,
        problem=problem,
        cover=cover_rows(problem, resolved),
        uncovered=uncovered,
        paid_hours=findings.paid_hours,
    )


def _routing_may_help(simulation: "Simulation") -> bool:
    """Say whether a class that misses its target shares agents with another."""
    pools = simulation.centre.pools
    shared = {skill for pool in pools if len(pool.skills) > 1 for skill in pool.skills}
    return any(
        not target.met and target.measure != "occupancy" and target.subject in shared
        for target in simulation.best.targets
    )
