import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from tests.support.project import Project
from theil_core.errors import BusyError, UsageError
from theil_core.records.version_rows import VERSION
from theil_core.store import bulk, lock, runs, schema, upgrade, versions
from theil_core.store.database import Store


def test_the_migrations_build_the_tables_of_the_schema(project_on_each_store):
    with Store.of(project_on_each_store.config) as store:
        upgrade.upgrade(store)
        with store.read() as session:
            context = MigrationContext.configure(
                session, opts={"version_table": schema.VERSION_TABLE}
            )
            assert compare_metadata(context, schema.metadata) == []
            inspector = sa.inspect(session)
            for table in schema.metadata.tables.values():
                key = inspector.get_pk_constraint(table.name)["constrained_columns"]
                assert key == table.primary_key.columns.keys()
    assert ScriptDirectory.from_config(upgrade._alembic()).get_current_head() == schema.REVISION


def test_a_partition_is_found_by_its_index_straight_after_a_load(tmp_path, postgres_url):
    table = schema.series_model
    with Store.of(Project(tmp_path, store=postgres_url).config) as store:
        upgrade.upgrade(store)
        with store.write() as session:
            session.exec_driver_sql(f"insert into {table} select generate_series(1, 100000), 1")
            select = sa.select(table).where(bulk.among(table.c.series_id, range(5000, 6000)))
            text = select.compile(session, compile_kwargs={"literal_binds": True})
            assert "Index" in str(bulk.select_text(session, f"explain {text}"))
            assert len(bulk.select_rows(session, select)) == 1000


def test_the_ends_of_a_history_are_found_without_reading_it(tmp_path, postgres_url):
    table = schema.forecast
    with Store.of(Project(tmp_path, store=postgres_url).config) as store:
        upgrade.upgrade(store)
        with store.write() as session:
            rows = np.zeros(1000 * 200, VERSION)
            rows["series"], rows["period"] = np.divmod(np.arange(len(rows)), 200)
            rows["model"] = rows["horizon"] = 1
            versions.append(session, "actuals", rows[150::200])
            versions.append(session, "forecasts", rows)
            versions.add_models(session, rows[::200])
            _, tracks = versions.extents(session, np.arange(100), 150, np.zeros(100, int))
            assert tracks[["first", "last", "shortest"]].tolist() == [(0, 150, 1)] * 100
            read = f"select pg_stat_get_xact_tuples_returned('{table}_pkey'::regclass)"
            assert 100 <= session.exec_driver_sql(read).scalar() <= 5 * 100


def test_a_store_can_share_a_database_with_its_sources(tmp_path, store_url):
    project = Project(tmp_path, store=store_url, source=store_url)
    project.pairs([100] * 3, [150] * 3)
    assert project.run().opened == 1


def test_the_views_give_readable_names_and_times(project_on_each_store):
    project = project_on_each_store
    project.pairs([100] * 3, [150] * 3)
    project.run()
    ((*row, start, known),) = project.stored(
        "select series, model, period, horizon, value, status, source, period_start, known_since "
        "from theil_view_forecasts where period = '2024-02'"
    )
    assert row == ["A", "m", "2024-02", 1, 150, "stored", "forecasts"]
    times = [datetime.fromisoformat(str(each)) for each in (start, known)]
    assert [each.replace(tzinfo=each.tzinfo or UTC) for each in times] == [
        datetime(2024, 2, 1, tzinfo=UTC),
        project.now,
    ]
    assert project.stored("select series, state, period from theil_view_alerts") == [
        ("A", "open", "2024-03")
    ]
    assert project.stored("select run, outcome from theil_view_runs") == [(1, "done")]


