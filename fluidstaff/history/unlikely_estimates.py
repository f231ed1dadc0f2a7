"""Questioning estimates that few call centres have, since a misread column is likelier."""

from collections.abc import Iterator, Mapping, Sequence

from fluidstaff.history.days.estimates import ClassSummary
from fluidstaff.history.log import some
from fluidstaff.history.parsing.durations import SECONDS_IN, UNIT_NAMES
from fluidstaff.history.questions import answer
from fluidstaff.history.report import TableReport
from fluidstaff.model.reading_question import ReadingAnswer, ReadingQuestion

LIKELY_SECONDS = {"handle_time": (30, 3600), "patience": (10, 3600)}

_SOURCES = {
    "handle_time": ("handle_time", "total_handle_time", "talk_time"),
    "patience": ("wait", "abandon_wait"),
}
_LIKELY_SHARE_ABANDONED = 0.6
_FEWEST_CALLS_FOR_A_SHARE = 30


def is_likely(key: str, seconds: float) -> bool:
    """Tell whether a mean "handle_time" or "patience" is one that call centres have."""
    low, high = LIKELY_SECONDS[key]
    return low <= seconds <= high


def question_estimates(
    classes: Mapping[str, ClassSummary], tables: Sequence[TableReport]
) -> Iterator[ReadingQuestion]:
    """Yield a question for each unlikely kind of estimate, naming the column it came from."""
    for key, estimates in (
        ("handle_time", {name: own.handle_seconds for name, own in classes.items()}),
        ("patience", {name: own.patience_seconds for name, own in classes.items()}),
    ):
        unlikely = {name: s for name, s in estimates.items() if s and not is_likely(key, s)}
        if unlikely and (source := _source(tables, _SOURCES[key])):
            table, role = source
            listed = some(f"{seconds:,.0f} s for {name}" for name, seconds in unlikely.items())
            low, high = LIKELY_SECONDS[key]
            yield ReadingQuestion(
                f'{table.name}: column "{table.columns[role]}" gives a {key.replace("_", " ")} of '
                f"{listed}, but {low} to {high:,} s is usual. Check it before you rely on a plan.",
                tuple(_answers(key, table, role, [s for s in estimates.values() if s])),
            )
    mostly_lost = [
        f"{own.abandoned / own.calls:.0%} of {name}"
        for name, own in classes.items()
        if own.calls >= _FEWEST_CALLS_FOR_A_SHARE
        and own.abandoned
        and own.abandoned > _LIKELY_SHARE_ABANDONED * own.calls
    ]
    if mostly_lost and (source := _source(tables, ("abandoned", "outcome", "answered"))):
        table, role = source
        yield ReadingQuestion(
            f'{table.name}: by column "{table.columns[role]}", {some(mostly_lost)} were abandoned, '
            "which is unusually many.",
            (answer("the column means something else", columns={role: ""}),),
        )


def _source(tables: Sequence[TableReport], roles: Sequence[str]) -> tuple[TableReport, str] | None:
    return next(((t, role) for role in roles for t in tables if role in t.columns), None)


def _answers(
    key: str, table: TableReport, role: str, estimates: list[float]
) -> Iterator[ReadingAnswer]:
    """Offer each unit that makes every class's estimate likely, and then no column at all."""
    taken = table.units.get(role, "").partition(",")[0]
    factors: dict[str, float] = {"hh:mm": 60} if taken == "mm:ss" else {}
    for unit, name in UNIT_NAMES.items():
        if name == taken:
            factors = {other: seconds / SECONDS_IN[unit] for other, seconds in SECONDS_IN.items()}
    for other, factor in factors.items():
        if all(is_likely(key, factor * seconds) for seconds in estimates):
            units = {"wait" if key == "patience" else key: other}
            yield answer(f"it is in {UNIT_NAMES.get(other, other)}", units=units)
    yield answer("it holds something else", columns={role: ""})
