"""The design search: against trying every set of skills, and with twenty classes."""

from dataclasses import replace
from functools import partial
from itertools import combinations

import fluidstaff
from benchmarks.common import Row, main, show_seconds, timed
from benchmarks.family import family_centre
from fluidstaff.model.centre import Centre, Pool

PREMIUM, SLOWDOWN, WAGE = 0.05, 0.03, 20.0


def _specialists(classes: int, days: int, seed: int = 0, **rules: object) -> Centre:
    """Return a centre of the family whose specialists all work at their class's speed."""
    centre = family_centre(classes, classes, days, seed=seed)
    table = {"premium": PREMIUM, "slowdown": SLOWDOWN, **rules}
    pools = [replace(pool, handle_factor=1.0) for pool in centre.pools]
    return replace(centre, pools=pools, tables={"cross_training": table})


def _with_every_skill_set(centre: Centre) -> Centre:
    pools = [
        Pool("+".join(skills), skills, WAGE * (1 + PREMIUM * n), handle_factor=1 + SLOWDOWN * n)
        for n in range(len(centre.classes))
        for skills in combinations(centre.class_names, n + 1)
    ]
    return replace(centre, pools=pools)


def _against_every_set(classes: int, days: int, seeds: int) -> Row:
    excesses = []
    for seed in range(seeds):
        centre = _specialists(classes, days, seed)
        everything = fluidstaff.plan(_with_every_skill_set(centre), fluid_only=True, gap=2e-4)
        excesses.append(fluidstaff.search_designs(centre).best.cost / everything.lower_bound - 1)
    return Row(
        f"Design search, {classes} classes, {days:,} scenarios, worst of {seeds} centres",
        ours=f"{max(excesses):.3%} above",
        peer=f"the proven lower bound over all {2**classes - 1} sets of skills",
        target="within 0.1%" if classes <= 4 else "",
        met=max(excesses) <= 1e-3 if classes <= 4 else None,
    )


def _twenty_classes(days: int, limit_seconds: float, **rules: object) -> Row:
    centre = _specialists(20, days, **rules)
    search = partial(fluidstaff.search_designs, centre, time_limit_seconds=limit_seconds)
    seconds, found = timed(search)
    generated = [d for d in fluidstaff.compare(centre, fluid_only=True) if d.obeys_rules]
    rival = min(generated, key=lambda design: design.cost)
    limits = "".join(f", {key} = {value}" for key, value in rules.items())
    return Row(
        f"Design search, 20 classes, {days:,} scenarios{limits}",
        ours=show_seconds(seconds),
        peer=f"the best generated design ({rival.name})",
        result=f"{1 - found.best.cost / rival.cost:.1%} cheaper",
        target=f"no dearer, within {limit_seconds:g} s",
        met=seconds <= limit_seconds and found.best.cost <= rival.cost,
        answers=f"{found.best.cost:,.0f} with {len(found.best.centre.pools)} pools, "
        f"against {rival.cost:,.0f}",
    )


def run(quick: bool) -> list[Row]:
    """Return the rows."""
    fluidstaff.search_designs(_specialists(3, 20))  # Compiles.
    if quick:
        return [_against_every_set(4, 100, seeds=1), _twenty_classes(200, 8)]
    return [
        _against_every_set(4, 500, seeds=5),
        _against_every_set(6, 500, seeds=2),
        _twenty_classes(2000, 60),
        _twenty_classes(2000, 60, max_pools=30),
    ]


if __name__ == "__main__":
    main(run)
