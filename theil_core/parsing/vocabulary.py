"""What people call their tables and columns."""

import re
from collections.abc import Sequence

from .dates.month_names import folded

# In each list the likelier names come first. A name matches as a whole word or run of words.
ACTUAL = (
    "actual actuals observed observation observations realized realised realization realizations "
    "outturn outcome truth y_true ist istwert realisiert realise reel real obs act actuales "
    "realizado realizada realizados consuntivo effettivo werkelijk gerealiseerd measured metered "
    "realiz 実績 实际 實際"
)
FORECAST = (
    "forecast forecasts forecasted fcst fc prediction predictions predicted pred yhat y_hat "
    "projection projections projected prognose prevision previsions previsione pronostico plan "
    "planned budget outlook estimate expected previsao previsto prevista previstos previstas "
    "pronosticado vorhersage voorspelling prognos 予測 预测 預測"
)
HISTORY = (
    "sales history demand usage consumption revenue orders historical train training vendas ventas "
    "hist ventes vendite absatz umsatz"
)
VALUE = (
    "value values units quantity qty amount sales demand close volume revenue load total wert "
    "valeur target valor menge qtd quantidade cantidad quantite"
)
FIGURES = f"{VALUE} {ACTUAL} {FORECAST} y"
PERIOD = (
    "period ds target target_date target_period valid_time forecast_for month week quarter date "
    "day time datetime timestamp ts year hour datum monat woche jahr mois periode fecha "
    "epiweek yearweek yearmonth yr data mes ano anio anno jaar annee periodo semana"
)
SERIES = "series unique_id series_id sku item product store location site customer account code id"
STATES = "status state type unit uom currency note notes comment source flag"
"""What describes a row, and never names its series."""
DROPPED = (
    "deleted delete removed void voided cancelled canceled tombstone obsolete geloscht storno "
    "storniert supprime annule annulee eliminado anulado anulada cancelado cancelada excluido "
    "annullato geannuleerd"
)
MODEL = "model method algorithm forecaster scenario modell modele"
HORIZON = (
    "horizon lead_time leadtime steps_ahead months_ahead weeks_ahead days_ahead hours_ahead "
    "quarters_ahead years_ahead periods_ahead lead_days lead_hours"
)
STEPS = "h lead step lag"
CUTOFF = "cutoff cut_off train_end last_observed"
ISSUED = (
    "issued issue origin made vintage as_of asof forecast_date run created generated published "
    "snapshot"
)
RELEASED = "released release as_of asof vintage published extract extracted"
CURSOR = "cursor updated modified changed last_update loaded ingested inserted synced"

_CODES = {"id", "code", "cod", "cd", "codigo", "nr", "nbr", "key", "sk", "fk", "pk"}
_STEMS = {"forecast", "fcst", "prognose", "hist"}
_NUMBERED = re.compile(r"(?<=[a-z]{3})[0-9]+(?=_|$)")
_ENDS = "end ending ends ended he hourending endtime until bis ende fin"
_DERIVED = (
    "lo hi low high lower upper median std error err accuracy bias variance diff delta mape "
    "wape mae rmse residual deviation difference se ci ape "
    r"[pq]\d\d?"
)
_INTERVAL = re.compile(rf"(?:^|_)(?:{_DERIVED.replace(' ', '|')})(?:_|$)")


def words(name: str) -> str:
    """A name as lower-case words: `ActualLoad [MW]` gives `actual_load_mw`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return "_".join(re.findall(r"[^\W_]+", folded(spaced)))


def name_match(name: str, vocabulary: str) -> float:
    """Over 1 if the name is in the vocabulary, over 0 if a part of it is, else 0."""
    said = words(name)
    parts = f"_{said}_ _{_NUMBERED.sub('', said)}_"

    def is_part(word: str) -> bool:
        # Chinese and Japanese have no spaces, and some stems mean one thing in any compound.
        anywhere = word in _STEMS or not word.isascii()
        return word in said if anywhere else len(word) > 1 and f"_{word}_" in parts

    ranks = enumerate(vocabulary.split())
    return max(
        ((said == word) + 1 / (rank + 2) for rank, word in ranks if said == word or is_part(word)),
        default=0,
    )


def subject(name: str) -> set[str]:
    """What a column measures: "units", of "Actual Units" and of "units_forecast"."""
    return set(words(name).split("_")) - set(f"{ACTUAL} {FORECAST}".split())


def own_forecasts(actual: str, actuals: Sequence[str], forecasts: Sequence[str]) -> list[str]:
    """The forecasts that belong to one of several actuals.

    "Forecast Revenue" belongs to "Actual Revenue", and not to "Actual Units".
    """

    def owner(forecast: str) -> str | None:
        fitting = (each for each in actuals if subject(each) and subject(each) <= subject(forecast))
        return max(fitting, key=lambda each: (len(subject(each)), each == actual), default=None)

    owners = {forecast: owner(forecast) for forecast in forecasts}
    wanted = actual if actual in owners.values() else None
    return [forecast for forecast in forecasts if owners[forecast] == wanted]


def without_level(name: str) -> str:
    """A median's column name without its level: "load" for `load_q0.500` or `load 0.5`."""
    return re.sub(r"[ _]q?0\.50*$", "", name)


def is_interval(name: str) -> bool:
    """Whether a column bounds or judges a forecast, as Nixtla's `ETS-lo-90` does."""
    return bool(_INTERVAL.search(words(name)))


def says_end(name: str) -> bool:
    """Whether a column's name says that its times are the ends of their periods."""
    return bool(name_match(name, _ENDS)) and not name_match(name, "start begin beginning from von")


def is_code(name: str) -> bool:
    """Whether a column's name says that its numbers are names, as `ID_Produto` does."""
    said = words(name).split("_")
    return (
        name_match(name, f"{SERIES} {MODEL} index version dept region") > 1
        or (len(said) > 1 and said[-1] in _CODES | {"no", "number"})
        or said[0] in _CODES - {"nr", "nbr"}
        or words(name).startswith(("unnamed", "index_level"))
        or bool(name_match(name, CURSOR))
    )
