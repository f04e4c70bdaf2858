"""A pattern in the errors, in a sentence or two. Facts are stated; a guess is a question."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from ...causes import Cause
from ...metrics.pairs import Flags
from ...metrics.sums import Sums
from ...text import counted, in_points, number, percent
from .closer_look import Finding
from .fault_sentences import fault_sentence
from .patterns import ErrorPatterns, Pattern
from .sides import Side

Label = Callable[[int], str]

_SIDES: tuple[Literal["actual", "forecast"] | None, ...] = (None, "actual", "forecast")
_TRIFLING = 0.1
"""An error under this share of the threshold needs no explaining."""
_ALIKE = 1.3
_HOPELESS = 0.5
"""Where the other errors are this large, as in slow sales, an outlier is blamed on neither side."""
_OF_LEVELS = ("high", "zeros", "incomplete")
"""Findings that say nothing of growth rates."""
_NOISE, _BIAS, _SINCE, _UNTIL, _OUTLIER, _SWINGS, _RUNS = map(int, Pattern)


class Words(NamedTuple):
    """A `Diagnosis` without its warnings."""

    cause: Cause
    text: str
    side: Literal["actual", "forecast"] | None = None
    onset: int | None = None
    until: int | None = None
    summary: str = ""


class Wording:
    """The diagnosis of each group, from its window's pattern and from any closer look."""

    def __init__(
        self,
        sums: Sums,
        found: ErrorPatterns,
        label: Label,
        noun: str,
        threshold: float,
        flagged: Flags,
        growth: bool,
    ) -> None:
        """The errors of `growth` rates are given in points, since a share of a rate says little."""
        self._growth = growth
        self._sums, self._found, self._label, self._noun = sums, found, label, noun
        self._threshold = threshold
        columns = (
            sums.rmse <= 1e-14 * sums.actual_rms,
            ~flagged & (sums.theil < _TRIFLING * min(threshold, 0.1)),
            found.pattern,
            sums.pairs.periods[found.row],
            found.row > sums.starts,
            sums.theil,
        )
        self._rows = list(zip(*(column.tolist() for column in columns), strict=True))

    def of(self, group: int, finding: Finding | None, revised: str | None) -> Words:
        """`revised` is the group's diagnosis if revisions made its breach."""
        exact, trifling, pattern, period, later, theil = self._rows[group]
        noun = self._noun
        if exact:
            return Words("exact", f"The forecast matches the actual in every {noun}.")
        if trifling:
            text = f"The errors are only {share_text(theil)}, so there is nothing to explain."
            return Words("noise", text)
        spiked = finding.cause == "outlier" if finding and finding.cause else pattern == _OUTLIER
        if finding and spiked and finding.rest_theil > 0.8 * theil:
            # Where sales are rare, each one makes much of the error, and the rest is no better.
            words = self._noise(group, False, period, False, theil, finding)
        elif finding and finding.cause and not (self._growth and finding.cause in _OF_LEVELS):
            words = self._shape(finding) or self._fault(finding, revised)
        elif pattern in (_NOISE, _RUNS):
            words = self._noise(group, pattern == _RUNS, period, later, theil, finding)
        elif pattern == _SWINGS:
            words = self._swings(group, self._label(period), later)
        elif pattern == _OUTLIER:
            words = self._outlier(group, period, finding)
        else:
            words = self._bias(group, pattern, period, finding)
        if not finding or not finding.fine or words.cause == "revised":
            return words
        recent = (
            f"The last {counted(finding.fine, noun)} are"
            if finding.fine > 1
            else f"The last {noun} is"
        )
        fine = f"{recent} fine again, at {share_text(finding.fine_theil)}."
        return words._replace(text=f"{words.text} {fine}")

    def _fault(self, finding: Finding, revised: str | None) -> Words:
        assert finding.cause
        text, side, summary = fault_sentence(finding, self._label, self._noun, revised or "")
        words = Words(finding.cause, text, _SIDES[side], summary=summary)
        if finding.cause == "revised":
            return words
        over = not finding.ongoing or finding.cause == "incomplete"
        return words._replace(
            onset=None if finding.throughout else finding.start, until=finding.end if over else None
        )

    def _shape(self, finding: Finding) -> Words | None:
        start, cause = self._label(finding.start), finding.cause
        way: Cause = "high" if finding.size > 0 else "low"
        size = share_text(abs(finding.size))
        if self._growth and cause != "outlier":
            size = in_points(abs(finding.forecast - finding.actual))
        if cause == "outlier":
            *others, last = map(self._label, finding.spikes)
            many = ("Two", "Three", "Four")[len(others) - 1]
            text = (
                f"{many} {self._noun}s, {', '.join(others)} and {last}, make {finding.size:.0%} of "
                f"the squared error. In {last} the forecast was "
                f"{self._contrast(finding.forecast, finding.actual)}."
            )
            return self._spiked(text, finding.end, finding)
        if cause == "high" and finding.ongoing:
            return self._bias_since(
                finding.size, 1, finding.start, finding, " That is more than before."
            )
        if cause == "high":
            span = f"from {start} to {self._label(finding.end)}"
            text, summary = (
                f"The forecast ran {size} too {way} {span}.",
                f"forecasts too {way} {span}",
            )
            return _with_side(Words(way, text, None, finding.start, finding.end, summary), finding)
        if cause == "drift":
            text = (
                f"The forecast has drifted from the actual since about {start}, and is now {size} "
                f"too {way}. Is its trend out of date?"
            )
            onset, summary = (
                None if finding.throughout else finding.start,
                f"forecasts drifting too {way}",
            )
            return Words(cause, text, "forecast", onset, summary=summary)
        return None

    def _noise(
        self,
        group: int,
        runs: bool,
        period: int,
        later: bool,
        theil: float,
        finding: Finding | None,
    ) -> Words:
        size = share_text(theil) if theil < 10 else number(self._sums.rmse[group])
        size = in_points(self._sums.rmse[group]) if self._growth else size
        when = self._label(period)
        if runs or theil <= min(self._threshold, 0.1):
            look = "come in runs with no single cause" if runs else "look like plain noise"
            text = f"The errors{'' if later else f' since {when}'}, of about {size}, {look}."
        else:
            text = f"No single cause stands out in the errors, of about {size}."
        text += f" They have grown since {when}." * later
        if (
            finding
            and not self._growth
            and theil > min(self._threshold, 0.1)
            and not (later and theil <= _ALIKE * finding.earlier_theil)
        ):
            text += f" {self._usual(theil, finding)}"
        return Words("noise", text, onset=period if later else None)

    def _usual(self, theil: float, finding: Finding) -> str:
        if finding.earlier < 3 or not finding.earlier_theil < 10:
            return "There is too little history to say whether that is usual."
        span = counted(finding.earlier, self._noun)
        before = f"{share_text(finding.earlier_theil)} in the {span} before"
        if theil > _ALIKE * finding.earlier_theil:
            return f"That is more than usual for this series: they were {before}."
        if _ALIKE * theil < finding.earlier_theil:
            return f"That is better than the {before}."
        return f"That is usual for this series: they were {before}."

    def _swings(self, group: int, when: str, later: bool) -> Words:
        cause, text = _swings(self._sums.forecasts.sd[group], self._sums.actuals.sd[group])
        summary = f"forecasts that swing too {'little' if cause == 'swings_small' else 'much'}"
        if later:
            text = f"The forecast's {text}. The errors have grown since {when}."
            return Words(cause, text, summary=summary)
        return Words(cause, f"Since {when} the forecast's {text}.", "forecast", summary=summary)

    def _outlier(self, group: int, period: int, finding: Finding | None) -> Words:
        row, share = self._found.row[group], self._found.worst_share[group]
        text = (
            f"One {self._noun}, {self._label(period)}, makes {share:.0%} of the squared error: the "
            f"forecast was {self._contrast(self._sums.forecast[row], self._sums.actual[row])}."
        )
        return self._spiked(text, period, finding)

    def _spiked(self, text: str, period: int, finding: Finding | None) -> Words:
        if finding and not finding.fine and self._threshold < finding.rest_theil < 10:
            text += f" The other {self._noun}s are at {share_text(finding.rest_theil)}."
        way = "" if not finding else "above " if finding.actual > finding.forecast else "below "
        summary = f"actuals far {way or 'from '}their forecasts in {self._label(period)}"
        return _with_side(Words("outlier", text, None, period, period, summary), finding)

    def _bias(self, group: int, pattern: int, period: int, finding: Finding | None) -> Words:
        error, level = float(self._found.error[group]), float(self._found.level[group])
        if pattern == _SINCE:
            return self._bias_since(error, level, period, finding)
        way: Cause = "high" if error > 0 else "low"
        size, when = self._bias_text(error, level), self._label(period)
        if pattern == _UNTIL:
            closer = "" if finding and finding.fine else ", and is closer since"
            text = f"The forecast ran {size} too {way} until {when}{closer}."
            return Words(way, text, summary=f"forecasts too {way} until {when}")
        if not level:
            text = f"The actual has been zero since {when}, against forecasts of about {size}."
            return Words(way, text, summary="actuals of zero throughout")
        text = f"The forecast has run {size} too {way} throughout, since {when}."
        if (
            not self._growth
            and error > 2 * level
            and self._sums.actuals.mean[group] >= 0.99 * level
        ):
            times = f"{number(round(1 + error / level, 1))} times the actual"
            text = f"The forecast has been too high throughout, at {times} since {when}."
        if finding and finding.earlier >= 3 and finding.earlier_bias * level / error > 0.5:
            text += f" It was too {way} before that too."
        return Words(way, text, "forecast", summary=f"forecasts too {way} throughout")

    def _bias_since(
        self, error: float, level: float, period: int, finding: Finding | None, more: str = ""
    ) -> Words:
        """`level` is the mean size of the actual over those periods."""
        way: Cause = "high" if error > 0 else "low"
        when = self._label(period)
        text = f"The forecast has run {self._bias_text(error, level)} too {way} since {when}."
        if finding and finding.side == Side.ACTUAL and level > 0 and math.isfinite(level - error):
            moved, side = ("fell", "below") if error > 0 else ("rose", "above")
            size = self._bias_text(error, abs(level + math.copysign(1, finding.actual) * error))
            text = f"The actual {moved} in {when}, and has run {size} {side} the forecast since."
        # The summary names no side, because only some series of an event show which side moved.
        summary = f"actuals {'below' if error > 0 else 'above'} their forecasts since {when}"
        return _with_side(Words(way, text + more, onset=period, summary=summary), finding)

    def _bias_text(self, error: float, level: float) -> str:
        if self._growth:
            return in_points(abs(error))
        return share_text(abs(error) / level) if abs(error) < 10 * level else number(abs(error))

    def _contrast(self, forecast: float, actual: float) -> str:
        form = percent if self._growth else number
        one, other = form(forecast), form(actual)
        if one == other:
            one, other = f"{forecast:,.15g}", f"{actual:,.15g}"
        return f"{one} and the actual {other}"


