"""Reading the cells of a raster layer, as they are in its source."""

from __future__ import annotations

import array
import math
import struct
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsRasterBlock,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt import sip

# What rasters use for no data, at times without saying so.
_CODES = (-9999.0, -32768.0, -32767.0, -99999.0)
_CODES_BYTE = 0xC0


class BlockReader:
    """QGIS applies the band's scale and offset, and the no-data values of source and user."""

    def __init__(self, layer: QgsRasterLayer, band: int, name: str) -> None:
        self._band, self._name = band, f"{name} ({layer.name()})"
        # The layer's own provider belongs to the thread that draws the map.
        self._provider = layer.dataProvider().clone()
        if not 1 <= band <= self._provider.bandCount():
            raise QgsProcessingException(f"{self._name} has no band {band}.")
        is_numeric = QgsRasterBlock.typeIsNumeric(self._provider.dataType(band))
        if not is_numeric or self._provider.xSize() < 1:
            raise QgsProcessingException(f"{self._name} is a picture, and not a grid of heights.")
        own_grid = self._unrotate(layer) if layer.providerType() == "gdal" else None
        self._provider.enableProviderResampling(False)
        self.columns, self.rows = self._provider.xSize(), self._provider.ySize()
        extent = self._provider.extent()
        self._corner = extent.xMinimum(), extent.yMaximum()
        self._cell = extent.width() / self.columns, extent.height() / self.rows
        (west, north), (width, height) = self._corner, self._cell
        self.geotransform = own_grid or (west, width, 0.0, north, 0.0, -height)
        bands = range(1, self._provider.bandCount() + 1)
        self._alpha = next((one for one in bands if one != band and self._is_alpha(one)), None)
        # Those of `_CODES` that were read as heights.
        self.codes: set[float] = set()

    def _is_alpha(self, band: int) -> bool:
        return bool(self._provider.colorInterpretationName(band) == "Alpha")

    def _unrotate(self, layer: QgsRasterLayer) -> tuple[float, ...] | None:
        """The grid of a raster that is not north up, which QGIS would resample to one that is."""
        from osgeo import gdal  # type: ignore[import-untyped]

        try:
            source = gdal.Open(layer.source())
        except RuntimeError:
            return None
        grid = source and source.GetGeoTransform(can_return_null=True)
        if not grid or (grid[2] == grid[4] == 0 and grid[1] > 0 > grid[5]):
            return None
        copy = gdal.Translate("", source, format="VRT")
        copy.SetGeoTransform((0.0, 1.0, 0.0, source.RasterYSize, 0.0, -1.0))
        given, text = self._provider, copy.GetMetadata("xml:VRT")[0]
        self._provider = QgsProviderRegistry.instance().createProvider("gdal", text)
        sip.transferback(self._provider)
        if not self._provider.isValid():
            raise QgsProcessingException(f"{self._name} is rotated, and cannot be read as it is.")
        self._provider.setUserNoDataValue(self._band, given.userNoDataValues(self._band))
        self._provider.setUseSourceNoDataValue(self._band, given.useSourceNoDataValue(self._band))
        return tuple(grid)

    def read(self, column: int, row: int, width: int, height: int) -> tuple[bytes, float]:
        """As `binding.Raster.read`."""
        block = self._block(self._band, column, row, width, height)
        nodata = block.noDataValue() if block.hasNoDataValue() else math.nan
        values = array.array("d", block.data().data())
        if block.hasNoData() and not block.hasNoDataValue():
            # It has a bitmap instead, which Python can only ask about cell by cell.
            for index in filter(block.isNoData, range(len(values))):
                values[index] = math.nan
        if self._alpha is not None:
            alpha = self._block(self._alpha, column, row, width, height)
            for index, opacity in enumerate(array.array("d", alpha.data().data())):
                if opacity == 0:
                    values[index] = math.nan
        doubles = values.tobytes()
        # All the codes have this sign and exponent, which is far quicker to look for.
        if _CODES_BYTE in doubles[7::8]:
            unseen = set(_CODES) - self.codes - {nodata}
            self.codes |= {c for c in unseen if struct.pack("<d", c)[4:] in doubles and c in values}
        return doubles, nodata

    def _block(self, band: int, column: int, row: int, width: int, height: int) -> Any:
        (west, north), (across, down) = self._corner, self._cell
        extent = QgsRectangle(
            west + column * across,
            north - (row + height) * down,
            west + (column + width) * across,
            north - row * down,
        )
        block = self._provider.block(band, extent, width, height)
        if not block.isValid() or block.isEmpty() or not block.convert(Qgis.DataType.Float64):
            raise QgsProcessingException(
                f"{self._name} cannot be read from column {column} and row {row} on. "
                "Its file may be damaged, or its server out of reach."
            )
        return block
