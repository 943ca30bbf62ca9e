"""Batches and lazy extrusions give what the whole model gives, to the last bit."""

import math

import numpy as np
import pytest
import shapely
from helpers import TEMP, Log, column, features, make_layer, run, shared

from ndgis import binding
from ndgis.algorithms.support.modelling import drawn_layers


def dated_parcels(seed):
    """Turned, far from the origin and on a millimetre grid. They touch, overlap and come back."""
    rng = np.random.default_rng(seed)
    corners, sizes = rng.integers(0, 6, (14, 2)), rng.integers(1, 4, (14, 2))
    parcels = [*shapely.box(*corners.T, *(corners + sizes).T), None]
    parcels[3] = shapely.box(0, 0, 5, 5) - shapely.Polygon([(0, 2), (2, 1), (2, 3)])
    parcels[5], parcels[-1] = parcels[-1], parcels[4]
    angle = rng.uniform(0, math.pi)
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    parcels = shapely.transform(parcels, lambda xy: (xy @ turn + [85000, 445000]).round(3))
    stops = [-math.inf, *range(7), math.inf]
    ends = (np.sort(rng.choice(stops, rng.choice([2, 2, 4]), replace=False)) for _ in parcels)
    intervals = [[*zip(own[::2], own[1::2])] for own in ends]
    intervals[8] = []
    return [b"" if one is None else one.wkb for one in parcels], intervals


def rows_of(drawn, measures):
    return [*zip(drawn.geometries(), drawn.texts("fault"), *map(measures.numbers, MEASURES))]


def file_of(model, folder):
    model.save(folder / "model.ndgis")
    return (folder / "model.ndgis").read_bytes()


MEASURES = ("measure", "boundary")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("axis", "unit"), [("z", "m"), ("time", "m"), ("z", "ft")])
def test_batches_are_the_rows_of_the_whole(seed, axis, unit):
    wkb, intervals = dated_parcels(seed)
    whole, lazy = (
        binding.extrude_polygons(binding.Geometries.from_wkb(wkb), intervals, axis, lazily=one)[0]
        for one in (False, True)
    )
    for model in (whole, lazy):
        model.set_crs("", unit)
    expected = rows_of(binding.to_layer(whole), whole.feature_measures())
    assert len(expected) == 13
    for model in (whole, lazy):
        counts = []
        for vertices in (0, 400, 10**9):
            batches = list(binding.to_layer_batches(model, vertices))
            assert [row for one in batches for row in rows_of(one, one)] == expected
            counts.append(len(batches))
        assert 13 == counts[0] > counts[1] > counts[2] == 1


@pytest.mark.parametrize("seed", range(6))
def test_a_lazy_extrusion_is_the_same_model(seed, tmp_path):
    wkb, intervals = dated_parcels(seed)

    def facts(model, rejected):
        model.set_crs("EPSG:28992", "m")
        rows = [[source] for source in model.sources()]
        model.set_attributes({"fields": [{"name": "n", "type": "int64"}], "rows": rows})
        quick = model.cell_counts(), model.axes(), model.overlaps(), rejected.reasons()
        plan = binding.slice_model(model, {model.axes()[-1].name: 2.5})
        return rows, quick, file_of(model, tmp_path), file_of(plan, tmp_path)

    found = []
    for lazily in (False, True):
        footprints = binding.Geometries.from_wkb(wkb)
        solids, rejected = binding.extrude_polygons(footprints, intervals, lazily=lazily)
        # Its cells are made here, before it gets a CRS and attributes.
        solids.measure()
        first = facts(solids, rejected)
        history, rejected = binding.extrude_model(solids, intervals[1:-1], lazily=lazily)
        found.append([first, history.attributes(), history.crs(), facts(history, rejected)])
    assert found[0] == found[1]


@pytest.mark.parametrize("at", [{}, {"x": 85001.5}, {"x": 85001.5, "y": 445001.5}])
def test_points_lines_and_polygons_are_extruded_and_drawn_in_batches(at):
    boxes = [shapely.box(85000 + n / 4, 445000, 85003, 445003 + n).wkb for n in range(4)]
    base = binding.model_from_polygons(binding.Geometries.from_wkb(boxes))[0]
    base = binding.slice_model(base, at) if at else base
    lives = [[(n, math.inf if n == 2 else n + 2)] for n in range(4)]
    expected = binding.to_layer(binding.extrude_model(base, lives)[0]).geometries()
    assert len(expected) == 4
    for lazily in (False, True):
        batches = binding.to_layer_batches(binding.extrude_model(base, lives, lazily=lazily)[0], 1)
        assert [one.geometries() for one in batches] == [[wkb] for wkb in expected]


