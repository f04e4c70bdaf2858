from datetime import datetime

import pytest

from theil_core.errors import UsageError
from theil_core.ingest.row_filter import RowFilter


def kept(wanted, *cells, **options):
    return RowFilter({"flag": wanted}, **options).keeps([cells]).tolist()


def test_true_matches_a_yes_a_time_or_a_number_but_no_spelling_of_no():
    yes = ["ja", True, 2, "1.00", "2025-03-01 10:00", datetime(9999, 12, 31), 1743379200]
    no = ["nee", "não", "off", "0.00", "0,0", "0000-00-00 00:00:00", None]
    assert kept([True], *yes, *no) == [True] * len(yes) + [False] * len(no)
    assert kept([False], *yes, *no) == [False] * len(yes) + [True] * len(no)


@pytest.mark.parametrize("wanted", [True, False])
def test_text_that_is_neither_true_nor_false_asks_for_a_list(wanted):
    with pytest.raises(UsageError, match=r'"flag" holds "inactive".*values to keep'):
        kept([wanted], "inactive")
    assert kept([wanted, "inactive"], "inactive") == [True]


def test_a_cell_never_matches_two_numbers():
    with pytest.raises(UsageError, match=r'"1,000".*decimal = '):
        kept([1], "1,000")
    assert [kept([each], "1,000", decimal=".") for each in (1, 1000)] == [[False], [True]]
    assert [kept([each], "1.000", decimal=",") for each in (1, 1000)] == [[False], [True]]
    assert kept([0.5], "0,5", "0.500", "1,000") == [True, True, False]
