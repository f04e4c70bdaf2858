"""The top level of `theil.toml`, and what must hold between its sections."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    SecretStr,
    StrictInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ..calendars import Calendar
from ..calendars.days_off import holidays_of
from ..text import suggestion
from .calendar_settings import Holidays, calendar_of
from .retention import Retention
from .secrets import redact
from .sections import Count, Email, Execution, LocalPath, Notify, Rule, Section, Source
from .totals import Totals, known_levels
from .values import (
    AnyCase,
    Duration,
    FrequencyName,
    Month,
    MonthNumbers,
    Schedule,
    Weekday,
    WeekNumbers,
    WeekPattern,
    YearEndRule,
    YearNamedFor,
    Zone,
    typed_path,
    unquoted,
)
from .web import Web


class Config(Section):
    frequency: FrequencyName
    timezone: Zone = "UTC"
    week_starts: Weekday = 0
    year_ends: Month = 12
    store: SecretStr = SecretStr("sqlite:///theil.db")
    store_timeout: Duration = timedelta(minutes=10)
    reports: LocalPath = Field(Path("reports"), validate_default=True)
    report_url: Annotated[str, Field(pattern=r"^(https?|file)://\S+$")] | None = None
    keep_reports: Count | None = None
    series_pages: Annotated[StrictInt, Field(ge=0), BeforeValidator(unquoted)] = 200
    templates: LocalPath | None = None
    schedule: Schedule = "0 7 * * *"
    grace: Duration | Literal["auto", "never"] = "auto"
    heartbeat_url: SecretStr | None = None
    actuals: Annotated[tuple[Source, ...], Field(min_length=1)]
    forecasts: Annotated[tuple[Source, ...], Field(min_length=1)]
    totals: Totals | None = None
    rules: tuple[Rule, ...] = ()
    email: Email = Email()
    notify: tuple[Notify, ...] = ()
    execution: Execution = Execution()
    week_numbers: WeekNumbers | None = None
    holidays: Holidays | None = None
    week_pattern: WeekPattern | None = None
    year_end_rule: YearEndRule | None = None
    year_named_for: YearNamedFor | None = None
    month_numbers: MonthNumbers | None = None
    match_names: Annotated[Literal["exact", "loose"], AnyCase] | None = None
    run_timeout: Duration | Annotated[Literal["never"], AnyCase] = timedelta(hours=12)
    retry_for: Duration = timedelta(days=7)
    web: Web | None = None
    retention: Retention | None = None

    _path: Path = PrivateAttr(default_factory=lambda: Path("theil.toml").resolve())
    _secrets: tuple[str, ...] = PrivateAttr(())

    @property
    def path(self) -> Path:
        return self._path

    @property
    def folder(self) -> Path:
        return self._path.parent

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def run_seconds(self) -> float | None:
        """The longest that a run may take, if there is a limit."""
        return None if self.run_timeout == "never" else self.run_timeout.total_seconds()

    @property
    def tags(self) -> set[str]:
        """The tag columns of all sources."""
        return {tag for source in self.actuals + self.forecasts for tag in source.columns.tags}

    def redact(self, text: str) -> str:
        """Text from a driver or server, with this project's secrets masked."""
        return redact(text, self._secrets)

    def calendar(self, source: Source) -> Calendar:
        """The calendar of a source's series."""
        return calendar_of(self, source)

    @field_validator("store")
    @classmethod
    def _typed_store(cls, url: SecretStr) -> SecretStr:
        typed_path(url.get_secret_value().strip())
        return url

    @field_validator("actuals", "forecasts")
    @classmethod
    def _named_sources(cls, sources: tuple[Source, ...], info: ValidationInfo) -> Any:
        named: dict[str, Source] = {}
        for source in sources:
            _check_roles(source, info.field_name == "actuals")
            if source.name in named:
                raise ValueError(f'two sources are named "{source.name}". Rename one')
            name = stem = source.name or source.table or source.file or source.place
            copy = 1
            while name in named:
                copy += 1
                name = f"{stem} ({copy})"
            named[name] = source.model_copy(update={"name": name})
        return tuple(named.values())

    @field_validator("rules")
    @classmethod
    def _known_levels(cls, rules: tuple[Rule, ...], info: ValidationInfo) -> Any:
        if "totals" not in info.data:  # that section is wrong, and has its own error
            return rules
        return tuple(
            rule.model_copy(update={"level": known_levels(rule.level, info.data["totals"])})
            for rule in rules
        )

    @model_validator(mode="before")
    @classmethod
    def _implied(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        data = {**data, "rules": data.get("rules") or [{}]}
        if isinstance(data.get("forecasts"), list):
            data["forecasts"] = list(map(_named_by_its_column, data["forecasts"]))
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.run_timeout:
            raise ValueError(
                'a "run_timeout" of 0 would stop every run. For no limit, write "never"'
            )
        names = [rule.name for rule in self.rules]
        keys = {"series", "model", *self.tags}
        for rule in self.rules:
            if names.count(rule.name) > 1:
                raise ValueError(f'two rules are named "{rule.name}". Give each its own "name"')
            for key in (rule.match | rule.exclude).keys() - keys - {"tags"}:
                raise ValueError(
                    f'rule "{rule.name}" matches on "{key}", which is not "series", "model" or '
                    f'one of the sources\' "tags".{suggestion(key, keys)}'
                )
        if self.totals:
            self.totals.check_columns((self.actuals, self.forecasts), self.tags)
        for code in (self.holidays, *(each.holidays for each in self.actuals + self.forecasts)):
            if isinstance(code, str):
                holidays_of(code)  # raises for a code that it does not know
        if self.email.host and not self.email.to and not all(rule.to for rule in self.rules):
            raise ValueError('[email] has a "host" but nobody to write to. Set "to"')
        if self.execution.dask and self.store.get_secret_value().startswith("sqlite"):
            raise ValueError(
                "Dask workers cannot share a SQLite store, which is one file with one writer. "
                'Set "store" to a PostgreSQL URL, or remove execution.dask'
            )
        return self


def _check_roles(source: Source, actuals: bool) -> None:
    foreign: tuple[str, ...] = ("model", "issued", "cutoff", "horizon", "quantile", "quantiles")
    foreign = foreign if actuals else ("released",)
    given = [role for role in foreign if getattr(source.columns, role)]
    if actuals:
        given += sorted({"model_name", "first_horizon", "restatements"} & source.model_fields_set)
        if len(source.columns.value) > 1:
            raise ValueError('actuals take one "value" column. Write one source for each')
    elif source.absent:
        given.append("absent")
    if given:
        raise ValueError(f'"{given[0]}" is for {"forecasts" if actuals else "actuals"}. Remove it')
    if len(source.columns.value) > 1 and source.columns.model:
        raise ValueError('several "value" columns each name a model. Remove "model"')


def _named_by_its_column(source: Any) -> Any:
    """With `value = ["arima"]`, the model is named "arima", as it would be in a longer list."""
    match source:
        case {"columns": {"value": [str(only)]}}:
            return {"model_name": only, **source}
    return source
