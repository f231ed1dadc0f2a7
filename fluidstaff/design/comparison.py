"""Staffing each design on the same demand, and simulating them with common random numbers."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from fluidstaff.design.break_even import break_even_premium
from fluidstaff.design.column_generation import provable_gap
from fluidstaff.design.generated import Design, generated_designs, written_designs
from fluidstaff.design.other_centres import designs_from_centres
from fluidstaff.design.results import Comparison, DesignResult, ranking_cost
from fluidstaff.design.search import best_with_queues, run_search, search_seconds, searching
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.design.structure import describe_structure
from fluidstaff.design.summary import summarize
from fluidstaff.design.warnings import broken_rules, merged_warnings, unpaid_skills
from fluidstaff.design.workbench import Workbench
from fluidstaff.model.centre import Centre, Choice
from fluidstaff.model.problem import Problem
from fluidstaff.parallel import Workers, map_tasks
from fluidstaff.results.plan import Plan
from fluidstaff.staffing.planning import plan_problem
from fluidstaff.support.errors import FluidstaffError, InfeasibleError, located
from fluidstaff.support.progress import progress

_SHARE_FOR_QUEUES = 0.3
_SHARE_FOR_PROOF, _LEAST_SECONDS_FOR_PROOF = 0.15, 2.0
_LEAST_FULL_BENEFIT = 1e-3
_NEEDED = ("current", "dedicated")


def compare(
    centre: Centre,
    *others: Centre,
    fluid_only: bool = False,
    search: bool = False,
    target_cost: float | None = None,
    time_limit_seconds: float | None = None,
    seed: int = 0,
    workers: Workers = None,
) -> Comparison:
    """Compare the centre's own pools with dedicated, chained and fully flexible ones.

    The designs of its ``[designs.NAME]`` tables are compared too. Its ``[cross_training]``
    table sets the wages and speeds of generated pools.

    Parameters
    ----------
    centre
        From `load`, or built in Python.
    others
        Further centres with the same classes and hours. Each is a design on the first's demand.
    fluid_only
        Stop at the fluid model: no refinement, no simulation.
    search
        Also search for the best design, which joins the others as "searched".
    target_cost, time_limit_seconds
        For the search, which either one turns on: see `search_designs`.
    seed
        Fixes the random numbers, so that a run can be repeated.
    workers
        A number of threads, or an executor, which is given a design a task.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-two-pool.toml")
    >>> comparison = fluidstaff.compare(centre, fluid_only=True)
    >>> comparison["dedicated"].plan.fluid.total < comparison["flexible"].plan.fluid.total
    True
    """
    started = time.monotonic()
    search_limit = search_seconds(centre, target_cost, time_limit_seconds)
    bench, warnings = _with_portable_routing(Workbench.of(centre, seed))
    with located(centre.path):
        written = written_designs(bench.rules)
    from_files, file_warnings = designs_from_centres(centre, others, [d.name for d in written])
    generated = generated_designs(bench)
    current = Design("current", "your pools as they are", bench.base.centre)
    designs = [current, *generated, *written, *from_files]
    plans, failures = plan_designs(bench, designs, fluid_only, workers)
    found = None
    if search or target_cost is not None or time_limit_seconds is not None:
        found, searched = _search(bench, generated, plans, target_cost, search_limit)
        designs.append(searched)
        plans |= plan_designs(bench, [searched], fluid_only, workers)[0]

    with progress("Finding the break-even premiums"):
        results = [_result(bench, d, plans, workers) for d in designs if d.name in plans]
    warnings += [*broken_rules(bench.rules, written), *unpaid_skills(bench, plans)]
    comparison = Comparison(
        name=centre.name,
        designs=tuple(results),
        assumptions=bench.rules.describe(),
        search=found,
        warnings=(*warnings, *file_warnings, *failures, *merged_warnings(plans)),
        seed=seed,
    )
    summary = summarize(comparison, bench.rules.premium)
    return replace(comparison, summary=summary, seconds={"compare": time.monotonic() - started})


def _with_portable_routing(bench: Workbench) -> tuple[Workbench, list[str]]:
    """Route every design by the default policy if the centre's own is tied to its pools."""
    centre = bench.base.centre
    routing = centre.routing
    pools = set(centre.pool_names).difference(centre.class_names)
    if not isinstance(routing, Choice) or not _mentions(routing.options, pools):
        return bench, []
    centre = replace(centre, routing=Choice("lp"))
    bench = Workbench(
        replace(bench.base, centre=centre), replace(bench.rules, centre=centre), bench.seed
    )
    return bench, [
        f'The options of the routing policy "{routing.name}" name pools that other designs lack, '
        'so all are routed by "lp".'
    ]


def _mentions(options: object, names: set[str]) -> bool:
    if isinstance(options, Mapping):
        return _mentions(list(options.items()), names)
    if isinstance(options, list | tuple):
        return any(_mentions(item, names) for item in options)
    return isinstance(options, str) and options in names


