"""Short hashes by which a change to the settings is noticed. They are kept in the store."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

from ..config import Config, Source
from ..config.calendar_settings import reading_settings, setting
from ..config.secrets import redact
from ..parsing.roles import ColumnRoles

# The settings that say where the rows are, and those that say what the rows mean.
_PLACE = {"table", "db_schema", "query", "file", "sheet", "encoding", "separator"}
_MEANING = {"layout", "series_name", "model_name", "first_horizon", "aggregate"}
_MEANING |= {"date_format", "decimal", "where", "timestamps"}

# Raise this when a release changes how scores are worked out, and every store is scored afresh.
_SCORING_METHOD = 2


def fingerprint(*parts: Any) -> str:
    """A short hash of some plain values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


def _meaning(config: Config, source: Source) -> list[Any]:
    calendar = config.calendar(source)
    loose = {"match_names": "loose"} if config.match_names == "loose" else {}
    # Unset keys are left out, so that a setting added by a later version changes no fingerprint.
    return [
        source.model_dump(include=_MEANING, exclude_defaults=True)
        | reading_settings(config, source)
        | loose,
        [calendar.frequency, calendar.week_starts, calendar.year_ends],
        [calendar.timezone, source.timezone],
    ]


def _place(source: Source) -> list[Any]:
    url = (
        redact(re.sub(r"^[^:]*://(.*@)?", "", source.url.get_secret_value())) if source.url else ""
    )
    return [source.model_dump(include=_PLACE, exclude_defaults=True), url]


def settings_fingerprint(config: Config, source: Source) -> str:
    """Changes with any setting that calls for a whole read."""
    columns = source.columns.model_dump(exclude_defaults=True)
    # These rarely change a row's meaning, but they decide which totals are complete and which
    # doubts remain.
    weeks = source.aggregate and setting(config, source, "week_starts")
    newer = {"absent": source.absent, "repeats": source.repeats, "weeks": weeks}
    year_ends = setting(config, source, "year_ends")
    newer["year"] = config.calendar(source).frequency == "monthly" and year_ends % 12
    given = [{key: value} for key, value in newer.items() if value]
    return fingerprint(_meaning(config, source), _place(source), columns, source.deletions, *given)


def mapping_fingerprint(config: Config, source: Source, roles: ColumnRoles) -> str:
    """Two hashes joined by a colon: one of what the rows mean, and one of where they are."""
    single = {role: name for role, name in roles.single.items() if role != "cursor"}
    every = [roles.series, roles.value, single, *roles.quantiles]
    named = json.dumps(every, sort_keys=True, ensure_ascii=False)
    # A header that is saved again in another case or spacing is the same column.
    meaning = fingerprint(_meaning(config, source), "".join(named.casefold().split()))
    return f"{meaning}:{fingerprint(_place(source))}"


def scoring_fingerprint(config: Config, rescored: Sequence[int]) -> str:
    """Changes with any setting that calls for scoring every series again."""
    unscored = {"to", "remind_every", "worse_by"}
    rules = [rule.model_dump(exclude=unscored, exclude_defaults=True) for rule in config.rules]
    # These can end a doubt with no row read again, and the report must then drop it.
    settled = config.match_names, "year_ends" in config.model_fields_set
    terms = config.timezone, config.grace, rescored, sorted(config.tags)
    totals = [config.totals.weight] if config.totals else []
    return fingerprint(_SCORING_METHOD, rules, *terms, settled, *totals)
