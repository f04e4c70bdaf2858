"""Writing a file so that a reader sees the old one or the new one, never a part."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

_PAUSES = (0.05, 0.2, 0.5, 1, 3)


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file, and its folder if needed. A reader sees the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A fixed name, so that the next write replaces what a killed one left.
    draft = path.with_name(f".{path.name}.draft")
    with draft.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    rename(draft, path)


def rename(path: Path, target: Path) -> Path:
    """Move a file or folder onto `target`, and give the new path.

    Windows refuses while a reader or a virus scanner has either open, so there it is retried.
    """
    for pause in _PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return path.replace(target)
        time.sleep(pause)
    return path.replace(target)
