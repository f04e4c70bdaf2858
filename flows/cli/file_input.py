"""The options and the reading that `theil evaluate` and `theil backtest` share."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from theil_core.calendars import FREQUENCIES
from theil_core.errors import DataError, UsageError
from theil_core.text import counted, listed

from .options import flag
from .output import say

if TYPE_CHECKING:
    import pandas as pd

    from theil_core.metrics.pairs import Floats
    from theil_core.parsing.profile import TableProfile
    from theil_core.parsing.table import Table


class Mark(StrEnum):
    point = "."
    comma = ","


FileArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="A CSV, TSV, Excel or Parquet file.")
]
SeriesColumns = Annotated[
    list[str] | None, flag("Tells series apart; repeat it for several columns.", "--series COLUMN")
]
PeriodColumns = Annotated[
    list[str] | None,
    flag(
        "The periods; repeat it for a year and a month. Without any, rows count in file order.",
        "--period COLUMN",
    ),
]
FrequencyOption = Annotated[
    str | None,
    flag(f"Told from the periods unless given: {listed(FREQUENCIES)}.", "--frequency NAME"),
]
DateFormatOption = Annotated[
    str | None, flag("Such as %d/%m/%Y, where it is ambiguous.", "--date-format FORMAT")
]
DecimalOption = Annotated[
    Mark | None, flag("The decimal mark, where it is ambiguous.", "--decimal")
]
EncodingOption = Annotated[
    str | None, flag("Such as cp1250, where it cannot be told.", "--encoding NAME")
]
SeparatorOption = Annotated[
    str | None, flag('What separates the cells, or "tab".', "--separator CHARACTER")
]
SheetOption = Annotated[str | None, flag("A workbook's sheet, or its number.", "--sheet NAME")]

_SETTINGS = "date_format|decimal|encoding|separator|sheet|first_horizon|frequency"


def _as_flags(message: str) -> str:
    """Replace the names of settings in a reader's message with those of the flags."""
    return re.sub(
        rf'\b({_SETTINGS}) =|(?<=[Ss]et )"({_SETTINGS})"',
        lambda found: "--" + (found[1] or found[2]).replace("_", "-"),
        message,
    )


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Errors name the file, and flags in place of settings."""
    try:
        yield
    except (DataError, UsageError) as error:
        message = _as_flags(str(error))
        raise type(error)(message if path.name in message else f"{path.name}: {message}") from None


@dataclass(frozen=True)
class Layout:
    """What the user has said about how the file is written."""

    decimal: Mark | None
    encoding: str | None
    separator: str | None
    sheet: str | None


def read_file(path: Path, layout: Layout, values: list[str], keys: list[str]) -> "Table":
    """Read a file. `values` and `keys` are the expected columns of numbers and of names."""
    from theil_core.parsing.files.any_format import read_table

    separator = "\t" if layout.separator in ("tab", "\\t") else layout.separator
    if separator is not None and len(separator) != 1:
        raise UsageError(f'--separator is "{separator}". Give one character, or "tab".')
    table = read_table(
        path,
        encoding=layout.encoding,
        separator=separator,
        sheet=layout.sheet,
        expected=[*values, *keys],
        numeric=() if layout.decimal is Mark.comma else values,
    )
    for note in table.notes:
        say(f"{path.name}: {_as_flags(note)}")
    if not len(table.rows):
        raise DataError("there are no rows under the header.")
    return table


def likely_period(profile: "TableProfile", taken: Collection[str]) -> list[str]:
    """Guess the columns of periods where the user has named none, and print the guess."""
    names = profile.only_period(taken)
    order = " and ".join(f'"{name}"' for name in names) or "the order of the rows"
    say(f"Took {order} for the periods; --period names a column.")
    return names


def numbers_of(table: "Table", name: str, decimal: Mark | None) -> "Floats":
    """A column's numbers. A cell that is not a number is reported, and counts as missing."""
    from theil_core.parsing.numbers.number_column import read_numbers

    mark = decimal.value if decimal else None
    found = read_numbers(table.column(name), name, decimal=mark, known=table.decimal)
    faults = [f"row {table.rows[at]}: {why}" for at, why in sorted(found.faults.items())[:5]]
    if len(found.faults) * 2 > (~found.missing).sum():
        raise DataError(
            f'column "{name}" does not hold numbers ({faults[0]}). Name another, or set --decimal.'
        )
    if faults:
        left_out = counted(len(found.faults), "unreadable cell")
        more = ["..."] * (len(found.faults) > len(faults))
        say("\n  ".join([f'Warning: left out {left_out} of "{name}":', *faults, *more]))
    return found.values


def names_of(table: "Table", columns: Iterable[str]) -> "pd.Series[str]":
    """Each row's name, joined from key columns as a source's would be."""
    import pandas as pd

    from theil_core.parsing.key_names import name_of

    keys = [table.column(name).tolist() for name in columns]
    cells = keys[0] if len(keys) == 1 else list(zip(*keys, strict=True))
    names = {cell: name_of(cell) for cell in set(cells)}
    return pd.Series([names[cell] for cell in cells], index=table.rows)
