import gzip
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from theil_core.calendars.calendar import Calendar
from theil_core.errors import DataError, UsageError
from theil_core.parsing.files import delimited, limits
from theil_core.parsing.files.any_format import read_table
from theil_core.parsing.numbers.number_column import read_numbers
from theil_core.parsing.table import find_column
from theil_core.parsing.unpivot import unpivot

HEADER = "series,period,actual\n"
BODY = "Zürich,2025-01,10.5\n01,2025-01,20\nNA,2025-02,30\n"
CLEAN = HEADER + BODY
ROWS = [line.split(",") for line in BODY.split()]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def workbook(change=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return workbook


def rows(table):
    return [list(row) for row in zip(*table.cells, strict=True)]


SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ", "  ")},
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("ü", "u\u0308"),
    "padded": CLEAN.replace("NA", "NA\0\0 ") + "\x1a",
    "formula text": CLEAN.replace("\n01", '\n="01"'),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n",
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n"),
    "title": "Sales, by region\n\n" + CLEAN,
    "details": "Report,Sales\nExported,2025-03-01\nRows,3\n\n" + CLEAN,
    "group names": "Keys,,Figures\n" + CLEAN,
    "units": HEADER + ",,EUR\n" + BODY,
    "dashes for units": HEADER + ",,-\n" + BODY,
    "comments": "# made by hand, again\n" + CLEAN.replace("NA", "# checked, twice\nNA"),
    "two exports": CLEAN.replace("NA", HEADER + "NA"),
    "footnotes": CLEAN
    + "\nSource: ONS, 2025\n* provisional, may change, ask us, or not\n(3 rows)\n",
    "export date": CLEAN + "Exported on,2025-03-01\n",
    "total": CLEAN + "Total,,60.5\n\nSource: us\n",
    "total for a period": CLEAN + ",Summe,60.5\n",
    "subtotals": CLEAN.replace("NA", "January total,,30.5\nNA") + "Grand Total,,60.5\n",
    "unnamed total": CLEAN + ",,60.5\n",
}


@pytest.mark.parametrize("expected", [(), ("series", "period", "actual")])
@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, name, expected):
    table = read(SAVED[name], expected=expected)
    assert (table.columns, rows(table)) == (("series", "period", "actual"), ROWS)


def test_rows_keep_their_line_numbers_and_what_is_left_out_is_noted(read):
    table = read('Title\n\nseries,period,actual\n"A\nB",2025,1\n\nC,2025,2\nTotal,,3\n')
    assert table.rows.tolist() == [4, 7]
    assert table.notes == ("left out the total at line 8",)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN + "Total,2025-02,60.5\n",
        CLEAN + "B,someday,7\n",
        CLEAN + "B,2025-03,abc\n",
        CLEAN + "B,2025-03\n",
        CLEAN + "B,,7\n",
        CLEAN + "#4,2025-03,7\n",
        CLEAN + "Notes,2025-03,7\n",
        HEADER + "B,2025-03,abc\n" + BODY,
        HEADER + "B,2025-03,\n" + BODY,
        "series,actual,forecast\nA,abc,1\nB,3,4\nC,5,6\n",
        "series,actual,forecast\nA,NA,-\nB,3,4\nC,5,6\n",
        "series,period,actual\n01,2025-01,1\n02,2025-01,2\nTotal,2025-01,3\n",
        "series,actual\n01,1\n01,2\n02,2\nTotal,1\nTotal,4\n",
        "series,2024,2025\nRent,1,2\nPay,3,4\nNotes payable,5,\n#4,6,\n",
        "series,year,actual\nA,2024,1\nB,2024,2\nTotal,2024,3\n",
        "series,actual,forecast\nA,1,2\nB,3,4\nTotal,9,9\n",
        "series,actual,forecast\nA,1,1\nA,1,1\nTotal,1,1\nTotal,3,3\n",
        "series,actual,forecast\nA,1800,1900\nB,2000,2100\nTotal Energies,2050,2200\n",
        "actual,forecast\n1,1\n2,2\n3,3\n6,6\n",
        "actual,forecast\n1,1\nabc,\n3,3\nabc,def\n",
        "actual,forecast\n1990,2000\n2010,2020\n",
        "value\n1\nabc\n3\n",
    ],
)
def test_no_row_of_data_is_dropped_however_odd(read, text):
    table = read(text)
    assert table.columns == tuple(text.split()[0].split(","))
    assert len(table.rows) == text.count("\n") - 1


def test_a_total_with_no_period_to_go_by_is_known_by_its_sum(read):
    assert len(read("series,actual,forecast\nA,1,2\nB,3,4\nTotal,4,6\n").rows) == 2
    assert len(read("series,2024,2025\nA,1,2\nB,3,4\nTotal,4,6\nAverage,2,3\n").rows) == 2
    assert len(read("a,b\nA,1\nA,3\nA Total,4\nB,1\nB,5\nB Total,6\nGrand Total,10\n").rows) == 4
    assert len(read("actual,forecast\n1,2\n3,4\nTotal,6\n").rows) == 2


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(
            ("Crème brûlée à São Paulo", "cp1252"),
            ("Größe in m² – 5 €", "cp1252"),
            ("Łódź", "cp1250"),
            ("Noëlle Müller-Ibáñez in Sädî", "cp1252"),
        ),
        *(("Москва", "cp1251"), ("Αθήνα", "cp1253"), ("東京の売上", "cp932"), ("Größe", "cp850")),
    ],
)
def test_a_code_page_is_told_by_its_words_and_noted(read, name, encoding):
    table = read(CLEAN.replace("Zürich", name).encode(encoding))
    assert table.cells[0][0] == name
    assert encoding in table.notes[0]


