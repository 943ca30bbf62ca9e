"""Models in and out of algorithms, and between models and layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsWkbTypes

from .... import compat
from ....binding import (
    Geometries,
    Model,
    Table,
    model_from_polygons,
    overview,
    slice_model,
    to_layer,
)
from ....binding.analyse import CONTACT
from ....binding.library import Progress
from ..axes.positions import read_positions
from ..columnar.features import LazyFeatures
from ..features.columns import Column
from ..features.expressions import evaluate_truths, needs_geometry
from ..features.layers import Layer, read_layer
from ..features.names import by_position
from ..features.outputs import write_layer, write_rejected
from ..georeference.crs import crs_and_unit, crs_from
from ..georeference.distances import Distances
from ..polygons.polygon_options import warn_of_uncut_jumps
from ..running.job import Job
from ..running.wording import counted
from ..solids.semantics import embed_faces, embedded_faces, semantics_field
from .attributes import decode_attributes, encode_attributes
from .drawn_layers import Drawing, drawn_ahead
from .model_warnings import warn_of_units
from .own_measures import holds_solids, refresh_measures, with_own_measures
from .sewing import sew_solids


def crs_of(model: Model) -> QgsCoordinateReferenceSystem:
    return crs_from(model.crs())


def wkb_type_of(dimension: int, axis_count: int) -> Any:
    """The type of the geometries that cells of a dimension are drawn as."""
    if not 1 <= axis_count <= 3:
        return compat.WkbType.NoGeometry
    flat = [compat.WkbType.MultiPoint, compat.WkbType.MultiLineString, compat.WkbType.MultiPolygon]
    wkb_type = flat[min(dimension, 2)]
    return QgsWkbTypes.addZ(wkb_type) if axis_count == 3 else wkb_type


def attach_layer(job: Job, model: Model, layer: Layer) -> None:
    """Gives a new model the CRS, attributes and names of the layer that it was made from."""
    model.set_crs(*crs_and_unit(layer.crs))
    own = layer.subset(model.sources())
    names = own.names(job)
    attributes = encode_attributes(job, own)
    embed_faces(job, own, attributes)
    model.set_attributes({**attributes, "names": names})


def attribute_layer(job: Job, model: Model) -> Layer:
    """A model's features, without their geometries."""
    attributes = model.attributes()
    labelled_faces = embedded_faces(attributes)
    fields, columns = decode_attributes(job, attributes)
    return Layer(
        LazyFeatures(columns, job.check),
        fields,
        crs_of(model),
        wkb_type_of(model.dimension(), len(model.axes())),
        namer=by_position(attributes.get("names", [])),
        measures={one["name"]: one["measure"] for one in attributes["fields"] if "measure" in one},
        labelled_faces=labelled_faces,
    )


def distances_in(job: Job, model: Model) -> Distances:
    y = next((axis for axis in model.axes() if axis.name.lower() == "y"), None)
    return Distances(job, crs_of(model), lambda: (y.min or 0.0, y.max or 0.0) if y else (0.0, 0.0))


def contact_tolerance(job: Job, model: Model) -> float:
    """In metres."""
    return distances_in(job, model).in_metres("TOLERANCE", CONTACT)


def _footprints(model: Model, progress: Progress = None) -> Table:
    return overview(model, None, progress)


@dataclass
class ModelInput:
    """The value of `MODEL`, or of the `INPUT` layer in its place."""

    model: Model
    # The layer that the model was built from, and why some of its features are not in it.
    layer: Layer | None = None
    reasons: dict[int, str] = field(default_factory=dict)

    def features(self, job: Job, with_geometry: bool = False) -> Layer:
        """The model's features, in order. Above three axes, a geometry is the ground covered."""
        if self.layer is not None:
            return self.layer.subset(self.model.sources())
        layer = attribute_layer(job, self.model)
        draw = to_layer
        if with_geometry and len(self.model.axes()) > 3:
            layer, draw = replace(layer, wkb_type=compat.WkbType.MultiPolygon), _footprints
        if with_geometry and layer.wkb_type != compat.WkbType.NoGeometry:
            Drawing(job, layer, [draw(self.model, job.progress)], holds_solids(self.model)).apply()
        return layer

    def matching(self, job: Job, name: str) -> list[int] | None:
        """The features for which an expression is true; None if it is empty."""
        if not job.text(name):
            return None
        values = evaluate_truths(job, name, self.features(job, needs_geometry(job, name)))
        return [position for position, value in enumerate(values or []) if value]

    def write_rejected(self, job: Job, reasons: dict[int, str] | None = None) -> None:
        """Reports what did not get into the model, and the model's features in `reasons`."""
        reasons = reasons or {}
        if self.layer is not None:
            sources = self.model.sources()
            by_source = {sources[position]: reason for position, reason in reasons.items()}
            write_rejected(job, self.layer, {**self.reasons, **by_source})
        elif reasons or job.is_given("REJECTED"):
            write_rejected(job, self.features(job, with_geometry=bool(reasons)), reasons)


