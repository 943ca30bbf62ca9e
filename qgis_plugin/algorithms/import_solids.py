from __future__ import annotations

import functools
import json
import math
from collections import Counter
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)
from qgis.PyQt.QtGui import QTransform

from .. import compat
from ..binding.solid_files import import_solids_with_summary, measure_solids, read_header
from ..binding.tables import Geometries, Table
from .support.features.columns import Column, column_of
from .support.features.json_columns import json_columns
from .support.features.outputs import write_new_layer
from .support.features.wkb import geometry_from
from .support.georeference import compound_crs
from .support.georeference.area_of_use import AreaOfUse
from .support.georeference.crs import crs_and_unit, crs_from, crs_parameter
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted
from .support.solids.file_objects import Objects
from .support.solids.ifc import IfcFile
from .support.solids.lineage import STRUCTURE, lineage_texts, named_apart
from .support.solids.placement import AXIS_ORDERS, read_in_axis_order, warn_if_outside

_EXTENSIONS = "*.gml *.xml *.json *.jsonl *.cityjson *.obj *.off *.ifc *.ifczip *.zip *.gz"


class ImportSolids(Algorithm):
    """Reads CityGML, CityJSON, CityJSONSeq, OBJ, OFF or IFC files as a layer of solids.

    Each object becomes one feature with its faces as they are, valid or not. A part of a building
    gets its parents' attributes too. CityGML and CityJSONSeq are streamed, so a small extent can be
    taken from a file of any size, also within a ZIP or gzip. The log says what is not carried, such
    as textures, and warns of objects that lie outside the area of their CRS.

    The field 'semantics' says which faces are roofs, walls, windows and so on, and 'ancestry'
    which attributes came from a parent. Keep both fields, so that 'Export solids' can restore the
    surface types and the hierarchy.

    IFC needs the Python package ifcopenshell. Its GlobalId becomes 'object_id' and its class
    'object_type'. Openings are features of their own, with the wall that they cut as 'parent_id'.

    Multipatch, PolyhedralSurface and TIN layers need no import: other algorithms take them as they
    are.
    """

    ID = "importsolids"
    TITLE = "Import solids"
    GROUP = "files"
    TAGS = "3d,citygml,gml,lod2,cityjson,cityjsonseq,jsonl,obj,off,ifc,bim,city model,read,open"

    def define(self, add: Parameters) -> None:
        files = f"3D models ({_EXTENSIONS} {_EXTENSIONS.upper()});;All files (*.*)"
        add.other(
            QgsProcessingParameterFile("FILE", "File", optional=True, fileFilter=files),
            "CityGML 1.0 to 3.0, CityJSON 1.0 to 2.0, CityJSONSeq, OBJ, OFF or IFC. All but IFC "
            "may be in a .gz, or several in a .zip.",
        )
        add.other(
            QgsProcessingParameterMultipleLayers(
                "FILES", "More files", compat.FILES, optional=True
            ),
            "Such as the tiles of a town, which must be in one CRS. They go into one layer.",
        )
        add.text(
            "LOD",
            "Level of detail",
            "Such as 2.2, or 2 for any 2.x. Left empty, each object's highest. For city models.",
            optional=True,
        )
        add.other(
            QgsProcessingParameterExtent("EXTENT", "Extent", optional=True),
            "Objects whose bounding box meets it are taken whole.",
        )
        add.text(
            "TYPES",
            "Types",
            "Parted by commas, such as 'Building, Bridge' or 'IfcWall, IfcSlab'. A city object "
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
            "The roofs, walls, windows and so on, each as a feature with its attributes.",
        )
        add.rejected()

    def execute(self, job: Job) -> None:
        paths, objects, crs = _paths(job), Objects(), QgsCoordinateReferenceSystem()
        for done, path in enumerate(paths, 1):
            job.stage(0.6 * done / len(paths))
            own, own_crs = _read(job, path)
            if own_crs.isValid() and crs.isValid() and own_crs != crs:
                raise QgsProcessingException(
                    f"{path} is in {own_crs.userFriendlyIdentifier()}, and the files before it in "
                    f"{crs.userFriendlyIdentifier()}. Import them apart."
                )
            if own.crs and objects.crs and own.crs != objects.crs and not job.is_given("CRS"):
                job.warn(f"{path} is in {own.crs}, and the files before it in {objects.crs}.")
            if not crs.isValid():
                crs, objects.crs, objects.north_first = own_crs, own.crs, own.north_first
            objects.extend(own, Path(path).name)

        job.stage(0.9)
        _write_objects(job, objects, crs)
        job.stage(1.0)
        _write_surfaces(job, objects, crs)
        _report(job, objects)
        columns: list[Column] = [
            (name, "text", [one[i] for one in objects.rejected])
            for i, name in enumerate(("object_id", "reason"))
        ]
        nothing = [b""] * len(objects.rejected)
        write_new_layer(job, "REJECTED", crs, compat.WkbType.NoGeometry, nothing, columns)


