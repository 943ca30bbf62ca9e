from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterNumber

from .. import compat
from ..binding import Lens, project
from .support.axes.positions import read_point
from .support.features.columns import Column, column_of
from .support.features.outputs import write_layer
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters

_CELL_DIMENSIONS = (1, 2, 0)


class Project(Algorithm):
    """Draws all of a model in three or two dimensions, as a camera would see it.

    Orthographic looks along parallel lines. Perspective makes what is far smaller, so a tesseract
    becomes a cube within a cube. Stereographic blows the model up to a sphere and flattens that,
    which bends edges and keeps them apart.

    Each cell has the attributes of its first feature, and 'depth': its distance from the camera,
    or from the target if stereographic. Without a camera, the view is along the last axis. Only an
    orthographic view of that kind keeps the CRS. Axes in different units are best scaled first,
    with 'Transform model'.
    """

    ID = "project"
    TITLE = "Project model"
    GROUP = "extract"
    TAGS = "view,camera,orthographic,perspective,stereographic,visualise,wireframe,4d"

    def define(self, add: Parameters) -> None:
        add.model()
        add.choice(
            "METHOD",
            "Projection",
            "How axes are taken away.",
            ["Orthographic", "Perspective", "Spherical, then stereographic"],
        )
        add.choice("SPACE", "Project to", "A model of three axes always goes to 2D.", ["3D", "2D"])
        add.choice(
            "CELLS", "Draw", "Faces seen edge on are left out.", ["Edges", "Faces", "Vertices"]
        )
        where = "A value for each axis, or some by name; the others are in the model's middle."
        add.text("CAMERA", "Camera position", where, optional=True)
        add.text("TARGET", "Look at", where, optional=True)
        add.other(
            QgsProcessingParameterNumber(
                "SUBDIVISIONS", "Subdivisions", compat.INTEGER, 8, False, 1, 256
            ),
            "Into how many pieces a stereographic projection cuts each edge.",
        )
        add.sink("OUTPUT", "Projection", "A feature for each cell.", compat.ANY_GEOMETRY)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        axes, lens = given.model.axes(), Lens(job.choice("METHOD"))
        camera, target = (
            read_point(job.text(name), name, axes) if job.text(name) else None
            for name in ("CAMERA", "TARGET")
        )
        axis_count = 3 if job.choice("SPACE") == 0 and len(axes) > 3 else 2
        dimension = _CELL_DIMENSIONS[job.choice("CELLS")]
        job.stage(0.5)
        images = project(
            given.model,
            lens,
            axis_count=axis_count,
            cell_dimension=dimension,
            subdivisions=int(job.number("SUBDIVISIONS")),
            camera=camera,
            target=target,
            progress=job.progress,
        )
        columns: list[Column] = [
            ("cell", "int64", range(len(images))),
            column_of(images, "features", "text"),
            column_of(images, "depth"),
        ]
        layer = given.features(job).subset(images.integers("source"))
        layer = replace(layer, wkb_type=models.wkb_type_of(dimension, axis_count))
        if lens != Lens.ORTHOGRAPHIC or camera is not None:
            layer = replace(layer, crs=QgsCoordinateReferenceSystem())
        job.stage(1.0)
        write_layer(job, "OUTPUT", layer, images.geometries, columns, skips_empty=True)
        given.write_rejected(job)
