"""A simulated grocer: monthly sales of items in stores, forecast by a model and then a planner.

The planner knows of promotions, and so adds value. Four more things happen, named below.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..metrics.pairs import Floats

MONTHS = 36
HORIZONS = 3
_STORES = {"north": 1.0, "south": 0.8, "east": 0.7, "west": 0.9, "online": 0.2}
"""Each store's size, as a factor on its sales."""
_RANGE = {
    "bakery": {"bread": 2.4, "buns": 1.8, "cake": 6.5, "rolls": 1.2},
    "coffee": {"beans": 7.9, "capsules": 4.5, "decaf": 5.6, "espresso": 6.2},
    "dairy": {"butter": 2.9, "cheese": 4.8, "milk": 1.3, "yogurt": 1.1},
    "pantry": {"flour": 1.2, "honey": 5.9, "pasta": 1.6, "rice": 2.2},
    "tea": {"assam": 3.4, "chai": 3.9, "mint": 2.6, "sencha": 4.7},
}
"""Each category's items, with their prices."""

DRIFTING_CATEGORY = "coffee"
"""Its sales slide for a year, and the forecasts hardly follow."""
DEAD_FEED = "online"
"""This store reports only zeros in the last month."""
RECOVERS = "west/sencha"
"""The planner ran low for five months, which have since left the window."""
REVISED, MISTYPED_MONTH = "east/honey", MONTHS - 4
"""That month's first release is far too high."""


@dataclass(frozen=True, kw_only=True)
class Demand:
    store: str
    item: str
    category: str
    price: float
    actuals: Floats
    forecasts: dict[str, Floats]
    """By model: a row for each past or future month, and a column for each horizon."""

    @property
    def name(self) -> str:
        return f"{self.store}/{self.item}"


def demand(first_month: int) -> list[Demand]:
    """The actuals and forecasts of each item in each store.

    `first_month`, with January as 0, places the seasons. The errors are the same for any date.
    """
    random = np.random.default_rng(1964)
    month = np.arange(MONTHS + HORIZONS)
    ago = MONTHS - 1 - month
    # What moves a whole category, and so does not cancel in its total.
    weather = {category: 1 + random.normal(0, 0.015, len(month)) for category in _RANGE}
    items = [(category, *each) for category, prices in _RANGE.items() for each in prices.items()]
    found = []
    for (category, item, price), (store, size) in product(items, _STORES.items()):
        peak, swing = list(_RANGE).index(category) - 3, random.uniform(0.16, 0.22)
        season = 1 + swing * np.cos(2 * np.pi * (month + first_month - peak) / 12)
        trend = 1 + random.uniform(-0.001, 0.004) * month
        usual = size * random.uniform(8000, 14_000) / price * season * trend
        promoted = 1 + random.uniform(0.1, 0.18) * (month % 12 == random.integers(12))
        actuals = usual * promoted * weather[category] * (1 + random.normal(0, 0.012, len(month)))
        # Each issue corrects a part of the error of the one before.
        steps = random.normal(0, 0.022, (len(month), HORIZONS)).cumsum(axis=1)
        stat = usual[:, None] * promoted.mean() * (1 + steps)
        planner = (usual * promoted)[:, None] * (1 + 0.8 * steps)
        if category == DRIFTING_CATEGORY:
            slide = 0.016 * np.clip(12 - ago, 0, None)
            actuals *= 1 - slide
            planner *= 1 - slide[:, None] / 8
        if store == DEAD_FEED:
            actuals[ago == 0] = 0
        if f"{store}/{item}" == RECOVERS:
            planner[(ago >= 11) & (ago <= 15)] *= 0.76
        found.append(
            Demand(
                store=store,
                item=item,
                category=category,
                price=price,
                actuals=np.round(actuals[:MONTHS]),
                forecasts={"stat": np.round(stat), "planner": np.round(planner)},
            )
        )
    return found