def _paths(job: Job) -> list[str]:
    """Each once. A script may also give a list as `FILE`."""
    paths: list[str] = []
    for name in filter(job.is_given, ("FILE", "FILES")):
        if isinstance(value := job.value(name), (list, tuple)):
            paths += map(str, value)
        elif name == "FILE":
            paths.append(job.algorithm.parameterAsFile(job.parameters, name, job.context))
        else:
            paths += [str(value)] if Path(value).exists() else str(value).split(";")
    if not paths:
        raise QgsProcessingException("Give a file as FILE, or several as FILES.")
    return list({Path(path).absolute(): path for path in paths}.values())


def _read(job: Job, path: str) -> tuple[Objects, QgsCoordinateReferenceSystem]:
    types = [name.strip() for name in job.text("TYPES").split(",") if name.strip()]
    if Path(path).suffix.lower() in (".ifc", ".ifczip"):
        file = IfcFile(path)
        crs = _crs(job, file.crs)
        objects = file.read(job, AreaOfUse(crs), _extent(job, crs), types, job.flag("CARVE"))
    else:
        named, has_epsg_order = read_header(path, job.is_cancelled)
        crs = _crs(job, named)
        read = functools.partial(_read_natively, job, path, types, _extent(job, crs))
        objects = read_in_axis_order(job, read, AreaOfUse(crs), has_epsg_order)
        _match_heights(job, objects, crs)
    warn_if_outside(job, objects, AreaOfUse(crs))
    if not crs.isValid():
        job.warn(f"The file names no CRS that QGIS knows{objects.crs and f': {objects.crs}'}.")
    return objects, crs


def _match_heights(job: Job, objects: Objects, crs: QgsCoordinateReferenceSystem) -> None:
    """Gives the heights the unit that ndgis takes them to have, if the file names another."""
    own, taken = compound_crs.metres_per_height(objects.crs), compat.metres_per_height(crs)
    if not own or math.isclose(own, taken, rel_tol=1e-4) or job.is_given("CRS"):
        return
    if objects.crs == compound_crs.plan_of(objects.crs):
        job.warn(
            f"The CRS has heights in units of {own:.4g} m, but ndgis takes them in units of "
            f"{taken:.4g} m. Volumes, areas and slopes are off until Z is scaled."
        )
        return

    def scaled(wkb: bytes) -> bytes:
        geometry = geometry_from(wkb)
        geometry.transform(QTransform(), 0.0, own / taken)
        return bytes(geometry.asWkb().data())

    objects.geometries = [*map(scaled, job.each(objects.geometries, len(objects.ids)))]
    objects.surfaces = [(scaled(one[0]), *one[1:]) for one in objects.surfaces]
    job.warn(
        f"The heights in {objects.crs} are converted from units of {own:.4g} m to units of "
        f"{taken:.4g} m, to go with x and y. An export will name no CRS for them."
    )
    objects.crs = compound_crs.plan_of(objects.crs)


def _report(job: Job, objects: Objects) -> None:
    job.info(
        f"Imported {counted(len(objects.ids), 'object')}; the filters left out {objects.filtered}."
    )
    if objects.left_out:
        lines = (f"{count} {what}" for what, count in sorted(objects.left_out.items()))
        job.info("\n  ".join(["Not carried:", *lines]))
    if not objects.ids and objects.filtered:
        job.warn("No object has that level of detail, extent and type. Check the axis order too.")
    elif not objects.ids and not objects.rejected:
        job.warn("The file has no objects.")
    for cases, what in ((objects.warnings, "need a look"), (objects.rejected, "were rejected")):
        if cases:
            job.warn_of(f"{len(cases)} objects {what}:", cases, lambda one: f"{one[0]}: {one[1]}")
    uses = Counter(name for name, lineage in zip(objects.ids, objects.lineages) if lineage)
    if repeated := [name for name, count in uses.items() if count > 1]:
        heading = (
            f"{counted(len(repeated), 'id comes', 'ids come')} more than once, so totals may "
            "count objects twice:"
        )
        job.warn_of(heading, repeated, str)


