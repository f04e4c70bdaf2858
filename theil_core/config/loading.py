"""Reading `theil.toml`, and saying plainly what is wrong with it."""

import codecs
import os
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from pydantic import ValidationError

from ..errors import UsageError
from ..text import set_variable
from .secrets import redact, secrets_in
from .sections import Rule
from .settings import Config
from .values import BACKSLASH_ADVICE
from .web import Web

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_VARIABLE = re.compile(r"\$(\$?)\{(\w+)\}")


def load(path: str | os.PathLike[str] = "theil.toml") -> Config:
    """Read and check a configuration file. A mistake raises UsageError, which names the cure."""
    path = Path(path).absolute()
    try:
        raw = expanded(tomllib.loads(_text(path.read_bytes())), path)
    except FileNotFoundError:
        raise UsageError(
            f"No configuration at {path}. Write one with `theil init SOURCE`, name one with "
            "`-c PATH`, or try `theil demo`."
        ) from None
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except RecursionError:
        raise UsageError(
            f"{path.name} has lists or tables nested too deeply to read. No setting needs more "
            "than three levels, so look for stray brackets."
        ) from None
    except UsageError:
        raise
    except ValueError as error:  # also a number of thousands of digits
        advice = f" {BACKSLASH_ADVICE}." * bool(re.search("hex value|Unescaped", str(error)))
        raise UsageError(f"{path.name} is not valid TOML: {error}.{advice}") from None
    try:
        config = Config.model_validate(raw, context={"folder": path.parent})
    except ValidationError as error:
        raise UsageError(redact(_explained(error, path))) from None
    config._path = path
    config._secrets = _secrets(config)
    return config


def _text(data: bytes) -> str:
    """PowerShell's `>` and Notepad's "Unicode" write UTF-16, with a mark that says so."""
    marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if marked else "utf-8-sig").replace("\r\n", "\n")


def expanded(value: Any, path: Path) -> Any:
    """A setting with each `${NAME}` in it replaced by that environment variable."""
    if isinstance(value, dict):
        return {key: expanded(item, path) for key, item in value.items()}
    if isinstance(value, list):
        return [expanded(item, path) for item in value]
    if not isinstance(value, str):
        return value

    def variable(found: re.Match[str]) -> str:
        escaped, name = found.groups()
        if escaped:
            return found[0][1:]
        if name not in os.environ:
            raise UsageError(
                f"{path.name} reads the environment variable {name}, which is not set. "
                f"Set it: {set_variable(name, '...')}"
            )
        in_password = re.search(r"://[^/@]*:$", value[: found.start()])
        if in_password and value.startswith("@", found.end()):
            return quote(os.environ[name], safe="")
        return os.environ[name]

    return _VARIABLE.sub(variable, value)


def _secrets(config: Config) -> tuple[str, ...]:
    urls = [config.store, *(source.url for source in config.actuals + config.forecasts)]
    # A webhook's or heartbeat's whole URL is its credential.
    whole = [config.heartbeat_url, *(each.url for each in config.notify)]
    whole += [config.email.password, config.email.client_secret, config.email.refresh_token]
    whole += [config.web.password] if config.web else []
    return (
        *(secret.get_secret_value() for secret in whole if secret),
        *(found for url in urls + whole if url for found in secrets_in(url.get_secret_value())),
    )


def _explained(error: ValidationError, path: Path) -> str:
    problems: dict[str, list[str]] = {}
    for each in error.errors():
        # A list whose entries all failed is also reported as too short.
        if each["type"] != "too_short" or not problems:
            problems.setdefault(_place(each), []).append(_problem(each))
    lines = [f"{path.name}: {place}{' Or: '.join(found)}" for place, found in problems.items()]
    return "\n".join(lines[:8])


def _place(error: "ErrorDetails") -> str:
    # Pydantic adds the failed branch of a union, such as "literal['all']", to the location.
    parts = [
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in error["loc"]
        if isinstance(part, int) or (part.isidentifier() and part not in ("int", "str"))
    ]
    return "".join(parts).lstrip(".") + ": " if parts else ""


def _problem(error: "ErrorDetails") -> str:
    key = error["loc"][-1] if error["loc"] else ""
    match error["type"]:
        case "missing" if key == "frequency":
            return 'is required. Add a line such as frequency = "monthly" at the top.'
        case "missing" | "too_short" if key in ("actuals", "forecasts"):
            return f"is required. Add a section [[{key}]] that names a table, query or file."
        case "missing":
            return "is required. Add it."
        case "tuple_type" if len(error["loc"]) == 1:
            return f"write it with double brackets, as [[{key}]]."
        case "string_pattern_mismatch" if key == "dask":
            return 'write "local", or a scheduler\'s address such as "tcp://scheduler:8786".'
        case "string_pattern_mismatch":
            return "write a whole URL, starting with https://."
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    return message if message.endswith((".", "?")) else message + "."


def rule_from_flags(config: Config, flags: dict[str, Any]) -> Rule:
    """A rule to try. What the flags leave out comes from the configured rule, if there is one."""
    fields = config.rules[0].model_dump(exclude_defaults=True) if len(config.rules) == 1 else {}
    if "kind" in flags and flags["kind"] != fields.get("kind", "threshold"):
        fields = {key: fields[key] for key in fields.keys() & {"match", "exclude", "level"}}
    limited = "above" in flags or "below" in flags
    if flags.get("metric", "theil") != fields.get("metric", "theil") and "metric" in flags:
        if not limited:
            raise UsageError("--metric needs its threshold. Add --above, or --below.")
        fields.pop("name", None)
    if limited:
        fields = {key: fields[key] for key in fields.keys() - {"above", "below", "clear_at"}}
    if isinstance(flags.get("window"), int):
        fields["min_points"] = min(fields.get("min_points", 3), flags["window"])
    try:
        return Rule.model_validate(fields | flags)
    except ValidationError as error:
        raise UsageError(_explained(error, Path("The rule to try"))) from None


def web_from_flags(config: Config, host: str | None, port: int | None) -> Web:
    """The section `[web]`, or its defaults, with what flags give in their place."""
    fields = config.web.model_dump(exclude_defaults=True) if config.web else {}
    flags = {name: value for name, value in (("host", host), ("port", port)) if value is not None}
    try:
        return Web.model_validate(fields | flags)
    except ValidationError as error:
        raise UsageError(_explained(error, Path("--host"))) from None
