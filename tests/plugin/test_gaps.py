"""Which gaps the coverage tools take for errors, and what they say of the rest."""

import numpy as np
import processing
import pytest
import shapely
from dirty_coverages import SPOILERS, barely_moved, placed, reprojected, spoilt
from helpers import Log, column, fault, features, make_layer, run, shapes, shared
from qgis.core import QgsProject
from shapely import box
from test_coverage import areas, assert_coverage, holes, in_library, repair, rows, same, wkb_of

from ndgis.binding.coverage import repair_coverage, validate_coverage


def repaired(name, log=None, **parameters):
    return run("repaircoverage", log, INPUT=fault(f"{name}.geojson"), **parameters)


def test_a_lake_sets_no_width_for_a_street():
    assert areas(repaired("lake_sets_width_for_street")["OUTPUT"])[2:] == [16_000, 16_000]


def test_a_sliver_is_closed_and_the_ponds_beside_it_are_only_shown():
    log, source = Log(), fault("ladder_of_ponds.geojson")
    result = repaired("ladder_of_ponds", log)
    assert sum(areas(result["OUTPUT"])) - sum(areas(source)) == 1000
    assert result["GAP_WIDTH_USED"] == pytest.approx(10, rel=1e-3)
    doubtful = [("doubtful gap", area, None) for area in (1568, 3200, 6728)]
    assert sorted(rows(result["CHANGES"], "kind", "area", "to")) == [*doubtful, ("gap", 1000, 0)]
    assert "3 narrow gaps were left" in log.warnings[0]
    assert not run("validatecoverage", INPUT=source)["IS_VALID"]
    checked = run("validatecoverage", INPUT=result["OUTPUT"])
    assert checked["IS_VALID"]
    assert column(checked["OUTPUT"], "kind") == ["doubtful gap"] * 3


def test_a_seam_through_a_layer_is_a_gap():
    checked = run("validatecoverage", INPUT=fault("two_sheets_merged.geojson"))
    assert not checked["IS_VALID"]
    assert rows(checked["OUTPUT"], "kind", "area") == [("gap", pytest.approx(10))]
    assert sum(areas(repaired("two_sheets_merged")["OUTPUT"])) == pytest.approx(40_000)


def test_a_hole_stays_unless_it_is_a_hairline():
    assert sum(areas(repaired("hole_and_sliver")["OUTPUT"])) == 1_999_600
    canal, hairline = box(100, 100, 600, 105), box(100, 300, 600, 300.01)
    (left,) = holes(in_library([box(0, 0, 1000, 1000) - canal - hairline]))
    assert left.equals(canal)


@pytest.mark.parametrize("seed", range(8))
def test_seams_close_and_roads_stay_wherever_the_layer_lies(seed):
    """Fields of 800 m in blocks of four, with roads of 20 m between, and a seam in each block."""
    rng = np.random.default_rng(seed)
    seam = rng.uniform(0.01, 0.5)
    spans = [(x + a, x + b) for x in (0, 1620) for a, b in ((0, 800), (800 + seam, 1600))]
    fields = [box(x[0], y[0], x[1], y[1]) for x in spans for y in spans]
    fields = placed(shapely.segmentize(fields, rng.uniform(30, 900, len(fields))), rng)
    result = in_library(fields)
    assert_coverage(result)
    blocks = shapely.get_parts(shapely.coverage_union_all(result))
    assert list(shapely.area(blocks)) == pytest.approx([1600**2] * 4, abs=3)
    assert holes(result) == []
    assert same(in_library(result), result)


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_turned_and_rounded_damage_is_mended_by_default(spoiler):
    for seed in range(20, 25):
        result = in_library(placed(spoilt(spoiler, seed), np.random.default_rng(seed)))
        assert_coverage(result)
        assert holes(result) == []
        assert same(in_library(result), result)


@pytest.mark.parametrize("name", ["world_1880", "charlotte"])
def test_seas_and_unincorporated_land_stay(name):
    source = shared(f"data/{name}.geojson")
    before = shapely.union_all(shapely.make_valid(shapes(source), method="structure")).area
    result = shapes(run("repaircoverage", INPUT=source)["OUTPUT"])
    assert_coverage(result)
    assert shapely.area(result).sum() == pytest.approx(before, rel=1e-4)


@pytest.mark.parametrize(
    "parameters",
    [{}, {"GAP_WIDTH": 1}, {"FILL_ALL": True}, {"BOUNDARY": box(0, -50, 300, 150)}],
    ids=["default", "width", "all", "boundary"],
)
def test_gaps_to_keep(parameters):
    plots = [box(0, 0, 99.9, 100), box(100, 0, 199.8, 100), box(200, 0, 300, 100)]
    polygons = [*plots, box(0, -50, 300, 0), box(0, 100, 300, 150)]
    # The first only touches a gap.
    keep = make_layer([box(190, 40, 199.8, 50), box(99, 40, 101, 42)])
    parameters = {k: make_layer([v]) if k == "BOUNDARY" else v for k, v in parameters.items()}
    log = Log()
    result = repair(polygons, feedback=log, KEEP=keep, **parameters)["OUTPUT"]
    assert [hole.area for hole in holes(shapes(result))] == [pytest.approx(10)]
    assert log.warnings == []
    assert not run("validatecoverage", INPUT=result)["IS_VALID"]
    assert run("validatecoverage", INPUT=result, KEEP=keep)["IS_VALID"]


