"""The sections of `theil.toml`: every key, with its default."""

import re
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    StrictInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ..alert_kinds import ALERT_KINDS
from ..calendars import Calendar
from ..metrics.definitions import ALL_METRICS
from ..metrics.kernel import checked_names
from ..metrics.limit import Limit, limit_of
from ..metrics.quantile_levels import by_level
from ..text import listed, suggestion
from .basis import Basis, checked_release
from .calendar_settings import Holidays
from .values import (
    Address,
    Addresses,
    AnyCase,
    Duration,
    FrequencyName,
    Month,
    MonthNumbers,
    Names,
    OptionalColumn,
    Parts,
    Wanted,
    Weekday,
    WeekNumbers,
    WeekPattern,
    YearEndRule,
    YearNamedFor,
    Zone,
    private_url,
    typed_path,
    unquoted,
)

Count = Annotated[StrictInt, Field(ge=1, le=1_000_000), BeforeValidator(unquoted)]

DEFAULT_MODEL = "forecast"
"""The name of a source's model, if nothing gives one."""
MODEL_MARK = "{model}"
"""In the name of a quantile's column, it stands for each column of values."""
RESERVED_RULES = tuple(name for name, kind in ALERT_KINDS.items() if not kind.has_rule)


def _anchored(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / Path(typed_path(str(path))).expanduser()


Place = Annotated[str | None, "place"]
"""A setting that says where a source's rows are. Each names a type of source."""
LocalPath = Annotated[Path, AfterValidator(_anchored)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        hide_input_in_errors=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                hint = suggestion(key, known) or f" The keys here: {listed(known, 40)}."
                raise ValueError(f'unknown key "{key}".{hint}')
        return data


class Columns(Section):
    """Which column plays which role. A role left out takes the column of its own name."""

    series: Names = ()
    period: Parts = None
    value: Names = ()
    cursor: OptionalColumn = None
    tags: Names = ()
    released: OptionalColumn = None
    model: Parts | Literal[False] = None
    issued: OptionalColumn = None
    cutoff: OptionalColumn = None
    horizon: OptionalColumn = None
    quantile: str | None = None
    """The level of each row. Unlike the others, no column takes this role by its name."""
    quantiles: dict[float, str] = Field(default_factory=dict)

    @field_validator("quantiles", mode="before")
    @classmethod
    def _levels(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not all(isinstance(x, str) for x in given.values()):
            raise ValueError('write each level in quotes, as in { "0.1" = "p10", "0.9" = "p90" }')
        return by_level(given)

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        if self.quantile and self.quantiles:
            raise ValueError('give "quantile" or "quantiles", not both')
        templates = [MODEL_MARK in name for name in self.quantiles.values()]
        if len(self.value) > 1 and not all(templates):
            raise ValueError(
                'with several "value" columns, each of the "quantiles" needs {model} in its name, '
                'as in "{model}-lo-80". Or write one source for each model'
            )
        if any(templates) and not self.value:
            raise ValueError('{model} in "quantiles" stands for each "value" column. Name those')
        return self


class Source(Section):
    name: str = ""
    url: SecretStr | None = None
    table: Place = None
    db_schema: str | None = Field(None, alias="schema")
    query: Place = None
    file: Place = None
    columns: Columns = Columns()
    series_name: str | None = None
    model_name: str | None = None
    frequency: FrequencyName | None = None
    timezone: Zone | None = None
    """The zone of this source's naive times, if not the project's."""
    week_starts: Weekday | None = None
    year_ends: Month | None = None
    first_horizon: Annotated[Literal[0, 1], BeforeValidator(unquoted)] | None = None
    restatements: Annotated[Literal["report", "score"], AnyCase] = "report"
    lookback: Annotated[StrictInt, Field(ge=0)] | Duration | None = None
    full_every: Duration | Annotated[Literal["never"], AnyCase] = timedelta(days=7)
    deletions: Annotated[Literal["guard", "withdraw", "keep"], AnyCase] = "guard"
    aggregate: Annotated[Literal["sum", "mean"], AnyCase] | None = None
    layout: Annotated[Literal["long", "wide"], AnyCase] = "long"
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    sheet: str | Annotated[StrictInt, Field(ge=1)] | None = None
    timeout: Duration = timedelta(minutes=10)
    # In the settings below, None means that the user has not chosen, so a run may raise a doubt.
    where: dict[str, Wanted] = Field(default_factory=dict)
    absent: Annotated[Literal["zero", "missing"], AnyCase] | None = None
    repeats: Annotated[Literal["revisions", "parts"], AnyCase] | None = None
    timestamps: Annotated[Literal["start", "end"], AnyCase] | None = None
    week_numbers: WeekNumbers | None = None
    holidays: Holidays | None = None
    week_pattern: WeekPattern | None = None
    year_end_rule: YearEndRule | None = None
    year_named_for: YearNamedFor | None = None
    month_numbers: MonthNumbers | None = None

    @property
    def place(self) -> str:
        """The name of the one `Place` setting that is given."""
        fields = type(self).model_fields.items()
        given = [key for key, field in fields if "place" in field.metadata and getattr(self, key)]
        if len(given) != 1:
            raise ValueError('give exactly one of "table", "query" and "file"')
        return given[0]

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        typed_path(self.file or "")
        typed_path(self.url.get_secret_value().strip() if self.url else "")
        if self.place == "file" and self.url:
            raise ValueError('a "file" takes no "url". Remove one of them')
        if self.layout == "wide" and not self.file:
            raise ValueError('layout = "wide" is for files. Reshape a table with a "query"')
        if self.repeats and (self.repeats == "parts") != bool(self.aggregate):
            raise ValueError('repeats = "parts" goes with "aggregate", and "revisions" without it')
        if self.aggregate and (self.columns.quantile or self.columns.quantiles):
            raise ValueError(
                "quantiles do not add up: the sum of two 90% quantiles is no 90% quantile. Remove "
                '"aggregate", or the quantiles'
            )
        if self.layout == "wide" and self.columns.quantiles:
            raise ValueError('layout = "wide" has a row for each level. Name it with "quantile"')
        if not self.file and not self.url:
            raise ValueError(f'a "{self.place}" needs the "url" of its database')
        return self


_THRESHOLDS = ("above", "below", "clear_at", "worse_by")


def _number(value: Any) -> Any:
    """Read a threshold that was written in quotes, such as "0.15", as a number."""
    quoted = isinstance(value, str) and re.fullmatch(r" *-?[0-9]*\.?[0-9]+ *", value)
    return float(value) if quoted else value


class Rule(Section):
    name: Annotated[str, Field(min_length=1, max_length=100)]
    metric: str = "theil"
    above: Annotated[float, Field(ge=0, strict=True)] = 0.10
    clear_at: Annotated[float, Field(ge=-1, strict=True)]
    window: Count | Annotated[Literal["all"], AnyCase] | None = None
    min_points: Count = 3
    horizon: Count | Annotated[Literal["latest"], AnyCase] = "latest"
    release: Annotated[str, BeforeValidator(checked_release)] = "latest"
    for_periods: Annotated[StrictInt, Field(ge=1, le=1000), BeforeValidator(unquoted)] = 1
    match: dict[str, Names] = Field(default_factory=dict)
    exclude: dict[str, Names] = Field(default_factory=dict)
    to: Addresses | None = None
    remind_every: Duration | None = None
    below: Annotated[float, Field(gt=-1, le=1, strict=True)] | None = None
    worse_by: Annotated[float, Field(gt=1, strict=True)] | Annotated[Literal["never"], AnyCase] = (
        1.5
    )
    kind: Annotated[Literal["threshold", "change"], AnyCase] = "threshold"
    level: Names = ()
    """The levels that it judges. If empty, all of them."""
    growth: Count | None = None

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        data = {key: _number(value) if key in _THRESHOLDS else value for key, value in data.items()}
        if isinstance(data.get("metric"), str):
            data["metric"] = data["metric"].strip().lower()
        if "above" in data and "below" in data:
            raise ValueError('give "above" or "below", not both')
        # By default an alert clears a tenth of the way from its threshold to a perfect score.
        limit, best = (data["below"], 1) if "below" in data else (data.get("above", 0.10), 0)
        clear_at = (
            float(f"{0.9 * limit + 0.1 * best:.12g}") if isinstance(limit, int | float) else 0.0
        )
        change = str(data.get("kind")).strip().lower() == "change"
        return {
            "name": "change" if change else data.get("metric", "theil"),
            "clear_at": clear_at,
            **data,
        }

    @field_validator("metric")
    @classmethod
    def _known_metric(cls, name: str) -> str:
        return checked_names([name])[0]

    @model_validator(mode="after")
    def _can_fire_and_clear(self) -> Self:
        if self.name in RESERVED_RULES:
            raise ValueError(f'the name "{self.name}" belongs to a built-in alert. Choose another')
        if self.kind == "change" and self.metric != "theil":
            raise ValueError('kind = "change" watches the errors themselves. Remove "metric"')
        if self.kind == "change" and (self.window == "all" or (self.window or 4) < 4):
            raise ValueError('kind = "change" needs a "window" of 4 periods or more, or none')
        if self.below is None and not 0 <= self.clear_at <= self.above:
            raise ValueError('"clear_at" is over "above", or under 0. Correct it, or leave it out')
        if self.below is not None and not self.below <= self.clear_at <= 1:
            raise ValueError('"clear_at" is under "below", or over 1. Correct it, or leave it out')
        if self.below is not None and not ALL_METRICS[self.metric].higher_is_better:
            raise ValueError(f'less is better for {self.metric}, so write its limit as "above"')
        if self.above >= 5 and ALL_METRICS[self.metric].percentage:
            raise ValueError(f'"above" is a fraction: for {self.above:g}% write {self.above / 100}')
        if self.above >= 1 and ALL_METRICS[self.metric].promised:
            raise ValueError("a coverage is never above 1. Write a fraction, such as below = 0.6")
        if isinstance(self.window, int) and self.window < self.min_points:
            raise ValueError(
                f'a "window" of {self.window} never holds the {self.min_points} pairs that '
                '"min_points" asks for. Lower "min_points"'
            )
        return self

    @property
    def limit(self) -> Limit:
        below = self.below is not None
        value = self.above if self.below is None else self.below
        return limit_of(self.metric, value, below, bool(self.growth))

    @property
    def basis(self) -> Basis:
        return Basis.of(self.release, self.growth)

    @property
    def warning(self) -> str | None:
        """Why this rule is unlikely to do what was meant."""
        metric = ALL_METRICS[self.metric]
        too_wide = metric.promised and self.above >= metric.promised
        if self.below is not None or not metric.higher_is_better or too_wide:
            return None
        return (
            f'The rule "{self.name}" alerts when {self.metric} is above {self.above:g}, but '
            'more is better for that metric, so good forecasts breach it. Write "below" instead.'
        )

    def window_in(self, calendar: Calendar) -> int | None:
        """The window in periods; None is all history."""
        return None if self.window == "all" else self.window or calendar.window

    @property
    def fixed_horizon(self) -> int | None:
        """The horizon, or None for the `latest` view."""
        return None if self.horizon == "latest" else self.horizon


DEFAULT_RULE = Rule.model_validate({})
"""How a series and model are scored where no rule matches them."""


_OAUTH2 = ("token_url", "client_id", "client_secret", "scope", "refresh_token")


class Email(Section):
    host: str | None = None
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Annotated[Literal["starttls", "tls", "none"], AnyCase] = "starttls"
    username: str | None = None
    password: SecretStr | None = None
    sender: Address | None = Field(None, alias="from")
    to: Addresses = ()
    ca_file: LocalPath | None = None
    timeout: Duration = timedelta(seconds=30)
    auth: Annotated[Literal["password", "oauth2"], AnyCase] = "password"
    token_url: Annotated[str, AfterValidator(private_url)] | None = None
    client_id: str | None = None
    client_secret: SecretStr | None = None
    scope: Names = ()
    refresh_token: SecretStr | None = None
    summary: Annotated[Literal["weekly", "monthly"], AnyCase] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.host and not self.sender:
            raise ValueError('a "host" needs "from", the address that messages come from')
        if self.auth == "oauth2":
            self._check_oauth2()
        elif given := [key for key in _OAUTH2 if getattr(self, key)]:
            raise ValueError(f'"{given[0]}" is for OAuth2. Add auth = "oauth2", or remove it')
        elif (self.username is None) != (self.password is None):
            raise ValueError('give both "username" and "password", or neither')
        return self

    def _check_oauth2(self) -> None:
        if self.password is not None:
            raise ValueError('auth = "oauth2" takes no "password". Remove it')
        if lacking := [key for key in ("host", "token_url", "client_id") if not getattr(self, key)]:
            raise ValueError(f'auth = "oauth2" needs "{lacking[0]}". Add it')
        if not self.client_secret and not self.refresh_token:
            raise ValueError('auth = "oauth2" needs "client_secret", "refresh_token" or both')


class Notify(Section):
    url: SecretStr
    name: str | None = None


class Execution(Section):
    dask: Annotated[str, Field(pattern=r"^(local|(tcp|tls)://.+)$")] | None = None
    partition_size: Count = 1000
    """Series that are held in memory together."""
