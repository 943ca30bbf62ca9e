"""Raster parameters, with the CRS and the unit of heights that go with a layer."""

from __future__ import annotations

import array
import contextlib
import functools
import math
import struct
import sys
from typing import Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProcessingException,
)

from .... import compat
from ....binding import Raster
from ..georeference.crs import of_source
from ..running.job import Job
from ..running.parameters import Parameters
from .raster_blocks import BlockReader

# The choices of `RASTER_UNITS`, with the metres in each.
_UNITS = {"As in each raster's CRS": None, "Metres": 1.0, "Feet": compat.METRES["ft"]}
_BAND_UNITS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "ftus", "us-ft", "us survey foot"), compat.METRES["ft"]),
    "cm": 0.01,
    "mm": 0.001,
}
# The WKB of a line, before its points.
_LINE = struct.Struct("=?II")
_SURVEY_FOOT = 1e-5


def add_raster_units(add: Parameters) -> None:
    add.choice(
        "RASTER_UNITS",
        "Unit of the rasters' heights",
        "By default that of a raster's band or vertical CRS, or else of its x and y, and metres "
        "beside degrees. Heights are converted to the layer's unit, but not to another datum.",
        list(_UNITS),
    )


class RasterInput:
    """The raster parameter `name`, for a layer in `crs`."""

    def __init__(self, job: Job, name: str, crs: QgsCoordinateReferenceSystem) -> None:
        self._job, self._name = job, name
        layer = job.algorithm.parameterAsRasterLayer(job.parameters, name, job.context)
        if layer is None or not layer.isValid():
            raise QgsProcessingException(job.algorithm.invalidRasterError(job.parameters, name))
        band = f"{name}_BAND"
        blocks_band = int(job.number(band)) if job.is_given(band) else 1
        blocks = BlockReader(layer, blocks_band, name)
        self._blocks, own = blocks, of_source(layer.crs())
        if own.isValid() != crs.isValid():
            lacking = "The layer" if own.isValid() else name
            job.warn(f"{lacking} has no CRS, so {name} and the layer are taken to have the same.")
        self.raster = Raster(blocks.columns, blocks.rows, blocks.geotransform, blocks.read)
        self.raster.scale = self._scale(
            _declared_unit(layer, blocks_band),
            own if own.isValid() else crs,
            crs if crs.isValid() else own,
        )
        if own.isValid() and crs.isValid() and own != crs:
            transform = QgsCoordinateTransform(crs, own, job.context.transformContext())
            if not transform.isValid():
                names = (one.userFriendlyIdentifier() for one in (crs, own))
                raise QgsProcessingException(f"QGIS cannot transform {' to '.join(names)}.")
            self.raster.reproject = functools.partial(_reproject, transform)

    def _scale(
        self,
        declared: float | None,
        own: QgsCoordinateReferenceSystem,
        crs: QgsCoordinateReferenceSystem,
    ) -> float:
        chosen = list(_UNITS.values())[self._job.choice("RASTER_UNITS")]
        metres = chosen or declared or compat.vertical_unit(own) or compat.metres_per_height(own)
        wanted = compat.metres_per_height(crs)
        if not chosen and (metres, wanted) != (1, 1):
            self._job.info(
                f"By its file, {self._name} has heights in units of {metres:.4g} m, and the solids "
                f"in units of {wanted:.4g} m. If the first is wrong, set RASTER_UNITS."
            )
        return 1.0 if math.isclose(metres, wanted, rel_tol=_SURVEY_FOOT) else metres / wanted

    def warn_of_codes(self) -> None:
        """After it has been read."""
        for code in sorted(self._blocks.codes):
            self._job.warn(
                f"{self._name} has cells of {code:g}, which are taken as heights. If that means no "
                "data, add it as a no-data value in the layer's properties, under Transparency."
            )


def _declared_unit(layer: Any, band: int) -> float | None:
    """In metres, by the band or the vertical CRS of a file. QGIS 3.22 passes on neither."""
    if layer.providerType() != "gdal":
        return None
    with contextlib.suppress(RuntimeError, AttributeError):
        file = gdal.Open(layer.source())
        if named := _BAND_UNITS.get(file.GetRasterBand(band).GetUnitType().strip().lower()):
            return named
        if (system := file.GetSpatialRef()).IsCompound():
            return float(system.GetTargetLinearUnits("VERT_CS"))
    return None


def _reproject(transform: QgsCoordinateTransform, xy: bytes, back: bool) -> bytes:
    """All points as one line, which is far quicker than each alone."""
    directions = Qgis.TransformDirection
    direction = directions.Reverse if back else directions.Forward
    line = QgsGeometry()
    line.fromWkb(_LINE.pack(sys.byteorder == "little", 2, len(xy) // 16) + xy)
    with contextlib.suppress(QgsCsException):
        line.transform(transform, direction)
        return bytes(line.asWkb().data()[_LINE.size :])
    moved = array.array("d")
    for x, y in struct.iter_unpack("2d", xy):
        try:
            point = transform.transform(x, y, direction)
            moved.extend((point.x(), point.y()))
        except QgsCsException:
            moved.extend((math.nan, math.nan))
    return moved.tobytes()
