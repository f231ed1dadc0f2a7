"""The questions that reading history raises, each with the answers that settle it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from fluidstaff.support.errors import InputError
from fluidstaff.support.shell import shell_command
from fluidstaff.support.toml_text import toml_value

_MOST_ANSWERS_SHOWN = 4
_FLAGS = {
    "columns": "column",
    "queue_columns": "queue-column",
    "units": "unit",
    "outcomes": "outcome",
    "sheets": "sheet",
    "only_rows": "only",
    "skip_rows": "skip",
    "skip_dates": "skip-date",
}


@dataclass(frozen=True)
class ReadingAnswer:
    """One way to settle a `ReadingQuestion`.

    Attributes
    ----------
    label
        What must be true for it to be the right one, such as "the day comes first".
    options
        The options of `read_history` that it sets.
    """

    label: str
    options: Mapping[str, Any]

    @property
    def flags(self) -> tuple[str, ...]:
        """The options as the words of a command line."""
        words: list[str] = []
        for option, value in self.options.items():
            flag = f"--{_FLAGS.get(option, option.replace('_', '-'))}"
            by_key = value if isinstance(value, Mapping) else {None: value}
            for key, items in by_key.items():
                for item in items if isinstance(items, list | tuple) else [items]:
                    words += [flag, str(item) if key is None else f"{key}={item}"]
        return tuple(words)

    def added_to(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Return earlier options of `read_history` with this answer's among them."""
        merged = dict(options)
        for option, value in self.options.items():
            is_table = isinstance(value, Mapping)
            merged[option] = {**merged.get(option, {}), **value} if is_table else value
        return merged


@dataclass(frozen=True)
class ReadingQuestion:
    """Something in the history that may have been misread, or could not be read.

    ``str(question)`` is the message that the command line prints.

    Attributes
    ----------
    finding
        What was found, and what was done about it.
    answers
        The ways to settle it, likeliest first.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"time": ["2026-03-13 09:00", "2026-03-13 09:30"], "x": [40, 55]})
    >>> answer = fluidstaff.read_history(table).questions[0].answers[0]
    >>> answer.label
    '"x" counts the calls offered'
    >>> fluidstaff.read_history(table, **answer.added_to({})).questions
    ()
    """

    finding: str
    answers: tuple[ReadingAnswer, ...] = ()

    def __str__(self) -> str:
        sentences = [self.finding]
        for number, answer in enumerate(self.answers[:_MOST_ANSWERS_SHOWN]):
            keys = " and ".join(f"{k} = {toml_value(v)}" for k, v in answer.options.items())
            in_file = "" if number else f" (under [demand]: {keys})"
            sentences.append(f"If {answer.label}, use {shell_command(answer.flags)}{in_file}.")
        if len(self.answers) > _MOST_ANSWERS_SHOWN:
            sentences.append("Others are given in the same way.")
        return " ".join(sentences)

    def about(self, place: str) -> Self:
        """Return the question with a file's name in front."""
        return replace(self, finding=f"{place}: {self.finding}")

    def to_dict(self) -> dict[str, Any]:
        """Return plain data."""
        answers = [
            {"label": answer.label, "options": dict(answer.options), "flags": list(answer.flags)}
            for answer in self.answers
        ]
        return {"finding": self.finding, "answers": answers}


class ReadingQuestionError(InputError):
    """History cannot be read until `question` is answered."""

    def __init__(self, finding: str, *answers: ReadingAnswer) -> None:
        self.question = ReadingQuestion(finding, answers)
        super().__init__(str(self.question))
