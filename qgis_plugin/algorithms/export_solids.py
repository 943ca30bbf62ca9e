from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterPoint

from .. import compat
from ..binding.solid_files import Exported, export_solids_with_summary
from .support.features.layers import Layer
from .support.features.outputs import write_rejected
from .support.georeference import compound_crs
from .support.modelling.model_warnings import warn_of_layer_units
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted
from .support.solids.lineage import describe
from .support.solids.semantics import attach_semantics
from .support.solids.solid_inputs import read_solid_input

# About a tenth of a millimetre.
_DECIMALS_OF_DEGREES = 9
_FORMATS = (
    "CityJSON (*.json);;CityJSONSeq (*.jsonl);;CityGML 2.0 (*.gml);;Wavefront OBJ (*.obj);;"
    "Binary glTF (*.glb);;Binary STL (*.stl)"
)
_CITY_JSON = (".json", ".jsonl", ".cityjson")
# What each mesh format has no place for.
_MESHES = {
    ".obj": "attributes, parents, the CRS and the types of faces",
    ".stl": "ids, attributes, parents and the types of faces",
    ".glb": "the attributes of semantic surfaces",
}


class ExportSolids(Algorithm):
    """Writes solids as CityJSON 2.0, CityJSONSeq, CityGML 2.0, OBJ, glTF or STL.

    A city model that was imported gets back its hierarchy, each object's own attributes, its
    addresses, its CRS and the semantic surfaces of its faces. Other faces of buildings are marked
    as ground, wall or roof by their slope. A feature that is no valid solid is written as loose
    surfaces, with a warning. For OBJ, validity is not checked.

    The fields 'object_id', 'object_type', 'parent_id' and 'lod' are used if they are there.
    Without a type, a feature is a Building.

    glTF and STL count in metres from a local origin, which is in the log and in the file. glTF has
    each feature's id and attributes, and a colour for each type of surface.
    """

    ID = "exportsolids"
    TITLE = "Export solids"
    GROUP = "files"
    TAGS = (
        "3d,cityjson,cityjsonseq,jsonl,citygml,gml,obj,gltf,glb,stl,print,cfd,city model,write,save"
    )

    def define(self, add: Parameters) -> None:
        add.model()
        add.flag(
            "BOOKKEEPING",
            "Keep the fields that ndgis added",
            "Such as 'volume', 'repairs' and 'max_shift'. Without them, an imported city model has "
            "just the attributes that it came with, and your own.",
            default=True,
        )
        add.other(
            QgsProcessingParameterPoint("ORIGIN", "Local origin", optional=True),
            "For glTF and STL. By default, near the middle of the solids. Heights are kept.",
        )
        add.file_output(
            "FILE",
            "File",
            "Its extension sets the format: .json, .jsonl, .gml, .obj, .glb or .stl.",
            _FORMATS,
        )
        add.rejected()
        add.number_result("ORIGIN_X", "X of the local origin")
        add.number_result("ORIGIN_Y", "Y of the local origin")

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        layer, path = read_solid_input(job), job.output_path("FILE")
        described, solids = describe(job, layer, job.flag("BOOKKEEPING")), layer.geometries(job)
        attach_semantics(job, layer, solids)
        suffix = Path(path).suffix.lower()
        crs, north_first = _crs_of(layer, described.place)
        if layer.crs.isValid() and not crs and suffix not in _MESHES:
            job.warn("The CRS has no EPSG code, so the file cannot name it.")
        if suffix in (".glb", ".stl"):
            warn_of_layer_units(job, layer)
        job.stage(0.95)
        exported = export_solids_with_summary(
            path,
            solids,
            described.descriptions,
            compound_crs.as_one_code(crs) if suffix in _CITY_JSON else crs,
            _DECIMALS_OF_DEGREES if compat.is_in_degrees(layer.crs) else 0,
            job.progress,
            origin=_origin(job, layer),
            north_first=north_first,
        )
        job.results["FILE"] = path
        job.stage(1.0)
        job.info(
            f"Wrote {len(solids) - len(exported.rejected)} of {counted(len(solids), 'feature')}."
        )
        if north_first and suffix not in (*_CITY_JSON, *_MESHES):
            job.info("The file has latitude or northing first, as its CRS does.")
        _report(job, layer, exported, suffix)
        write_rejected(job, layer, exported.rejected.reasons())


def _crs_of(layer: Layer, place: dict[str, Any]) -> tuple[str, bool]:
    """Its name, and whether north is first. Files on a map grid differ in that, so there it is
    as in the file that the layer is from."""
    code, imported = layer.crs.authid(), str(place.get("crs", ""))
    north_first = bool(layer.crs.hasAxisInverted())
    if code and compound_crs.has_plan(imported, code):
        return imported, north_first if compat.is_in_degrees(layer.crs) else "north_first" in place
    return code if code.startswith(("EPSG:", "OGC:")) else "", north_first


def _origin(job: Job, layer: Layer) -> tuple[float, float, float] | None:
    if not job.is_given("ORIGIN"):
        return None
    point = job.algorithm.parameterAsPoint(job.parameters, "ORIGIN", job.context, layer.crs)
    if point.isEmpty() or not math.isfinite(point.x() + point.y()):
        raise QgsProcessingException("The origin cannot be read. Give x,y.")
    return point.x(), point.y(), 0.0


def _report(job: Job, layer: Layer, exported: Exported, suffix: str) -> None:
    if exported.origin is not None:
        x, y = job.results["ORIGIN_X"], job.results["ORIGIN_Y"] = exported.origin[:2]
        job.info(f"The file counts in metres from x = {x:.12g}, y = {y:.12g}, z = 0.")
    if suffix in _MESHES:
        job.info(f"The format has no place for {_MESHES[suffix]}.")
    if exported.left_out:
        lines = (f"{count} {what}" for what, count in exported.left_out.items())
        job.warn("\n  ".join(["Not carried:", *lines]))
    if loose := exported.as_surfaces.reasons():
        job.warn_of(
            f"{len(loose)} features could not be written as solids, and are loose surfaces. "
            "'Repair solids' can mend those that are not valid.",
            loose,
            lambda position: f"{layer.name_of(position)}: {loose[position]}",
        )
