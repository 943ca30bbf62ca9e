"""Runs the commands of the pages in docs/tasks, and checks every number that they state."""

import io
import json
import re
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import ROOT, column, enclosed_volume, features, qgis_process, run, shapes
from qgis.core import QgsApplication

from ndgis import compat
from tools import manual, task_pages
from tools.samples import airspace, folder, lidar, street

NUMBER = r"\d+(?:[,.:]\d+)*"
# Code, pictures, the targets of links, the numbers of steps, and names that have digits.
NO_CLAIM = r"(?s:```.*?```)|`[^`]*`|!\[.*?\)|\]\(.*?\)|\n## \d|\b3D\b|LoD1|Mill Street \d+"


class Page:
    """Having run its commands. Each number in it is ticked off when it has been checked."""

    def __init__(self, name):
        self.text = " ".join(task_pages.text_of(name).split())
        prose = re.sub(NO_CLAIM, " ", task_pages.text_of(name))
        self.unchecked = re.findall(NUMBER, prose)
        self.runs = [qgis_process(*step.arguments) for step in task_pages.steps_of(name)]

    def log(self, step):
        return json.dumps(self.runs[step - 1]["log"], ensure_ascii=False)

    def says(self, words, *values):
        """Each {} is a number, which its value, or each in a tuple of them, must round to."""
        pattern = re.escape(words).replace(re.escape("{}"), f"({NUMBER})")
        (found,) = re.finditer(pattern, self.text)
        assert len(found.groups()) == len(values)
        for stated, own in zip(found.groups(), values):
            self.unchecked.remove(stated)
            for value in own if isinstance(own, tuple) else [own]:
                decimals = len(stated.partition(".")[2])
                grouping = "," if "," in stated else ""
                shown = value if isinstance(value, str) else f"{value:{grouping}.{decimals}f}"
                assert shown == stated, found[0]


@pytest.fixture
def follow(tmp_path, monkeypatch):
    folder.write(tmp_path)
    monkeypatch.chdir(tmp_path)
    pages = []

    def follow(name):
        pages.append(Page(name))
        return pages[-1]

    yield follow
    assert [page.unchecked for page in pages] == [[]]


def given(name):
    """The rows of a sample, read without QGIS."""
    rows = json.loads(Path(name).read_text())["features"]
    return [{**row["properties"], "shape": shapely.geometry.shape(row["geometry"])} for row in rows]


def given_shapes(name):
    return np.array([row["shape"] for row in given(name)])


def at(name):
    """QGIS keeps files open by their path, so that must differ from test to test."""
    return str(Path(name).resolve())


def rows(name, /, **wanted):
    return [f for f in features(at(name)) if all(f[key] == value for key, value in wanted.items())]


def total(name, field, /, **wanted):
    return sum(row[field] for row in rows(name, **wanted))


def holes(covered):
    """The largest first, without those that are rounding noise."""
    rings = [ring for part in shapely.get_parts(covered) for ring in part.interiors]
    found = [hole for hole in map(shapely.Polygon, rings) if hole.area > 1e-8]
    return sorted(found, key=lambda hole: -hole.area)


def overlaps(polygons):
    pairs = zip(*np.triu_indices(len(polygons), 1))
    return [both for a, b in pairs if (both := polygons[a] & polygons[b]).area > 0]


def widest(polygons):
    return max(2 * shapely.maximum_inscribed_circle(one, 1e-5).length for one in polygons)


def is_coverage(polygons):
    return shapely.is_valid(polygons).all() and shapely.coverage_is_valid(polygons)


def gable(house):
    return shapely.Polygon(house.gable())


def volume(house):
    return gable(house).area * (house.east - house.west)


def definition_of(algorithm, parameter):
    one = QgsApplication.processingRegistry().algorithmById(f"ndgis:{algorithm}")
    return one.parameterDefinition(parameter)


def default_tolerance(algorithm):
    label = definition_of(algorithm, "TOLERANCE").description()
    return float(re.search(f"by default ({NUMBER}) m", label)[1])


