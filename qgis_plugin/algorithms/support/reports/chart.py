"""Line and bar charts in a report, as SVG."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping, Sequence

from .report import Report

# Okabe and Ito's colours, which people with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")

_LEFT, _TOP, _WIDTH, _HEIGHT, _LEGEND, _ROW = 100, 30, 560, 300, 240, 22
_LONGEST_LABEL = 30


def round_step(span: float, count: int) -> float:
    """1, 2 or 5 times a power of ten, which parts a span into this many steps at most."""
    power = 10.0 ** math.floor(math.log10(span / count))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * count >= span)


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    short = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html.escape(short)}</text>'


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e10 else f"{value:.4g}"


class ChartReport(Report):
    def lines(
        self,
        heading: str,
        series: Mapping[str, Sequence[tuple[float, float]]],
        ticks: Mapping[float, str],
    ) -> None:
        """One line for each of `COLOURS` at most. `ticks` go from one end of x to the other."""
        first, last = min(ticks), max(ticks)
        highest = max((y for own in series.values() for _, y in own), default=0.0) or 1.0
        step = round_step(highest, 6)
        count = math.ceil(highest / step)

        def place(x: float, y: float) -> tuple[float, float]:
            across, up = (x - first) / (last - first), y / (count * step)
            return _LEFT + _WIDTH * across, _TOP + _HEIGHT * (1 - up)

        parts = []
        for level in (number * step for number in range(count + 1)):
            _, y = place(first, level)
            parts.append(f'<path d="M{_LEFT} {y:.1f}h{_WIDTH}" stroke="#ddd"/>')
            parts.append(_text(_LEFT - 8, y + 4, _number(level), "end"))
        for value, label in ticks.items():
            x, y = place(value, 0)
            parts.append(f'<path d="M{x:.1f} {y}v5" stroke="#444"/>')
            parts.append(_text(x, y + 20, label, "middle"))
        for row, ((name, own), colour) in enumerate(zip(series.items(), COLOURS)):
            points = " ".join("{:.1f},{:.1f}".format(*place(*point)) for point in own)
            style = f'fill="none" stroke="{colour}" stroke-width="2"'
            x, y = _LEFT + _WIDTH + 20, _TOP + _ROW * row
            parts.append(f'<polyline points="{points}" {style}/><path d="M{x} {y}h18" {style}/>')
            parts.append(_text(x + 24, y + 4, name))
        self._add(heading, parts, _TOP + _HEIGHT + 40)

    def bars(self, heading: str, values: Mapping[str, float]) -> None:
        highest, parts = max(values.values(), default=0.0) or 1.0, []
        for row, (name, value) in enumerate(values.items()):
            y, width = _ROW * row + 4, _WIDTH * value / highest
            parts.append(_text(_LEGEND - 8, y + 13, name, "end"))
            box = f'x="{_LEGEND}" y="{y}" width="{width:.1f}" height="{_ROW - 4}"'
            parts.append(f'<rect {box} fill="{COLOURS[0]}"/>')
            parts.append(_text(_LEGEND + width + 6, y + 13, _number(value)))
        self._add(heading, parts, _ROW * len(values) + 8)

    def _add(self, heading: str, parts: Sequence[str], height: int) -> None:
        size = f'width="{_LEFT + _WIDTH + _LEGEND}" height="{height}" font-size="12"'
        self._parts += [f"<h2>{html.escape(heading)}</h2>", f"<svg {size}>", *parts, "</svg>"]