def test_an_open_gap_can_be_kept_by_the_validators_own_row():
    source = fault("two_sheets_merged.geojson")
    keep = run("validatecoverage", INPUT=source)["OUTPUT"]
    assert same(shapes(run("repaircoverage", INPUT=source, KEEP=keep)["OUTPUT"]), shapes(source))


def test_a_gap_that_nobody_may_take_is_shown():
    result = repair([box(0, 0, 4, 9), box(4.1, 0, 8, 9)], LOCKED="true", GAP_WIDTH=1)
    assert rows(result["CHANGES"], "kind", "area") == [("unclosed gap", pytest.approx(0.9))]


@pytest.mark.parametrize("seed", range(30))
def test_every_gap_below_the_width_is_closed_or_counted(seed):
    rng = np.random.default_rng(seed)
    dirty = spoilt(SPOILERS[seed % len(SPOILERS)], seed)
    dirty, width = placed(dirty[rng.random(len(dirty)) < 0.8], rng), rng.choice([0.1, 1, 5, 20])
    result = repair_coverage(wkb_of(dirty), width, locked=[n == 3 for n in range(len(dirty))])
    flaws, _ = validate_coverage(wkb_of(shapely.from_wkb(result.polygons.geometries())), width)
    assert flaws.texts("kind") == ["gap"] * result.summary.integers("gaps_left")[0]


def test_islands_are_no_seam():
    rng = np.random.default_rng(0)
    centres = 100 * np.indices((10, 10)).reshape(2, -1).T + rng.uniform(0, 30, (100, 2))
    islands = shapely.buffer(shapely.points(centres), 20)
    polygons = [shapely.multipolygons(islands[:50]), shapely.multipolygons(islands[50:])]
    assert same(in_library(polygons, 1000), polygons)


def test_matching_leaves_a_pond():
    layers = [fault(f"match_{name}.geojson") for name in ("trusted", "other_with_pond")]
    assert areas(run("matchedges", LAYERS=layers)["OUTPUT"]) == [1_000_000, 3_999_600]


@pytest.mark.parametrize("gap_width", [None, 1])
def test_matching_changes_only_the_seam(gap_width):
    trusted = [box(0, 0, 100, 200), box(-100, 0, 0.5, 100), box(-100, 100.1, 0, 200)]
    other = [box(100.1, 0, 200, 200), box(199, 50, 300, 100), box(200, 100.1, 300, 200)]
    other += [box(250, 150, 260, 160), other[-1]]
    log, layers = Log(), [make_layer(trusted), make_layer(other)]
    result = run("matchedges", log, LAYERS=layers, GAP_WIDTH=gap_width)
    matched = shapes(result["OUTPUT"])
    assert matched[0].equals(trusted[0])
    assert matched[3].equals(box(100, 0, 200, 200))
    assert same(matched[[1, 2, 4, 5, 6, 7]], [*trusted[1:], *other[1:]])
    assert rows(result["CHANGES"], "kind", "area") == [("gap", pytest.approx(20))]
    assert "7 features still overlap" in log.text()


def test_the_log_tells_how_much_changed_and_where():
    log, squares = Log(), [box(20 * i, 0, 20 * i + 10, 10) for i in range(5)]
    bites = [box(20 * i + 10 - depth, 2, 20 * i + 15, 4) for i, depth in enumerate((1, 3, 0, 4, 2))]
    repair(squares + bites, feedback=log, PRIORITY="n")
    start = log.notes.index("An area of 20 m² changed hands.")
    assert log.notes[start + 2 : start + 5] == [
        "  feature 4: 8 m²; it now has 92",
        "  feature 2: 6 m²; it now has 94",
        "  feature 5: 4 m²; it now has 96",
    ]


def test_over_degrees_the_log_is_in_square_metres():
    log = Log()
    layer = make_layer([box(0, 0, 0.002, 0.001), box(0.001, 0, 0.003, 0.001)], crs="EPSG:4326")
    run("repaircoverage", log, INPUT=layer)
    assert "An area of 12,309.07" in log.text()


def test_changes_list_the_polygons_that_were_invalid():
    result = repair([box(9, 0, 12, 4), "POLYGON((0 0,4 4,4 0,0 4,0 0))"])
    assert rows(result["CHANGES"], "kind", "from", "to", "area", "detail") == [
        ("invalid polygon", 2, 2, None, "edges cross")
    ]
    assert features(result["CHANGES"])[0].geometry().area() == 8


def test_a_repair_adds_no_tiny_edges():
    given = shapes(shared("data/tokyo/tokyomet262.shp"))
    assert shapely.minimum_clearance(in_library(given)).min() > 0.001


@pytest.mark.parametrize("names", [("a", "b"), ("b", "a")])
def test_changes_load_above_the_result(tmp_path, names):
    project = QgsProject.instance()
    paths = {
        output: str(tmp_path / f"{name}.gpkg") for output, name in zip(("OUTPUT", "CHANGES"), names)
    }
    try:
        processing.runAndLoadResults(
            "ndgis:repaircoverage", {"INPUT": fault("hole_and_sliver.geojson"), **paths}
        )
        sources = [node.layer().source() for node in project.layerTreeRoot().findLayers()]
        assert sources == [paths["CHANGES"], paths["OUTPUT"]]
    finally:
        project.clear()


@pytest.mark.parametrize("spoiler", [reprojected, barely_moved])
def test_hairline_gaps_that_are_to_stay_need_no_second_repair(spoiler):
    for seed in range(5):
        once = in_library(spoilt(spoiler, seed), 0)
        assert same(in_library(once, 0), once)
