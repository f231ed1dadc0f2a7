"""Roles that a column's values show, whatever its heading, other than the counts of calls."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluidstaff.history.log import ReadingLog, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing import vocabulary
from fluidstaff.history.parsing.cells import distinct, is_blank, name_key, plain, text_of
from fluidstaff.history.parsing.durations import SECONDS_IN
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    READERS_RANK,
    mentioned_role,
    named_outcome,
    words_of,
)
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.history.questions import answer, column_answers
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.history.roles.values import ColumnValues, grows_with
from fluidstaff.history.unlikely_estimates import is_likely
from fluidstaff.support.arrays import Floats

HANDLING_ROLES = ("handle_time", "total_handle_time", "talk_time")

_FEWEST_LOST_CALLS = 3
_MOST_UNKNOWN_OUTCOMES = 4
_MOST_HANDLED = 10  # times the calls answered
_MOST_CHANNELS = 8
_FEWEST_ROWS_WITH_A_CODE = 8
_LONGER_THAN_A_WAIT_SECONDS = 100


def is_outbound(value: object) -> bool:
    """Tell whether a direction is outbound or internal."""
    words = set(words_of(value))
    return bool(words & vocabulary.OUTBOUND_WORDS and not words & vocabulary.INBOUND_WORDS)


@dataclass(eq=False)
class ValueRules:
    """The rules, each of which may fill in `roles`."""

    values: ColumnValues
    roles: Roles
    options: ReadOptions
    log: ReadingLog

    def _is_open(self, *roles: str) -> bool:
        return not (self.roles.keys() | self.options.columns.keys()) & set(roles)

    def _free(self, *known_as: str | None) -> list[str]:
        taken = {*self.roles.values(), *map(self.values.table.find, self.options.queue_columns)}
        meanings = self.values.table.meanings
        return [h for h, m in meanings.items() if m.role in known_as and h not in taken]

    def _seconds(self, heading: str) -> Floats:
        unit = SECONDS_IN.get(self.values.table.meanings[heading].unit or "s", 1)
        return np.fmax(self.values.spelled_seconds(heading), unit * self.values.numbers(heading))

    def find_direction(self) -> None:
        """A direction holds words for inbound and for outbound, and little else."""
        if not self._is_open("direction"):
            return
        both_ways = vocabulary.INBOUND_WORDS | vocabulary.OUTBOUND_WORDS
        queues = [] if "class" in self.options.columns else [self.roles.get("class")]
        for heading in filter(None, [*self._free(None, "class"), *queues]):
            names = [set(words_of(name)) for name in self.values.words(heading).unique()]
            directed = [words for words in names if words & both_ways]
            if heading in queues and not all(words <= both_ways for words in names):
                continue
            is_named = not vocabulary.DIRECTION_WORDS.isdisjoint(words_of(heading))
            is_inbound = [bool(words & vocabulary.INBOUND_WORDS) for words in directed]
            is_mixed = any(is_inbound) and not all(is_inbound) and 2 * len(directed) > len(names)
            if is_mixed or (is_named and any(is_inbound)):
                self.roles["direction"] = heading
                if heading in queues:
                    del self.roles["class"]
                return
            if is_named and len(kinds := self.values.words(heading).unique()) > 1:
                self.log.warn(
                    f'column "{heading}" holds {quoted(kinds, 5)}, and it is not known which of '
                    "them are inbound calls.",
                    *(
                        answer(f'"{kind}" is inbound', only_rows={heading: [kind]})
                        for kind in kinds
                    ),
                )

    def find_channel(self) -> None:
        """A channel is named so, and holds a few words; or it holds "voice" and "chat"."""
        for heading in self._free(None, "class") if self._is_open("channel") else ():
            names = set(map(name_key, self.values.words(heading).unique()))
            is_named = not vocabulary.CHANNEL_WORDS.isdisjoint(words_of(heading))
            is_mixed = names & vocabulary.VOICE_WORDS and names & {"chat", "email", "e-mail"}
            if 0 < len(names) <= _MOST_CHANNELS and (is_named or is_mixed):
                self.roles["channel"] = heading
                return

    def find_outcome(self) -> None:
        """Take the column whose words best tell answered calls from abandoned ones."""
        if not self._is_open("outcome"):
            return
        meanings = self.values.table.meanings
        named = sorted(self._free("outcome"), key=lambda heading: meanings[heading].rank)
        named = [h for h in named if not all(map(is_blank, self.values.cells(h).unique()))]
        has_other_means = self.roles.keys() & {"answered", "abandoned", "answer_time"}
        fits = {h: self._outcome_fit(h) for h in [*named, *self._free(None)]}
        telling = [h for h, fit in fits.items() if fit > (0.5 if h in named else 1.5)]
        if named and meanings[named[0]].rank == READERS_RANK:
            self.roles["outcome"] = named[0]
        elif telling and (named or not has_other_means):
            self.roles["outcome"] = max(telling, key=lambda heading: round(fits[heading], 1))
        elif not has_other_means and (unknown := [*filter(self._splits_talk, fits), *named]):
            self.roles["outcome"] = unknown[0]

    def _outcomes(self, heading: str) -> pd.Series:
        given = {name_key(word): meaning for word, meaning in self.options.outcomes.items()}
        codes, cells = distinct(self.values.cells(heading))
        if len(cells) > 200:
            return pd.Series([None] * len(codes))
        meanings = [given.get(name_key(cell)) or named_outcome(cell) for cell in cells]
        return pd.Series(np.array(meanings, dtype=object)[codes])

    def _talked(self) -> Floats | None:
        heading = next((self.roles[role] for role in HANDLING_ROLES if role in self.roles), None)
        return None if heading is None else (self._seconds(heading) > 0).astype(float)

    def _outcome_fit(self, heading: str) -> float:
        """Score the share of known words, one more for both kinds, and less for talk when lost."""
        outcomes = self._outcomes(heading)
        if not outcomes.notna().any():
            return 0.0
        is_lost, talked = (outcomes == "abandoned").to_numpy(), self._talked()
        has_both = is_lost.any() and (outcomes == "answered").any()
        lost_but_talked = talked[is_lost].mean() if talked is not None and is_lost.any() else 0
        return float(outcomes.notna().mean() + has_both - 0.49 * lost_but_talked)

    def _splits_talk(self, heading: str) -> bool:
        words, talked = self.values.words(heading), self._talked()
        if talked is None or not 1 < words.nunique() <= _MOST_UNKNOWN_OUTCOMES:
            return False
        shares = pd.Series(talked).groupby(words).mean()
        return bool(shares.min() < 0.02 and shares.max() > 0.9 and len(words) > 2 * len(shares))

    def find_class(self, seconds: Floats, *, of_numbers: bool) -> None:
        """A column of names or codes is the class if it alone tells apart rows of one time."""
        timed = ~np.isnan(seconds)
        times = seconds[timed]
        if not self._is_open("class") or not pd.Index(times).has_duplicates:
            return
        most_at_once = pd.Series(times).value_counts().max()
        fitting = []
        for heading in self._free(None):
            codes, names = distinct(self.values.table[heading][timed])
            if of_numbers:
                fits = len(names) <= most_at_once + 2 and len(codes) >= _FEWEST_ROWS_WITH_A_CODE
                fits = fits and all(map(is_number, names))
            else:
                fits = not any(is_blank(n) or is_number(n) or moment_kind(n) for n in names)
            if fits and 2 * len(names) <= len(codes):
                pairs = pd.MultiIndex.from_arrays([times, codes])
                fitting += [] if pairs.has_duplicates else [heading]
        if len(fitting) == 1 or (fitting and of_numbers):
            self.roles["class"] = fitting[0]
            self.log.warn(
                f'column "{fitting[0]}" was taken as the class, since it tells apart rows of the '
                "same time.",
                *column_answers("class", fitting),
                answer("all rows are of one queue", columns={"class": ""}),
            )

    def find_other_work(self) -> None:
        """Find counts that include outbound calls: averages are over them, but demand is not."""
        for role in ("answered", "calls"):
            heading = self.roles.get(role)
            if heading is None or not vocabulary.INBOUND_WORDS.isdisjoint(words_of(heading)):
                continue
            if role == "calls" and not self.values.table.meanings[heading].is_total:
                continue
            for other in filter(is_outbound, self._free(None) if self._is_open("outbound") else ()):
                self._weigh_outbound(heading, other)
        if "answered" in self.roles and self._is_open("handled"):
            answered = np.nansum(self.values.numbers(self.roles["answered"]))
            for other in [*self._free("answered"), *self._bare("handle_time", "handle")]:
                if answered < np.nansum(self.values.numbers(other)) < _MOST_HANDLED * answered:
                    self.roles["handled"] = other

    def _weigh_outbound(self, whole: str, outbound: str) -> None:
        numbers = self.values.numbers(outbound)
        if not np.nansum(numbers) or (numbers > self.values.numbers(whole)).any():
            return
        own = set(words_of(whole)) - vocabulary.TOTAL_WORDS
        if set(words_of(outbound)) - vocabulary.OUTBOUND_WORDS == own:
            self.roles["outbound"] = outbound
        elif "handled" in own and "calls" not in self.roles:
            self.log.warn(
                f'all of "{whole}" were counted as inbound, but some systems include outbound '
                "calls in those handled.",
                answer(f'it includes "{outbound}"', columns={"outbound": outbound}),
                answer("it does not", columns={"outbound": ""}),
            )

    def _bare(self, role: str, word: str) -> list[str]:
        """Beside "Avg hold" or "Total handle", a plain "Hold" or "Handle" is a count."""
        return [
            h
            for h in self._free(role)
            if words_of(h) == [word] and role not in self.options.columns
        ]

    def find_held(self) -> None:
        """Find the count of the calls that an average hold time is taken over."""
        hold = self.roles.get("hold_time")
        counted = next((self.roles[role] for role in COUNT_ROLES if role in self.roles), None)
        if hold is None or counted is None or not self._is_open("held"):
            return
        meanings = self.values.table.meanings
        if meanings[hold].is_total or "all" in words_of(hold):
            return
        for heading in [*self._free("held"), *self._bare("hold_time", "hold")]:
            held, calls = (np.nansum(self.values.numbers(h)) for h in (heading, counted))
            if 0 < held <= 2 * calls:
                self.roles["held"] = heading
                return
        if meanings[hold].is_average:
            self.log.warn(
                f'column "{hold}" was added to the handle time of every call. Some systems average '
                "it over held calls only, and then the handle time is too long: export the count "
                "of held calls too.",
                answer("it is an average over all calls", columns={"hold_time": hold}),
                answer("few calls are held", columns={"hold_time": ""}),
            )

    def find_wait_called_hold(self) -> None:
        """Some systems call the time in the queue "hold": callers who met no agent have it."""
        if "hold_time" not in self.roles or "hold_time" in self.options.columns:
            return
        if "outcome" in self.roles:
            gave_up = (self._outcomes(self.roles["outcome"]) == "abandoned").to_numpy()
        elif role := next((r for r in ("abandoned", "answered") if r in self.roles), None):
            is_yes = self.values.cells(self.roles[role]).map(plain).isin(vocabulary.YES_WORDS)
            gave_up = is_yes.to_numpy() == (role == "abandoned")
        else:
            return
        held = self._seconds(self.roles["hold_time"])[gave_up] > 0
        if self._is_open("wait") and len(held) >= _FEWEST_LOST_CALLS and held.mean() > 0.5:
            heading = self.roles["wait"] = self.roles.pop("hold_time")
            self.log.warn(
                f'callers who gave up have a "{heading}" too, so it was taken as their wait in '
                "the queue.",
                answer("agents put callers on hold for it", columns={"hold_time": heading}),
                *column_answers("wait", [heading]),
            )

    def find_handle_time(self, queues: list[str]) -> None:
        """Use the one likely handle time that is surely a duration, or else name the likely."""
        if not self._is_open(*HANDLING_ROLES) or self.roles.keys() >= {"answer_time", "end"}:
            return
        counts = queues or [self.roles[role] for role in COUNT_ROLES if role in self.roles][:1]
        counts = [heading for heading in counts if self.values.holds_numbers(heading)]
        calls = np.nansum([self.values.numbers(h) for h in counts], axis=0) if counts else None
        likely = {
            heading: role
            for heading in self._free(None)
            if heading not in queues and (role := self._likely_handling(heading, calls))
        }
        mentioned = [h for h in likely if mentioned_role(h) in HANDLING_ROLES]
        if not mentioned and len(likely) == 1:
            mentioned = [h for h in likely if likely[h] == "handle_time" and self._is_long(h)]
        also = {"queue_columns": queues} if queues else {}
        answers = [
            answer(f'"{h}" is the {likely[h].replace("_", " ")}', columns={likely[h]: h}, **also)
            for h in mentioned or likely
        ]
        if len(mentioned) == 1 and not queues:
            heading = mentioned[0]
            role = "talk_time" if mentioned_role(heading) == "talk_time" else likely[heading]
            self.roles[role] = heading
            self.log.warn(
                f'column "{heading}" was taken as the {role.replace("_", " ")}, which it looks '
                "like.",
                *column_answers(role, [heading]),
                answer("it is something else", columns={role: ""}),
            )
        elif likely:
            self.log.warn(
                f"no handle time was read, but {quoted(mentioned or likely)} looks like one.",
                *answers,
            )

    def _is_long(self, heading: str) -> bool:
        """Tell a column that states a unit of time, and is longer than waits usually are."""
        seconds = self._seconds(heading)
        has_unit = self.values.table.meanings[heading].unit or not self.values.holds_numbers(
            heading
        )
        return bool(has_unit and np.median(seconds[seconds > 0]) >= _LONGER_THAN_A_WAIT_SECONDS)

    def _likely_handling(self, heading: str, calls: Floats | None) -> str | None:
        """Return the role in which a column would give a likely handle time, if there is one."""
        words = words_of(heading)
        other_roles = {*COUNT_ROLES, *DURATION_ROLES} - {*HANDLING_ROLES}
        other_words = {"%", "id"} | vocabulary.IDLE_WORDS | vocabulary.MENU_WORDS
        if mentioned_role(heading) in other_roles or other_words & {*words} or is_outbound(heading):
            return None
        seconds = self._seconds(heading)
        known = (seconds > 0) & (True if calls is None else calls > 0)
        is_bare = self.values.holds_numbers(heading)
        if not known.any() or (is_bare and self.values.what_else(heading) not in (None, "codes")):
            return None
        role, seconds = "handle_time", seconds[known]
        if calls is not None and grows_with(seconds, calls[known]):
            role, seconds = "total_handle_time", seconds / calls[known]
        typical = float(np.median(seconds))
        has_unit = not is_bare or self.values.table.meanings[heading].unit
        # Percentages and the numbers of agents' phones look like durations, but hardly vary.
        if mentioned_role(heading) is None and not has_unit:
            is_steady = calls is None and np.std(seconds) < 0.1 * typical and np.ptp(seconds) > 0
            if is_steady or (role == "handle_time" and seconds.max() <= 100):
                return None
        scales = (1,) if has_unit else (1, 0.001)
        return role if any(is_likely("handle_time", typical * s) for s in scales) else None


def channel_names(values: pd.Series) -> list[str]:
    """Return the channels in a column, voice first."""
    names = {name_key(cell): text_of(cell) for cell in distinct(values)[1] if not is_blank(cell)}
    return sorted(names.values(), key=lambda n: vocabulary.VOICE_WORDS.isdisjoint(words_of(n)))
