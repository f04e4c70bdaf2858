"""Every kind of alert and of gap in the data, defined once with the words for it."""

from dataclasses import dataclass
from typing import Literal

Tone = Literal["bad", "warning", "good", "neutral"]
CloseReason = Literal[
    "recovered", "revised", "corrected", "excluded", "rule_changed", "withdrawn", "ended"
]


@dataclass(frozen=True)
class Topic:
    """One section of a digest."""

    heading: str
    tone: Tone
    counted: str
    """In a subject: "{}" is the number of entries, and the plural follows a "|" if it differs."""
    alone: str
    """The whole subject where that entry is all the news; "{}" is its series."""


@dataclass(frozen=True, kw_only=True)
class AlertKind:
    name: str
    """As it is stored. An alert that belongs to no rule is listed under this name."""
    label: str
    has_rule: bool = False
    """A rule opens it, by the value of its metric."""
    opened: Topic
    worse: Topic | None = None
    """For a kind that is told again when it gets worse."""
    reminder: Topic
    recovered: Topic


# fmt: off
RUN_FAILED = AlertKind(
    name="run_failed",
    label="Run failed",
    opened=Topic("The run failed", "bad", "the run failed", "The run failed"),
    worse=Topic(
        "More of the run failed", "bad", "more of the run failed", "More of the run failed"
    ),
    reminder=Topic(
        "Reminder: runs still fail", "bad", "runs still fail", "Reminder: runs still fail"
    ),
    recovered=Topic("Runs work again", "good", "runs work again", "Runs work again"),
)
SCORE = AlertKind(
    name="score",
    label="Breach",
    has_rule=True,
    opened=Topic("New breaches", "bad", "{} new breach|{} new breaches", "{} is in breach"),
    worse=Topic("Worse than before", "bad", "{} got worse", "{} has got worse"),
    reminder=Topic(
        "Reminder: still in breach", "bad", "{} still in breach", "Reminder: {} is still in breach"
    ),
    recovered=Topic("Recovered", "good", "{} recovered", "{} has recovered"),
)
CHANGE = AlertKind(
    name="change",
    label="Change",
    has_rule=True,
    opened=Topic(
        "Errors have changed", "bad", "{} change in the errors|{} changes in the errors",
        "The errors of {} have changed",
    ),
    worse=SCORE.worse,
    reminder=Topic(
        "Reminder: errors still unusual", "bad", "{} still unusual",
        "Reminder: the errors of {} are still unusual",
    ),
    recovered=Topic(
        "No longer unusual", "good", "{} no longer unusual",
        "The errors of {} are no longer unusual"
    ),
)
OVERDUE = AlertKind(
    name="overdue",
    label="Overdue",
    opened=Topic("Actuals overdue", "warning", "{} series overdue", "Actuals overdue for {}"),
    reminder=Topic(
        "Reminder: actuals still overdue", "warning", "{} series still overdue",
        "Reminder: actuals still overdue for {}",
    ),
    recovered=Topic(
        "Actuals have arrived", "good", "actuals arrived for {} series",
        "Actuals have arrived for {}",
    ),
)
NO_FORECAST = AlertKind(
    name="no_forecast",
    label="No forecast",
    opened=Topic(
        "Forecasts missing", "warning", "{} forecast missing|{} forecasts missing",
        "Forecasts missing for {}",
    ),
    reminder=Topic(
        "Reminder: forecasts still missing", "warning",
        "{} forecast still missing|{} forecasts still missing",
        "Reminder: forecasts still missing for {}",
    ),
    recovered=Topic(
        "Forecasts have resumed", "good", "{} forecast resumed|{} forecasts resumed",
        "Forecasts have resumed for {}",
    ),
)
# fmt: on
ALERT_KINDS = {kind.name: kind for kind in (RUN_FAILED, SCORE, CHANGE, OVERDUE, NO_FORECAST)}
"""Most urgent first."""


@dataclass(frozen=True)
class GapKind:
    label: str
    heading: str
    closes_as: CloseReason | None = None
    """Why it closes the alert of an earlier gap. With None, it opens an alert of its own name."""


GAP_KINDS = {
    OVERDUE.name: GapKind(OVERDUE.label, "Actuals are overdue"),
    NO_FORECAST.name: GapKind(NO_FORECAST.label, "Actuals are arriving with no forecast"),
    "no_actuals": GapKind("No actuals", "Forecasts have met no actual", "withdrawn"),
    "never_forecast": GapKind("Never forecast", "Actuals have never had a forecast", "withdrawn"),
    "model_ended": GapKind("Model ended", "Models are no longer used", "ended"),
    "ended": GapKind("Ended", "Series have ended", "ended"),
}
