"""Every algorithm that takes a layer, on the layers that nobody meant to give it."""

import math
import struct

import pytest
import shapely
from helpers import (
    ROOT,
    Log,
    column,
    features,
    geometry_of,
    make_layer,
    opened,
    reprojected,
    run,
    shapes,
)
from qgis.core import (
    QgsProcessingException,
    QgsVectorLayer,
)
from rasters import level

from ndgis.provider import algorithm_classes

ON_POLYGONS = {
    "repairpolygons",
    "validatecoverage",
    "repaircoverage",
    "matchedges",
    "extrude",
    "extrudebetween",
    "linklevels",
    "varioscale",
}
ACROSS = "LineString (-1 0.5, 9 0.5)"


def inputs_of(algorithm):
    return {parameter.name() for parameter in algorithm.parameterDefinitions()}


ALGORITHMS = [algorithm().create() for algorithm in algorithm_classes()]
every_algorithm = pytest.mark.parametrize(
    "algorithm",
    [one for one in ALGORITHMS if inputs_of(one) & {"INPUT", "LAYERS"}],
    ids=lambda algorithm: algorithm.name(),
)


def good_shape(algorithm, x):
    if algorithm.name() in ON_POLYGONS:
        return shapely.MultiPolygon([shapely.box(x, 0, x + 1, 1.25)])
    sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]]
    corners = [(x + (i & 1), 1.25 * (i >> 1 & 1), i >> 2) for i in range(8)]
    return shapely.MultiPolygon([shapely.Polygon([corners[i] for i in side]) for side in sides])


def good_rows(algorithm):
    return [[good_shape(algorithm, x), f"good {x}"] for x in range(2)]


def bad_rows(algorithm):
    wkb = shapely.to_wkb(good_shape(algorithm, 5), flavor="iso")
    numbers = {"nan": math.nan, "infinite": math.inf, "huge": -1e300}
    bad = {k: wkb.replace(struct.pack("d", 1.25), struct.pack("d", v)) for k, v in numbers.items()}
    bad.update(null=None, empty="MultiPolygon EMPTY", point="Point (9 9)")
    bad.update(line="LineString (8 8, 9 9)", collection="GeometryCollection (Point (9 9))")
    return [[geometry, name] for name, geometry in bad.items()]


def layer_of(algorithm, rows, fields="name:string"):
    """The geometries go in afterwards, since adding features checks their type."""
    kind = "MultiPolygon" if algorithm.name() in ON_POLYGONS else "MultiPolygonZ"
    layer = make_layer([[None, *row[1:]] for row in rows], fields, kind)
    geometries = {f.id(): geometry_of(row[0]) for f, row in zip(features(layer), rows)}
    assert layer.dataProvider().changeGeometryValues(geometries)
    return layer


def run_on(algorithm, layer, log=None, **parameters):
    given = {"INPUT": layer} if "INPUT" in inputs_of(algorithm) else {"LAYERS": [layer, layer]}
    needs = {
        "collapse": {"WHERE": "\"name\" = 'good 0'"},
        "compare": {"OTHER_INPUT": layer},
        "difference": {"OTHER_INPUT": make_layer([shapely.box(0.5, 0, 1.5, 1)])},
        "locate": {"FEATURES": make_layer(["PointZ (0.5 0.5 0.5)"], kind="PointZ")},
        "extrude": {"END": "2"},
        "extrudebetween": {"LOWER": level(0), "UPPER": level(2)},
        "extrudemodel": {"START": "1990", "END": "2000"},
        "route": {"FROM": "\"name\" = 'good 0'", "TO": "\"name\" = 'good 1'"},
        "section": {"LINES": make_layer([ACROSS], kind="LineString")},
        "select": {"BOX": "x=0..9"},
        "slice": {"AT": "z=0.5"},
        "sliceoblique": {"POINT": "x=1, y=0.5, z=0.5", "NORMAL": "x=1, z=2"},
        "sliceseries": {"AXIS": "z"},
        "transform": {"TRANSLATE": "x=1"},
    }
    return run(algorithm.name(), log, **given, **needs.get(algorithm.name(), {}), **parameters)


def layers_in(results):
    return {name: one for name, one in results.items() if isinstance(one, QgsVectorLayer)}


def summary(results):
    """The shapes that came from the good features, and the size of the model."""
    is_good = "name like 'good%'"
    found = {
        name: sorted(f.geometry().asWkt() for f in layer.getFeatures(is_good))
        for name, layer in layers_in(results).items()
        if "name" in layer.fields().names()
    }
    if "OUTPUT_MODEL" in results:
        results = run("modelinfo", MODEL=results["OUTPUT_MODEL"])
    return found, results.get("CELL_COUNTS"), results.get("MEASURE")


@every_algorithm
def test_bad_features_are_named_and_do_not_touch_the_rest(algorithm):
    good, bad, log = good_rows(algorithm), bad_rows(algorithm), Log()
    results = run_on(algorithm, layer_of(algorithm, [*bad[:4], *good, *bad[4:]]), log)
    assert summary(results) == summary(run_on(algorithm, layer_of(algorithm, good)))
    if "REJECTED" in results:
        assert set(column(results["REJECTED"], "name")) >= {name for _, name in bad}
        assert all(column(results["REJECTED"], "reason"))
    if algorithm.name().startswith("validate"):
        assert not results["IS_VALID"]
        assert len(features(results.get("ERRORS", results["OUTPUT"]))) == len(bad)
    else:
        for cause in ("finite", "NULL or empty", "a point", "a line"):
            assert cause in "".join(log.warnings)


