"""Link levels, from plain layers to slices, judged by GEOS, val3dity and closed forms."""

import itertools
import re

import numpy as np
import pytest
import shapely
from helpers import Log, column, enclosed_volume, make_layer, qgis_process, run, shapes, shared
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate
from solid_judge import val3dity

from ndgis import binding

AUTOMATIC, SIMPLE, COLLAPSE, MODIFY, MATCH = range(5)


def link(layers, log=None, **parameters):
    return run("linklevels", log, LAYERS=layers, **parameters)["OUTPUT_MODEL"]


def at(model, position):
    return run("slice", MODEL=model, AT=position)["OUTPUT"]


def assert_valid(model):
    assert {k: v for k, v in binding.Model.load(model).validate().items() if v} == {}


def house(roof_height):
    """A cube of 6, under a pyramid if the roof has a height."""
    plan = [(0, 0), (6, 0), (6, 6), (0, 6)]
    faces = [[(x, y, 0) for x, y in reversed(plan)]]
    for a, b in zip(plan, plan[1:] + plan[:1]):
        faces.append([(*a, 0), (*b, 0), (*b, 6), (*a, 6)])
        if roof_height:
            faces.append([(*a, 6), (*b, 6), (3, 3, 6 + roof_height)])
    if not roof_height:
        faces.append([(x, y, 6) for x, y in plan])
    solid = shapely.MultiPolygon([shapely.Polygon(face) for face in faces])
    return make_layer([[solid, f"roof {roof_height}"]], "name:string", "MultiPolygonZ")


@pytest.mark.parametrize(
    ("scheme", "name", "roof", "top_corners"),
    [
        (AUTOMATIC, "modify", 18, 1),
        (SIMPLE, "simple", 0, 4),
        (COLLAPSE, "collapse", 4.5, 1),
        (MODIFY, "modify", 18, 1),
        (MATCH, "match", 31.5, 4),
    ],
)
def test_the_roof_midway_by_each_scheme(scheme, name, roof, top_corners):
    model = link([house(0), house(3)], LEVELS="1, 2", SCHEME=scheme)
    assert_valid(model)
    midway = at(model, "scale=1.5")
    (solid,) = shapes(midway)
    assert enclosed_volume(solid) == pytest.approx(216 + roof)
    corners = np.unique(shapely.get_coordinates(solid, include_z=True), axis=0)
    assert (corners[:, 2] == (7.5 if roof else 6)).sum() == top_corners
    found = [column(midway, field)[0] for field in ("name", "level", "scheme", "fallback")]
    assert found == ["roof 0", 1, name, None]
    assert column(at(model, "scale=2"), "name") == ["roof 3"]
    assert midway.crs().authid() == "EPSG:28992"


@pytest.fixture(scope="module")
def buildings():
    path = shared("data/multi_lod.city.json")
    layers = {lod: run("importsolids", FILE=path, LOD=lod)["OUTPUT"] for lod in LODS}
    return layers, link(list(layers.values()), LEVELS=", ".join(LODS), ID_FIELD="object_id")


LODS = ("1.2", "1.3", "2.2")
BETWEEN = [round(a + (b - a) * t, 3) for a, b in ((1.2, 1.3), (1.3, 2.2)) for t in (0.25, 0.5, 0.9)]


def test_real_buildings_morph_and_come_back(buildings):
    layers, model = buildings
    assert_valid(model)
    fallen = set()
    for lod, layer in layers.items():
        found = at(model, f"scale={lod}")
        assert column(found, "object_id") == column(layer, "object_id")
        volumes = [enclosed_volume(solid) for solid in shapes(layer)]
        assert list(map(enclosed_volume, shapes(found))) == pytest.approx(volumes, abs=1e-6)
        assert column(found, "level_volume") == column(layer, "volume")
        schemes = zip(column(found, "object_id"), column(found, "scheme"))
        fallen |= {building for building, scheme in schemes if scheme == "simple"}
    assert len(fallen) <= 2


def test_slices_of_real_buildings_are_valid(buildings, tmp_path):
    for level in [*LODS, *BETWEEN]:
        solids = at(buildings[1], f"scale={level}")
        assert column(run("validatesolids", INPUT=solids)["OUTPUT"], "valid") == [True] * 10
    for level in BETWEEN:
        path = tmp_path / f"{level}.city.json"
        run("exportsolids", INPUT=at(buildings[1], f"scale={level}"), FILE=str(path))
        assert list(val3dity(path).values()) == [set()] * 10