def test_an_ambiguous_code_page_asks_for_the_setting(read):
    content = CLEAN.replace("Zürich", "서울").encode("euc_kr")
    with pytest.raises(UsageError, match=r"ambiguous.*Set encoding"):
        read(content)
    assert read(content, encoding="euc_kr").cells[0][0] == "서울"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a,b\n6.577,1\n900,2\n", [6.577, 900]),
        ("a\tb\n6.577\t1\n5.855\t2\n", [6.577, 5.855]),
        ("a;b\n1.234;0,5\n2.345;1\n", [1234, 2345]),
        ("a;b\n1,234;0,5\n2,345;1\n", [1.234, 2.345]),
        ('a,b\n"1,234",0.5\n"2,345",1\n', [1234, 2345]),
        ("a\n1,5\n2,5\n", [1.5, 2.5]),
        ("a;b\n1.234;03.2025\n2.345;04.2025\n", None),
        ("a;b\n1,234;1\n", None),
        ('a,b\n"1,234",1\n', None),
    ],
)
def test_the_files_form_and_other_columns_settle_the_decimal_mark(read, text, values):
    table = read(text)
    if values:
        assert read_numbers(table.cells[0], "a", known=table.decimal).values.tolist() == values
    else:
        with pytest.raises(UsageError, match="ambiguous"):
            read_numbers(table.cells[0], "a", known=table.decimal)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2\n3,4\n", "no header"),
        (CLEAN + "B,2025-03,1,234\nC,2025-03,5\n", "line 5 has more cells"),
        (CLEAN + "B,2025-03,1,234\n", "line 5 has more cells"),
        (CLEAN.replace("\n01", '\n"01'), "quote at line 3 is never closed"),
        (CLEAN.replace("\n01", '\n"01') + '"B",2025-03,1\n', "quote at line 3 is never closed"),
        (CLEAN.encode() + b"Gen\xe8ve,2025-01,1\n", "line 5 is not utf-8"),
        ("<html><table>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1", "no CSV"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (b"PAR1\0\0", "Parquet"),
        (CLEAN + "x" * 100_001 + ",2025-01,1\n", "line 5 is over the limit of 100,000"),
        ("," * 5000 + "\n", "limit of 5,000"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "",
)
def test_a_broken_file_is_refused_by_name_with_the_cause(read, content, message):
    with pytest.raises((DataError, UsageError), match=f"^data.csv: .*{message}"):
        read(content)


def test_limits_on_size_hold_for_packed_files_too(read, workbook, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 5000)
    with pytest.raises(DataError, match="unpacks to over"):
        read(gzip.compress(CLEAN.encode() * 200))
    with pytest.raises(DataError, match="unpacks to over"):
        read_table(workbook(a=ROWS))
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(DataError, match="over the limit"):
        read(CLEAN)


def test_a_stray_cell_far_down_a_sheet_is_refused_before_the_sheet_is_laid_out(workbook):
    with pytest.raises(DataError, match="stray cells"):
        read_table(workbook(lambda book: book["a"].cell(1_000_000, 4000, "x"), a=ROWS))


@pytest.mark.parametrize(
    "name", ["crlf", "blank rows", "total", "footnotes", "padded", "formula text"]
)
def test_the_reader_for_large_files_agrees_with_the_one_for_small(read, monkeypatch, name):
    small = read(SAVED[name])
    monkeypatch.setattr(delimited, "_ARROW_FROM", 0)
    large = read(SAVED[name])
    assert (rows(large), large.rows.tolist(), large.notes) == (
        ROWS,
        small.rows.tolist(),
        small.notes,
    )


def test_a_large_files_value_column_comes_as_floats_only_where_that_is_safe(read, monkeypatch):
    monkeypatch.setattr(delimited, "_ARROW_FROM", 0)
    table = read(SAVED["total"].split("\n\n")[0], numeric=["Actual"])
    assert (table.cells[0].tolist(), table.cells[2].tolist()) == (
        ["Zürich", "01", "NA"],
        [10.5, 20, 30],
    )
    assert read("a;b\nx;1.234\n", numeric=["b"]).cells[1].tolist() == ["1.234"]
    assert read("a,b\nx,1\ny,abc\n", numeric=["b"]).cells[1].tolist() == ["1", "abc"]


SHEET = [
    ["series", "period", "actual"],
    [101, date(2025, 1, 1), 1.5],
    ["B", date(2025, 2, 1), "#N/A"],
]


def test_a_workbook_keeps_its_types_and_row_numbers(workbook):
    table = read_table(workbook(notes=[["Read me"], ["Ask Ann"]], data=[[], ["Title"], *SHEET]))
    assert rows(table) == [SHEET[1], ["B", date(2025, 2, 1), None]]
    assert str(table.cells[0][0]) == "101"
    assert table.rows.tolist() == [4, 5]


def test_two_likely_sheets_ask_for_the_setting(workbook):
    path = workbook(old=SHEET, new=[["series", "period", "plan"], *SHEET[1:]])
    with pytest.raises(UsageError, match=r"old, new.*Set sheet"):
        read_table(path)
    for options in ({"sheet": "New"}, {"sheet": 2}, {"expected": ["series", "plan"]}):
        assert read_table(path, **options).columns[2] == "plan"
    with pytest.raises(UsageError, match='Did you mean "new"'):
        read_table(path, sheet="neww")


def test_a_name_merged_down_its_rows_belongs_to_each(workbook):
    path = workbook(lambda book: book["a"].merge_cells("A2:A3"), a=SHEET)
    assert read_table(path).cells[0].tolist() == [101, 101]


def test_an_old_workbook_is_read_whatever_its_name(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, cells in enumerate([HEADER.strip().split(","), *ROWS]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "data.csv")
    assert rows(read_table(tmp_path / "data.csv")) == ROWS


def test_an_archive_that_is_no_workbook_says_so(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.csv", CLEAN)
    with pytest.raises(DataError, match="Unpack it"):
        read_table(tmp_path / "data.zip")


def test_parquet_keeps_keys_times_and_decimals(tmp_path):
    moment = datetime(2025, 3, 1, 12, tzinfo=UTC)
    columns = {
        "key": [2**60 + 1, None],
        "name": pa.array(["01", None]).dictionary_encode(),
        "time": pa.array([moment, None], pa.timestamp("ns", "UTC")),
        "day": [moment.date(), None],
        "price": [Decimal("0.10"), Decimal("2.50")],
        "single": pa.array([0.1, 2.5], pa.float32()),
    }
    pq.write_table(pa.table(columns), tmp_path / "data.parquet")
    assert rows(read_table(tmp_path / "data.parquet")) == [
        [2**60 + 1, "01", moment, moment.date(), 0.1, 0.1],
        [None, None, None, None, 2.5, 2.5],
    ]


def test_a_column_is_found_despite_case_and_spacing_unless_two_would_do():
    assert find_column("net sales", ["a", "Net_Sales"]) == 1
    assert find_column("Units", ["units", "Units"]) == 1
    assert find_column("UNITS", ["units", "Units"]) is None
    with pytest.raises(UsageError, match="2 columns are named"):
        find_column("units", ["units", "units"])


@pytest.mark.parametrize("corner", ["series", ""])
@pytest.mark.parametrize(
    ("frequency", "one", "two"), [("yearly", "2024", "2025"), ("monthly", "Jan-25", "Feb-25")]
)
def test_periods_across_the_columns_become_rows(read, corner, frequency, one, two):
    text = f"Sales\n{corner},{one},{two},Total\nA,1800,1900,3700\nB,3,-,3\nTotal,1803,1900,3703\n"
    table = unpivot(read(text), [0], Calendar(frequency))
    assert rows(table) == [["A", one, "1800"], ["A", two, "1900"], ["B", one, "3"], ["B", two, "-"]]
    assert table.rows.tolist() == [3, 3, 4, 4]
    assert "Total" in table.notes[-1]


@pytest.mark.parametrize(
    "header", [[2023, 2024, 2025], [datetime(2025, month, 1) for month in (1, 2, 3)]]
)
def test_a_workbooks_headers_may_be_numbers_or_dates(workbook, header):
    path = workbook(
        a=[["Plan", "draft"], ["series", *header], ["A", 1800, 1900, 2000], ["B", 1, 2, 3]]
    )
    table = unpivot(read_table(path), [0], Calendar("yearly"))
    assert table.cells[2].tolist() == [1800, 1900, 2000, 1, 2, 3]


def test_a_long_table_read_as_wide_says_what_is_wrong(read):
    with pytest.raises(UsageError, match="needs monthly periods as headers"):
        unpivot(read(CLEAN), [0], Calendar("monthly"))


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("cells", "last"),
    [
        (["1.234", "987", "2.500"], 2500),
        (["1.234", "987", "2.500"] * 200, 2500),
        ([*map(str, range(100, 999)), "2.500"], 2500),
        (["1.234", "3.125", "2.500"] * 200, 2.5),
        (["1.25", "987", "2.500"] * 200, 2.5),
    ],
    ids=["few", "repeated", "rare", "no whole number", "clear point"],
)
def test_a_files_size_does_not_change_its_numbers(read, monkeypatch, large, cells, last):
    monkeypatch.setattr(delimited, "_ARROW_FROM", 0 if large else 10**9)
    table = read("a,b\n" + "".join(f"x,{cell}\n" for cell in cells), numeric=["b"])
    assert read_numbers(table.cells[1], "b", known=table.decimal).values[-1] == last
    assert (table.cells[1].dtype == float) == (large and last == 2.5)
