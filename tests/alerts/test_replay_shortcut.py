"""Replay skips the periods that can change nothing, and finds what all of them would give."""

import numpy as np
import pytest

from theil_core.calendars import Calendar
from theil_core.config import Rule
from theil_core.queries.replay import _turning_points, follow
from theil_core.records import Series


@pytest.mark.parametrize(
    "settings",
    [
        {"above": 0.5, "clear_at": 0.2},
        {"above": 0.4, "clear_at": 0.3, "for_periods": 3, "metric": "me"},
        {"below": 0.2, "clear_at": 0.5, "for_periods": 2, "metric": "correlation"},
        {"above": 0.3, "kind": "change"},
    ],
)
def test_the_same_episodes(settings):
    rule, random = Rule.model_validate(settings), np.random.default_rng(1)
    values = (np.sin(np.arange(3000) / 9) + random.normal(0, 0.1, 3000)).round(1)
    values[random.random(3000) < 0.1] = np.nan
    levels = random.choice([0, 1, 2, 2], 500).repeat(6)

    def episodes(rows):
        steps = zip(rows.tolist(), values[rows].tolist(), levels[rows].tolist(), strict=True)
        return list(follow(rule, Series(1, "A", Calendar("daily")), "m", steps))

    rows = _turning_points(rule, np.zeros(3000, int), values, levels)
    assert episodes(rows) == episodes(np.arange(3000))
    assert len(rows) < 2000 and len(episodes(rows)) > 20
