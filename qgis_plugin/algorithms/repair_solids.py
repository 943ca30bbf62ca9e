from __future__ import annotations

from ..binding.solid_repair import repair_solids
from .support.features.outputs import write_rejected
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.solids.repaired_solids import (
    OUTPUT_HELP,
    read_solids,
    warn_of_volume_change,
    write_solids,
)


class RepairSolids(Algorithm):
    """Makes each feature's faces into a valid solid, and leaves sound ones as they are.

    It welds vertices, mends rings, splits T-junctions, drops duplicate, inner and dangling faces,
    flattens or triangulates bent faces, turns faces outward, closes holes such as missing floors
    and party walls, parts what touches along an edge, and resolves self-intersections.

    Each result is valid by ISO 19107, as one or more solids and at this run's tolerances. A valid
    solid is changed only to weld cracks too fine for the validator. A feature that cannot be made
    valid, or only by losing much of its faces, is rejected with the reason.

    Valid does not mean true to the building: holes get flat patches, and eaves without thickness
    are dropped. Look at 'repairs' and at the log. Each feature is repaired on its own, so overlaps
    between features stay.
    """

    ID = "repairsolids"
    TITLE = "Repair solids"
    GROUP = "repair"
    TAGS = "3d,fix,invalid,watertight,close,holes,orient,building,cityjson,mesh,multipatch"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Solids", "Faces with Z, all those of one solid in one feature.")
        add.distance(
            "TOLERANCE",
            "Tolerance (by default 0.03 m)",
            "The widest distance over which vertices are welded. The repair starts at about 2 mm "
            "and goes wider only where it must.",
            None,
        )
        add.distance(
            "PLANARITY",
            "Planarity (by default 0.01 m)",
            "How far a vertex may lie from the plane of its face. A face that bends more is "
            "flattened, or triangulated if that would move a vertex further than the tolerance.",
            None,
        )
        add.units()
        add.sink("OUTPUT", "Repaired", OUTPUT_HELP)
        add.rejected()

    def execute(self, job: Job) -> None:
        layer, solids = read_solids(job, 0.2)
        job.stage(0.9)
        distances = layer.distances(job)
        tolerance = distances.in_metres("TOLERANCE", 0.03)
        planarity = distances.in_metres("PLANARITY", 0.01)
        repaired, rejected = repair_solids(solids, tolerance, planarity, job.progress)
        job.stage(1.0)
        write_solids(job, layer, repaired)
        warn_of_volume_change(job, solids, repaired)
        write_rejected(job, layer, rejected.reasons())
