"""A chart as SVG paths on a square grid, which the page stretches to any width."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from ..metrics.pairs import Floats, Integers
from .axes import Axis

GRID = 1000
BUCKETS = 240
"""A longer line keeps the lowest and highest point of each of this many stretches."""

Numbers = NDArray[Any]
_DIGITS = np.array([f"{n} " for n in range(GRID + 1)], dtype=object)


class Layer(NamedTuple):
    style: str
    path: str


class Note(NamedTuple):
    style: str
    x: float
    y: float
    """Percent from the top."""
    text: str
    title: str = ""


@dataclass
class Chart:
    x: Axis
    y: Axis
    layers: list[Layer] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    @property
    def margin(self) -> int:
        """The widest label of the y axis, in characters."""
        return max(len(tick.text) for tick in self.y.ticks)

    @property
    def styles(self) -> frozenset[str]:
        """What is drawn, and so belongs in the legend."""
        return frozenset([each.style for each in self.layers] + [each.style for each in self.notes])

    @property
    def paths(self) -> Markup:
        """The layers as SVG. No style or path holds a user's text."""
        return Markup("".join([f'<path class="{x.style}" d="{x.path}"/>' for x in self.layers]))

    def line(self, style: str, xs: Integers, ys: Floats) -> None:
        """Broken where a period or value is missing; a point left alone becomes a dot."""
        known = ~np.isnan(ys)
        if not known.all():
            xs, ys = xs[known], ys[known]
        if not len(xs):
            return
        least_gap = max(1, (self.x.high - self.x.low) / BUCKETS)
        unbroken = xs[-1] - xs[0] == len(xs) - 1
        starts = xs[:0] if unbroken else xs[1:][np.diff(xs) > least_gap]
        if len(xs) > 2 * BUCKETS:
            kept = peaks(ys)
            if len(starts):
                edges = np.searchsorted(xs, starts)
                kept = np.union1d(kept, np.concatenate([edges - 1, edges]))
            xs, ys = xs[kept], ys[kept]
        words = self._words(xs, ys)
        cuts = [0, *(2 * np.searchsorted(xs, starts)).tolist(), len(words)]
        pieces = [words[low:high] for low, high in pairwise(cuts)]
        self._add(f"line {style}", "".join("M" + "".join(p) for p in pieces if len(p) > 2))
        self._add(f"dots {style}", "".join(f"M{p[0]}{p[1]}h0" for p in pieces if len(p) == 2))

    def curve(self, style: str, xs: Numbers, ys: Numbers) -> None:
        self._add(f"line {style}", "M" + "".join(self._words(xs, ys)))

    def dots(self, style: str, xs: Numbers, ys: Floats) -> None:
        known = ~np.isnan(ys)
        words = self._words(xs[known], ys[known])
        spots = dict.fromkeys(zip(words[::2], words[1::2], strict=True))
        self._add(f"dots {style}", "".join(f"M{x}{y}h0" for x, y in spots))

    def area(self, style: str, xs: Numbers, lows: Floats, highs: Floats) -> None:
        known = lows <= highs
        if known.any():
            xs, outline = xs[known], np.concatenate([lows[known], highs[known][::-1]])
            words = self._words(np.concatenate([xs, xs[::-1]]), outline)
            self._add(style, f"M{''.join(words)}z")

    def ribbon(self, style: str, xs: Integers, one: Floats, other: Floats) -> None:
        """The area between two lines, broken where a period or a value is missing."""
        known = ~np.isnan(one + other)
        xs, lows, highs = xs[known], np.minimum(one, other)[known], np.maximum(one, other)[known]
        least_gap, path = max(1, (self.x.high - self.x.low) / BUCKETS), ""
        cuts = [0, *(np.flatnonzero(np.diff(xs) > least_gap) + 1).tolist(), len(xs)]
        for start, end in pairwise(cuts if len(xs) else ()):
            at = np.arange(0, end - start, -(-len(xs) // BUCKETS))
            low, high = (
                np.minimum.reduceat(lows[start:end], at),
                np.maximum.reduceat(highs[start:end], at),
            )
            along = xs[start:end][at].astype(float)
            if len(at) == 1:
                along, low, high = along + np.array([-0.2, 0.2]), low.repeat(2), high.repeat(2)
            outline = np.concatenate([along, along[::-1]]), np.concatenate([low, high[::-1]])
            path += f"M{''.join(self._words(*outline))}z"
        self._add(style, path)

    def box(self, style: str, left: float, right: float, low: float, high: float) -> None:
        """Infinite sides stop at the edge. With no width or height it is a rule."""
        x1, x2 = self.x.permille(left), self.x.permille(right)
        y1, y2 = GRID - self.y.permille(low), GRID - self.y.permille(high)
        outline = f"H{x2}V{y2}H{x1}z" if x1 != x2 and y1 != y2 else f"L{x2} {y2}"
        self._add(style, f"M{x1} {y1}{outline}")

    def note(self, style: str, x: float, y: float, text: str, title: str = "") -> None:
        down = (GRID - self.y.permille(y)) / 10
        self.notes.append(Note(style, self.x.percent(x), down, text, title))

    def _add(self, style: str, path: str) -> None:
        if path:
            self.layers.append(Layer(style, path))

    def _words(self, xs: Numbers, ys: Numbers) -> list[str]:
        """Grid coordinates as text, x and y in turn."""
        x, y = self.x, self.y
        spots = np.empty((len(xs), 2))
        spots[:, 0] = (xs - x.low) * (GRID / (x.high - x.low))
        spots[:, 1] = (y.high - np.minimum(np.maximum(ys, y.low), y.high)) * (
            GRID / (y.high - y.low)
        )
        words: list[str] = _DIGITS.take((spots.ravel() + 0.5).astype(int), mode="clip").tolist()
        return words


def peaks(values: Floats) -> Integers:
    """The positions of both ends, and of the lowest and highest value of each stretch."""
    size = -(-len(values) // BUCKETS)
    whole = len(values) // size * size
    stretches, offsets = values[:whole].reshape(-1, size), np.arange(0, whole, size)
    kept = np.zeros(len(values), dtype=bool)
    kept[offsets + stretches.argmin(axis=1)] = kept[offsets + stretches.argmax(axis=1)] = True
    if whole < len(values):
        kept[whole + values[whole:].argmin()] = kept[whole + values[whole:].argmax()] = True
    kept[0] = kept[-1] = True
    return np.flatnonzero(kept)


def extent(*arrays: Floats) -> tuple[float, float]:
    """The lowest and highest finite value; zeros if there is none."""
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
