"""A comparison of designs, for the terminal."""

import math
import textwrap
from collections.abc import Sequence

from rich.console import Console

from fluidstaff.design.break_even import keeps_staffing
from fluidstaff.design.cross_training import shortened
from fluidstaff.design.results import Comparison, DesignResult, Structure
from fluidstaff.design.search_results import DesignSearch, StaffedDesign, TrainingMove
from fluidstaff.design.sizes import pool_rows
from fluidstaff.output.terminal.console import amount, heading, percent, table, text, with_error

_BAR_WIDTH = 30


def print_comparison(console: Console, comparison: Comparison) -> None:
    """Print the answer, then the figures, each design's structure, any search and the rules."""
    console.print(text(comparison.name, "bold"))
    console.print()
    for line in comparison.summary:
        console.print(text(line))
    _print_costs(console, comparison)
    _print_service(console, comparison)
    console.print(heading("The designs"))
    for design in comparison.ranked:
        _print_design(console, design)
    if comparison.search:
        print_search(console, comparison.search)
    console.print(heading("Assumptions for generated pools (set them in [cross_training])"))
    for line in comparison.assumptions:
        console.print(text(line))
    if not comparison.search:
        console.print(text("\nTo find who should learn what, add --search.", "dim"))


def _name(design: DesignResult) -> str:
    return design.name + "†" * (not design.obeys_rules) + "‡" * (design.meets_targets is False)


def _print_costs(console: Console, comparison: Comparison) -> None:
    simulated = comparison.best.simulated
    days = comparison.centre.horizon.day_count
    console.print(heading(f"Cost for {'a day' if days == 1 else f'{days} days'}, best first"))
    header = ["Design", "Wages", "Fluid cost", *["Simulated"] * bool(simulated)]
    rows = [
        [
            _name(design),
            amount(design.fluid.personnel),
            amount(design.fluid_cost),
            *([with_error(design.simulated.total)] if design.simulated else []),
            *(_gains(design) if design.name != "dedicated" else [""] * 3),
        ]
        for design in comparison.ranked
    ]
    console.print(table([*header, "Saving", "Share", "Break-even"], rows))
    has_share = comparison.best.benefit_share is not None
    notes = [
        f"Saving: over dedicated{', on the same calls, with a 95% interval' * bool(simulated)}.",
        f"Share: of what flexible saves{'' if has_share else ', which is nothing clear here'}.",
        "Break-even: the premium for each extra skill at which the saving vanishes, with the "
        + ("same staffing." if keeps_staffing(comparison.best.plan) else "design staffed afresh."),
        *["Fluid cost: of the same staffing, without queues."] * bool(simulated),
        *["† Breaks your rules; shown as a yardstick."]
        * any(not d.obeys_rules for d in comparison),
        *["‡ Misses a target."] * any(d.meets_targets is False for d in comparison),
    ]
    console.print(text(" ".join(notes), "dim"))


def _gains(design: DesignResult) -> list[str]:
    saving = design.simulated_saving
    return [
        with_error(saving) if saving else amount(design.fluid_saving),
        percent(design.benefit_share, 0),
        "never pays" if design.break_even_premium == 0 else percent(design.break_even_premium),
    ]


def _print_service(console: Console, comparison: Comparison) -> None:
    simulated = comparison.best.simulated
    console.print(heading("Agents and service"))
    header = ["Design", "Peak agents", "Hours", "Extra skills", "Lost calls"]
    rows = [
        [
            _name(design),
            amount(design.peak_agents),
            amount(design.agent_hours),
            amount(design.extra_skills),
            *_service(design),
        ]
        for design in comparison.ranked
    ]
    console.print(table(header + ["Service level"] * bool(simulated), rows))
    note = "Extra skills: those beyond each agent's first, on duty on average."
    if simulated:
        note += f" Service level: {simulated.service_level_definition}."
    console.print(text(note, "dim"))


def _service(design: DesignResult) -> list[str]:
    if simulated := design.simulated:
        overall = simulated.overall
        return [
            f"{amount(design.lost_calls)} ({percent(overall.abandonment_rate.mean)})",
            with_error(overall.service_level, as_percent=True),
        ]
    offered = float(design.fluid.offered_calls.sum())
    share = design.lost_calls / offered if offered else None
    return [f"{amount(design.lost_calls)} ({percent(share)})"]


