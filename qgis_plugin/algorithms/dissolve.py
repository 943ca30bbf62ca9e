from __future__ import annotations

from ..binding import dissolve
from .support.features.columns import column_of
from .support.modelling import models
from .support.modelling.operands import Groups
from .support.modelling.overviews import add_overlay_outputs, write_overlay
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted
from .support.solids.semantics import gather_faces


class Dissolve(Algorithm):
    """Merges the features of each group into one, without inner walls, in any dimension.

    Use it to make one solid of a building's parts. Where they overlap, that space counts once. Gaps
    between them up to the tolerance are closed, and parts that lie further apart stay parts of one
    feature.

    A result has the attributes of the first feature of its group. 'group' is the value that they
    share and 'count' their number. 'measure' is its area, its volume, or its volume times its
    duration, and NULL with an open end. 'start' and 'end' are its range in time, or else its
    heights.
    """

    ID = "dissolve"
    TITLE = "Dissolve model"
    GROUP = "analyse"
    TAGS = "overlay,union,merge,combine,boolean,building parts,block,aggregate"

    def define(self, add: Parameters) -> None:
        add.model()
        add.expression(
            "GROUP_BY",
            "Group by",
            "Features with the same value become one, also those with NULL. Empty: all do.",
        )
        add.contact_tolerance("Gaps up to this wide are closed.")
        add_overlay_outputs(add, "Dissolved")

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        job.stage(0.25)
        groups = Groups.of_model(job, given)
        job.stage(0.7)
        tolerance = models.contact_tolerance(job, given.model)
        numbers = groups.numbers if groups else None
        result = dissolve(given.model, numbers, job.progress, tolerance=tolerance)
        job.info(
            f"{counted(len(given.model.sources()), 'feature is', 'features are')} dissolved into "
            f"{len(result.pieces)}."
        )
        columns = [column_of(result.pieces, "count", "int64"), column_of(result.pieces, "measure")]
        if groups:
            own = [groups.numbers[first] for first in result.pieces.integers("first")]
            columns.insert(0, groups.column("group", [*own]))
        members: dict[int, list[int]] = {}
        group_of = numbers or [0] * len(given.model.sources())
        for feature, group in enumerate(group_of):
            members.setdefault(group, []).append(feature)
        firsts = result.pieces.integers("first")
        gather_faces(given.model, result.model, [members[group_of[first]] for first in firsts])
        write_overlay(job, given, result, columns, "group")
