"""`extrude` on a terrain, and how rasters are read."""

import math

import numpy as np
import pytest
import shapely
from helpers import Log, column, enclosed_volume, make_layer, reprojected, run, shapes
from osgeo import gdal, osr
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange
from rasters import ORIGIN, at, bilinear, box, centres, grid, placed, raster, rough, surface

from ndgis import binding

HOUSE = box(2.25, 1.5, 12.25, 7.5)
# Of `slope` under the house.
LOWEST, MEAN, HIGHEST = 50 + 0.45 - 0.75, 50 + 1.45 - 0.45, 50 + 2.45 - 0.15


def slope(x, y):
    return 50 + 0.2 * x - 0.1 * y


def levels(layer):
    """The lowest and highest Z of each solid."""
    heights = (shapely.get_coordinates(one, include_z=True)[:, 2] for one in shapes(layer))
    return np.array([[z.min(), z.max()] for z in heights])


def base_on(terrain, footprints=None, log=None, **parameters):
    footprints = footprints or make_layer([HOUSE])
    solids = run("extrude", log, INPUT=footprints, TERRAIN=terrain, END=9, **parameters)["OUTPUT"]
    return levels(solids)[0, 0]


@pytest.mark.parametrize(("datum", "ground"), [*enumerate([LOWEST, MEAN, HIGHEST])])
@pytest.mark.parametrize(("cell", "angle"), [(0.1, 0), (1, 0), (30, 0), (2, 0.4), (2, math.pi)])
def test_a_house_on_a_plane_has_the_closed_form(cell, angle, datum, ground):
    log, terrain = Log(), surface(slope, cell, angle=angle)
    out = run("extrude", log, INPUT=make_layer([HOUSE]), TERRAIN=terrain, END=9, DATUM=datum)
    solids = out["OUTPUT"]
    assert levels(solids)[0] == pytest.approx([LOWEST, ground + 9], abs=1e-6)
    assert enclosed_volume(shapes(solids)[0]) == pytest.approx(60 * (ground + 9 - LOWEST))
    names = "ground", "ground_min", "ground_max", "base", "top", "terrain_nodata"
    expected = [ground, LOWEST, HIGHEST, LOWEST, ground + 9, 0]
    assert [column(solids, name)[0] for name in names] == pytest.approx(expected, abs=1e-6)
    assert log.warnings == []


@pytest.mark.parametrize("seed", range(3))
def test_nothing_floats_on_rough_ground(seed):
    random = np.random.default_rng(seed)
    values, t = 300 + rough(random, (700, 700), 8), grid(0.5, ORIGIN, 0.3 * seed)
    x, y = centres(t, values.shape)
    footprints = []
    for row, col, size in zip(*random.integers(470, 550, (2, 20)), np.geomspace(0.05, 12, 20)):
        ell = shapely.box(0, 0, 2 * size, size) | shapely.box(0, 0, size, 2 * size)
        ell = shapely.affinity.rotate(ell, random.uniform(0, 360))
        ell = shapely.affinity.translate(ell, x[row, col], y[row, col])
        footprints.append(shapely.transform(ell, lambda points: points.round(3)))
    out = run("extrude", INPUT=make_layer(footprints), TERRAIN=raster(values, t), END=9, DATUM=2)
    for footprint, (base, top) in zip(footprints, levels(out["OUTPUT"]), strict=True):
        inside = shapely.contains_xy(footprint, x, y)
        outline = shapely.get_coordinates(shapely.segmentize(footprint, 0.0005)).T
        ground = np.append(values[inside], bilinear(values, t, *outline))
        assert ground.min() - 0.002 < base < ground.min() + 1e-6
        assert ground.max() - 1e-6 < top - 9 < ground.max() + 0.002


def test_tops_are_those_of_zonal_statistics():
    random = np.random.default_rng(4)
    roofs = raster(random.uniform(70, 80, (120, 120)), grid(1, at(-60, 60)))
    # Whole cells, and an odd number of them, so that both mean the same.
    houses = make_layer([box(8 * n, n, 8 * n + 7, 3 * n + 5) for n in range(5)])
    zonal = run(
        "native:zonalstatisticsfb",
        INPUT=houses,
        INPUT_RASTER=roofs,
        RASTER_BAND=1,
        STATISTICS=[3, 5, 6],
    )
    for name, percentile in {"_min": 0, "_median": 50, "_max": 100}.items():
        given = {"TERRAIN": surface(slope), "SURFACE": roofs, "PERCENTILE": percentile}
        solids = run("extrude", INPUT=houses, **given)["OUTPUT"]
        assert levels(solids)[:, 1] == pytest.approx(column(zonal["OUTPUT"], name), abs=1e-6)
        assert column(solids, "height_source") == ["surface"] * 5


