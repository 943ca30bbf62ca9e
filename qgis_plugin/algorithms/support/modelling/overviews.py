"""A model of any dimension as a layer, and the results of overlays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .... import compat
from ....binding import Model, Overlaid, overview
from ....binding.overlay import FILM
from ..axes.positions import time_axis
from ..features.columns import Column, coordinate_column
from ..running.job import Job
from ..running.parameters import Parameters
from ..running.wording import counted
from . import models
from .drawn_layers import Drawing
from .model_warnings import warn_of_units
from .own_measures import holds_solids, refresh_measures


def add_film_tolerance(add: Parameters, help_text: str) -> None:
    add.distance("TOLERANCE", f"Tolerance (by default {FILM} m)", help_text, None)
    add.units()


def film_tolerance(job: Job, model: Model) -> float:
    """In metres."""
    return models.distances_in(job, model).in_metres("TOLERANCE", FILM)


def add_overlay_outputs(add: Parameters, label: str) -> None:
    help_text = "Polygons or solids. Above three axes, the ground that each result covers."
    add.sink("OUTPUT", label, help_text, compat.ANY_GEOMETRY)
    add.model_output(optional=True)
    add.rejected()


def write_overview(job: Job, model: Model, columns: Sequence[Column]) -> None:
    """Writes `OUTPUT` with these columns, then 'start' and 'end' in time, or else along z."""
    axes = model.axes()
    axis = time_axis(axes, "") or next(iter(axes[2:3]), None)
    rows = overview(model, axis.name if axis else None, job.progress)
    wkb_type = models.wkb_type_of(model.dimension(), len(axes))
    if len(axes) > 3:
        wkb_type = compat.WkbType.MultiPolygon
    layer = replace(models.attribute_layer(job, model), wkb_type=wkb_type, measures={})
    ends = [coordinate_column(rows, name, axis.unit if axis else "") for name in ("start", "end")]
    Drawing(job, layer, [rows], holds_solids(model)).write("OUTPUT", [*columns, *ends])


def write_overlay(
    job: Job, given: models.ModelInput, result: Overlaid, columns: Sequence[Column], kind: str
) -> None:
    """`kind` is what films are counted by: pair, feature or group."""
    model = result.model
    warn_of_units(job, model)
    if result.films:
        what = "gaps or films" if kind == "group" else "films"
        where = counted(result.films, kind)
        job.info(f"In {where}, {what} no thicker than the tolerance were dropped.")
    if kept := [row for row, is_kept in enumerate(result.pieces.integers("has_film")) if is_kept]:
        job.warn_of(
            f"{counted(len(kept), 'result still has', 'results still have')} a film or a narrow "
            "gap, which could not be taken out without spoiling the solid:",
            kept,
            models.attribute_layer(job, model).name_of,
        )
    if unbounded := result.pieces.numbers("measure").count(None):
        job.info(f"{unbounded} results have no measure, as they have an open end or no place.")
    refresh_measures(job, model)
    job.stage(0.95)
    write_overview(job, model, columns)
    job.stage(1.0)
    models.save_model(job, model)
    given.write_rejected(job, result.rejected.reasons())
