"""What a careful user would write: read only the window, merge, and add up by series and model."""

import sys

import pandas as pd
import sqlalchemy as sa


def main(url: str, since: str, *keys: str) -> None:
    engine, names, given = sa.create_engine(url), ", ".join(keys), {"since": since}
    actuals = f"select {names}, period, value as actual from actuals where period >= :since"
    forecasts = f"select {names}, model, period, value from forecasts where period >= :since"
    pairs = pd.read_sql(sa.text(f"{forecasts} and horizon = 1"), engine, params=given).merge(
        pd.read_sql(sa.text(actuals), engine, params=given), on=[*keys, "period"]
    )
    pairs["error"], pairs["size"] = (pairs["value"] - pairs["actual"]) ** 2, pairs["actual"] ** 2
    sums = pairs.groupby([*keys, "model"])[["error", "size"]].sum()
    print(((sums["error"] / sums["size"]) ** 0.5 > 0.1).sum(), "breaches")


if __name__ == "__main__":
    main(*sys.argv[1:])
