"""Gradual change of real and of unrelated polygons, judged by GEOS."""

import itertools

import numpy as np
import pytest
import shapely
from helpers import Log, column, fault, features, make_layer, run, shapes, shared
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from shapely import box

from ndgis.algorithms.support.axes.values import read_value, to_coordinate
from ndgis.binding import Model, slice_model, to_layer

AUTOMATIC, SWEEP = 0, 5
GONE, NOT_SURVEYED = 1, 2
BETWEEN = np.linspace(0, 1, 22)[1:-1]
NOTHING = shapely.Polygon()


class Linked:
    """A model whose features are known by a field."""

    def __init__(self, layers, key, log=None, **parameters):
        self.results = run("linklevels", log, LAYERS=layers, ID_FIELD=key, **parameters)
        self.model = Model.load(self.results["OUTPUT_MODEL"])
        self.axis, self.keys = self.model.axes()[2], self.column(key)

    def column(self, name):
        table = self.model.attributes()
        position = [field["name"] for field in table["fields"]].index(name)
        return [row[position] for row in table["rows"]]

    def at(self, level):
        cut = slice_model(self.model, {self.axis.name: level})
        keys = [self.keys[source] for source in cut.sources()]
        assert len(set(keys)) == len(keys)
        return dict(zip(keys, shapely.from_wkb(to_layer(cut).geometries())))

    def areas(self, level):
        return {key: round(shape.area, 3) for key, shape in self.at(level).items()}

    def is_valid(self):
        return run("modelinfo", MODEL=self.results["OUTPUT_MODEL"])["IS_VALID"]


def by_key(layer, key):
    return dict(zip(column(layer, key), shapes(layer)))


def assert_coverage(found):
    assert shapely.is_valid([*found.values()]).all()
    assert shapely.coverage_is_valid([*found.values()])


def assert_same(found, given, slack):
    assert found.keys() == given.keys()
    assert all((found[key] ^ given[key]).area <= slack for key in given)


def assert_bounded(found, lower, upper, slack):
    """Each feature has all that it has at both levels, and nothing that it has at neither."""
    for key in lower.keys() | upper.keys():
        shape, old, new = (own.get(key, NOTHING) for own in (found, lower, upper))
        assert (shape - old - new).area <= slack
        assert ((old & new) - shape).area <= slack


@pytest.mark.parametrize("names", [("bay_day1", "bay_day2"), ("row_fine", "row_coarse")])
def test_an_island_in_a_bay_freezes_nothing(names):
    layers, log = [fault(f"{name}.geojson") for name in names], Log()
    linked, (lower, upper) = Linked(layers, "id", log), (by_key(one, "id") for one in layers)
    assert linked.is_valid()
    assert (log.warnings, set(linked.column("scheme"))) == ([], {"sweep", None})
    maps = [linked.at(level) for level in (0, *BETWEEN, 1)]
    assert_same(maps[0], lower, 0)
    assert_same(maps[-1], upper, 0)
    for before, after in itertools.pairwise(maps):
        assert_coverage(after)
        assert_bounded(after, lower, upper, 1e-9)
        for key in lower:
            assert 0 < (before[key] ^ after[key]).area < 0.2 * (lower[key] ^ upper[key]).area


def test_every_step_of_every_fire_is_gradual():
    path = shared("data/fires.gpkg")
    linked, perimeters = (
        Linked([path], "name"),
        shapely.make_valid(shapes(path), method="structure"),
    )
    times = [to_coordinate(read_value(one["time"]), "datetime") for one in features(path)]
    schemes = dict(zip(zip(linked.keys, linked.column("time")), linked.column("scheme")))
    assert len(schemes) == 28
    assert sum(scheme not in ("simple", None) for scheme in schemes.values()) == 22
    rows, grown = sorted(zip(column(path, "name"), times, perimeters)), 0
    for (name, start, old), (other, end, new) in itertools.pairwise(rows):
        if name != other:
            continue
        own = select(linked, name)
        found = [own(start + (end - start) * part) for part in (0, *BETWEEN, 1)]
        assert shapely.is_valid(found).all()
        assert max((found[0] ^ old).area, (found[-1] ^ new).area) < 1e-3
        growth, lost = np.diff(shapely.area(found)), (old - new).area
        assert 0 < abs(growth).min() <= abs(growth).max() < 0.25 * (old ^ new).area
        # The next survey of a fire that only grew is still off by a square metre or so.
        if lost < 2:
            grown += 1
            assert growth.min() > 0
    assert grown == 9