def written(monkeypatch, vertices, algorithm, **parameters):
    monkeypatch.setattr(drawn_layers, "_VERTICES_IN_BATCH", vertices)
    log = Log()
    rows = features(run(algorithm, log, **parameters)["OUTPUT"])
    return [(one.attributes(), one.geometry().asWkb().data()) for one in rows], log.warnings


@pytest.mark.parametrize("is_file", [False, True])
def test_the_size_of_a_batch_shows_in_neither_layer_nor_log(monkeypatch, tmp_path, is_file):
    shapes = [shapely.box(5 * n, 0, 5 * n + 4, 4) for n in range(7)]
    for n in (2, 5):
        shapes[n] -= shapely.Polygon([(5 * n, 2), (5 * n + 2, 1), (5 * n + 2, 3)])
    layer = make_layer([[one, n or None] for n, one in enumerate(shapes)], "h:int")
    given = {"INPUT": layer, "END": "h", "DEFAULT_HEIGHT": 9}
    small, large = (
        written(monkeypatch, size, "extrude", OUTPUT=output if is_file else TEMP, **given)
        for size, output in ((60, str(tmp_path / "a.gpkg")), (10**9, str(tmp_path / "b.gpkg")))
    )
    assert small == large
    rows, warnings = small
    volumes = [one.area * (n or 9) for n, one in enumerate(shapes)]
    assert [attributes[-3] for attributes, _ in rows] == pytest.approx(volumes)
    assert [attributes[-1] for attributes, _ in rows] == ["default"] + ["given"] * 6
    (invalid,) = (text for text in warnings if "2 solids are not valid" in text)
    assert "feature 3:" in invalid and "feature 6:" in invalid


def test_solids_keep_their_own_labels_across_batches(monkeypatch):
    solids = run("importsolids", FILE=shared("data/multi_lod.city.json"))["OUTPUT"]
    small, large = (written(monkeypatch, size, "select", INPUT=solids) for size in (1, 10**9))
    assert small == large
    texts = {value for row, _ in small[0] for value in row if str(value).startswith('{"surfaces"')}
    assert len(texts) > 1


@pytest.mark.parametrize("algorithm", ["sliceseries", "slice"])
def test_an_invalid_solid_is_named_however_it_is_drawn(algorithm):
    pinched = shapely.box(5, 0, 9, 4) - shapely.Polygon([(5, 2), (7, 1), (7, 3)])
    layer = make_layer([[shapely.box(0, 0, 4, 4), 3], [pinched, 3]], "h:int")
    solids = run("extrude", INPUT=layer, END="h")["OUTPUT_MODEL"]
    history = run("extrudemodel", MODEL=solids, START="0", END="9")["OUTPUT_MODEL"]
    log, at = Log(), "time=1" if algorithm == "slice" else ""
    assert len(features(run(algorithm, log, MODEL=history, AT=at)["OUTPUT"])) == 2
    (invalid,) = (text for text in log.warnings if "not valid by ISO 19107" in text)
    assert "feature 2:" in invalid and "feature 1:" not in invalid


def test_a_solid_with_too_many_faces_in_one_place_is_named_as_unchecked():
    def fan(radius, x):
        turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
        rim = (radius * np.c_[np.cos(turn), np.sin(turn)] + (x, 0)).reshape(-1, 2, 2)
        return shapely.MultiPolygon([shapely.Polygon([(x, 0), *blade]) for blade in rim])

    log, fans = Log(), [fan(100, 500), fan(0.1, 0)]
    solids = run("extrude", log, INPUT=make_layer(fans, kind="MultiPolygon"), END="2")["OUTPUT"]
    assert column(solids, "volume") == pytest.approx([2 * one.area for one in fans])
    (unchecked,) = (text for text in log.warnings if "valid" in text)
    assert "1 solid is not checked" in unchecked
    assert "feature 2" in unchecked and "feature 1" not in unchecked
