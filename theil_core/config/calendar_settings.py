"""From the settings of a project and a source to that source's calendar."""

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

from ..calendars import Calendar
from ..calendars.days_off import holidays_of
from ..calendars.fiscal_year import FiscalYear, says_fiscal

if TYPE_CHECKING:
    from .sections import Source
    from .settings import Config

Holidays = str | tuple[date, ...]
_NEWER = ("week_numbers", "week_pattern", "year_end_rule", "year_named_for", "month_numbers")
_SUNDAY = 6


def setting(config: "Config", source: "Source", name: str) -> Any:
    """A source's own value of a calendar setting, or else the project's."""
    own = getattr(source, name)
    if own is None and name == "week_starts" and name not in config.model_fields_set:
        # If any source has US week numbers, weeks start on Sunday in all sources. One with dates
        # then pairs with it.
        numbers = {setting(config, each, "week_numbers") for each in (source, *_sources(config))}
        return _SUNDAY if "us" in numbers else config.week_starts
    return getattr(config, name) if own is None else own


def calendar_of(config: "Config", source: "Source") -> Calendar:
    """The calendar of a source's series, with how that source writes its labels and times."""
    calendar, year = _periods(config, source), _fiscal_year(config, source)
    others = [(each, _periods(config, each)) for each in _sources(config)]
    # Sources that name the same year differently still pair. The first one decides its label.
    first = next((each for each, periods in others if periods == calendar), source)
    renamed = calendar.has_fiscal_periods and _fiscal_year(config, first).name_lag
    months = setting(config, source, "month_numbers")
    if not months and (year.week_pattern or (source.year_ends and calendar.frequency == "monthly")):
        months = "fiscal"
    weeks = source.week_numbers or (None if source.week_pattern else config.week_numbers)
    return replace(
        calendar,
        year_named_for="start" if renamed else "end",
        timestamps=source.timestamps or "start",
        week_numbers=weeks or ("fiscal" if year.week_pattern else "iso"),
        month_numbers=months,
        source_year=year,
        year_is_known=bool(months or source.year_ends) or "year_ends" in config.model_fields_set,
        holidays_in_use=frozenset(each.holidays for _, each in others if each.is_business),
    )


def reading_settings(config: "Config", source: "Source") -> dict[str, Any]:
    """What decides a row's period, besides frequency, zone, `week_starts` and `year_ends`.

    It is part of the source's fingerprint. It is empty if none of these settings is used, so that
    the fingerprints in older stores still match.
    """
    calendar = calendar_of(config, source)
    given = {name: setting(config, source, name) for name in _NEWER}
    # This holds the holidays' dates. If their library changes one, the source is read again.
    given["calendar"] = calendar.settings or None
    year, header = calendar.label_year, str(source.columns.period)
    fiscal = calendar.month_numbers == "fiscal" or says_fiscal(header)
    if year.week_pattern:
        given["year"] = [year.ends, year.week_starts]
    elif calendar.frequency == "monthly" and year.ends != 12 and fiscal:
        given["year"] = [year.ends]
    return {name: value for name, value in given.items() if value is not None}


def _sources(config: "Config") -> tuple["Source", ...]:
    return config.actuals + config.forecasts


def _fiscal_year(config: "Config", source: "Source") -> FiscalYear:
    return FiscalYear(
        ends=setting(config, source, "year_ends"),
        named_for=setting(config, source, "year_named_for") or "end",
        week_pattern=setting(config, source, "week_pattern"),
        week_starts=setting(config, source, "week_starts"),
        end_rule=setting(config, source, "year_end_rule") or "nearest",
    )


def _periods(config: "Config", source: "Source") -> Calendar:
    """The source's calendar, with only the settings that shape the periods of its frequency."""
    calendar = Calendar(setting(config, source, "frequency"), config.timezone)
    year, per_year = _fiscal_year(config, source), calendar.kind.per_year
    if calendar.is_business:
        given = setting(config, source, "holidays") or ()
        if isinstance(given, str):
            return replace(calendar, holidays=holidays_of(given))
        return replace(calendar, holidays=frozenset(day for day in given if day.weekday() < 5))
    if calendar.frequency == "weekly":
        return replace(calendar, week_starts=year.week_starts)
    if per_year and year.week_pattern:
        return calendar.in_year(replace(year, named_for="end"))
    return replace(calendar, year_ends=year.ends) if per_year in (1, 4) else calendar
