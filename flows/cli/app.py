"""The commands, and how their failures end."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from theil_core.errors import TheilError

from .output import say
from .progress_bar import show_progress

COMMANDS = (
    *("demo", "init", "check", "run", "serve", "web", "scores", "pairs", "alerts", "ack"),
    *("silence", "exclude", "rejected", "replay", "report", "evaluate", "backtest", "compare"),
    "copy_store",
)


def _app_with(commands: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        name="theil",
        help="Score stored forecasts with Theil's coefficients, and tell their owners what broke.",
        epilog="Start with `theil demo`, or with `theil init` on your own data.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        # A traceback with local variables could show a password.
        pretty_exceptions_enable=False,
        callback=_options,
    )
    for name in commands:
        app.command()(getattr(import_module(f".{name}_command", __package__), name))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command. It is made on request, since `main` seldom needs them all."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _app_with(COMMANDS)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"theil-monitor {version('theil-monitor')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Options that stand before any command."""


def main() -> None:
    os.environ.setdefault("DO_NOT_TRACK", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start and forks
    # Pydantic would search every installed package for its plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Imports make many objects and no garbage; collecting among them is a fifth of an idle run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # nor is there any point in collecting on the way out
    show_progress()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    app = _app_with([name for name in COMMANDS if [name] == sys.argv[1:2]] or COMMANDS)
    try:
        app(windows_expand_args=False)  # or --series "*" would become the folder's file names
    except TheilError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        # The reader, such as `head`, has all that it wants. Windows says so by EINVAL.
        closed = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
        if not closed and not isinstance(error, BrokenPipeError):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
