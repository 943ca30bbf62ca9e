from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException

from .. import compat
from ..binding.solid_files import export_solids
from .support import models
from .support.attributes import encode_attributes
from .support.base import Algorithm
from .support.job import Job
from .support.layers import Layer, read_layer
from .support.outputs import write_rejected
from .support.parameters import Parameters

# The fields that "Import solids" makes, and what each is in a file.
_STRUCTURE = {"object_id": "id", "object_type": "type", "parent_id": "parent", "lod": "lod"}
# About a tenth of a millimetre.
_DECIMALS_OF_DEGREES = 9


class ExportSolids(Algorithm):
    """Writes solids as CityJSON 2.0, CityJSONSeq or OBJ.

    CityJSON keeps the attributes and the CRS, and marks the faces of buildings as ground, wall or
    roof by their slope. Coordinates keep as many decimals as it takes for valid solids to stay
    valid. A feature that is no valid solid is written as loose surfaces, with a warning.

    The fields 'object_id', 'object_type', 'parent_id' and 'lod' are used if they are there.
    Without a type, a feature is a Building.
    """

    ID = "exportsolids"
    TITLE = "Export solids"
    GROUP = "files"
    TAGS = "3d,cityjson,cityjsonseq,jsonl,obj,city model,write,save"

    def define(self, add: Parameters) -> None:
        add.model()
        add.file_output(
            "FILE",
            "File",
            "Its extension sets the format: .json, .jsonl or .obj.",
            "CityJSON (*.json);;CityJSONSeq (*.jsonl);;Wavefront OBJ (*.obj)",
        )
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        layer = _read_solids(job)
        descriptions, solids = _describe(job, layer), layer.geometries(job)
        crs = layer.crs.authid() if layer.crs.authid().startswith(("EPSG:", "OGC:")) else ""
        path = job.output_path("FILE")
        is_obj = path.lower().endswith(".obj")
        if layer.crs.isValid() and not crs and not is_obj:
            job.warn("The CRS has no EPSG code, so CityJSON cannot name it.")
        job.stage(0.95)
        decimals = _DECIMALS_OF_DEGREES if compat.is_in_degrees(layer.crs) else 0
        rejected, loose = export_solids(path, solids, descriptions, crs, decimals, job.progress)
        job.results["FILE"] = path
        job.stage(1.0)
        job.info(f"Wrote {len(solids) - len(rejected)} of {len(solids)} features.")
        if len(loose):
            job.warn_of(
                f"{len(loose)} features are no valid solids, and were written as loose surfaces. "
                "'Repair solids' can mend them.",
                loose.reasons().items(),
                lambda one: f"{layer.name_of(one[0])}: {one[1]}",
            )
        write_rejected(job, layer, rejected.reasons())


def _read_solids(job: Job) -> Layer:
    """A layer is taken as it is: building a model of it would drop what does not close."""
    if job.is_given("INPUT") and not job.is_given("MODEL"):
        layer = read_layer(job)
        if layer.features and not layer.has_z():
            raise QgsProcessingException("The layer has no Z. Extrude it first.")
        return layer
    source = models.read_model(job)
    count = len(source.model.axes())
    if count != 3 or source.model.dimension() < 2:
        advice = "Slice it first." if count > 3 else "Extrude it first."
        raise QgsProcessingException(f"The model has {count} axes, and no solids in 3D. {advice}")
    return source.features(job, with_geometry=True)


def _describe(job: Job, layer: Layer) -> list[dict[str, Any]]:
    encoded = encode_attributes(job, layer)
    descriptions = []
    for row in encoded["rows"]:
        description: dict[str, Any] = {"attributes": {}}
        for field, value in zip(encoded["fields"], row):
            name = field["name"]
            if name in _STRUCTURE:
                description[_STRUCTURE[name]] = None if value is None else str(value)
            else:
                # JSON has no word for NaN or infinity.
                is_odd = field["type"] == "double" and isinstance(value, str)
                description["attributes"][name] = None if is_odd else value
        descriptions.append(description)
    return descriptions
