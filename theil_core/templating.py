"""The Jinja environment of pages and e-mails."""

import pickle
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from . import text
from .config import Config
from .errors import TheilError, UsageError


def environment(config: Config) -> jinja2.Environment:
    """A project's Jinja environment, with our templates and filters.

    A file in its `templates` folder replaces ours, which it may extend as "default/NAME".
    """
    ours = jinja2.PackageLoader("theil_templates", "")
    loaders: list[jinja2.BaseLoader] = [ours, jinja2.PrefixLoader({"default": ours})]
    if config.templates:
        if not config.templates.is_dir():
            raise UsageError(
                f'"templates" names {config.templates}, which is no folder. '
                "Create it, or remove the setting."
            )
        loaders.insert(0, jinja2.FileSystemLoader(config.templates, encoding="utf-8-sig"))
    made = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=jinja2.select_autoescape(("html", "svg")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
        bytecode_cache=_compiled(),
    )
    made.filters.update(
        number=text.number,
        percent=text.percent,
        counted=text.counted,
        one_line=text.one_line,
    )
    return made


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiled templates, in a private temporary folder. It only saves time, so it never fails."""

    def load_bytecode(self, bucket: Bucket) -> None:
        try:
            super().load_bytecode(bucket)
        except (OSError, EOFError, pickle.UnpicklingError):
            bucket.reset()

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def _compiled() -> _Compiled | None:
    # Jinja's key covers a template's source, but not the Jinja and the options that compiled it.
    try:
        made_by = zlib.crc32(jinja2.__version__.encode() + Path(__file__).read_bytes())
        return _Compiled(pattern=f"theil-{made_by:x}-%s")
    except (OSError, RuntimeError):
        return None


@contextmanager
def blaming_overrides(config: Config) -> Iterator[None]:
    """Turn a fault in one of the user's templates into an error that names its file and line."""
    try:
        yield
    except TheilError:
        raise
    except Exception as error:
        # Jinja rewrites tracebacks so that they point into the templates.
        theirs = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if config.templates and Path(frame.filename).is_relative_to(config.templates)
        ]
        if not theirs:
            raise
        cause = error.message if isinstance(error, jinja2.TemplateError) else error
        if isinstance(error, jinja2.TemplateNotFound):
            cause = f'no template "{error.name}"'
        raise UsageError(
            f"The template {theirs[-1].filename} fails at line {theirs[-1].lineno}: "
            f"{str(cause).rstrip('.')}. Correct it, or delete it to use the built-in one."
        ) from None
