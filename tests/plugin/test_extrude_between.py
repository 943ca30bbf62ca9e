"""`extrudebetween`, judged by closed forms, numpy, GEOS, manifold3d and val3dity."""

import math

import numpy as np
import pytest
import shapely
from helpers import Log, column, enclosed_volume, make_layer, reprojected, run, shapes
from rasters import (
    at,
    bilinear,
    box,
    centres,
    grid,
    heights_of,
    placed,
    raster,
    rough,
    surface,
)
from solid_judge import val3dity

from ndgis import binding
from tools import judges

FIELD = box(-40, -30, 40, 30)


def flat(height, **options):
    return surface(lambda x, y: height, 30, **options)


def between(outlines, lower, upper, log=None, **parameters):
    layer = make_layer(outlines) if isinstance(outlines, list) else outlines
    return run("extrudebetween", log, INPUT=layer, LOWER=lower, UPPER=upper, **parameters)


def volumes(out):
    enclosed = [enclosed_volume(solid) for solid in shapes(out["OUTPUT"])]
    assert column(out["OUTPUT"], "volume") == pytest.approx(enclosed)
    return np.array(enclosed)


def assert_valid(out, folder):
    assert run("validatesolids", INPUT=out["OUTPUT"], KIND=1)["IS_VALID"]
    assert run("modelinfo", MODEL=out["OUTPUT_MODEL"])["IS_VALID"]
    run("exportsolids", INPUT=out["OUTPUT"], FILE=str(folder / "solids.city.json"))
    verdicts = val3dity(folder / "solids.city.json")
    assert list(verdicts.values()) == [set()] * len(shapes(out["OUTPUT"]))


def test_the_layer_between_two_planes_is_exact_and_has_few_faces(tmp_path):
    lower = surface(lambda x, y: 0.1 * x + 0.05 * y, 0.7, angle=0.5, side=140)
    upper = surface(lambda x, y: 20 - 0.1 * y, 3)
    outline = shapely.box(0, 0, 40, 30) - shapely.box(10, 10, 20, 20)
    out = between([placed(outline)], lower, upper, log := Log(), MAX_ERROR=0)
    x, y = outline.centroid.coords[0]
    assert volumes(out) == pytest.approx([1100 * (20 - 0.1 * x - 0.15 * y)], rel=1e-9)
    assert len(shapes(out["OUTPUT"])[0].geoms) == 8 + 8 + 8
    assert log.warnings == []
    assert_valid(out, tmp_path)


def test_crossing_planes_give_a_wedge_of_cut_and_one_of_fill(tmp_path):
    ground = surface(lambda x, y: 5 + 0.1 * (x - 10.2))
    fill, cut = between([FIELD], ground, flat(5)), between([FIELD], flat(5), ground)
    for out, length in ((fill, 50.2), (cut, 29.8)):
        assert volumes(out) == pytest.approx([60 * 0.05 * length**2], rel=1e-9)
        assert column(out["OUTPUT"], "solid_share") == pytest.approx([length / 80])
        assert_valid(out, tmp_path)


def test_a_lake_in_a_bowl_is_a_paraboloid(tmp_path):
    bowl = surface(lambda x, y: (x * x + y * y) / 100, 0.5)
    out = between([FIELD], bowl, flat(4), MAX_ERROR=0.02)
    area = math.pi * 400
    assert volumes(out) == pytest.approx([area * 2], abs=0.02 * area)
    assert column(out["OUTPUT"], "solid_share") == pytest.approx([area / 4800], rel=0.005)
    assert shapely.get_coordinates(shapes(out["OUTPUT"]), include_z=True)[:, 2].max() == 4
    assert_valid(out, tmp_path)


