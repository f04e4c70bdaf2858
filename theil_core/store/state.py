"""What one stage leaves for the next in the store, so that it survives a crash."""

from dataclasses import asdict, dataclass

import sqlalchemy as sa

from . import schema
from .database import Session


@dataclass(frozen=True, kw_only=True)
class StoreState:
    """Each field is a row of `theil_note`."""

    store: str = ""
    """A random id, which keeps the Message-IDs of different stores apart."""
    scoring: str = ""
    """A fingerprint of the settings under which the window scores were worked out."""
    judged: int = 0
    """The last run that recorded its verdicts."""
    alert: int = 0
    """The last id given to an alert."""
    changed: bool = False
    """Whether a change waits to be judged and reported."""
    corrected: bool = False
    """Whether that change came from reading the same rows in another way."""
    twins: str = ""
    """JSON: groups of ids of series whose names differ only in case or spaces."""
    report_error: str = ""
    """Why the newest report could not be written."""
    outage: int = 0
    """The start, in seconds since 1970, of the last outage announced while the store was down."""
    summary: str = ""
    """JSON: the week or month of the last summary, its time, and its figures."""
    totals: str = ""
    """A fingerprint of the settings and sources under which totals were added up."""
    exclusions: str = ""
    """JSON: each exclusion's id and whether it was lifted, when totals were last added up."""
    reached: str = ""
    """JSON: by calendar, how far its sources had reached when totals were last added up."""
    totals_doubts: str = ""
    """What may be wrong with the totals, a sentence on each line."""
    thinned_days: int = 0
    thinned_months: int = 0
    """The last runs whose verdicts were thinned to those of a day, and of a month."""
    untraced: bool = False
    """Whether the store has messages of format 0001, which did not record their alerts."""


def read(session: Session) -> StoreState:
    """The state as this transaction sees it."""
    kinds = {name: type(default) for name, default in asdict(StoreState()).items()}
    rows = session.execute(sa.select(schema.note))
    return StoreState(**{name: kinds[name](text) for name, text in rows if text})


def update(session: Session, **changes: str | int | bool) -> None:
    """Give some fields of the state new values."""
    before = asdict(read(session))
    for name, value in changes.items():
        if value != before[name]:
            text = "yes" * value if isinstance(value, bool) else str(value)
            session.execute(schema.note.delete().filter_by(name=name))
            session.execute(schema.note.insert().values(name=name, value=text))
