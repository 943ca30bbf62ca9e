"""Vario-scale models, whose slices GEOS judges."""

import numpy as np
import pytest
import shapely
from dirty_coverages import clean, jittered, spoilt
from helpers import Log, column, make_layer, run, shapes, shared
from qgis.core import QgsProcessingException, QgsVectorLayer
from shapely import box

from ndgis.binding import Geometries, Model, slice_model, to_layer
from ndgis.binding.varioscale import varioscale

ROW = [
    [box(0, 0, 6, 4), "field", 1],
    [box(6, 0, 7, 3), "wood", 50],
    [box(7, 0, 12, 2), "wood", None],
]


def map_at(model, scale):
    sliced = slice_model(model, {"scale": scale})
    return sliced.sources(), shapely.from_wkb(to_layer(sliced).geometries())


def assert_coverage(polygons, area):
    assert shapely.is_valid(polygons).all()
    assert shapely.coverage_is_valid(polygons)
    assert shapely.area(polygons).sum() == pytest.approx(area, rel=1e-11)


@pytest.fixture(scope="module")
def tokyo():
    return run("repaircoverage", INPUT=shared("data/tokyo/tokyomet262.shp"))["OUTPUT"]


@pytest.mark.parametrize("gradual", [False, True])
@pytest.mark.parametrize("steps", [0, 1])
def test_tokyo(tokyo, steps, gradual):
    log = Log()
    result = run("varioscale", log, INPUT=tokyo, STEPS=steps, GRADUAL=gradual)
    assert log.warnings == []
    model, given, counts = Model.load(result["OUTPUT_MODEL"]), shapes(tokyo), []
    assert shapely.equals(map_at(model, 0)[1], given).all()
    last = result["LAST_SCALE"]
    for scale in np.geomspace(last / 1000, last, 50) if steps else np.linspace(0, last, 50):
        polygons = map_at(model, scale)[1]
        assert_coverage(polygons, shapely.area(given).sum())
        counts.append(len(polygons))
        if steps and not gradual:
            assert shapely.area(polygons).min() > scale
    assert counts == sorted(counts if steps else set(counts), reverse=True)
    assert counts[-1] == 1


def test_the_merges_are_those_of_a_plain_simulation():
    polygons = clean(7, 40)
    model = varioscale(Geometries.from_wkb(list(shapely.to_wkb(polygons))))[0]
    left = dict(enumerate(polygons))
    for scale in range(1, len(polygons)):
        loser = left.pop(min(left, key=lambda n: left[n].area))
        winner = max(left, key=lambda n: (left[n] & loser).length)
        left[winner] |= loser
        sources, found = map_at(model, scale)
        assert sources == list(left)
        assert shapely.equals(found, list(left.values())).all()


def test_a_slice_a_rounding_error_from_a_step_is_valid():
    polygons = clean(2)
    model = varioscale(Geometries.from_wkb(list(shapely.to_wkb(polygons))), gradual=True)[0]
    for scale in np.arange(1, len(polygons), 0.5):
        for nudge in (-3, 1):
            found = map_at(model, scale + nudge * np.spacing(scale))[1]
            assert_coverage(found, shapely.area(polygons).sum())


def merged_once(**parameters):
    layer = make_layer(ROW, "use:string people:int")
    model = run("varioscale", INPUT=layer, **parameters)["OUTPUT_MODEL"]
    sliced = run("slice", MODEL=model, AT="scale=1")["OUTPUT"]
    assert sliced.crs() == layer.crs()
    return list(zip(column(sliced, "people"), shapely.area(shapes(sliced))))


def test_importance_and_class():
    assert merged_once() == [(1, 27), (None, 10)]
    assert merged_once(CLASS="use") == [(1, 24), (None, 13)]
    assert merged_once(CLASS="NULL") == merged_once(CLASS="array(1)") == merged_once()
    assert merged_once(IMPORTANCE="people") == [(1, 24), (50, 13)]
    for wrong in ("use", "-people"):
        with pytest.raises(QgsProcessingException, match="feature 1, IMPORTANCE is"):
            merged_once(IMPORTANCE=wrong)


def test_a_dirty_layer_is_repaired_first():
    log, dirty = Log(), spoilt(jittered, 3)
    result = run("varioscale", log, INPUT=make_layer([*dirty, None, dirty[0]]), GRADUAL=True)
    assert "not a valid coverage" in log.warnings[0]
    assert [r[:20] for r in column(result["REJECTED"], "reason")] == [
        "the geometry is NULL",
        "collapsed: it is a d",
    ]
    assert run("modelinfo", MODEL=result["OUTPUT_MODEL"])["IS_VALID"]
    model = Model.load(result["OUTPUT_MODEL"])
    (whole,) = shapely.get_parts(map_at(model, result["LAST_SCALE"])[1])
    assert not whole.interiors
    for scale in np.linspace(0, result["LAST_SCALE"], 20):
        assert_coverage(map_at(model, scale)[1], whole.area)


