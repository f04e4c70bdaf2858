"""Saying that a run failed when the outbox cannot: the store is unusable, or the run hangs.

Markers remember the outage and who was told, so that it is announced once.
"""

import json
import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..alert_kinds import RUN_FAILED
from ..alerts.routing import mailbox_key
from ..config import Config
from ..notify.delivery import Delivery
from ..records.alert import Alert, Digest, DigestEntry
from ..reports.last_check import mark_checked
from ..reports.locations import INDEX, link
from .markers import hashed, mark, marked, unmark

log = logging.getLogger("theil")
_BEGAN = "outage-began"
_REPORT_SECONDS = 3


@dataclass(frozen=True)
class Outage:
    since: datetime
    told: tuple[str, ...] = ()


def ongoing(config: Config) -> Outage | None:
    """The present outage, or None. An outage lasts until a run gets through."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        old = json.loads(_first_format(config).read_bytes())
        return Outage(datetime.fromisoformat(old["since"]), tuple(old["told"]))
    began = marked(config, _BEGAN)
    if began is None:
        return None
    delivery = Delivery(config)
    told = (
        each for each in delivery.recipients().of(()) if marked(config, _key(delivery, began, each))
    )
    return Outage(began, tuple(told))


def announce(config: Config, error: str, now: datetime, parts: Sequence[str] = ()) -> None:
    """Tell each recipient who has not yet been told. No failure to write can hold that up.

    `parts` name what else failed in a run that hung. A new one among them is told too.
    """
    from ..notify.compose import compose

    outage = _begun(config, now)
    alert = Alert.new(RUN_FAILED, outage.since, detail=error)
    with Delivery(config) as delivery:
        for recipient in delivery.recipients().of(()):
            whole, *keys = (_key(delivery, outage.since, recipient, part) for part in ("", *parts))
            told = recipient in outage.told or marked(config, whole)
            news = [whole] * (not told) + [key for key in keys if not marked(config, key)]
            if not news:
                continue
            digest = Digest(
                recipient=recipient,
                key=hashed(f"{config.path} {news}"),
                run=0,
                time=now,
                entries=(DigestEntry("worse" if told else "opened", alert),),
                report_link=link(config, INDEX),
            )
            try:
                delivery.deliver(compose(config, digest))
            except Exception as fault:  # nothing may keep the next recipient from hearing
                log.warning("%s", config.redact(str(fault)))
                continue
            for key in news:
                mark(config, key, now)
    # The reports may lie on the very share that hung the run.
    noting = threading.Thread(target=_note_in_report, args=(config, now, error), daemon=True)
    noting.start()
    noting.join(_REPORT_SECONDS)


def note_told(config: Config, delivery: Delivery, recipient: str, now: datetime) -> None:
    """Remember that a recipient knows of the failure, when the store could not record that."""
    mark(config, _key(delivery, _begun(config, now).since, recipient), now)


def _begun(config: Config, now: datetime) -> Outage:
    if ongoing(config) is None:
        mark(config, _BEGAN, now)
    # With nowhere to write, at least a day's messages have one Message-ID.
    return ongoing(config) or Outage(now.replace(hour=0, minute=0, second=0, microsecond=0))


def _note_in_report(config: Config, now: datetime, error: str) -> None:
    with suppress(OSError):
        mark_checked(config, now, [error])


def forget(config: Config) -> None:
    """Remove the markers of an outage. Call it once the store has recorded the outage."""
    with suppress(OSError):
        _first_format(config).unlink()
    unmark(config, "outage-*")


def _first_format(config: Config) -> Path:
    """Where the first release kept an outage."""
    return config.folder / ".theil" / f"{config.path.stem}.outage.json"


def _key(delivery: Delivery, since: datetime, recipient: str, part: str = "") -> str:
    """The name of the marker which says that a recipient was told.

    It depends on the channel, so what went only to the mail folder is sent once a host is set.
    """
    heard = delivery.channel(recipient).reaches_people
    return "outage-" + hashed(f"{since.timestamp():.0f} {mailbox_key(recipient)} {heard} {part}")
