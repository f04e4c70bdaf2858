"""The layout of stored actuals and forecasts in an array."""

import numpy as np

VERSION = np.dtype(
    [
        *((name, "i4") for name in ("series", "model", "period", "horizon")),
        *((name, "i4") for name in ("source", "version", "run", "status")),
        ("stamp", "i8"),
        ("value", "f8"),
    ]
)
"""One version of an actual or forecast. An actual's model and horizon are 0.

`stamp` is the source's `released` or `issued` in microseconds, or UNSTAMPED.
"""

UNSTAMPED = -(2**62)
ONE_BATCH = 5 * 60_000_000
"""Rows whose stamps lie within so many microseconds are of one release or issue."""
PLAIN, WITHDRAWN, RESTATED = 0, 1, 2

TARGET = ("series", "model", "period")
CELL = (*TARGET, "horizon")
RECORD = (*CELL, "source", "stamp")
"""The fields that identify one source row across its revisions."""

TALLY = np.dtype([(name, "i4") for name in (*CELL, "source", "rows", "dates", "fault")])
"""How a cell's source rows were counted: kept for a total, and for an actual that has no value."""

BLANK, REJECTED, INCOMPLETE, CUT_OFF, WAITING, PARTS_EXCLUDED = range(1, 7)
"""Why a period that has rows has no value. CUT_OFF: its rows start or end inside it.

The last two are of totals, and are never stored.
"""
FAULTS = {
    BLANK: "the actual is blank",
    REJECTED: "a row of the actual is rejected",
    INCOMPLETE: "the actual's total is incomplete",
    CUT_OFF: "the rows of the actual cover only a part of it",
    WAITING: "it waits for series that usually report",
    PARTS_EXCLUDED: "it is excluded for all of its series",
}