def test_clean_parcels(follow):
    page, drawn = follow("clean-parcels"), given_shapes("parcels.geojson")
    parcels, clean = shapely.make_valid(drawn, method="structure"), shapes(at("clean.gpkg"))
    covered = shapely.union_all(parcels)
    pond, *gaps = holes(covered)
    assert (~shapely.is_valid(drawn)).sum() == 1
    page.says("The {} in", len(drawn))
    found = rows("errors.gpkg", kind="gap")
    page.says(
        "{} gaps of {} m² in all, and the widest is {} m",
        (len(found), len(gaps)),
        (sum(gap["area"] for gap in found), shapely.area(gaps).sum()),
        (max(gap["width"] for gap in found), widest(gaps)),
    )
    twice = shapely.union_all(overlaps(parcels)).area
    page.says("Overlaps cover {} m²", (total("errors.gpkg", "area", kind="overlap"), twice))
    assert is_coverage(clean)
    (left,) = holes(shapely.union_all(clean))
    area = covered.area + shapely.area(gaps).sum()
    page.says(
        "{} parcels, which cover {} m², and the pond of {} m²",
        (len(clean), len(set(shapely.to_wkb(drawn)))),
        (shapely.area(clean).sum(), area),
        (left.area, pond.area),
    )
    assert column(at("rejected.gpkg"), "parcel") == [given("parcels.geojson")[-1]["parcel"]]
    warned = float(re.search(r"total area changed by -([\d.]+)%", page.log(2))[1])
    page.says("fell by {}%", (warned, 100 - 100 * area / shapely.area(drawn).sum()))


def test_join_data_sets(follow):
    page = follow("join-data-sets")
    ours, theirs = given_shapes("ours.geojson"), given_shapes("theirs.geojson")
    page.says("the {} parcels of", len(ours))
    page.says("the {} of `theirs", len(theirs))
    page.says("all {} parcels", (len(rows("joined.gpkg")), len(ours) + len(theirs)))
    west, east = shapely.union_all(ours), shapely.union_all(theirs)
    # The gap at the south end is open. It counts up to the shortest line from a corner across it.
    corners = [shapely.Point(side[0].exterior.coords[0]) for side in (ours, theirs)]
    across = min(shapely.shortest_line(corners, [east, west]), key=lambda line: line.length)
    mouth = shapely.affinity.scale(across, 1.001, 1.001, origin=across.coords[0])
    cells = shapely.get_parts(
        shapely.polygonize([shapely.union_all([west.boundary, east.boundary, mouth])])
    )
    gaps = sum(cell.area for cell in cells if not (west | east).contains(cell.point_on_surface()))
    page.says(
        "overlap by {} m² and leave gaps of {} m²",
        (total("seam.gpkg", "area", kind="overlap"), (west & east).area),
        (total("seam.gpkg", "area", kind="gap"), gaps),
    )
    joined, layers = shapes(at("joined.gpkg")), np.array(column(at("joined.gpkg"), "layer"))
    assert is_coverage(joined)
    assert not shapely.union_all(joined).interiors
    assert shapely.hausdorff_distance(joined[layers == "ours"], ours).max() < 1e-6
    after = {name: shapely.area(joined[layers == name]).sum() for name in ("ours", "theirs")}
    page.says("| ours | {} | {} |", west.area, (after["ours"], west.area))
    page.says("| theirs | {} | {} |", east.area, (after["theirs"], (east - west).area + gaps))
    assert page.runs[1]["results"]["IS_VALID"] is True
    assert rows("left.gpkg") == []