def test_a_store_from_a_newer_version_is_refused_untouched(project_on_each_store):
    project = project_on_each_store
    project.run()
    with Store.of(project.config) as store, store.write() as session:
        session.exec_driver_sql("update theil_version set version_num = '9999'")
    before = store.file and store.file.read_bytes()
    for ask in (project.run, project.scores):
        with pytest.raises(UsageError, match="from a newer theil-monitor"):
            ask()
    assert project.stored("select count(*) from theil_run") == [(1,)]
    assert before == (store.file and store.file.read_bytes())


@pytest.mark.parametrize("fails", [False, True])
def test_a_sqlite_store_is_backed_up_and_migrated_whole_or_not_at_all(project, monkeypatch, fails):
    project.pairs([100], [150])
    project.run()
    later = project.folder / "later"
    later.mkdir()
    (later / "next.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'next', '{schema.REVISION}'\n"
        f"def upgrade():\n    op.execute('create table added (x)')\n    assert not {fails}\n"
    )
    settings, old = upgrade._alembic(), schema.REVISION
    ours = f"{settings.get_main_option('script_location')}/versions"
    settings.set_main_option("path_separator", "newline")
    settings.set_main_option("version_locations", f"{ours}\n{later}")
    monkeypatch.setattr(upgrade, "_alembic", lambda: settings)
    monkeypatch.setattr(schema, "REVISION", "next")
    if fails:
        with pytest.raises(AssertionError):
            project.scores()
    else:
        assert project.score()["mae"] == 50
    added = project.stored("select count(*) from sqlite_master where name = 'added'")
    assert (added, project.stored("select * from theil_version")) == (
        [(not fails,)],
        [(old if fails else "next",)],
    )
    with closing(sqlite3.connect(project.folder / f"theil.db.format-{old}.bak")) as backup:
        assert backup.execute(
            "select * from theil_version, (select value from theil_actual)"
        ).fetchall() == [(old, 100)]


def test_a_file_that_is_no_database_is_refused_untouched(project):
    (project.folder / "theil.db").write_text("a shopping list, long enough to have a header")
    assert "not a database" in project.theil("run", status=1).stderr
    assert (project.folder / "theil.db").read_text().startswith("a shopping list")


def test_the_lock_keeps_a_second_run_out_and_dies_with_its_process(
    project_on_each_store, monkeypatch
):
    project = project_on_each_store
    holder = (
        "import sys; from theil_core.config import load; from theil_core.store import database, "
        "lock\n"
        "with lock.exclusive(database.Store.of(load(sys.argv[1]))): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holder, project.path], **pipes) as process:
        process.stdout.readline()
        with monkeypatch.context() as patch, pytest.raises(BusyError, match="Another run"):
            patch.setattr(lock, "_PATIENCE", 0.1)
            project.run()
        process.send_signal(signal.SIGKILL)
    assert project.run().run == 1


def test_a_run_cannot_write_once_a_later_one_has_begun(project_on_each_store):
    project = project_on_each_store
    earlier = project.run().run
    with Store.of(project.config) as store:
        with store.write(earlier) as session:
            runs.begin(session, project.config, project.now)
        with pytest.raises(BusyError), store.write(earlier):
            pass


def test_a_store_copied_to_postgresql_carries_on_where_it_was(project, postgres_url):
    project.pairs([100] * 3, [150] * 3)
    project.pairs([0] * 3, [1] * 3, series="infinite")
    project.run()
    project.overwrite("actuals", 1, 90)
    project.run()
    before = project.scores(), project.scores(release="first"), project.alerts(every=True)
    project.theil("copy-store", "${TARGET}", env={"TARGET": postgres_url})
    assert "already holds a store" in project.theil("copy-store", postgres_url, status=2).stderr

    project.store = postgres_url
    project.configure()
    assert (project.scores(), project.scores(release="first"), project.alerts(every=True)) == before
    idle = project.run()
    assert (idle.run, idle.actuals.read, idle.scored, idle.sent) == (3, 0, 0, 0)
    project.pairs([100] * 3, [150] * 3, series="new", model="other")
    assert project.run().opened == 1
