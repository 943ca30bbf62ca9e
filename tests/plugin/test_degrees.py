"""Layers in degrees or feet give what the same layers give in metres."""

import json
from pathlib import Path

import pytest
import shapely
from helpers import Log, column, features, make_layer, opened, reprojected, run, shapes, shared
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsDistanceArea
from shapely import affinity

# Helsinki, in a CRS that is true to scale there.
METRIC, ORIGIN = "EPSG:3879", (25_497_000, 6_672_000)
METRES = 1


def placed(shape):
    return affinity.translate(affinity.rotate(shape, 25, origin=(0, 0)), *ORIGIN)


def in_both(rows, fields="", kind="MultiPolygon"):
    layer = make_layer([[placed(shape), *rest] for shape, *rest in rows], fields, kind, METRIC)
    return layer, reprojected(layer, "EPSG:4326")


def terrace():
    rows = [[shapely.box(8 * n, 0, 8 * n + 8, 12), n, 6 + n] for n in range(3)]
    return in_both(rows, "n:int h:int")


def test_volumes_walls_routes_and_sections_are_in_metres():
    line = in_both([[shapely.LineString([(-3, 1), (12, 9), (30, 2)])]], kind="LineString")[0]

    def figures(footprints):
        made = run("extrude", INPUT=footprints, END="h")
        found = column(made["OUTPUT"], "volume") + column(made["OUTPUT"], "surface_area")
        for given in ({"MODEL": made["OUTPUT_MODEL"]}, {"INPUT": made["OUTPUT"]}):
            found += column(run("adjacency", **given)["OUTPUT"], "shared")
            found += sorted(column(run("cells", **given, DIMENSION=1)["OUTPUT"], "measure"))
            profiles = shapes(run("section", **given, LINES=line)["PROFILE"])
            found += [*shapely.area(profiles), *shapely.bounds(profiles).flat]
            past = run("extrudemodel", **given, START=1900, END=1910)["OUTPUT_MODEL"]
            info = run("modelinfo", MODEL=past)
            found += [info["MEASURE"], info["IS_VALID"]]
            found += column(run("sliceseries", MODEL=past)["OUTPUT"], "volume")
            turned = run("transform", **given, ROTATE="x y=40")["OUTPUT"]
            found += column(turned, "surface_area")
            slope = run("sliceoblique", **given, NORMAL="x=1, z=30")["OUTPUT"]
            found += [sum(shapely.area(shapes(slope)))]
        return found

    metric, geographic = map(figures, terrace())
    assert metric[:3] == pytest.approx([576, 672, 768])
    assert geographic == pytest.approx(metric, rel=1e-4, abs=1e-6)


def test_a_route_is_as_long_as_its_line_on_the_ellipsoid():
    footprints = terrace()[1]
    route = run("route", INPUT=footprints, FROM="n = 0", TO="n = 2")
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(footprints.crs(), QgsCoordinateTransformContext())
    ruler.setEllipsoid("WGS84")
    lines = [leg.geometry() for leg in features(route["OUTPUT"])[1:]]
    assert route["LENGTH"] == pytest.approx(sum(map(ruler.measureLength, lines)), rel=1e-5)
    assert 10 < route["LENGTH"] < 30


