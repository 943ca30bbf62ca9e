from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsProcessingException, QgsProcessingParameterFile

from .. import compat
from ..binding import Model, compare
from .support import models
from .support.base import Algorithm
from .support.columns import Column
from .support.job import Job
from .support.layers import read_layer
from .support.outputs import write_layer
from .support.pairs import paired
from .support.parameters import MODEL_FILTER, Parameters


class Compare(Algorithm):
    """Tells which features of two models are equal, overlap, share a facet or only touch.

    The table has a row for each pair that meets, with both features' attributes. 'relation' is
    equal, overlap, adjacent (they share a wall, or a part of one) or touch, and 'dimension' is that
    of what they have in common. 'first' and 'second' are their positions in the models, from 0.

    Features are compared as point sets, so it does not matter how neighbours have split their
    walls. The models must have the same axes and CRS. Along x, y and z, gaps and overlaps up to the
    tolerance are contact. Features that change gradually along a fourth axis, and lie over the same
    ground, are 'not checked'.
    """

    ID = "compare"
    TITLE = "Compare models"
    GROUP = "analyse"
    TAGS = "equal,difference,change detection,relate,touch,intersect,duplicate,isomorphism"

    def define(self, add: Parameters) -> None:
        add.model()
        add.other(
            QgsProcessingParameterFile(
                "OTHER", "Other model", optional=True, fileFilter=MODEL_FILTER
            ),
            "A .ndgis file with the same axes.",
        )
        add.layer(
            "OTHER_INPUT",
            "Or another layer of solids",
            "Used in place of the other model, and transformed to the CRS of the first.",
            optional=True,
        )
        add.contact_tolerance("Gaps and overlaps up to this wide count as contact.")
        add.sink("OUTPUT", "Comparison", "A row for each pair that meets.", compat.ANY_GEOMETRY)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.15)
        given = models.read_model(job, with_attributes=False)
        job.stage(0.3)
        other = self._read_other(job, given.model)
        job.stage(0.9)
        tolerance = models.contact_tolerance(job, given.model)
        found = compare(given.model, other.model, job.progress, tolerance=tolerance)
        first, second = found.integers("first"), found.integers("second")
        relations = found.texts("relation")
        unknown = relations.count("not checked")
        job.info(
            f"{len(found) - unknown} pairs meet, of which {relations.count('equal')} are equal."
        )
        if unknown:
            job.warn(
                f"{unknown} pairs are not checked: they lie over the same ground, and one changes "
                "gradually along a fourth axis. Slice both models first."
            )
        columns: list[Column] = [
            ("first", "int64", first),
            ("second", "int64", second),
            ("relation", "text", relations),
            ("dimension", "int32", [None if n < 0 else n for n in found.integers("dimension")]),
        ]
        job.stage(1.0)
        pairs = paired(job, given.features(job).subset(first), other.features(job).subset(second))
        table = replace(pairs, wkb_type=compat.WkbType.NoGeometry)
        write_layer(job, "OUTPUT", table, found.geometries, columns)
        given.write_rejected(job)

    def _read_other(self, job: Job, first: Model) -> models.ModelInput:
        crs = models.crs_of(first)
        if job.is_given("OTHER"):
            path = job.algorithm.parameterAsFile(job.parameters, "OTHER", job.context)
            other = Model.load(path, job.progress)
            theirs = models.crs_of(other)
            if crs.isValid() and theirs.isValid() and crs != theirs:
                names = f"{crs.userFriendlyIdentifier()} and {theirs.userFriendlyIdentifier()}"
                raise QgsProcessingException(f"The models are in different CRSs: {names}.")
            return models.ModelInput(other)
        if not job.is_given("OTHER_INPUT"):
            raise QgsProcessingException("Give a model file as OTHER, or a layer as OTHER_INPUT.")
        layer = read_layer(job, "OTHER_INPUT", crs)
        built = models.model_of_layer(job, layer, with_attributes=False)
        if built.reasons:
            job.warn_of(
                f"{len(built.reasons)} features of the other layer cannot be used:",
                built.reasons,
                lambda position: f"{layer.name_of(position)}: {built.reasons[position]}",
            )
        return built
