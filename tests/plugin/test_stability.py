"""A repaired coverage is one by exact arithmetic, stays as it is, and tells what was left."""

from __future__ import annotations

from typing import Any

import numpy as np
import pytest
import shapely
from dirty_coverages import ORIGIN, SPOILERS, barely_moved, clean, reprojected, spoilt, tangle
from exact_coverage import is_exact_coverage, is_false_alarm
from helpers import Log, make_layer, shapes
from shapely import box
from test_cleaning import assert_on_grid
from test_coverage import assert_coverage, holes, in_library, repair, same, wkb_of

from ndgis.binding import repair_polygons
from ndgis.binding.coverage import repair_coverage, validate_coverage


@pytest.mark.parametrize(
    ("other", "is_coverage"),
    [
        (box(4, 0, 8, 4), True),
        (box(4, 4, 8, 8), True),
        (box(4, 1, 8, 4), False),
        (box(3, 1, 8, 3), False),
        (box(1, 1, 2, 2), False),
        (box(0, 0, 4, 4), False),
        (shapely.Polygon([(0, 0), (2, 1), (4, 4), (1, 2)]), False),
    ],
)
def test_the_exact_judge(other: shapely.Polygon, is_coverage: bool) -> None:
    assert is_exact_coverage(np.array([box(0, 0, 4, 4), other])) == is_coverage


def test_a_corner_where_a_hole_touches_its_shell_is_right_although_geos_objects() -> None:
    holed = "POLYGON((0 0, 4 0, 8 0, 8 8, 0 8, 0 0), (4 0, 3 2, 5 2, 4 0))"
    polygons = shapely.from_wkt([holed, "POLYGON((4 0, 3 -2, 5 -2, 4 0))"])
    assert polygons[0].intersection(polygons[1]) == shapely.Point(4, 0)
    assert is_false_alarm(polygons)
    assert same(in_library(polygons, 0), polygons)


def test_tangles_become_coverages_that_stay() -> None:
    # GEOS 3.14 wrongly objects to those that are listed.
    for seed in [*range(200), 666, 2452, 2649, 3734, 4145, 4700, 4952, 5208]:
        rng = np.random.default_rng(seed)
        polygons = tangle(rng)
        options = {
            "method": rng.integers(7),
            "gap_width": [None, 0, 0.7][rng.integers(3)],
            "grid": rng.choice([0, 0.001, 0.25, 1]),
            "min_width": rng.choice([0, 0.05, 0.6]),
            "min_area": rng.choice([0, 2]),
        }
        once = in_library(polygons, **options)
        assert shapely.is_valid(once).all()
        assert not len(once) or is_false_alarm(once), seed
        assert same(in_library(once, **options), once), seed


@pytest.mark.parametrize(
    ("spoiler", "seed", "width"),
    [
        *((barely_moved, seed, 1e-9) for seed in (21, 47, 57, 107, 124, 125, 148)),
        (barely_moved, 181, 3e-10),
        (reprojected, 123, 1e-9),
    ],
)
def test_a_gap_width_near_rounding_noise(spoiler: Any, seed: int, width: float) -> None:
    once = in_library(spoilt(spoiler, seed), width, method=seed % 7)
    assert_coverage(once)
    assert same(in_library(once, width, method=seed % 7), once)
    assert len(validate_coverage(wkb_of(once), width)[0]) == 0


@pytest.mark.parametrize("grid", [0.001, 0.25, 3, 10])
@pytest.mark.parametrize("seed", range(len(SPOILERS)))
def test_a_boundary_on_a_grid_stays(seed: int, grid: float) -> None:
    centre = shapely.Point(ORIGIN + 150.123)
    boundary = centre.buffer(110 + 15 * seed, quad_segs=5) - centre.buffer(33, quad_segs=3)
    options = {"boundary": wkb_of([boundary]), "grid": grid, "method": seed, "min_width": seed % 3}
    once = in_library(spoilt(SPOILERS[seed], seed), **options)
    assert_coverage(once)
    assert_on_grid(once, grid)
    assert len(holes(once)) == 1
    assert shapely.hausdorff_distance(shapely.coverage_union_all(once), boundary) < 2 * grid
    assert same(in_library(once, **options), once)


@pytest.mark.parametrize("grid", [0, 0.01])
def test_the_cut_and_the_spike_of_a_boundary_stay_and_are_counted(grid: float) -> None:
    boundary = (box(0, 0, 100.001, 100) - box(50, 60, 50.25, 100)) | box(-40, 50, 0, 50.25)
    log, options = Log(), {"BOUNDARY": make_layer([boundary]), "MIN_WIDTH": 1, "GRID": grid}
    (result,) = shapes(repair([box(-50, 0, 110, 100)], feedback=log, **options)["OUTPUT"])
    assert (result ^ boundary).area == pytest.approx(0.1 if grid else 0)
    assert "2 parts or spikes stay" in log.text()


@pytest.mark.parametrize(("parameters", "is_left"), [({"LOCKED": "n = 0"}, True), ({}, False)])
def test_a_tiny_edge_goes_or_is_counted(parameters: dict[str, str], is_left: bool) -> None:
    log, pair = Log(), [box(0, 0, 100, 100), box(99, 1e-5, 200, 90)]
    result = shapes(repair(pair, feedback=log, **parameters)["OUTPUT"])
    assert_coverage(result)
    assert (shapely.minimum_clearance(result).min() < 1e-4) == is_left
    assert ("a tiny edge or hairline tail" in log.text()) == is_left


def test_a_polygon_that_rounding_makes_too_small_is_dropped_for_that_reason() -> None:
    parts = shapely.MultiPolygon([box(0, 0, 9, 9), box(20.6, 0.6, 22.4, 2.4)])
    repaired, _ = repair_polygons(wkb_of([parts]), min_area=2, grid=1)
    assert shapely.from_wkb(repaired.geometries()[0]).area == 81
    assert "off the grid" in repaired.texts("fault")[0]


@pytest.mark.parametrize("seed", [*range(12), 23, 827, 1679])
def test_seams_are_joined_whatever_is_wrong_within_the_layers(seed: int) -> None:
    rng = np.random.default_rng(seed)
    layer = spoilt(SPOILERS[seed // 2 % 6], seed) if seed % 2 else clean(seed)
    count = rng.integers(2, 4)
    sets = np.argsort(np.argsort(shapely.get_x(shapely.centroid(layer)))) * count // len(layer)
    shifts = rng.uniform(-0.4, 0.4, (count, 2))[sets]
    layer = [shapely.transform(one, shift.__add__) for one, shift in zip(layer, shifts)]
    options = {"data_sets": sets.tolist(), "gap_width": [None, 2][rng.integers(2)]}
    once = in_library(layer, **options)
    for pair in shapely.STRtree(once).query(once).T:
        if sets[pair[0]] < sets[pair[1]]:
            assert_coverage(once[pair])
    again = repair_coverage(wkb_of(once), **options).summary
    assert [again.integers(name)[0] for name in ("changed", "unsettled")] == [0, 0]
