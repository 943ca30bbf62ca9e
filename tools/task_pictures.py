"""Runs the commands of the manual's task pages on the samples, and draws what they give.

usage: python -m tools.task_pictures docs/images
"""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from osgeo import gdal, ogr

from tools import headless, task_pages
from tools.drawing import INK, Panel, save
from tools.samples import folder, site, street

SIZE = (480, 340)
RED, BLUE, BRICK, STONE = "#d62c20", "#1565d8", "#e0a075", "#ddd6c4"
SAND, GRASS, SKY = "#f1e6c4", "#cfe3bd", "#8fb4dc"
# The street, from the south-west.
OBLIQUE = {"height": 30, "turn": -22}


def run_page(name: str) -> None:
    import processing

    for step in task_pages.steps_of(name):
        given = {key: own if len(own) > 1 else own[0] for key, own in step.parameters.items()}
        processing.run(step.algorithm, given)


def read(path: str, where: str = "") -> Any:
    source = ogr.Open(path)
    layer = source.GetLayer()
    layer.SetAttributeFilter(where)
    return shapely.from_wkb([bytes(one.GetGeometryRef().ExportToIsoWkb()) for one in layer])


def _map_with_inset(caption: str, layers: list[tuple[Any, ...]], extent: Any, detail: Any) -> Panel:
    """Each of `layers` is the arguments of `Panel.areas`."""
    west, south, east, north = shapely.total_bounds(extent)
    room = shapely.box(west, south - 0.1 * (north - south), east + 0.25 * (east - west), north)
    whole, enlarged = Panel(caption, SIZE, room), Panel("", (150, 150), detail)
    for shapes, *style in layers:
        whole.areas(shapes, *style)
        enlarged.areas(shapes, *style)
    whole.areas([detail], None, "black", 1.5)
    whole.inset(enlarged)
    return whole


def _errors(path: str) -> list[tuple[Any, ...]]:
    kinds = (("overlap", RED), ("gap", BLUE))
    return [(read(path, f"kind = '{kind}'"), colour, colour, 1.2) for kind, colour in kinds]


def _around(shape: Any, reach: float) -> Any:
    return shape.buffer(reach).envelope


def parcels() -> list[Panel]:
    given = read("parcels.geojson")
    detail = _around(shapely.Point(given[15].exterior.coords[0]), 3)
    before, after = [(given, SAND), *_errors("errors.gpkg")], [(read("clean.gpkg"), SAND)]
    return [
        _map_with_inset("Before: overlaps red, gaps blue", before, given, detail),
        _map_with_inset("After", after, given, detail),
    ]


def join() -> list[Panel]:
    joined = read("joined.gpkg")
    detail = _around(shapely.Point(site.on_map((5, 22))), 9)
    before = [(read("ours.geojson"), SAND), (read("theirs.geojson"), GRASS), *_errors("seam.gpkg")]
    sides = (("ours", SAND), ("theirs", GRASS))
    after = [(read("joined.gpkg", f"layer = '{name}'"), colour) for name, colour in sides]
    return [
        _map_with_inset("Before: overlaps red, gaps blue", before, joined, detail),
        _map_with_inset("After: theirs (green) follows ours", after, joined, detail),
    ]


def _street_views(extent: Any, *captions: str) -> list[Panel]:
    return [Panel(caption, SIZE, extent, **OBLIQUE) for caption in captions]


def city_model() -> list[Panel]:
    before, after = _street_views(
        read("street.gpkg"), "Before: invalid buildings red", "After: repaired buildings green"
    )
    before.solids(read("checked.gpkg", "valid"), STONE)
    before.solids(read("checked.gpkg", "NOT valid"), "#f0705f")
    after.solids(read("valid.gpkg", "repairs IS NULL"), STONE)
    after.solids(read("valid.gpkg", "repairs IS NOT NULL"), "#9fcf8f")
    return [before, after]


def _cells(path: str) -> tuple[Any, Any, Any]:
    """The x, y and height of each cell's centre."""
    raster = gdal.Open(path)
    west, width, _, north, _, height = raster.GetGeoTransform()
    rows, columns = np.indices((raster.RasterYSize, raster.RasterXSize)) + 0.5
    values = np.frombuffer(raster.ReadRaster(buf_type=gdal.GDT_Float64)).reshape(rows.shape)
    return west + width * columns, north + height * rows, values


