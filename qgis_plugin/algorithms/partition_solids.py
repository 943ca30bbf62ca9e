from __future__ import annotations

from ..binding.analyse import CONTACT
from ..binding.solid_repair import Role, partition_solids
from ..binding.tables import Table
from .support.features.expressions import evaluate_numbers, evaluate_truths
from .support.features.layers import Layer
from .support.features.outputs import write_rejected
from .support.features.wkb import set_geometries
from .support.modelling import models
from .support.modelling.own_measures import refresh_measures
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.solids import ifc_classes
from .support.solids.outcomes import Repair
from .support.solids.repaired_solids import (
    OUTPUT_HELP,
    kept_features,
    read_solids,
    warn_of_volume_change,
    write_solids,
)
from .support.solids.semantics import semantics_field

# The first that holds is a solid's role.
_ROLES = {
    Role.OPENING: ("OPENING", ifc_classes.OPENINGS),
    Role.SPACE: ("SPACE", ifc_classes.SPACES),
    Role.FIXTURE: ("FIXTURE", ifc_classes.FIXTURES),
}


class PartitionSolids(Algorithm):
    """Makes solids that roughly fit together, such as the parts of a building, into one model.

    Each solid is repaired, and its faces and vertices are snapped to those of solids that come
    before it. Overlaps then go to the solid with the higher priority, openings are carved out, and
    fixtures are fitted in. Rooms take the space that is left, and an open doorway goes to one room.
    Triangles in one plane are merged into faces, and in the model a face between two solids is
    shared. A solid that cannot be cut validly is kept, and named in the log.

    Openings are not in the output: they are listed with the rejected features, as are open surfaces
    such as terrain, and solids of which nothing is left.
    """

    ID = "partitionsolids"
    TITLE = "Partition solids"
    GROUP = "repair"
    TAGS = "3d,ifc,bim,overlap,clash,boolean,difference,snap,opening,carve,space partition"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Solids", "Faces with Z, all those of one solid in one feature.")
        add.contact_tolerance("Gaps and overlaps up to this wide are closed by snapping.")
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
            "doors, railings and furniture by the field 'object_type'; false for none.",
        )
        add.expression(
            "SPACE",
            "Is a space",
            "True for rooms, which come last. Left empty, IFC spaces by the field 'object_type'; "
            "false for none.",
        )
        add.sink("OUTPUT", "Partition", OUTPUT_HELP)
        add.model_output(optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        layer, solids = read_solids(job, 0.2)
        roles = _roles(job, layer)
        priorities = evaluate_numbers(job, "PRIORITY", layer)
        job.stage(0.9)
        tolerance = layer.distances(job).in_metres("TOLERANCE", CONTACT)
        with_model = job.is_given("OUTPUT_MODEL")
        parts, model, rejected = partition_solids(
            solids, tolerance, priorities, roles, with_model, job.progress
        )
        job.stage(1.0)
        write_solids(job, layer, parts)
        _warn_of_overlaps(job, layer, parts)
        if model is not None:
            if absent := sorted(set(parts.integers("source")) - set(model.sources())):
                heading = (
                    f"{len(absent)} solids have a part with no volume, and are not in the model:"
                )
                job.warn_of(heading, absent, layer.name_of)
            models.attach_layer(job, model, _as_partitioned(layer, parts))
            refresh_measures(job, model)
            models.save_model(job, model)
        warn_of_volume_change(job, solids, parts)
        write_rejected(job, layer, rejected.reasons())


def _as_partitioned(layer: Layer, parts: Table) -> Layer:
    """A model labels its faces by those of the features, which snapping may have moved."""
    if semantics_field(layer) is None:
        return layer
    kept, features = kept_features(layer, parts).features, list(layer.features)
    set_geometries(kept, parts.geometries())
    for source, feature in zip(parts.integers("source"), kept):
        features[source] = feature
    return layer.holding(features)


def _roles(job: Job, layer: Layer) -> list[Role]:
    roles = [Role.STRUCTURE] * len(layer.features)
    for role, (name, classes) in reversed(_ROLES.items()):
        truths = evaluate_truths(job, name, layer)
        if truths is None:
            truths = ifc_classes.are_of_class(layer, classes)
        roles = [role if has_it else other for has_it, other in zip(truths, roles)]
    return roles


def _warn_of_overlaps(job: Job, layer: Layer, parts: Table) -> None:
    rows = zip(parts.integers("source"), parts.texts("repairs"))
    if left := [source for source, repairs in rows if Repair.LEFT_OVERLAP.is_in(repairs)]:
        job.warn_of(
            f"{len(left)} solids could not be cut validly. They are kept, still overlap a "
            f"neighbour, and have '{Repair.LEFT_OVERLAP.value}' in 'repairs':",
            left,
            layer.name_of,
        )
