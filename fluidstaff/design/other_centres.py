"""Taking further centres, each from a file of its own, as designs of the first."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from fluidstaff.design.cross_training import unused_name
from fluidstaff.design.generated import Design
from fluidstaff.design.tables import RESERVED_NAMES
from fluidstaff.model.centre import Centre
from fluidstaff.support.errors import InputError, located


def designs_from_centres(
    first: Centre, others: Sequence[Centre], taken: Collection[str]
) -> tuple[list[Design], list[str]]:
    """Return a design for each other centre, named after its file, and any warnings."""
    designs: list[Design] = []
    warnings = []
    for other in others:
        if not isinstance(other, Centre):
            raise InputError(f"found {other!r:.60} as a centre. Read one with fluidstaff.load().")
        names = [*RESERVED_NAMES, *taken, *(design.name for design in designs)]
        name = unused_name(other.path.stem if other.path else other.name, names)
        with located(other.path or name):
            _check_same_calls(first, other)
        by_name = dict(zip(other.class_names, other.classes, strict=True))
        centre = replace(other, classes=[by_name[key] for key in first.class_names])
        designs.append(Design(name, other.name, centre))
        if other.demand is not first.demand and not _is_equal(other.demand, first.demand):
            warnings.append(
                f'"{name}" is staffed on the first centre\'s demand, not on its own. To plan each '
                "file on its own demand, use fluidstaff what-if."
            )
        if centre.classes != first.classes:
            warnings.append(
                f'The [classes] of "{name}" differ from the first centre\'s, so its saving is not '
                "due to its pools alone."
            )
    return designs, warnings


def _is_equal(one: object, other: object) -> bool:
    try:
        return bool(one == other)
    except ValueError:  # Options that hold arrays or DataFrames do not compare.
        return False


def _check_same_calls(first: Centre, other: Centre) -> None:
    if set(other.class_names) != set(first.class_names):
        raise InputError(
            f"found the classes {', '.join(other.class_names)}. Designs must meet the same calls, "
            f"so give those of the first centre: {', '.join(first.class_names)}."
        )
    for key in ("open", "close", "interval_minutes", "days"):
        found, wanted = getattr(other.horizon, key), getattr(first.horizon, key)
        if found != wanted:
            raise InputError(
                f"horizon.{key.removesuffix('_minutes')} differs from the first centre's. "
                "Designs must meet the same calls, so make the two alike."
            )