def select(linked, name):
    """One feature's shape at a level, from a model of that feature alone."""
    given = {"MODEL": linked.results["OUTPUT_MODEL"], "EXPRESSION": f"name = '{name}'"}
    model = Model.load(run("select", **given, OUTPUT=None)["OUTPUT_MODEL"])

    def shape_at(level):
        (wkb,) = to_layer(slice_model(model, {"time": level})).geometries()
        return shapely.from_wkb(wkb)

    return shape_at


def test_every_country_changes_gradually():
    path = shared("data/countries.gpkg")
    sources = (QgsVectorLayer(f"{path}|layername=scale_{scale}") for scale in ("50m", "110m"))
    layers = [run("repaircoverage", INPUT=source)["OUTPUT"] for source in sources]
    linked, (lower, upper) = Linked(layers, "name"), (by_key(one, "name") for one in layers)
    assert not {"simple", None} & set(linked.column("scheme")[:241])
    assert_same(linked.at(0), lower, 1e-9)
    assert_same(linked.at(1), upper, 1e-9)
    for level in BETWEEN:
        assert_coverage(linked.at(level))
    midway, swept = linked.at(0.5), np.equal(linked.column("scheme"), "sweep")
    keys = {*itertools.compress(linked.keys, swept)}
    assert_bounded(
        *({k: own[k] for k in keys & own.keys()} for own in (midway, lower, upper)), 1e-9
    )
    assert all((midway[key] ^ lower[key]).area > 0 for key in lower)