def cracked_house(crs):
    """It has a gabled roof and no floor, and one corner of a wall is 2 cm off."""
    a, b, c, d = (0, 0), (8, 0), (8, 6), (0, 6)
    ridge = (0, 3, 5), (8, 3, 5)
    faces = [
        [(*a, 0), (*b, 0), (*b, 3), (0, -0.008, 2.982)],
        [(*b, 0), (*c, 0), (*c, 3), ridge[1], (*b, 3)],
        [(*c, 0), (*d, 0), (*d, 3), (*c, 3)],
        [(*d, 0), (*a, 0), (*a, 3), ridge[0], (*d, 3)],
        [(*a, 3), (*b, 3), ridge[1], ridge[0]],
        [(*c, 3), (*d, 3), ridge[0], ridge[1]],
    ]
    house = placed(shapely.MultiPolygon(map(shapely.Polygon, faces)))
    if crs == "EPSG:2263":
        in_feet = affinity.scale(house, *[3937 / 1200] * 3, origin=(*ORIGIN, 0))
        return make_layer([in_feet], kind="MultiPolygonZ", crs=crs)
    return reprojected(make_layer([house], kind="MultiPolygonZ", crs=METRIC), crs)


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:4326", 1), ("EPSG:2263", 3937 / 1200)])
def test_default_tolerances_are_metres(crs, unit):
    assert not run("validatesolids", INPUT=cracked_house(crs))["IS_VALID"]
    for algorithm in ("repairsolids", "partitionsolids"):
        repaired = run(algorithm, INPUT=cracked_house(crs))["OUTPUT"]
        assert column(repaired, "volume") == pytest.approx([192 * unit**3], rel=2e-3)
        assert "welded" in column(repaired, "repairs")[0]
        assert column(repaired, "max_shift")[0] < 0.021 * unit
        assert run("validatesolids", INPUT=repaired)["IS_VALID"]
        again = run("repairsolids", INPUT=repaired)["OUTPUT"]
        assert shapely.to_wkb(shapes(again)) == shapely.to_wkb(shapes(repaired))


def test_overlaps_and_roofs_are_judged_in_metres(tmp_path):
    blocks = in_both([[shapely.box(0, 0, 5, 4)], [shapely.box(3, 1, 9, 3)]])[1]
    errors = run("validatesolids", INPUT=run("extrude", INPUT=blocks, END=2)["OUTPUT"])["ERRORS"]
    assert column(errors, "volume") == pytest.approx([8], rel=1e-4)
    assert shapes(errors)[0].intersects(shapes(blocks)[0])

    house = run("repairsolids", INPUT=cracked_house("EPSG:4326"))["OUTPUT"]
    city = run("exportsolids", INPUT=house, FILE=str(tmp_path / "house.json"))["FILE"]
    (written,) = json.loads(Path(city).read_text())["CityObjects"].values()
    semantics = written["geometry"][0]["semantics"]
    kinds = [semantics["surfaces"][number]["type"] for number in semantics["values"][0]]
    assert (kinds.count("RoofSurface"), kinds.count("WallSurface")) == (2, 4)


def parcels(gap):
    """Two of 100 by 50 m, with a gap between that runs from east to west."""
    rows = [shapely.box(0, 0, 100, 50), shapely.box(0, 50 + gap, 100, 100 + gap)]
    rows += [shapely.box(-9, 0, 0, 100 + gap), shapely.box(100, 0, 109, 100 + gap)]
    fitted = run("repaircoverage", INPUT=make_layer(rows), GAP_WIDTH=0)["OUTPUT"]
    moved = [affinity.translate(shape, *ORIGIN) for shape in shapes(fitted)]
    return reprojected(make_layer(moved, crs=METRIC), "EPSG:4326")


@pytest.mark.parametrize("angle", [0, 35, 90])
@pytest.mark.parametrize("is_open", [False, True])
def test_a_gap_width_in_metres_holds_in_every_direction(angle, is_open):
    rings = [[(0, 0), (100, 0), (100, 50), (0, 50)], [(0, 50.4), (100, 50.4), (100, 99), (0, 99)]]
    if not is_open:
        rings += [
            [(x, y) for y in (0, 50, 50.4, 99)] + [(far, 50)] for x, far in [(0, -20), (100, 120)]
        ]
    turned = [affinity.rotate(shapely.Polygon(ring), angle, (0, 0)) for ring in rings]
    moved = [affinity.translate(shape, *ORIGIN) for shape in turned]
    layer = reprojected(make_layer(moved, crs=METRIC), "EPSG:4326")

    def area_of(polygons):
        return sum(shapely.area(shapes(reprojected(polygons, METRIC))))

    for width, closed in [(0.38, 0), (0.42, 40)]:
        log, given = Log(), {"INPUT": layer, "GAP_WIDTH": width, "UNITS": METRES}
        assert run("validatecoverage", log, **given)["IS_VALID"] == (not closed)
        repaired = run("repaircoverage", log, **given)["OUTPUT"]
        assert area_of(repaired) - area_of(layer) == pytest.approx(closed, abs=0.3)
        assert shapely.coverage_is_valid(shapes(repaired))
        assert run("validatecoverage", **{**given, "INPUT": repaired})["IS_VALID"]
        map_ = run("varioscale", **given)["OUTPUT_MODEL"]
        finest = run("slice", MODEL=map_, AT="scale=0")["OUTPUT"]
        assert area_of(finest) == pytest.approx(area_of(repaired))
        assert log.warnings == []


