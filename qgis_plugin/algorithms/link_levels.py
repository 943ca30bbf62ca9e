from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterMultipleLayers

from .. import compat
from ..binding import Model, Scheme, link_levels
from .support.axes.values import from_coordinate
from .support.features.fields import free_name
from .support.features.layer_lists import merged, read_layers
from .support.features.layers import Layer
from .support.features.outputs import write_rejected
from .support.modelling import models
from .support.modelling.levels import (
    YEARS,
    Levels,
    ids_have_own_levels,
    position_of_field,
    read_levels,
)
from .support.polygons.coverages import find_jumps
from .support.polygons.polygon_options import NOT_CUT, warn_of_jumps
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted

_SCHEMES = (
    "Automatic",
    "Simple: change at once",
    "Collapse: detail shrinks to a corner",
    "Modify the topology: detail flattens",
    "Match to existing cells: detail is cut off",
    "Sweep: land changes hands behind a front",
)
_MISSING = ("Automatic", "It is gone by then", "It was not surveyed then")
_GUESS, _GONE, _NOT_SURVEYED = range(3)


class LinkLevels(Algorithm):
    """Links layers at several levels of detail, or dates, into one model of a dimension more.

    The layers hold polygons, or solids. One layer will do if a field has the level of each feature.
    Features match by id, or else by overlap, also one to several. A slice at a level gives its
    features back, and the last level goes on without end.

    Between levels, matched features morph. Polygons that cannot are swept: land changes hands
    behind a moving front, and islands grow from a point or shrink to one. A solid that cannot morph
    stays as it is until the next level. For parcels and other things that change at once, choose
    the simple scheme. 'Adjacency' then tells which became which.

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
            "Two or more layers, or one with a level field; all of polygons or all of solids. The "
            "first gives the CRS.",
        )
        add.text(
            "LEVELS",
            "Levels",
            "A number or date for each layer, in the same order, such as '1.2, 1.3, 2.2', "
            "'2020-01-01, 2021-07-01' or '500 BC, 100 AD'. Left empty, they are 0, 1, 2…",
            optional=True,
        )
        add.text(
            "LEVEL_FIELD",
            "Level field",
            "The name of a field with the number or date of each feature, in place of LEVELS. For "
            "a single layer with one field of dates, it is that field.",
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
            "MISSING_ID",
            "If a level lacks an id",
            "If it was not surveyed, each id has only its own levels, as fires have their own "
            "dates. With a level field, automatic takes that if ids often skip a level, or most "
            "levels have just one.",
            _MISSING,
        )
        add.choice(
            "SCHEME",
            "Scheme",
            "How features get from one level to the next. Automatic takes the first that works of "
            "modify, match and collapse, and otherwise sweeps polygons. Choose sweep for large "
            "coverages, and for what spreads and does not move.",
            _SCHEMES,
        )
        add.text(
            "AXIS",
            "Axis name",
            "The name to slice along later. Left empty, it is 'time' for dates, for years BC and "
            f"for whole numbers from {YEARS[0]} to {YEARS[-1]}, and otherwise 'scale'.",
            optional=True,
        )
        add.model_output()
        add.rejected()

    def execute(self, job: Job) -> None:
        layers, names = read_layers(job, "Linking", 0.15, may_be_one=True)
        job.stage(0.2)
        whole = merged(job, layers, names)
        levels, ids = read_levels(job, whole, layers), _read_ids(job, whole, layers, names)
        own_levels = _has_own_levels(job, levels, ids)
        known = [(at, one) for one, at in enumerate(levels.values) if at is not None]
        order, counts = [one for _, one in sorted(known)], Counter(at for at, _ in known)
        layer = whole.subset(order)
        features = layer.geometries(job)
        warn_of_jumps(job, [layer.name_of(one) for one in find_jumps(layer, features)], NOT_CUT)
        job.stage(0.85)
        model, rejected = link_levels(
            features,
            [(stop, counts[stop]) for stop in levels.stops],
            ids and [ids[one] for one in order],
            Scheme(job.choice("SCHEME")),
            levels.axis,
            levels.unit,
            job.progress,
            own_levels,
        )
        job.stage(0.95)
        links = model.attributes()
        for row in links["rows"]:
            row[3] = row[3] and layer.with_names(row[3])
        job.check()
        _report(job, model, layer, links["rows"])
        if levels.field and ids is None:
            _warn_of_ends(job, links["rows"], levels.stops[-1])
        models.attach_layer(job, model, layer)
        job.check()
        _add_links(model, layer, links, levels.unit)
        job.info(f"The new axis is '{levels.axis}', with {len(levels.stops)} levels.")
        job.stage(1.0)
        models.save_model(job, model)
        reasons = {order[one]: reason for one, reason in rejected.reasons().items()}
        write_rejected(job, whole, dict(sorted((reasons | levels.rejected).items())))


def _has_own_levels(job: Job, levels: Levels, ids: list[Hashable] | None) -> bool:
    choice = job.choice("MISSING_ID")
    if choice == _NOT_SURVEYED and ids is None:
        raise QgsProcessingException("To give each id its own levels, name an ID_FIELD.")
    if choice != _GUESS or not levels.field:
        return choice == _NOT_SURVEYED
    if ids is None:
        if ids_have_own_levels(levels, range(len(levels.values))) and len(levels.stops) > 2:
            job.warn(
                "Most levels have one feature, and each is taken to follow the one before. If they "
                "are of several things, name an ID_FIELD."
            )
        return False
    is_own = ids_have_own_levels(levels, ids)
    job.info(
        "The ids have different levels, so each is linked through its own. See MISSING_ID."
        if is_own
        else "If a level lacks an id, that feature is taken to be gone. See MISSING_ID."
    )
    return is_own


def _read_ids(
    job: Job, whole: Layer, layers: list[Layer], names: list[str]
) -> list[Hashable] | None:
    wanted = job.text("ID_FIELD").strip('"')
    if not wanted:
        return None
    lacking = [
        name for name, layer in zip(names, layers) if position_of_field(layer, wanted) is None
    ]
    if len(lacking) == len(layers):
        raise QgsProcessingException(f"No layer has a field '{wanted}'.")
    for name in lacking:
        job.warn(f"'{name}' has no field '{wanted}', so its features match by overlap.")
    position = position_of_field(whole, wanted)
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


def _warn_of_ends(job: Job, rows: list[list[Any]], last: float) -> None:
    """Without ids, a fire that was not mapped again would pass for one that is gone."""
    lineages = {lineage for _, lineage, *_ in rows}
    if ended := lineages - {lineage for level, lineage, *_ in rows if level == last}:
        job.warn(
            f"{len(ended)} of {len(lineages)} things have no match at the last level, and vanish "
            "before it. If they were only not surveyed again, name an ID_FIELD."
        )


def _report(job: Job, model: Model, layer: Layer, rows: list[list[Any]]) -> None:
    schemes = Counter(scheme for _, _, scheme, _, _ in rows if scheme)
    counts = ", ".join(f"{count} {scheme}" for scheme, count in schemes.most_common())
    job.info(
        f"Linked {counted(len(rows), 'feature')}. Schemes, below the last level: "
        f"{counts or 'none'}."
    )
    sources = model.sources()
    fallen = [(source, row[3]) for source, row in zip(sources, rows) if row[3]]
    if fallen:
        job.warn_of(
            f"{counted(len(fallen), 'feature')} fell back to the simple scheme:",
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