def random_coverage(rng):
    """Districts of Voronoi cells, turned and far out, with lakes and islands where cells lack."""
    seeds = shapely.multipoints(rng.uniform(0, 1000, (60, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds))
    cells = cells[shapely.within(cells, box(-300, -300, 1300, 1300))]
    cos, sin = np.cos(turn := rng.uniform(0, 6)), np.sin(turn)

    def place(points):
        return ((points - 500) @ [[cos, sin], [-sin, cos]] + [155_000, 463_000]).round(3)

    cells, owners = shapely.transform(cells, place), rng.integers(-1, 5, len(cells))
    keys = rng.permutation(7).tolist()
    return {keys[n]: shapely.union_all(cells[owners == n]) for n in set(owners) - {-1}}


@pytest.mark.parametrize("seed", range(6))
def test_unrelated_coverages(seed):
    rng = np.random.default_rng(seed)
    levels = [random_coverage(rng) for _ in range(3)]
    layers = [make_layer([[s, key] for key, s in own.items()], "n:int") for own in levels]
    linked = Linked(layers, "n", SCHEME=SWEEP)
    assert linked.is_valid()
    for level, given in enumerate(levels):
        assert_same(linked.at(level), given, 1e-5)
    # A district whose id ends may be followed by one whose id is new.
    lineages = dict(zip(linked.keys, linked.column("lineage")))
    for level in 2 * BETWEEN:
        found, lower, upper = linked.at(level), levels[int(level)], levels[int(level) + 1]
        assert_coverage(found)
        kept = lower.keys() & upper.keys()
        assert_bounded(*({key: own[key] for key in kept} for own in (found, lower, upper)), 1e-5)
    assert len(lineages) >= 5


def test_borders_that_differ_by_rounding_noise_leave_a_coverage():
    rng = np.random.default_rng(3)
    lower = random_coverage(rng)
    for noise in (3e-10, 2e-9, 1e-8):

        def shake(points, noise=noise):
            return points + noise * np.sin(points[:, ::-1] * 1e3)

        upper = {key: shapely.transform(shape, shake) for key, shape in lower.items()}
        layers = [make_layer([[s, k] for k, s in own.items()], "n:int") for own in (lower, upper)]
        linked = Linked(layers, "n", SCHEME=SWEEP)
        assert linked.is_valid()
        for level in (1e-7, *BETWEEN[::2]):
            assert_coverage(linked.at(level))


def strips(*rows, kind="int"):
    """Each row has a name, a length and a level."""
    rows = [
        [box(0, 2 * ord(name), length, 2 * ord(name) + 1), name, at] for name, length, at in rows
    ]
    return make_layer(rows, f"name:string at:{kind}")


def test_one_layer_with_a_field_of_levels():
    rows = ("a", 6, 2010), ("b", 3, 2000), ("a", 2, 2000), ("a", 9, None), ("c", 1, 2010)
    linked = Linked([strips(*rows)], "name", LEVEL_FIELD="AT", SCHEME=SWEEP)
    assert linked.axis[:2] == ("time", "year")
    assert linked.areas(2000) == {"a": 2, "b": 3}
    assert linked.areas(2005) == {"a": 4, "b": 0.75, "c": 0.25}
    assert linked.areas(2010) == {"a": 6, "c": 1}
    assert column(linked.results["REJECTED"], "reason") == ["in 'AT', there is no value"]


def test_ids_that_were_surveyed_on_their_own_days():
    rows = ("a", 2, 1), ("b", 1, 2), ("a", 6, 3), ("b", 3, 4)
    layer = strips(
        *((name, size, QDate(1970, 1, 1 + day)) for name, size, day in rows), kind="date"
    )
    for choice in (AUTOMATIC, NOT_SURVEYED):
        linked = Linked([layer], "name", MISSING_ID=choice)
        assert [linked.areas(day) for day in (2.5, 9)] == [{"a": 5, "b": 1.5}, {"a": 6, "b": 3}]
    assert Linked([layer], "name", MISSING_ID=GONE).areas(2) == {"b": 1}
    log = Log()
    run("linklevels", log, LAYERS=[layer])
    assert "name an ID_FIELD" in log.warnings[0]


@pytest.mark.parametrize(
    ("levels", "midway"), [("500 BC, 101 AD", -199), ("51 bc 50 AD", 0), ("-3000; -1000", -2000)]
)
def test_years_before_the_common_era_make_a_time_axis(levels, midway):
    linked = Linked([strips(("a", 2, 0)), strips(("a", 4, 0))], "name", LEVELS=levels)
    assert linked.axis[:2] == ("time", "year")
    assert linked.areas(midway) == {"a": 3}


def test_a_field_of_years_before_the_common_era():
    layer = strips(("a", 2, "44 BC"), ("a", 4, "24 BC"), ("a", 5, "soon"), kind="string")
    linked = Linked([layer], "name", LEVEL_FIELD="at")
    cut = run("slice", MODEL=linked.results["OUTPUT_MODEL"], AT="time=34 BC")["OUTPUT"]
    assert shapely.area(shapes(cut)).tolist() == [3]
    assert "'soon' is neither" in column(linked.results["REJECTED"], "reason")[0]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "or one with a LEVEL_FIELD"),
        ({"LEVEL_FIELD": "when"}, "No layer has a field 'when'"),
        ({"LEVEL_FIELD": "name"}, "'name' has 0. For feature 1 .*'a' is neither"),
        ({"LEVEL_FIELD": "at", "MISSING_ID": NOT_SURVEYED}, "name an ID_FIELD"),
    ],
)
def test_one_layer_without_levels_is_refused(parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("linklevels", LAYERS=[strips(("a", 2, 0), ("a", 4, 1))], **parameters)


@pytest.mark.parametrize("kind", ["string", "int"])
def test_dates_that_are_run_together_are_dates(kind):
    days = [day if kind == "int" else str(day) for day in (20200131, 20200202)]
    layer = strips(("a", 2, days[0]), ("a", 4, days[1]), kind=kind)
    model = run("linklevels", LAYERS=[layer], LEVEL_FIELD="at", ID_FIELD="name")["OUTPUT_MODEL"]
    assert shapes(run("slice", MODEL=model, AT="time=2020-02-01")["OUTPUT"])[0].area == 3


def test_what_vanishes_for_want_of_an_id_is_counted():
    layer, log = strips(("a", 2, 1), ("b", 2, 1), ("a", 4, 2), ("c", 1, 2)), Log()
    run("linklevels", log, LAYERS=[layer], LEVEL_FIELD="at")
    assert "1 of 3 things have no match at the last level" in log.warnings[0]
