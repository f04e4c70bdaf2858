"""The rows of a pull that could not be used."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..errors import DataError
from ..records import Rows
from ..sources.reader import Extract
from .aggregate import SPOILS_TOTAL
from .row_parser import RowParser

MOST_KEPT = 100_000
"""The most rejected rows that are stored for a source. Further ones are only counted."""

Reject = tuple[str, str]
"""A row's content, and the reason."""


class Rejects:
    def __init__(self, parser: RowParser) -> None:
        self._parser = parser
        self.rows: list[Reject] = []
        self.count = self._faulty = 0
        self.cursors: tuple[int, int] | None = None
        """The lowest and the highest cursor of the rejected rows."""

    def add(self, coded: Rows, reasons: Mapping[int, str]) -> None:
        if not reasons:
            return
        at = sorted(reasons, key=lambda row: (coded["file"][row], coded["line"][row]))
        self.count += len(at)
        self._faulty += sum(reason is not SPOILS_TOTAL for reason in reasons.values())
        for row in at[: MOST_KEPT - len(self.rows)]:
            self.rows.append((self._parser.describe(coded[row]), reasons[row].replace("\0", "")))
        cursors = [*coded["order"][at].tolist(), *(self.cursors or ())]
        self.cursors = min(cursors), max(cursors)

    def require_some(self, usable: int, *, whole: bool) -> None:
        """Raise if no row is usable: the mapping is then more likely wrong than the rows."""
        if usable or self._faulty < max(self.count, 1 if whole else 2):
            return
        content, reason = self.rows[0]
        raise DataError(
            f"none of its {self.count:,} {'' if whole else 'new '}rows can be used, so nothing was "
            f'stored. The first ({content}): {reason.rstrip(".")}. Check "columns", "frequency", '
            '"date_format" and "decimal". A column named like a role, such as "horizon", takes '
            "that role unless it is set to false."
        )

    def after(
        self, earlier: Sequence[Reject], earlier_count: int, extract: Extract
    ) -> tuple[list[Reject], int]:
        """The rows that stand rejected after this pull, and how many there are."""
        if extract.whole:
            return self.rows, self.count
        # A lookback reads some rows again.
        new = list((Counter(self.rows) - Counter(earlier)).elements())
        return [*earlier, *new][:MOST_KEPT], earlier_count + len(new) + self.count - len(self.rows)
