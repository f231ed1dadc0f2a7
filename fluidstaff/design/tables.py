"""The ``[cross_training]`` and ``[designs.NAME]`` tables of a centre file."""

from collections.abc import Collection, Iterable
from typing import Annotated

from pydantic import BeforeValidator, Field

from fluidstaff.centre_file.schema import PoolTable
from fluidstaff.model.centre import Centre
from fluidstaff.support.checks import check_number, check_unique
from fluidstaff.support.errors import InputError, located, suggest
from fluidstaff.support.options import Count, Duration, Number, Options, one_or_many, parse_options

RESERVED_NAMES = ("current", "dedicated", "chain", "flexible", "searched")


class CrossTraining(Options):
    """The ``[cross_training]`` table. What is left out is inferred from the centre's pools."""

    premium: Number | None = None
    slowdown: Number | None = None
    hourly_cost: dict[str, Number] | Number | None = None
    forbidden: tuple[tuple[str, ...], ...] = ()
    max_skills: Annotated[Count, Field(ge=1)] | None = None
    max_pools: Count | None = None
    time_limit: Duration = 1.0

    def wage_of(self, skill: str) -> float | None:
        """Return the hourly cost given for an agent with only this skill, if any."""
        given = self.hourly_cost
        return given.get(skill) if isinstance(given, dict) else given


class DesignPoolTable(PoolTable):
    """A ``[designs.NAME.pools.POOL]`` table, which may leave its wage to the rules."""

    hourly_cost: Number | None = None  # type: ignore[assignment]


class DesignTable(Options):
    """A ``[designs.NAME]`` table."""

    description: str = "your own design"
    keep: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = ()
    skills: tuple[tuple[str, ...], ...] = ()
    pools: dict[str, DesignPoolTable] = Field(default_factory=dict)


def cross_training_table(centre: Centre) -> CrossTraining:
    """Return the centre's checked ``[cross_training]`` table."""
    table = parse_options(CrossTraining, centre.tables.get("cross_training", {}), "cross_training")
    for key, share in (("premium", table.premium), ("slowdown", table.slowdown)):
        if share is not None and not 0 <= share <= 1:
            raise InputError(
                f"cross_training.{key}: found {share:g}. Give a share from 0 to 1 for each extra "
                "skill, such as 0.05 for 5%."
            )
    if isinstance(table.hourly_cost, dict):
        _check_names("cross_training.hourly_cost", table.hourly_cost, centre.class_names, "class")
    for skill in centre.class_names:
        check_number("cross_training.hourly_cost", table.wage_of(skill) or 0)
    if table.max_pools is not None and table.max_pools < len(centre.classes):
        raise InputError(
            f"cross_training.max_pools: found {table.max_pools}. Give at least "
            f"{len(centre.classes)}, so that each class can have a pool of its own."
        )
    for number, group in enumerate(table.forbidden, 1):
        place = f"cross_training.forbidden[{number}]"
        _check_names(place, group, centre.class_names, "class")
        if len(group) != 2:
            raise InputError(
                f'{place}: found {list(group)}. Give pairs: forbidden = [["sales", "claims"]].'
            )
    return table


def design_tables(centre: Centre) -> dict[str, DesignTable]:
    """Return the centre's checked ``[designs.NAME]`` tables."""
    given = centre.tables.get("designs", {})
    check_unique("designs", list(given))
    tables = {}
    for name in given:
        place = f"designs.{name}"
        if name in RESERVED_NAMES:
            raise InputError(f'{place}: "{name}" is the name of a generated design. Rename yours.')
        tables[name] = table = parse_options(DesignTable, given[name], place)
        _check_design(place, table, centre)
    return tables


def _check_design(place: str, table: DesignTable, centre: Centre) -> None:
    _check_names(f"{place}.keep", table.keep, centre.pool_names, "pool")
    check_unique(f"{place}.keep and pools", [*table.keep, *table.pools])
    skill_sets = {f"skills[{number}]": skills for number, skills in enumerate(table.skills, 1)}
    skill_sets |= {f"pools.{name}.skills": tuple(p.skills) for name, p in table.pools.items()}
    for key, skills in skill_sets.items():
        if not skills:
            raise InputError(f"{place}.{key}: found an empty list. List at least one class.")
        _check_names(f"{place}.{key}", skills, centre.class_names, "class")
    served = {skill for skills in skill_sets.values() for skill in skills}
    served |= {skill for pool in centre.pools if pool.name in table.keep for skill in pool.skills}
    for name in centre.class_names:
        if name not in served:
            raise InputError(
                f'{place}: no pool serves "{name}". Add it to skills, as in skills = [["{name}"]], '
                "or keep one of the centre's pools that has it."
            )


def _check_names(place: str, names: Iterable[str], known: Collection[str], kind: str) -> None:
    check_unique(place, list(names))
    for name in names:
        if name not in known:
            raise InputError(f'{place}: "{name}" is not a {kind}. {suggest(name, known)}')


def check_tables(centre: Centre) -> None:
    """Refuse a mistake in either table, before any work is done."""
    if not isinstance(centre, Centre):
        raise InputError(f"found {centre!r:.60} as the centre. Read one with fluidstaff.load().")
    with located(centre.path):
        cross_training_table(centre)
        design_tables(centre)
