"""A fault of the data in words: what is certain, then the likely reason as a question."""

from collections.abc import Callable

from ...text import counted, number, percent
from .closer_look import Finding
from .sides import Side

_HOURS = {"hour": 1, "half-hour": 2, "quarter-hour": 4}
_NAMES = {Side.ACTUAL: "actual", Side.FORECAST: "forecast"}


def fault_sentence(
    found: Finding, label: Callable[[int], str], noun: str, revised: str
) -> tuple[str, Side, str]:
    """The text, the side to look at, and the summary. `revised` is the text for that cause."""
    start, end, side = label(found.start), label(found.end), found.side or found.side_by_models
    if found.start == found.end:
        when, tense = f"in {start}", "is" if found.ongoing else "was"
    elif found.ongoing:
        when = f"throughout, since {start} or earlier" if found.throughout else f"since {start}"
        tense = "has been"
    else:
        when, tense = f"from {start} to {end}", "was"
    span = when if not found.ongoing else "throughout" if found.throughout else f"since {start}"
    look = f" Look at the {_NAMES[side]}, which is what changed." if found.side else ""
    if side and not found.side:
        missed = "missed it too" if side == Side.ACTUAL else "were close"
        look = f" Look at the {_NAMES[side]}: other models {missed}."

    match found.cause:
        case "zeros":
            subject = f"The actual {tense}"
            if found.start != found.end:
                subject = f"The actuals {'have been' if found.ongoing else 'were'}"
            stopped = "Has their feed stopped" if found.ongoing else "Was their feed down"
            text = f"{subject} zero {when}, against a forecast of {number(found.forecast)}."
            return f"{text} Look at the actuals. {stopped}?", Side.ACTUAL, f"actuals at zero {span}"
        case "units":
            large, small = ("forecast", "actual") if found.size > 1 else ("actual", "forecast")
            times = number(max(found.size, 1 / found.size))
            text = f"The {large} {tense} about {times} times the {small} {when}."
            ask = "Are they in different units?" if found.throughout else "Did the units change?"
            return f"{text}{look} {ask}", side, f"{large}s {times} times their {small}s {span}"
        case "sign":
            text = (
                f"The forecast {tense} about the negative of the actual {when}: "
                f"{number(found.forecast)} against {number(found.actual)}."
            )
            return f"{text}{look} Is a sign reversed?", side, f"a reversed sign {span}"
        case "revised":
            return revised, Side.ACTUAL, "a breach that revisions made"
        case "frozen":
            side = Side.ACTUAL if found.size else Side.FORECAST
            value = number(found.actual if found.size else found.forecast)
            text = f"The {_NAMES[side]} {tense} frozen at {value} {when}, and used to move."
            ask = "Is its feed repeating a value?" if found.size else "Has its job stopped?"
            name = _NAMES[side]
            return f"{text} Look at the {name}. {ask}", side, f"{name}s frozen {span}"
        case "shifted":
            text, delay = _shifted(round(found.size), noun, when)
            return text, Side.FORECAST, f"forecasts {delay}"
    return (
        f"The newest actual, {number(found.actual)} for {end}, is only {percent(found.size, 0)} of "
        f"its forecast, after {noun}s that were close. Look at the actual. Is it only partly "
        "loaded?",
        Side.ACTUAL,
        f"actuals that look partly loaded in {end}",
    )


def _shifted(lag: int, noun: str, when: str) -> tuple[str, str]:
    """The text, and a few words such as "one day late"."""
    steps, per_hour = abs(lag), _HOURS.get(noun)
    if per_hour and not steps % per_hour:
        steps, noun = steps // per_hour, "hour"
    if noun == "hour" and steps == 24:
        steps, noun = 1, "day"
    span = f"one {noun}" if steps == 1 else counted(steps, noun)
    way, other = ("late", "before") if lag > 0 else ("early", "after")
    ask = "Are its periods labelled wrongly"
    if noun.endswith("hour"):
        ask = "Are the two in different time zones"
    elif lag > 0:
        ask += ", or does it only repeat the actuals"
    return (
        f"The forecast runs {span} {way} {when}: it fits the actual of {span} {other} far better. "
        f"Look at the forecast. {ask}?",
        f"{span} {way}",
    )
