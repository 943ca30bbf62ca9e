from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsFeature

from ..binding import Table
from ..binding.analyse import CONTACT
from ..binding.faces import describe_faces
from .support.base import Algorithm
from .support.columns import Column, column_of
from .support.job import Job
from .support.layers import Layer
from .support.lineage import lineage_field
from .support.outputs import write_layer, write_rejected
from .support.parameters import Parameters
from .support.semantics import attach_semantics, semantics_field
from .support.solid_inputs import read_solid_input

_MEASURES = ("area", "slope", "aspect", "shared_area", "buried_area", "exposed_area")


class Faces(Algorithm):
    """Writes each roof, wall and floor with its type, area, slope and aspect, and how much of it is
    exposed. Solar and heat-loss studies start from these.

    'surface_type' is the face's semantic surface, as it was imported. A face without one is typed
    by its slope, and 'type_from' says which it is. 'slope' is 0 for a flat roof, 90 for a wall and
    180 for a floor. 'aspect' is in degrees clockwise from the north of the CRS, and NULL if level.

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
        job.stage(0.6)
        tolerance = layer.distances(job).in_metres("TOLERANCE", CONTACT)
        faces, rejected, unchecked = describe_faces(solids, tolerance, job.progress)
        job.stage(1.0)
        sources = ["semantics" if is_given else "slope" for is_given in faces.integers("is_given")]
        columns: list[Column] = [
            column_of(faces, "surface_type", "text", source="type"),
            ("type_from", "text", sources),
            *(column_of(faces, name) for name in _MEASURES),
        ]
        rows = _without_bulk(job, layer).subset(faces.integers("source"))
        write_layer(job, "OUTPUT", rows, faces.geometries, columns)
        _tell_totals(job, faces)
        if faults := unchecked.reasons():
            job.warn_of(
                f"{len(faults)} features are no valid solids. Their faces are taken to look the "
                "way that they are turned, and what is buried in or of them counts as exposed. "
                "'Repair solids' can mend them.",
                faults,
                lambda position: f"{layer.name_of(position)}: {faults[position]}",
            )
        write_rejected(job, layer, rejected.reasons())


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


def _tell_totals(job: Job, faces: Table) -> None:
    totals: dict[str, dict[str, float]] = {}
    kinds = faces.texts("type")
    for name in ("area", "exposed_area"):
        for kind, value in zip(kinds, faces.numbers(name)):
            totals.setdefault(str(kind), {"area": 0.0, "exposed_area": 0.0})[name] += value or 0.0
    for kind, sums in sorted(totals.items()):
        job.info(
            f"{kind}: an area of {sums['area']:,.2f}, of which {sums['exposed_area']:,.2f} exposed."
        )
