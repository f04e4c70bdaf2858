"""`theil run` as if it were a week from now, when the regular whole read is due."""

import sys
from datetime import UTC, datetime, timedelta

from theil_core import process_pool
from theil_core.pipeline.run import run

if __name__ == "__main__":
    process_pool.allow_forking()
    sys.exit(run(sys.argv[1], now=datetime.now(UTC) + timedelta(days=7)).exit_status)
