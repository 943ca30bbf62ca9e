from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
)

from .. import compat
from ..binding.solid_files import import_solids, measure_solids, read_crs
from ..binding.tables import Geometries, Table
from .support.area_of_use import AreaOfUse
from .support.base import Algorithm
from .support.columns import Column, column_of
from .support.crs import crs_and_unit, crs_from, crs_parameter
from .support.file_objects import Objects
from .support.ifc import IfcFile
from .support.job import Job
from .support.json_columns import json_columns
from .support.outputs import write_new_layer
from .support.parameters import Parameters
from .support.placement import AXIS_ORDERS, read_in_axis_order, warn_if_outside

_EXTENSIONS = "*.json *.jsonl *.cityjson *.obj *.off *.ifc *.ifczip"


class ImportSolids(Algorithm):
    """Reads a CityJSON, CityJSONSeq, OBJ, OFF or IFC file as a layer of solids.

    Each object becomes one feature with its faces as they are, valid or not. A part of a building
    gets its parents' attributes too. CityJSONSeq is streamed, so a small extent can be taken from a
    file of any size. The log warns of objects that lie outside the area of their CRS.

    IFC needs the Python package ifcopenshell. Its GlobalId becomes 'object_id' and its class
    'object_type'. Openings are features of their own, with the wall that they cut as 'parent_id'.

    Multipatch, PolyhedralSurface and TIN layers need no import: other algorithms take them as they
    are.
    """

    ID = "importsolids"
    TITLE = "Import solids"
    GROUP = "files"
    TAGS = "3d,cityjson,cityjsonseq,jsonl,obj,off,ifc,bim,city model,read,open,load"

    def define(self, add: Parameters) -> None:
        files = f"3D models ({_EXTENSIONS} {_EXTENSIONS.upper()});;All files (*.*)"
        add.other(
            QgsProcessingParameterFile("FILE", "File", fileFilter=files),
            "CityJSON 1.0 to 2.0, CityJSONSeq, OBJ, OFF or IFC.",
        )
        add.text(
            "LOD",
            "Level of detail",
            "Such as 2.2, or 2 for any 2.x. Left empty, each object's highest. CityJSON only.",
            optional=True,
        )
        add.other(
            QgsProcessingParameterExtent("EXTENT", "Extent", optional=True),
            "Objects whose bounding box meets it are taken whole.",
        )
        add.text(
            "TYPES",
            "Types",
            "Parted by commas, such as 'Building, Bridge' or 'IfcWall, IfcSlab'. A CityJSON type "
            "brings its parts, and an IFC class its subclasses. Left empty, all.",
            optional=True,
        )
        add.other(
            QgsProcessingParameterCrs("CRS", "CRS of the file", optional=True),
            "For a file that names none, or a wrong one. Nothing is reprojected.",
        )
        add.choice(
            "AXIS_ORDER",
            "Axis order",
            "Not for IFC. Automatic takes latitude or northing first if only that puts the file "
            "within the area of its CRS.",
            AXIS_ORDERS,
        )
        add.flag("Y_UP", "Y points up", "Stands upright an OBJ or OFF from a graphics program.")
        add.flag(
            "CARVE",
            "Cut IFC openings out of their walls",
            "Otherwise walls stay whole, for 'Partition solids' to carve.",
        )
        add.sink("OUTPUT", "Solids", "MultiPolygonZ, with 'volume' where the faces close.")
        add.other(
            QgsProcessingParameterFeatureSink(
                "SURFACES", "Semantic surfaces", compat.POLYGONS, None, True, False
            ),
            "CityJSON's roofs, walls, windows and so on, each as a feature with its attributes.",
        )
        add.rejected()

    def execute(self, job: Job) -> None:
        path = job.algorithm.parameterAsFile(job.parameters, "FILE", job.context)
        types = [name.strip() for name in job.text("TYPES").split(",") if name.strip()]
        job.stage(0.6)
        if Path(path).suffix.lower() in (".ifc", ".ifczip"):
            file = IfcFile(path)
            crs = _crs(job, file.crs)
            objects = file.read(job, AreaOfUse(crs), _extent(job, crs), types, job.flag("CARVE"))
        else:
            read = functools.partial(_read_natively, job, path, types)
            objects = read_in_axis_order(job, read, lambda own: AreaOfUse(_crs(job, own.crs)))
            crs = _crs(job, objects.crs)
        warn_if_outside(job, objects, AreaOfUse(crs))
        if not crs.isValid():
            job.warn(f"The file names no CRS that QGIS knows{objects.crs and f': {objects.crs}'}.")

        job.stage(0.9)
        _write_objects(job, objects, crs)
        job.stage(1.0)
        _write_surfaces(job, objects, crs)
        job.info(f"Imported {len(objects.ids)} objects; the filters left out {objects.filtered}.")
        if not objects.ids and objects.filtered:
            job.warn(
                "No object has that level of detail, extent and type. Check the axis order too."
            )
        if objects.rejected:
            heading = f"{len(objects.rejected)} objects were rejected:"
            job.warn_of(heading, objects.rejected, lambda one: f"{one[0]}: {one[1]}")
        columns: list[Column] = [
            (name, "text", [one[i] for one in objects.rejected])
            for i, name in enumerate(("object_id", "reason"))
        ]
        nothing = [b""] * len(objects.rejected)
        write_new_layer(job, "REJECTED", crs, compat.WkbType.NoGeometry, nothing, columns)


