"""Where an IFC model lies on the map.

Files disagree on what `Scale` converts, and on the unit of `Eastings`. But the project's own unit
always gives the true size, and the CRS tells which places are possible.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from .... import compat
from ..georeference.area_of_use import AreaOfUse
from ..georeference.distances import ground_scale
from ..running.job import Job

Point = Sequence[float]

# A map's scale factor is this close to 1. Any more is a ratio of units.
_GRID_SCALE = 0.05
# In degrees. A wrong unit misses by far more than a zone that is stretched.
_WIDE_MARGIN = 5.0


def _operation(ifc: Any, file: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The attributes of the conversion and of its CRS; empty if there are none."""
    if file.schema == "IFC2X3":
        holders = [*file.by_type("IfcProject"), *file.by_type("IfcSite")]
        sets = {k.lower(): v for one in holders for k, v in ifc.util.element.get_psets(one).items()}
        return sets.get("epset_mapconversion", {}), sets.get("epset_projectedcrs", {})
    for operation in file.by_type("IfcCoordinateOperation"):
        given = operation.get_info()
        if operation.is_a() == "IfcRigidOperation":
            east, north = operation.FirstCoordinate, operation.SecondCoordinate
            given |= {"Eastings": east.wrappedValue, "Northings": north.wrappedValue}
            given["OrthogonalHeight"] = operation.Height
        return given, operation.TargetCRS.get_info() if operation.TargetCRS else {}
    return {}, {}


def _metres_in(ifc: Any, unit: Any) -> float | None:
    """Of an IfcNamedUnit, or of its name in IFC2X3."""
    if isinstance(unit, str):
        names = {"metre": "m", "meter": "m", "millimetre": "mm", "foot": "ft", "feet": "ft"}
        return compat.METRES.get(names.get(unit.lower(), unit.lower()))
    if unit is None or unit.UnitType != "LENGTHUNIT":
        return None
    if unit.is_a("IfcSIUnit"):
        return float(ifc.util.unit.get_prefix_multiplier(unit.Prefix))
    if (factor := getattr(unit, "ConversionFactor", None)) is None:
        return None
    base = _metres_in(ifc, factor.UnitComponent)
    return float(base * factor.ValueComponent.wrappedValue) if base else None


def _world_frame(ifc: Any, file: Any) -> Any:
    """The 4 by 4 placement of the model's context, which the conversion starts from."""
    contexts = file.by_type("IfcGeometricRepresentationContext", include_subtypes=False)
    contexts = sorted(contexts, key=lambda context: context.ContextType != "Model")
    system = contexts[0].WorldCoordinateSystem if contexts else None
    return ifc.util.placement.get_axis2placement(system) if system else None


def crs_name(ifc: Any, file: Any) -> str:
    conversion, crs = _operation(ifc, file)
    name = str(crs.get("Name") or "") if conversion else ""
    # QGIS knows no sums of codes, and the first is that of the map.
    return re.sub(r"^(EPSG:\d+) ?\+.*", r"\1", name)


class MapConversion:
    """From the model's coordinates in metres to those of the CRS, in its unit."""

    def __init__(self, job: Job, ifc: Any, file: Any, area: AreaOfUse) -> None:
        self._job, self._area = job, area
        given, crs = _operation(ifc, file)
        self.is_given = bool(given)
        self._project_unit = float(ifc.util.unit.calculate_unit_scale(file))
        self._world = _world_frame(ifc, file) if given else None
        map_unit = _metres_in(ifc, crs.get("MapUnit"))
        is_projected = area.crs.isValid() and not compat.is_in_degrees(area.crs)
        self._unit = compat.metres_per_unit(area.crs) if is_projected else 1.0

        def number(name: str, usual: float = 0.0) -> float:
            return float(given.get(name) or usual)

        offset = [number(name) for name in ("Eastings", "Northings", "OrthogonalHeight")]
        implied = self._project_unit / number("Scale", 1.0)
        # Then the scale converts to the unit of the CRS, whatever `MapUnit` says.
        is_implied = abs(implied / self._unit - 1) < _GRID_SCALE < abs(number("Scale", 1.0) - 1)
        offset_unit = self._unit_of_offset(offset, map_unit, is_implied)
        self._offset = [value * offset_unit for value in offset]
        # Metres in a unit along each axis.
        self._units = [self._unit] * 3
        if given and compat.is_in_degrees(area.crs) and area.holds((offset[0], offset[1])):
            self._units[:2] = ground_scale(area.crs, offset[0], offset[1])
            self._offset[:2] = (offset[i] * self._units[i] for i in range(2))
        scale = self._grid_scale(number("Scale", 1.0), offset_unit)
        self._factors = [scale * number(f"Factor{axis}", 1.0) for axis in "XYZ"]
        angle = math.atan2(number("XAxisOrdinate"), number("XAxisAbscissa"))
        self._cos, self._sin = math.cos(angle), math.sin(angle)

    def _unit_of_offset(self, offset: Point, map_unit: float | None, is_implied: bool) -> float:
        """In metres: the first that puts the model on its map."""
        units = [one for one in (map_unit, self._unit, self._project_unit) if one]
        # Later versions of QGIS give the same foot to more digits than files do.
        units = [
            self._unit if math.isclose(one, self._unit, rel_tol=1e-5) else one for one in units
        ]

        def fits(unit: float) -> bool:
            place = offset[0] * unit / self._unit, offset[1] * unit / self._unit
            return self._area.holds(place, _WIDE_MARGIN)

        if is_implied and fits(self._unit):
            return self._unit
        chosen = next(filter(fits, units), units[0])
        if map_unit and chosen != units[0]:
            self._job.warn(
                f"The file's map unit of {map_unit:g} m would put it outside its CRS. Its eastings "
                f"and northings are taken to be in units of {chosen:g} m instead."
            )
        elif (
            chosen < self._unit / 10 and self._area.is_known() and fits(self._unit) and any(offset)
        ):
            self._job.warn(
                f"The file's map unit is {chosen:g} m, which puts it near the origin of its CRS. "
                "If its eastings and northings are really in metres, it lies in the wrong place."
            )
        return chosen

    def _grid_scale(self, scale: float, map_unit: float) -> float:
        ratio = map_unit / self._project_unit
        readings = (scale * ratio, scale, scale / ratio, scale / self._project_unit)
        fitting = [one for one in readings if abs(one - 1) < _GRID_SCALE]
        if not fitting:
            self._job.warn(
                f"The file's map scale of {scale:g} fits none of its units, and is not applied."
            )
        return fitting[0] if fitting else 1.0

    def place(self, points: list[Any]) -> list[Any]:
        if self._world is not None:
            turn, origin = self._world[:3, :3], self._world[:3, 3] * self._project_unit
            points = ((points - origin) @ turn).tolist()
        (east, north, up), (along, across, high) = self._offset, self._factors
        cos, sin, units = self._cos, self._sin, self._units
        return [
            (
                (east + (cos * along * x - sin * across * y)) / units[0],
                (north + (sin * along * x + cos * across * y)) / units[1],
                (up + high * z) / units[2],
            )
            for x, y, z in points
        ]

    def why_outside(self, place: tuple[float, float]) -> str:
        """A cause that lies in the conversion; empty if there is none."""
        if not self.is_given:
            return "The file has no map conversion, so its coordinates are local ones."
        east, north = (value / self._unit for value in self._offset[:2])
        if self._area.holds((east, north)) and self._area.holds(
            (place[0] - east, place[1] - north)
        ):
            return (
                "The model already has map coordinates, and its map conversion adds them a second "
                "time. Export it again with only one of the two."
            )
        return ""
