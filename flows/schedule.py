"""When runs are due."""

import asyncio
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from prefect.schedules import Cron, Interval, Schedule
from prefect.server.schemas.schedules import CronSchedule

from theil_core.config import Config
from theil_core.config.values import interval
from theil_core.errors import UsageError


def prefect_schedule(config: Config, start: datetime) -> Schedule:
    """The schedule for Prefect. An interval counts from `start`, when a run is made anyway."""
    if every := interval(config.schedule):
        anchor = start.astimezone(ZoneInfo(config.timezone))
        return Interval(every, anchor_date=anchor, timezone=config.timezone)
    try:
        return Cron(config.schedule, timezone=config.timezone)
    except ValueError:
        raise UsageError(
            f'Prefect cannot follow the schedule "{config.schedule}". Write it with numbers, '
            'ranges, lists and steps, such as "0 7 * * 1-5".'
        ) from None


def next_time(config: Config, after: datetime) -> datetime:
    """The next run by our own clock, for when the Prefect server cannot say."""
    if every := interval(config.schedule):
        return after.astimezone(UTC) + every
    # The server's own code, since libraries differ on "*/2" beside a weekday and on summer time.
    cron = CronSchedule(cron=config.schedule, timezone=config.timezone)
    start = after.astimezone(UTC).replace(microsecond=0) + timedelta(seconds=1)
    [due] = asyncio.run(cron.get_dates(n=1, start=start))
    return datetime.fromtimestamp(due.timestamp(), UTC)


def described(config: Config) -> str:
    if interval(config.schedule):
        return f"every {config.schedule}"
    return f'on the schedule "{config.schedule}" ({config.timezone})'
