"""A small chart of actual against forecast, as a PNG, since mail programs drop SVG."""

import io
import math

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..calendars import Calendar
from ..metrics.pairs import Floats, Integers
from ..records.alert import Plot
from ..text import number
from .entry_text import (
    ACTUAL_COLOUR,
    CHART_HEIGHT,
    CHART_WIDTH,
    INTERVAL_COLOUR,
    MODEL_COLOURS,
    SHADE_COLOUR,
)

_SHARP = 2
"""Pixels to a point, for a phone's screen."""
_SCALE = 2 * _SHARP
"""It is drawn larger and shrunk, which smooths the lines."""
_TEXT, _GRID = "#4b5563", "#e2e5ea"
_FEW = 30


def chart_image(plot: Plot, calendar: Calendar, shaded: range) -> bytes:
    """Draw a plot as a PNG, with some periods `shaded`. The legend is in the message's text."""
    lines = [*zip(plot.forecasts.values(), MODEL_COLOURS, strict=False)][::-1]
    lines.append((plot.actual, ACTUAL_COLOUR))
    ticks = _ticks(np.concatenate([*(values for values, _ in lines), *(plot.interval or ())[1:]]))
    image = Image.new("RGB", (CHART_WIDTH * _SCALE, CHART_HEIGHT * _SCALE), "white")
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(13 * _SCALE)
    labels = [f"{100 * each:.4g}%" if plot.of_growth else _short(each) for each in ticks]
    left = max(draw.textlength(text, font) for text in labels) + 6 * _SCALE
    top, right, bottom = 8 * _SCALE, image.width - 5 * _SCALE, image.height - 24 * _SCALE
    xs = np.linspace(left + 4 * _SCALE, right, max(len(plot.actual), 2))

    def ys(values: Floats) -> Floats:
        return bottom - (values / 2 - ticks[0] / 2) / (ticks[-1] / 2 - ticks[0] / 2) * (
            bottom - top
        )

    if shaded:
        half = max((xs[1] - xs[0]) / 2, 2 * _SCALE)
        low, high = (xs[period - plot.first] for period in (shaded[0], shaded[-1]))
        draw.rectangle((low - half, top, high + half, bottom), SHADE_COLOUR)
    for run in _runs(plot.interval.low) if plot.interval else ():
        assert plot.interval
        low, high = (np.column_stack([xs[run], ys(each[run])]) for each in plot.interval[1:])
        draw.polygon(
            np.vstack([low, high[::-1]]).ravel().tolist(), INTERVAL_COLOUR, INTERVAL_COLOUR
        )
    for y, text in zip(ys(np.array(ticks)), labels, strict=True):
        draw.line((left, y, image.width, y), _GRID, _SCALE)
        draw.text((left - 4 * _SCALE, y), text, _TEXT, font, "rm")
    for period, x, anchor in ((0, left, "ld"), (len(plot.actual) - 1, image.width, "rd")):
        label = calendar.label(plot.first + period)[:16].replace("T", " ")
        draw.text((x, image.height), label, _TEXT, font, anchor)
    width = round((2 if len(xs) < 100 else 1.2) * _SCALE)
    for values, colour in lines:
        for run in _runs(values):
            points = list(zip(xs[run].tolist(), ys(values[run]).tolist(), strict=True))
            draw.line(points, colour, width, "curve")
            for point in points if len(points) == 1 or len(xs) <= _FEW else points[-1:]:
                draw.circle(point, 1.1 * width, colour)
    file = io.BytesIO()
    small = image.reduce(_SCALE // _SHARP).quantize(48, Image.Quantize.FASTOCTREE)
    # Its palette holds averages, and a background just off white would show as a box.
    small.putpalette([255 if each > 251 else each for each in small.getpalette() or ()])
    small.save(file, "PNG")
    return file.getvalue()


def _runs(values: Floats) -> list[Integers]:
    """The positions of each unbroken run of values."""
    known = np.flatnonzero(~np.isnan(values))
    return np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []


def _ticks(values: Floats) -> list[float]:
    """Three to six round numbers that span the values."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if 0 < low < high / 3:
        low = 0
    spread = max(high / 4 - low / 4, abs(high) * 1e-3) or 1.0
    unit = 10.0 ** math.floor(math.log10(spread))
    step = next(each * unit for each in (1, 2, 2.5, 5, 10) if each * unit >= spread)
    first = math.floor(low / step)
    return [each * step for each in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _short(value: float) -> str:
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if 1e4 <= abs(value) < 1e15 and abs(value) >= size:
            return f"{value / size:.4g}{letter}"
    return number(value)
