from __future__ import annotations

from dataclasses import replace

from .. import compat
from ..binding import adjacency
from .support.axes.positions import time_axis
from .support.features.columns import Column, column_of, coordinate_column
from .support.features.outputs import write_layer
from .support.features.pairs import paired
from .support.modelling import models
from .support.modelling.model_warnings import warn_of_units
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class Adjacency(Algorithm):
    """Finds which features share a wall, floor or border, and how much of it.

    Each pair is a line between the two nodes, with both features' attributes. 'shared' is the
    length of the common border in 2D, the area of the party wall in 3D, and that times its duration
    in 4D. Each node lies inside its feature, and 'exposed' is the measure of the boundary that
    faces no other feature. 'first' and 'second' refer to 'node'.

    Walls count where they face each other within the tolerance, as on a millimetre grid they
    seldom meet exactly. A strip narrower than the tolerance does not, unless both have that face.

    With an axis such as time, 'start' and 'end' tell when the contact began and ended, and
    'mean_shared' how large the wall was meanwhile. Where start and end are equal, the second
    feature took the place of the first, and 'shared' is how much of it.
    """

    ID = "adjacency"
    TITLE = "Adjacency graph"
    GROUP = "analyse"
    TAGS = "dual,neighbours,party wall,shared,touching,network,graph,lineage,exposed,envelope"

    def define(self, add: Parameters) -> None:
        add.model()
        add.time_axis("The axis of 'start' and 'end'.")
        add.contact_tolerance("Faces this far apart, or this far into each other, are in contact.")
        add.sink("OUTPUT", "Adjacency", "A line for each pair of features.", compat.LINES)
        add.sink("NODES", "Nodes", "A point in each feature.", compat.POINTS, optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job, with_attributes=False)
        axes = given.model.axes()
        axis, drawn_axes = time_axis(axes, job.text("AXIS")), min(len(axes), 3)
        warn_of_units(job, given.model)
        job.stage(0.6)
        tolerance, name = models.contact_tolerance(job, given.model), axis.name if axis else None
        links, nodes = adjacency(given.model, name, job.progress, tolerance=tolerance)
        job.info(f"{counted(len(links), 'pair of features is', 'pairs of features are')} adjacent.")
        first, second = links.integers("first"), links.integers("second")
        columns: list[Column] = [
            ("first", "int64", first),
            ("second", "int64", second),
            column_of(links, "shared"),
        ]
        if axis is not None:
            columns += [coordinate_column(links, n, axis.unit) for n in ("start", "end")]
            columns.append(column_of(links, "mean_shared"))
        job.stage(0.9)
        features = given.features(job)
        if sloping := [
            n for n, is_checked in enumerate(nodes.integers("checked")) if not is_checked
        ]:
            job.warn_of(
                f"{len(sloping)} features change gradually along an axis such as time. Where they "
                "do, contact within the tolerance is not checked, and only shared faces count:",
                sloping,
                features.name_of,
            )
        pairs = paired(job, features.subset(first), features.subset(second))
        pairs = replace(pairs, wkb_type=models.wkb_type_of(1, drawn_axes))
        write_layer(job, "OUTPUT", pairs, links.geometries, columns)
        job.stage(1.0)
        points = replace(features, wkb_type=models.wkb_type_of(0, drawn_axes))
        columns = [
            ("node", "int64", range(len(nodes))),
            column_of(nodes, "exposed"),
        ]
        write_layer(job, "NODES", points, nodes.geometries, columns)
        given.write_rejected(job)
