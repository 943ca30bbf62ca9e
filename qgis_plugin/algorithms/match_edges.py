from __future__ import annotations

from qgis.core import QgsProcessingParameterMultipleLayers

from .. import compat
from ..binding.coverage import repair_coverage
from .support.features.layer_lists import merged, read_layers
from .support.polygons.coverages import (
    GAP_WIDTH_HELP,
    default_split_180,
    define_keep,
    define_outputs,
    find_jumps,
    read_other,
    read_polygons,
    write_repaired,
)
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters


class MatchEdges(Algorithm):
    """Joins neighbouring data sets into one coverage, moving only the less trusted side.

    An overlap goes to the more trusted layer, and a narrow gap to the less trusted one. Only what
    lies along a seam between layers changes: gaps and overlaps within one layer stay, and 'Repair
    coverage' mends those. Invalid polygons are made valid.

    The result has the CRS of the first layer and the fields of all, and the field 'layer' tells
    where each feature came from. Fields of one name share a column, of a type that holds them all.
    """

    ID = "matchedges"
    TITLE = "Match edges"
    GROUP = "repair"
    TAGS = "edge matching,conflate,merge,join,border,seam,tiles,gaps,overlaps"

    def define(self, add: Parameters) -> None:
        add.other(
            QgsProcessingParameterMultipleLayers("LAYERS", "Layers", compat.POLYGONS),
            "Polygon layers in order of trust, the most trusted first.",
        )
        add.amount(
            "GAP_WIDTH",
            "Gap width",
            f"Narrower gaps are closed; in metres or the first layer's units. {GAP_WIDTH_HELP}",
            None,
        )
        add.units()
        define_keep(add)
        define_outputs(add, "Matched", "One coverage with the features of all layers.")

    def execute(self, job: Job) -> None:
        layers, layer_names = read_layers(job, "Edge matching", 0.15)
        data_sets = [number for number, one in enumerate(layers) for _ in one.features]
        names = [layer_names[number] for number in data_sets]

        job.stage(0.2)
        whole = merged(job, layers, layer_names)
        polygons, area = read_polygons(job, whole)
        job.stage(0.6)
        gap_width, x_scale = whole.distances(job).gap_width()
        result = repair_coverage(
            polygons,
            gap_width,
            x_scale=x_scale,
            data_sets=data_sets,
            with_changes=job.is_given("CHANGES"),
            progress=job.progress,
            keep=read_other(job, "KEEP", whole),
            split_180=default_split_180(whole),
        )
        write_repaired(
            job, whole, area, result, find_jumps(whole, polygons), [("_layer", "text", names)]
        )
