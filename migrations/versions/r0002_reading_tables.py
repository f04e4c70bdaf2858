"""More calendars, doubts, tallies, causes, exclusions, totals, quantiles and scales."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_UNSTAMPED = -(2**62)


def upgrade() -> None:
    _reading_tables()
    _undelivered_alerts()
    _causes_and_exclusions()
    _totals()
    _when_periods_were_known()
    _actions_on_alerts()
    _longer_views()
    _view_of_totals()
    _quantiles_and_scales()


def _reading_tables() -> None:
    for table, column in (("theil_calendar", "settings"), ("theil_standing", "doubts")):
        op.add_column(table, sa.Column(column, sa.Text, nullable=False, server_default=""))
    doubtful = sa.text("doubts <> ''")
    op.create_index(
        "theil_standing_doubts",
        "theil_standing",
        ["doubts"],
        sqlite_where=doubtful,
        postgresql_where=doubtful,
    )
    key = ("series_id", "model_id", "period", "horizon", "source_id")
    op.create_table(
        "theil_tally",
        *(sa.Column(name, sa.Integer, nullable=False) for name in (*key, "source_rows", "dates")),
        sa.Column("fault", sa.SmallInteger, nullable=False),
        sa.PrimaryKeyConstraint(*key),
        sqlite_with_rowid=False,
    )


def _undelivered_alerts() -> None:
    op.create_table(
        "theil_untold",
        sa.Column("message_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("alerts", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.execute(
        "insert into theil_note (name, value) select 'untraced', 'yes' "
        "where exists (select 1 from theil_message)"
    )


def _causes_and_exclusions() -> None:
    for table, column in (
        ("theil_standing", sa.Column("cause", sa.Text, nullable=False, server_default="")),
        ("theil_standing", sa.Column("onset", sa.Integer)),
        ("theil_standing", sa.Column("until", sa.Integer)),
        ("theil_standing", sa.Column("summary", sa.Text, nullable=False, server_default="")),
        ("theil_standing", sa.Column("departures", sa.LargeBinary)),
        ("theil_alert", sa.Column("cause", sa.Text)),
        ("theil_alert", sa.Column("onset", sa.Integer)),
        ("theil_alert", sa.Column("until", sa.Integer)),
        ("theil_alert", sa.Column("summary", sa.Text)),
        ("theil_alert", sa.Column("baseline", sa.Double)),
        ("theil_alert", sa.Column("told_period", sa.Integer)),
        ("theil_alert", sa.Column("told_cause", sa.Text)),
    ):
        op.add_column(table, column)
    # Today's value, so that an upgrade tells nobody that an alert has got worse.
    op.execute(
        "update theil_alert set baseline = value, told_period = period where told is not null"
    )
    op.create_table(
        "theil_exclusion",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("series", sa.Text, nullable=False),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("starts", "ends")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("first", "last", "reason")),
        sa.Column("created", sa.BigInteger, nullable=False),
        sa.Column("lifted", sa.BigInteger),
        sa.Column("stage", sa.SmallInteger, nullable=False),
        sa.Column("author", sa.Text, nullable=False),
        sqlite_autoincrement=True,
    )


def _totals() -> None:
    op.add_column(
        "theil_series", sa.Column("level", sa.Text, nullable=False, server_default="series")
    )
    op.add_column("theil_standing", sa.Column("impact", sa.Double))
    op.add_column("theil_standing", sa.Column("breakdown", sa.Text))
    op.create_table(
        "theil_past_tags",
        sa.Column("series_id", sa.Integer, nullable=False),
        sa.Column("until", sa.BigInteger, nullable=False),
        sa.Column("tags", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("series_id", "until"),
        sqlite_with_rowid=False,
    )
    key = ("series_id", "model_id", "horizon", "period")
    op.create_table(
        "theil_total",
        *(sa.Column(name, sa.Integer, nullable=False) for name in (*key, "parts")),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("actual", "forecast")),
        sa.Column("sums", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint(*key),
        sqlite_with_rowid=False,
    )
    op.create_index("theil_total_period", "theil_total", ["period"])
    span = ("calendar_id", "low", "high")
    op.create_table(
        "theil_unsummed",
        *(sa.Column(name, sa.Integer, nullable=False) for name in span),
        sa.PrimaryKeyConstraint(*span),
        sqlite_with_rowid=False,
    )


def _when_periods_were_known() -> None:
    for column in ("first_known", "last_known"):
        op.add_column("theil_period", sa.Column(column, sa.BigInteger))
    versions = " union all ".join(
        f"select series_id, period, version, stamp, run_id from theil_{kind}"
        for kind in ("actual", "forecast")
    )
    known = f"case when v.version = 1 and v.stamp > {_UNSTAMPED} then v.stamp else r.started end"
    select = f"""
        select s.calendar_id, v.period, min({known}) as earliest, max({known}) as latest
        from ({versions}) v
        join theil_series s on s.id = v.series_id
        join theil_run r on r.id = v.run_id
        group by s.calendar_id, v.period"""
    connection = op.get_bind()
    if rows := [dict(row) for row in connection.execute(sa.text(select)).mappings()]:
        update = (
            "update theil_period set first_known = :earliest, last_known = :latest "
            "where calendar_id = :calendar_id and period = :period"
        )
        connection.execute(sa.text(update), rows)


def _actions_on_alerts() -> None:
    op.add_column("theil_silence", sa.Column("author", sa.Text, nullable=False, server_default=""))
    op.create_table(
        "theil_alert_action",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("alert_id", sa.Integer, nullable=False),
        sa.Column("made", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("action", "author", "note")),
        sqlite_autoincrement=True,
    )
    op.create_index("theil_alert_series", "theil_alert", ["series_id"])
    op.create_index("theil_alert_action_alert", "theil_alert_action", ["alert_id"])
    op.execute(
        "insert into theil_alert_action (alert_id, made, action, author, note) "
        "select id, acknowledged, 'Acknowledged', '', '' from theil_alert "
        "where acknowledged is not null order by id"
    )


def _longer_views() -> None:
    for view, columns in (
        ("scores", "nullif(t.cause, '') as cause, s.level"),
        ("alerts", "t.cause, s.level"),
        ("verdicts", "s.level"),
    ):
        _set_view(view, _with_columns(_select_of(view), columns))


def _select_of(view: str) -> str:
    select = sa.inspect(op.get_bind()).get_view_definition(f"theil_view_{view}")
    return re.sub(r"(?is)^\s*create view \w+ as ", "", select).rstrip("; ")


def _with_columns(select: str, columns: str) -> str:
    """New columns go last, which PostgreSQL allows even where a user's view builds on ours."""
    return re.sub(r"(?i)\s+from\s", f", {columns} from ", select, count=1)


