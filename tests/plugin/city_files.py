"""Small city models for tests, and a reader of CityJSON that shares nothing with ndgis."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
from helpers import column, run

BOX = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
TYPES = ["GroundSurface", "RoofSurface", *["WallSurface"] * 4]
NAMESPACES = (
    'xmlns="http://www.opengis.net/citygml/2.0" xmlns:gml="http://www.opengis.net/gml" '
    'xmlns:b="http://www.opengis.net/citygml/building/2.0" xmlns:ade="urn:example:ade" '
    'xmlns:gen="http://www.opengis.net/citygml/generics/2.0" '
    'xmlns:xlink="http://www.w3.org/1999/xlink"'
)


def box_rings(low, high):
    """Floor, roof, south, north, west and east, turned outward."""
    corners = [[(low, high)[n >> axis & 1][axis] for axis in range(3)] for n in range(8)]
    return [[corners[n] for n in face] for face in BOX]


def gml_polygon(ring, name=""):
    numbers = " ".join(str(c) for point in [*ring, ring[0]] for c in point)
    shell = f"<gml:LinearRing><gml:posList>{numbers}</gml:posList></gml:LinearRing>"
    start = f'gml:Polygon gml:id="{name}"' if name else "gml:Polygon"
    return f"<{start}><gml:exterior>{shell}</gml:exterior></gml:Polygon>"


def gml_members(surfaces):
    """Each is an element, or the id that it links to."""
    return "".join(
        f"<gml:surfaceMember>{one}</gml:surfaceMember>"
        if one.startswith("<")
        else f'<gml:surfaceMember xlink:href="#{one}"/>'
        for one in surfaces
    )


def gml_solid(surfaces, attributes=""):
    shell = f"<gml:CompositeSurface>{gml_members(surfaces)}</gml:CompositeSurface>"
    return f"<gml:Solid {attributes}><gml:exterior>{shell}</gml:exterior></gml:Solid>"


def gml_boundary(kind, surfaces, more="", lod=2):
    inner = f"<gml:MultiSurface>{gml_members(surfaces)}</gml:MultiSurface>"
    inner = f"<b:lod{lod}MultiSurface>{inner}</b:lod{lod}MultiSurface>"
    return f"<b:boundedBy><b:{kind}>{inner}{more}</b:{kind}></b:boundedBy>"


def gml_building(name, low, high, more=""):
    solid = gml_solid(map(gml_polygon, box_rings(low, high)))
    return f'<b:Building gml:id="{name}">{more}<b:lod1Solid>{solid}</b:lod1Solid></b:Building>'


def city_model(*features, crs="EPSG:25832", prologue=""):
    envelope = f'<gml:boundedBy><gml:Envelope srsName="{crs}"/></gml:boundedBy>' if crs else ""
    members = "".join(f"<cityObjectMember>{one}</cityObjectMember>\n" for one in features)
    return f"{prologue}<CityModel {NAMESPACES}>{envelope}\n{members}</CityModel>"


def write_city(path, objects):
    """Each object is its CityJSON without geometry, with `faces`: pairs of a type and rings."""
    vertices, city = [], {}
    for name, given in objects.items():
        city[name] = {key: value for key, value in given.items() if key != "faces"}
        faces = []
        for _, *rings in given.get("faces", []):
            faces.append([])
            for ring in rings:
                faces[-1].append(list(range(len(vertices), len(vertices) + len(ring))))
                vertices += np.rint(np.multiply(ring, 1000)).astype(int).tolist()
        if faces:
            surfaces = [{"type": face[0]} for face in given["faces"]]
            semantics = {"surfaces": surfaces, "values": [list(range(len(faces)))]}
            solid = {"type": "Solid", "lod": "3", "boundaries": [faces], "semantics": semantics}
            city[name]["geometry"] = [solid]
    document = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [0.001] * 3, "translate": [120000, 480000, 0]},
        "metadata": {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/7415"},
        "CityObjects": city,
        "vertices": vertices,
    }
    path.write_text(json.dumps(document))
    return str(path)


def read_city(path):
    """The objects of a CityJSON or CityJSONSeq, each with the `areas` of its finest geometry."""
    text = Path(path).read_text()
    documents = [*map(json.loads, text.splitlines() if str(path).endswith("l") else [text])]
    objects = {}
    for document in documents:
        points = np.reshape(document["vertices"], (-1, 3)) * documents[0]["transform"]["scale"]
        for name, own in document["CityObjects"].items():
            objects[name] = {**own, "areas": Counter()}
            finest = max((one["lod"] for one in own.get("geometry", [])), default="")
            for geometry in (one for one in own.get("geometry", []) if one["lod"] == finest):
                semantics = geometry.get("semantics", {})
                faces, values = geometry["boundaries"], semantics.get("values", [])
                if geometry["type"] == "Solid":
                    faces, values = faces[0], values and values[0]
                for rings, value in zip(faces, values):
                    shell, *holes = (_area(points[ring]) for ring in rings)
                    kind = None if value is None else semantics["surfaces"][value]["type"]
                    objects[name]["areas"][kind] += shell - sum(holes)
    return objects


def _area(ring):
    ring = ring - ring[0]
    return np.linalg.norm(np.cross(ring, np.roll(ring, -1, axis=0)).sum(axis=0)) / 2


def areas_by_type(**source):
    """As `faces` has them; those that are typed by slope have a star."""
    faces, areas = run("faces", **source)["OUTPUT"], Counter()
    for kind, origin, area in zip(
        *(column(faces, n) for n in ("surface_type", "type_from", "area"))
    ):
        areas[kind + "*" * (origin == "slope")] += area
    return dict(areas)
