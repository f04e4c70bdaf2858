"""What a pull adds to what is stored: new versions, and withdrawals."""

from dataclasses import dataclass

import numpy as np

from ..calendars import Calendar
from ..metrics.pairs import Flags
from ..records.arrays import Rows, group_ends, group_starts, lookup, pick, sorted_by
from ..records.spans import period_ends
from ..records.version_rows import PLAIN, RECORD, TARGET, VERSION, WITHDRAWN


@dataclass(frozen=True)
class Diff:
    added: Rows
    """New versions that have a value."""
    blanked: Rows
    """Withdrawals of rows that lost their value, but have it again in `added`."""
    gone: Rows
    """Withdrawals of rows that are no longer there, or have no value."""
    had: int
    """Stored rows that the source would still be expected to hold."""
    has: int
    """Records for which the source has a value now."""


def diff_rows(
    incoming: Rows, stored: Rows, calendar: Calendar, *, whole: bool, newest: int | None
) -> Diff:
    """Compare the rows of a pull with the `stored` versions of the same source.

    `incoming` is sorted by record and cursor, with duplicates resolved. `newest` is the highest
    cursor of earlier pulls. Only a `whole` read withdraws the rows that are absent.
    """
    stored = sorted_by(stored, (*RECORD, "version"))
    current = stored[group_ends(stored, RECORD)]
    rows = incoming[incoming["bad"] == 0] if incoming["bad"].any() else incoming
    last = group_ends(rows, RECORD)
    has = int(np.count_nonzero(last & ~np.isnan(rows["value"])))
    at = lookup(rows, current, RECORD)
    # Skip a stored record's older rows that an earlier pull read: they are stored already.
    keep = last | (at < 0) | (rows["order"] > (np.inf if newest is None else newest))
    if not keep.all():
        rows, at = rows[keep], at[keep]

    first, value = group_starts(rows, RECORD), rows["value"]
    live = np.where(current["status"] == WITHDRAWN, np.nan, current["value"])
    before = np.where(first, pick(live, at, np.nan), np.roll(value, 1))
    changed = (value != before) & ~(np.isnan(value) & np.isnan(before))
    if not changed.all():
        rows, at = rows[changed], at[changed]
    versions = _versions(rows, pick(current["version"], at, 0))

    blank = versions["status"] == WITHDRAWN
    final = group_ends(versions, RECORD)
    gone, had = versions[blank & final], int(np.count_nonzero(current["status"] != WITHDRAWN))
    if whole and len(current):
        absent = current[(current["status"] != WITHDRAWN) & (lookup(current, incoming, RECORD) < 0)]
        replaced = _superseded(absent, incoming, stored, calendar)
        deleted = absent[~replaced]
        deleted["version"] += 1
        deleted["status"], deleted["value"] = WITHDRAWN, 0
        gone, had = np.concatenate([gone, deleted]), had - int(replaced.sum())
    return Diff(
        versions[~blank] if blank.any() else versions, versions[blank & ~final], gone, had, has
    )


def _versions(rows: Rows, stored_version: Rows) -> Rows:
    versions = np.zeros(len(rows), VERSION)
    for name in RECORD:
        versions[name] = rows[name]
    place = np.arange(len(rows))
    record_start = np.maximum.accumulate(np.where(group_starts(rows, RECORD), place, 0))
    versions["version"] = stored_version + place - record_start + 1
    blank = np.isnan(rows["value"])
    versions["status"] = np.where(blank, WITHDRAWN, PLAIN)
    versions["value"] = np.where(blank, 0, rows["value"])
    return versions


def _superseded(absent: Rows, incoming: Rows, stored: Rows, calendar: Calendar) -> Flags:
    """Which absent rows were overwritten by a later release or issue, rather than deleted.

    Many tables keep one row per period and overwrite it. The store is then the only archive of the
    first release and of the longer horizons, and must keep them.
    """
    if not len(absent) or not len(incoming):
        return np.zeros(len(absent), bool)
    firsts = stored[stored["version"] == 1]
    since = pick(firsts["run"], lookup(absent, firsts, RECORD), 0)

    def overwritten_by(heirs: Rows) -> Flags:
        at = lookup(absent, heirs, TARGET)
        if not len(heirs):
            return at >= 0
        heir = heirs[at]
        later = (heir["stamp"] > absent["stamp"]) | (heir["horizon"] < absent["horizon"])
        # Rows that were pulled together stood side by side, so neither overwrote the other.
        arrived = pick(firsts["run"], lookup(heir, firsts, RECORD), np.inf)
        overwritten: Flags = (at >= 0) & later & (arrived > since)
        return overwritten

    records = incoming[group_starts(incoming, RECORD)]
    archives = np.unique(records["series"][~group_starts(records, TARGET)])
    # Even in an archive, a forecast must not escape its score by being issued again in hindsight.
    hindsight = (records["model"] > 0) & (
        records["stamp"] >= period_ends(calendar, records["period"])
    )
    in_place = overwritten_by(records) & ~np.isin(absent["series"], archives)
    return in_place | overwritten_by(sorted_by(records[hindsight], (*TARGET, "stamp")))


def keep_doubled_hours(incoming: Rows, stored: Rows) -> None:
    """Keep the two rows of a repeated local hour in their stored order. It changes `incoming`.

    When the clocks go back, only the order of the rows tells the two hours apart, and an update at
    the source can change that order. If the values fit the stored ones better when swapped, they
    are swapped.
    """
    rows = sorted_by(incoming, ("series", "model", "horizon", "stamp", "label", "period"))
    second = ~group_starts(rows, ("series", "model", "horizon", "stamp", "label"))
    at = np.flatnonzero(second & (rows["period"] != np.roll(rows["period"], 1)))
    stored = sorted_by(stored, (*RECORD, "version"))
    one, other = (lookup(rows[each], incoming, RECORD) for each in (at - 1, at))
    now = incoming["value"][one], incoming["value"][other]
    was = [
        pick(stored["value"], lookup(incoming[each], stored, RECORD), np.nan)
        for each in (one, other)
    ]
    swap = ((now[0] == was[1]) | (now[1] == was[0])) & (now[0] != was[0]) & (now[1] != was[1])
    incoming["value"][one[swap]], incoming["value"][other[swap]] = now[1][swap], now[0][swap]


def classify(added: Rows, stored: Rows, fields: tuple[str, ...]) -> tuple[Flags, Flags]:
    """Which added versions are the first for their `fields`, and which change an earlier value."""
    if not len(stored) and group_starts(added, fields).all():
        return np.ones(len(added), bool), np.zeros(len(added), bool)
    both = np.concatenate([stored, added])
    both["source"] = np.arange(len(both))  # all are of one source, so the field is free
    fields = tuple(name for name in fields if name != "source")
    both = sorted_by(both, (*fields, "stamp", "version"))
    value = np.where(both["status"] == WITHDRAWN, np.nan, both["value"])
    revised = ~group_starts(both, fields) & (value != np.roll(value, 1))
    revised = revised[np.argsort(both["source"])][len(stored) :]
    return ~revised, revised