def outcome_of(algorithm, layer):
    """The results, or else the message of a refusal that was meant."""
    try:
        return run_on(algorithm, layer)
    except QgsProcessingException as error:
        assert "Traceback" not in str(error)
        assert "internal" not in str(error)
        return str(error)


@every_algorithm
def test_an_empty_layer_gives_empty_results(algorithm):
    outcome = outcome_of(algorithm, layer_of(algorithm, []))
    if isinstance(outcome, str):
        assert "no feature" in outcome.lower() or "is true for nothing" in outcome
    elif algorithm.name() == "locate":
        assert column(outcome["OUTPUT"], "feature") == [None]
    elif algorithm.name() == "summarise":
        assert column(outcome["OUTPUT"], "measure") == [0]
    else:
        assert not any(map(features, layers_in(outcome).values()))


@every_algorithm
def test_a_layer_of_nothing_but_bad_features_gives_no_shapes(algorithm):
    outcome = outcome_of(algorithm, layer_of(algorithm, bad_rows(algorithm)))
    if isinstance(outcome, str):
        assert "no feature" in outcome.lower()
    elif not algorithm.name().startswith("validate"):
        assert not any(features(one) for k, one in layers_in(outcome).items() if k != "REJECTED")


@every_algorithm
@pytest.mark.parametrize(
    ("kind", "geometry"),
    [("PointZ", "PointZ (1 2 3)"), ("LineString", "LineString (0 0, 1 1)"), ("NoGeometry", None)],
)
def test_a_layer_of_another_type_is_refused(algorithm, kind, geometry):
    layer = make_layer([[geometry, "a"]], "name:string", kind)
    assert f"holds {kind}" in outcome_of(algorithm, layer)


@every_algorithm
def test_repeated_keys_and_clashing_names_reach_every_geopackage(algorithm, tmp_path):
    rows = [*good_rows(algorithm), [None, "null"], [None, "null"]]
    clean = layers_in(run_on(algorithm, layer_of(algorithm, rows)))
    ours = {name.upper() for layer in clean.values() for name in layer.fields().names()}
    clashing = sorted(ours - {"NAME"} | {"geom", "NAME"})
    fields = " ".join(["name:string fid:int", *(f"{name}:string" for name in clashing)])
    layer = layer_of(algorithm, [[*row, 7, *clashing] for row in rows], fields)
    paths = {name: str(tmp_path / f"één {name}.GPKG") for name in clean}
    results = run_on(algorithm, layer, **paths)
    for name, expected in clean.items():
        saved = features(opened(results[name]))
        assert len(saved) == len(features(expected))
        for feature, plain in zip(saved, features(expected)):
            kept = [
                *plain.attributes(),
                *([7, *clashing] if "name" in plain.fields().names() else []),
            ]
            assert [value for value in kept if value not in feature.attributes()] == []


@pytest.mark.parametrize(
    "algorithm",
    [one for one in ALGORITHMS if "MODEL" in inputs_of(one)],
    ids=lambda one: one.name(),
)
def test_a_damaged_or_newer_model_is_refused(algorithm, tmp_path):
    good, path = (ROOT / "tests/data/version_1.ndgis").read_bytes(), tmp_path / "één model.NDGIS"
    for content, cause in [
        (b"", "not an ndgis model"),
        (good[:-9], "ends too early"),
        (good[:-1] + b"?", "checksum"),
        (good[:8] + b"\x63" + good[9:], "update ndgis"),
    ]:
        path.write_bytes(content)
        with pytest.raises(QgsProcessingException, match=f"één model.*{cause}"):
            run_on(algorithm, None, MODEL=str(path))


def in_web_mercator(layer):
    return reprojected(layer, "EPSG:3857")


def test_a_second_layer_in_another_crs_is_transformed():
    solids = run("extrude", INPUT=make_layer([shapely.box(0, 0, 4, 3)]), END=2)["OUTPUT"]
    lines = in_web_mercator(make_layer([ACROSS], kind="LineString"))
    profile = run("section", INPUT=solids, LINES=lines)["PROFILE"]
    assert shapely.area(shapes(profile)) == pytest.approx([8], rel=1e-3)
    other = run("extrude", INPUT=make_layer([shapely.box(2, 1, 6, 2)]), END=2)["OUTPUT"]
    compared = run("compare", INPUT=solids, OTHER_INPUT=in_web_mercator(other))["OUTPUT"]
    assert column(compared, "relation") == ["overlap"]
    boundary = in_web_mercator(make_layer([shapely.box(0, 0, 2, 2)]))
    parcel = make_layer([shapely.box(-1, -1, 3, 3)])
    clipped = run("repaircoverage", INPUT=parcel, BOUNDARY=boundary)["OUTPUT"]
    assert shapely.area(shapes(clipped)) == pytest.approx([4], rel=1e-3)