def test_other_heights_stand_in_where_the_surface_has_no_building():
    roofs = surface(lambda x, y: np.select([x < 0, x < 20], [np.nan, 66.0], 3.0))
    rows = [[box(x, 0, x + 5, 5), storeys] for storeys in (2, None) for x in (-10, 5, 30)]
    log, given = Log(), {"TERRAIN": surface(lambda x, y: 50), "SURFACE": roofs}
    out = run("extrude", log, INPUT=make_layer(rows, "n:int"), STOREYS="n", **given)
    assert levels(out["OUTPUT"]).tolist() == [[50, 56], [50, 66], [50, 56], [50, 66]]
    assert column(out["OUTPUT"], "height_source") == ["storeys", "surface"] * 2
    assert column(out["OUTPUT"], "surface_nodata") == [1, 0, 0, 0]
    reasons = ["the surface has no data under the footprint"]
    reasons += ["the surface (3) is not above the base (50)"]
    assert column(out["REJECTED"], "reason") == reasons
    assert "2 features have another top" in log.text()


def test_parts_of_a_building_stay_stacked():
    rows = [[HOUSE, 0, 6, "a"], [box(8, 2, 12, 7), 6, 9, "a"], [box(20, 0, 25, 5), 0, 0.5, None]]
    layer = make_layer(rows, "low:double high:double building:string")
    given, log = {"INPUT": layer, "START": "low", "END": "high", "TERRAIN": surface(slope)}, Log()
    out = run("extrude", log, GROUP_BY="building", **given)
    expected = [[LOWEST, LOWEST + 6], [LOWEST + 6, LOWEST + 9], [53.5, 54]]
    assert levels(out["OUTPUT"]) == pytest.approx(np.array(expected))
    assert column(run("adjacency", MODEL=out["OUTPUT_MODEL"])["OUTPUT"], "shared") == [20]
    assert len(log.warnings) == 1
    assert "1 features have their top below the highest ground" in log.text()
    run("extrude", log, **given)
    assert "give the building in GROUP_BY" in log.text()


@pytest.mark.parametrize("way", ["declared", "nan", "user", "user, whole numbers", "alpha"])
@pytest.mark.parametrize("angle", [0, math.pi / 2])
def test_no_data_is_reported_by_feature(way, angle, tmp_path):
    def ground(x, y):
        heights = np.where(x < 0, np.nan if way == "nan" else -77, 50)
        return [heights, np.where(x < 0, 0, 255)] if way == "alpha" else heights

    options = {"declared": {"nodata": -77}, "user, whole numbers": {"kind": gdal.GDT_Int16}}
    path = surface(ground, angle=angle, path=tmp_path / "dem.tif", **options.get(way, {}))
    if way == "alpha":
        file = gdal.Open(path, gdal.GA_Update)
        file.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
        del file
    terrain, log = QgsRasterLayer(path), Log()
    if way.startswith("user"):
        terrain.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-80, -70)])
    houses = [HOUSE, box(-1, 10, 3, 12), box(-9, 0, -5, 4), box(55, 0, 65, 4), box(90, 0, 95, 4)]
    out = run("extrude", log, INPUT=make_layer(houses), TERRAIN=terrain, END=9)
    assert levels(out["OUTPUT"]).tolist() == [[50, 59]] * 3
    assert column(out["OUTPUT"], "terrain_nodata") == pytest.approx([0, 0.25, 0.5])
    assert column(out["REJECTED"], "reason") == ["the terrain has no data under the footprint"] * 2
    assert "2 features have no data in TERRAIN" in log.text()


def test_a_code_that_is_not_declared_is_pointed_out():
    log = Log()
    assert base_on(surface(lambda x, y: np.where(x < 5, -9999, 50)), log=log) == -9999
    assert "TERRAIN has cells of -9999" in log.text()


def test_band_scale_and_offset_are_used():
    path = surface(lambda x, y: [0 * x, 40 * x - 20 * y], kind=gdal.GDT_Int16)
    file = gdal.Open(path, gdal.GA_Update)
    file.GetRasterBand(2).SetScale(0.005)
    file.GetRasterBand(2).SetOffset(50)
    del file
    assert base_on(path, TERRAIN_BAND=2) == pytest.approx(LOWEST, abs=1e-5)


def slope_in(crs, cell, metres=1.0):
    """The same ground as `slope`, by GDAL's own transformation."""
    ours, theirs = osr.SpatialReference(), osr.SpatialReference()
    for system, name in ((ours, "EPSG:28992"), (theirs, crs)):
        system.SetFromUserInput(name)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    x, y, _ = osr.CoordinateTransformation(ours, theirs).TransformPoint(*ORIGIN)
    t = grid(cell, (x - 40 * cell, y + 40 * cell))
    points = np.column_stack([one.ravel() for one in centres(t, (80, 80))]).tolist()
    back = np.array(osr.CoordinateTransformation(theirs, ours).TransformPoints(points))[:, :2]
    return raster(slope(*(back - ORIGIN).T).reshape(80, 80) / metres, t, crs)


