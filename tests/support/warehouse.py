"""Simulated demand in a source database, a month at a time, and what a store makes of it."""

import csv
import random
import re
from collections import Counter
from datetime import UTC, date, datetime

import sqlalchemy as sa

RECIPIENTS = ("ada@example.com", "bob@example.com")
FIRST_MONTH = 2023 * 12
HISTORY = 8

_tables = sa.MetaData()
_actuals, _forecasts = (
    sa.Table(
        name,
        _tables,
        sa.Column("series", sa.Text),
        sa.Column("period", sa.Date),
        sa.Column("value", sa.Double),
        sa.Column("cursor", sa.Integer),
        *extra,
    )
    for name, extra in (
        ("actuals", ()),
        ("forecasts", (sa.Column("model", sa.Text), sa.Column("horizon", sa.Integer))),
    )
)


def _day(month):
    return date(month // 12, month % 12 + 1, 1)


class Warehouse:
    """Forecasts go wrong and right again at random, and past actuals are revised."""

    def __init__(self, url, seed=0, series=12):
        self._engine = sa.create_engine(url, poolclass=sa.NullPool)
        self._draw = random.Random(seed)
        self._names = [f"sku-{number:02}" for number in range(series)]
        self._bias = {(name, model): 0 for name in self._names for model in ("ets", "gbm")}
        self._month = FIRST_MONTH
        _tables.drop_all(self._engine)
        _tables.create_all(self._engine)
        for _ in range(HISTORY):
            self.advance()

    @property
    def now(self):
        """Just after the newest actuals came in."""
        return datetime(self._month // 12, self._month % 12 + 1, 3, tzinfo=UTC)

    def advance(self):
        draw, month = self._draw, self._month
        for key, bias in self._bias.items():
            if draw.random() < (0.6 if bias else 0.12):
                self._bias[key] = 0 if bias else draw.choice((-30, 25))
        actuals = [
            {"series": name, "period": _day(month), "value": draw.gauss(100, 2), "cursor": month}
            for name in self._names
        ]
        forecasts = [
            {"series": name, "model": model, "period": _day(month + horizon), "horizon": horizon}
            | {"value": 100 + bias + horizon, "cursor": month}
            for (name, model), bias in self._bias.items()
            for horizon in (1, 2)
        ]
        revised = _actuals.update().filter_by(
            series=draw.choice(self._names), period=_day(month - 1)
        )
        with self._engine.begin() as connection:
            connection.execute(revised.values(value=draw.gauss(100, 10), cursor=month))
            connection.execute(_actuals.insert(), actuals)
            connection.execute(_forecasts.insert(), forecasts)
        self._month += 1


def write_project(folder, source, store, smtp_port, *, top="", execution="", extra=""):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "theil.toml"
    path.write_text(f"""
        frequency = "monthly"
        store = "{store}"
        {top}
        [[actuals]]
        url = "{source}"
        table = "actuals"
        [[forecasts]]
        url = "{source}"
        table = "forecasts"
        [[rules]]
        window = 3
        [[rules]]
        name = "lasting"
        window = 3
        for_periods = 2
        match = {{ model = "gbm" }}
        to = "cy@example.com"
        [email]
        host = "127.0.0.1"
        port = {smtp_port}
        security = "none"
        from = "theil@example.com"
        to = {list(RECIPIENTS)}
        [execution]
        partition_size = 4
        {execution}
        {extra}
    """)
    return path


_NAMED = "join theil_series s on s.id = series_id"
_MODELLED = f"{_NAMED} left join theil_model m on m.id = model_id"
_QUERIES = {
    "actuals": f"select s.name, period, version, value, status from theil_actual {_NAMED}",
    "forecasts": "select s.name, m.name, period, horizon, version, value, status "
    f"from theil_forecast {_MODELLED}",
    "scores": "select s.name, m.name, rule, n, last_period, band, value, mae, diagnosis "
    f"from theil_standing {_MODELLED}",
    "alerts": "select s.name, m.name, kind, rule, state, since, period, value, opened_value, "
    f"reason, cause, baseline from theil_alert {_MODELLED}",
    "unsent": "select subject from theil_message where state <> 'sent'",
}


def contents(store):
    """What a store holds on its series, without the ids and times that differ between runs."""
    with sa.create_engine(store, poolclass=sa.NullPool).connect() as connection:
        return {
            name: Counter(map(tuple, connection.exec_driver_sql(query)))
            for name, query in _QUERIES.items()
        }


def news(messages):
    """How often each recipient was told each thing about a series. Twins count once."""
    told = Counter()
    for message in {each["Message-ID"]: each for each in messages}.values():
        for attached in message.iter_attachments():
            # Entries were folded, and only the list names every alert.
            rows = csv.reader(attached.get_content().splitlines()[1:])
            told.update((*message.recipients, *row) for row in rows if row[3])
        if any(message.iter_attachments()):
            continue
        text = message.get_body(("plain",)).get_content().replace("\r", "")
        topic = series = ""
        for heading, entry, also in re.findall(
            r"^(?:([A-Z][A-Z :]+?)(?: \(\d.*\))?$|\* (.*\n  .*?)alert \d+|  - (Also.*?)alert \d+)",
            text,
            re.M,
        ):
            if heading:
                topic = heading
            else:
                assert topic, f"No heading was recognized above {entry}"
                series = entry or series
                told[*message.recipients, topic, series, also] += 1
    return told
