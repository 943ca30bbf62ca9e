"""Reading CityGML."""

import gzip
import json
import zipfile
from collections import Counter

import pytest
import shapely
from city_files import (
    TYPES,
    areas_by_type,
    box_rings,
    city_model,
    gml_boundary,
    gml_building,
    gml_members,
    gml_polygon,
    gml_solid,
)
from helpers import Log, column, enclosed_volume, fault, reprojected, run, shapes, shared
from qgis.core import QgsProcessingException
from solid_judge import val3dity

LOW, HIGH = (500000, 5400000, 0), (500006, 5400008, 5)
RINGS = box_rings(LOW, HIGH)
AREAS = {"GroundSurface": 48, "RoofSurface": 48, "WallSurface": 140}


@pytest.fixture
def read(tmp_path):
    def read(content, name="city.gml", log=None, **parameters):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run("importsolids", log, FILE=str(path), **parameters)

    return read


def house(name="h", x=0, more=""):
    return gml_building(name, (LOW[0] + x, *LOW[1:]), (HIGH[0] + x, *HIGH[1:]), more)


def polygons_by_type(surfaces):
    counts = Counter()
    for kind, shape in zip(column(surfaces, "surface_type"), shapes(surfaces)):
        counts[kind] += len(shape.geoms)
    return counts


def test_a_solid_that_links_to_its_boundary_surfaces():
    layer = run("importsolids", FILE=fault("solid_by_xlink.gml"))["OUTPUT"]
    assert (column(layer, "volume"), layer.crs().authid()) == ([240], "EPSG:25832")
    assert areas_by_type(INPUT=layer) == AREAS


@pytest.mark.parametrize("boundaries", ["links", "copies", "triangles"])
def test_a_solid_is_typed_however_its_boundary_surfaces_are_given(read, boundaries):
    def surfaces(number, ring):
        halves = [ring[:3], [ring[0], *ring[2:]]]
        given = {"links": [f"p{number}"], "copies": [gml_polygon(ring[1:] + ring[:1])]}
        return given.get(boundaries, map(gml_polygon, halves))

    solid = gml_solid(gml_polygon(ring, f"p{n}") for n, ring in enumerate(RINGS))
    typed = "".join(gml_boundary(TYPES[n], surfaces(n, ring)) for n, ring in enumerate(RINGS))
    layer = read(city_model(f"<b:Building>{typed}<b:lod2Solid>{solid}</b:lod2Solid></b:Building>"))
    assert column(layer["OUTPUT"], "volume") == [240]
    assert areas_by_type(INPUT=layer["OUTPUT"]) == AREAS


def test_eaves_stay_out_of_the_solid_and_are_counted(read):
    eaves = gml_polygon(box_rings((500006, 5400000, 0), (500007, 5400008, 5))[1])
    typed = "".join(
        gml_boundary(k, [gml_polygon(r, f"p{n}")]) for n, (k, r) in enumerate(zip(TYPES, RINGS))
    )
    solid = f"<b:lod2Solid>{gml_solid(f'p{n}' for n in range(6))}</b:lod2Solid>"
    log = Log()
    text = city_model(
        f"<b:Building>{solid}{typed}{gml_boundary('RoofSurface', [eaves])}</b:Building>"
    )
    results = read(text, log=log)
    assert column(results["OUTPUT"], "volume") == [240]
    assert polygons_by_type(results["SURFACES"])["RoofSurface"] == 2
    assert "1 polygons of surfaces that are no part" in log.text()


@pytest.mark.parametrize("step", [1, -1])
def test_a_party_wall_is_turned_and_taken_from_another_building(read, step):
    first = gml_solid(gml_polygon(ring, f"p{n}") for n, ring in enumerate(RINGS))
    wall = '<gml:OrientableSurface orientation="-"><gml:baseSurface xlink:href="#p5"/>'
    own = box_rings((500006, 5400000, 0), (500009, 5400008, 5))
    second = gml_solid([*map(gml_polygon, own[:4] + own[5:]), f"{wall}</gml:OrientableSurface>"])
    buildings = [
        f"<b:Building><b:lod1Solid>{one}</b:lod1Solid></b:Building>" for one in (first, second)
    ]
    layer = read(city_model(*buildings[::step]))["OUTPUT"]
    assert [*map(enclosed_volume, shapes(layer))] == pytest.approx([240, 120][::step])
    assert column(layer, "object_id") == ["object-1", "object-2"]