def read_model(job: Job, with_attributes: bool = True) -> ModelInput:
    """Without attributes, those of a layer are only in `ModelInput.features`, which is quicker."""
    if job.is_given("MODEL"):
        if job.is_given("INPUT"):
            job.warn("Both a model and a layer are given. The layer is not used.")
        path = job.algorithm.parameterAsFile(job.parameters, "MODEL", job.context)
        return ModelInput(Model.load(path, job.progress))
    if not job.is_given("INPUT"):
        raise QgsProcessingException(
            "Give a model or a layer of solids as INPUT, or a file as MODEL."
        )
    return model_of_layer(job, read_layer(job), with_attributes)


def sliced_first(job: Job, model: Model) -> Model:
    """The model at `AT`, if that is given."""
    if not job.text("AT"):
        return model
    return slice_model(model, read_positions(job.text("AT"), model.axes()), job.is_cancelled)


def model_of_layer(job: Job, layer: Layer, with_attributes: bool = True) -> ModelInput:
    """Solids give a 3D model, and other polygons a 2D one."""
    geometries = layer.geometries(job)
    if layer.has_z() and not _are_polygons_with_z(job, geometries):
        layer = with_own_measures(job, layer, geometries)
        model, rejected = sew_solids(job, layer, geometries)
    else:
        model, rejected = model_from_polygons(geometries, job.progress)
        warn_of_uncut_jumps(job, layer, geometries)
    reasons = rejected.reasons()
    if reasons and not model.sources():
        position, reason = next(iter(reasons.items()))
        raise QgsProcessingException(f"No feature can be used; {layer.name_of(position)}: {reason}")
    if with_attributes:
        attach_layer(job, model, layer)
    else:
        model.set_crs(*crs_and_unit(layer.crs))
    return ModelInput(model, layer, reasons)


def _are_polygons_with_z(job: Job, geometries: Geometries) -> bool:
    """As shapefiles of districts often are. It warns if so."""
    described = geometries.describe(job.is_cancelled)
    if any(described.integers("is_solid")) or not any(described.numbers("area")):
        return False
    job.warn(
        "A layer has polygons with Z, but no solids. Z is not used: each polygon stands for all "
        "that is above and below it."
    )
    return True


def save_model(job: Job, model: Model) -> None:
    """Writes `OUTPUT_MODEL`, if it is wanted."""
    path = job.output_path("OUTPUT_MODEL")
    if path:
        model.save(path, job.progress)
        job.results["OUTPUT_MODEL"], job.saved_axes = path, len(model.axes())


def write_model_layer(
    job: Job,
    model: Model,
    name: str = "OUTPUT",
    layer: Layer | None = None,
    more: Sequence[Column] = (),
) -> None:
    """Draws a model of three axes or fewer. `layer` has its features, if they are at hand."""
    dimension = model.dimension()
    wkb_type = wkb_type_of(dimension, len(model.axes()))
    if layer is None or semantics_field(layer) is not None:
        layer = attribute_layer(job, model)
    layer = replace(layer, wkb_type=wkb_type)
    if dimension == 3 and not holds_solids(model):
        layer = replace(layer, measures={})
    if wkb_type == compat.WkbType.NoGeometry:
        write_layer(job, name, layer, columns=more)
    else:
        drawing = Drawing(job, layer, drawn_ahead(job, model), holds_solids(model))
        drawing.write(name, more, with_measures=dimension == 3)


def write_model_outputs(job: Job, model: Model) -> None:
    """Writes `OUTPUT_MODEL`, and `OUTPUT` once the model is small enough to be a layer."""
    axis_count = len(model.axes())
    if axis_count > 3:
        message = f"The result has {axis_count} axes, and a layer has three at most."
        if not job.is_given("OUTPUT_MODEL"):
            raise QgsProcessingException(f"{message} Slice along more, or save it as a model.")
        job.info(f"{message} Only the model is written.")
    elif job.is_given("OUTPUT"):
        write_model_layer(job, model)
    save_model(job, model)


def write_slice(job: Job, whole: ModelInput, model: Model) -> None:
    job.info(
        f"The slice meets {len(model.sources())} of "
        f"{counted(len(whole.model.sources()), 'feature')}."
    )
    warn_of_units(job, model)
    job.stage(1.0)
    if holds_solids(model) and job.is_given("OUTPUT_MODEL"):
        refresh_measures(job, model)
    write_model_outputs(job, model)
    whole.write_rejected(job)
