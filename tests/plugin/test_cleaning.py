"""The minimum width and area, the grid, and rings across 180°, in both repairs."""

import numpy as np
import pytest
import shapely
from dirty_coverages import SPOILERS, clean, placed, spoilt
from helpers import Log, column, fault, make_layer, run, shapes, shared
from qgis.core import QgsProcessingException
from shapely import box
from test_coverage import areas, assert_coverage, holes, in_library, repair, rows, same, wkb_of

from ndgis.binding import repair_polygons
from ndgis.binding.coverage import CoverageMethod, repair_coverage

both_repairs = pytest.mark.parametrize("algorithm", ["repairpolygons", "repaircoverage"])


def on_fault(algorithm, name, log=None, **parameters):
    return shapes(run(algorithm, log, INPUT=fault(f"{name}.geojson"), **parameters)["OUTPUT"])


def assert_on_grid(polygons, grid):
    cells = shapely.get_coordinates(polygons) / grid
    assert np.abs(cells - cells.round()).max() < 1e-6
    assert shapely.minimum_clearance(shapely.GeometryCollection(list(polygons))) > 0.4999 * grid


@both_repairs
def test_a_shell_and_hole_that_are_swapped_are_read_by_odd_even(algorithm):
    log = Log()
    assert on_fault(algorithm, "swapped_shell_and_hole", log)[0].area == 884
    assert "odd-even" in log.text()


def test_coverage_repair_takes_a_fill_rule():
    twice = ["MULTIPOLYGON(((0 0,4 0,4 4,0 4,0 0)),((1 1,2 1,2 2,1 2,1 1)))"]
    assert [areas(repair(twice, RULE=rule)["OUTPUT"]) for rule in (0, 1)] == [[16], [15]]


def test_a_sliver_feature_is_merged_and_listed():
    result = run("repaircoverage", INPUT=fault("sliver_feature.geojson"), MIN_WIDTH=1)
    assert areas(result["OUTPUT"]) == [10_000, 10_000]
    ((k, reason),) = rows(result["REJECTED"], "k", "reason")
    assert (k, reason[:19]) == (1, "merged into feature")
    assert rows(result["CHANGES"], "kind", "from", "to") == [("sliver", 1, 2)]


@both_repairs
def test_cuts_and_spikes_go_and_corners_stay(algorithm):
    assert on_fault(algorithm, "cut_and_spike", MIN_WIDTH=1)[0].equals(box(0, 0, 100, 100))
    (joined,) = on_fault(algorithm, "two_parts_of_one_feature", MIN_WIDTH=0.5)
    assert (len(joined.geoms), joined.area) == (1, pytest.approx(5000))
    wedge = shapely.segmentize(shapely.Polygon([(0, 0), (100, 0), (100, 30)]), 0.1)
    assert same(shapes(run(algorithm, INPUT=make_layer([wedge]), MIN_WIDTH=2)["OUTPUT"]), [wedge])


def test_a_spike_goes_to_the_neighbour_that_it_cuts_into():
    spike = shapely.Polygon([(10, 5), (18, 5.01), (10, 5.02)])
    pair = [box(0, 0, 10, 10) | spike, box(10, 0, 20, 10) - spike]
    assert areas(repair(pair, MIN_WIDTH=0.1)["OUTPUT"]) == pytest.approx([100, 100])
    locked = repair(pair, MIN_WIDTH=0.1, LOCKED="n = 0")["OUTPUT"]
    assert same(shapes(locked), pair)


def test_small_features_merge_and_islands_stay():
    log = Log()
    strips = [box(10 + i, 0, 11 + i, 10) for i in range(30)]
    result = repair([box(0, 0, 10, 10), *strips, box(90, 0, 91, 1)], feedback=log, MIN_AREA=50)
    found = areas(result["OUTPUT"])
    assert (sum(found), found[-1]) == (401, 1)
    assert min(found[:-1]) >= 50
    assert len(found) + len(column(result["REJECTED"], "n")) == 32
    assert "1 parts or spikes stay" in log.text()


@pytest.mark.parametrize("seed", range(6))
def test_merging_leaves_no_gap_and_nothing_too_small(seed):
    polygons = placed(clean(seed, 60), np.random.default_rng(seed))
    merged = in_library(polygons, method=CoverageMethod(seed), min_area=900, min_width=3)
    assert_coverage(merged)
    assert len(merged) < len(polygons)
    assert shapely.area(shapely.get_parts(merged)).min() >= 900
    assert (shapely.union_all(merged) ^ shapely.union_all(polygons)).area < 1e-6


@both_repairs
@pytest.mark.parametrize("name", ["near_self_touch", "sub_mm_output"])
def test_the_grid_keeps_vertices_clear_of_edges(algorithm, name):
    polygons = on_fault(algorithm, name, GRID=0.001)
    assert shapely.is_valid(polygons).all()
    for group in [polygons] if algorithm == "repaircoverage" else polygons[:, None]:
        assert_on_grid(group, 0.001)
    coordinates = shapely.get_coordinates(polygons).ravel().tolist()
    assert coordinates == [round(one, 3) for one in coordinates]
    assert list(shapely.area(polygons)) == pytest.approx(areas(fault(f"{name}.geojson")), abs=0.1)


@both_repairs
def test_the_grid_keeps_z_and_lists_what_collapses(algorithm):
    sloping = "PolygonZ((0.1 0 1,9.9 0 2,9.9 10.2 3,0.1 0 1))"
    layer = make_layer([sloping, "PolygonZ((20 0 0,30 0 0,30 0.2 0,20 0 0))"], kind="PolygonZ")
    result = run(algorithm, INPUT=layer, GRID=1)
    assert shapes(result["OUTPUT"])[0].wkt == "MULTIPOLYGON Z (((0 0 1, 10 0 2, 10 10 3, 0 0 1)))"
    assert "narrower than a cell" in column(result["REJECTED"], "reason")[0]


