"""A project of items in stores, and the plain pandas sums that its totals must equal."""

import numpy as np
import pandas as pd
import sqlalchemy as sa

from tests.support.project import Project, month

BY = '[totals]\nby = [[], ["category"], ["store"], ["category", "store"]]\n'
LEVELS = {"total": [], "category": ["category"], "store": ["store"]}
LEVELS |= {"category+store": ["category", "store"]}


class Shops(Project):
    """The tables are `sales` and `plans`. A series is a store and an item, with two tags."""

    def __init__(self, folder, store=None):
        super().__init__(folder, store)
        # Tests add rows a few at a time, and would spend their time waiting for the disk.
        sa.event.listen(self.engine, "connect", lambda db, _: db.execute("pragma synchronous=off"))
        keys = "store text, item text, period text, value float, updated_at timestamp"
        self.sql(f"create table sales ({keys}, category text, price text)")
        self.sql(f"create table plans ({keys}, model text, horizon integer)")
        self.set_up()

    def set_up(self, end=BY, top="", actuals=""):
        keys = 'series = ["store", "item"], cursor = "updated_at"'
        tagged = f'{keys}, tags = ["category", "price"]'
        self.configure(
            top,
            actuals=f'table = "sales"\ncolumns = {{ {tagged} }}\n{actuals}',
            forecasts=f'table = "plans"\ncolumns = {{ {keys} }}',
            end=end,
        )

    def sell(self, name, values, *, first=1, category="tea", price="1"):
        self.now = max(self.now, pd.Timestamp(month(first + len(values)) + "-05T07:00Z"))
        self.now = pd.Timestamp(self.now).to_pydatetime()
        self._add("sales", name, values, first, category=category, price=price)

    def plan(self, name, values, *, first=1, model="m", horizon=1):
        self._add("plans", name, values, first, model=model, horizon=horizon)

    def both(self, name, actuals, forecasts, *, first=1, **tags):
        self.sell(name, actuals, first=first, **tags)
        self.plan(name, forecasts, first=first)

    def change(self, table, setting, where):
        self.wait(minutes=1)
        self.sql(f"update {table} set {setting}, updated_at = '{self.stamp}' where {where}")

    def _add(self, table, name, values, first, **columns):
        self.wait(seconds=1)
        store, item = name.split("/", 1) if isinstance(name, str) else name
        rows = [
            {"store": store, "item": item, "period": month(number), "value": float(value)}
            for number, value in enumerate(values, first)
            if value is not None
        ]
        if rows:
            self.insert(table, *(row | columns | {"updated_at": self.stamp} for row in rows))

    def totals(self, *levels, **view):
        """Score rows by name, of a project with one model."""
        rows = self.scores(**view)
        return {row["series"]: row for row in rows if row["level"] in (levels or LEVELS)}


def plain_sums(sales, plans, *, horizon=None, weighted=False):
    """By level, total, model and period: the actual, the forecast, Σ|e| and the count of series."""
    plans = plans[plans.horizon == horizon] if horizon else plans
    plans = plans.sort_values("horizon").drop_duplicates(["store", "item", "model", "period"])
    pairs = sales.merge(plans, on=["store", "item", "period"], suffixes=("_sold", "_planned"))
    weight = pairs.price.astype(float) if weighted else 1
    pairs = pairs.assign(actual=pairs.value_sold * weight, forecast=pairs.value_planned * weight)
    pairs = pairs.assign(error=np.abs(pairs.forecast - pairs.actual), parts=1)
    found = {}
    for level, columns in LEVELS.items():
        groups = pairs.groupby([*columns, "model", "period"])
        sums = groups[["actual", "forecast", "error", "parts"]].sum()
        for (*values, model, period), *row in sums.itertuples(name=None):
            name = "/".join(f"{c}={v}" for c, v in zip(columns, values, strict=True)) or "total"
            found[level, name, model, period] = tuple(row)
    return found