def _with_side(words: Words, finding: Finding | None) -> Words:
    """Add which side to look at, if the series' past or its other models show that."""
    side = finding and (finding.side or finding.side_by_models)
    if not finding or not side or finding.rest_theil > _HOPELESS:
        return words
    why = "it is out of line with the series' past"
    if finding.side_by_models == side:
        why = "other models missed it too" if side == Side.ACTUAL else "other models were close"
    advice = f"Look at the {_SIDES[side]}: {why}.{' Is it right?' * (side == Side.ACTUAL)}"
    return words._replace(text=f"{words.text} {advice}", side=_SIDES[side])


def share_text(share: float) -> str:
    return percent(share) if share >= 0.00095 else f"{share * 100:.1g}%"


def _swings(forecast: float, actual: float) -> tuple[Cause, str]:
    if forecast < 0.005 * actual:
        return "swings_small", "swings are too small: it is flat, the actual is not"
    if actual < 0.005 * forecast:
        return "swings_large", "swings are too large: it moves, the actual does not"
    times = forecast / actual
    if times < 1:
        size = percent(times, 0 if times < 0.99 else 2)
        return "swings_small", f"swings are too small: {size} of the actual's"
    size = f"{times:,.1f}" if times >= 1.1 else f"{times:.4g}"
    return "swings_large", f"swings are too large: {size} times the actual's"
