"""Putting a report's files on disk, and taking them away, without touching anyone else's.

Each report's folder holds a manifest of what we wrote. A file is ours only while it is listed
there and still has its size.
"""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

from ..atomic_write import rename, write_atomically
from ..errors import UsageError
from ..text import listed
from .locations import INDEX

MANIFEST = ".theil-report.json"
_DRAFT = ".theil-draft"

Files = Iterable[tuple[str, bytes]]


@dataclass(frozen=True)
class Manifest:
    files: dict[str, int | None]
    """Sizes by path. None: the file is being replaced."""
    edition: int | None = None
    """A dated report's time. A new store counts runs from 1 again, so its name is not enough."""

    def save(self, folder: Path) -> None:
        write_atomically(folder / MANIFEST, json.dumps(asdict(self)).encode())

    def intact(self, folder: Path) -> set[str]:
        """The listed files that are still as we wrote them."""
        return {
            name
            for name, size in _sizes(folder).items()
            if name in self.files and self.files[name] in (size, None)
        }


def manifest_of(folder: Path) -> Manifest | None:
    try:
        found = json.loads((folder / MANIFEST).read_bytes())
        return Manifest(dict(found["files"]), found["edition"])
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, KeyError):
        return None


def keep(folder: Path, edition: int, files: Files) -> Manifest:
    """Write a dated report, unless it is there already; then `files` is not even iterated."""
    found = manifest_of(folder)
    if found and found.edition == edition and found.intact(folder) == found.files.keys():
        return found
    draft = folder.with_name(_DRAFT)
    manifest = _drafted(draft, files, edition)
    if folder.exists():
        spares = (folder.with_name(f"{folder.name}.{copy}") for copy in count(1))
        rename(folder, next(spare for spare in spares if not spare.exists()))
    rename(draft, folder)
    return manifest


def replace(folder: Path, files: Files) -> None:
    """Write a report on request, in place of any earlier one and beside other people's files."""
    if not folder.exists():
        draft = folder.with_name(f"{_DRAFT}-{folder.name}")
        _drafted(draft, files, None)
        rename(draft, folder)
        return
    old = manifest_of(folder) or Manifest({})
    if old.edition is not None:
        raise UsageError(f"{folder} is a dated report, which never changes. Name another folder.")
    if not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a folder for the report.")
    draft = folder / _DRAFT
    try:
        new = _drafted(draft, files, None)
        ours = old.intact(folder)
        if taken := [name for name in new.files.keys() - ours if os.path.lexists(folder / name)]:
            raise UsageError(
                f"The report would overwrite {listed(sorted(taken), 3)} in {folder}, which "
                "`theil report` did not write, or which has changed since. Name another folder."
            )
        Manifest(dict.fromkeys([*ours, *new.files])).save(folder)
        _delete(folder, ours)
        for name in sorted(new.files, key=INDEX.__eq__):
            (folder / name).parent.mkdir(exist_ok=True)
            rename(draft / name, folder / name)
        new.save(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def discard(folder: Path) -> None:
    """Delete a dated report. Whatever else has been put in its folder stays."""
    manifest = manifest_of(folder)
    if manifest is None or folder.is_symlink():
        return
    ours = manifest.intact(folder)
    if ours | {MANIFEST} == _sizes(folder).keys():
        # Rename it first, so that a killed process leaves no half-deleted report.
        shutil.rmtree(rename(folder, _cleared(folder.with_name(_DRAFT))))
    else:
        _delete(folder, ours)
        (folder / MANIFEST).unlink()
        with suppress(OSError):
            folder.rmdir()


def _drafted(draft: Path, files: Files, edition: int | None) -> Manifest:
    (_cleared(draft) / "series").mkdir(parents=True)
    try:
        sizes = {name: (draft / name).write_bytes(data) for name, data in files}
        manifest = Manifest({**sizes}, edition)
        manifest.save(draft)
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        raise
    return manifest


def _cleared(draft: Path) -> Path:
    if draft.exists():
        shutil.rmtree(draft)
    return draft


def _delete(folder: Path, names: set[str]) -> None:
    # On Windows, a CSV that Excel has open cannot go. Then nothing else has gone either.
    for name in sorted(names, key=lambda name: (not name.endswith(".csv"), name != INDEX)):
        (folder / name).unlink()
    with suppress(OSError):
        (folder / "series").rmdir()


def _sizes(folder: Path) -> dict[str, int]:
    """The size of each entry in a report's folders; -1 for a link or folder, never ours."""
    sizes = {}
    for prefix in ("", "series/"):
        with suppress(FileNotFoundError), os.scandir(folder / prefix) as entries:
            for entry in entries:
                plain = entry.is_file(follow_symlinks=False)
                sizes[prefix + entry.name] = entry.stat().st_size if plain else -1
    if sizes.get("series") == -1:
        del sizes["series"]
    return sizes
