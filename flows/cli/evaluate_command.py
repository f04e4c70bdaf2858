"""`theil evaluate`: score one file."""

from collections import defaultdict
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from theil_core.errors import DataError, UsageError

from . import file_input as files
from . import options
from .options import Format, FormatOption, flag
from .output import say
from .score_table import metrics_asked, print_scores

if TYPE_CHECKING:
    from theil_core.config import Basis
    from theil_core.metrics import Metric
    from theil_core.metrics.pairs import Pairs
    from theil_core.parsing.roles import ColumnRoles
    from theil_core.parsing.table import Table
    from theil_core.parsing.timeline import Timeline, TimeSettings
    from theil_core.scoring.frame_pairs import FramePairs

_TESTS = ("theil_low", "theil_high", "beyond_chance", "bias_p", "mincer_zarnowitz_p")


class EvaluateBy(StrEnum):
    model = "model"
    horizon = "horizon"


def evaluate(
    file: files.FileArgument,
    actual: Annotated[str, flag("The actuals.", "COLUMN")] = "actual",
    forecast: Annotated[
        list[str] | None,
        flag('The forecasts, if not "forecast"; repeat it for each model.', "COLUMN"),
    ] = None,
    series: files.SeriesColumns = None,
    period: files.PeriodColumns = None,
    model: Annotated[str | None, flag("The model of each row.", "COLUMN")] = None,
    horizon: Annotated[
        str | None, flag("Steps ahead, from which u2 is measured.", "COLUMN")
    ] = None,
    cutoff: Annotated[str | None, flag("The last period that the model saw.", "COLUMN")] = None,
    first_horizon: Annotated[
        int | None, flag("The horizon that means one step ahead.", "N")
    ] = None,
    by: Annotated[
        EvaluateBy, flag("A row per model, or per model and horizon.")
    ] = EvaluateBy.model,
    tests: Annotated[
        bool, flag("Add an interval, and the tests of bias and slope.", "--tests")
    ] = False,
    frequency: files.FrequencyOption = None,
    date_format: files.DateFormatOption = None,
    decimal: files.DecimalOption = None,
    encoding: files.EncodingOption = None,
    separator: files.SeparatorOption = None,
    sheet: files.SheetOption = None,
    form: FormatOption = Format.table,
    issued: Annotated[str | None, flag("When the forecast was made.", "COLUMN")] = None,
    quantile: Annotated[str | None, flag("The level of each row's quantile.", "COLUMN")] = None,
    quantiles: Annotated[
        list[str] | None, flag("A quantile's column, such as 0.1=low; repeat it.", "LEVEL=COLUMN")
    ] = None,
    season: Annotated[
        int | None, flag("The periods in a season, for mase and rmsse.", "N", min=1)
    ] = None,
    growth: options.GrowthOption = None,
    released: Annotated[str | None, flag("When each actual came out.", "COLUMN")] = None,
    release: options.ReleaseOption = "latest",
    metric: options.MetricOption = None,
) -> None:
    """Score every row of a file that holds actuals and forecasts.

    It needs no configuration and stores nothing. A column named series, period, model, horizon,
    cutoff or issued plays that part, and a Nixtla cross-validation table is read as it is.

    Example: theil evaluate sales.csv --actual units --forecast plan --series store
    """
    from theil_core.config import Basis
    from theil_core.metrics.definitions import FURTHER_METRICS
    from theil_core.metrics.limit import Limit
    from theil_core.parsing.libraries import prophet_bounds
    from theil_core.parsing.profile import TableProfile
    from theil_core.parsing.timeline import TimeSettings
    from theil_core.scoring.frame_roles import frame_roles

    basis, asked = Basis.of(options.release_of(release), growth), metrics_asked(metric)
    if "item_wape" in asked:
        raise UsageError("item_wape is for totals, and a file has none. Ask for wape.")
    with files.about(file):
        settings = TimeSettings(frequency, date_format, first_horizon=first_horizon)
        layout = files.Layout(decimal, encoding, separator, sheet)
        values = [actual, *(forecast or ["forecast", "y"])]
        table = files.read_file(file, layout, values, series or ["unique_id"])
        profile = TableProfile(table)
        named = {"actual": actual, "forecast": forecast, "series": series, "period": period}
        named |= {"model": model, "horizon": horizon, "cutoff": cutoff, "issued": issued}
        named |= {"quantile": quantile, "released": released}
        levels = {level: name for level, _, name in (x.partition("=") for x in quantiles or ())}
        roles = frame_roles(table.columns, named, profile.is_numeric, "--{}", levels)
        if not roles.quantiles and (bounds := prophet_bounds(table.columns)):
            say(
                "The table does not say what Prophet's bounds cover, so they are not scored. For "
                f"its default of 80%, add --quantiles 0.1={bounds[0]} --quantiles 0.9={bounds[1]}"
            )
        if "period" not in roles.single:
            roles = roles.with_period(files.likely_period(profile, roles.columns))
        paired = _paired(table, roles, settings, decimal, by, season, basis)
        judged = Limit(next(iter(asked), "theil"), 0, growth=bool(growth)).definition
        rows = _rows(*paired, judged, tests=tests, growth=bool(growth))
        if not any(row["n"] for row in rows):
            raise DataError("no row has both an actual and a forecast. Check the columns.")
    print_scores(
        rows,
        form,
        extra=_TESTS if tests else (),
        last=list(FURTHER_METRICS),
        asked=asked,
        growth=bool(growth),
    )


