from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterMultipleLayers

from .. import compat
from ..binding import Model, Scheme, link_levels
from .support import models
from .support.base import Algorithm
from .support.fields import free_name
from .support.job import Job
from .support.layer_lists import merged, read_layers
from .support.layers import Layer
from .support.outputs import write_rejected
from .support.parameters import Parameters
from .support.positions import split_levels
from .support.values import (
    TIME_NAMES,
    UnreadableError,
    calendar_unit,
    from_coordinate,
    read_value,
    to_coordinate,
)

_SCHEMES = (
    "Automatic",
    "Simple: change at once",
    "Collapse: detail shrinks to a corner",
    "Modify the topology: detail flattens",
    "Match to existing cells: detail is cut off",
)
_YEARS = range(1500, 2201)


class LinkLevels(Algorithm):
    """Links layers at several levels of detail, or dates, into one model of a dimension more.

    The layers hold polygons, or solids. Features match by id, or else by overlap, also one to
    several. Those without a match appear or vanish at a level. A slice at a level gives that layer
    back, and the last level goes on without end.

    Between levels, matched features morph. Where that would cut through the feature itself or a
    neighbour, it stays as it is until the next level instead. For parcels and other things that
    change at once, choose the simple scheme. 'Adjacency' then tells which became which.

    Each feature keeps its attributes, and gains: its layer; its level; its lineage, a number that
    matched features share; the scheme that takes it to the next level; in 'fallback', why that is
    the simple one; and 'joined', which is false for a solid that shares no cells with the level
    before because the two could not be cut to fit.
    """

    ID = "linklevels"
    TITLE = "Link levels"
    GROUP = "build"
    TAGS = "lod,level of detail,scale,morph,generalisation,time series,snapshots,history,4d"

    def define(self, add: Parameters) -> None:
        add.other(
            QgsProcessingParameterMultipleLayers("LAYERS", "Layers", compat.POLYGONS),
            "Two or more layers, all of polygons or all of solids. The first gives the CRS.",
        )
        add.text(
            "LEVELS",
            "Levels",
            "A number or date for each layer, in the same order, such as '1.2, 1.3, 2.2' or "
            "'2020-01-01, 2021-07-01'. Left empty, they are 0, 1, 2…",
            optional=True,
        )
        add.text(
            "ID_FIELD",
            "Id field",
            "The name of a field whose equal values mark the same thing in each layer. Features "
            "whose id is NULL, or is not in the next layer, match by overlap.",
            optional=True,
        )
        add.choice(
            "SCHEME",
            "Scheme",
            "How features get from one level to the next. Automatic takes the first that works of "
            "modify, match and collapse.",
            _SCHEMES,
        )
        add.text(
            "AXIS",
            "Axis name",
            "The name to slice along later. Left empty, it is 'time' for dates and for whole "
            f"numbers from {_YEARS[0]} to {_YEARS[-1]}, and otherwise 'scale'.",
            optional=True,
        )
        add.model_output()
        add.rejected()

    def execute(self, job: Job) -> None:
        layers, names = read_layers(job, "Linking", 0.15)
        values, axis, unit = _read_levels(job, len(layers))
        levels = [(value, len(layer.features)) for value, layer in zip(values, layers)]
        job.stage(0.2)
        whole = merged(job, layers, names)
        ids = _read_ids(job, whole, layers, names)
        features = whole.geometries(job)
        job.stage(0.85)
        scheme = Scheme(job.choice("SCHEME"))
        model, rejected = link_levels(features, levels, ids, scheme, axis, unit, job.progress)
        job.stage(0.95)
        links = model.attributes()
        job.check()
        _report(job, model, whole, links["rows"])
        models.attach_layer(job, model, whole)
        job.check()
        _add_links(model, whole, links, unit)
        job.info(f"The new axis is '{axis}'.")
        job.stage(1.0)
        models.save_model(job, model)
        write_rejected(job, whole, rejected.reasons())


