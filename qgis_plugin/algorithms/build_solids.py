from __future__ import annotations

from ..binding import build_solids
from .support.features.expressions import evaluate_strictly
from .support.features.layers import read_layer
from .support.features.outputs import write_rejected
from .support.modelling import models
from .support.modelling.model_warnings import warn_of_overlaps, warn_of_units
from .support.modelling.own_measures import refresh_measures, with_own_measures
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class BuildSolids(Algorithm):
    """Sews loose 3D faces, in any order and orientation, into solids.

    Faces are turned outward, and a shell inside another becomes its cavity. A face between two
    solids is shared, whether it is given once, twice, or as walls that overlap in part.

    A solid takes the attributes of the first feature of its group or, without groups, of the
    feature that gave most of its faces. A feature with a face that closes nothing is rejected, with
    the open edge named: 'Repair solids' can close it. Faces that cut through each other are not
    split, so a closed feature that cuts into its neighbour is kept whole and shares no faces.
    """

    ID = "buildsolids"
    TITLE = "Build solids from faces"
    GROUP = "build"
    TAGS = "3d,sew,shell,polyhedron,multipatch,surface,orient,volume"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Faces", "Polygons with Z, one or many to a feature.")
        add.expression(
            "GROUP_BY",
            "Group by",
            "Faces with the same value are sewn only to each other, and give one feature. "
            "Left empty, all faces are sewn together and each solid is a feature.",
        )
        add.distance(
            "TOLERANCE",
            "Tolerance",
            "Vertices this close to a vertex, an edge or a face's plane are taken to lie on it. "
            "Rounding noise is always allowed for.",
            0.0,
        )
        add.units()
        add.sink("OUTPUT", "Solids", "MultiPolygonZ with faces outward, volume and surface_area.")
        add.model_output(optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        layer = read_layer(job)
        job.stage(0.3)
        keys = evaluate_strictly(job, "GROUP_BY", layer)
        numbers: dict[str, int] = {}
        # By their text, since lists and maps cannot be keys.
        groups = keys and [numbers.setdefault(repr(key), len(numbers)) for key in keys]
        faces = layer.geometries(job)
        layer = with_own_measures(job, layer, faces)
        tolerance = layer.distances(job).in_metres("TOLERANCE", 0.0)
        job.stage(0.7)
        model, rejected = build_solids(faces, groups, tolerance, job.progress)
        job.stage(0.9)
        models.attach_layer(job, model, layer)
        warn_of_units(job, model)
        warn_of_overlaps(job, model, layer)
        job.info(
            f"Built {counted(model.cell_counts()[3], 'solid')} from "
            f"{counted(len(layer.features), 'feature')}."
        )
        models.write_model_layer(job, model, layer=layer.subset(model.sources()))
        job.stage(1.0)
        if layer.measures:
            refresh_measures(job, model)
        models.save_model(job, model)
        write_rejected(job, layer, rejected.reasons())
