"""Reading IFC through IfcOpenShell, which is not part of QGIS."""

from __future__ import annotations

import contextlib
import importlib
import struct
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ..georeference.area_of_use import AreaOfUse
from ..running.job import Job
from .file_objects import Objects
from .ifc_map import MapConversion, crs_name
from .ifc_text import plain_ifc

_HOW_TO_INSTALL = (
    "Reading IFC needs IfcOpenShell, which QGIS's Python cannot load ({cause}). Run "
    "'python3 -m pip install ifcopenshell' with the Python that QGIS uses (on Windows, in the "
    "OSGeo4W Shell), then restart QGIS."
)
_MULTI_POLYGON_Z, _POLYGON_Z = 1006, 1003
_TRIANGLE = struct.Struct("<BIII12d")
_CURVES = {"Axis", "FootPrint", "Annotation", "Profile", "Box", "CoG"}


def _load() -> Any:
    try:
        for module in ("geom", "util.element", "util.placement", "util.unit"):
            importlib.import_module(f"ifcopenshell.{module}")
        return importlib.import_module("ifcopenshell")
    except ImportError as cause:
        raise QgsProcessingException(_HOW_TO_INSTALL.format(cause=cause)) from None


@contextlib.contextmanager
def _as_damage(path: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, AttributeError, TypeError, ValueError, IndexError) as cause:
        message = f"{path}: its units or its map conversion cannot be read ({cause})."
        raise QgsProcessingException(message) from None


class IfcFile:
    """Coordinates are in the unit of the CRS, or else in metres."""

    def __init__(self, path: str) -> None:
        self._ifc = _load()
        try:
            with tempfile.TemporaryDirectory() as scratch:
                self._file = self._ifc.open(str(plain_ifc(Path(path), Path(scratch))))
        except (self._ifc.Error, OSError, RuntimeError, ValueError) as cause:
            raise QgsProcessingException(f"{path} cannot be read as IFC: {cause}") from None
        with _as_damage(path):
            self.crs = crs_name(self._ifc, self._file)
        self._path = path

    def read(
        self,
        job: Job,
        area: AreaOfUse,
        extent: Sequence[float] | None,
        types: Sequence[str],
        carve: bool,
    ) -> Objects:
        settings = self._ifc.geom.settings()
        settings.set("use-world-coords", True)
        settings.set("disable-opening-subtractions", not carve)
        with _as_damage(self._path):
            on_map = MapConversion(job, self._ifc, self._file, area)
        objects = Objects(crs=self.crs, why_outside=on_map.why_outside)
        products = [one for one in self._file.by_type("IfcProduct") if one.Representation]
        for done, product in enumerate(sorted(products, key=lambda product: product.id())):
            job.check(done / len(products))
            if types and not any(product.is_a(wanted) for wanted in types):
                objects.filtered += 1
                continue
            try:
                points, corners = self._triangles(settings, product)
            # A damaged file can hold a number or a text where an entity belongs.
            except (RuntimeError, AttributeError, TypeError) as cause:
                objects.rejected.append((product.GlobalId, f"{product.is_a()}: {cause}"))
                continue
            points = on_map.place(points)
            if extent is None or _meets(points, extent):
                self._add(objects, product, _as_wkb(points, corners))
            else:
                objects.filtered += 1
        return objects

    def _triangles(self, settings: Any, product: Any) -> tuple[list[Any], Sequence[int]]:
        shapes = product.Representation.Representations
        if all(shape.RepresentationIdentifier in _CURVES for shape in shapes):
            raise RuntimeError("it has no body")
        shape = self._ifc.geom.create_shape(settings, product)
        flat, corners = shape.geometry.verts, shape.geometry.faces
        if not corners:
            raise RuntimeError("it has no faces")
        return list(zip(flat[0::3], flat[1::3], flat[2::3])), corners

    def _add(self, objects: Objects, product: Any, wkb: bytes) -> None:
        element = self._ifc.util.element
        hosts = [link.RelatingBuildingElement for link in getattr(product, "VoidsElements", ())]
        hosts += [link.RelatingOpeningElement for link in getattr(product, "FillsVoids", ())]
        parent = hosts[0] if hosts else element.get_aggregate(product)
        storey = element.get_container(product, ifc_class="IfcBuildingStorey")
        properties = {
            name: {key: _plain(value) for key, value in values.items() if key != "id"}
            for name, values in element.get_psets(product).items()
        }
        objects.geometries.append(wkb)
        objects.ids.append(product.GlobalId)
        objects.types.append(product.is_a())
        objects.parents.append(parent.GlobalId if parent else None)
        objects.lods.append(None)
        objects.attributes.append(
            {
                "name": product.Name,
                "predefined_type": element.get_predefined_type(product),
                "storey": storey.Name if storey else None,
                "properties": properties or None,
            }
        )


def _plain(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, (str, int, float)) else str(value)


def _meets(points: list[Any], extent: Sequence[float]) -> bool:
    west, south, east, north = extent
    xs, ys, _ = zip(*points)
    return bool(min(xs) <= east and max(xs) >= west and min(ys) <= north and max(ys) >= south)


def _as_wkb(points: list[Any], corners: Sequence[int]) -> bytes:
    triangles = [
        _TRIANGLE.pack(1, _POLYGON_Z, 1, 4, *points[a], *points[b], *points[c], *points[a])
        for a, b, c in zip(corners[0::3], corners[1::3], corners[2::3])
    ]
    return struct.pack("<BII", 1, _MULTI_POLYGON_Z, len(triangles)) + b"".join(triangles)
