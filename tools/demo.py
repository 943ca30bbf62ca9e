"""Runs the main job on the sample town: repair, extrude by height and by date, slice by year.

usage: python -m tools.demo OUT_FOLDER
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from tools import headless

YEARS = (1900, 1960, 2020)
PANEL = (560, 400)
COLOURS = {"House": (214, 150, 110), "Flats": (120, 160, 200)}
LANDMARK = (205, 195, 150)


def run_chain(folder: Path) -> dict[int, Any]:
    """Writes town.gpkg and town.ndgis, and returns the layer of solids for each year."""
    import processing
    from qgis.core import QgsVectorLayer

    from ndgis.samples.town import town_layer

    geopackage, history = folder / "town.gpkg", str(folder / "town.ndgis")
    geopackage.unlink(missing_ok=True)

    def run(algorithm: str, **parameters: Any) -> Any:
        return processing.run(f"ndgis:{algorithm}", parameters)

    def table(name: str) -> str:
        return f"ogr:dbname='{geopackage}' table=\"{name}\" (geom)"

    footprints = run("repairpolygons", INPUT=town_layer(), OUTPUT=table("footprints"))["OUTPUT"]
    solids = run(
        "extrude",
        INPUT=footprints,
        END="height",
        OUTPUT=table("solids"),
        OUTPUT_MODEL="TEMPORARY_OUTPUT",
        REJECTED=table("rejected"),
    )["OUTPUT_MODEL"]
    dates = {"START": "built", "END": "demolished", "INTERVALS": "periods"}
    run("extrudemodel", MODEL=solids, OUTPUT_MODEL=history, **dates)
    info = run("modelinfo", MODEL=history, REPORT=str(folder / "town.html"))
    print(f"4D model: cells {info['CELL_COUNTS']}, valid: {info['IS_VALID']}")
    layers = {}
    for year in YEARS:
        sliced = run("slice", MODEL=history, AT=f"time={year}", OUTPUT=table(f"town_{year}"))
        layers[year] = QgsVectorLayer(sliced["OUTPUT"])
        volume = sum(feature["volume"] for feature in layers[year].getFeatures())
        print(f"{year}: {layers[year].featureCount()} buildings, {volume:,.0f} m³")
    return layers


def draw(layers: dict[int, Any], path: Path) -> None:
    from qgis.PyQt.QtGui import QFont, QImage, QPainter

    from ndgis.algorithms.support.reports import picture

    def facets_of(layer: Any) -> list[Any]:
        features = layer.getFeatures()
        return picture.facets_of((f.geometry(), COLOURS.get(f["name"], LANDMARK)) for f in features)

    width, height = PANEL
    towns = {year: facets_of(layer) for year, layer in layers.items()}
    extent = picture.extent_of(facet for town in towns.values() for facet in town)
    image = QImage(width * len(layers), height, QImage.Format.Format_RGB32)
    painter = QPainter(image)
    painter.setFont(QFont("DejaVu Sans", 18))
    for panel, (year, town) in enumerate(towns.items()):
        painter.drawImage(panel * width, 0, picture.draw(town, extent, width, height))
        painter.drawText(panel * width + 24, 40, str(year))
    painter.end()
    if not image.save(str(path)):
        sys.exit(f"cannot write {path}")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    headless.start()
    draw(run_chain(folder), folder / "town.png")
    print(f"See town.gpkg, town.png, town.html and town.ndgis in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
    headless.leave()
