"""The regular whole read of a large table is a checksum, unless that shows a change."""

import pytest

from theil_core.pipeline import whole_reads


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
