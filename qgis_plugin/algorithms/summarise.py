from __future__ import annotations

import collections
import math
from collections.abc import Sequence
from dataclasses import replace

from qgis.core import QgsFeature, QgsProcessingException

from .. import compat
from ..binding import Axis, Model, Table, slice_model, summarise
from .support.axes.dates import DAY, Date
from .support.axes.positions import axis_named, read_positions, time_axis
from .support.axes.steps import add_step_unit, stops_along
from .support.axes.values import from_coordinate, to_coordinate
from .support.features.columns import Column, dated_column
from .support.features.layers import Layer
from .support.features.outputs import write_layer
from .support.modelling import models
from .support.modelling.model_warnings import warn_of_units
from .support.modelling.operands import Groups, read_operand, tell_of_missing_axes
from .support.reports.chart import round_step
from .support.reports.totals import Series, report_of
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted

_USUAL_STEPS = 20
_COUNTED_IN = {"degree": "m", "date": "day", "datetime": "s"}


class Summarise(Algorithm):
    """Totals area, volume, or volume times time, by zone, by group and by step along an axis.

    Space that several features of one group fill counts once. A feature that lies in two zones is
    split between them. A zone that lacks an axis of the model lasts through it, so plain polygons
    will do.

    Each row has the zone's attributes, the 'group', and the 'measure'. With steps it also has their
    'start' and 'end', the 'mean', which is the measure divided by the length of the step, and the
    'cumulative' measure from the first step on. Along z, the cumulative measure is a stage-volume
    curve. Along time, the mean is the volume that stood, and so shows how a town grew.

    Steps start at a round value, and cover the dates or heights that the model has. An open end
    fills them to the last. Without steps, its measure is NULL.
    """

    ID = "summarise"
    TITLE = "Summarise model"
    GROUP = "analyse"
    TAGS = "summarize,total,statistics,zonal,volume,stage,curve,growth,chart,decade,district"

    def define(self, add: Parameters) -> None:
        add.model()
        add.layer(
            "ZONES",
            "Zones",
            "Polygons, solids or a model layer. Empty: one zone for all.",
            optional=True,
        )
        add.expression(
            "GROUP_BY", "Group by", "Features with the same value are totalled together."
        )
        add.text(
            "AXIS",
            "Axis of the steps",
            "Empty: no steps, or if a step is given, the axis of time or else the last.",
            optional=True,
        )
        add.amount("STEP", "Step", "Empty: a round one that gives about 20 steps.", None)
        add_step_unit(add)
        add.first_slice()
        add.sink("OUTPUT", "Totals", "A row for each zone, group and step.", compat.ANY_GEOMETRY)
        add.file_output("REPORT", "Chart", "Charts and the table.", "HTML files (*.html)", True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job, with_attributes=False)
        model = models.sliced_first(job, given.model)
        sources = range(len(model.sources())) if model is given.model else model.sources()
        groups = Groups.of_model(job, given)
        job.stage(0.3)
        zones = read_operand(job, "ZONES", model, False) if job.is_given("ZONES") else None
        areas, zone_numbers = _sliced_zones(job, zones.model, given.model) if zones else (None, [0])
        tell_of_missing_axes(job, model, areas or model)
        axis, stops = _steps(job, _axes_of(job, model, areas))
        warn_of_units(job, model)
        job.stage(0.9)
        totals, rejected = summarise(
            model,
            zones=areas,
            groups=[groups.numbers[source] for source in sources] if groups else None,
            axis=axis.name if axis else None,
            stops=stops,
            progress=job.progress,
        )
        places = (
            zones.features(job) if zones else Layer([QgsFeature()], [], models.crs_of(model), 0)
        )
        names = _names_of(places) if zones else [""]
        all_series = _series(totals, zone_numbers, names, groups, max(len(stops) - 1, 1))
        # The step after the last value is only of use where something has no end.
        if len(stops) > 2 and all(one.measures[-1] == 0 for one in all_series):
            stops = stops[:-1]
            all_series = [replace(one, measures=one.measures[:-1]) for one in all_series]
        if unbounded := sum(None in one.measures for one in all_series):
            job.warn(
                f"{counted(unbounded, 'total is', 'totals are')} NULL, since a feature has an "
                "open end or no place. Give steps along that axis, or slice it with AT."
            )
        job.stage(1.0)
        _write_table(job, all_series, places, groups, axis, stops)
        axes = [*model.axes(), *(areas.axes() if areas else ())]
        units = [_unit_of(axes, without) for without in (None, axis)]
        job.info(f"Measures are in {units[0]}.")
        report_of(all_series, axis, stops, units).save(job)
        given.write_rejected(job, {sources[n]: why for n, why in rejected.reasons().items()})


def _sliced_zones(job: Job, zones: Model, model: Model) -> tuple[Model, Sequence[int]]:
    """The zones where `AT` has the model, and the position that each of them had."""
    at = read_positions(job.text("AT"), model.axes()) if job.text("AT") else {}
    shared = {}
    for name, value in at.items():
        unit = axis_named(model.axes(), name).unit
        for theirs in (axis for axis in zones.axes() if axis.name.lower() == name.lower()):
            if unit and theirs.unit and unit != theirs.unit:
                raise QgsProcessingException(f"'{name}' has the units {unit} and {theirs.unit}.")
            shared[theirs.name] = value
    if not shared:
        return zones, range(len(zones.sources()))
    sliced = slice_model(zones, shared, job.is_cancelled)
    return sliced, sliced.sources()


