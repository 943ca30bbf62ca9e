"""A picture of a model of any dimension, for reports."""

from __future__ import annotations

from qgis.PyQt.QtGui import QImage

from ....binding import Matrix, Model, slice_model, to_layer, transform
from ..axes.positions import middle_of
from ..axes.values import show_coordinate
from ..features.wkb import geometry_from
from ..georeference.crs import crs_from
from ..modelling.transforms import metres_per_degree
from ..running.job import Job
from . import picture

_SIZE = (720, 440)
# About 10,000 faces, which take under a second to draw.
_WKB_BUDGET = 1_500_000


def preview(job: Job, model: Model) -> tuple[QImage, str] | None:
    """The picture and its caption. Axes past the third are sliced in the middle."""
    axes, metres = model.axes(), metres_per_degree(model.axes(), crs_from(model.crs()))
    at = {axis.name: middle_of(axis) for axis in axes[3:]}
    if model.dimension() - len(at) < 2:
        return None
    shown = slice_model(model, at, job.is_cancelled) if at else model
    if metres[0] != 1:
        shown = transform(shown, Matrix(len(metres[:3])).scale(metres[:3]).values())
        shown.set_crs("", "m")
    geometries = to_layer(shown, job.is_cancelled).geometries()
    shapes, budget = [], _WKB_BUDGET
    for wkb in geometries:
        if len(wkb) <= budget:
            budget -= len(wkb)
            shapes.append((geometry_from(wkb), picture.BRICK))
    if not shapes:
        return None
    spans = [(((a.max or 0.0) - (a.min or 0.0)) or 1.0) * m for a, m in zip(axes[:3], metres)]
    is_to_scale = len(axes) == 2 or axes[2].unit == shown.axes()[0].unit
    facets = picture.facets_of(shapes, 1.0 if is_to_scale else max(spans[:2]) / spans[2] / 3)
    notes = [f"{a.name}={show_coordinate(at[a.name], a.unit)}" for a in axes[3:]]
    if len(shapes) < len(geometries):
        notes.append(f"{len(shapes):,} of {len(geometries):,} features")
    if not is_to_scale:
        notes.append(f"{axes[2].name} is not to scale")
    return picture.draw(facets, picture.extent_of(facets), *_SIZE), ", ".join(notes)