def lidar() -> list[Panel]:
    x, y, z = (values.ravel() for values in _cells("surface.asc"))
    half = (x[1] - x[0]) / 2
    cells = shapely.box(x - half, y - half, x + half, y + half)[z > 0]
    before = Panel("Before: footprints on the surface raster", SIZE, cells)
    for cell, grey in zip(cells, np.interp(z[z > 0], (z[z > 0].min(), z.max()), (70, 235))):
        before.areas([cell], "#" + f"{int(grey) // 6 * 6:02x}" * 3, None)
    before.areas(read("footprints.geojson"), None, "#ff9d00", 1.3)
    # The sample's terrain is a plane.
    corners = np.dstack(_cells("terrain.asc"))[[-1, -1, 0, 0], [0, -1, -1, 0]]
    ground, blocks = shapely.Polygon(corners), read("blocks.gpkg")
    (after,) = _street_views([ground, *blocks], "After: blocks on the terrain")
    after.solids([ground], GRASS)
    after.solids(read("blocks.gpkg", "height_source = 'surface'"), BRICK)
    after.solids(read("blocks.gpkg", "height_source = 'default'"), SKY)
    return [before, after]


def town() -> list[Panel]:
    import processing

    size, extent = (330, 240), read("solids.gpkg")
    kinds = {"name = 'House'": BRICK, "name = 'Flats'": SKY, "name IN ('Tower', 'Cloister')": STONE}
    panels = [Panel("Before: footprints", size, extent)]
    for where, colour in kinds.items():
        panels[0].areas(read("town.geojson", where), f"#b0{colour[1:]}")
    for year in (1900, 1960, 2020):
        given = {"MODEL": "town_4d.ndgis", "AT": f"time={year}", "OUTPUT": f"at_{year}.gpkg"}
        processing.run("ndgis:slice", given)
        panels.append(Panel(str(year), size, extent, height=42, turn=-22))
        for where, colour in kinds.items():
            panels[-1].solids(read(given["OUTPUT"], where), colour)
    return panels


def _party_walls() -> list[Any]:
    """ndgis gives the area of a party wall and not its outline, so this comes from the design."""
    houses, walls = street.houses(), []
    for one, other in zip(houses, houses[1:]):
        if one.east == other.west:
            common = shapely.Polygon(one.gable()) & shapely.Polygon(other.gable())
            ring = shapely.orient_polygons(common, exterior_cw=True).exterior.coords
            walls.append(shapely.Polygon([site.on_map((one.east, y, z)) for y, z in ring]))
    return walls


def party_walls() -> list[Panel]:
    houses = read("houses.geojson")
    before, after = _street_views(
        houses, "Before: solids", "After: pairs (blue), and the walls they measure"
    )
    before.solids(houses, BRICK)
    after.areas(read("faces.gpkg", "surface_type = 'GroundSurface'"), STONE)
    after.solids(_party_walls(), "#f0705f")
    after.areas(read("faces.gpkg", "surface_type = 'RoofSurface'"), None, "#60606060")
    after.lines(read("pairs.gpkg"), BLUE, 1.5)
    after.dots(read("pairs.gpkg"), BLUE)
    return [before, after]


def height_limit() -> list[Panel]:
    houses, zones = read("houses.geojson"), shapely.force_3d(read("zones.geojson"), street.GROUND)
    panels = _street_views([*houses, *zones], "Before: houses in two zones", "After: too high")
    for panel in panels:
        for zone, colour in zip(zones, (SAND, GRASS)):
            panel.areas([zone], colour)
        panel.solids(houses, STONE)
        for _, west, east, limit in street.ZONES:
            panel.label(site.on_map(((west + east) / 2 + 2, -10, street.GROUND)), f"{limit:g} m")
    panels[1].solids(read("too_high.gpkg"), "#f0503f")
    return panels


def airspace() -> list[Panel]:
    areas, fixes, volumes = map(read, ("airspace.geojson", "flight.geojson", "volumes.gpkg"))
    before = Panel("Before: fixes and areas", SIZE, [*areas, *fixes])
    after = Panel("After: inside, in red (heights doubled)", SIZE, [*volumes, *fixes], 14, 10, 2)
    for name, colour in (("Corridor", "8fbf7f"), ("Heliport", "e9a23b"), ("Approach", "6fa8c9")):
        (area,) = read("airspace.geojson", f"name = '{name}'")
        before.areas([area], f"#70{colour}")
        before.label((area.centroid.x, area.bounds[3] + 25), name)
        faces = shapely.get_parts(read("volumes.gpkg", f"name = '{name}'"))
        after.areas(faces, f"#40{colour}", f"#{colour}", 0.5)
    before.dots(fixes, INK)
    after.dots(fixes, INK)
    after.lines(read("inside.gpkg"), RED, 3)
    return [before, after]


def main(images: Path) -> None:
    headless.start()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        folder.write(Path(scratch))
        for name in task_pages.names():
            run_page(name)
        drawers = (parcels, join, city_model, lidar, town, party_walls, height_limit, airspace)
        drawn = {draw.__name__.replace("_", "-"): draw() for draw in drawers}
    for name, panels in drawn.items():
        save(images / f"task-{name}.png", panels)
    save(images / "repair.png", drawn["parcels"] + drawn["city-model"])


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
    headless.leave()