IN_FEET = "+proj=tmerc +lat_0=52 +lon_0=5 +ellps=WGS84 +datum=WGS84 +units=ft"


def test_rasters_and_footprints_may_be_in_degrees_or_feet():
    close = pytest.approx(LOWEST, abs=0.002)
    assert base_on(slope_in("EPSG:4326", 1e-5)) == close
    assert base_on(slope_in("EPSG:3857", 2)) == close
    assert base_on(slope_in(IN_FEET, 3, 0.3048)) == close
    assert base_on(slope_in(IN_FEET, 3), RASTER_UNITS=1) == close
    assert base_on(surface(lambda x, y: slope(x, y) / 0.3048), RASTER_UNITS=2) == close
    assert base_on(surface(slope), reprojected(make_layer([HOUSE]), "EPSG:4326")) == close
    in_feet = reprojected(make_layer([HOUSE]), f"PROJ:{IN_FEET}")
    assert base_on(surface(slope), in_feet) * 0.3048 == close


def test_a_footprint_off_the_globe_does_not_touch_the_rest():
    layer = reprojected(make_layer([HOUSE]), "EPSG:4326")
    layer = make_layer([shapely.box(5, 95, 6, 96), *shapes(layer)], crs="EPSG:4326")
    out = run("extrude", INPUT=layer, TERRAIN=surface(slope), END=9)
    assert levels(out["OUTPUT"])[:, 0] == pytest.approx([LOWEST], abs=0.002)
    assert "cannot be transformed" in column(out["REJECTED"], "reason")[0]


def test_an_invalid_footprint_is_repaired_first():
    bow_tie = placed(shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)]))
    solids = run("extrude", INPUT=make_layer([bow_tie]), TERRAIN=surface(slope), END=9, DATUM=1)
    assert column(solids["OUTPUT"], "ground") == pytest.approx([slope(5, 5)])


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"END": 9, "AXIS": "time"}, "do not apply along 'time'"),
        ({"END": 9, "TERRAIN_BAND": 2}, "has no band 2"),
        ({"INTERVALS": "'0-3'", "SURFACE": surface(slope)}, "cannot go with INTERVALS"),
        ({"END": 9, "GROUP_BY": "1", "TERRAIN": None}, "give a TERRAIN"),
        ({}, "Give an END"),
    ],
)
def test_what_makes_no_sense_is_refused(parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("extrude", INPUT=make_layer([HOUSE]), **{"TERRAIN": surface(slope), **parameters})


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    path = tmp_path / "dem.tif"
    surface(slope, path=path)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(QgsProcessingException, match=r"TERRAIN .* cannot be read"):
        base_on(str(path))


def test_only_blocks_under_footprints_are_read():
    asked = []

    def read(column, row, width, height):
        asked.append((width, height))
        return np.full(width * height, 7.0).tobytes(), math.nan

    vast = binding.Raster(2_000_000, 2_000_000, (0, 1, 0, 0, 0, 1), read)
    houses = [shapely.box(5, 5, 9, 9), shapely.box(1e6, 1e6, 1e6 + 900, 1e6 + 900)]
    footprints = binding.Geometries.from_wkb(shapely.to_wkb(houses))
    _, _, found = binding.extrude_on_terrain(footprints, [[(0, 3)]] * 2, vast)
    assert found.numbers("top") == [10, 10]
    assert len(asked) == 5
    assert max(map(max, asked)) < 520

    vast.read = lambda *window: 1 / 0
    with pytest.raises(ZeroDivisionError):
        binding.extrude_on_terrain(footprints, [[(0, 3)]] * 2, vast)


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:26918+6360", ""), ("EPSG:26918", "ft")])
def test_heights_in_feet_over_a_grid_in_metres(crs, unit):
    path = raster(np.full((4, 4), 100.0), grid(10, (500_000, 4_500_040)), crs)
    if unit:
        file = gdal.Open(path, gdal.GA_Update)
        file.GetRasterBand(1).SetUnitType(unit)
        del file
    plan = make_layer([shapely.box(500_010, 4_500_010, 500_020, 4_500_020)], crs="EPSG:26918")
    solids = run("extrude", INPUT=plan, END="5", TERRAIN=path)["OUTPUT"]
    assert column(solids, "ground") == pytest.approx([30.48], abs=1e-3)


def test_a_house_that_is_not_in_the_lidar_is_named():
    ground, grass = (raster(np.full((4, 4), z), grid(10, (-20, 20))) for z in (10.0, 10.02))
    run(
        "extrude",
        log := Log(),
        INPUT=make_layer([shapely.box(0, 0, 5, 5)]),
        TERRAIN=ground,
        SURFACE=grass,
    )
    assert "feature 1: 0.02 above" in log.warnings[0]
