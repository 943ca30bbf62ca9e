from __future__ import annotations

from ..binding.solid_repair import repair_solids
from .support.base import Algorithm
from .support.job import Job
from .support.outputs import write_rejected
from .support.parameters import Parameters
from .support.repaired_solids import OUTPUT_HELP, read_solids, write_solids


class RepairSolids(Algorithm):
    """Makes each feature's faces into a valid solid, and leaves valid ones exactly as they are.

    It welds vertices, mends rings, splits T-junctions, drops duplicate, inner and dangling faces,
    flattens or triangulates bent faces, turns faces outward, closes holes such as missing floors
    and party walls, parts what touches along an edge, and resolves self-intersections.

    Every result has passed the check of ISO 19107 and follows the given faces. A feature for which
    there is no such result is rejected with the reason. Each feature is repaired on its own, so
    overlaps between features stay.
    """

    ID = "repairsolids"
    TITLE = "Repair solids"
    GROUP = "repair"
    TAGS = "3d,fix,invalid,watertight,close,holes,orient,building,cityjson,mesh,multipatch"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Solids", "Faces with Z, all those of one solid in one feature.")
        add.distance(
            "TOLERANCE",
            "Tolerance",
            "The widest distance over which vertices are welded. The repair starts at about 0.002 "
            "and goes wider only where it must.",
            0.03,
        )
        add.distance(
            "PLANARITY",
            "Planarity",
            "How far a vertex may lie from the plane of its face. A face that bends more is "
            "flattened, or triangulated if that would move a vertex further than the tolerance.",
            0.01,
        )
        add.sink("OUTPUT", "Repaired", OUTPUT_HELP)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.1)
        layer = read_solids(job)
        job.stage(0.2)
        solids = layer.geometries(job)
        job.stage(0.9)
        tolerance, planarity = job.number("TOLERANCE"), job.number("PLANARITY")
        repaired, rejected = repair_solids(solids, tolerance, planarity, job.progress)
        job.stage(1.0)
        write_solids(job, layer, repaired)
        write_rejected(job, layer, rejected.reasons())