def _axes_of(job: Job, model: Model, zones: Model | None) -> list[Axis]:
    """Where the model has an open end or lacks an axis, the zones say how far that goes."""
    axes = {axis.name.lower(): axis for axis in model.axes()}
    further = zones.axes()[2:] if zones else []
    is_open = bool(further) and model.measure(job.is_cancelled) is None
    for theirs in further:
        ours = axes.setdefault(theirs.name.lower(), theirs)
        ends = [end for end in (ours.min, ours.max, theirs.min, theirs.max) if end is not None]
        if is_open and ends:
            axes[theirs.name.lower()] = ours._replace(min=min(ends), max=max(ends))
    return [*axes.values()]


def _steps(job: Job, axes: Sequence[Axis]) -> tuple[Axis | None, list[float]]:
    if not job.text("AXIS") and not job.is_given("STEP"):
        return None, []
    axis = time_axis(axes, job.text("AXIS")) or axes[-1]
    if axis.min is None or axis.max is None:
        raise QgsProcessingException(
            f"Nothing starts or ends along {axis.name}, so it has no steps."
        )
    step, unit = job.number("STEP"), job.choice("STEP_UNIT")
    first, last = (from_coordinate(end, axis.unit) for end in (axis.min, axis.max))
    if not job.is_given("STEP"):
        span, unit = axis.max - axis.min, 0
        if isinstance(first, Date) and isinstance(last, Date):
            years = last.year_and_month()[0] - first.year_and_month()[0]
            span, unit = (years, 1) if years >= _USUAL_STEPS / 4 else (span, 0)
        step = round_step(span or 1.0, _USUAL_STEPS)
        step = max(step, 1.0) if unit or axis.unit == "date" else step
        job.info(f"The step along {axis.name} is {step:g}{' years' if unit else ''}.")
    start = axis.min
    if isinstance(first, Date) and unit == 1 and step >= 1 and step == round(step):
        start = to_coordinate(Date.of(int(first.year_and_month()[0] // step * step)), axis.unit)
    elif isinstance(first, Date) and unit == 3:
        start = to_coordinate(Date(first.seconds // DAY * DAY), axis.unit)
    elif step > 0 and (unit == 0 or (unit == 1 and axis.unit == "year")):
        start = min(math.floor(axis.min / step) * step, axis.min)
    return axis, stops_along(axis._replace(min=start), step, unit)


def _names_of(zones: Layer) -> list[str]:
    """From a field of text that tells them all apart, if there is one."""
    for index in sorted(
        range(len(zones.fields)), key=lambda n: "name" not in zones.fields[n].name().lower()
    ):
        names = [feature.attribute(index) for feature in zones.features]
        if all(isinstance(name, str) and name for name in names) and len({*names}) == len(names):
            return names
    return [*map(zones.namer, zones.features)]


def _series(
    totals: Table,
    zone_numbers: Sequence[int],
    zones: Sequence[str],
    groups: Groups | None,
    steps: int,
) -> list[Series]:
    """A zone with nothing in it has one too. `zone_numbers` are of those that the totals know."""
    measures, found = totals.numbers("measure"), []
    owners = zip(totals.integers("zone")[::steps], totals.integers("group")[::steps])
    for row, (known, group) in enumerate(owners):
        zone = zone_numbers[known]
        name = ", ".join(filter(None, [zones[zone], groups.label(group) if groups else ""]))
        found.append(Series(zone, group, name or "All", measures[row * steps : (row + 1) * steps]))
    empty = set(range(len(zones))) - {one.zone for one in found}
    found += [Series(zone, None, zones[zone] or "All", [0.0] * steps) for zone in empty]
    return sorted(found, key=lambda one: one.zone)


def _write_table(
    job: Job,
    all_series: Sequence[Series],
    zones: Layer,
    groups: Groups | None,
    axis: Axis | None,
    stops: Sequence[float],
) -> None:
    rows = [one for one in all_series for _ in one.measures]
    columns: list[Column] = [groups.column("group", [one.group for one in rows])] if groups else []
    if axis is not None:
        shown, unit = stops, axis.unit
        if unit == "date" and any(stop % 1 for stop in stops):
            shown, unit = [stop * DAY for stop in stops], "datetime"
        for name, ends in (("start", shown[:-1]), ("end", shown[1:])):
            columns.append(dated_column(name, [*ends] * len(all_series), unit))
    columns.append(("measure", "double", [value for one in all_series for value in one.measures]))
    if axis is not None:
        columns.append(("mean", "double", [v for one in all_series for v in one.means(stops)]))
        columns.append(
            ("cumulative", "double", [v for one in all_series for v in one.cumulative()])
        )
    table = zones.subset([one.zone for one in rows])
    table = replace(table, wkb_type=compat.WkbType.NoGeometry, measures={})
    write_layer(job, "OUTPUT", table, [b""] * len(rows), columns)


def _unit_of(axes: Sequence[Axis], without: Axis | None) -> str:
    """Such as m³·year."""
    units = {
        axis.name.lower(): _COUNTED_IN.get(axis.unit, axis.unit) or "unit" for axis in axes[::-1]
    }
    units.pop(without.name.lower() if without else "", None)
    powers = collections.Counter([*units.values()][::-1])
    ordered = sorted(powers.items(), key=lambda power: -power[1])
    return "·".join(unit + " ²³⁴⁵⁶⁷⁸"[power - 1].strip() for unit, power in ordered)
