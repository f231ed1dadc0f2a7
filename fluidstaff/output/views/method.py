"""How a result was found, and what is proven of it. Technical words belong here and not before."""

from fluidstaff.model.solution import Status
from fluidstaff.output.views.assumptions import Fact
from fluidstaff.output.views.staffing import Staffed
from fluidstaff.results.plan import Plan
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.report import Facts, Section
from fluidstaff.support.wording import amount, counted, joined, percent, ratio, sentence, with_error

_SMALLEST_SHARE_SHOWN = 1e-4


def method_section(result: Staffed, simulated: SimulationResult | None) -> Section:
    """Say where the demand came from, how the plan was found, and how it was checked."""
    return Section("method", "Method", [Facts(method_facts(result, simulated))])


def method_facts(result: Staffed, simulated: SimulationResult | None) -> list[Fact]:
    """Return the lines of `method_section`."""
    facts = [("Demand", sentence(result.problem.demand.summary))]
    if isinstance(result, Plan):
        facts += [
            ("Plan", joined(_search(result), _average_demand(result))),
            ("Proof", _proof(result)),
        ]
    if simulated:
        runs = counted(simulated.days, "time")
        seed = str(simulated.seed)
        if isinstance(result, Plan) and result.seed != simulated.seed:
            seed += f" (a later check; the plan's own seed is {result.seed})"
        interrupts = ", which may interrupt a call for a more urgent one" * result.centre.preemptive
        check = (
            f"Each planned day was played out {runs}, call by call, from seed {seed}, "
            f"under {simulated.policy} routing{interrupts}. A figure after ± is the 95% margin of "
            "that sampling; it does not cover errors in the assumptions."
        )
        facts.append(("Simulation", check))
    elif not isinstance(result, Plan):
        facts.append(("Cost", "From the fluid model, which has no queues. For those, simulate."))
    return [(label, words) for label, words in facts if words]


def _search(plan: Plan) -> str:
    refinement = plan.refinement
    if refinement is None and plan.staffing.roster is not None:
        return "A search chose the roster, without simulation."
    if refinement is None or refinement.method == "none":
        return f'It is the answer of the "{plan.components.get("optimizer")}" optimizer, unrefined.'
    start = "The fluid model of Harrison and Zeevi (2005) gave a first plan."
    if refinement.targets:
        return (
            "A search chose the agents against a queueing model of each interval's service, which "
            "simulation corrected. The verdict comes from calls that the search never saw."
        )
    if not refinement.from_fluid_optimum:
        return "A search chose the shifts against a queueing model, which simulation corrected."
    if refinement.fell_back or not (
        refinement.saving.mean or any(refinement.agent_hours_added.values())
    ):
        return f"{start} No correction for queueing did better, so it was kept."
    hours, saving = sum(refinement.agent_hours_added.values()), refinement.saving
    change = f"{'adds' if hours > 0 else 'cuts'} {amount(abs(hours))} agent hours"
    return (
        f"{start} Correcting it for queueing, by "
        f"{'Erlang A' if refinement.method == 'erlang-a' else 'simulation'}, "
        f"{change if hours else 'moves agents between groups or times'}. On fresh calls that saves "
        f"{with_error(saving)} ({ratio(saving.mean, refinement.fluid_total.mean)})"
        f"{'' if saving.low > 0 else ', which is within the noise'}."
    )


def _proof(plan: Plan) -> str:
    refinement, wages = plan.refinement, plan.staffing.personnel_cost
    if refinement and refinement.wage_bound is not None and refinement.wage_bound <= wages:
        return (
            "By that model, no plan meets the targets on wages below "
            f"{amount(refinement.wage_bound)}, or {ratio(wages - refinement.wage_bound, wages)} "
            "less. That is a bound for the model, and no proof for the centre."
        )
    if (
        refinement
        and refinement.method != "none"
        and (refinement.targets or not refinement.from_fluid_optimum)
    ):
        return ""
    subject = "The first plan" if plan.refinement else "The plan"
    if plan.gap is None and plan.status is not Status.TIME_LIMIT:
        return "This optimizer proves no bound."
    if plan.status is Status.OPTIMAL:
        gap = percent(max(plan.gap or 0, _SMALLEST_SHARE_SHOWN), 2)
        return f"{subject} is proven within {gap} of the best in the fluid model."
    bound = f": it may cost up to {percent(plan.gap, 2)} more than the best" * (
        plan.gap is not None
    )
    return f"{'Time ran out. ' * (plan.status is Status.TIME_LIMIT)}{subject} is not proven{bound}."


def _average_demand(plan: Plan) -> str:
    """Say what planning on average demand would have cost, both being fluid plans."""
    if plan.average_demand is None or plan.centre.has_targets:
        return ""
    ours, theirs = (plan.fluid_optimum or plan.fluid).total, plan.average_demand.total
    if theirs <= ours * (1 + _SMALLEST_SHARE_SHOWN):
        return (
            f"Planning on average demand would cost no more in the fluid model: {amount(theirs)}."
        )
    more = f", {percent(theirs / ours - 1)} more than" if ours else ", against"
    return (
        f"Planning on average demand would cost {amount(theirs)} in the fluid model{more} "
        f"the {amount(ours)} of planning for its spread."
    )