def test_real_buildings_go_to_5d_and_back(buildings):
    _, model = buildings
    history = run("extrudemodel", MODEL=model, START="1900 + lineage", END="2000")["OUTPUT_MODEL"]
    assert binding.Model.load(history).dimension() == 5
    volumes = list(map(enclosed_volume, shapes(at(model, "scale=1.75"))))
    assert column(at(history, "time=1950, scale=1.75"), "volume") == pytest.approx(volumes)
    assert column(at(history, "time=1903, scale=1.75"), "volume") == pytest.approx(volumes[:3])


PARCELS = {
    2020: {"A": (0, 0, 4, 4), "B": (4, 0, 8, 4), "C": (8, 0, 12, 4)},
    2021: {"A1": (0, 0, 4, 1), "A2": (0, 1, 4, 4), "B": (4, 0, 8, 4), "C": (8, 0, 12, 4)},
    2022: {"A1": (0, 0, 4, 1), "A2": (0, 1, 4, 4), "BC": (4, 0, 12, 4), "N": (12, 0, 13, 4)},
}


def snapshots():
    rows = ([[shapely.box(*box), name] for name, box in own.items()] for own in PARCELS.values())
    return [make_layer(own, "name:string") for own in rows]


@pytest.mark.parametrize("scheme", [AUTOMATIC, SIMPLE])
def test_snapshots_keep_their_year_and_their_lineage(scheme):
    model = link(snapshots(), LEVELS="2020 2021 2022", ID_FIELD="name", SCHEME=scheme)
    assert_valid(model)
    lineages = {}
    for year, parcels in PARCELS.items():
        # The parcel that is new in 2022 grows from a point in the year before.
        month = "01" if (scheme, year) == (AUTOMATIC, 2021) else "07"
        found = at(model, f"time={year}-{month}-01")
        assert column(found, "name") == list(parcels)
        assert shapely.equals(shapes(found), [shapely.box(*box) for box in parcels.values()]).all()
        assert column(found, "fallback") == [None] * len(parcels)
        lineages.update(zip(parcels, column(found, "lineage")))
    assert lineages == {"A": 1, "A1": 1, "A2": 1, "B": 2, "C": 2, "BC": 2, "N": 3}


def successions(model):
    """How much of each parcel the one after it took, by the year and their names."""
    pairs = run("adjacency", MODEL=model)["OUTPUT"]
    names = ("start", "end", "first_name", "second_name", "shared")
    rows = zip(*(column(pairs, name) for name in names))
    return {(start, a, b): shared for start, end, a, b, shared in rows if start == end}


@pytest.mark.parametrize("scheme", [AUTOMATIC, SIMPLE])
def test_adjacency_tells_which_parcel_became_which(scheme):
    found = successions(link(snapshots(), LEVELS="2020, 2021, 2022", SCHEME=scheme))
    split = {("A", "A1"): 4, ("A", "A2"): 12, ("B", "B"): 16, ("C", "C"): 16}
    merger = {("A1", "A1"): 4, ("A2", "A2"): 12, ("B", "BC"): 16, ("C", "BC"): 16}
    years = {2021: split, 2022: merger}
    assert found == {(year, *pair): area for year in years for pair, area in years[year].items()}


@pytest.mark.parametrize("scheme", [AUTOMATIC, SIMPLE])
def test_adjacency_agrees_with_geos_over_years_of_splits_and_mergers(scheme):
    rng, frame = np.random.default_rng(6), shapely.box(155_000, 463_000, 155_500, 463_500)
    seeds = shapely.multipoints(rng.uniform(0, 500, (40, 2)) + frame.bounds[:2])
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=frame))
    years = [list(shapely.intersection(cells, frame))]
    for _ in range(4):
        parcels = list(years[-1])
        for _ in range(3):
            whole = parcels.pop(rng.integers(len(parcels)))
            half = shapely.box(0, 0, whole.centroid.x, 1e6)
            parcels += [whole.intersection(half), whole.difference(half)]
        first = parcels.pop(0)
        other = max(parcels, key=lambda parcel: parcel.intersection(first).length)
        parcels.remove(other)
        years.append([*parcels, first.union(other)])
    layers = [make_layer([[p, n] for n, p in enumerate(own)], "name:int") for own in years]
    model = link(layers, LEVELS="2000, 2001, 2002, 2003, 2004", SCHEME=scheme)
    assert_valid(model)
    expected = {
        (year, a, b): before.intersection(after).area
        for year, (old, new) in enumerate(itertools.pairwise(years), 2001)
        for (a, before), (b, after) in itertools.product(enumerate(old), enumerate(new))
        if before.intersection(after).area > 1e-6
    }
    found = successions(model)
    if scheme == AUTOMATIC:
        # In the first year, part of a parcel joins its neighbour. That border moves gradually.
        first = at(model, "time=2000")
        swept = set(np.compress(np.equal(column(first, "scheme"), "sweep"), column(first, "name")))
        assert len(swept) == 2
        taken = {b for year, a, b in expected if year == 2001 and a in swept}
        for pairs in (found, expected):
            for key in [key for key in pairs if key[0] == 2001 and key[2] in taken]:
                del pairs[key]
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("scheme", [COLLAPSE, MODIFY, MATCH])
def test_a_generalised_coverage_stays_a_coverage(scheme):
    source = run("repaircoverage", INPUT=shared("data/tokyo/tokyomet262.shp"), FILL_ALL=True)
    detailed = shapes(source["OUTPUT"])
    plain = shapely.coverage_simplify(detailed, 400, simplify_boundary=False)
    model = link([make_layer(plain), make_layer(detailed)], SCHEME=scheme)
    for level, given in enumerate([plain, detailed]):
        differences = shapely.symmetric_difference(shapes(at(model, f"scale={level}")), given)
        assert shapely.area(differences).max() < 1e-3
    for level in (0.15, 0.5, 0.83):
        found = at(model, f"scale={level}")
        assert shapely.is_valid(shapes(found)).all()
        assert shapely.coverage_is_valid(shapes(found))
        assert shapely.area(shapes(found)).sum() == pytest.approx(shapely.area(detailed).sum())
    assert column(found, "scheme").count("simple") < 26