def test_templates_are_placed_scaled_and_mirrored(read):
    def instance(matrix, x, template):
        point = f"<gml:Point><gml:pos>{x} 5400000 10</gml:pos></gml:Point>"
        inner = f"<transformationMatrix>{matrix} 0 0 0 1</transformationMatrix>{template}"
        inner = (
            f"<ImplicitGeometry>{inner}<referencePoint>{point}</referencePoint></ImplicitGeometry>"
        )
        inner = f"<gen:lod2ImplicitRepresentation>{inner}</gen:lod2ImplicitRepresentation>"
        return f"<gen:GenericCityObject>{inner}</gen:GenericCityObject>"

    cube = gml_solid(map(gml_polygon, box_rings((0, 0, 0), (1, 1, 1))), 'gml:id="cube"')
    link = '<relativeGMLGeometry xlink:href="#cube"/>'
    layer = read(
        city_model(
            instance("-1 0 0 0  0 3 0 0  0 0 1 0", 500020, link),
            instance(
                "2 0 0 5  0 2 0 0  0 0 2 0",
                500000,
                f"<relativeGMLGeometry>{cube}</relativeGMLGeometry>",
            ),
        )
    )["OUTPUT"]
    assert [*map(enclosed_volume, shapes(layer))] == pytest.approx([3, 8])
    assert shapely.bounds(shapes(layer))[:, 0].tolist() == [500019, 500005]


def test_attributes_addresses_parts_and_extensions(read):
    xal = "<Country><CountryName>CH</CountryName><Locality><LocalityName>Genève</LocalityName>"
    xal = f'<AddressDetails xmlns="urn:oasis:names:tc:ciq:xsdschema:xAL:2.0">{xal}</Locality>'
    part = house("part", more="<b:function>0310</b:function>").replace(
        "b:Building", "b:BuildingPart"
    )
    building = f"""<b:Building gml:id="whole"><gml:name>Mill &amp; &#66;arn</gml:name>
        <gen:intAttribute name="storeys"><gen:value> 3 </gen:value></gen:intAttribute>
        <gen:genericAttributeSet name="survey">
          <gen:doubleAttribute name="error"><gen:value>0.5</gen:value></gen:doubleAttribute>
        </gen:genericAttributeSet><b:usage>1</b:usage><b:usage>2</b:usage>
        <b:measuredHeight uom="m">5.5</b:measuredHeight>
        <ade:energy><ade:kWh>7</ade:kWh></ade:energy>
        <b:lod0FootPrint><gml:MultiSurface>{gml_members([gml_polygon(RINGS[1])])}</gml:MultiSurface>
        </b:lod0FootPrint><b:consistsOfBuildingPart>{part}</b:consistsOfBuildingPart>
        <b:address><Address><xalAddress>{xal}</Country></AddressDetails></xalAddress></Address>
        </b:address></b:Building>"""
    log = Log()
    layer = read(city_model(building, "<ade:Pipe/>"), log=log)["OUTPUT"]
    names = ("object_id", "parent_id", "name", "storeys", "function", "measuredHeight")
    assert [column(layer, name)[0] for name in names] == [
        "part",
        "whole",
        "Mill & Barn",
        3,
        "0310",
        5.5,
    ]
    assert [json.loads(column(layer, name)[0]) for name in ("survey", "usage", "address")] == [
        {"error": 0.5},
        ["1", "2"],
        [{"country": "CH", "locality": "Genève"}],
    ]
    assert layer.featureCount() == 1
    for note in ("1 LoD0 footprints", "extension, ade:energy", "extension, ade:Pipe"):
        assert note in log.text()
    assert column(read(city_model(building), LOD="0")["OUTPUT"], "object_id") == ["whole"]