def test_a_grid_finer_than_the_coordinates_is_refused():
    with pytest.raises(QgsProcessingException, match="too fine"):
        repair([box(1e6, 0, 2e6, 1)], GRID=1e-9)


@pytest.mark.parametrize("method", CoverageMethod)
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_any_grid_and_minimum_width_give_a_coverage_that_stays(spoiler, method):
    for seed in range(3):
        rng = np.random.default_rng([seed, method, SPOILERS.index(spoiler)])
        grid, width = rng.choice([0, 0.001, 0.1, 0.25, 1, 3, 10]), rng.choice([0, 0.05, 0.5, 2, 10])
        options = {"method": method, "grid": grid, "min_width": width}
        once = in_library(placed(spoilt(spoiler, seed), rng), **options)
        assert_coverage(once)
        if grid:
            assert_on_grid(once, grid)
        again = repair_coverage(wkb_of(once), with_changes=True, **options)
        assert same(shapely.from_wkb(again.polygons.geometries()), once)
        assert set(again.changes.texts("kind")) <= {"doubtful gap"}


def test_the_grid_with_a_boundary():
    boundary = shapely.union_all(clean(1)).buffer(-20)
    result = in_library(spoilt(SPOILERS[0], 1), boundary=wkb_of([boundary]), grid=0.01)
    assert_coverage(result)
    assert_on_grid(result, 0.01)
    assert holes(result) == []
    assert shapely.hausdorff_distance(shapely.union_all(result), boundary) < 0.02


@pytest.mark.parametrize(("grid", "width"), [(0.001, 0), (1, 0), (5, 0), (0, 2), (0.5, 2)])
def test_tangled_polygons_on_a_grid_or_with_a_minimum_width(grid, width):
    rng = np.random.default_rng(3)
    given = placed([shapely.Polygon(rng.uniform(0, 100, (12, 2))) for _ in range(60)], rng)
    repaired, rejected = repair_polygons(wkb_of(given), grid=grid, min_width=width)
    once = shapely.from_wkb(repaired.geometries())
    assert (len(rejected), shapely.is_valid(once).all()) == (0, True)
    for polygon in once if grid else ():
        assert_on_grid([polygon], grid)
    circles = shapely.maximum_inscribed_circle(shapely.get_parts(once), 0.01)
    assert 2 * shapely.length(circles).min() > width - 0.03
    again, _ = repair_polygons(wkb_of(once), grid=grid, min_width=width)
    assert again.geometries() == repaired.geometries()


def test_a_ring_across_180_is_cut_where_it_would_cover_others():
    log = Log()
    island, *others = on_fault("repaircoverage", "antimeridian", log)
    assert (island.area, len(island.geoms)) == (3, 2)
    assert same(others, shapes(fault("antimeridian.geojson"))[1:])
    assert "were cut there:\n  feature 0" in log.text()


@pytest.mark.parametrize("algorithm", ["repairpolygons", "repaircoverage", "validatecoverage"])
def test_a_ring_across_180_is_named_and_otherwise_left(algorithm):
    log, band = Log(), box(-179, 0, 178, 1)
    result = run(algorithm, log, INPUT=make_layer([box(0, 5, 1, 6), band], crs="EPSG:4326"))
    assert "SPLIT_180:\n  feature 2" in log.text()
    assert areas(result["OUTPUT"]) == ([] if algorithm == "validatecoverage" else [1, 357])


@both_repairs
@pytest.mark.parametrize(
    ("wkt", "area"),
    [
        ("POLYGON((170 0,-170 0,-170 9,170 9,170 0),(178 1,-179 1,-179 2,178 2,178 1))", 177),
        ("POLYGON((170 0,-170 10,170 20,170 0))", 200),
        ("POLYGON((0 -80,120 -70,-120 -70,0 -80))", 6000),
        ("POLYGON((0 80,-120 80,120 80,0 80))", 3600),
        ("POLYGON((0 -9,120 -9,-120 -9,0 -9),(0 70,120 70,-120 70,0 70))", 79 * 360),
        ("POLYGON((-180 -90,180 -90,180 -60,0 -70,-180 -60,-180 -90))", 9000),
        ("POLYGON((-180 0,180 0,180 9,-180 9,-180 0))", 3240),
    ],
    ids=["hole", "slanted", "south pole", "north pole", "belt", "already cut", "whole width"],
)
def test_cutting_at_180(algorithm, wkt, area):
    once = run(algorithm, INPUT=make_layer([wkt], crs="EPSG:4326"), SPLIT_180=True)["OUTPUT"]
    assert (shapes(once)[0].is_valid, areas(once)) == (True, [pytest.approx(area)])
    log = Log()
    assert same(shapes(run(algorithm, log, INPUT=once, SPLIT_180=True)["OUTPUT"]), shapes(once))
    assert log.warnings == []


@both_repairs
def test_metres_are_never_cut_at_180(algorithm):
    log = Log()
    result = run(algorithm, log, INPUT=make_layer([box(-179, 0, 178, 1)]), SPLIT_180=True)
    assert (areas(result["OUTPUT"]), "not in degrees" in log.text()) == ([357], True)


def test_russia_does_not_take_iceland():
    source = shared("data/countries.gpkg") + "|layername=scale_50m"
    given, result = shapes(source), shapes(run("repaircoverage", INPUT=source)["OUTPUT"])
    (iceland,) = np.flatnonzero(shapely.within(given, box(-26, 62, -12, 68)))
    assert same(result[[iceland]], given[[iceland]])
    assert_coverage(result)
