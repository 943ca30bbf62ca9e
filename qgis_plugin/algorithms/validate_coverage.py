from __future__ import annotations

from collections import Counter

from .. import compat
from ..binding.coverage import validate_coverage
from .support.features.columns import Column, column_of
from .support.features.layers import read_layer
from .support.features.outputs import write_new_layer
from .support.polygons.coverages import (
    GAP_WIDTH_HELP,
    define_keep,
    find_jumps,
    read_other,
    read_polygons,
    report_gap_width,
    size_columns,
)
from .support.polygons.polygon_options import NOT_CUT, warn_of_jumps
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class ValidateCoverage(Algorithm):
    """Finds gaps, overlaps, unmatched edges and invalid polygons in a layer.

    A gap is an error if it is narrower than the gap width, whether it is enclosed or open to the
    outside or to a lake. With no width, each gap is judged by itself; a doubtful gap is shown, but
    does not make the layer invalid. An unmatched edge runs past a neighbour's vertex without having
    one there; it is shown as a thin strip. Each error lists the ids of the features involved.
    """

    ID = "validatecoverage"
    TITLE = "Validate coverage"
    GROUP = "repair"
    TAGS = "check,topology,gaps,overlaps,slivers,planar partition,errors"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Polygons", "Polygons that should fit together.")
        add.distance("GAP_WIDTH", "Gap width", f"Narrower gaps are errors. {GAP_WIDTH_HELP}", None)
        add.units()
        define_keep(add)
        add.sink(
            "OUTPUT",
            "Errors",
            "A polygon for each error or doubtful gap, with its kind, the ids of the features "
            "involved, the area and width of a gap or overlap, and what is wrong with an invalid "
            "polygon.",
        )
        add.flag_result("IS_VALID", "Is a valid coverage")
        add.number_result("GAP_WIDTH_USED", "Gap width used")

    def execute(self, job: Job) -> None:
        job.stage(0.15)
        layer = read_layer(job)
        job.stage(0.2)
        polygons, _ = read_polygons(job, layer)
        given_width, x_scale = layer.distances(job).gap_width()
        job.stage(0.7)
        keep = read_other(job, "KEEP", layer)
        flaws, gap_width = validate_coverage(
            polygons, given_width, job.progress, keep=keep, x_scale=x_scale
        )
        report_gap_width(job, gap_width)
        kinds = flaws.texts("kind")
        errors = Counter(kinds)
        doubtful = errors.pop("doubtful gap", 0)
        job.results["IS_VALID"] = not errors
        job.info(
            f"Found {counted(len(kinds) - doubtful, 'error')}."
            if errors
            else "The coverage is valid."
        )
        for kind, count in errors.most_common():
            job.info(f"  {count}: {kind}")
        if doubtful:
            job.warn(
                f"{doubtful} narrow gaps may be real, and do not count as errors. They are shown "
                "as 'doubtful gap'. To make them count, give GAP_WIDTH."
            )
        warn_of_jumps(job, [layer.name_of(one) for one in find_jumps(layer, polygons)], NOT_CUT)

        job.stage(1.0)
        ids = {str(position): str(feature.id()) for position, feature in enumerate(layer.features)}
        involved = [
            ",".join(ids[position] for position in positions.split(",")) if positions else None
            for positions in flaws.texts("features")
        ]
        columns: list[Column] = [
            ("kind", "text", kinds),
            ("features", "text", involved),
            *size_columns(job, layer, flaws),
            column_of(flaws, "detail", "text"),
        ]
        write_new_layer(job, "OUTPUT", layer.crs, compat.WkbType.MultiPolygon, flaws, columns)
