from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsProcessingException,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSource,
    QgsWkbTypes,
)

from .. import compat
from ..binding import Geometries, Model, Table, locate_lines, locate_points
from .support.features.columns import Column, column_of, dated_column
from .support.features.fields import free_name
from .support.features.layers import Layer, read_layer
from .support.features.outputs import write_layer, write_rejected
from .support.modelling import models
from .support.modelling.operands import Groups, warn_of_unused
from .support.modelling.places import Places, line_through
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class Locate(Algorithm):
    """Tells which feature holds each point, and where and when lines and tracks are inside one.

    Each point comes out with the attributes of the feature that holds it at its height and time,
    and that feature's position in 'feature'. It comes once for each if there are several, and with
    NULLs if there is none. A point on a wall that two features share is in one of them. There is no
    tolerance, so where rounding has left a gap or an overlap it can be in neither or in both.

    Lines, and points that are strung into tracks, give each stretch inside a feature. 'length' is
    measured through the air if the model has heights. 'entry' and 'exit' are the times at its ends,
    and 'duration' is in seconds if those are dates. Between two points, a track runs straight and
    at an even speed, however long the gap.

    Heights and times come from the geometry's Z and M, or from expressions. M counts as the model's
    axis does: in years, or in days or seconds since 1970. A model without time holds at all times.
    """

    ID = "locate"
    TITLE = "Locate points and tracks"
    GROUP = "analyse"
    TAGS = "point in solid,spatial join,contains,trajectory,gps,flight,airspace,entry,exit,geofence"

    def define(self, add: Parameters) -> None:
        add.model()
        kinds = [compat.POINTS, compat.LINES]
        add.other(
            QgsProcessingParameterFeatureSource("FEATURES", "Points or lines", kinds),
            "They are transformed to the model's CRS.",
        )
        for name, label, help_text in (
            ("Z", "Height", "In the unit of the model's z. Empty: the Z of the geometry."),
            ("TIME", "Time", "A year, date or date-time. Empty: the M of the geometry."),
            (
                "TRACK",
                "Track",
                "Points with the same value are strung into a line, in order of time, or else as "
                "they come. Use 1 for a single track. Empty: each point stands alone.",
            ),
        ):
            add.other(
                QgsProcessingParameterExpression(name, label, None, "FEATURES", True), help_text
            )
        add.first_slice()
        add.sink("OUTPUT", "Located", "Each point, or each stretch.", compat.ANY_GEOMETRY)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        model = models.sliced_first(job, given.model)
        if [axis.name for axis in model.axes()[:2]] != [a.name for a in given.model.axes()[:2]]:
            raise QgsProcessingException("AT must leave the first two axes, which are the map's.")
        numbers = range(len(model.sources())) if model is given.model else model.sources()
        target = _Target(model, numbers)
        job.stage(0.35)
        kind = _kind_of_features(job)
        layer = read_layer(job, "FEATURES", models.crs_of(model), kind)
        places = Places(job, layer, model.axes())
        job.stage(0.5)
        if kind == compat.LINE_GEOMETRY:
            if job.text("TRACK"):
                job.warn("TRACK strings points together. It is not used for lines.")
            _locate_lines(job, target, places)
        elif tracks := Groups.of(job, "TRACK", layer):
            _locate_tracks(job, target, places, tracks)
        else:
            _locate_points(job, target, places)
        # One layer cannot hold the features of both.
        if places.reasons:
            warn_of_unused(job, given, "of INPUT")
            write_rejected(job, layer, places.reasons)
        else:
            given.write_rejected(job)


class _Target(NamedTuple):
    model: Model
    # The position of each feature before the model was sliced.
    numbers: Sequence[int]

    def column(self, sources: Sequence[int | None]) -> Column:
        return "feature", "int64", [None if one is None else self.numbers[one] for one in sources]


def _kind_of_features(job: Job) -> object:
    """A layer of mixed geometries goes by its first."""
    source = job.algorithm.parameterAsSource(job.parameters, "FEATURES", job.context)
    if source is None:
        raise QgsProcessingException(job.algorithm.invalidSourceError(job.parameters, "FEATURES"))
    kinds = {QgsWkbTypes.geometryType(source.wkbType())}
    if kinds == {compat.UNKNOWN_GEOMETRY}:
        kinds = {one.geometry().type() for one in source.getFeatures() if one.hasGeometry()}
    if len(kinds) > 1:
        raise QgsProcessingException("FEATURES must be all points or all lines.")
    is_lines = kinds == {compat.LINE_GEOMETRY}
    return compat.LINE_GEOMETRY if is_lines else QgsWkbTypes.geometryType(compat.WkbType.Point)