def _search(
    bench: Workbench,
    generated: Sequence[Design],
    plans: Mapping[str, Plan],
    target_cost: float | None,
    seconds: float,
) -> tuple[DesignSearch, Design]:
    """Return the search's findings, and the design that it puts up against the others."""
    current = plans["current"]
    # Under targets, lost calls are valued at the penalties that the current plan implies.
    bench = replace(bench, base=bench.base.steered_for(current.staffing))
    rivals = [design for design in generated if design.obeys_rules and design.name in plans]
    description = "the best that the search found"
    with searching(seconds) as budget:
        share = 1 - _SHARE_FOR_QUEUES if current.simulated else 1
        found = run_search(bench, rivals, target_cost, budget.share(share))
        # Starting from the search's staffing, a time limit cannot make the plan worse than it.
        centre, start = found.best.centre, found.best.staffing.counts
        if current.simulated:
            starts = [centre, *(design.centre for design in rivals)]
            (centre, finished), start = best_with_queues(bench, starts, budget), None
            found = replace(found, finished=found.finished and finished)
            description += " once it allowed for queueing"
    own = centre.solve_settings
    settings = replace(
        own,
        gap=max(own.gap, provable_gap(len(centre.pools))),
        # Its many small pools are slow to prove, which must not outlast the search itself.
        time_limit_seconds=min(
            own.time_limit_seconds, max(_SHARE_FOR_PROOF * seconds, _LEAST_SECONDS_FOR_PROOF)
        ),
        start=start,
    )
    return found, Design("searched", description, replace(centre, solve_settings=settings))


def _result(
    bench: Workbench, design: Design, plans: Mapping[str, Plan], workers: Workers
) -> DesignResult:
    plan, dedicated = plans[design.name], plans["dedicated"]
    saving = fluid_saving = ranking_cost(dedicated) - ranking_cost(plan)
    simulated_saving = None
    if dedicated.simulated and plan.simulated:
        fluid_saving = dedicated.fluid.total - plan.fluid.total
        simulated_saving = dedicated.simulated.cost_above(plan.simulated)
    full_benefit = _clear_saving(dedicated, plans.get("flexible", dedicated))
    is_checked = plan.refinement and plan.refinement.targets
    return DesignResult(
        name=design.name,
        description=design.description,
        plan=plan,
        structure=describe_structure(plan),
        obeys_rules=design.obeys_rules,
        meets_targets=plan.refinement.targets_met if plan.refinement and is_checked else None,
        fluid_saving=fluid_saving,
        simulated_saving=simulated_saving,
        benefit_share=saving / full_benefit if full_benefit else None,
        break_even_premium=break_even_premium(bench, plan, dedicated, workers),
    )


def _clear_saving(dedicated: Plan, other: Plan) -> float | None:
    """Return the saving over dedicated pools, if it is beyond what error could explain."""
    if dedicated.simulated and other.simulated:
        saving = dedicated.simulated.cost_above(other.simulated)
        return saving.mean if saving.low > 0 else None
    cost, other_cost = ranking_cost(dedicated), ranking_cost(other)
    margin = max(_LEAST_FULL_BENEFIT, dedicated.gap or 0.0)
    return cost - other_cost if other_cost < cost * (1 - margin) else None


def plan_designs(
    bench: Workbench, designs: Sequence[Design], fluid_only: bool, workers: Workers
) -> tuple[dict[str, Plan], list[str]]:
    """Return the plans by design, and a warning for each design whose limits allow no plan."""
    # With one or two classes, some generated designs are the same.
    twin = {d.name: next(other for other in designs if _are_same(d, other)).name for d in designs}
    jobs = []
    for design in designs:
        if twin[design.name] == design.name:
            with _within(design.name):
                jobs.append((design.name, bench.problem_of(design.centre)))
    # Threads go inside each design, where Ctrl-C can stop them and time limits stay fair.
    across, within = (workers, 1) if isinstance(workers, Executor) else (1, workers)
    planner = partial(_plan, fluid_only=fluid_only, seed=bench.seed, workers=within)
    results, outcomes = map_tasks(planner, jobs, across), {}
    with progress("Planning the designs", len(jobs)) as task:
        for done, (name, _) in enumerate(jobs):
            task.update(done, name)
            outcomes[name] = next(results)
    plans, failures = {}, []
    for name in twin:
        if isinstance(outcome := outcomes[twin[name]], Plan):
            plans[name] = outcome
        else:
            failures.append(f'The design "{name}" is left out: {outcome}')
    return plans, failures


def _are_same(one: Design, other: Design) -> bool:
    rest = vars(one.centre).keys() - {"pools", "retired_pools"}
    share_the_rest = all(getattr(one.centre, key) is getattr(other.centre, key) for key in rest)
    return share_the_rest and one.centre.pools == other.centre.pools


def _plan(job: tuple[str, Problem], fluid_only: bool, seed: int, workers: Workers) -> Plan | str:
    """Return a design's plan, or why its limits allow none."""
    name, problem = job
    with _within(name):
        try:
            return plan_problem(
                problem, fluid_only=fluid_only, seed=seed, workers=workers, explain=False
            )
        except InfeasibleError as error:
            if name in _NEEDED:
                raise
            return str(error)


@contextmanager
def _within(design: str) -> Iterator[None]:
    try:
        yield
    except FluidstaffError as error:
        if design != "current":
            error.args = (f'in the design "{design}": {error}',)
        raise
