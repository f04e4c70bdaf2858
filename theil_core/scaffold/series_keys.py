"""Which columns tell a table's series apart, and which only describe them."""

from ..parsing import vocabulary as names
from ..parsing.key_names import loose_name
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import name_match

_MOST_TAG_VALUES = 50


def shared_keys(
    actuals: TableProfile, forecasts: TableProfile, model: str | None
) -> dict[str, str]:
    """Each key column of the actuals with its twin in the forecasts: by name, else by values."""
    ours, theirs = ([key for key in each.keys if key != model] for each in (actuals, forecasts))
    twins = {key: twin for key in ours if (twin := forecasts.alike(key)) and twin in theirs}
    for key in (key for key in ours if key not in twins):
        for other in (other for other in theirs if other not in twins.values()):
            left, right = (
                set(map(loose_name, each)) for each in (actuals.texts(key), forecasts.texts(other))
            )
            if len(left & right) * 2 > min(len(left), len(right)):
                twins[key] = other
                break
    return {key: twins[key] for key in ours if key in twins}


def shared_codes(actuals: TableProfile, forecasts: TableProfile) -> frozenset[str]:
    """Columns of both tables that hold the same few whole numbers, and so name things."""

    def is_code(table: TableProfile, name: str) -> bool:
        values = table.texts(name)
        few = len(values) * 2 <= len(table.table.rows) and all(map(str.isdecimal, values))
        return few and len(table.measures) > 1 and _tells_rows_apart(table, name)

    found = set()
    for name in actuals.measures:
        twin = forecasts.alike(name)
        if twin and not name_match(name, names.FIGURES) and is_code(actuals, name):
            ours, theirs = actuals.texts(name), forecasts.texts(twin)
            if 2 * len(ours & theirs) > len(theirs) and _tells_rows_apart(forecasts, twin):
                found |= {name, twin}
    return frozenset(found)


def _tells_rows_apart(table: TableProfile, name: str) -> bool:
    return count_keys(table, [*table.keys, name]) > 1.2 * count_keys(table, table.keys)


def describes_forecasts(table: TableProfile, key: str, actual: str, stamps: list[str]) -> bool:
    """In a table of both: whether the rows that a key tells apart have one and the same actual."""
    rest = [each for each in table.keys if each != key]
    if (
        not count_keys(table, [*rest, actual])
        == count_keys(table, rest)
        < count_keys(table, table.keys)
    ):
        return False
    # Two series may have the same actuals by chance, but their stamps do not tell them apart.
    likely_series = key == table.keys[0] or table.is_numeric(key) or name_match(key, names.SERIES)
    return not likely_series or count_keys(table, rest + stamps) == len(table.table.rows)


def _comes_and_goes(table: TableProfile, key: str, others: list[str]) -> bool:
    """Whether a column acts like a status: it changes over time, but seldom within a period."""
    if not table.period or table.period_headers or name_match(key, names.SERIES):
        return False
    turns = count_keys(table, [*others, key], periods=False) - count_keys(
        table, others, periods=False
    )
    periods = count_keys(table, others)
    meetings = count_keys(table, [*others, key]) - periods
    return meetings < 0.25 * turns * periods / count_keys(table, others, periods=False)


def series_key(
    table: TableProfile,
    keys: list[str],
    given: list[str],
    forecasts: TableProfile,
    twins: dict[str, str],
) -> list[str]:
    """Those of the keys that make a series, where the `given` columns tell its versions apart."""
    own = [key for key in keys if name_match(key, "series unique_id") > 1][:1]
    needed = fewest_keys(table, [key for key in keys if key not in own], own + given)
    # Sales may be sparse, so it is the forecasts that show which series stand side by side.
    for key in needed[:0:-1] if not own else needed[::-1]:
        others = [twins[each] for each in (*own, *needed) if each != key]
        if _comes_and_goes(forecasts, twins[key], others):
            needed.remove(key)
    chosen = own + needed
    if not own:
        # The first rows of a large table may all be of one store.
        chosen += [
            key for key in keys if len(table.texts(key)) == 1 and name_match(key, names.SERIES)
        ]
    if not chosen:
        # Look for a name, not a comment: never blank, and either constant or with a series' header.
        whole = [key for key in keys if None not in table.cells(key).tolist()]
        whole = [key for key in whole if name_match(key, names.STATES) < 1]
        named = table.named(names.SERIES, whole)
        chosen = [named] if named else [key for key in whole if len(table.texts(key)) == 1][:1]
    return [key for key in keys if key in chosen]


def fewest_keys(table: TableProfile, options: list[str], given: list[str]) -> list[str]:
    """The fewest of the options that tell as many rows apart as all of them do."""
    kept = list(options)
    most = count_keys(table, given + kept)
    # The first to go are the last columns whose names do not suggest a series.
    for option in sorted(
        options, key=lambda key: (name_match(key, names.SERIES) > 0, -kept.index(key))
    ):
        rest = [key for key in kept if key != option]
        if count_keys(table, given + rest) == most:
            kept = rest
    return kept


def count_keys(table: TableProfile, columns: list[str], *, periods: bool = True) -> int:
    """The number of distinct combinations of these columns and, by default, the period."""
    if periods and table.period and not table.period_headers:
        columns = [*columns, table.period]
    return len(set(zip(*(table.cells(column).tolist() for column in columns), strict=True))) or 1


def tags(table: TableProfile, series: list[str], model: list[str]) -> list[str]:
    """Columns with a few values, each of which belongs to whole series."""
    count = count_keys(table, series, periods=False)
    return [
        key
        for key in table.keys
        if key not in (*series, *model)
        and 1 < len(table.texts(key)) <= min(_MOST_TAG_VALUES, count - 1)
        and count_keys(table, [*series, key], periods=False) == count
    ]
