"""The kinds of value that settings take."""

import re
import sys
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator

from ..calendars.frequencies import checked_frequency
from ..text import suggestion

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_DURATION_PART = re.compile(
    r"(\d{1,9}(?:\.\d+)?) *"
    r"(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:ours?)?|d(?:ays?)?|w(?:eeks?)?) *"
)
_LONGEST = timedelta(days=36_500)
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MAILBOX = r"[^\s@<>,;\"]+@[^\s@<>,;\"]+"


def duration(value: Any) -> timedelta:
    """Read "90s", "15m", "1h30m", "7d" or "2w"."""
    if isinstance(value, timedelta):
        return value
    text = str(value).strip().lower()
    if not text or _DURATION_PART.sub("", text):
        raise ValueError(f'"{value}" is no duration. Write one such as "90s", "15m", "6h" or "7d"')
    seconds = sum(float(size) * _UNITS[unit[0]] for size, unit in _DURATION_PART.findall(text))
    if seconds > _LONGEST.total_seconds():
        raise ValueError(f'"{value}" is over a hundred years. Write a shorter duration')
    return timedelta(seconds=seconds)


def interval(schedule: str) -> timedelta | None:
    """The interval that a schedule names, or None if it is cron."""
    try:
        return duration(schedule)
    except ValueError:
        return None


def _schedule(value: str) -> str:
    every = interval(value)
    if every is not None:
        if every < timedelta(seconds=1):
            raise ValueError("the interval must be at least one second")
        return value
    from cronsim import CronSim, CronSimError

    try:
        if len(value.split()) != 5:
            raise CronSimError("cron has five fields")
        CronSim(value, datetime.now(UTC))
    except CronSimError as error:
        raise ValueError(
            f'"{value}" is no schedule ({str(error).lower()}). '
            'Write cron such as "0 7 * * *", or an interval such as "15m"'
        ) from None
    return value


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
        # Where file names ignore case, "utc" opens too, and Prefect would then refuse it.
        if sys.platform != "linux" and name != "UTC" and name not in available_timezones():
            raise ValueError(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggestion(name, available_timezones()) or ' Write one such as "Europe/Paris".'
        raise ValueError(f'no time zone "{name}".{hint}') from None
    return name


def _position(value: Any, names: tuple[str, ...]) -> int | None:
    text = str(value).lower()
    return next((i for i, name in enumerate(names) if text in (name, name[:3])), None)


def _weekday(value: Any) -> int:
    day = _position(value, _DAYS)
    if day is None:
        raise ValueError(f'"{value}" is no day of the week. Write one such as "sunday"')
    return day


def _month(value: Any) -> int:
    value = unquoted(value)
    if type(value) is int and 1 <= value <= 12:
        return value
    month = _position(value, _MONTHS)
    if month is None:
        raise ValueError(f'"{value}" is no month. Write one such as "september" or 9')
    return month + 1


def _address(value: str) -> str:
    if not re.fullmatch(rf"{_MAILBOX}|[^<>\r\n]*<{_MAILBOX}>", value):
        raise ValueError(f"{value!r} is no e-mail address. Give several as a list")
    return value


def private_url(url: str) -> str:
    """Check that a secret may be sent to a URL: it is HTTPS, or on this machine."""
    if not re.fullmatch(
        r"(https://[^\s/]+|http://(localhost|127\.0\.0\.1|\[::1\])(:\d+)?)(/\S*)?", url
    ):
        raise ValueError("write a whole URL, starting with https://")
    return url


BACKSLASH_ADVICE = "Write a Windows path with / or in single quotes"


def typed_path(path: str) -> str:
    """Refuse a path with a control character.

    In TOML's double quotes, the \\r of out\\reports becomes a carriage return.
    """
    if re.search(r"[\0-\x1f]", path):
        raise ValueError(f"a backslash in it was read as an escape. {BACKSLASH_ADVICE}")
    return path


def _several(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def unquoted(value: Any) -> Any:
    """Read "12" as 12. A number that comes from the environment is always in quotes."""
    return (
        int(value) if isinstance(value, str) and re.fullmatch(r" *[0-9]{1,9} *", value) else value
    )


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _parts(value: Any) -> Any:
    """A list of one column is that column."""
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _off(value: Any) -> Any:
    if value is True:
        raise ValueError("name a column, or write false to switch the role off")
    return value


AnyCase = BeforeValidator(_lower)
"""For a setting that is one of a few words."""
Duration = Annotated[timedelta, BeforeValidator(duration)]
Schedule = Annotated[str, AfterValidator(_schedule)]
FrequencyName = Annotated[str, AnyCase, AfterValidator(checked_frequency)]
Zone = Annotated[str, AfterValidator(_zone)]
Weekday = Annotated[int, BeforeValidator(_weekday)]
Month = Annotated[int, BeforeValidator(_month)]
Address = Annotated[str, AfterValidator(_address)]
Addresses = Annotated[tuple[Address, ...], BeforeValidator(_several)]
Names = Annotated[tuple[str, ...], BeforeValidator(_several)]
Parts = Annotated[str | tuple[str, ...] | None, BeforeValidator(_parts)]
OptionalColumn = Annotated[str | Literal[False] | None, BeforeValidator(_off)]
Wanted = Annotated[tuple[bool | int | float | str | date, ...], BeforeValidator(_listed)]
WeekNumbers = Annotated[Literal["iso", "us"], AnyCase]
WeekPattern = Literal["4-4-5", "4-5-4", "5-4-4"]
YearEndRule = Annotated[Literal["nearest", "last"], AnyCase]
YearNamedFor = Annotated[Literal["end", "start"], AnyCase]
MonthNumbers = Annotated[Literal["calendar", "fiscal"], AnyCase]
