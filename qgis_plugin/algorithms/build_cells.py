from __future__ import annotations

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFile

from ..binding import read_soup
from .support.georeference.crs import crs_and_unit, crs_parameter
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import SOUP_FILTER, Parameters
from .support.running.wording import counted


class BuildCells(Algorithm):
    """Builds a model of any dimension from a JSON file of loose cells.

    The cells may come in any order and orientation, and equal ones become one. A boundary that is
    open, not a manifold or not orientable is refused, with the place at fault.

    A soup is nested lists of coordinates: a face is a list of points, a volume a list of faces, and
    so on. Or it is indexed, as in {"vertices": [[0, 0, 0], …], "cells": {"2": [[0, 1, 2], …], "3":
    [[0, 1, 2, 3]]}}. 'Export cells' writes both forms, with axes and attributes.
    """

    ID = "buildcells"
    TITLE = "Build model from cells"
    GROUP = "build"
    TAGS = "soup,json,incremental construction,tesseract,4d,polytope,import"

    def define(self, add: Parameters) -> None:
        add.other(
            QgsProcessingParameterFile("SOUP", "Cell soup", fileFilter=SOUP_FILTER),
            "A JSON file of nested coordinates or of indexed cells.",
        )
        add.other(
            QgsProcessingParameterCrs("CRS", "CRS of x and y", optional=True),
            "Used in place of the one in the file.",
        )
        add.model_output()

    def execute(self, job: Job) -> None:
        job.stage(0.8)
        path = job.algorithm.parameterAsFile(job.parameters, "SOUP", job.context)
        model, unused = read_soup(path, job.progress)
        if len(unused):
            job.warn_of(
                f"{counted(len(unused), 'cell is', 'cells are')} left out:",
                unused.texts("reason"),
                str,
            )
        if job.is_given("CRS"):
            model.set_crs(*crs_and_unit(crs_parameter(job, "CRS")))
        job.info(f"Cells of each dimension, vertices first: {model.cell_counts()}")
        job.stage(1.0)
        models.save_model(job, model)