def test_distances_can_be_given_in_metres():
    def gaps(width):
        found = run("validatecoverage", INPUT=parcels(0.4), GAP_WIDTH=width, UNITS=METRES)
        return [f["area"] for f in features(found["OUTPUT"]) if f["kind"] == "gap"]

    assert (gaps(0.38), gaps(0.42)) == ([], [pytest.approx(40, rel=1e-4)])
    sizes = [[shapely.box(0, 0, 3, 3)], [shapely.box(5, 0, 9, 3)]]
    kept = run("repairpolygons", INPUT=in_both(sizes)[1], MIN_AREA=10, UNITS=METRES)["OUTPUT"]
    assert len(features(kept)) == 1
    in_feet = make_layer(sizes, crs="EPSG:2263")
    assert len(features(run("repairpolygons", INPUT=in_feet, MIN_AREA=1, UNITS=1)["OUTPUT"])) == 1


@pytest.mark.parametrize("algorithm", ["repaircoverage", "matchedges", "varioscale"])
def test_typed_degrees_are_told_as_a_length_and_a_large_change_warns(algorithm):
    log, layer = Log(), parcels(30)
    sides = [
        make_layer(list(some), crs="EPSG:4326") for some in (shapes(layer)[:1], shapes(layer)[1:])
    ]
    given = {"LAYERS": sides} if "match" in algorithm else {"INPUT": layer}
    run(algorithm, log, **given, GAP_WIDTH=0.5)
    assert "GAP_WIDTH is 0.5 degrees, which is 55 km" in log.warnings[0]
    assert "The total area changed by +24.3%" in log.text()


def test_a_repair_warns_only_past_one_percent():
    def warnings(side):
        log = Log()
        layer = make_layer(["POLYGON((0 0,2 2,2 0,0 2,0 0))", shapely.box(5, 5, 5 + side, 15)])
        run("repairpolygons", log, INPUT=layer)
        return log.warnings

    assert warnings(21) == []
    assert "changed by +1.1%, from 190 to 192" in warnings(19)[0]


def test_a_crs_that_cannot_be_right_or_that_stretches_is_told():
    log = Log()
    mislabelled = make_layer([placed(shapely.box(0, 0, 5, 5))], crs="EPSG:4326")
    assert column(run("extrude", log, INPUT=mislabelled, END=2)["OUTPUT"], "volume") == [None]
    assert "beyond a pole" in log.warnings[0]
    run("extrude", log, INPUT=reprojected(terrace()[0], "EPSG:3857"), END=2)
    assert "4.03 times those on the ground" in log.warnings[1]


def test_helsinki_has_the_volumes_of_the_national_grid():
    path = shared("data/helsinki.gpkg")
    heights = {"START": "min_height", "END": "height", "DEFAULT_HEIGHT": 10}
    heights |= {"STOREYS": "building_levels", "BASE_STOREYS": "building_min_level"}
    solids = [
        run("extrude", INPUT=one, **heights)["OUTPUT"]
        for one in (path, reprojected(path, "EPSG:3067"))
    ]
    geographic, projected = (dict(zip(column(s, "fid"), column(s, "volume"))) for s in solids)
    assert len(geographic) >= 0.98 * sum(f.hasGeometry() for f in features(opened(path)))
    assert sum(geographic.values()) == pytest.approx(sum(projected.values()), rel=1e-3)
    # A line that is straight in degrees bows a little on the grid, which shows in a hairline.
    outlines = {f["fid"]: f.geometry() for f in features(reprojected(path, "EPSG:3067"))}
    wide = [key for key in projected if outlines[key].area() > 0.001 * outlines[key].length()]
    assert len(wide) > 600
    assert [geographic[k] for k in wide] == pytest.approx([projected[k] for k in wide], rel=1e-3)