def _crs(job: Job, named: str) -> QgsCoordinateReferenceSystem:
    return crs_parameter(job, "CRS") if job.is_given("CRS") else crs_from(named)


def _extent(job: Job, crs: QgsCoordinateReferenceSystem) -> tuple[float, ...] | None:
    if not job.is_given("EXTENT"):
        return None
    box = job.algorithm.parameterAsExtent(job.parameters, "EXTENT", job.context, crs)
    if box.isNull():
        raise QgsProcessingException("The extent cannot be read. Give xmin,xmax,ymin,ymax.")
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()


def _attributes(job: Job, table: Table) -> list[dict[str, Any]]:
    return [json.loads(text or "{}") for text in job.each(table.texts("attributes"), len(table))]


def _read_natively(job: Job, path: str, types: list[str], north_first: bool) -> Objects:
    extent = None
    if job.is_given("EXTENT"):
        extent = _extent(job, _crs(job, read_crs(path, job.is_cancelled)))
    lod, with_surfaces = job.text("LOD"), job.is_given("SURFACES")
    read = import_solids(
        path, lod, extent, types, with_surfaces, job.flag("Y_UP"), job.progress, north_first
    )
    job.check()
    table = read.objects
    return Objects(
        geometries=table.geometries(),
        ids=table.texts("id"),
        types=table.texts("type"),
        parents=table.texts("parent"),
        lods=table.texts("lod"),
        attributes=_attributes(job, table),
        rejected=list(zip(read.rejected.texts("id"), read.rejected.texts("reason"))),
        filtered=read.filtered,
        crs=read.crs,
        surfaces=read.surfaces,
    )


def _write_objects(job: Job, objects: Objects, crs: QgsCoordinateReferenceSystem) -> None:
    solids = Geometries.from_wkb(objects.geometries)
    solids.set_crs(*crs_and_unit(crs))
    measures = measure_solids(solids, job.is_cancelled)
    columns: list[Column] = [
        ("object_id", "text", objects.ids),
        ("object_type", "text", objects.types),
        ("parent_id", "text", objects.parents),
        ("lod", "text", objects.lods),
        *_without_key(json_columns(job, objects.attributes)),
        *(column_of(measures, name) for name in ("volume", "surface_area")),
    ]
    write_new_layer(job, "OUTPUT", crs, compat.WkbType.MultiPolygonZ, objects.geometries, columns)


def _write_surfaces(job: Job, objects: Objects, crs: QgsCoordinateReferenceSystem) -> None:
    geometries, ids, types, attributes = [], [], [], []
    if (surfaces := objects.surfaces) is not None:
        geometries, types = surfaces.geometries(), surfaces.texts("type")
        ids = [objects.ids[source] for source in surfaces.integers("source")]
        attributes = _attributes(job, surfaces)
    columns: list[Column] = [("object_id", "text", ids), ("surface_type", "text", types)]
    columns += _without_key(json_columns(job, attributes))
    write_new_layer(job, "SURFACES", crs, compat.WkbType.MultiPolygonZ, geometries, columns)


def _without_key(columns: list[Column]) -> list[Column]:
    """A GeoPackage takes `fid` as its key, but the parts of a building all inherit the same."""
    return [("source_fid" if one[0].lower() == "fid" else one[0], *one[1:]) for one in columns]
