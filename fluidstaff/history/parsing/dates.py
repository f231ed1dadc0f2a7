"""Calendar dates, and settling whether the day or the month comes first."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluidstaff.history.log import ReadingLog
from fluidstaff.history.options import DateOrder, ReadOptions
from fluidstaff.history.parsing.cells import plain
from fluidstaff.history.questions import answer
from fluidstaff.model.reading_question import ReadingQuestionError

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari styczen stycznia",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maggio maio mei maj maja",
    "june juni juin junio giugno junho czerwiec czerwca",
    "july juli juillet julio luglio julho lipiec lipca",
    "august aout agosto augustus augusti sierpien sierpnia",
    "september septembre septiembre settembre setembro wrzesien wrzesnia",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre diciembre dicembre dezembro grudzien grudnia",
)
_WEEKDAYS = (
    "monday montag lundi lunes lunedi segunda maandag mo ma",
    "tuesday dienstag mardi martes martedi terca dinsdag di tu",
    "wednesday mittwoch mercredi miercoles mercoledi quarta woensdag mi wo we",
    "thursday donnerstag jeudi jueves giovedi quinta donderdag do th",
    "friday freitag vendredi viernes venerdi sexta vrijdag fr vr",
    "saturday samstag samedi sabado sabato zaterdag sa za",
    "sunday sonntag dimanche domingo domenica zondag so zo su",
)
_FILLERS = {"t", "st", "nd", "rd", "th", "er", "o", "of", "de", "del", "at", "um", "a", "le"}
_FILLERS |= {"den", "feira", "kl", "klo"}
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_FORMATTED_AS_NUMBER = re.compile(r"(\d{5,8}|\d{2,3}(?:[., ']\d{3}){1,2})(?:[.,]00?)?")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_COMES_FIRST = {"d": "day", "m": "month", "y": "year"}
_LEAP_YEAR = 2000
SPREADSHEET_EPOCH = dt.date(1899, 12, 30)


def _by_prefix(names: Sequence[str]) -> dict[str, int]:
    """Number each name and each abbreviation that only one line of names can mean."""
    meanings: dict[str, set[int]] = {}
    for number, words in enumerate(names):
        for word in words.split():
            for length in range(min(3, len(word)), len(word) + 1):
                meanings.setdefault(word[:length], set()).add(number)
    return {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1}


MONTH_NAMED = {word: number + 1 for word, number in _by_prefix(_MONTHS).items()}
WEEKDAY_NAMED = _by_prefix(_WEEKDAYS)


class AmbiguousDatesError(ReadingQuestionError):
    """A table's dates can be read in two orders; another file like it may settle which."""


class DateReadings(NamedTuple):
    """The dates that a text can mean, by order; the same for all if its order is plain."""

    dates: dict[DateOrder, dt.date]
    has_year: bool = True


def without_accents(text: str) -> str:
    """Return text with é as e, ä as a and so on."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.replace("ł", "l").replace("ø", "o"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def date_readings(value: object) -> DateReadings:
    """Return each date that a text can mean; none if it is not a date."""
    text = without_accents(plain(value))
    if formatted := _FORMATTED_AS_NUMBER.fullmatch(text):
        text = re.sub(r"\D", "", formatted[1])
    numbers, month, weekday = _date_tokens(text)
    if month is None and len(numbers) == 1:
        return _compact_readings(numbers[0])
    if month is None and len(numbers) == 2 and not re.search(r"\d[/-]\d|\d\.\d+\.", text):
        return DateReadings({})  # a decimal number

    layouts = _layouts(numbers, month, text)
    dates = {
        order: date
        for order, layout in layouts.items()
        if (date := _date(dict(zip(layout, numbers, strict=True)), month))
    }
    on_weekday = {order: date for order, date in dates.items() if date.weekday() == weekday}
    has_year = len(numbers) + (month is not None) == 3
    return DateReadings((has_year and on_weekday) or dates, has_year)


def _date_tokens(text: str) -> tuple[list[str], int | None, int | None]:
    """Split a text into its numbers, its month's name and its weekday's name."""
    tokens = _TOKEN.findall(re.sub("[年月日]", " ", text))
    numbers = [token for token in tokens if token[0] in "0123456789"]
    words = [token for token in tokens if token not in numbers and token not in _FILLERS]
    month = weekday = None
    # From the end, and not beside three numbers, because "mar" is also a Tuesday.
    for word in reversed(words):
        if word in MONTH_NAMED and month is None and len(numbers) < 3:
            month = MONTH_NAMED[word]
        elif word in WEEKDAY_NAMED and weekday is None:
            weekday = WEEKDAY_NAMED[word]
        else:
            return [], None, None
    return numbers, month, weekday


def _layouts(numbers: list[str], month: int | None, text: str) -> dict[DateOrder, str]:
    """Say what each number stands for under each order."""
    year_first = bool(numbers) and len(numbers[0]) == 4
    if month is not None:
        if len(numbers) == 2 and not year_first:
            month_first = not text[0].isdigit()
            return {"dmy": "dy", "mdy": "dy", "ymd": "dy" if month_first else "yd"}
        return dict.fromkeys(_ORDERS, "yd"[-len(numbers) :]) if len(numbers) in (1, 2) else {}
    if len(numbers) == 2:
        return {"dmy": "dm", "mdy": "md"}
    if len(numbers) != 3:
        return {}
    return dict.fromkeys(_ORDERS, "ymd") if year_first else {order: order for order in _ORDERS}


def _compact_readings(digits: str) -> DateReadings:
    """Read 20260312, 260312 or a spreadsheet's day number."""
    if len(digits) == 5 and 20000 < int(digits) < 80000:
        return DateReadings(dict.fromkeys(_ORDERS, SPREADSHEET_EPOCH + dt.timedelta(int(digits))))
    if len(digits) not in (6, 8):
        return DateReadings({})
    dates: dict[DateOrder, dt.date] = {}
    for order in _ORDERS:
        cut = len(digits) - 4 if order == "ymd" else 2
        parts = (digits[:cut], digits[cut : cut + 2], digits[cut + 2 :])
        if date := _date(dict(zip(order, parts, strict=True)), None):
            dates[order] = date
    if len(digits) == 8 and "ymd" in dates:
        return DateReadings(dict.fromkeys(_ORDERS, dates["ymd"]))
    return DateReadings(dates)


