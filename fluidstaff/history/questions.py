"""Making the answers that messages offer, and leaving out those that the user has given."""

from collections.abc import Iterable
from typing import Any

from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import name_key
from fluidstaff.model.reading_question import ReadingAnswer, ReadingQuestion

_HOLDS = {
    "time": "holds the time",
    "date": "holds the date",
    "answer_time": "is when calls were answered",
    "end": "is when calls ended",
    "class": "names the queue",
    "calls": "counts the calls offered",
    "answered": "counts the calls answered",
    "abandoned": "counts the calls abandoned",
    "held": "counts the calls put on hold",
    "outcome": "tells how calls ended",
    "wait": "is the wait in the queue",
}


def answer(label: str, **options: Any) -> ReadingAnswer:
    """Return the answer that sets these options of reading."""
    return ReadingAnswer(label, options)


def column_answers(role: str, headings: Iterable[str]) -> list[ReadingAnswer]:
    """Return, for each of some columns, the answer that gives it a role."""
    holds = _HOLDS.get(role, f"is the {role.replace('_', ' ')}")
    return [answer(f'"{heading}" {holds}', columns={role: heading}) for heading in headings]


def is_given(offered: ReadingAnswer, options: ReadOptions) -> bool:
    """Tell whether the options already say all that an answer says."""
    return all(_says(getattr(options, name), value) for name, value in offered.options.items())


def unsettled(questions: Iterable[ReadingQuestion], options: ReadOptions) -> list[ReadingQuestion]:
    """Return the questions to which the options give none of the answers."""
    return [q for q in questions if not any(is_given(offered, options) for offered in q.answers)]


def _says(given: object, wanted: object) -> bool:
    if isinstance(given, dict) and isinstance(wanted, dict):
        by_key = {name_key(key): value for key, value in given.items()}
        return all(_says(by_key.get(name_key(key)), value) for key, value in wanted.items())
    if isinstance(given, tuple) and isinstance(wanted, list):
        return set(map(name_key, wanted)) <= set(map(name_key, given))
    return given is not None and name_key(given) == name_key(wanted)