def _set_view(view: str, select: str) -> None:
    connection, name = op.get_bind(), f"theil_view_{view}"
    if connection.dialect.name == "sqlite":
        op.execute(f"drop view if exists {name}")
    verb = "create" if connection.dialect.name == "sqlite" else "create or replace"
    connection.exec_driver_sql(f"{verb} view {name} as {select}")


def _view_of_totals() -> None:
    start = "to_timestamp(p.starts / 1e6)"
    if op.get_bind().dialect.name == "sqlite":
        start = "datetime(p.starts / 1000000, 'unixepoch')"
    select = f"""
        select s.name as series, s.level, c.frequency, m.name as model, p.label as period,
            {start} as period_start, nullif(t.horizon, 0) as horizon, t.actual, t.forecast, t.parts
        from theil_total t
        join theil_series s on s.id = t.series_id
        join theil_calendar c on c.id = s.calendar_id
        join theil_model m on m.id = t.model_id
        left join theil_period p on p.calendar_id = s.calendar_id and p.period = t.period
        where t.horizon >= 0 and t.parts > 0"""
    op.execute(f"create view theil_view_totals as {' '.join(select.split())}")


def _quantiles_and_scales() -> None:
    op.add_column("theil_model", sa.Column("quantile", sa.Double))
    every = _select_of("forecasts")
    _set_view("forecasts", f"{every} where m.quantile is null")
    _set_view("quantiles", f"{_with_columns(every, 'm.quantile')} where m.quantile is not null")
    sums = ("n", "latest_total", "latest_root", "first_total", "first_root")
    op.create_table(
        "theil_scale",
        sa.Column("series_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("terms", sa.Text, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("zeros_from", "until")),
        *(sa.Column(name, sa.Double, nullable=False) for name in sums),
        sqlite_with_rowid=False,
    )