def _paired(
    table: "Table",
    roles: "ColumnRoles",
    settings: "TimeSettings",
    decimal: files.Mark | None,
    by: EvaluateBy,
    season: int | None,
    basis: "Basis",
) -> tuple["FramePairs", "Timeline"]:
    import pandas as pd

    from theil_core.scoring.frame_pairs import pair_frame
    from theil_core.scoring.frame_quantiles import with_a_column_for_each_level
    from theil_core.scoring.frame_times import read_row_times

    cells = {name: table.column(name) for role in roles.single for name in roles.of(role)}
    frame = pd.DataFrame(cells, index=table.rows, dtype=object)
    numbers = (*roles.value, *(each.column for each in roles.quantiles))
    for name in dict.fromkeys((*numbers, *roles.of("actual"), *roles.of("horizon"))):
        frame[name] = files.numbers_of(table, name, decimal)
    # A tab is never part of a header, so these keys cannot take the place of a column.
    keys: dict[str, Any] = {"\tseries": files.names_of(table, roles.series)} if roles.series else {}
    roles = replace(roles, series=tuple(keys))
    if "model" in roles.single:
        keys["\tmodel"] = files.names_of(table, [roles.single["model"]])
        roles = replace(roles, single=roles.single | {"model": "\tmodel"})
    frame, roles, said = with_a_column_for_each_level(frame.assign(**keys), roles, list(keys))
    times, names = read_row_times(frame, roles, settings), list(keys)
    if by is EvaluateBy.horizon:
        if times.horizon is None:
            raise UsageError("--by horizon needs a column for --horizon, --cutoff or --issued.")
        frame, names = frame.assign(**{"\thorizon": times.horizon}), [*names, "\thorizon"]
    paired = pair_frame(frame, roles, times, names, season=season or times.line.season, basis=basis)
    for warning in (*said, *paired.warnings):
        say(f"Warning: {warning}")
    return paired, times.line


def _rows(
    paired: "FramePairs", line: "Timeline", metric: "Metric", *, tests: bool, growth: bool
) -> list[dict[str, Any]]:
    import numpy as np

    from theil_core.analysis.ranking import better_among
    from theil_core.analysis.score_rows import score_rows

    keys = {str(key).strip(): column.tolist() for key, column in paired.keys.items()}
    several = len(paired.pairs) > 1
    rows, rivals = [], defaultdict[tuple[Any, Any], dict[str, Any]](dict)
    for column, pairs in paired.pairs.items():
        for group, row in enumerate(
            score_rows(
                pairs,
                label=line.label,
                noun=line.noun,
                assumed=pairs.horizon is None,
                metric=metric,
            )
        ):
            row |= {"series": None, "model": column, "horizon": None}
            row |= {key: values[group] for key, values in keys.items()}
            if several and "model" in keys:
                row["model"] += f"/{column}"
            if row["horizon"] is not None and row["horizon"] < 1:
                continue
            rows.append(row)
            if tests or several or "model" in keys:
                one = pairs.select(np.array([group]))
                rivals[row["series"], row["horizon"]][row["model"]] = one
                if tests:
                    _add_tests(row, one)
    better = {key: better_among(models, line.noun, growth=growth) for key, models in rivals.items()}
    for row in rows:
        if sentence := better.get((row["series"], row["horizon"]), {}).get(row["model"]):
            row["notes"].insert(1, sentence)
    return sorted(rows, key=lambda row: row["series"] or "")


def _add_tests(row: dict[str, Any], pairs: "Pairs") -> None:
    from theil_core.analysis.significance.evidence import weigh_evidence

    found = weigh_evidence(pairs)
    figures = (found.low, found.high, found.beyond_chance, found.bias_p, found.mincer_zarnowitz_p)
    row |= zip(_TESTS, figures, strict=True)
    row["notes"] += found.sentences