def test_valid_city_model(follow):
    page, houses = follow("valid-city-model"), {house.name: house for house in street.houses()}
    source = json.loads(Path("street.city.json").read_text())
    page.says("has {} buildings", (len(rows("street.gpkg")), len(source["CityObjects"])))
    before = dict(zip(column(at("street.gpkg"), "name"), shapes(at("street.gpkg"))))
    after = dict(zip(column(at("valid.gpkg"), "name"), shapes(at("valid.gpkg"))))
    floating = "Mill Street 4"
    lift = shapely.get_coordinates(before[floating], include_z=True)[:, 2].max()
    lift -= houses[floating].ridge
    page.says("floats {} mm", 1000 * lift)
    page.says("moved: {} m at most", (max(column(at("valid.gpkg"), "max_shift")), lift))

    def is_closed(solid):
        rings = [list(face.exterior.coords) for face in solid.geoms]
        edges = [edge for ring in rings for edge in zip(ring, ring[1:])]
        return sorted(edges) == sorted({(end, start) for start, end in edges})

    faulty = {name for name, solid in before.items() if not is_closed(solid)}
    assert {row["name"] for row in rows("checked.gpkg", valid=False)} == faulty
    page.says("false for {} buildings", len(faulty))
    assert after.keys() == houses.keys()
    assert all(map(is_closed, after.values()))
    for name in faulty & houses.keys():
        (row,) = rows("valid.gpkg", name=name)
        (fault,) = re.findall(rf"\| {name} \| (.*?) \|", page.text)
        measures = (row["volume"], enclosed_volume(after[name]), volume(houses[name]))
        page.says(f"| {name} | {fault} | {row['repairs']} | {{}} |", measures)
    page.says(
        "other {} houses are unchanged, and all {} together hold {} m³",
        (sum(after[name].wkb == before[name].wkb for name in after), len(before) - len(faulty)),
        len(houses),
        (total("valid.gpkg", "volume"), sum(map(volume, houses.values()))),
    )
    assert column(at("unusable.gpkg"), "name") == ["Carport"]
    saved = json.loads(Path("valid.city.json").read_text())["CityObjects"]
    assert len(saved) == len(houses)
    for key, building in saved.items():
        assert building["attributes"] == source["CityObjects"][key]["attributes"]
        semantics = building["geometry"][0]["semantics"]
        types = [semantics["surfaces"][value]["type"] for value in semantics["values"][0]]
        assert sorted(types) == ["GroundSurface"] + ["RoofSurface"] * 2 + ["WallSurface"] * 4


def test_buildings_from_lidar(follow):
    page, footprints = follow("buildings-from-lidar"), given("footprints.geojson")
    page.says("has {} footprints", (len(rows("blocks.gpkg")), len(footprints)))
    page.says("cells of {} m", lidar.CELL)
    percentile = definition_of("extrude", "PERCENTILE").defaultValue()
    page.says("{}% of the roof", percentile)
    heights = np.loadtxt("surface.asc", skiprows=6)[::-1].ravel()
    y, x = np.indices((lidar.ROWS, lidar.COLUMNS)).reshape(2, -1) * lidar.CELL
    x, y = x + lidar.WEST, y + lidar.SOUTH
    cells = shapely.STRtree(shapely.box(x, y, x + lidar.CELL, y + lidar.CELL))
    expected = {}
    for footprint in footprints:
        name, shape = footprint["name"], footprint["shape"]
        base = min(lidar.ground(*lidar.on_site(*corner)) for corner in shape.exterior.coords)
        under = cells.query(shape, "intersects")
        under = sorted(under[heights[under] != lidar.NO_DATA], key=heights.__getitem__)
        top, source = base + 3, "default"
        if under:
            areas = np.cumsum(shapely.area(cells.geometries[under] & shape))
            top = heights[under[np.searchsorted(areas, areas[-1] * percentile / 100)]]
            source = "surface"
        expected[name] = {"base": base, "top": top, "volume": shape.area * (top - base)}
        (row,) = rows("blocks.gpkg", name=name)
        assert (row["base"], row["top"]) == pytest.approx((base, top), abs=0.001)
        assert row["height_source"] == source
        if f"| {name} |" in page.text:
            both = [(row[field], value) for field, value in expected[name].items()]
            page.says(f"| {name} | {{}} | {{}} | {{}} | {source} |", *both)
        if name == "Mill Street 1":
            page.says("footprint is at {} m", heights[under[-1]])
    volumes = total("blocks.gpkg", "volume"), sum(one["volume"] for one in expected.values())
    page.says("together hold {} m³", volumes)
    slivers = overlaps(given_shapes("footprints.geojson"))
    warned = int(re.search(r"(\d+) pairs of features overlap", page.log(1))[1])
    page.says("that {} pairs", (warned, len(slivers)))
    page.says("less than {} mm", np.ceil(1000 * widest(slivers)))
    clean = run("repaircoverage", INPUT=at("footprints.geojson"))["OUTPUT"]
    assert is_coverage(shapes(clean))


