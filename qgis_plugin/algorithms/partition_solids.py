from __future__ import annotations

from ..binding.solid_repair import Role, partition_solids
from .support import models
from .support.base import Algorithm
from .support.expressions import evaluate_numbers, evaluate_truths
from .support.job import Job
from .support.layers import Layer
from .support.outputs import write_rejected
from .support.own_measures import refresh_measures
from .support.parameters import Parameters
from .support.repaired_solids import OUTPUT_HELP, read_solids, warn_of_volume_change, write_solids

# Where "Import solids" puts the IFC class.
_TYPE_FIELD = "object_type"
_IFC_CLASSES = {
    "OPENING": ("IfcOpening", "IfcVoidingFeature"),
    "FIXTURE": ("IfcWindow", "IfcDoor", "IfcRailing", "IfcFurni", "IfcSpace"),
}


class PartitionSolids(Algorithm):
    """Makes solids that roughly fit together, such as the parts of a building, into one model.

    Each solid is repaired, and its faces and vertices are snapped to those of solids that come
    before it. Overlaps then go to the solid with the higher priority, openings are carved out, and
    fixtures take the room that is left. Triangles in one plane are merged into faces, and in the
    model a face between two solids is shared.

    Openings are not in the output: they are listed with the rejected features, as are open surfaces
    such as terrain, and solids of which nothing is left.
    """

    ID = "partitionsolids"
    TITLE = "Partition solids"
    GROUP = "repair"
    TAGS = "3d,ifc,bim,overlap,clash,boolean,difference,snap,opening,carve,space partition"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Solids", "Faces with Z, all those of one solid in one feature.")
        add.distance(
            "TOLERANCE",
            "Tolerance (by default 0.005 m)",
            "Gaps and overlaps up to this wide are closed by snapping.",
            None,
        )
        add.units()
        add.expression(
            "PRIORITY",
            "Priority",
            "A number or a date: the highest keeps an overlap, and stays put when snapping. NULL "
            "is the lowest. Among equals, the first feature wins.",
        )
        add.expression(
            "OPENING",
            "Is an opening",
            "True for solids to carve out of all but the fixtures. Left empty, IFC openings by "
            "the field 'object_type'; give false for none.",
        )
        add.expression(
            "FIXTURE",
            "Is a fixture",
            "True for solids to fit in after the openings are carved. Left empty, IFC windows, "
            "doors, railings, furniture and spaces by the field 'object_type'; false for none.",
        )
        add.sink("OUTPUT", "Partition", OUTPUT_HELP)
        add.model_output(optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        layer, solids = read_solids(job, 0.2)
        roles = [
            Role.OPENING if is_opening else Role.FIXTURE if is_fixture else Role.STRUCTURE
            for is_opening, is_fixture in zip(*(_flags(job, name, layer) for name in _IFC_CLASSES))
        ]
        priorities = evaluate_numbers(job, "PRIORITY", layer)
        job.stage(0.9)
        tolerance = layer.distances(job).in_metres("TOLERANCE", 0.005)
        with_model = job.is_given("OUTPUT_MODEL")
        parts, model, rejected = partition_solids(
            solids, tolerance, priorities, roles, with_model, job.progress
        )
        job.stage(1.0)
        write_solids(job, layer, parts)
        if model is not None:
            models.attach_layer(job, model, layer)
            refresh_measures(job, model)
            models.save_model(job, model)
        warn_of_volume_change(job, solids, parts)
        write_rejected(job, layer, rejected.reasons())


def _flags(job: Job, name: str, layer: Layer) -> list[bool]:
    if (truths := evaluate_truths(job, name, layer)) is not None:
        return truths
    if all(field.name() != _TYPE_FIELD for field in layer.fields):
        return [False] * len(layer.features)
    return [str(feature[_TYPE_FIELD]).startswith(_IFC_CLASSES[name]) for feature in layer.features]
