from __future__ import annotations

from dataclasses import replace

from .. import compat
from ..binding import draw_cells
from .support.features.columns import Column, column_of, coordinate_column
from .support.features.outputs import write_layer
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters


class Cells(Algorithm):
    """Writes the vertices, edges, faces or volumes of a model as a layer, each once.

    A wall between two buildings is one face. 'features' lists the positions in the model, from 0,
    of the features that a cell is on, and it has the attributes of the first. 'measure' is its
    length, area or volume over all axes.

    Cells are drawn on the first three axes. Each further axis gives two fields, such as time_min
    and time_max.
    """

    ID = "cells"
    TITLE = "Extract cells"
    GROUP = "extract"
    TAGS = "vertices,nodes,edges,wireframe,faces,walls,volumes,explode,topology"

    def define(self, add: Parameters) -> None:
        add.model()
        add.choice(
            "DIMENSION", "Cells", "Which to write.", ["Vertices", "Edges", "Faces", "Volumes"]
        )
        add.sink("OUTPUT", "Cells", "A feature for each cell.", compat.ANY_GEOMETRY)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        dimension, axes = job.choice("DIMENSION"), given.model.axes()
        job.stage(0.5)
        cells = draw_cells(given.model, dimension, job.progress)
        columns: list[Column] = [
            ("cell", "int64", range(len(cells))),
            column_of(cells, "features", "text"),
            column_of(cells, "measure"),
        ]
        for number, axis in enumerate(axes[3:], 3):
            for end in ("min", "max"):
                name, source = f"{axis.name}_{end}", f"{end}{number}"
                columns.append(coordinate_column(cells, name, axis.unit, source))
        layer = given.features(job).subset(cells.integers("source"))
        layer = replace(layer, wkb_type=models.wkb_type_of(dimension, min(len(axes), 3)))
        job.stage(1.0)
        write_layer(job, "OUTPUT", layer, cells.geometries, columns)
        given.write_rejected(job)
