"""A million simulated series in PostgreSQL: one model, 13 periods, and then one more."""

import argparse
from pathlib import Path

from .bench import Bench
from .load import Load
from .processes import with_workers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1_000_000)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent / ".data")
    options = parser.parse_args()
    load = Load(options.series, periods=13, models=("ets",), horizons=(1,))
    print("| run | time, and memory of all its processes | store | report |\n|---|---|--:|--:|")
    with Bench("PostgreSQL", load, options.folder) as bench:
        bench.restore(None)
        for title in ("First load", "One new period", "Nothing new"):
            if title == "One new period":
                load.arrive(bench.source)
            cost = with_workers(*bench.run)
            sizes = f"{bench.store_megabytes():,.0f} MB | {bench.report_megabytes():,.0f} MB"
            print(f"| {title} | {cost} | {sizes} |", flush=True)


if __name__ == "__main__":
    main()
