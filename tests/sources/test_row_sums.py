"""The regular whole read of a large table is a checksum, unless that shows a change."""

import pytest
import sqlalchemy as sa

from theil_core.pipeline import whole_reads
from theil_core.sources.checksums import Checksums


@pytest.fixture
def large(project_on_each_source, monkeypatch):
    """Loaded in two pulls, so that its sum was added up from two ranges."""
    monkeypatch.setattr(whole_reads, "_LEAST_SUMMED", 10)
    project = project_on_each_source
    project.configure('grace = "never"')
    project.pairs(range(100, 111), [100] * 11)
    project.run()
    project.wait(days=1)
    project.actuals([111], first=12)
    project.run()
    return project


def test_rows_are_fetched_only_every_fourth_time(large):
    read = []
    for _ in range(5):
        large.wait(days=7)
        read.append(large.run().actuals.read)
    assert read == [0, 0, 0, 12, 0]
    assert large.run(full=True).actuals.read == 12


def test_new_rows_are_pulled_in_the_run_that_checks(large):
    large.wait(days=7)
    large.actuals([112], series="B", first=12)
    counts = large.run().actuals
    assert (counts.read, counts.new) == (1, 1)


@pytest.mark.parametrize(
    ("change", "revised", "withdrawn"),
    [
        ("update actuals set value = value + 0.000001 where value = 103", 1, 0),
        ("update actuals set value = 207 - value where value in (103, 104)", 2, 0),
        ("delete from actuals where value = 103", 0, 1),
    ],
)
def test_a_change_behind_the_cursor_is_found(large, change, revised, withdrawn):
    large.sql(change)
    large.wait(days=1)
    assert large.run().actuals.read == 0
    large.wait(days=6)
    counts = large.run().actuals
    assert (counts.revised, counts.withdrawn) == (revised, withdrawn)


def test_a_late_row_that_is_deleted_again_is_found(large):
    large.sql(
        "insert into actuals (series, period, value, updated_at) "
        "select 'B', period, value, updated_at from actuals where value = 111"
    )
    assert large.run().actuals.new == 1
    large.wait(days=1)
    large.actuals([5], series="C", first=12)
    large.run()
    large.sql("delete from actuals where series = 'B'")
    large.wait(days=7)
    assert large.run().actuals.withdrawn == 1


def test_where_the_sum_fails_the_rows_are_fetched(large, monkeypatch):
    monkeypatch.setattr(Checksums, "row_sum", lambda self, where, _: self._ask(where, sa.func.no()))
    large.wait(days=7)
    assert large.run().actuals.read == 12
