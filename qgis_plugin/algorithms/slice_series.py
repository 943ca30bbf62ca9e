from __future__ import annotations

import functools
from dataclasses import replace

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

from .. import compat
from ..binding import slice_series
from ..layer.moments import timeline_of
from ..layer.temporal import play_series
from .support.axes.positions import axis_named
from .support.axes.steps import add_step_unit, stops_along
from .support.axes.values import TIME_UNITS
from .support.features.columns import column_of, coordinate_column
from .support.modelling import models
from .support.modelling.drawn_layers import Drawing
from .support.modelling.model_warnings import warn_of_units
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.loading import on_loading
from .support.running.parameters import Parameters


class SliceSeries(Algorithm):
    """Slices a model again and again along one axis, into one layer.

    Each feature of the result holds from 'start' up to, but not including, 'end'; NULL is an open
    end. Along time, the layer loads ready for the Temporal Controller. Along z, it is a floor plan
    for each step.

    Without a step, a feature appears once for each state that it is in: a building that never
    changes appears once. One that morphs is sliced wherever any feature changes, so give a step to
    see it move. A model with more than four axes must be sliced first, through 'At'.
    """

    ID = "sliceseries"
    TITLE = "Slice model in series"
    GROUP = "extract"
    TAGS = "time series,animation,temporal controller,snapshots,floor plans,contours,steps"

    def define(self, add: Parameters) -> None:
        add.model()
        add.text("AXIS", "Axis", "The one to slice along; by default the last.", optional=True)
        add.amount(
            "STEP", "Step", "From the first value on the axis. Empty: at every change.", None
        )
        add_step_unit(add)
        add.first_slice()
        add.sink("OUTPUT", "Series", "All the slices.", compat.ANY_GEOMETRY)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        model = models.sliced_first(job, given.model)
        axes = model.axes()
        if not axes:
            raise QgsProcessingException("No axis is left to slice along.")
        axis = axis_named(axes, job.text("AXIS") or axes[-1].name)
        stops = None
        if job.is_given("STEP"):
            stops = stops_along(axis, job.number("STEP"), job.choice("STEP_UNIT"))
        warn_of_units(job, model)
        job.stage(0.6)
        states = slice_series(model, axis.name, stops, job.progress)
        dimension = model.dimension() - 1
        columns = [coordinate_column(states, n, axis.unit) for n in ("start", "end")]
        if dimension == 3:
            columns.append(column_of(states, "volume", source="measure"))
            columns.append(column_of(states, "surface_area", source="boundary"))
        layer = models.attribute_layer(job, model).subset(states.integers("source"))
        layer = replace(layer, wkb_type=models.wkb_type_of(dimension, len(axes) - 1))
        are_solids = [one.name.lower() for one in axes if one != axis] == [*"xyz"]
        if not are_solids:
            layer = replace(layer, measures={})
        if axis in axes[:2]:
            layer = replace(layer, crs=QgsCoordinateReferenceSystem())
        job.stage(1.0)
        start, end, *_ = Drawing(job, layer, [states], are_solids).write("OUTPUT", columns)
        if axis.unit in TIME_UNITS:
            play = functools.partial(
                play_series,
                ends=(start, end),
                are_years=axis.unit == "year",
                timeline=timeline_of(axis, stops or ()),
            )
            on_loading(job, job.results["OUTPUT"], play)
        given.write_rejected(job)
