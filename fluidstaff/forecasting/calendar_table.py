"""The ``[calendar]`` table of a centre file: public holidays, events and overrides."""

import datetime as dt
import re
from collections import Counter
from typing import Annotated, Any

import holidays
from pydantic import BeforeValidator, Field

from fluidstaff.forecasting.events_file import read_events
from fluidstaff.forecasting.special_days import SpecialDays
from fluidstaff.history.options import DateOrder
from fluidstaff.model.centre import Centre
from fluidstaff.model.planned_day import CLOSED, WEEKDAYS, parse_date
from fluidstaff.support.errors import InputError, located, suggest
from fluidstaff.support.options import Amount, Options, parse_options

# Some countries list every Sunday.
_MOST_DAYS_OF_A_HOLIDAY = 20
_MOST_REGIONS_COMPARED = 20


class CalendarTable(Options):
    """The keys of ``[calendar]``, which docs/forecast.md describes."""

    country: str | None = None
    region: str | None = None
    events: Any = None
    overrides: dict[Annotated[dt.date, BeforeValidator(parse_date)], Amount | dict[str, Amount]] = (
        Field(default_factory=dict)
    )

    @classmethod
    def of(cls, centre: Centre) -> "CalendarTable":
        """Return the centre's table, which may be empty."""
        return parse_options(cls, centre.tables.get("calendar", {}), "calendar")

    def special_days(
        self, centre: Centre, years: range, date_order: DateOrder | None = None
    ) -> SpecialDays:
        """Return what is known of the dates in some years, with the centre's closed dates."""
        hours = centre.horizon.hours
        closed = {parse_date(key) for key in hours.keys() - set(WEEKDAYS) if hours[key] == CLOSED}
        with located("calendar.events"):
            events = [] if self.events is None else read_events(self.events, centre, date_order)
        listed = self._public_holidays(years, self.region)
        if listed is None:
            return SpecialDays({}, events, frozenset(closed))
        # A day off in lieu, or a date that the moon decides, is the same holiday.
        names = {
            date: re.sub(r" \([^)]*(observed|estimated|substituted)[^)]*\)", "", name)
            for date, name in listed.items()
        }
        counts = Counter(names.values())
        most = _MOST_DAYS_OF_A_HOLIDAY * len(years)
        names = {date: name for date, name in names.items() if counts[name] <= most}
        return SpecialDays(names, events, frozenset(closed), frozenset(listed.weekend))

    def regional_holidays(self, dates: list[dt.date]) -> list[dt.date]:
        """Return the dates that most regions keep as holidays, if no region has been named."""
        years = range(min(dates).year, max(dates).year + 1)
        national = None if self.region else self._public_holidays(years, None)
        if national is None or len(national.subdivisions) > _MOST_REGIONS_COMPARED:
            return []
        regions = [set(self._public_holidays(years, code) or ()) for code in national.subdivisions]
        return [
            date
            for date in dates
            if date not in national and 2 * sum(date in own for own in regions) > len(regions)
        ]

    def _public_holidays(self, years: range, region: str | None) -> holidays.HolidayBase | None:
        if self.country is None:
            if region is not None:
                raise InputError(f'calendar.region: "{region}" needs its country. Add country.')
            return None
        country = self.country.strip().upper()
        try:
            national = holidays.country_holidays(country)
        except (NotImplementedError, TypeError):
            raise InputError(
                f'calendar.country: no public holidays are known for "{self.country}". Write the '
                'two letters of ISO 3166, such as "GB", "US" or "DE".'
            ) from None
        codes = {code: code for code in national.subdivisions} | national.subdivisions_aliases
        code = {name.casefold(): code for name, code in codes.items()}.get(
            (region or "").strip().casefold().removeprefix(f"{country.casefold()}-")
        )
        if region is not None and code is None:
            raise InputError(
                f'calendar.region: "{region}" is not a region of {country}. '
                + suggest(region, national.subdivisions)
            )
        english = "en_US" if "en_US" in national.supported_languages else None
        is_english = (national.default_language or "").startswith("en")
        language = national.default_language if is_english else english
        return holidays.country_holidays(country, subdiv=code, years=years, language=language)


def public_holidays(centre: Centre) -> dict[dt.date, str]:
    """Return the name of each public holiday among a centre's dates, by its ``[calendar]``.

    Parameters
    ----------
    centre
        Without dates or a country, it has none.

    Examples
    --------
    >>> fluidstaff.kit.public_holidays(fluidstaff.load("examples/demo/centre.toml"))
    {datetime.date(2026, 5, 25): 'Spring Bank Holiday'}
    """
    first, last = centre.horizon.first_date, centre.horizon.last_date
    if first is None or last is None:
        return {}
    table = CalendarTable.of(centre).model_copy(update={"events": None})
    names = table.special_days(centre, range(first.year, last.year + 1)).holidays
    return {date: names[date] for date in sorted(names) if first <= date <= last}