@pytest.mark.parametrize(
    ("thickness", "volume"),
    [
        (lambda x, y: abs(x - 0.5) / 10, 3 * (40.5**2 + 39.5**2)),
        (lambda x, y: np.minimum(abs(x - 0.5) + abs(y - 0.5), 2), 9600 - 16 / 3),
        (lambda x, y: (x - 0.5) * (y - 0.5) / 100, ((40.5 * 30.5) ** 2 + (39.5 * 29.5) ** 2) / 400),
        (lambda x, y: (x + 40) / 10, 60 * 320),
        (
            lambda x, y: np.maximum(5 - np.maximum(abs(x - 0.5), abs(y - 0.5)), 0),
            9**2 + 7**2 + 5**2 + 3**2 + 1,
        ),
    ],
    ids=["along a line", "at a point", "at a saddle", "along the outline", "all around a heap"],
)
def test_surfaces_that_only_touch_give_valid_solids(thickness, volume, tmp_path):
    out = between([FIELD], flat(7), surface(lambda x, y: 7 + thickness(x, y)), MAX_ERROR=0.02)
    covered = 4800 * column(out["OUTPUT"], "solid_share")[0]
    assert volumes(out) == pytest.approx([volume], abs=0.02 * covered)
    assert column(out["OUTPUT"], "max_error")[0] <= 0.02
    assert_valid(out, tmp_path)


def test_a_twisted_surface_is_followed_between_the_centres_too():
    saddle = surface(lambda x, y: 40 + x * y / 100, 20)
    out = between([box(-50, -50, 50, 50)], flat(0), saddle, MAX_ERROR=0.01)
    x, y = np.mgrid[-40:41:10, -40:41:10].reshape(2, -1)
    _, tops = heights_of(shapes(out["OUTPUT"])[0], *at(x, y))
    assert tops == pytest.approx(40 + x * y / 100, abs=0.01)


def parcels(random):
    """Turned and rounded to millimetres, so that corners lie just beside a neighbour's side."""
    strips = [(-18, -15, 0, 15), (0, -15, 17, -2), (0, -2, 19, 12)]
    turn = random.uniform(0, 360)
    turned = (shapely.affinity.rotate(shapely.box(*one), turn, (0, 0)) for one in strips)
    return [shapely.transform(placed(one), lambda points: points.round(3)) for one in turned]


def rough_case(seed, gap):
    """Outlines, and the values and grid of each of two rasters."""
    random = np.random.default_rng(seed)
    lower = 100 + rough(random, (60, 60), 1.5), grid(1, at(-30, 30))
    upper = 100 + gap + rough(random, (50, 50), 1), grid(1.7, at(-52, 30), 0.25)
    return parcels(random), lower, upper


@pytest.mark.parametrize(
    ("seed", "gap", "error"), [(0, 12, 0.25), (1, 0, 0.1), (2, 1, 0.5), (3, 0.5, 0.05)]
)
def test_rough_surfaces_are_followed_at_every_cell(seed, gap, error, tmp_path):
    outlines, lower, upper = rough_case(seed, gap)
    out = between(outlines, raster(*lower), raster(*upper), log := Log(), MAX_ERROR=error)
    assert [text for text in log.warnings if "times as thick" not in text] == []
    x, y = np.hstack([np.reshape(centres(t, own.shape), (2, -1)) for own, t in (lower, upper)])
    fine = np.reshape(centres(grid(0.1, at(-30, 30)), (600, 600)), (2, -1))
    found = shapes(out["OUTPUT"]), volumes(out), column(out["OUTPUT"], "max_error")
    for outline, solid, volume, reported in zip(outlines, *found, strict=True):
        inside = shapely.contains_xy(outline.buffer(-0.002), x, y)
        true = np.array([bilinear(*own, x[inside], y[inside]) for own in (lower, upper)])
        errors = heights_of(solid, x[inside], y[inside]) - true
        assert (
            np.nanmax(abs(np.vstack([errors, errors[1] - errors[0]])), initial=0) <= reported + 1e-8
        )
        assert reported <= error
        assert not np.isnan(errors[0, true[1] - true[0] > 0.0031]).any()
        points = fine[:, shapely.contains_xy(outline, *fine)]
        depths = np.maximum(bilinear(*upper, *points) - bilinear(*lower, *points), 0)
        assert abs(volume - depths.mean() * outline.area) < error * outline.area / 2
    assert_valid(out, tmp_path)