@pytest.mark.parametrize("polygons", [[], [box(0, 0, 1, 1), box(1, 1, 2, 2)]])
def test_with_nothing_to_merge_the_map_stays(polygons):
    log = Log()
    model = run("varioscale", log, INPUT=make_layer(polygons))["OUTPUT_MODEL"]
    assert log.warnings[0].startswith("No two features share a border")
    assert len(shapes(run("slice", MODEL=model, AT="scale=9")["OUTPUT"])) == len(polygons)


def test_a_gap_to_keep_stays_open_at_every_scale():
    plots = make_layer([box(0, 0, 99.9, 100), box(100, 0, 199.9, 100), box(200, 0, 300, 100)])
    for keep, count, area in [(None, 1, 30_000), (make_layer([box(99, 40, 101, 42)]), 2, 29_990)]:
        model = Model.load(run("varioscale", INPUT=plots, KEEP=keep)["OUTPUT_MODEL"])
        assert_coverage(map_at(model, 0)[1], area)
        assert_coverage(map_at(model, 9)[1], area)
        assert len(map_at(model, 9)[1]) == count


def assert_simplified(model, scales, given):
    """Gives the maps."""
    maps = [map_at(model, scale)[1] for scale in scales]
    for polygons in maps:
        assert shapely.is_valid(polygons).all()
        assert shapely.coverage_is_valid(polygons)
    counts = [shapely.get_num_coordinates(polygons).sum() for polygons in maps]
    assert counts == sorted(set(counts), reverse=True)
    assert counts[-1] < counts[0] / 20
    assert shapely.area(maps[-1]).sum() == pytest.approx(shapely.area(given).sum(), rel=0.03)
    return maps


@pytest.mark.parametrize("gradual", [False, True])
def test_tokyo_loses_vertices_as_the_map_gets_smaller(tokyo, gradual):
    result = run("varioscale", INPUT=tokyo, STEPS=2, SIMPLIFY=True, GRADUAL=gradual)
    assert run("modelinfo", MODEL=result["OUTPUT_MODEL"])["IS_VALID"]
    model, given, scales = (
        Model.load(result["OUTPUT_MODEL"]),
        shapes(tokyo),
        [0, 3e5, 1e6, 3e6, 1e7],
    )
    maps = assert_simplified(model, scales, given)
    assert shapely.equals(maps[0], given).all()
    for scale, polygons in zip(scales[1:], maps[1:]):
        # On average, the outline is off by less than a line of 0.2 mm is wide.
        outline, true = (shapely.union_all(own) for own in (polygons, given))
        assert (outline ^ true).area < 2e-4 * scale * outline.length
        assert gradual or shapely.area(polygons).min() > 3e-6 * scale**2


def test_the_world_loses_its_islets_in_their_turn():
    source = QgsVectorLayer(f"{shared('data/countries.gpkg')}|layername=scale_10m")
    model = Model.load(run("varioscale", INPUT=source, STEPS=2, SIMPLIFY=True)["OUTPUT_MODEL"])
    scales = [2e6, 1e7, 3e7, 1e8, 2e8]
    maps = assert_simplified(model, scales, map_at(model, scales[0])[1])
    parts = [shapely.get_num_geometries(polygons).sum() for polygons in maps]
    assert parts == sorted(set(parts), reverse=True)
    names = [row[-1] for row in model.attributes()["rows"]]
    left = [{names[source] for source in map_at(model, scale)[0]} for scale in (3e6, 3e7, 1e8)]
    islands = [{"Malta", "Jamaica", "Iceland"} & own for own in left]
    assert islands == [{"Malta", "Jamaica", "Iceland"}, {"Jamaica", "Iceland"}, {"Iceland"}]


def test_a_barrier_keeps_states_whole_until_nothing_else_is_left():
    polygons = clean(7, 40)
    middle = np.median(shapely.get_coordinates(shapely.centroid(polygons)), axis=0)
    states = [int(one.centroid.x > middle[0]) or None for one in polygons]
    layer = make_layer([*map(list, zip(polygons, states))], "state:int")
    model = Model.load(run("varioscale", INPUT=layer, BARRIER="state")["OUTPUT_MODEL"])
    whole = {
        one: shapely.union_all(np.compress(np.equal(states, one), polygons)) for one in (None, 1)
    }
    last = len(polygons) - sum(shapely.get_num_geometries([*whole.values()]))
    for scale in range(last + 1):
        assert all(whole[states[n]].covers(shape) for n, shape in zip(*map_at(model, scale)))
    assert len(map_at(model, len(polygons))[0]) == 1


def test_a_scale_denominator_is_the_same_in_feet_and_can_be_typed_as_a_ratio():
    for crs, metre in [("EPSG:28992", 1), ("EPSG:2222", 1 / 0.3048)]:
        plots = [box(0, 0, 100 * metre, 100 * metre), box(100 * metre, 0, 900 * metre, 100 * metre)]
        result = run("varioscale", INPUT=make_layer(plots, crs=crs), STEPS=2)
        assert result["LAST_SCALE"] == pytest.approx(50_000)
        cuts = [
            run("slice", MODEL=result["OUTPUT_MODEL"], AT=at) for at in ("1:49,000", "1 : 51000")
        ]
        assert [len(shapes(cut["OUTPUT"])) for cut in cuts] == [2, 1]
