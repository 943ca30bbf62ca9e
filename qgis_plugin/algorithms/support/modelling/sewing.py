"""A layer of solids as one model."""

from __future__ import annotations

from ....binding import Geometries, Model, Table, build_solids
from ....binding.solid_repair import repair_solids
from ..features.layers import Layer
from ..running.job import Job
from ..solids.outcomes import Repair, SewingFailure

# In metres. Sewing with no tolerance at all would make faces as thin as rounding noise.
_SAME_PLACE = 1e-6
# Takes in the neighbours of a vertex on a millimetre grid.
_CRACK = 0.002
# Repairs that make up faces, or may lose some. Those are for the user to ask for, and to look at.
_BOLD = (
    Repair.CLOSED_HOLES,
    Repair.REBUILT_WALLS,
    Repair.ADDED_FLOOR,
    Repair.THICKENED,
    Repair.DROPPED_DANGLING_FACES,
)


def sew_solids(job: Job, layer: Layer, solids: Geometries) -> tuple[Model, Table]:
    """The model and the rejected features. Faces that only need joining up are joined."""
    groups = range(len(solids))
    model, rejected = build_solids(solids, groups, _SAME_PLACE, job.progress)
    failed = list(rejected.reasons())
    if not failed:
        return model, rejected
    # A repair is slow to find out that faces are missing, and sewing the cracks is quick to.
    doubtful = layer.subset(failed).geometries(job)
    still = build_solids(doubtful, range(len(failed)), _CRACK, job.is_cancelled)[1].reasons()
    failures = {failed[row]: SewingFailure.of(reason) for row, reason in still.items()}
    failed = [one for one in failed if failures.get(one) is not SewingFailure.OPEN_EDGE]
    if not failed:
        return model, rejected
    wkb = layer.wkb_of(job.each(layer.features, len(layer.features)))
    out, _ = repair_solids(layer.read_wkb([wkb[n] for n in failed]), _CRACK, None, job.is_cancelled)
    mended = {}
    for row, repairs, solid in zip(out.integers("source"), out.texts("repairs"), out.geometries()):
        if repairs and not any(bold.is_in(repairs) for bold in _BOLD):
            mended[failed[row]], wkb[failed[row]] = repairs, solid
    if not mended:
        return model, rejected
    job.warn_of(
        f"{len(mended)} solids have all their faces, but did not close. They are used as repaired:",
        mended,
        lambda position: f"{layer.name_of(position)}: {mended[position]}",
    )
    return build_solids(layer.read_wkb(wkb), groups, _SAME_PLACE, job.is_cancelled)
