"""What a column's heading says: its role, its unit, and whether it is a total."""

import re
from functools import lru_cache
from itertools import repeat
from typing import NamedTuple

from fluidstaff.history.options import Unit
from fluidstaff.history.parsing import vocabulary
from fluidstaff.history.parsing.cells import plain, text_of
from fluidstaff.history.parsing.dates import without_accents
from fluidstaff.history.parsing.durations import UNIT_NAMED

COUNT_ROLES = ("calls", "answered", "abandoned")
DURATION_ROLES = ("handle_time", "talk_time", "hold_time", "wrap_time", "wait", "abandon_wait")

# The role of a column that is known to be of no use, such as the longest wait.
UNUSED = "unused"
# The rank of a role that a reader gave, which no name outranks.
READERS_RANK = -1

_ROLE_NAMED = {
    name: (role, rank)
    for role, ranks in vocabulary.COLUMN_NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split(", ")
}


def _stem(word: str) -> str:
    """Drop the endings of gender and number, so that "contestados" is "contestadas"."""
    return re.sub(r"(?<=\w{5})[aeio]s?$", "", word)


_COUNT_WITH_STEM = {
    _stem(name): found
    for name, found in _ROLE_NAMED.items()
    if found[0] in COUNT_ROLES and " " not in name
}
_OUTCOME_WITH_STEM = {
    " ".join(map(_stem, name.split())): outcome
    for outcome, names in vocabulary.OUTCOME_NAMES.items()
    for name in names.split(", ")
}
_PATTERN = re.compile(r"\b(?:h+:mm:ss|m+:ss|h+:mm|[dmy]{1,4}[-./][dmy]{1,4}[-./][dmy]{1,4})\b")
_ZONE_WORDS = {"utc", "gmt", "local", "epoch", "unix"}
_QUALIFIERS = (
    vocabulary.AVERAGE_WORDS
    | vocabulary.TOTAL_WORDS
    | _ZONE_WORDS
    | vocabulary.FORECAST_WORDS
    | vocabulary.ACTUAL_WORDS
)
_KNOWN_WORDS = {
    word
    for words in (*map(str.split, _ROLE_NAMED), _QUALIFIERS, vocabulary.CALL_WORDS, UNIT_NAMED)
    for word in words
    if len(word) > 2 or word == "id"
}
_ALL_WORDS = vocabulary.word_set(
    "grand general daily day queues skills classes calls row for sub tages"
)


class Heading(NamedTuple):
    """The meaning of a heading; ``role`` is None if the name is not a known one."""

    role: str | None = None
    rank: int = 0
    unit: Unit | None = None
    is_total: bool = False
    is_average: bool = False
    is_utc: bool = False
    is_forecast: bool = False


