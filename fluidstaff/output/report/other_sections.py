"""The sections of the reports of a simulation, a comparison and a backtest."""

from collections.abc import Iterator, Mapping, Sequence

from fluidstaff.design.results import Comparison, DesignResult
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.output.report import rankings, tables
from fluidstaff.output.report import staffing_sections as shared
from fluidstaff.output.report.assumptions import centre_facts, simulation_facts
from fluidstaff.output.report.blocks import Block, Facts, Gallery, Section, Table
from fluidstaff.output.report.phrases import counted, listed, sentence
from fluidstaff.output.report.pictures import chart_section, picture, small_picture
from fluidstaff.output.terminal.console import amount
from fluidstaff.output.wording import horizon_words
from fluidstaff.results.backtest import Backtest
from fluidstaff.results.simulation import Simulation

_SAME_CALLS = "All met the very same calls, so the differences are more exact than the totals."
_POLICIES = {
    "lp": "Steers agents to the calls that matter most, and adapts as the day unfolds.",
    "lp-dedicated": "Sets agents aside for each class, even if they then stand idle.",
    "priority": "A free agent takes the most valuable class that is waiting, in a fixed order.",
    "fifo": "A free agent takes the call that has waited longest.",
}
_METHODS = {
    "fluidstaff": "The plan that fluidstaff recommends: for the spread of demand, and for queues.",
    "fluid": "For the spread of demand, but with no allowance for queues.",
    "erlang-c": "The usual calculator: a service target on average demand, with no one hanging up.",
    "erlang-a": "The least cost on average demand, with callers who hang up.",
}


def simulation_sections(simulation: Simulation) -> Iterator[Section]:
    """Yield the ranking of the policies, if there are several, then the cheapest in detail."""
    centre, best = simulation.centre, simulation.best
    if len(simulation.results) > 1:
        blocks: list[Block] = [
            f'{_SAME_CALLS} The rest of this page is for "{best.policy}".',
            picture(simulation, "differences"),
            rankings.policy_table(simulation),
            _glossary(_POLICIES, [result.policy for result in simulation.ranked]),
        ]
        yield Section("policies", "Routing policies", blocks)
    yield shared.demand_section(simulation)
    yield shared.agents_section(simulation, best)
    yield shared.service_section(simulation, best)
    days = shared.daily_cost_section(simulation, best)
    yield Section(
        days.key, days.title, [*days.blocks, tables.simulated_cost_table(simulation.problem, best)]
    )
    if len(simulation.problem.activity_class) > 1:
        yield shared.design_section(simulation)
    facts = centre_facts(centre, simulation.problem) + simulation_facts(centre, best)
    yield shared.assumptions_section(centre, facts)


def _glossary(meanings: Mapping[str, str], names: Sequence[str]) -> Facts:
    return Facts([(name, meanings[name]) for name in names if name in meanings])


def comparison_sections(comparison: Comparison) -> Iterator[Section]:
    """Yield the designs' costs, their graphs, any search, and the best one's staffing."""
    centre, best = comparison.centre, comparison.best
    lead = f"Each design has its own best staffing. Costs are {_for_span(comparison)}."
    yield Section(
        "costs",
        "What each design saves",
        [
            f"{lead} {_SAME_CALLS if best.simulated else ''}",
            picture(comparison, "differences"),
            rankings.design_cost_table(comparison),
        ],
    )
    yield Section(
        "service",
        "Where the money goes",
        [picture(comparison, "totals"), rankings.design_service_table(comparison)],
    )
    graphs = [
        (rankings.design_name(design), small_picture(design, "design", str(n), _about(design)))
        for n, design in enumerate(comparison.ranked)
    ]
    lead = "Calls are on the left, and the pools that have agents on the right."
    yield Section("designs", "The designs", [lead, Gallery(graphs)])
    if comparison.search:
        yield _search_section(comparison.search)
    agents = shared.agents_section(best.plan, best.simulated)
    yield Section("agents", "Staffing the best design", agents.blocks)
    facts = centre_facts(centre, best.plan.problem)
    facts += simulation_facts(centre, best.simulated) if best.simulated else []
    yield shared.assumptions_section(
        centre, [("Cross-training", " ".join(comparison.assumptions)), *facts]
    )


def _for_span(comparison: Comparison) -> str:
    return "for " + horizon_words(comparison.centre.horizon).removeprefix("for ")


def _about(design: DesignResult) -> str:
    sentences = [sentence(design.description), f"It costs {amount(design.cost)}."]
    if unserved := design.structure.unserved:
        sentences.append(f"Nobody answers {listed(unserved)}.")
    return " ".join(sentences)


def _search_section(search: DesignSearch) -> Section:
    first, best = search.curve[0], search.best
    finding = (
        f"With {counted(best.extra_skills, 'extra skill')} on duty, the best design found costs "
        f"{amount(best.cost)} in the fluid model, against {amount(first.cost)} with "
        f"{amount(first.extra_skills) if first.extra_skills else 'none'}."
    )
    if search.least:
        finding += (
            f" A cost of {amount(search.target_cost)} takes "
            f"{counted(search.least.extra_skills, 'extra skill')}."
        )
    moves: list[Block] = ["No further training was found that pays."]
    if search.moves:
        moves = ["From today's pools, the training that pays most:", rankings.move_table(search)]
    cut_short = "" if search.finished else "The search ran out of time, so there may be better."
    return chart_section(search, "training", finding, " ".join([*search.notes, cut_short]), moves)


def backtest_sections(backtest: Backtest) -> Iterator[Section]:
    """Yield the methods' costs, how the saving built up, and how the test was run."""
    ours, *others = backtest.methods
    yield Section(
        "methods",
        "What each method cost",
        [
            f"Costs are for one day. {_SAME_CALLS}",
            picture(backtest, "differences"),
            rankings.method_table(backtest),
            _glossary(_METHODS, [method.name for method in backtest.methods]),
        ],
    )
    wins = [
        f"{int((other.daily_cost > ours.daily_cost).sum()):,} against {other.name}"
        for other in others
    ]
    yield chart_section(
        backtest,
        "running_saving",
        f"Of {counted(len(backtest.dates), 'day')}, {ours.name} was the cheaper on {listed(wins)}.",
        "A line that rises is a saving. One that climbs steadily is better evidence than one that "
        "jumps on a few days.",
    )
    folds = [
        [
            f"{fold.first_date} to {fold.last_date}",
            amount(fold.history_days),
            amount(fold.scored_days),
        ]
        for fold in backtest.folds
    ]
    yield Section(
        "folds",
        "How it was tested",
        [
            "Each method planned from the earlier days alone. The calls of the following days were "
            "then replayed in the simulator against each plan, and the plans were made afresh.",
            Table(["Days replayed", "Earlier days planned from", "Days scored"], folds),
        ],
    )
    yield shared.assumptions_section(backtest.centre, centre_facts(backtest.centre))
