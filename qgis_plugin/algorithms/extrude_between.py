from __future__ import annotations

from dataclasses import replace

from .. import compat
from ..binding import Model, Table, extrude_between
from .support.extrusion.rasters import RasterInput, add_raster_units
from .support.features.columns import column_of
from .support.features.layers import Layer, read_layer
from .support.features.outputs import write_rejected
from .support.modelling import models
from .support.modelling.model_warnings import warn_of_overlaps, warn_of_units
from .support.polygons.polygon_options import warn_of_uncut_jumps
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted

# In metres.
_DEFAULT_ERROR, _NOISE = 0.1, 2e-6
_THIN = 0.25


class ExtrudeBetween(Algorithm):
    """Makes the solid between two rasters within each outline: a geological layer, a flood, a cut
    or a fill.

    Bottom, top and thickness are fitted to within the maximum error at every half cell of both
    rasters, and along the outline. On a cliff that can fail, and the log then warns. The field
    'max_error' has the greatest error at those points; between them it can be greater. Neighbours
    share their walls. The rasters may differ in CRS and cell size.

    Where the surfaces cross or touch, the solid pinches out, so it may have holes and several
    pieces. Only what is above the lower surface and below the upper one counts: for both cut and
    fill, run this twice with the rasters swapped. For a level surface, use 'Create constant raster
    layer'.

    Where either raster has no data, the solid ends in a wall. 'nodata_share' is the share of the
    outline that is left out for that, and 'solid_share' the share that the solid covers. An outline
    with no solid at all is rejected, with the reason.
    """

    ID = "extrudebetween"
    TITLE = "Extrude between rasters"
    GROUP = "build"
    TAGS = "3d,terrain,dem,dtm,tin,surface,geology,stratum,flood,cut,fill,earthwork,volume,solid"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Outlines", "Polygons, valid or not.")
        add.raster(
            "LOWER", "Lower surface", "A raster of heights, such as the ground under a flood."
        )
        add.raster("UPPER", "Upper surface", "A raster of heights on the same vertical datum.")
        add.amount(
            "MAX_ERROR",
            "Maximum error (by default 0.1 m)",
            "In height, and in the unit of heights, which is metres for a layer in degrees. A "
            "smaller one gives more faces.",
            None,
        )
        add.units()
        add_raster_units(add)
        add.sink(
            "OUTPUT", "Solids", "One MultiPolygonZ for each outline, with volume and surface_area."
        )
        add.model_output(optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.05)
        layer = read_layer(job)
        outlines, metres = layer.geometries(job), compat.metres_per_height(layer.crs)
        max_error = _DEFAULT_ERROR
        if job.is_given("MAX_ERROR"):
            max_error = job.number("MAX_ERROR") * (1 if job.choice("UNITS") == 1 else metres)
        lower, upper = (RasterInput(job, name, layer.crs) for name in ("LOWER", "UPPER"))
        job.stage(0.5)
        model, rejected, fits = extrude_between(
            outlines, lower.raster, upper.raster, max_error, job.progress
        )
        job.stage(0.55)
        models.attach_layer(job, model, layer)
        lower.warn_of_codes()
        upper.warn_of_codes()
        warn_of_units(job, model)
        warn_of_uncut_jumps(job, layer, outlines)
        warn_of_overlaps(job, model, layer)
        kept, counts = layer.subset(model.sources()), model.cell_counts()
        job.info(
            f"Made solids in {len(kept.features)} of {counted(len(layer.features), 'outline')}, "
            f"with {counts[2]} faces, to an error of {max_error:.4g} m."
        )
        if counts[3] > len(kept.features):
            job.info(f"They are in {counts[3]} pieces, so validate them as 'One or more solids'.")
        _warn_of_fits(job, kept, fits, (max_error + _NOISE) / metres)
        _tell_margins(job, kept, model, fits, max_error / metres)
        job.stage(0.95)
        more = [column_of(fits, name) for name in ("max_error", "solid_share", "nodata_share")]
        models.write_model_layer(job, model, layer=kept, more=more)
        job.stage(1.0)
        models.save_model(job, model)
        write_rejected(job, replace(layer, is_flat=True), rejected.reasons())


def _tell_margins(job: Job, kept: Layer, model: Model, fits: Table, max_error: float) -> None:
    """A volume is right to within the error times the area, which is much for a thin solid."""
    areas = kept.geometries(job).describe(job.is_cancelled).numbers("area")
    margins = [max_error * (a or 0) * (s or 0) for a, s in zip(areas, fits.numbers("solid_share"))]
    volumes = [one or 0.0 for one in model.feature_measures(job.is_cancelled).numbers("measure")]
    job.info(
        f"The volume is {sum(volumes):,.6g}, give or take {sum(margins):,.3g}. That margin is by "
        "the points that were fitted, at every half cell or closer, and not by all between them."
    )
    if thin := [row for row, volume in enumerate(volumes) if margins[row] > _THIN * volume]:
        job.warn_of(
            f"{len(thin)} solids are on average under {1 / _THIN:g} times as thick as the maximum "
            "error, so their volumes are rough, and mostly too low. Give a smaller MAX_ERROR:",
            thin,
            lambda row: f"{kept.name_of(row)}: {volumes[row]:.4g}, give or take {margins[row]:.2g}",
        )


def _warn_of_fits(job: Job, kept: Layer, fits: Table, allowed: float) -> None:
    shares = {row: share for row, share in enumerate(fits.numbers("nodata_share")) if share}
    if shares:
        job.warn_of(
            f"{len(shares)} outlines are in part without data. That part is left out of their "
            "solids and volumes; see 'nodata_share':",
            shares,
            lambda row: f"{kept.name_of(row)}: {100 * shares[row]:.3g}%",
        )
    errors = {row: e for row, e in enumerate(fits.numbers("max_error")) if e and e > allowed}
    if errors:
        job.warn_of(
            f"{counted(len(errors), 'solid has', 'solids have')} a greater error somewhere, since "
            "that would take details under 3 mm, or too many points to a cell; see 'max_error':",
            errors,
            lambda row: f"{kept.name_of(row)}: {errors[row]:.3g}",
        )