@pytest.mark.parametrize(
    ("name", "x", "y", "code", "is_swapped"),
    [
        ("urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH", 500000, 5400000, 25832, False),
        ("urn:adv:crs:DE_DHDN_3GK3*DE_DHHN92_NH", 3500000, 5400000, 31467, False),
        ("urn:ogc:def:crs,crs:EPSG::31467,crs:EPSG::5783", 3500000, 5400000, 31467, True),
        ("urn:ogc:def:crs:EPSG::31467", 3500000, 5400000, 31467, False),
        ("urn:ogc:def:crs:EPSG::4979", 9, 48, 4979, True),
        ("EPSG:4326", 9, 48, 4326, False),
        ("urn:ogc:def:crs:EPSG::3068", 20000, 21000, 3068, True),
        ("urn:ogc:def:crs:EPSG::3068", 20000, 21000, 3068, False),
    ],
)
def test_names_of_crss_and_the_order_of_axes(read, name, x, y, code, is_swapped):
    rings = box_rings((x, y, 0), (x + 0.001, y + 0.002, 5))
    rings = [[(b, a, z) if is_swapped else (a, b, z) for a, b, z in ring] for ring in rings]
    solid = gml_solid(map(gml_polygon, rings))
    layer = read(
        city_model(f"<b:Building><b:lod1Solid>{solid}</b:lod1Solid></b:Building>", crs=name)
    )
    (shape,) = shapes(layer["OUTPUT"])
    assert (layer["OUTPUT"].crs().authid(), shape.bounds[:2]) == (f"EPSG:{code}", (x, y))
    assert enclosed_volume(shape) > 0


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("ISO-8859-1", "latin-1")],
)
def test_encodings(read, declared, encoding):
    prologue = f'<?xml version="1.0" encoding="{declared}"?>\r\n'
    text = city_model(house(more="<gml:name>Mühle</gml:name>"), prologue=prologue)
    assert column(read(text.encode(encoding))["OUTPUT"], "name") == ["Mühle"]