def walls_of(solid):
    faces = (face for face in solid.geoms if face.area < 1e-7)
    return {frozenset(face.exterior.coords) for face in faces}


def test_neighbours_share_their_walls_vertex_for_vertex():
    outlines, lower, upper = rough_case(5, 1)
    out = between(outlines, raster(*lower), raster(*upper))
    walls = [walls_of(solid) for solid in shapes(out["OUTPUT"])]
    for own, other in [(0, 1), (0, 2), (1, 2), (1, 0), (2, 0), (2, 1)]:
        near = outlines[other].buffer(0.002)
        facing = {wall for wall in walls[own] if near.contains(shapely.MultiPoint([*wall]))}
        assert facing
        assert facing <= walls[other]
    shared = column(run("adjacency", MODEL=out["OUTPUT_MODEL"])["OUTPUT"], "shared")
    assert len(shared) == 3
    assert all(shared)


def test_the_solids_can_be_sliced_and_overlaid():
    outlines, lower, upper = rough_case(6, 1)
    out = between(outlines, raster(*lower), raster(*upper), MAX_ERROR=0.3)
    block = run("extrude", INPUT=make_layer([box(-9, -9, 9, 9)]), START=99, END=101)["OUTPUT"]
    *solids, judge = judges.as_manifolds([*shapes(out["OUTPUT"]), *shapes(block)])
    common = run("intersection", INPUT=out["OUTPUT"], OTHER_INPUT=block)["OUTPUT"]
    expected = sum((solid ^ judge).volume() for solid in solids)
    assert sum(column(common, "measure")) == pytest.approx(expected, rel=1e-4)
    origin = shapely.get_coordinates(shapes(out["OUTPUT"])[0], include_z=True)[0].round()
    plans = shapes(run("slice", MODEL=out["OUTPUT_MODEL"], AT="z=100.3")["OUTPUT"])
    expected = sum(solid.slice(100.3 - origin[2]).area() for solid in solids)
    assert shapely.area(plans).sum() == pytest.approx(expected, rel=1e-6)


def test_no_data_is_left_out_and_reported(tmp_path):
    water = surface(lambda x, y: np.where(x < -10, -1, 3), nodata=-1)
    outlines = [box(-20, 0, 20, 10), box(0, 20, 9, 30), box(-40, 20, -20, 30), box(50, 0, 90, 10)]
    out = between(outlines, flat(1), water, log := Log())
    assert volumes(out) == pytest.approx([600, 180, 200], rel=0.001)
    assert column(out["OUTPUT"], "nodata_share") == pytest.approx([0.25, 0, 0.75], abs=0.0003)
    assert "do both rasters have data" in column(out["REJECTED"], "reason")[0]
    assert "2 outlines are in part without data" in log.text()
    assert_valid(out, tmp_path)


def test_scattered_no_data_leaves_valid_solids(tmp_path):
    outlines, (values, t), upper = rough_case(7, 1)
    values[np.random.default_rng(7).random(values.shape) < 0.2] = np.nan
    out = between(outlines, raster(values, t), raster(*upper), MAX_ERROR=0.3)
    x, y = (one[np.isnan(values)] for one in centres(t, values.shape))
    for solid in shapes(out["OUTPUT"]):
        assert np.isnan(heights_of(solid, x, y)).all()
    cells = shapely.union_all(shapely.box(x - 0.5, y - 0.5, x + 0.5, y + 0.5))
    for outline, share in zip(outlines, column(out["OUTPUT"], "nodata_share"), strict=True):
        # A solid may cut across the corners of a cell without data.
        assert 0.6 < share * outline.area / (outline & cells).area < 1.05
    assert_valid(out, tmp_path)