def test_town_through_time(follow):
    page, town = follow("town-through-time"), given("town.geojson")
    page.says("sample has {},", len(town))
    measured = [one for one in town if one["height"]]
    page.says("layer of {} buildings", (len(rows("solids.gpkg")), len(measured)))
    assert "pairs of features overlap" in page.log(1)
    for one in measured:
        one["shape"] = shapely.make_valid(one["shape"], method="structure", keep_collapsed=False)
    slivers = overlaps([one["shape"] for one in measured if one["name"] != "Flats"])
    page.says("less than {} mm", np.ceil(1000 * widest(slivers)))
    (tower,) = [one for one in town if one["periods"]]
    built, fell, rebuilt = map(int, re.findall(r"\d+", tower["periods"]))
    page.says("from {} to {} and was rebuilt in {}", built, fell, rebuilt)
    year = int(task_pages.steps_of("town-through-time")[-1].parameters["AT"][0][-4:])
    assert fell <= year < rebuilt
    stood = [one for one in measured if one["built"] <= year < (one["demolished"] or np.inf)]
    stood.remove(tower)
    page.says(
        "In {} the town had {} buildings, of {} m³",
        year,
        (len(rows("town_1960.gpkg")), len(stood)),
        (
            total("town_1960.gpkg", "volume"),
            sum(one["shape"].area * one["height"] for one in stood),
        ),
    )


def test_party_walls(follow):
    page, houses = follow("party-walls"), street.houses()
    page.says("has {} terraced", len(given("houses.geojson")))
    walls = {
        (one.name, other.name): (gable(one) & gable(other)).area
        for one, other in zip(houses, houses[1:])
        if one.east == other.west
    }
    found = {(row["first_name"], row["second_name"]): row["shared"] for row in rows("pairs.gpkg")}
    # Rounding moves each side of a wall by up to 0.7 mm.
    assert found == pytest.approx(walls, abs=0.02)
    page.says("each of {} pairs", (len(found), len(walls)))
    pair, shared = ("Mill Street 1", "Mill Street 3"), sum(walls.values())
    page.says(
        "{} m² between Mill Street 1 and Mill Street 3, and {} m²",
        (found[pair], walls[pair]),
        (sum(found.values()), shared),
    )
    areas = dict.fromkeys(("WallSurface", "RoofSurface", "GroundSurface"), 0)
    for house in houses:
        width, depth = house.east - house.west, house.north - house.south
        areas["WallSurface"] += 2 * gable(house).area + 2 * width * (house.eaves - street.GROUND)
        areas["RoofSurface"] += 2 * width * np.hypot(depth / 2, house.ridge - house.eaves)
        areas["GroundSurface"] += width * depth
    for kind, area in areas.items():
        hidden = 2 * shared if kind == "WallSurface" else 0
        fields = {"area": area, "shared_area": hidden, "exposed_area": area - hidden}
        both = [(total("faces.gpkg", key, surface_type=kind), own) for key, own in fields.items()]
        page.says(f"| {kind} | {{}} | {{}} | {{}} |", *both)
    page.says("default of {} m", (default_tolerance("adjacency"), default_tolerance("faces")))


def test_height_limit(follow):
    page = follow("height-limit")
    page.says("has {} houses", len(given("houses.geojson")))
    limits = [zone["max_height"] for zone in given("zones.geojson")]
    page.says("allows {} m above sea level in the old centre and {} m", *limits)
    expected = {}
    for house in street.houses():
        for zone, west, east, limit in street.ZONES:
            width = min(east, house.east) - max(west, house.west)
            above = (gable(house) & shapely.box(-100, limit, 100, 100)).area * width
            if above > 1e-9:
                expected[house.name, zone] = (above, above / volume(house), house.ridge)
    found = {
        (row["first_name"], row["second_zone"]): (row["measure"], row["first_share"], row["end"])
        for row in rows("too_high.gpkg")
    }
    assert found.keys() == expected.keys()
    for (name, zone), own in found.items():
        assert own == pytest.approx(expected[name, zone], abs=0.02)
        if f"| {name} | {zone} |" in page.text:
            page.says(f"| {name} | {zone} | {{}} | {{}} | {{}} |", *zip(own, expected[name, zone]))
    page.says(
        "{} houses have {} m³",
        len({name for name, _ in expected}),
        tuple(sum(own[0] for own in each.values()) for each in (found, expected)),
    )
    border = street.ZONES[0][2]
    page.says("through {} houses", sum(one.west < border < one.east for one in street.houses()))
    page.says("no more than {} m", default_tolerance("intersection"))


