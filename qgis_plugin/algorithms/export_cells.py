from __future__ import annotations

from ..binding import write_soup
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import SOUP_FILTER, Parameters


class ExportCells(Algorithm):
    """Writes a model of any dimension as a JSON file of cells.

    The file has the axes, CRS, features and attributes too, so 'Build model from cells' gives the
    same model back.
    """

    ID = "exportcells"
    TITLE = "Export cells"
    GROUP = "files"
    TAGS = "soup,json,write,save,4d,text"

    def define(self, add: Parameters) -> None:
        add.model()
        add.choice(
            "LAYOUT",
            "Layout",
            "Nested coordinates repeat each vertex many times, so they suit small models.",
            ["Indexed cells", "Nested coordinates"],
        )
        add.file_output("SOUP", "Cell soup", "The JSON file.", SOUP_FILTER)

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        given = models.read_model(job)
        given.write_rejected(job)
        job.stage(1.0)
        path = job.output_path("SOUP")
        write_soup(given.model, path, job.choice("LAYOUT") == 1, job.progress)
        job.results["SOUP"] = path
