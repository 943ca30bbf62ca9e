"""The field `semantics`, which says which faces of a solid are roofs, windows, and so on.

In a layer, its text goes by the order of the faces. A model has its faces in no order, so there the
field also holds the faces that the text was for, and solids that are drawn are labelled by those.
"""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsFeature

from ....binding import Geometries, Model, Table
from ....binding.faces import carry_semantics, set_semantics
from ..features.layers import Layer
from ..modelling.attributes import HAS_FACES
from ..running.job import Job


def own_field(layer: Layer, name: str, start: str) -> int | None:
    """The field that ndgis wrote under this name, known by how its text starts."""
    named = re.compile(rf"(first_|second_)*{name}(_\d+)?", re.IGNORECASE)
    for index, field in enumerate(layer.fields):
        values = layer.values(index) if named.fullmatch(field.name()) else ()
        if any(str(one).startswith(start) for one in values):
            return index
    return None


def semantics_field(layer: Layer) -> int | None:
    return own_field(layer, "semantics", '{"surfaces"')


def texts_in(layer: Layer, index: int) -> list[str | None]:
    return [value if isinstance(value, str) and value else None for value in layer.values(index)]


def attach_semantics(job: Job, layer: Layer, solids: Geometries) -> list[str | None]:
    """Labels the faces of the layer's `solids`. Returns the texts that fit, if it has any."""
    if (index := semantics_field(layer)) is None:
        return []
    texts = texts_in(layer, index)
    if unfit := set_semantics(solids, texts).reasons():
        job.warn_of(
            f"{len(unfit)} features have lost their roof, wall and other labels, as the field "
            f"'{layer.fields[index].name()}' no longer fits them. They are typed by slope:",
            unfit,
            lambda position: f"{layer.name_of(position)}: {unfit[position]}",
        )
    return [None if position in unfit else text for position, text in enumerate(texts)]


def with_texts(layer: Layer, index: int, texts: Sequence[str | None]) -> Layer:
    features = list(map(QgsFeature, layer.features))
    for feature, text in zip(features, texts):
        feature.setAttribute(index, text)
    return layer.holding(features)


def embed_faces(job: Job, layer: Layer, attributes: dict[str, Any]) -> None:
    """Prepares the `attributes` of the layer's features for a model."""
    if (index := semantics_field(layer)) is None:
        return
    wkb = layer.wkb_of(job.each(layer.features, len(layer.features)))
    texts = attach_semantics(job, layer, layer.read_wkb(wkb))
    attributes["fields"][index] |= {"type": "text", HAS_FACES: True}
    for row, text, faces in zip(attributes["rows"], texts, wkb):
        row[index] = text and json.dumps([[text, base64.b64encode(faces).decode()]])


def _fields_with_faces(attributes: dict[str, Any]) -> list[int]:
    return [index for index, field in enumerate(attributes["fields"]) if field.get(HAS_FACES)]


def embedded_faces(attributes: dict[str, Any]) -> tuple[int, list[list[str]]] | None:
    """The field that drawn solids get their labels in, and what each row has in all such fields."""
    if not (fields := _fields_with_faces(attributes)):
        return None
    return fields[0], [[row[index] for index in fields if row[index]] for row in attributes["rows"]]


def gather_faces(whole: Model, dissolved: Model, members: Sequence[Sequence[int]]) -> None:
    """Gives each dissolved feature the labelled faces of all its `members`."""
    attributes = dissolved.attributes()
    if not (fields := _fields_with_faces(attributes)):
        return
    rows = whole.attributes()["rows"]
    for index in fields:
        for row, own in zip(attributes["rows"], members):
            faces = [one for member in own for one in json.loads(rows[member][index] or "[]")]
            row[index] = json.dumps(faces) if faces else None
    dissolved.set_attributes(attributes)


def forget_faces(job: Job, model: Model) -> None:
    """After its solids have moved away from the faces that their labels are for."""
    attributes = model.attributes()
    if fields := _fields_with_faces(attributes):
        job.warn("Roof, wall and other labels are not carried. Faces will be typed by slope.")
        for row in attributes["rows"]:
            for index in fields:
                row[index] = None
        model.set_attributes(attributes)


def carry_labels(job: Job, layer: Layer, by_feature: list[list[str]], drawn: Table) -> Table:
    """The `drawn` solids of a model's features, cut where needed, with the texts `semantics`."""
    made, texts, wkb = [], [], []
    for position, feature in enumerate(layer.ids()):
        job.check()
        for text, faces in (one for own in by_feature[feature] for one in json.loads(own)):
            made.append(position)
            texts.append(text)
            wkb.append(base64.b64decode(faces))
    sources = layer.read_wkb(wkb)
    set_semantics(sources, texts)
    return carry_semantics(sources, made, layer.read_wkb(drawn.geometries()), job.is_cancelled)
