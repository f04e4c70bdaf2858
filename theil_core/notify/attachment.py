"""The full list of a digest's entries, for when its body shows only the first."""

import csv
import io
import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from email.message import EmailMessage

from ..records.alert import Digest, DigestEntry
from ..text import spreadsheet_text
from .mime import base64_size

NAME = "alerts.csv"
_COLUMNS = (
    *("change", "reason", "rule", "series", "model", "value", "threshold", "period", "cause"),
    "level",
)


@dataclass(frozen=True)
class Attachment:
    name: str
    data: bytes
    left_out: int = 0
    """Entries for which there was no room."""

    @property
    def size(self) -> int:
        """The bytes that it adds to an e-mail, with its headers."""
        return base64_size(self.data) + 600

    def add_to(self, mime: EmailMessage) -> None:
        if self.name == NAME:
            mime.add_attachment(
                self.data, "text", "csv", filename=NAME, params={"charset": "utf-8"}
            )
        else:
            mime.add_attachment(self.data, "application", "zip", filename=self.name)


def full_list(digest: Digest, room: int, most: int) -> Attachment:
    """Every entry as CSV. It is zipped if larger than `room` bytes, and then cut to `most`."""
    plain = Attachment(NAME, _csv(digest.entries))
    if plain.size <= room:
        return plain
    total = kept = len(digest.entries)
    zipped = Attachment(f"{NAME}.zip", _zipped(plain.data, digest))
    while kept and zipped.size > most:
        kept = int(0.97 * kept * most / zipped.size)
        zipped = Attachment(zipped.name, _zipped(_csv(digest.entries[:kept]), digest), total - kept)
    return zipped


def _csv(entries: Sequence[DigestEntry]) -> bytes:
    """The entries as CSV. It starts with a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for entry in entries:
        alert = entry.alert
        names = (alert.rule, alert.series.name if alert.series else "", alert.model or "")
        writer.writerow(
            (
                *(entry.change, alert.reason),
                *map(spreadsheet_text, names),
                *(_number(alert.value), _number(alert.threshold), alert.period_label),
                alert.cause,
                spreadsheet_text(alert.series.level if alert.series else ""),
            )
        )
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _zipped(data: bytes, digest: Digest) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        member = zipfile.ZipInfo(NAME, max(digest.time.timetuple()[:6], (1980, 1, 1, 0, 0, 0)))
        member.external_attr = 0o644 << 16
        file.writestr(member, data, zipfile.ZIP_DEFLATED, compresslevel=9)
    return archive.getvalue()


def _number(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.4g}"
