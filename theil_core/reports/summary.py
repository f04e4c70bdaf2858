"""What the overview says about all series together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..metrics.pairs import Flags
from ..records import Alert, Gap
from ..records.arrays import pick
from ..text import one_line
from .model_status import AT_RISK, ModelStatus
from .survey import Shortlist, Survey
from .verdict_table import STATUS_CODES, Labels, VerdictTable, status_counts
from .wording import rule_text

URGENT, AT_RISK_SHOWN, _MANY = 5, 8, 10


@dataclass(frozen=True)
class StatusCounts:
    """The verdicts of one model, or of one value of a tag."""

    name: str
    size: int
    statuses: dict[str, int]
    median: float
    """Of `theil`, which has no unit; errors themselves are never added across series."""

    @property
    def breaches(self) -> int:
        return self.statuses.get("breach", 0)


@dataclass(frozen=True)
class Summary:
    """Of single series, except for the alerts, the gaps and the positions among the verdicts."""

    series: int
    judged: int
    """Series with at least one model that could be judged."""
    in_breach: int
    pairs: StatusCounts
    rules: dict[str, str]
    """What each rule in use calls a breach."""
    unruled: int
    opened: Shortlist[Alert]
    closed: Shortlist[Alert]
    open: Shortlist[Alert]
    all_recovered: bool
    """Whether all that closed are good news."""
    urgent: list[int]
    """Positions among the verdicts: the worst model of each of the first few series."""
    at_risk: int
    first_at_risk: list[int]
    all_ended: bool
    gaps: dict[str, Shortlist[Gap]]
    lacking: int
    """Series with a gap that needs attention."""
    models: list[StatusCounts]
    tags: dict[str, list[StatusCounts]]
    flags: list[str]
    always: int
    """Series whose best model has been above 10% for as far back as its trail goes."""

    @property
    def is_hopeless(self) -> bool:
        """Whether the 10% rule tells nothing here, since most of many series can never meet it."""
        return self.judged >= _MANY and 2 * self.always > self.judged


def summarise(survey: Survey, verdicts: Sequence[ModelStatus]) -> Summary:
    """`verdicts` hold at least the most urgent series, and the most urgent that are at risk."""
    table, rows = survey.table, survey.table.rows
    single = ~rows["is_total"]
    modelled = single & (table.models.codes >= 0)
    as_one = Labels([""], np.zeros(len(rows), np.int64))
    tags = {one_line(key): _groups(table, each, modelled) for key, each in table.tags.items()}
    over, within = (rows["series"][single & rows[name]] for name in ("over", "was_within"))
    return Summary(
        series=table.series_count(single),
        judged=table.series_count(single & (rows["status"] != STATUS_CODES["insufficient"])),
        in_breach=table.series_count(single & (rows["status"] == STATUS_CODES["breach"])),
        pairs=next(iter(_groups(table, as_one, modelled)), StatusCounts("", 0, {}, np.nan)),
        rules={name: rule_text(rule, survey.calendars) for name, rule in survey.rules.items()},
        unruled=int((modelled & rows["unruled"]).sum()),
        opened=survey.opened,
        closed=survey.closed,
        open=survey.open,
        all_recovered=survey.recovered == survey.closed.count,
        urgent=_of_distinct_series(each.headline.series.id for each in verdicts),
        all_ended=bool(len(rows) and rows["ended"].all()),
        at_risk=int(rows["at_risk"].sum()),
        first_at_risk=[at for at, x in enumerate(verdicts) if AT_RISK in x.flags][:AT_RISK_SHOWN],
        gaps={kind: found for kind, found in survey.gaps.items() if found},
        lacking=survey.lacking,
        models=_groups(table, table.models, modelled),
        tags={key: groups for key, groups in tags.items() if groups},
        flags=sorted(survey.flags),
        always=len(np.setdiff1d(over, within)),
    )


def _groups(table: VerdictTable, labels: Labels, among: Flags) -> list[StatusCounts]:
    """One for each label that some of those rows have; the most breaches first."""
    among = among & (labels.codes >= 0)
    codes, theils, size = labels.codes[among], table.rows["theil"][among], len(labels.names)
    counts = np.zeros((size, len(STATUS_CODES)), np.int64)
    np.add.at(counts, (codes, table.rows["status"][among]), 1)
    codes, theils = codes[~np.isnan(theils)], theils[~np.isnan(theils)]
    theils, known = theils[np.lexsort((theils, codes))], np.bincount(codes, minlength=size)
    middles = (np.cumsum(known) - known + each for each in ((known - 1) // 2, known // 2))
    low, high = (pick(theils, np.where(known > 0, at, -1), np.nan) for at in middles)
    found = (
        StatusCounts(one_line(name), sum(row), status_counts(row), median)
        for name, row, median in zip(
            labels.names, counts.tolist(), (low / 2 + high / 2).tolist(), strict=True
        )
        if any(row)
    )
    return sorted(found, key=lambda group: (-group.breaches, group.name))


def _of_distinct_series(ids: Iterable[int]) -> list[int]:
    firsts: dict[int, int] = {}
    for position, key in enumerate(ids):
        if len(firsts) == URGENT:
            break
        firsts.setdefault(key, position)
    return list(firsts.values())
