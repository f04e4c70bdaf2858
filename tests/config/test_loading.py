from datetime import timedelta

import pytest

from theil_core.config import load
from theil_core.config.loading import rule_from_flags
from theil_core.config.secrets import redact
from theil_core.errors import UsageError

SOURCES = '[[actuals]]\nfile = "a.csv"\n[[forecasts]]\nfile = "f.csv"\n'


@pytest.fixture
def loaded(tmp_path):
    def write(top="", end="", sources=SOURCES, frequency='frequency = "monthly"'):
        (tmp_path / "theil.toml").write_text(f"{frequency}\n{top}\n{sources}{end}", "utf-8-sig")
        return load(tmp_path / "theil.toml")

    return write


def test_only_the_frequency_and_sources_are_required(loaded, tmp_path):
    config = loaded()
    (rule,) = config.rules
    assert (rule.name, rule.metric, rule.above, rule.clear_at) == ("theil", "theil", 0.1, 0.09)
    assert (config.reports, config.schedule) == (tmp_path / "reports", "0 7 * * *")


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"frequency": ""}, "frequency: is required"),
        ({"frequency": 'frequency = "month"'}, "'monthly'"),
        ({"frequency": "frequency = monthly"}, "not valid TOML"),
        ({"top": 'timzone = "UTC"'}, 'Did you mean "timezone"?'),
        ({"top": 'timezone = "Europe/Pariss"'}, 'Did you mean "Europe/Paris"?'),
        ({"top": 'schedule = "every day"'}, '"0 7 * * *"'),
        ({"top": 'schedule = "61 7 * * *"'}, "is no schedule"),
        ({"top": 'store = "${THEIL_UNSET}"'}, "THEIL_UNSET, which is not set"),
        ({"top": 'grace = "soon"'}, "is no duration"),
        ({"sources": '[[actuals]]\nfile = "a.csv"\n'}, "[[forecasts]]"),
        ({"sources": SOURCES.replace("[[actuals]]", "[actuals]")}, "double brackets"),
        ({"end": 'table = "t"'}, 'forecasts[1]: give exactly one of "table"'),
        ({"end": 'columns = { periode = "x" }'}, 'forecasts[1].columns: unknown key "periode"'),
        ({"end": 'columns = { released = "x" }'}, '"released" is for actuals'),
        ({"end": "[[rules]]\nabove = 10"}, "for 10% write 0.1"),
        ({"end": '[[rules]]\nabove = "10%"'}, "rules[1].above"),
        ({"end": "[[rules]]\nclear_at = 0.2"}, '"clear_at" is over "above"'),
        ({"end": '[[rules]]\nmetric = "thiel"'}, 'Did you mean "theil"?'),
        ({"end": "[[rules]]\nwindow = 2"}, 'Lower "min_points"'),
        ({"end": "[[rules]]\n[[rules]]"}, 'two rules are named "theil"'),
        ({"end": '[[rules]]\nmatch = { serie = "x" }'}, 'Did you mean "series"?'),
        ({"end": '[email]\nhost = "h"\nto = "a@b.c"'}, 'needs "from"'),
        ({"end": '[email]\nhost = "h"\nfrom = "a@b.c"'}, 'Set "to"'),
        ({"end": '[email]\nto = "a@b.c, d@e.f"'}, "Give several as a list"),
        ({"end": '[execution]\ndask = "tcp://127.0.0.1:1"'}, "cannot share a SQLite store"),
    ],
)
def test_a_mistake_is_named_with_its_cure(loaded, parts, said):
    with pytest.raises(UsageError) as caught:
        loaded(**parts)
    assert said in str(caught.value) and len(str(caught.value).splitlines()) == 1


def test_a_password_from_the_environment_may_hold_any_character(loaded, monkeypatch):
    monkeypatch.setenv("SECRET", "p@ss/w:rd")
    config = loaded('store = "postgresql://u:${SECRET}@h/db"', 'model_name = "$${SECRET}"')
    assert config.store.get_secret_value() == "postgresql://u:p%40ss%2Fw%3Ard@h/db"
    assert config.forecasts[0].model_name == "${SECRET}"
    assert config.redact("refused p@ss/w:rd") == "refused ***"
    assert "w%3Ard" not in repr(config)


def test_urls_are_masked_even_if_they_are_not_the_projects():
    said = redact("at mysql://u:pw@h/db and x://h/db?password=pw&a=1")
    assert said == "at mysql://u:***@h/db and x://h/db?password=***&a=1"


def test_a_password_is_masked_after_a_user_name_that_is_an_address(loaded):
    config = loaded('store = "postgresql://ann@example.com:hunter22@h:5432/db"')
    assert config.redact("refused hunter22 at h:5432") == "refused *** at h:5432"
    assert redact("x://ann@example.com:pw@h/db") == "x://ann@example.com:***@h/db"


def test_naming_the_kind_that_a_rule_has_keeps_its_settings(loaded):
    config = loaded(end='[[rules]]\nmetric = "mape"\nabove = 0.3\nwindow = 6')
    rule = rule_from_flags(config, {"kind": "threshold"})
    assert (rule.metric, rule.above, rule.window) == ("mape", 0.3, 6)


def test_durations_and_calendars_are_written_in_words(loaded):
    config = loaded('year_ends = "June"\nweek_starts = "sun"', 'lookback = "1h30m"')
    assert (config.year_ends, config.week_starts) == (6, 6)
    assert config.forecasts[0].lookback == timedelta(minutes=90)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_file_from_windows_with_capitals_and_quoted_numbers_is_read(tmp_path, encoding):
    sources = '[[actuals]]\nfile = "Łódź.csv"\naggregate = "Sum"\n[[forecasts]]\nfile = "f.csv"\n'
    text = f'frequency = "Monthly"\n{sources}[[rules]]\nwindow = "12"\nabove = "0.15"\n'
    (tmp_path / "theil.toml").write_text(text, encoding=encoding, newline="\r\n")
    config = load(tmp_path / "theil.toml")
    (rule,), (actuals,) = config.rules, config.actuals
    assert (config.frequency, rule.window, rule.above) == ("monthly", 12, 0.15)
    assert (actuals.file, actuals.aggregate) == ("Łódź.csv", "sum")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("x" + ".x" * 5000 + " = 1", "nested too deeply"),
        ("x = " + "9" * 5000, "not valid TOML"),
    ],
    ids=["lists", "tables", "digits"],
)
def test_a_file_that_is_too_much_for_the_parser_gets_a_message(tmp_path, line, words):
    (tmp_path / "theil.toml").write_text(line)
    with pytest.raises(UsageError, match=words):
        load(tmp_path / "theil.toml")