def test_dates_in_any_order_and_layers_that_differ():
    late = make_layer([[shapely.box(0, 0, 4, 2), "7", 1.5]], "id:string level:double")
    early = make_layer([[shapely.box(10, 0, 12, 2), 7], [None, 8]], "id:int")
    early.setName("early")
    log = Log()
    levels = {"LEVELS": "2021-01-11; 2021-01-01", "ID_FIELD": "ID"}
    results = run("linklevels", log, LAYERS=[late, early], **levels)
    midway = at(results["OUTPUT_MODEL"], "time=2021-01-06")
    assert shapely.equals(shapes(midway)[0], shapely.box(5, 0, 8, 2))
    found = [column(midway, name)[0] for name in ("id", "level", "layer", "level_2")]
    assert found == ["7", None, "early", QDate(2021, 1, 1)]
    assert column(results["REJECTED"], "id") == ["8"]
    assert "feature 2 of 'early'" in log.warnings[0]


@pytest.mark.parametrize(("are_solids", "scheme"), [(False, MODIFY), (True, AUTOMATIC)])
def test_a_fallback_names_the_feature_and_the_place(are_solids, scheme):
    wall = [shapely.box(4, -5, 5, 5), "wall"]
    rows = ([[shapely.box(x, 0, x + 1, 1), "cart"], wall] for x in (0, 9))
    layers, log = [make_layer(own, "name:string") for own in rows], Log()
    if are_solids:
        layers = [run("extrude", INPUT=layer, END="2")["OUTPUT"] for layer in layers]
    midway = at(link(layers, log, ID_FIELD="name", SCHEME=scheme), "scale=0.5")
    assert column(midway, "scheme") == ["simple", "simple"]
    reason, none = column(midway, "fallback")
    found = re.fullmatch(
        r"the morph would cut through feature 2 \(wall\) of .*, at \((.*)\)", reason
    )
    assert shapely.box(4, 0, 5, 1).covers(shapely.Point(*map(float, found[1].split())))
    assert none is None
    assert "1 feature fell back" in log.warnings[0]
    assert reason in log.warnings[0]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"LEVELS": "1, 2, 3"}, "3 levels for 2 layers"),
        ({"LEVELS": "1, high"}, "'high' is neither"),
        ({"LEVELS": "1, 1"}, "given twice"),
        ({"ID_FIELD": "nr"}, "No layer has a field 'nr'"),
        ({"AXIS": "z"}, "already"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        link([house(0), house(3)], **parameters)


def test_cancel_stops():
    log = Log()
    log.progressChanged.connect(log.cancel)
    assert run("linklevels", log, LAYERS=[house(0), house(3)]) == {}


def test_in_qgis_process(tmp_path):
    paths = [str(tmp_path / f"{year}.gpkg") for year in PARCELS]
    for layer, path in zip(snapshots(), paths):
        run("native:savefeatures", INPUT=layer, OUTPUT=path)
    model = tmp_path / "parcels.ndgis"
    arguments = itertools.chain(
        (f"LAYERS={path}" for path in paths), ["LEVELS=2020,2021,2022", f"OUTPUT_MODEL={model}"]
    )
    qgis_process("run", "ndgis:linklevels", "--", *arguments)
    assert column(at(str(model), "time=2030"), "name") == list(PARCELS[2022])
