"""Runs the main job on the sample town: repair, extrude by height and by date, slice by year.

usage: python -m tools.demo OUT_FOLDER
"""

from __future__ import annotations

import math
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


def visible_faces(layer: Any, centre: Any) -> list[tuple[Any, ...]]:
    """Each face that looks at the viewer, as screen rings and a colour, the farthest first."""
    faces = []
    for feature in layer.getFeatures():
        box = feature.geometry().boundingBox()
        for face in feature.geometry().constParts():
            rings = [face.exteriorRing(), *map(face.interiorRing, range(face.numInteriorRings()))]
            points = [
                [(p.x() - centre.x(), p.y() - centre.y(), p.z()) for p in r.points()] for r in rings
            ]
            edges = list(zip(points[0], points[0][1:]))
            normal = [
                sum((a[i] - b[i]) * (a[j] + b[j]) for a, b in edges)
                for i, j in ((1, 2), (2, 0), (0, 1))
            ]
            east, north, up = (component / math.hypot(*normal) for component in normal)
            if up - east - north <= 0:
                continue
            light = 0.72 + 0.38 * up - 0.14 * north
            colour = [min(255, int(c * light)) for c in COLOURS.get(feature["name"], LANDMARK)]
            screen = [
                [(0.707 * (x - y), -0.41 * (x + y) - 0.82 * z) for x, y, z in r] for r in points
            ]
            depth = sum(x + y for x, y, _ in points[0]) / len(points[0])
            faces.append(((-box.center().x() - box.center().y(), up > 0.5, -depth), screen, colour))
    return sorted(faces)


def draw(layers: dict[int, Any], path: Path) -> None:
    from qgis.PyQt.QtCore import QPointF
    from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen, QPolygonF

    width, height = PANEL
    image = QImage(width * len(layers), height, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(QFont("DejaVu Sans", 18))
    painter.setPen(QPen(QColor(60, 50, 45), 0.2))
    centre = layers[YEARS[-1]].extent().center()
    for panel, (year, layer) in enumerate(layers.items()):
        painter.resetTransform()
        painter.drawText(panel * width + 24, 40, str(year))
        painter.translate((panel + 0.5) * width, 0.56 * height)
        painter.scale(2.6, 2.6)
        for _, rings, colour in visible_faces(layer, centre):
            outline = QPainterPath()
            for ring in rings:
                outline.addPolygon(QPolygonF([QPointF(*point) for point in ring]))
            painter.setBrush(QColor(*colour))
            painter.drawPath(outline)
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