def test_track_through_airspace(follow):
    page, areas = follow("track-through-airspace"), given("airspace.geojson")
    fixes = sorted(given("flight.geojson"), key=lambda fix: fix["time"])
    page.says("has {} GPS", len(fixes))
    page.says("has {} areas", len(areas))
    assert "(Heliport) and feature 3 (Approach)" in page.log(1)
    places = shapely.get_coordinates([fix["shape"] for fix in fixes], include_z=True)
    times = [datetime.fromisoformat(fix["time"][:-1]) - airspace.TAKE_OFF for fix in fixes]
    seconds = [time.total_seconds() for time in times]
    flown = np.r_[0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()]
    # With the time as Z, GEOS tells when the flight is over an area. It climbs all the way.
    plan = shapely.LineString(np.c_[places[:, :2], seconds])
    assert (np.diff(places[:, 2]) > 0).all()
    for area in areas:
        over = shapely.get_coordinates(plan & area["shape"], include_z=True)[:, 2]
        floor, ceiling = np.interp([area["floor"], area["ceiling"]], places[:, 2], seconds)
        start, end = max(over.min(), floor), min(over.max(), ceiling)
        if area["name"] == "Corridor":
            assert over.max() < floor
            assert rows("inside.gpkg", name="Corridor") == []
            continue
        assert (end == ceiling) == (area["name"] == "Heliport")
        (row,) = rows("inside.gpkg", name=area["name"])
        page.says(
            f"| {area['name']} | {{}} | {{}} | {{}} | {{}} |",
            *(
                (row[field].toString("HH:mm:ss"), "10:{:02}:{:02}".format(*divmod(int(time), 60)))
                for field, time in (("entry", start), ("exit", end))
            ),
            (row["duration"], end - start),
            (row["length"], np.ptp(np.interp([start, end], seconds, flown))),
        )


@pytest.mark.parametrize("name", task_pages.names())
def test_the_toolbox_steps_are_the_commands(name):
    assert f"test_{name.replace('-', '_')}" in globals()
    for step in task_pages.steps_of(name):
        algorithm = QgsApplication.processingRegistry().algorithmById(step.algorithm)
        assert f"*{algorithm.group()} \u203a {algorithm.displayName()}*" in step.toolbox
        expected = {}
        for key, values in step.parameters.items():
            parameter = algorithm.parameterDefinition(key)
            is_advanced = parameter.flags() & compat.ADVANCED
            label = parameter.description().partition(" (")[0]
            expected[label] = " (advanced)" * bool(is_advanced) + "".join(f" `{v}`" for v in values)
        named = re.findall(r"\*\*(.*?)\*\*((?: \(advanced\))?(?: `[^`]*`)+)", step.toolbox)
        assert dict(named) == expected


def test_the_manual_in_the_zip_has_the_tasks_and_their_data_and_its_links_lead_somewhere():
    files = dict(manual.files(ROOT))
    pages = {name: content.decode() for name, content in files.items() if name.endswith(".html")}
    for name, page in pages.items():
        for target, anchor in re.findall(r'(?:href|src)="([^"#:]*)(?:#([^"]*))?"', page):
            assert (target or name) in files, name
            assert not anchor or f'id="{anchor}"' in pages[target or name], (name, target, anchor)
    samples = zipfile.ZipFile(io.BytesIO(files["samples.zip"])).namelist()
    for name in task_pages.names():
        assert f'href="task-{name}.html"' in pages["index.html"]
        assert f'href="task-{name}.html"' in pages["task-index.html"]
        assert 'src="images/task-' in pages[f"task-{name}.html"]
        inputs = re.findall(r"=(\S+\.(?:geojson|asc))", task_pages.text_of(name))
        assert set(inputs) - {"town.geojson"} <= set(samples)
