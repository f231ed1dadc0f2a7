"""The commands ``replan`` and ``hand-outs``. Their work is imported when they run."""

from pathlib import Path
from typing import Annotated, Any

import typer

PlanFile = Annotated[
    Path, typer.Option("--plan", metavar="FILE", help="A saved plan, or an edited roster.")
]


def replan(
    centre: Any,
    plan: PlanFile,
    now: Annotated[str, typer.Option(metavar="TIME", help='Like "2026-12-15 10:30".')],
    seed: int,
    workers: Any,
    so_far: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Today's export, with the calls so far.")
    ] = None,
    absent: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Off from now on. May be repeated.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="Their last day off. Default: today.")
    ] = None,
) -> Any:
    """Propose the few changes to a roster that are worth making now."""
    from fluidstaff_team import replanning

    return replanning.replan(
        centre,
        plan,
        now,
        so_far=so_far,
        absent=absent or (),
        until=until,
        seed=seed,
        workers=workers,
    )


def hand_outs(
    centre: Any,
    plan: PlanFile,
    folder: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to write them. It is made if need be.")
    ] = Path("hand-outs"),
) -> Any:
    """Write a page and a calendar for each person, and a wall grid."""
    from fluidstaff import InputError, kit
    from fluidstaff_team import hand_outs as pages
    from fluidstaff_team.rosters import saved_roster

    problem = kit.build_problem(centre)
    team, staffing, findings = saved_roster(problem, plan)
    files = pages.hand_outs(problem.centre, team, staffing.roster or ())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        others = sorted(p.name for p in folder.glob("*.ics") if p.name not in files)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another.") from None
    for name, content in files.items():
        with kit.whole_file(folder / name) as partial:
            partial.write_bytes(content)
    stale = f"{folder} also has the calendars of others: {', '.join(others[:5])}."
    stems = pages.file_stems(team.contracts).items()
    return kit.Report(
        "Hand-outs",
        f"Wrote a page and a calendar for each of {len(stems):,} people, and {pages.WALL}.html, "
        f"in {folder}.",
        subject=centre.name,
        sheets={
            "files": [{"name": n, "page": f"{s}.html", "calendar": f"{s}.ics"} for n, s in stems]
        },
        warnings=[*findings.warnings, *[stale] * bool(others)],
    )
