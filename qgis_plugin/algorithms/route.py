from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsProcessingException

from .. import compat
from ..binding import route
from .support import models
from .support.base import Algorithm
from .support.columns import Column, coordinate_column
from .support.job import Job
from .support.outputs import write_layer
from .support.parameters import Parameters
from .support.positions import read_coordinate, time_axis


class Route(Algorithm):
    """Finds the shortest way from one feature to another through adjacent features.

    To route at one time, give it as 'At'. Otherwise the route may also go through time: it waits in
    a feature while that lasts, and passes to a neighbour while they touch, or to a successor. It
    never goes back, and waiting adds no length.

    Length is measured between the nodes of 'Adjacency graph', in metres if the CRS is in degrees.
    Each feature on the way has the line
    from the one before, its 'step', the 'distance' so far and the earliest 'arrival'. The first has
    no line.
    """

    ID = "route"
    TITLE = "Route through features"
    GROUP = "analyse"
    TAGS = "shortest path,navigation,indoor,wayfinding,dijkstra,network,dual,space-time"

    def define(self, add: Parameters) -> None:
        add.model()
        add.expression(
            "FROM", "From", "True where it may start, such as: \"name\" = 'Hall'", optional=False
        )
        add.expression(
            "TO", "To", "True where it may end. The nearest such feature is taken.", optional=False
        )
        add.first_slice()
        add.time_axis("The axis along which the route never goes back.")
        add.text("DEPARTURE", "Departure", "When it may start. Empty: at any time.", optional=True)
        add.sink("OUTPUT", "Route", "The features on the way, in order.", compat.LINES)
        add.number_result("LENGTH", "Length, or NULL if there is no route")
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.4)
        given = models.read_model(job)
        model = models.sliced_first(job, given.model)
        routed = given if model is given.model else models.ModelInput(model)
        ends = []
        for name in ("FROM", "TO"):
            if not (features := routed.matching(job, name)):
                there = f" at {job.text('AT')}" if job.text("AT") else ""
                raise QgsProcessingException(
                    f"{name} ({job.text(name)}) is true for no feature{there}."
                )
            ends.append(features)
        axis = time_axis(model.axes(), job.text("AXIS"))
        departure = job.text("DEPARTURE")
        if departure and axis is None:
            raise QgsProcessingException("A departure needs an axis such as time; there is none.")
        job.stage(0.9)
        legs = route(
            model,
            *ends,
            axis=axis.name if axis else None,
            departure=read_coordinate(departure, axis) if departure and axis else None,
            progress=job.progress,
        )
        distances = legs.numbers("distance")
        job.results["LENGTH"] = distances[-1] if distances else None
        if not distances:
            job.warn("There is no route: no chain of adjacent features leads there.")
        columns: list[Column] = [
            ("step", "int32", range(len(legs))),
            ("distance", "double", distances),
        ]
        if axis is not None:
            columns.append(coordinate_column(legs, "arrival", axis.unit))
        layer = routed.features(job).subset(legs.integers("source"))
        layer = replace(layer, wkb_type=models.wkb_type_of(1, min(len(model.axes()), 3)))
        job.stage(1.0)
        write_layer(job, "OUTPUT", layer, legs.geometries, columns)
        given.write_rejected(job)