def test_outlines_may_be_tiny_overlap_or_fill_the_raster(tmp_path):
    out = between([box(1, 1, 1.1, 1.1), box(-60, -60, 60, 60)], flat(1), flat(3), log := Log())
    assert volumes(out) == pytest.approx([0.02, 28_800])
    assert column(out["OUTPUT"], "nodata_share") == [0, 0]
    assert "1 pair of features overlaps" in log.text()


def test_swapped_surfaces_are_rejected_with_the_reason():
    out = between([FIELD], flat(3), flat(1))
    assert "nowhere 3 mm or more above the lower" in column(out["REJECTED"], "reason")[0]


def test_an_error_that_cannot_be_held_is_reported():
    film = surface(lambda x, y: np.where(x < 0, 1.002, 2), 5)
    out = between([FIELD], flat(1), film, log := Log(), MAX_ERROR=0.001)
    assert column(out["OUTPUT"], "max_error")[0] >= 0.002
    assert "1 solid has a greater error" in log.text()


@pytest.mark.parametrize(
    ("crs", "metres"),
    [("EPSG:4326", 1), ("PROJ:+proj=tmerc +lat_0=52 +lon_0=5 +datum=WGS84 +units=ft", 0.3048)],
)
def test_outlines_in_degrees_or_feet_give_the_same_solids(crs, metres):
    outlines, lower, upper = rough_case(8, 1)
    given = raster(*lower), raster(*upper)
    out = between(reprojected(make_layer(outlines), crs), *given, log := Log())
    expected = volumes(between(outlines, *given))
    assert np.array(column(out["OUTPUT"], "volume")) * metres**3 == pytest.approx(
        expected, rel=0.01
    )
    assert 0.09 < max(column(out["OUTPUT"], "max_error")) * metres <= 0.1
    assert run("validatesolids", INPUT=out["OUTPUT"], KIND=1)["IS_VALID"]
    assert log.warnings == []


def test_too_many_cells_are_refused_before_any_is_read():
    vast = binding.Raster(50_000, 50_000, (0, 1, 0, 0, 0, 1), lambda *window: 1 / 0)
    outline = binding.Geometries.from_wkt([shapely.box(0, 0, 5e4, 5e4).wkt])
    with pytest.raises(binding.NdgisError, match="cells within one outline"):
        binding.extrude_between(outline, vast, vast)


@pytest.mark.parametrize("side", [40, 100, 500])
def test_small_outlines_on_coarse_rough_cells_keep_their_volume(side):
    random = np.random.default_rng(side)
    values, cells = 500 + random.normal(0, 30, (12, 12)), grid(250, at(-1500, 1500))
    corners = random.uniform(-1000, 400, (6, 2))
    level = raster(np.full((2, 2), 900.0), grid(2000, at(-2000, 2000)))
    out = between([box(x, y, x + side, y + side) for x, y in corners], raster(values, cells), level)
    steps = (np.mgrid[0:400, 0:400].reshape(2, -1) + 0.5) / 400 * side
    depths = [
        900 - bilinear(values, cells, *at(x + steps[0], y + steps[1])).mean() for x, y in corners
    ]
    assert np.divide(volumes(out), side**2) == pytest.approx(depths, abs=0.1)


def test_a_coarse_void_keeps_its_corners():
    values = np.full((5, 5), 10.0)
    values[2, 2] = np.nan
    out = between([box(10, 10, 20, 20)], raster(values, grid(30, at(-75, 75))), flat(20))
    assert volumes(out) == pytest.approx([750], abs=10)
    assert column(out["OUTPUT"], "nodata_share") == pytest.approx([0.25], abs=0.01)


def test_a_solid_about_as_thin_as_the_error_is_named():
    layer, log = make_layer([FIELD]), Log()
    run("extrudebetween", log, INPUT=layer, LOWER=flat(7), UPPER=flat(7.2))
    assert "960, give or take 4.8e+02" in log.warnings[0]
