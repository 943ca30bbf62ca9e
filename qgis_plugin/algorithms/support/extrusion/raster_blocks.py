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
_CODES = {-9999.0, -32768.0, -32767.0, -99999.0}


def _may_have_codes(doubles: bytes, nodata: float) -> bool:
    """By the two leading bytes of each, which is far quicker than comparing numbers."""
    if 0xC0 not in (first := doubles[7::8]):
        return False
    second = doubles[6::8]
    # This leaves the second byte of each value from -2 to -131072, and 0 for any other.
    mask = first.translate(bytes(0xFF * (byte == 0xC0) for byte in range(256)))
    both = int.from_bytes(mask, "little") & int.from_bytes(second, "little")
    left = both.to_bytes(len(second), "little")
    return any(struct.pack("<d", code)[6] in left for code in _CODES - {nodata})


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
        from osgeo import gdal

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
        doubles: bytes = block.data().data()
        if hidden := self._hidden(block, (column, row, width, height)):
            values = array.array("d", doubles)
            for index in hidden:
                values[index] = math.nan
            doubles = values.tobytes()
        if not self.codes and _may_have_codes(doubles, nodata):
            self.codes |= _CODES.intersection(array.array("d", doubles)) - {nodata}
        return doubles, nodata

    def _hidden(self, block: Any, window: tuple[int, int, int, int]) -> list[int]:
        """The cells that have no data, though their values do not say so."""
        hidden: list[int] = []
        if block.hasNoData() and not block.hasNoDataValue():
            # It has a bitmap instead, which Python can only ask about cell by cell.
            hidden += filter(block.isNoData, range(block.width() * block.height()))
        if self._alpha is not None:
            alpha = array.array("d", self._block(self._alpha, *window).data().data())
            hidden += (index for index, opacity in enumerate(alpha) if opacity == 0)
        return hidden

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
