"""The commands that read a whole store print the same when forks share the work."""

import subprocess
import sys

from tests.cli.in_process import output_of
from tests.totals.shops import BY, Shops

IN_THREES = """
from theil_core.queries import opening
from theil_flows.cli.app import main
opening._PART = 3
main()
"""


def test_scores_comparisons_and_replays(tmp_path):
    shops = Shops(tmp_path, None)
    shops.set_up(BY, top="series_pages = 0")
    for at in range(8):
        shops.both(f"{at % 3}/{at}", [10, 12, 11 + at, 9, 14], [11] * 5, category=f"c{at % 2}")
    shops.theil("run")
    for command in ("scores", "compare", "replay"):
        words = [command, "--format", "json", "-c", str(tmp_path / "theil.toml")]
        forked = subprocess.check_output([sys.executable, "-c", IN_THREES, *words], text=True)
        assert forked == output_of(*words).stdout and forked.count('"series":') >= 8
