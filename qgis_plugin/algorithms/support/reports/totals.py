"""The totals of a model by zone, group and step, and their report."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ....binding import Axis
from ..axes.values import TIME_UNITS, show_coordinate
from .chart import COLOURS, ChartReport

_MOST_BARS = 40
_MOST_ROWS = 1000
_MOST_TICKS = 8


@dataclass
class Series:
    """What one group fills of one zone. A measure is None if it is unbounded."""

    zone: int
    group: int | None
    name: str
    measures: list[float | None]

    def cumulative(self) -> list[float | None]:
        sums = itertools.accumulate(math.nan if one is None else one for one in self.measures)
        return [None if math.isnan(one) else one for one in sums]

    def means(self, stops: Sequence[float]) -> list[float | None]:
        steps = zip(self.measures, stops, stops[1:])
        return [None if one is None else one / (end - start) for one, start, end in steps]

    def total(self) -> float:
        return sum(filter(None, self.measures))


def _shown(measure: float | None) -> str:
    return "unbounded" if measure is None else f"{measure:,.10g}"


def _largest(all_series: Sequence[Series], count: int) -> tuple[list[Series], str]:
    """Those that are drawn, and a note if that is not all."""
    bounded = [one for one in all_series if None not in one.measures]
    drawn = sorted(bounded, key=Series.total, reverse=True)[:count]
    is_all = len(drawn) == len(all_series)
    return (
        drawn,
        "" if is_all else f": the {len(drawn)} largest with a measure, of {len(all_series)}",
    )


def report_of(
    all_series: Sequence[Series], axis: Axis | None, stops: Sequence[float], units: Sequence[str]
) -> ChartReport:
    """`units` are those of the measure, and of the measure without the axis."""
    report = ChartReport("Summary")
    rows: list[tuple[str, ...]]
    if axis is None:
        drawn, note = _largest(all_series, _MOST_BARS)
        report.bars(f"Measure ({units[0]}){note}", {one.name: one.total() for one in drawn})
        header, rows = ["", "Measure"], [(one.name, _shown(one.measures[0])) for one in all_series]
    else:
        _draw_steps(report, all_series, axis, stops, units)
        labels = [show_coordinate(stop, axis.unit) for stop in stops]
        header = ["", "Start", "End", "Measure", "Mean", "Cumulative"]
        rows = [
            (one.name, start, end, *map(_shown, values))
            for one in all_series[: _MOST_ROWS + 1]
            for start, end, *values in zip(
                labels[: _MOST_ROWS + 1],
                labels[1:],
                one.measures,
                one.means(stops),
                one.cumulative(),
            )
        ]
    note = f", the first {_MOST_ROWS:,} rows" if len(rows) > _MOST_ROWS else ""
    report.table(f"Totals ({units[0]}){note}", header, rows[:_MOST_ROWS])
    return report


def _draw_steps(
    report: ChartReport,
    all_series: Sequence[Series],
    axis: Axis,
    stops: Sequence[float],
    units: Sequence[str],
) -> None:
    drawn, note = _largest(all_series, len(COLOURS))
    every = math.ceil(
        (len(stops) - 1) / (_MOST_TICKS // 2 if axis.unit == "datetime" else _MOST_TICKS)
    )
    ticks = {stop: show_coordinate(stop, axis.unit) for stop in stops[::every]}
    ticks.setdefault(stops[-1], "")
    means, sums = {}, {}
    for one in drawn:
        steps = zip(one.means(stops), stops, stops[1:])
        means[one.name] = [(x, mean or 0.0) for mean, *ends in steps for x in ends]
        sums[one.name] = [*zip(stops, [0.0, *(total or 0.0 for total in one.cumulative())])]
    charts = [
        (f"Total up to each value of {axis.name} ({units[0]}){note}", sums),
        (f"Mean in each step along {axis.name} ({units[1]}){note}", means),
    ]
    for heading, lines in reversed(charts) if axis.unit in TIME_UNITS else charts:
        report.lines(heading, lines, ticks)
