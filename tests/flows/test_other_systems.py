"""What can be tried on Linux of the rules of Windows and macOS."""

import subprocess
import sys
import unicodedata
from pathlib import Path

import psutil
import pytest

from tests.support.command import theil, theil_json
from tests.support.digests import configured
from tests.support.service import alive, eventually
from theil_core import atomic_write
from theil_core.errors import UsageError

NO_FORK = {"PYTHONPATH": str(Path(__file__).parents[1] / "support" / "no_fork")}
PARENT = """
import os, pathlib, sys
from theil_flows.child import Child
child = Child(["family"], os.environ, pathlib.Path("log"))
sys.stdin.readline() and child.stop()
sys.stdin.readline()
"""
FAMILY = """
import subprocess, sys
assert not sys.stdin.read()
subprocess.run([sys.executable, "-uc", "import numpy, time; print('up'); time.sleep(600)"])
"""


def test_the_demo_gives_the_same_scores_with_spawn_and_no_fork(demo, tmp_path):
    theil("demo", folder := tmp_path / "spawned", env=NO_FORK)
    theil("run", "--full", cwd=folder, env=NO_FORK)
    theil("report", cwd=folder, env=NO_FORK)
    assert theil_json("scores", cwd=folder, env=NO_FORK) == theil_json("scores", cwd=demo) != []


@pytest.mark.parametrize("groups", [True, False])
@pytest.mark.parametrize("ending", ["stop", "parent killed"])
def test_a_child_and_what_it_started_end_with_the_parent(tmp_path, monkeypatch, groups, ending):
    (tmp_path / "family.py").write_text(FAMILY)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}" + f":{NO_FORK['PYTHONPATH']}" * (not groups))
    log = tmp_path / "log"
    with subprocess.Popen(
        [sys.executable, "-c", PARENT], cwd=tmp_path, stdin=subprocess.PIPE, bufsize=0
    ) as parent:
        eventually(lambda: log.exists() and "up" in log.read_text(), why=log.read_text)
        family = psutil.Process(parent.pid).children(recursive=True)
        assert len(family) == 2
        parent.stdin.write(b"\n") if ending == "stop" else parent.kill()
        eventually(lambda: not any(map(alive, family)))


def test_a_file_that_a_scanner_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError] * 2

    def as_on_windows(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    with monkeypatch.context() as windows:
        windows.setattr(Path, "replace", as_on_windows)
        windows.setattr(sys, "platform", "win32")
        atomic_write.write_atomically(tmp_path / "index.html", b"new")
    assert ((tmp_path / "index.html").read_bytes(), refusals) == (b"new", [])


@pytest.mark.parametrize(
    "line",
    [r'reports = "out\reports"', r'store = "sqlite:///D:\theil.db"', r'reports = "C:\Users"'],
)
def test_a_backslash_that_toml_takes_for_an_escape_is_named(tmp_path, line):
    with pytest.raises(UsageError, match="with / or in single quotes"):
        configured(tmp_path, top=line)


def test_a_pattern_finds_a_name_whose_accents_are_kept_apart(project):
    name = unicodedata.normalize("NFD", "prévisions-1.csv")
    (project.folder / name).write_text("series,period,value\nA,2024-01,5\n")
    project.configure(forecasts='file = "prévisions-*.csv"')
    project.actuals([5])
    assert project.run().forecasts.new == 1