def _print_design(console: Console, design: DesignResult) -> None:
    console.print(text(design.name, "bold") + text(f": {design.description}"))
    rows = pool_rows(design.plan.centre, design.plan.staffing)
    lines = [f"Peak agents: {_pool_sizes(rows)}.", " ".join(_weak_spots(design.structure))]
    for line in filter(None, lines):
        wrapped = textwrap.fill(
            line, console.width, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
        )
        console.print(text(wrapped))


def _pool_sizes(rows: Sequence[dict[str, float]]) -> str:
    used = sorted((row for row in rows if row["peak_agents"]), key=lambda row: -row["peak_agents"])
    return shortened([f"{row['pool']} {amount(row['peak_agents'])}" for row in used]) or "none"


def _weak_spots(structure: Structure) -> list[str]:
    count = sum(map(len, structure.components))

    def classes(names: Sequence[str]) -> str:
        return "every class" if len(names) == count > 1 else shortened(names)

    lines = []
    if len(structure.components) > 1:
        lines.append(f"{len(structure.components)} groups share no agents.")
    lines += [f"A closed loop joins {classes(chain)}." for chain in structure.chains]
    if structure.single_source:
        lines.append(f"One source of agents: {classes(structure.single_source)}.")
    if structure.unserved:
        lines.append(f"No agents: {classes(structure.unserved)}.")
    if worst := structure.bottleneck:
        load = f"at {worst.load:.0%} load" if math.isfinite(worst.load) else "with no agents"
        lines.append(f"Bottleneck, {worst.when}: {classes(worst.classes)}, {load}.")
    return lines


def print_search(console: Console, search: DesignSearch) -> None:
    """Print the training moves, the cost curve, and the least training for a cost."""
    console.print(heading("Who should learn what next, from your current pools"))
    if search.moves:
        header = ["Agents of", "Learn", "Peak agents", "New wage", "Saving", "Fluid cost"]
        console.print(table(header, map(move_cells, search.moves), labels=2))
    else:
        console.print(text("No move was found that lowers the fluid cost."))
    console.print(heading("Cost against cross-training"))
    _print_curve(console, search.curve)
    if search.target_cost is not None:
        console.print(text(_least(search)))
    ending = "" if search.finished else " The time limit cut it short; more time may find better."
    seconds = search.seconds["search"]
    tried = f"The search tried {search.skill_sets_tried} sets of skills in {seconds:.0f} s."
    console.print(text(" ".join([*search.notes, tried]) + ending, "dim"))


def move_cells(move: TrainingMove) -> list[str]:
    """Return a move's pool, skill, agents, new wage, saving and cost after it."""
    wage = f"{move.hourly_cost:,.2f}"
    return [
        move.pool,
        move.skill,
        amount(move.agents),
        wage,
        *map(amount, (move.saving, move.cost)),
    ]


def _print_curve(console: Console, curve: Sequence[StaffedDesign]) -> None:
    if len(curve) == 1:
        console.print(text("No amount of cross-training was found to beat dedicated pools."))
        return
    most = curve[0].cost - curve[-1].cost
    rows = []
    for point in curve:
        saving = curve[0].cost - point.cost
        bar = "█" * round(_BAR_WIDTH * saving / most)
        figures = (point.extra_skills, len(point.centre.pools), point.cost, saving)
        rows.append([*map(amount, figures), bar])
    shown = table(["Extra skills", "Pools", "Fluid cost", "Saving", ""], rows, labels=0)
    shown.columns[-1].justify = "left"
    console.print(shown)


def _least(search: DesignSearch) -> str:
    target, least = amount(search.target_cost), search.least
    if least is None:
        return (
            f"No design found costs {target} or less; the cheapest is {amount(search.best.cost)}."
        )
    pools = _pool_sizes(pool_rows(least.centre, least.staffing))
    return (
        f"The least cross-training found for {target} or less is {amount(least.extra_skills)} "
        f"extra skills, at {amount(least.cost)}. Peak agents: {pools}."
    )