def words_of(value: object) -> list[str]:
    """Split a name into plain words, also where it is written AsOneWord."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text_of(value).replace("Ø", " avg "))
    words = re.findall(r"[^\W_]+|%", without_accents(plain(spaced)))
    return [word for word in words if word not in vocabulary.LINKING_WORDS] or words


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """Recognise a heading such as "Avg. Handle Time (sec)"."""
    pattern = _PATTERN.search(plain(text))
    words = words_of(_PATTERN.sub(" ", plain(text)) if pattern else text)
    if _look_up(words)[0] is None:
        words = [part for word in words for part in _known_parts(word) or [word]]
    if _is_statistic(words):
        return Heading(UNUSED)
    unit: Unit | None = next((UNIT_NAMED[w] for w in reversed(words) if w in UNIT_NAMED), None)
    if pattern and pattern[0].count(":") == 1:
        unit = "mm:ss" if pattern[0].endswith("ss") else "hh:mm"
    is_average = not vocabulary.AVERAGE_WORDS.isdisjoint(words)
    role, rank = _look_up(words)
    if role in COUNT_ROLES and (is_average or unit):
        # "Avg Abandon" is a duration, and "Average calls" is not a count.
        role = "abandon_wait" if role == "abandoned" else None
    if role == "class" and (is_average or unit):
        role = "handle_time" if "service" in words else None
    if role == "held" and (is_average or unit):
        role = "hold_time"
    return Heading(
        role=role,
        rank=rank,
        unit=unit,
        is_total=not vocabulary.TOTAL_WORDS.isdisjoint(words) and not is_average,
        is_average=is_average or not {"aht", "asa", "att", "dmt", "tmo", "tma"}.isdisjoint(words),
        is_utc="utc" in words or "gmt" in words,
        is_forecast=not vocabulary.FORECAST_WORDS.isdisjoint(words),
    )


def _is_statistic(words: list[str]) -> bool:
    """Tell "Min wait" and "Wait max" from "Wait (min)", in which it is the unit."""
    named = [word for word in words if word in vocabulary.STATISTIC_WORDS]
    is_unit = (
        named == ["min"]
        and words[0] != "min"
        and not set(words[words.index("min") + 1 :]) & (UNIT_NAMED.keys())
    )
    return bool(named) and len(words) > 1 and not is_unit


def mentioned_role(heading: str) -> str | None:
    """Return the count or duration that is named somewhere in a heading, as in "x_tmo_real"."""
    words = words_of(heading)
    for length in range(min(len(words), 4), 0, -1):
        parts = (" ".join(words[i : i + length]) for i in range(len(words) - length + 1))
        # Names of later ranks, such as "duration", say too little.
        roles = [role for role, rank in map(_ROLE_NAMED.get, parts, repeat(("", 0))) if not rank]
        if found := [role for role in (*DURATION_ROLES, *COUNT_ROLES[::-1]) if role in roles]:
            return found[0]
    return None


def named_outcome(value: object) -> str | None:
    """Return what a cell such as "Answered", "ABANDONED_IN_IVR" or "No contestado" means."""
    stems = list(map(_stem, words_of(value)))
    if found := _OUTCOME_WITH_STEM.get(" ".join(stems)):
        return found
    # Words such as "agent", "ok" and "hangup" are outcomes only when they stand alone.
    named = {_OUTCOME_WITH_STEM.get(s) for s in stems if len(s) > 5 and s != "hangup"} - {None}
    if len(named) != 1 or len(stems) > 4:
        return None
    if vocabulary.NEGATIONS.isdisjoint(stems):
        return named.pop()
    return "abandoned" if named == {"answered"} else None


def names_a_menu(value: object) -> bool:
    """Tell whether a cell such as "IVR (800)" names a recorded menu."""
    return not vocabulary.MENU_WORDS.isdisjoint(words_of(value))


def _known_parts(word: str) -> list[str]:
    """Split a name such as AVERAGEHANDLETIME into known words; none if it cannot be."""
    if word in _KNOWN_WORDS:
        return [word]
    for cut in range(len(word) - 2, 2, -1) if len(word) <= 40 else ():
        if word[:cut] in _KNOWN_WORDS and (rest := _known_parts(word[cut:])):
            return [word[:cut], *rest]
    return []


def _look_up(words: list[str]) -> tuple[str | None, int]:
    """Try the name as it stands, then with fewer and fewer of its lesser words."""
    bare = [word for word in words if word not in _QUALIFIERS]
    unitless = [word for word in bare if word not in UNIT_NAMED]
    for attempt in (words, bare, unitless, ["".join(unitless)]):
        if found := _ROLE_NAMED.get(" ".join(attempt)):
            return found
    uncounted = [word for word in unitless if word not in vocabulary.COUNT_WORDS]
    core = [word for word in uncounted if word not in vocabulary.CALL_WORDS]
    if not core and uncounted and (len(unitless) > 1 or unitless[0] not in ("call", "contact")):
        return _ROLE_NAMED["calls"] if unitless == bare else _ROLE_NAMED["duration"]
    found = _ROLE_NAMED.get(" ".join(core)) or _COUNT_WITH_STEM.get(_stem(" ".join(core)))
    if found and (found[0] != "class" or core == uncounted):  # "Service calls" is a count
        return found
    undirected = [word for word in core if word not in vocabulary.INBOUND_WORDS]
    if _ROLE_NAMED.get(" ".join(undirected), ("",))[0] in ("answered", "abandoned"):
        return _ROLE_NAMED[" ".join(undirected)]
    if len(core) > 1 and all(_ROLE_NAMED.get(word, ("",))[0] == "calls" for word in core):
        return min(_ROLE_NAMED[word] for word in core)
    return None, 0


def is_summary(value: object) -> bool:
    """Tell whether a label marks a total or an average, such as "Total" or "All queues"."""
    words = words_of(value)
    if not words or len(words) > 6:
        return False
    only_summary = all(word in vocabulary.SUMMARY_WORDS | _ALL_WORDS for word in words)
    return only_summary and not vocabulary.SUMMARY_WORDS.isdisjoint(words)


def mentions_total(value: object) -> bool:
    """Tell whether a label has a word for a total in it, as "Total for 12 March" has."""
    return is_summary(value) or not vocabulary.TOTAL_WORDS.isdisjoint(words_of(value))
