"""Chat and e-mail in an export: which names mean them, and classes by channel."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import is_blank, sample, text_of
from fluidstaff.history.parsing.headings import words_of
from fluidstaff.history.parsing.moments import column_kind
from fluidstaff.history.parsing.vocabulary import VOICE_WORDS, word_set
from fluidstaff.history.tidy.timestamps import read_stamps

Channel = Literal["voice", "chat", "deferred"]

_CHAT_WORDS = word_set("chat chats webchat livechat tchat messaging whatsapp messenger sms")
_DEFERRED_WORDS = word_set(
    "email emails mail mails ticket tickets task tasks backoffice letter letters courriel "
    "correo posta"
)
_QUALIFIERS = word_set("e web live back")


def channel_of(name: str, *, by_any_word: bool) -> Channel:
    """Return the channel that a name says: all of it, or else any word of it."""
    words = set(words_of(name))
    if words >= {"back", "office"}:
        words = words - {"office"} | {"backoffice"}
    words -= _QUALIFIERS
    if len(words) == 1 or by_any_word:
        if words & _CHAT_WORDS:
            return "chat"
        if words & _DEFERRED_WORDS:
            return "deferred"
    return "voice"


def classes_by_channel(queues: "pd.Series | None", channels: pd.Series) -> pd.Categorical:
    """Return a class for each queue's channel. Calls keep the name of their queue."""

    def name(queue: object, channel: object) -> str | None:
        words = set() if is_blank(channel) else set(words_of(text_of(channel)))
        if queues is None or is_blank(queue):
            return text_of(channel) if words and queues is None else None
        is_said = words & VOICE_WORDS or words <= set(words_of(text_of(queue)))
        return text_of(queue) if is_said else f"{text_of(queue)} {text_of(channel)}"

    parts = [channels if queues is None else queues, channels]
    cells = [part.astype(object).where(part.notna(), "").to_numpy() for part in parts]
    codes, pairs = pd.MultiIndex.from_arrays(cells).factorize()
    return pd.Categorical([name(*pair) for pair in pairs]).take(codes)


def timed_at_noon(table: ExportTable, options: ReadOptions, log: ReadingLog) -> ExportTable | None:
    """Return a table of daily totals with a time on each date; None if no column has dates."""
    named = [table.find(options.columns.get(role, "")) for role in ("date", "time")]
    kinds = {heading: column_kind(sample(table[heading])) for heading in table.meanings}
    dated = [heading for heading, kind in kinds.items() if kind in ("date", "stamp", "serial")]
    if (heading := next(filter(None, [*named, *dated]), None)) is None:
        return None
    days = read_stamps(table[heading], options, log).day
    stamps = pd.to_datetime(days, unit="s").strftime("%Y-%m-%d 12:00")
    texts = np.where(np.isnan(days), table[heading].astype(object), stamps)
    return replace(table, cells=table.cells.assign(**{heading: texts}))
