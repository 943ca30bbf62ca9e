from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsProcessingException

from .. import compat
from ..binding import route
from .support.axes.positions import read_coordinate, time_axis
from .support.features.columns import Column, coordinate_column
from .support.features.layers import Layer
from .support.features.outputs import write_layer
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.solids.ifc_classes import PASSABLE, SPACES, are_of_class


class Route(Algorithm):
    """Finds the shortest way from one feature to another through adjacent features.

    To route at one time, give it as 'At'. Otherwise the route may also go through time: it waits in
    a feature while that lasts, and passes to a neighbour while they touch, or to a successor. It
    never goes back, and waiting adds no length.

    It passes between features that are in contact, within the tolerance, or that overlap. Between
    the rooms of an IFC building it keeps to rooms, doors, openings and stairs, unless you say what
    is passable. 'Partition solids' first makes the rooms reach their doors.

    Where features change shape along a further axis, as linked levels do, only the faces that they
    share count as contact. 'Adjacency graph' names those features.

    Length is measured between the nodes of 'Adjacency graph', in metres if the CRS is in degrees.
    Each feature on the way has the line from the one before, its 'step', the 'distance' so far and
    the earliest 'arrival'. The first has no line.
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
        add.expression(
            "PASSABLE",
            "Is passable",
            "True for the features that it may pass through. Left empty, all of them; but between "
            "IFC spaces, by 'object_type', only spaces, doors, openings, stairs and ramps.",
        )
        add.contact_tolerance("Features this far apart are in contact.")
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
            if not (matches := routed.matching(job, name)):
                there = f" at {job.text('AT')}" if job.text("AT") else ""
                raise QgsProcessingException(
                    f"{name} ({job.text(name)}) is true for no feature{there}."
                )
            ends.append(matches)
        axis = time_axis(model.axes(), job.text("AXIS"))
        departure = job.text("DEPARTURE")
        if departure and axis is None:
            raise QgsProcessingException("A departure needs an axis such as time; there is none.")
        features = routed.features(job)
        passable = routed.matching(job, "PASSABLE")
        if passable is None:
            passable = _indoors(job, features, [*ends[0], *ends[1]])
        job.stage(0.9)
        legs = route(
            model,
            *ends,
            axis=axis.name if axis else None,
            departure=read_coordinate(departure, axis) if departure and axis else None,
            tolerance=models.contact_tolerance(job, model),
            passable=passable,
            progress=job.progress,
        )
        distances = legs.numbers("distance")
        job.results["LENGTH"] = distances[-1] if distances else None
        if not distances:
            job.warn("There is no route: no chain of passable features in contact leads there.")
        columns: list[Column] = [
            ("step", "int32", range(len(legs))),
            ("distance", "double", distances),
        ]
        if axis is not None:
            columns.append(coordinate_column(legs, "arrival", axis.unit))
        layer = features.subset(legs.integers("source"))
        layer = replace(layer, wkb_type=models.wkb_type_of(1, min(len(model.axes()), 3)))
        job.stage(1.0)
        write_layer(job, "OUTPUT", layer, legs.geometries, columns)
        given.write_rejected(job)


def _indoors(job: Job, features: Layer, ends: list[int]) -> list[int] | None:
    """What one can walk through, if the route is between IFC spaces."""
    are_spaces = are_of_class(features, SPACES)
    if not all(are_spaces[end] for end in ends):
        return None
    job.info(
        "The route is between rooms, so it keeps to spaces, doors, openings, stairs and ramps."
    )
    return [n for n, is_passable in enumerate(are_of_class(features, PASSABLE)) if is_passable]
