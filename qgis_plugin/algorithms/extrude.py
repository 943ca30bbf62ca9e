from __future__ import annotations

from dataclasses import replace

from .. import compat
from ..binding import extrude_polygons
from .support.extrusion.draping import Draping, add_terrain_parameters
from .support.extrusion.heights import add_height_parameters
from .support.extrusion.intervals import add_interval_parameters, read_extrusion
from .support.features.layers import read_layer
from .support.features.outputs import write_rejected
from .support.georeference.crs import crs_and_unit
from .support.modelling import models
from .support.modelling.model_warnings import warn_of_overlaps, warn_of_units
from .support.polygons.polygon_options import warn_of_uncut_jumps
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted
from .support.solids.semantics import semantics_field


class Extrude(Algorithm):
    """Extrudes footprints into solids that share their common walls.

    Each footprint rises from its own start to its own end, or along several intervals. Invalid
    footprints are repaired. They may have courtyards, touch at a corner, meet at T-junctions, be
    stacked or overlap. A wall is split only where a neighbour needs it. The footprints' own Z is
    not used, but a start such as z_min($geometry) can bring it in.

    Features that fill the same space are kept, and counted in the log, even if they overlap by less
    than a millimetre. A NULL height, or an end that is not after its start, is rejected with the
    reason. With a CRS in degrees, heights and volumes are in metres.

    Where heights are missing, give a field of storeys, a default height, or both. A NULL base is
    then 0, and 'height_source' says where each top came from: given, storeys or default.

    With a terrain, heights count from the ground, and the base goes down to the lowest ground under
    the footprint, so that nothing floats. A start above 0 stays above the ground. With a surface,
    such as one from lidar, the top is a percentile of it. A footprint without any ground is
    rejected, and 'terrain_nodata' and 'surface_nodata' give the share of it that has no data.

    Name the axis 'time' for a 2D+time model. To add time to solids, pass the output model on to
    'Extrude model'.
    """

    ID = "extrude"
    TITLE = "Extrude footprints"
    GROUP = "build"
    TAGS = "3d,building,height,lod1,solid,prism,volume,block model,terrain,dem,dtm,dsm,lidar,drape"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Footprints", "Polygons, valid or not.")
        add_interval_parameters(add, "z")
        add_height_parameters(add)
        add_terrain_parameters(add)
        add.sink(
            "OUTPUT", "Solids", "One MultiPolygonZ for each feature, with volume and surface_area."
        )
        add.model_output(optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.1)
        layer = read_layer(job)
        job.stage(0.2)
        along = read_extrusion(job, layer, compat.unit_of(layer.crs), is_third_axis=True)
        footprints = layer.geometries(job)
        job.stage(0.5)
        draping = Draping(job, layer) if Draping.is_wanted(job) else None
        if draping is None:
            model, rejected = extrude_polygons(
                footprints, along.intervals, along.axis, along.unit, job.progress, lazily=True
            )
        else:
            model, rejected = draping.extrude(footprints, along)
        job.stage(0.6)
        if job.output_path("OUTPUT_MODEL") or semantics_field(layer) is not None:
            models.attach_layer(job, model, layer)
        else:
            model.set_crs(*crs_and_unit(layer.crs))
        warn_of_units(job, model)
        warn_of_uncut_jumps(job, layer, footprints)
        del footprints
        warn_of_overlaps(job, model, layer)
        job.info(f"Extruded {len(model.sources())} of {counted(len(layer.features), 'feature')}.")
        job.stage(0.9)
        sources = model.sources()
        more = draping.columns() if draping else []
        tops = dict.fromkeys(draping.topped_by_surface() if draping else (), "surface")
        if (fallback := along.fallback) is not None:
            fallback.report([one for one in sources if one not in tops])
            tops = {**fallback.sources, **tops}
        if fallback is not None or job.is_given("SURFACE"):
            more.insert(0, ("height_source", "text", [tops.get(one, "given") for one in sources]))
        models.write_model_layer(job, model, layer=layer.subset(sources), more=more)
        job.stage(1.0)
        models.save_model(job, model)
        write_rejected(job, replace(layer, is_flat=True), {**rejected.reasons(), **along.reasons})
