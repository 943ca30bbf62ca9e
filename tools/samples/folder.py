"""Puts all samples in a folder, the plugin's town too. QGIS must be running."""

from __future__ import annotations

from pathlib import Path

from . import files


def write(folder: Path) -> None:
    from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter

    from ndgis.samples.town import town_layer

    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files().items():
        (folder / name).write_text(text, encoding="utf-8")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerOptions = "GeoJSON", ["COORDINATE_PRECISION=3"]
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        town_layer(), str(folder / "town.geojson"), QgsCoordinateTransformContext(), options
    )
    if error:
        raise OSError(message)