def _date(parts: dict[str, str], month: int | None) -> dt.date | None:
    written = parts.get("y", str(_LEAP_YEAR))
    if len(written) not in (2, 4) or len(parts["d"]) > 2 or len(parts.get("m", "")) > 2:
        return None
    year = int(written)
    if len(written) == 2:
        year += 2000 if year < 70 else 1900
    try:
        date = dt.date(year, month or int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None
    return date if 1970 <= year <= 2200 else None


def parse_dates(
    texts: Sequence[str], options: ReadOptions, log: ReadingLog
) -> NDArray[np.datetime64]:
    """Read the distinct dates of one column, all in one order; NaT where there is none.

    Raises
    ------
    InputError
        If the order or the year cannot be told, or the column mixes orders.
    """
    readings = [date_readings(text) for text in texts]
    # A stray "1/2" among full dates is not a date.
    if 2 * sum(r.has_year for r in readings if r.dates) > sum(bool(r.dates) for r in readings):
        readings = [r if r.has_year else DateReadings({}) for r in readings]
    found = {text: r.dates for text, r in zip(texts, readings, strict=True) if r.dates}
    order = _settle_order(found, options, log) if found else "ymd"
    dates = [reading.dates.get(order) for reading in readings]
    yearless = [i for i, reading in enumerate(readings) if dates[i] and not reading.has_year]
    if yearless:
        if options.year is None:
            now = dt.date.today().year
            raise log.error(
                f'dates such as "{texts[yearless[0]]}" have no year, so their weekdays are '
                "unknown.",
                *(answer(f"the first is in {year}", year=year) for year in range(now, now - 5, -1)),
            )
        _add_years(dates, yearless, options.year)
    return np.array(dates, dtype="datetime64[D]")


def _add_years(dates: list[dt.date | None], positions: list[int], year: int) -> None:
    """Start in the given year, and change year where December meets January."""
    previous = None
    for position in positions:
        if date := dates[position]:
            if previous is not None and abs(date.month - previous) > 6:
                year += 1 if date.month < previous else -1
            previous = date.month
            dates[position] = _date({"y": str(year), "d": str(date.day)}, date.month)


def _settle_order(
    found: dict[str, dict[DateOrder, dt.date]], options: ReadOptions, log: ReadingLog
) -> DateOrder:
    orders = [order for order in _ORDERS if all(order in dates for dates in found.values())]
    if options.date_order in orders:
        return options.date_order
    if not orders or options.date_order:
        return _order_despite_misfits(found, options, log)

    if "ymd" in orders and len(orders) > 1:
        orders = _by_place_of_year(found, orders)
    differing = [text for text, dates in found.items() if len({dates[o] for o in orders}) > 1]
    if not differing:
        if len(orders) == 1:
            log.date_order = orders[0]
        return orders[0]
    if "dmy" in orders and all(re.search(r"\d\.\d+\.", text) for text in differing):
        log.note(f'dates with dots, such as "{differing[0]}", were read day first')
        return "dmy"
    example = found[differing[0]]
    meanings = " or ".join(f"{example[o].day} {example[o]:%B %Y}" for o in orders)
    if not date_readings(differing[0]).has_year:
        meanings = meanings.replace(f" {_LEAP_YEAR}", "")
    raise AmbiguousDatesError(
        f'{log.name}: the dates are ambiguous: "{differing[0]}" may be {meanings}.',
        *(answer(f"the {_COMES_FIRST[o[0]]} comes first", date_order=o) for o in orders),
    )


def _order_despite_misfits(
    found: dict[str, dict[DateOrder, dt.date]], options: ReadOptions, log: ReadingLog
) -> DateOrder:
    """Let a table that plainly has another order keep it, and refuse one that mixes them."""
    orders = [order for order in _ORDERS if all(order in dates for dates in found.values())]
    if len(orders) > 1 and "ymd" in orders:
        orders = _by_place_of_year(found, orders)
    wanted = options.date_order or max(_ORDERS, key=lambda o: sum(o in d for d in found.values()))
    misfit = next(text for text, dates in found.items() if wanted not in dates)
    if orders and len({tuple(d[o] for d in found.values()) for o in orders}) == 1:
        log.warn(f'"{misfit}" cannot be read as {wanted}, so dates were read as {orders[0]}.')
        return orders[0]
    if options.date_order:
        return options.date_order
    raise log.error(
        f'the dates are written in more than one order: most fit {wanted}, but "{misfit}" does '
        "not. It is best to correct the file.",
        answer("such rows can be skipped", date_order=wanted),
    )


def _by_place_of_year(
    found: dict[str, dict[DateOrder, dt.date]], orders: list[DateOrder]
) -> list[DateOrder]:
    """Tell 26-03-12 from 12-03-26: in a history, years change less often than days."""
    years = {order: len({dates[order].year for dates in found.values()}) for order in orders}
    year_last: list[DateOrder] = [order for order in orders if order != "ymd"]
    if years["ymd"] < years[year_last[0]]:
        return ["ymd"]
    only_digits = all(re.fullmatch(r"[\d-]+", text) for text in found)
    return orders if only_digits and years["ymd"] == years[year_last[0]] else year_last
