from __future__ import annotations

from qgis.core import QgsProcessingParameterNumber

from .. import compat
from ..binding.coverage import CoverageMethod, Split180, repair_coverage
from ..binding.repair import FillRule
from .support.features.expressions import evaluate_numbers, evaluate_truths
from .support.features.layers import read_layer
from .support.polygons.coverages import (
    GAP_WIDTH_HELP,
    default_split_180,
    define_keep,
    define_outputs,
    find_jumps,
    naming_features,
    read_other,
    read_polygons,
    write_repaired,
)
from .support.polygons.polygon_options import define_grid, define_rule, define_split_180, splits_180
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters


class RepairCoverage(Algorithm):
    """Closes the gaps and removes the overlaps between polygons.

    With no gap width, each gap is judged by itself. Slivers and seams are closed; lakes, streets
    and holes stay; and doubtful gaps are left, and shown in the layer of changes.

    The result is checked before it is returned: valid polygons, no overlaps, and the same vertices
    on both sides of each shared edge. If a gap that is an error could not be closed, the log warns.
    Borders that were right gain a vertex only where a neighbour's corner lies on them. They do not
    move, unless a grid, a minimum or a boundary is given. Invalid polygons are repaired on the way,
    and Z and M are kept.

    A long sliver past many neighbours is divided among them. A feature that lies wholly inside
    another becomes its hole, and an exact duplicate is rejected.
    """

    ID = "repaircoverage"
    TITLE = "Repair coverage"
    GROUP = "repair"
    TAGS = "clean,fix,topology,gaps,overlaps,slivers,snap,planar partition,pprepair,v.clean"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Polygons", "Polygons that should fit together, valid or not.")
        add.distance("GAP_WIDTH", "Gap width", f"Narrower gaps are closed. {GAP_WIDTH_HELP}", None)
        add.flag("FILL_ALL", "Fill every enclosed gap", "However wide it is, so lakes too.")
        define_keep(add)
        add.choice(
            "METHOD",
            "Method",
            "Which neighbour gets a gap or an overlap. Splitting along the middle shares it "
            "fairly. The triangle methods decide for each triangle of it in turn.",
            [
                "Longest border",
                "Split along the middle",
                "Largest area",
                "Smallest area",
                "Triangle by triangle: longest border",
                "Triangle by triangle: most sides",
                "Random neighbour",
            ],
        )
        add.expression(
            "PRIORITY",
            "Priority",
            "A number or a date. An overlap goes to the feature with the highest, and the method "
            "decides ties. NULL is lowest.",
        )
        add.expression(
            "LOCKED",
            "Locked",
            "Features for which this is true neither gain nor lose. They must not overlap each "
            "other.",
        )
        add.distance(
            "SNAP",
            "Snapping distance",
            "First snaps borders that run within this distance of each other, which leaves fewer "
            "vertices. Shared borders and locked features stay, and gaps narrower than this close "
            "whatever the gap width. 0 snaps nothing.",
            0.0,
        )
        add.distance(
            "MIN_WIDTH",
            "Minimum width",
            "Narrower features, parts and spikes go to the neighbour with the longest border, or "
            "are dropped if they lie in the open. Narrower cuts and holes in a feature are filled. "
            "A feature that is merged away is listed as rejected.",
            0.0,
        )
        add.amount(
            "MIN_AREA",
            "Minimum area",
            "Smaller features and parts go to a neighbour, chosen by the method; islands stay. "
            "In square metres, or square units of the layer's CRS.",
            0.0,
        )
        define_grid(add)
        add.units()
        add.layer(
            "BOUNDARY",
            "Boundary",
            "What lies outside these polygons is cut off, and the gaps inside them are filled. "
            "Locked features and gaps to keep stay as they are.",
            optional=True,
        )
        add.flag(
            "KEEP_OPEN_GAPS",
            "Keep open gaps",
            "Leaves narrow gaps that are open to the outside or to a lake, so the outline stays.",
        )
        define_rule(add)
        define_split_180(add, "only those are cut whose feature would cover others")
        add.other(
            QgsProcessingParameterNumber("SEED", "Random seed", compat.INTEGER, 0, False, 0),
            "For the random neighbour method. The same seed gives the same result.",
            advanced=True,
        )
        define_outputs(add, "Repaired", "The coverage, with its attributes.")

    def execute(self, job: Job) -> None:
        job.stage(0.15)
        layer = read_layer(job)
        job.stage(0.2)
        polygons, area = read_polygons(job, layer)
        distances = layer.distances(job)
        boundary, keep = (read_other(job, name, layer) for name in ("BOUNDARY", "KEEP"))
        split_180 = Split180.ALWAYS if splits_180(job, layer.crs) else default_split_180(layer)
        jumps = find_jumps(layer, polygons)
        priorities = evaluate_numbers(job, "PRIORITY", layer)
        locks = evaluate_truths(job, "LOCKED", layer)
        job.stage(0.6)
        gap_width, x_scale = distances.gap_width()
        with naming_features(layer):
            result = repair_coverage(
                polygons,
                gap_width,
                x_scale=x_scale,
                fill_all=job.flag("FILL_ALL"),
                keep_open_gaps=job.flag("KEEP_OPEN_GAPS"),
                method=CoverageMethod(job.choice("METHOD")),
                seed=int(job.number("SEED")),
                snap=distances.in_layer_units("SNAP") or 0.0,
                priorities=priorities,
                locked=locks,
                boundary=boundary,
                with_changes=job.is_given("CHANGES"),
                progress=job.progress,
                keep=keep,
                rule=FillRule(job.choice("RULE")),
                split_180=split_180,
                min_width=distances.in_layer_units("MIN_WIDTH") or 0.0,
                min_area=distances.area("MIN_AREA"),
                grid=distances.in_layer_units("GRID") or 0.0,
            )
        del polygons
        write_repaired(job, layer, area, result, jumps)
