from __future__ import annotations

import re
from dataclasses import replace

from qgis.core import QgsFeature

from ..binding import Table
from ..binding.analyse import CONTACT
from ..binding.faces import describe_faces
from .support.features.columns import Column, column_of
from .support.features.layers import Layer
from .support.features.outputs import write_layer, write_rejected
from .support.modelling.model_warnings import warn_of_layer_units
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.solids.lineage import lineage_field
from .support.solids.semantics import attach_semantics, semantics_field
from .support.solids.solid_inputs import read_solid_input

_NO_BUILDING = re.compile(
    r"^(TINRelief|Water(Body|way)|LandUse|PlantCover|SolitaryVeg|Road|Railway|Track|Transport|"
    r"Section|Intersection|(Auxiliary)?Traffic)|Furniture$"
)
_MEASURES = ("area", "slope", "aspect", "shared_area", "buried_area", "exposed_area")


class Faces(Algorithm):
    """Writes each roof, wall and floor with its type, area, slope and aspect, and how much of it is
    exposed. Solar and heat-loss studies start from these.

    'surface_type' is the face's semantic surface, as it was imported. A face without one is typed
    by its slope, and 'type_from' says which it is; terrain, water, roads, plants and furniture are
    left without. 'slope' is 0 for a flat roof, 90 for a wall and 180 for a floor. 'aspect' is in
    degrees clockwise from the north of the CRS, and NULL if level.

    'shared_area' faces another feature, 'buried_area' lies within one, and 'exposed_area' is the
    rest. The ground is not a feature, so leave out the ground surfaces when you sum what is open to
    the air. Nothing is shaded.

    Invalid solids are described too, and named in the log. Repair them first, since a face that is
    turned the wrong way has the wrong slope and aspect.
    """

    ID = "faces"
    TITLE = "Faces of solids"
    GROUP = "analyse"
    TAGS = "3d,roof,wall,facade,surface,slope,aspect,azimuth,solar,heat loss,party wall,envelope"

    def define(self, add: Parameters) -> None:
        add.model()
        add.first_slice()
        add.contact_tolerance("Faces of two features that are up to this far apart are shared.")
        add.sink("OUTPUT", "Faces", "Each face, with the attributes of its solid.")
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        layer = read_solid_input(job)
        solids = layer.geometries(job)
        attach_semantics(job, layer, solids)
        warn_of_layer_units(job, layer)
        job.stage(0.6)
        tolerance = layer.distances(job).in_metres("TOLERANCE", CONTACT)
        faces, rejected, unchecked = describe_faces(solids, tolerance, job.progress)
        job.stage(1.0)
        kinds, origins = _types(layer, faces)
        columns: list[Column] = [
            ("surface_type", "text", kinds),
            ("type_from", "text", origins),
            *(column_of(faces, name) for name in _MEASURES),
        ]
        rows = _without_bulk(job, layer).subset(faces.integers("source"))
        write_layer(job, "OUTPUT", rows, faces.geometries, columns)
        _tell_totals(job, faces, kinds)
        if faults := unchecked.reasons():
            job.warn_of(
                f"{len(faults)} features are no valid solids. Their faces are taken to look the "
                "way that they are turned, and what is buried in or of them counts as exposed. "
                "'Repair solids' can mend them.",
                faults,
                lambda position: f"{layer.name_of(position)}: {faults[position]}",
            )
        write_rejected(job, layer, rejected.reasons())


def _types(layer: Layer, faces: Table) -> tuple[list[str | None], list[str | None]]:
    """The type of each face, and what it is from. A hill or a bench has no roof."""
    names = [field.name() for field in layer.fields]
    index = next((names.index(n) for n in ("object_type", "first_object_type") if n in names), None)
    has_roof = [
        index is None or not _NO_BUILDING.search(str(f.attribute(index))) for f in layer.features
    ]
    rows = zip(faces.integers("source"), faces.integers("is_given"))
    origins = [
        "semantics" if is_given else "slope" if has_roof[n] else None for n, is_given in rows
    ]
    return [origin and kind for origin, kind in zip(origins, faces.texts("type"))], origins


def _without_bulk(job: Job, layer: Layer) -> Layer:
    """Without geometries, and without the long texts that only a whole solid needs."""
    dropped = {semantics_field(layer), lineage_field(layer)}
    kept = [index for index in range(len(layer.fields)) if index not in dropped]
    features = []
    for feature in job.each(layer.features, len(layer.features)):
        values = feature.attributes()
        features.append(QgsFeature(feature.id()))
        features[-1].setAttributes([values[index] for index in kept])
    fields, wkb_type = [layer.fields[index] for index in kept], layer.multi_polygon_type()
    return replace(layer.holding(features), fields=fields, wkb_type=wkb_type)


def _tell_totals(job: Job, faces: Table, kinds: list[str | None]) -> None:
    totals: dict[str, dict[str, float]] = {}
    for name in ("area", "exposed_area"):
        for kind, value in zip(kinds, faces.numbers(name)):
            totals.setdefault(kind or "No type", {"area": 0.0, "exposed_area": 0.0})[name] += (
                value or 0.0
            )
    for kind, sums in sorted(totals.items()):
        job.info(
            f"{kind}: an area of {sums['area']:,.2f}, of which {sums['exposed_area']:,.2f} exposed."
        )