def test_archives_and_several_files(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("udx/a.gml", city_model(house("a")))
        archive.writestr("udx/b.XML", city_model(house("b", 10)))
        archive.writestr("codelists/usage.xml", "<Dictionary/>")
        archive.writestr("__MACOSX/udx/._a.gml", b"\0\5")
    (tmp_path / "c.gml.gz").write_bytes(
        gzip.compress(city_model(house("c", 20), house("a")).encode())
    )
    files, log = [str(tmp_path / name) for name in ("tiles.zip", "c.gml.gz")], Log()
    layer = run("importsolids", log, FILES=files)["OUTPUT"]
    assert column(layer, "object_id") == [*"abca"]
    assert column(layer, "source_file")[1:3] == ["tiles.zip/udx/b.XML", "c.gml.gz"]
    assert "1 id comes more than once" in log.warnings[0]
    within = run("importsolids", FILES=files, EXTENT="500012,500013,5400000,5400001")["OUTPUT"]
    assert column(within, "object_id") == ["b"]
    with pytest.raises(QgsProcessingException, match=r"25832.*25833"):
        read(city_model(house(), crs="EPSG:25833"), FILES=files)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_that_is_cut_short_is_refused(read, pack):
    whole = pack(city_model(house("a", more="<gml:name>é</gml:name>"), house("b")).encode())
    for size in (*range(20, len(whole), len(whole) // 23), len(whole) - 1, len(whole) - 13):
        with pytest.raises(QgsProcessingException, match="cut short"):
            read(whole[:size])


def test_entities_are_neither_expanded_nor_fetched(read, tmp_path):
    (tmp_path / "other.txt").write_text("from another file")
    types = f'<!DOCTYPE CityModel [<!ENTITY a "aa"><!ENTITY b SYSTEM "{tmp_path / "other.txt"}">]>'
    log = Log()
    text = city_model(house(more="<gml:name>&a;&b;</gml:name>"), prologue=types)
    assert column(read(text, log=log)["OUTPUT"], "name") == ["&a;&b;"]
    assert "2 entities" in log.text()


def test_each_bad_object_is_named_and_the_others_are_read(read):
    def linked(name, *links):
        solid = f"<b:lod1Solid>{gml_solid(links)}</b:lod1Solid>"
        return f'<b:Building gml:id="{name}">{solid}</b:Building>'

    def composite(name, *links):
        return f'<gml:CompositeSurface gml:id="{name}">{gml_members(links)}</gml:CompositeSurface>'

    doubling = [composite(f"d{n}", f"d{n + 1}", f"d{n + 1}") for n in range(28)] + [
        composite("d28")
    ]
    log = Log()
    results = read(
        city_model(
            house("good"),
            house("comma").replace("500006", "500006,5", 1),
            house("elsewhere").replace("<gml:Solid ", '<gml:Solid srsName="EPSG:25833"'),
            linked("circle", composite("c", "c")),
            linked("doubling", *doubling),
            linked("lost", "nowhere"),
            linked("holed", "nowhere", *map(gml_polygon, RINGS[1:])),
        ),
        log=log,
    )
    assert column(results["OUTPUT"], "volume") == [240, None]
    assert "holed: its xlink to nowhere" in log.warnings[0]
    reasons = dict(zip(*(column(results["REJECTED"], name) for name in ("object_id", "reason"))))
    expected = {"comma": "not a number", "elsewhere": "EPSG:25833", "circle": "circle"}
    expected |= {"doubling": "millions", "lost": "nowhere"}
    assert {name: word for name, word in expected.items() if word in reasons[name]} == expected


@pytest.mark.parametrize(
    ("name", "counts", "total"),
    [
        ("lod2_buildings_v3", {"GroundSurface": 100, "WallSurface": 400, "RoofSurface": 200}, 700),
        ("lod3_building_v2", {"Window": 199, "Door": 134}, 3092),
        # Its other 77 polygons are footprints, and the LoD1 of the buildings that have LoD2.
        ("plateau_yokosuka", {"GroundSurface": 3, "WallSurface": 244, "RoofSurface": 335}, 734),
    ],
)
def test_real_files_arrive_typed_and_repair_into_valid_solids(tmp_path, name, counts, total):
    results = run("importsolids", FILE=shared(f"data/citygml/{name}.gml"))
    found = polygons_by_type(results["SURFACES"])
    assert ({kind: found[kind] for kind in counts}, found.total()) == (counts, total)
    given, repaired = results["OUTPUT"], run("repairsolids", INPUT=results["OUTPUT"])["OUTPUT"]
    assert repaired.featureCount() == given.featureCount()
    before, after = areas_by_type(INPUT=given), areas_by_type(INPUT=repaired)
    assert {kind: after[kind] for kind in counts} == pytest.approx(
        {k: before[k] for k in counts}, rel=0.01
    )
    if given.crs().isGeographic():
        assert 139.7 < given.extent().xMinimum() < 139.8
        repaired = reprojected(repaired, "EPSG:6677")
    # Each on its own, since a rain pipe may well run into its building.
    apart = run(
        "native:deletecolumn", INPUT=repaired, COLUMN=["ancestry", "parent_id", "object_type"]
    )
    run("exportsolids", INPUT=apart["OUTPUT"], FILE=str(tmp_path / "out.json"))
    assert [*val3dity(tmp_path / "out.json").values()] == [set()] * given.featureCount()


def test_heights_in_feet_over_metres_are_converted(read, tmp_path):
    log = Log()
    text = city_model(house(), crs="urn:ogc:def:crs,crs:EPSG::26918,crs:EPSG::6360")
    layer = read(text, log=log)["OUTPUT"]
    assert column(layer, "volume") == pytest.approx([240 * 0.3048006])
    assert "are converted" in log.warnings[0]
    run("exportsolids", INPUT=layer, FILE=str(tmp_path / "out.gml"))
    assert 'srsName="urn:ogc:def:crs:EPSG::26918"' in (tmp_path / "out.gml").read_text()


def test_degrees_with_longitude_first_are_exported_as_their_name_says(read, tmp_path):
    building = gml_building("h", (-77, 38, 0), (-76.999, 38.001, 5))
    layer = read(city_model(building, crs="EPSG:4979"))["OUTPUT"]
    path = run("exportsolids", INPUT=layer, FILE=str(tmp_path / "out.gml"))["FILE"]
    assert shapes(run("importsolids", FILE=path)["OUTPUT"])[0].bounds[:2] == (-77, 38)


def test_an_archive_within_an_archive_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.writestr("a.gml", city_model(house("a")))
        archive.writestr("more.zip", b"PK")
    run("importsolids", log := Log(), FILE=str(tmp_path / "tiles.zip"))
    assert "more.zip: it is not read" in log.warnings[0]
