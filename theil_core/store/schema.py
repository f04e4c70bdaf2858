"""The store's tables. Times are microseconds since 1970; the views make them readable.

Names start with `theil_` because a store may share a database with the sources.
"""

import sqlalchemy as sa

REVISION = "0002"
"""The Alembic revision that these tables describe."""
VERSION_TABLE = "theil_version"

metadata = sa.MetaData()
_TYPES = {"int": sa.Integer, "small": sa.SmallInteger, "big": sa.BigInteger, "float": sa.Double}
_TYPES |= {"text": sa.Text, "bool": sa.Boolean, "bytes": sa.LargeBinary}


def _table(name: str, key: str, *columns: str) -> sa.Table:
    """`key` lists the primary key. Columns are "name type", with a "?" if they may be null."""
    counted = key == "id"
    described = (column.split() for column in ", ".join(columns).split(", "))
    return sa.Table(
        f"theil_{name}",
        metadata,
        *(
            sa.Column(
                column,
                _TYPES[kind.rstrip("?")],
                nullable="?" in kind,
                autoincrement=counted and column == "id",
            )
            for column, kind in described
        ),
        sa.PrimaryKeyConstraint(*key.split()),
        # Ids are never reused, and rows with a natural key lie in its order.
        sqlite_autoincrement=counted,
        sqlite_with_rowid=counted or name == "standing",
    )


note = _table("note", "name", "name text, value text")
run = _table(
    "run", "id", "id int, started big, finished big?, outcome text, rules text, summary text"
)
# `settings` is JSON of whatever else shapes its periods, or empty.
calendar = _table(
    "calendar", "id", "id int, frequency text, week_starts int, year_ends int, settings text"
)
period = _table(
    "period",
    "calendar_id period",
    "calendar_id int, period int, label text, starts big",
    "first_known big?, last_known big?",  # when its first and its last version became known
)
# `due` is when it must next be scored: 0 once its data has changed.
series = _table(
    "series",
    "id",
    "id int, name text, calendar_id int, tags text, due big?, revised_run int?, level text",
)
# The tags that a series had up to a time.
past_tags = _table("past_tags", "series_id until", "series_id int, until big, tags text")
# Each level of a model's quantiles has its own row, so quantiles are stored like any forecast.
model = _table("model", "id", "id int, name text, quantile float?")
series_model = _table("series_model", "series_id model_id", "series_id int, model_id int")

source = _table(
    "source",
    "id",
    "id int, kind text, name text, mapping text, bookmark text",
    "earlier text",  # the spans of time in which it was in force before, as JSON
    "valid_from big, retired big?",
)
pull = _table("pull", "run_id source_id", "run_id int, source_id int, counts text, warnings text")
rejected = _table("rejected", "id", "id int, source_id int, run_id int, content text, reason text")

# These two only ever gain rows. They have no foreign keys, whose checks would triple a load.
_VERSION = "source_id int, version int, stamp big, value float, run_id int, status small"
actual = _table(
    "actual", "series_id period source_id stamp version", "series_id int, period int", _VERSION
)
forecast = _table(
    "forecast",
    "series_id model_id period horizon source_id stamp version",
    "series_id int, model_id int, period int, horizon int",
    _VERSION,
)

# How a period's source rows were counted, where they were not simply one value. No past is kept.
tally = _table(
    "tally",
    "series_id model_id period horizon source_id",
    "series_id int, model_id int, period int, horizon int, source_id int",
    "source_rows int, dates int, fault small",
)

# The present sums of each total. `sums` is a whole row of an array; the view reads the others.
total = _table(
    "total",
    "series_id model_id horizon period",
    "series_id int, model_id int, horizon int, period int",
    "parts int, actual float, forecast float, sums bytes",
)
# For `mase` and `rmsse`: a series' seasonal changes up to a period, added up. See EARLIER_CHANGES.
scale = _table(
    "scale",
    "series_id",
    "series_id int, terms text, zeros_from int, until int, n float",
    "latest_total float, latest_root float, first_total float, first_root float",
)
# The periods whose totals must be added up again.
unsummed = _table("unsummed", "calendar_id low high", "calendar_id int, low int, high int")

# Window scores and gaps are the present, worked out from the rows above; verdicts are the past.
window_score = _table(
    "standing",
    "series_id model_id rule",
    "series_id int, model_id int, rule text",  # the rule is empty where none matches
    "headline bool, n int, first_period int?, last_period int?, band text, value float?",
    "above bool, theil float?, u2 float?, me float?, mae float?, rmse float?, mape float?",
    "trail bytes, theil_trail bytes",  # the second is empty where it is the same as the first
    "last_actual float?, last_forecast float?, diagnosis text, warnings text, next_period int?",
    "next_forecast float?, safe_low float?, safe_high float?, at_risk bool, run_id int",
    "judged_period int?",  # `last_period` as it was when last judged
    "doubts text, cause text, onset int?, until int?, summary text, departures bytes?",
    "impact float?, breakdown text?",
)
gap = _table(
    "gap",
    "series_id model_id",
    "series_id int, model_id int",  # the model is 0 for the series as a whole
    "kind text, period int?, detail text, rules text",
)
verdict = _table(
    "verdict",
    "run_id series_id model_id rule",
    "run_id int, series_id int, model_id int, rule text",
    "period int?, n int, value float?, above bool",
)

alert = _table(
    "alert",
    "id",
    "id int, kind text, rule text, series_id int?, model_id int?, state text, metric text?",
    "value float?, threshold float?, period int?, since int?, streak int, opened big?",
    "opened_value float?, resolved big?, reason text?, detail text, acknowledged big?, terms text",
    "recipients text, told big?, owed bool",
    "cause text?, onset int?, until int?, summary text?",
    "baseline float?, told_period int?, told_cause text?",
)
# What people did about an alert.
alert_action = _table(
    "alert_action", "id", "id int, alert_id int, made big, action text, author text, note text"
)
silence = _table(
    "silence",
    "id",
    "id int, globs text, rule text, ends big, reason text, created big, author text",
)
exclusion = _table(
    "exclusion",
    "id",
    "id int, series text, starts big, ends big, first text, last text, reason text, created big",
    "lifted big?, stage small, author text",
)
message = _table(
    "message",
    "id",
    "id int, run_id int, recipient text, message_id text, subject text, body bytes, state text",
    "attempts int, settled big?, error text?",
)
# The alerts that a message announces, as JSON, until it has reached a person.
untold = _table("untold", "message_id", "message_id int, alerts text")
dated_report = _table(
    "edition",
    "folder",
    "folder text, run_id int, made big, series int, breaches int, opened int, resolved int",
    "linked text, written bool",
)

sa.Index("theil_rejected_source", rejected.c.source_id)
_DOUBTFUL = window_score.c.doubts != ""
# It is partial on PostgreSQL too. Saying so here would load that dialect in every run.
sa.Index(
    "theil_standing_doubts",
    window_score.c.doubts,
    sqlite_where=_DOUBTFUL,
)
sa.Index("theil_total_period", total.c.period)
sa.Index("theil_alert_state", alert.c.state, alert.c.owed)
sa.Index("theil_alert_series", alert.c.series_id)
sa.Index("theil_alert_action_alert", alert_action.c.alert_id)
sa.Index("theil_message_state", message.c.state)