@pytest.mark.parametrize("angle", [0, 10, 27, 45, 60])
@pytest.mark.parametrize("crs", [METRIC, "EPSG:4326"])
def test_a_route_runs_from_centre_to_centre_however_the_town_is_turned(angle, crs):
    boxes = [shapely.box(a, 0, b, 9) for a, b in [(0, 10), (10, 24), (24, 37)]]
    rows = [[placed(affinity.rotate(box, angle, (0, 0))), n] for n, box in enumerate(boxes)]
    footprints = reprojected(make_layer(rows, "n:int", crs=METRIC), crs)
    for given in (
        {"INPUT": footprints},
        {"MODEL": run("extrude", INPUT=footprints, END=5)["OUTPUT_MODEL"]},
    ):
        assert run("route", **given, FROM="n = 0", TO="n = 2")["LENGTH"] == pytest.approx(
            25.5, rel=1e-4
        )


def in_crs(shape, crs):
    layer = make_layer([shape])
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    return layer


def test_crss_that_qgis_describes_only_in_part():
    bound = "PROJ:+proj=longlat +ellps=GRS80 +towgs84=1,2,3,0,0,0,0"
    log = Log()
    solids = run("extrude", log, INPUT=in_crs(shapely.box(0, 0, 0.001, 0.001), bound), END="'2 m'")
    assert column(solids["OUTPUT"], "volume") == pytest.approx([2 * 111.3195 * 110.5743])
    assert run("validatesolids", INPUT=solids["OUTPUT"])["IS_VALID"]
    clarkes_feet = in_crs(shapely.box(283_800, 214_500, 283_801, 214_501), "EPSG:2314")
    solids = run("extrude", log, INPUT=clarkes_feet, END="'3.048 m'")
    assert (column(solids["OUTPUT"], "volume"), log.warnings) == (pytest.approx([10]), [])


@pytest.mark.parametrize("unit", ['"unknown",0', '"metre",1'])
def test_a_local_crs_is_measured_in_its_own_unit(unit):
    # R's sf saves a layer that has no CRS with the first of these.
    local = f'WKT:LOCAL_CS["Undefined Cartesian SRS",UNIT[{unit}]]'
    plot, log = in_crs(shapely.box(10, 20, 13, 24), local), Log()
    for algorithm in ("repairpolygons", "repaircoverage"):
        assert shapes(run(algorithm, log, INPUT=plot)["OUTPUT"])[0].area == 12
    solids = run("extrude", log, INPUT=plot, END=2)["OUTPUT"]
    assert run("validatesolids", log, INPUT=solids)["IS_VALID"]
    assert (column(solids, "volume"), log.warnings) == ([24], [])
    assert solids.crs().toWkt() == plot.crs().toWkt()


def test_a_compound_crs_with_heights_in_another_unit_is_told():
    log = Log()
    feet_over_metres = osr.SpatialReference()
    feet_over_metres.SetFromUserInput("EPSG:26918+6360")
    plot = in_crs(
        shapely.box(585_000, 4_511_000, 585_009, 4_511_009), feet_over_metres.ExportToWkt()
    )
    if "VERT" not in plot.crs().toWkt():
        pytest.skip("this QGIS drops the vertical part of a CRS")
    run("extrude", log, INPUT=plot, END=2)
    assert "heights in units of 0.3048 m" in log.warnings[0]


def test_a_footprint_that_jumps_across_180_is_told():
    log = Log()
    run("extrude", log, INPUT=in_crs(shapely.box(-179.99, 0, 179.99, 1), "EPSG:4326"), END=2)
    assert "1 feature has a ring that jumps across 180°" in log.warnings[0]


def test_heights_are_converted_with_a_second_layer():
    in_feet = make_layer([shapely.box(990_000, 200_000, 990_100, 200_100)], crs="EPSG:2263")
    tall = [
        run("extrude", INPUT=one, END="'10 m'")["OUTPUT"]
        for one in (reprojected(in_feet, "EPSG:4326"), in_feet)
    ]
    model = run("linklevels", LAYERS=tall, SCHEME=1)["OUTPUT_MODEL"]
    volumes = [
        column(run("slice", MODEL=model, AT=f"scale={n}")["OUTPUT"], "volume")[0] for n in (0, 1)
    ]
    assert volumes == pytest.approx([9290.3] * 2, rel=1e-4)
