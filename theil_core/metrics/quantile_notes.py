"""What is wrong with, or missing from, the quantiles of some pairs."""

from collections.abc import Callable, Iterator

import numpy as np

from ..text import counted, listed
from .definitions import Metric
from .pairs import Flags, Pairs
from .quantiles import interval_levels


def quantile_notes(
    pairs: Pairs, label: Callable[[int], str], noun: str, metric: Metric | None = None
) -> Iterator[tuple[int, str]]:
    """Yield a group's position and a warning, for each fault or gap in the group's quantiles.

    `metric` is the one that the user asked for, if any.
    """
    quantiles = pairs.quantiles

    def counts(rows: Flags) -> Iterator[tuple[int, int, str]]:
        """Yield each group that has marked rows, the first one, and a text like "2 of 6 days"."""
        at = np.flatnonzero(rows)
        groups, firsts, sizes = np.unique(pairs.group[at], return_index=True, return_counts=True)
        for group, row, size in zip(groups.tolist(), at[firsts], sizes.tolist(), strict=True):
            yield group, row, f"{size:,} of {counted(int(pairs.n[group]), noun)}"

    usable = metric.counts(pairs) if metric else None
    if metric and usable is not None:
        needed = "quantiles"
        if metric.promised:
            needed = "both the levels {:g} and {:g}".format(*interval_levels(metric.promised))
        some = np.bincount(pairs.group[usable], minlength=pairs.groups) > 0
        for group, _, share in counts(~usable):
            left_out = f"{metric.name} leaves out {share}, which lack {needed}."
            yield (
                group,
                left_out if some[group] else f"{metric.name} is undefined: it needs {needed}.",
            )
    if quantiles is None:
        return
    if usable is None:
        some = np.bincount(pairs.group[quantiles.given], minlength=pairs.groups) > 0
        for group, _, share in counts(~quantiles.given & some[pairs.group]):
            yield group, f"There are no quantiles for {share}, so wis and coverage leave those out."
    for group, row, share in counts(quantiles.crossed):
        yield (
            group,
            f"The quantiles cross in {share}, first in {label(int(pairs.periods[row]))}: a higher "
            "level has a lower value. They are scored as given, and not sorted.",
        )
    for group, row, share in counts(np.asarray(quantiles.lone.any(axis=1))):
        lone = quantiles.levels[quantiles.lone[row]]
        own, partners = (listed(map("{:g}".format, each), 4) for each in (lone, 1 - lone))
        yield (
            group,
            f"In {share} there is a quantile at {own} and none at {partners}. It counts in wis, "
            "but bounds no interval, so the three parts of wis are undefined.",
        )
    for group, _, share in counts(quantiles.stands_in & np.isnan(quantiles.at(0.5))):
        yield (
            group,
            f"There is no point forecast or median for {share}, so the middle of the narrowest "
            "interval is scored as one.",
        )