def _read_levels(job: Job, count: int) -> tuple[list[float], str, str]:
    """The levels, and the name and unit of their axis."""
    given: Any = job.parameters.get("LEVELS")
    if not isinstance(given, (list, tuple)):
        given = split_levels(job.text("LEVELS"))
    if given and len(given) != count:
        raise QgsProcessingException(f"There are {len(given)} levels for {count} layers.")
    try:
        hint = "year" if job.text("AXIS").lower() in TIME_NAMES else ""
        values = [read_value(one, hint) for one in given or range(count)]
        known = [value for value in values if value is not None]
        if len(known) < count:
            raise UnreadableError("one has no value")
        dates = calendar_unit(known)
        is_time = bool(dates) or all(value in _YEARS for value in known)
        axis = job.text("AXIS") or ("time" if is_time else "scale")
        unit = dates or ("year" if axis.lower() in TIME_NAMES else "")
        return [to_coordinate(value, unit) for value in known], axis, unit
    except UnreadableError as cause:
        raise QgsProcessingException(f"In the levels, {cause}.") from None


def _read_ids(
    job: Job, whole: Layer, layers: list[Layer], names: list[str]
) -> list[Hashable] | None:
    wanted = job.text("ID_FIELD").strip('"')
    if not wanted:
        return None

    def position_in(layer: Layer) -> int | None:
        fields = enumerate(layer.fields)
        return next((i for i, field in fields if field.name().lower() == wanted.lower()), None)

    lacking = [name for name, layer in zip(names, layers) if position_in(layer) is None]
    if len(lacking) == len(layers):
        raise QgsProcessingException(f"No layer has a field '{wanted}'.")
    for name in lacking:
        job.warn(f"'{name}' has no field '{wanted}', so its features match by overlap.")
    position = position_in(whole)
    values = (feature.attribute(position) for feature in whole.features)
    # By their text, since lists and maps cannot be keys.
    return [None if compat.is_null(value) or value == "" else repr(value) for value in values]


def _add_links(model: Model, layer: Layer, links: dict[str, Any], unit: str) -> None:
    """Puts the library's attributes after the layer's, with dates for levels that were dates."""
    if unit in ("date", "datetime"):
        links["fields"][0]["type"] = unit
        for row in links["rows"]:
            row[0] = str(from_coordinate(row[0], unit)).replace(" ", "T")
    own = model.attributes()
    # The measures at the level would pass for those of a slice, which has its own.
    for field in own["fields"]:
        if model.dimension() == 4 and field["name"].lower() in ("volume", "surface_area"):
            field["name"] = free_name(f"level_{field['name']}", layer.fields)
    added = [{**field, "name": free_name(field["name"], layer.fields)} for field in links["fields"]]
    rows = [first + second for first, second in zip(own["rows"], links["rows"])]
    model.set_attributes({**own, "fields": own["fields"] + added, "rows": rows})


def _report(job: Job, model: Model, layer: Layer, rows: list[list[Any]]) -> None:
    schemes = Counter(scheme for _, _, scheme, _, _ in rows if scheme)
    counts = ", ".join(f"{count} {scheme}" for scheme, count in schemes.most_common())
    job.info(f"Linked {len(rows)} features. Schemes, below the last level: {counts or 'none'}.")
    sources = model.sources()
    fallen = [(source, row[3]) for source, row in zip(sources, rows) if row[3]]
    if fallen:
        job.warn_of(
            f"{len(fallen)} features fell back to the simple scheme:",
            fallen,
            lambda case: f"{layer.name_of(case[0])}: {case[1]}",
        )
    apart = [source for source, row in zip(sources, rows) if not row[4]]
    if apart:
        job.warn_of(
            f"{len(apart)} solids could not be cut to share cells with the level before them. "
            "Slices are not affected, but 'Adjacency' misses these links; use 'lineage'.",
            apart,
            layer.name_of,
        )