def _crs(job: Job, named: str) -> QgsCoordinateReferenceSystem:
    return (
        crs_parameter(job, "CRS") if job.is_given("CRS") else crs_from(compound_crs.plan_of(named))
    )


def _extent(job: Job, crs: QgsCoordinateReferenceSystem) -> tuple[float, ...] | None:
    if not job.is_given("EXTENT"):
        return None
    box = job.algorithm.parameterAsExtent(job.parameters, "EXTENT", job.context, crs)
    if box.isNull():
        raise QgsProcessingException("The extent cannot be read. Give xmin,xmax,ymin,ymax.")
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()


def _attributes(job: Job, table: Table) -> list[dict[str, Any]]:
    return [json.loads(text or "{}") for text in job.each(table.texts("attributes"), len(table))]


def _read_natively(
    job: Job, path: str, types: list[str], extent: tuple[float, ...] | None, north_first: bool
) -> Objects:
    lod, with_surfaces = job.text("LOD"), job.is_given("SURFACES")
    read, summary = import_solids_with_summary(
        path, lod, extent, types, with_surfaces, job.flag("Y_UP"), job.progress, north_first
    )
    job.check()
    table = read.objects
    objects = Objects(
        geometries=table.geometries(),
        ids=table.texts("id"),
        types=table.texts("type"),
        parents=table.texts("parent"),
        lods=table.texts("lod"),
        attributes=_attributes(job, table),
        rejected=list(zip(read.rejected.texts("id"), read.rejected.texts("reason"))),
        filtered=read.filtered,
        crs=read.crs,
        north_first=north_first,
        semantics=table.texts("semantics"),
        lineages=table.texts("lineage"),
        files=table.texts("member"),
        left_out=Counter(summary.left_out),
        warnings=summary.warnings,
    )
    if (surfaces := read.surfaces) is not None:
        ids = [objects.ids[source] for source in surfaces.integers("source")]
        rows = zip(surfaces.geometries(), ids, surfaces.texts("type"), _attributes(job, surfaces))
        objects.surfaces = list(rows)
    return objects


def _place(objects: Objects, crs: QgsCoordinateReferenceSystem) -> dict[str, Any]:
    """The file's CRS, of which a layer may lose the heights. Nothing if the user gave another."""
    if not (crs.authid() and compound_crs.has_plan(objects.crs, crs.authid())):
        return {}
    return {"crs": objects.crs, "north_first": objects.north_first or None}


def _write_objects(job: Job, objects: Objects, crs: QgsCoordinateReferenceSystem) -> None:
    solids = Geometries.from_wkb(objects.geometries)
    solids.set_crs(*crs_and_unit(crs))
    measures = measure_solids(solids, job.is_cancelled)
    structure = (objects.ids, objects.types, objects.parents, objects.lods)
    columns: list[Column] = [(name, "text", own) for name, own in zip(STRUCTURE, structure)]
    attributes = json_columns(job, objects.attributes)
    names = named_apart(attributes, [*STRUCTURE])
    columns += [(name, *column[1:]) for name, column in zip(names, attributes)]
    columns += [column_of(measures, name) for name in ("volume", "surface_area")]
    if len(set(objects.files)) > 1:
        columns.append(("source_file", "text", objects.files))
    if any(objects.lineages):
        place = _place(objects, crs)
        texts = lineage_texts(job, objects.lineages, objects.attributes, attributes, names, place)
        columns += [("semantics", "text", objects.semantics), ("ancestry", "text", texts)]
    write_new_layer(job, "OUTPUT", crs, compat.WkbType.MultiPolygonZ, objects.geometries, columns)


def _write_surfaces(job: Job, objects: Objects, crs: QgsCoordinateReferenceSystem) -> None:
    geometries, ids, types, rows = zip(*objects.surfaces) if objects.surfaces else ((),) * 4
    columns: list[Column] = [("object_id", "text", ids), ("surface_type", "text", types)]
    attributes = json_columns(job, rows)
    names = named_apart(attributes, [column[0] for column in columns])
    columns += [(name, *column[1:]) for name, column in zip(names, attributes)]
    write_new_layer(job, "SURFACES", crs, compat.WkbType.MultiPolygonZ, geometries, columns)
