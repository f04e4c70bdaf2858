"""What a read has shown of a source, beyond its rows."""

from dataclasses import replace

from ..config import Config
from ..parsing.horizons import HORIZON_ROLES
from ..records import Bookmark
from ..sources.reader import Reader
from .parsed_rows import ParsedRows, widened
from .row_doubts import RowDoubts, row_doubts
from .time_doubts import period_form, time_doubts


def with_findings(
    earlier: Bookmark, config: Config, parsed: ParsedRows, reader: Reader, *, whole: bool
) -> tuple[Bookmark, RowDoubts]:
    """The bookmark with new doubts and period ranges, and the details of the doubts about rows.

    Call it after going through the partitions. A `whole` read replaces the earlier doubts. Any
    other read only adds to them.
    """
    rows = RowDoubts()
    if whole or (parsed.spool.rows and not earlier.doubts):
        repeats = whole or not earlier.summed_over
        rows = row_doubts(config, parsed, reader, whole=whole, repeats=repeats)
    if whole:
        form = period_form(config, parsed)
        earlier = replace(earlier, doubts=(), future=(), summed_over="", period_form=form)
        counts, source = parsed.counts, parsed.source
        unconfirmed = not (source.repeats or source.aggregate or "stamp" in parsed.spool.columns)
        keys = counts.read - counts.filtered - counts.blank - counts.superseded
        share = round(1 + counts.superseded / max(keys, 1), 1)
        earlier = replace(earlier, rows_per_key=share if unconfirmed and share >= 1.4 else 1)
    times = [] if earlier.doubts else time_doubts(parsed)
    found = replace(
        earlier,
        doubts=(*earlier.doubts, *rows.sentences, *times),
        reached=widened(parsed.reached, earlier.reached),
        future=widened(parsed.future, earlier.future),
        summed_over=earlier.summed_over or rows.summed_over,
        absent=parsed.source.absent or "",
        has_horizons=parsed.kind == "actuals" or any(map(reader.roles().of, HORIZON_ROLES)),
    )
    return found, rows