def _joined(job: Job, own: Layer, model: Model, holders: Sequence[int | None]) -> Layer:
    """Each feature with the attributes of the model's feature beside it."""
    theirs = models.attribute_layer(job, model)
    fields, nothing = list(own.fields), [None] * len(theirs.fields)
    for field in map(QgsField, theirs.fields):
        field.setName(free_name(field.name(), fields))
        fields.append(field)
    features = []
    for feature, holder in job.each(zip(own.features, holders), len(holders)):
        features.append(QgsFeature(feature))
        more = nothing if holder is None else theirs.features[holder].attributes()
        features[-1].setAttributes(feature.attributes() + more)
    return Layer(features, fields, own.crs, own.wkb_type)


def _locate_points(job: Job, target: _Target, places: Places) -> None:
    points = places.points()
    owners = [position for position, own in points.items() for _ in own]
    job.stage(0.6)
    found = locate_points(
        target.model, (c for own in points.values() for p in own for c in p), job.progress
    )
    holders: dict[int, set[int]] = {}
    for point, source in zip(found.integers("point"), found.integers("source")):
        holders.setdefault(owners[point], set()).add(source)
    job.info(f"{len(holders)} of {len(points)} points are inside a feature.")
    rows: list[tuple[int, int | None]] = []
    for position in points:
        own = holders.get(position)
        rows += [(position, one) for one in sorted(own)] if own else [(position, None)]
    sources = [source for _, source in rows]
    job.stage(0.8)
    joined = _joined(
        job, places.layer.subset([position for position, _ in rows]), target.model, sources
    )
    job.stage(1.0)
    write_layer(job, "OUTPUT", joined, columns=[target.column(sources)])


def _locate_lines(job: Job, target: _Target, places: Places) -> None:
    lines = Geometries.from_wkb(places.lines())
    job.stage(0.8)
    stretches, rejected = locate_lines(target.model, lines, job.progress)
    places.reasons = {**rejected.reasons(), **places.reasons}
    _write_stretches(
        job, target, places, stretches, places.layer.subset(stretches.integers("line"))
    )


def _locate_tracks(job: Job, target: _Target, places: Places, tracks: Groups) -> None:
    points = places.points(needs_time=places.has_time)
    members: list[list[int]] = [[] for _ in tracks.values]
    for position in points:
        members[tracks.numbers[position]].append(position)
    lines = []
    for own in members:
        vertices = [*itertools.chain.from_iterable(points[position] for position in own)]
        if places.has_time:
            vertices.sort(key=lambda vertex: vertex[3])
        if len(vertices) == 1:
            places.reasons[own[0]] = "it is the only point of its track"
        lines.append(line_through(vertices) if len(vertices) > 1 else b"")
    job.stage(0.8)
    stretches, rejected = locate_lines(target.model, Geometries.from_wkb(lines), job.progress)
    for track, reason in rejected.reasons().items():
        places.reasons = {**dict.fromkeys(members[track], f"its track: {reason}"), **places.reasons}
    blank = Layer([QgsFeature()] * len(stretches), [], places.layer.crs, None)
    column = tracks.column("track", [*stretches.integers("line")])
    _write_stretches(job, target, places, stretches, blank, [column])


def _write_stretches(
    job: Job,
    target: _Target,
    places: Places,
    stretches: Table,
    lines: Layer,
    first_columns: Sequence[Column] = (),
) -> None:
    """`lines` has a feature for each stretch."""
    sources = stretches.integers("source")
    job.info(
        f"There {'is' if len(stretches) == 1 else 'are'} "
        f"{counted(len(stretches), 'stretch', 'stretches')}, inside "
        f"{counted(len(set(sources)), 'feature')}."
    )
    entries, exits = ([*map(places.as_result, stretches.numbers(n))] for n in ("entry", "exit"))
    durations = [None if a is None or b is None else abs(b - a) for a, b in zip(entries, exits)]
    columns: list[Column] = [
        *first_columns,
        target.column(sources),
        column_of(stretches, "length"),
        dated_column("entry", entries, places.result_unit),
        dated_column("exit", exits, places.result_unit),
        ("duration", "double", durations),
    ]
    wkb_type = compat.WkbType.MultiLineString
    wkb_type = QgsWkbTypes.addZ(wkb_type) if places.has_z else wkb_type
    wkb_type = QgsWkbTypes.addM(wkb_type) if places.has_time else wkb_type
    job.stage(1.0)
    joined = replace(_joined(job, lines, target.model, sources), wkb_type=wkb_type)
    write_layer(job, "OUTPUT", joined, stretches.geometries, columns)
