"""Times as microseconds since 1970, the form in which arrays and the store hold them."""

from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
HOUR_MICROS = 3_600_000_000
DAY_MICROS = 24 * HOUR_MICROS


def to_micros(moment: datetime) -> int:
    """An aware time as microseconds since 1970."""
    return (moment - EPOCH) // timedelta(microseconds=1)


def from_micros(micros: int) -> datetime:
    """Microseconds since 1970 as a time in UTC."""
    return EPOCH + timedelta(microseconds=micros)
