"""What must hold for any input: a sound value, or the product's own error."""

import struct
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np

from theil_core.calendars.calendar import FIRST_YEAR, LAST_YEAR, Calendar
from theil_core.errors import TheilError
from theil_core.parsing.dates.date_column import parse_period, parse_time, read_periods, read_times
from theil_core.parsing.files.delimited import read_delimited
from theil_core.parsing.numbers.number_column import read_numbers
from theil_core.parsing.unpivot import unpivot

FREQUENCIES = ("15min", "30min", "hourly", "daily", "weekly", "monthly", "quarterly", "yearly")
ZONES = ("UTC", "Europe/Zurich", "America/Sao_Paulo", "Asia/Kolkata")
FORMATS = (None, None, None, None, "%d/%m/%Y", "%m/%d/%y %H:%M", "%Y%m%d", "%b-%y")

SEEDS = {
    "periods": [
        "2025-03-31\n2025-03-31T24:00:00+02:00\n2025-10-26 02:30",
        "01/02/2025\n01/03/2025\n13/03/25 1:05 PM\n31.03.2025",
        "1/2/25\n1/3/25\n1/4/25\n1/13/25\n14/1/25\n03/25\n25-03",
        "2011-12\n2012-13\n2025-3\n2025-01-31 04:00-05:00",
        "2025Q1\nQ1 2025\nFY25 Q3\n2025M03\nMar-25\n2025 März\n2025-W09\n2024/25\n2025-III",
        "202503\n20250331\n45747,5\n1743379200\n2025.0\n\x01abcdefgh\n\x02abcdefgh\n\x03abcdefgh",
        "29.10.2023 02:00 (CEST) - 29.10.2023 03:00\n2025-03-03/2025-03-09\nJan-Mar 2025",
    ],
    "numbers": [
        "1.234,50 €\n(1,234)\n12 %\n-$5\n1e-3\n#N/A\n1'234.5\n12,34,567\n7 p\n5-",
        "1.5\n2\n\n6.577\n\x01abcdefgh\n\x02abcdefgh\n\x04abcdefgh",
    ],
    "tables": [
        "series,period,actual\nA,2025-01,1.5\nTotal,2025-01,2\n",
        'sep=;\nTitle\n\nseries;2024;2025\nZürich;1,5;2\n"B\nC";3;4\nTotal;4,5;6\n\nSource: us\n',
        "# note\nperiod\tactual\n\tEUR\n31.03.2025\t1\n30.04.2025\t2\n\t3\nperiod\tactual\n",
    ],
}


def _cell(line):
    """Text, or by its first byte one of the things that a driver gives."""
    if len(line) < 9 or not 1 <= line[0] <= 5:
        return line.decode(errors="replace")
    (whole,), (real,) = struct.unpack("q", line[1:9]), struct.unpack("d", line[1:9])
    moment = datetime.min + timedelta(seconds=whole % 315_537_897_600)
    return (real, whole, moment, Decimal(real), moment.replace(tzinfo=UTC))[line[0] - 1]


def _check_reading(reading, cells):
    assert len(reading.values) == len(reading.missing) == len(cells)
    assert not any(reading.missing[at] for at in reading.faults)
    read = ~reading.missing
    read[list(reading.faults)] = False
    return reading.values[read]


def periods(data):
    a, b = data[:2].ljust(2)
    calendar = Calendar(FREQUENCIES[a % 8], ZONES[a // 8 % 4], a // 32 % 7, 12 - b // 64 * 3)
    cells = [_cell(line) for line in data[2:].split(b"\n")]
    options = {
        "date_format": FORMATS[b % 8],
        "known": (None, "dmy", "mdy times", "split")[b // 8 % 4],
    }
    try:
        for period in _check_reading(read_periods(cells, "c", calendar, **options), cells):
            assert FIRST_YEAR - 2 <= calendar.start(period).year <= LAST_YEAR + 1
        _check_reading(read_times(cells, "c", calendar, **options), cells)
        calendar.label(parse_period(str(cells[0]), calendar))
        zone = ZoneInfo(calendar.timezone)
        assert parse_time(str(cells[0]), zone, end=True).tzinfo
    except TheilError:
        pass


def numbers(data):
    a = data[:1].ljust(1)[0]
    cells = [_cell(line) for line in data[2:].split(b"\n")]
    options = {
        "decimal": (None, None, ".", ",")[a % 4],
        "known": (None, ".", ",", "either")[a // 4 % 4],
    }
    try:
        reading = read_numbers(cells, "c", **options)
    except TheilError:
        return
    assert np.isfinite(_check_reading(reading, cells)).all()
    # A cell's value must not depend on whether its neighbours allowed the fast path.
    slow = read_numbers([*cells, "x"], "c", decimal=reading.format or ".")
    np.testing.assert_array_equal(slow.values[:-1], reading.values)


def tables(data):
    a = data[:1].ljust(1)[0]
    try:
        table = read_delimited(
            data[2:], None, (None, None, ",", ";")[a % 4], ("period", "actual")[: a // 4 % 3]
        )
        assert len(table.columns) == len(table.cells)
        assert all(len(cells) == len(table.rows) for cells in table.cells)
        assert (np.diff(table.rows) > 0).all()
        long = unpivot(table, [0], Calendar("yearly"))
        assert all(len(cells) == len(long.rows) for cells in long.cells)
    except TheilError:
        pass


TARGETS = {"periods": periods, "numbers": numbers, "tables": tables}
